"""Sets the engine against the slow models on random studies, and prints every disagreement.

python -m benchmarks.crosscheck --seeds 0:300 [--family NAME]... [--gap 0.02] [--large]
"""

import argparse
import sys
import traceback
from collections import Counter
from collections.abc import Callable
from contextlib import ExitStack
from functools import partial
from tempfile import TemporaryDirectory
from unittest.mock import patch

from benchmarks.milp import Answer, Problem
from benchmarks.plain_model import plain_model
from benchmarks.printed_model import printed_model
from benchmarks.random_penalties import penalty_study
from benchmarks.random_plugging import cabinet_study, layover_study, stay_study
from benchmarks.random_studies import depot_study, full_study, line_study, paper_study
from benchmarks.random_years import curve_study, works_study, year_study
from planner_core.plan.replay import replay
from planner_core.plan.result import Plan
from planner_core.solver.engine import solve
from planner_core.study.schema import Study

Model = Callable[[Study], Problem]

FAMILIES: dict[str, tuple[Callable[[int], Study], Model]] = {
    "paper": (paper_study, printed_model),
    "full": (full_study, plain_model),
    "depots": (depot_study, plain_model),
    "stays": (stay_study, plain_model),
    "cabinets": (cabinet_study, plain_model),
    "layovers": (layover_study, plain_model),
    "lines": (line_study, plain_model),
    "penalties": (penalty_study, plain_model),
    "years": (year_study, plain_model),
    "curves": (curve_study, plain_model),
    "works": (works_study, plain_model),
}
SCHEDULE_GAP = 0.001  # of the operating cost


# Sizes from which the engine changes its method. At 0, a small study takes a large one's path.
THRESHOLDS = (
    "model.holds.LEAN_SIZE",
    "model.holds.LEAN_CABINETS_SIZE",
    "solver.milp.highs.ALL_CUTS_COLUMNS",
    "solver.milp.highs.FEW_CUTS",
    "solver.milp.highs.INTERIOR_COLUMNS",
    "solver.milp.highs.TINY_COLUMNS",
    "solver.search.by_days.YEAR_SIZE",
    "solver.search.by_design.LARGE_SIZE",
    "solver.search.by_design.TINY_SIZE",
    "solver.search.depots.CITY_SIZE",
    "solver.search.schedules.SHARED_SIZE",
)
MILD_PENALTY = 1e4


def solve_as_if_large(study: Study) -> Plan:
    with ExitStack() as stack:
        for name in THRESHOLDS:
            stack.enter_context(patch(f"planner_core.{name}", 0))
        return solve(study, cache_dir=stack.enter_context(TemporaryDirectory()))


class Unproven(Exception):
    """A slow model ran out of time, so nothing can be said."""


def disagreements(plan: Plan, model: Model, time_limit_s: float | None = None) -> list[str]:
    """Where a plan's status, cost, bound or schedules differ from what the slow models prove."""
    best = _optimum(plan.study, model, plan.objective, time_limit_s)
    if plan.status != best.status:
        return [f"the engine says {plan.status}, the model {best.status} at {best.objective}"]
    if plan.objective is None or best.objective is None:
        return []
    found = replay(plan)
    rounding = _rounding(best.objective)
    allowed = plan.study.settings.gap * max(abs(plan.objective), 1.0)
    if not -rounding <= plan.objective - best.objective <= allowed + rounding:
        found.append(f"the plan costs {plan.objective:.4f}, the optimum {best.objective:.4f}")
    if plan.bound is None or plan.bound > best.objective + rounding:
        found.append(f"the bound is {plan.bound}, the optimum {best.objective:.4f}")
    return found + schedule_disagreements(plan, time_limit_s)


def schedule_disagreements(plan: Plan, time_limit_s: float | None = None) -> list[str]:
    """Scenarios whose schedule is not the best for the plan's design."""
    found = []
    for name, day in plan.scenarios.items():
        cost = day.costs.penalised
        model = partial(plain_model, design=plan.design, scenario=day.scenario)
        best = _optimum(plan.study, model, cost, time_limit_s).objective
        operating = cost - day.costs.capital - day.costs.upkeep
        allowed = max(SCHEDULE_GAP, plan.study.settings.gap) * abs(operating)
        if best is None or not -_rounding(cost) <= cost - best <= allowed + _rounding(cost):
            found.append(f"{name} costs {cost:.4f}, its best schedule {best}")
    return found


def _optimum(study: Study, model: Model, cost: float | None, time_limit_s: float | None) -> Answer:
    """A milder penalty gives a lower bound, on which the slow model is surer. If a plan's cost
    reaches that, it is the optimum."""
    if cost is not None and study.settings.penalty > MILD_PENALTY:
        mild = _prove(model(study.with_settings(penalty=MILD_PENALTY)), time_limit_s)
        if mild.objective is not None and cost <= mild.objective + _rounding(cost):
            return mild
    return _prove(model(study), time_limit_s)


def _prove(problem: Problem, time_limit_s: float | None) -> Answer:
    answer = problem.prove(time_limit_s)
    if answer.status not in ("optimal", "infeasible"):
        raise Unproven
    return answer


def _rounding(cost: float) -> float:
    return 0.01 + 2e-6 * abs(cost)


def _verdict(
    family: str, seed: int, gap: float, time_limit_s: float, large: bool
) -> tuple[str, list[str]]:
    make, model = FAMILIES[family]
    try:
        study = make(seed).with_settings(gap=gap, time_limit_s=time_limit_s)
        plan = (solve_as_if_large if large else solve)(study)
        found = disagreements(plan, model, time_limit_s)
    except Unproven:
        return "too slow to check", []
    except Exception:  # one crash must not hide the seeds after it
        return "crashed", [traceback.format_exc(limit=-3)]
    if found:
        return "disagree", found
    return "agree" if plan.found else "agree that there is no plan", []


def main() -> int:
    parser = argparse.ArgumentParser(description="Check the engine on seeded random studies.")
    parser.add_argument("--seeds", default="0:50", metavar="FIRST:END")
    parser.add_argument("--family", choices=FAMILIES, action="append", help="default: all")
    parser.add_argument("--gap", type=float, default=0.0, help="the engine's gap")
    parser.add_argument("--time-limit", type=float, default=60, help="seconds for each solve")
    parser.add_argument("--large", action="store_true", help="use the methods for large studies")
    options = parser.parse_args()
    verdicts: Counter[str] = Counter()
    for seed in range(*map(int, options.seeds.split(":"))):
        for family in options.family or FAMILIES:
            verdict, found = _verdict(family, seed, options.gap, options.time_limit, options.large)
            verdicts[verdict] += 1
            for line in found:
                print(f"{family} {seed}: {line}", flush=True)
    print(", ".join(f"{count} {verdict}" for verdict, count in verdicts.most_common()))
    return int(bool(verdicts["disagree"] or verdicts["crashed"]))


if __name__ == "__main__":
    sys.exit(main())

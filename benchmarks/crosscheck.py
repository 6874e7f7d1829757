"""Sets the engine against the slow models on random studies, and prints every disagreement.

python -m benchmarks.crosscheck --seeds 0:300 [--family NAME]... [--gap 0.02]
"""

import argparse
import sys
import traceback
from collections import Counter
from collections.abc import Callable

from benchmarks.milp import Answer, Problem
from benchmarks.plain_model import plain_model
from benchmarks.printed_model import printed_model
from benchmarks.random_penalties import penalty_study
from benchmarks.random_plugging import cabinet_study, layover_study, stay_study
from benchmarks.random_studies import depot_study, full_study, paper_study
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
    "penalties": (penalty_study, plain_model),
}
SCHEDULE_GAP = 0.001  # of the operating cost


class Unproven(Exception):
    """A slow model ran out of time, so nothing can be said."""


def disagreements(plan: Plan, model: Model, time_limit_s: float | None = None) -> list[str]:
    """Where a plan's status, cost, bound or schedules differ from what the slow models prove."""
    best = _prove(model(plan.study), time_limit_s)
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
        best = _prove(plain_model(plan.study, plan.design, day.scenario), time_limit_s).objective
        cost = day.costs.penalised
        operating = cost - day.costs.capital - day.costs.upkeep
        allowed = max(SCHEDULE_GAP, plan.study.settings.gap) * abs(operating)
        if best is None or not -_rounding(cost) <= cost - best <= allowed + _rounding(cost):
            found.append(f"{name} costs {cost:.4f}, its best schedule {best}")
    return found


def _prove(problem: Problem, time_limit_s: float | None) -> Answer:
    answer = problem.prove(time_limit_s)
    if answer.status not in ("optimal", "infeasible"):
        raise Unproven
    return answer


def _rounding(cost: float) -> float:
    return 0.01 + 2e-6 * abs(cost)


def _verdict(family: str, seed: int, gap: float, time_limit_s: float) -> tuple[str, list[str]]:
    make, model = FAMILIES[family]
    try:
        plan = solve(make(seed).with_settings(gap=gap, time_limit_s=time_limit_s))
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
    options = parser.parse_args()
    verdicts: Counter[str] = Counter()
    for seed in range(*map(int, options.seeds.split(":"))):
        for family in options.family or FAMILIES:
            verdict, found = _verdict(family, seed, options.gap, options.time_limit)
            verdicts[verdict] += 1
            for line in found:
                print(f"{family} {seed}: {line}", flush=True)
    print(", ".join(f"{count} {verdict}" for verdict, count in verdicts.most_common()))
    return int(bool(verdicts["disagree"] or verdicts["crashed"]))


if __name__ == "__main__":
    sys.exit(main())

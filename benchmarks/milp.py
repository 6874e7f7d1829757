"""Solves a PuLP problem on HiGHS or CBC, and asks the solver itself how far it got.

PuLP reports "Optimal" after a time limit, and gives no bound.
"""

import argparse
import json
import math
import re
import tempfile
from collections.abc import Callable
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Any

import highspy
import pulp

from planner_core.plan.result import Status
from planner_core.study.files import load_study
from planner_core.study.schema import Study

SOLVERS = ("highs", "cbc")


@dataclass(frozen=True)
class Answer:
    status: Status
    objective: float | None = None
    bound: float | None = None


class Problem:
    """A minimisation whose variables and rows are numbered for it."""

    def __init__(self) -> None:
        self.lp = pulp.LpProblem("plan", pulp.LpMinimize)
        self.variables = 0

    def real(self, name: str, low: float | None = 0, high: float | None = None) -> Any:
        return self._variable(name, low, high, pulp.LpContinuous)

    def integer(self, name: str, low: float = 0, high: float | None = None) -> Any:
        return self._variable(name, low, high, pulp.LpInteger)

    def _variable(self, name: str, low: float | None, high: float | None, category: str) -> Any:
        self.variables += 1
        return self.lp.add_variable(f"{name}_{self.variables}", low, high, category)

    def add(self, row: pulp.LpConstraint) -> None:
        self.lp.addConstraint(row)

    def minimise(self, cost: Any) -> None:
        self.lp.setObjective(pulp.lpSum([cost]))
        if self.lp.objective.constant:
            raise ValueError("Solvers leave a constant out of their bound; put it in a row.")

    def solve(self, solver: str, gap: float, time_limit_s: float | None = None) -> Answer:
        """With the solver's own defaults, as a user of PuLP would run it."""
        run = {"highs": _run_highs, "cbc": _run_cbc}[solver]
        return run(self.lp, gap, time_limit_s)

    def prove(self, time_limit_s: float | None = None) -> Answer:
        """The optimum, with tolerances so tight that no penalty can be dodged by rounding."""
        return _run_highs(self.lp, 0.0, time_limit_s, mip_feasibility_tolerance=1e-8)


def _run_highs(
    lp: pulp.LpProblem, gap: float, time_limit_s: float | None, **options: float
) -> Answer:
    lp.solve(pulp.HiGHS(msg=False, gapRel=gap, timeLimit=time_limit_s, **options))
    status, info = lp.solverModel.getModelStatus(), lp.solverModel.getInfo()
    # HiGHS keeps its thread count between solves, and refuses the next caller who wants another.
    highspy.Highs.resetGlobalScheduler(True)
    known = highspy.HighsModelStatus
    if status in (known.kInfeasible, known.kUnboundedOrInfeasible):
        return Answer("infeasible")
    if status not in (known.kOptimal, known.kTimeLimit):
        raise RuntimeError(f"HiGHS ended with {status}")
    objective = info.objective_function_value
    if not lp.isMIP() and status == known.kOptimal:
        return Answer("optimal", objective, objective)
    bound = info.mip_dual_bound if lp.isMIP() and math.isfinite(info.mip_dual_bound) else None
    if info.primal_solution_status != highspy.SolutionStatus.kSolutionStatusFeasible:
        return Answer("no_plan", None, bound)
    return Answer("optimal" if status == known.kOptimal else "time_limit", objective, bound)


def _run_cbc(lp: pulp.LpProblem, gap: float, time_limit_s: float | None) -> Answer:
    with tempfile.TemporaryDirectory() as folder:
        log = Path(folder, "cbc.log")
        bundled = pulp.apis.coin_api.pulp_cbc_path
        cbc = pulp.COIN_CMD(
            path=bundled, msg=False, gapRel=gap, timeLimit=time_limit_s, logPath=str(log)
        )
        cbc.tmpDir = folder
        lp.solve(cbc)
        return read_cbc_log(log.read_text())


def read_cbc_log(log: str) -> Answer:
    def figure(label: str) -> float | None:
        found = re.search(rf"^{label}:\s+(\S+)", log, re.MULTILINE)
        return float(found[1]) if found else None

    objective, bound = figure("Objective value"), figure("Lower bound")
    if "Result - Optimal solution found" in log:
        # CBC prints a bound only when it stops short of the end of its search.
        return Answer("optimal", objective, objective if bound is None else bound)
    if "Result - Stopped on time" in log:
        return Answer("no_plan" if objective is None else "time_limit", objective, bound)
    if re.search(r"Problem (is|proven) infeasible|relaxation infeasible|says infeasible", log):
        return Answer("infeasible")
    raise RuntimeError(f"CBC ended without a result:\n{log[-500:]}")


def solve_from_command_line(model: Callable[[Study], Problem], description: str) -> None:
    parser = argparse.ArgumentParser(description=description)
    parser.add_argument("study", type=Path)
    parser.add_argument("--solver", choices=SOLVERS, default="highs")
    parser.add_argument("--set", action="append", default=[], metavar="KEY=VALUE")
    options = parser.parse_args()
    study = load_study(options.study, dict(item.split("=", 1) for item in options.set))
    problem = model(study)
    answer = problem.solve(options.solver, study.settings.gap, study.settings.time_limit_s)
    size = {"variables": problem.variables, "rows": problem.lp.numConstraints()}
    print(json.dumps(asdict(answer) | size))

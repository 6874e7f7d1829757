"""Hands a PuLP problem to HiGHS in one piece, and keeps it there for repeated solves.

PuLP's own adapter passes rows one by one, forgets the basis, and reports "Optimal" after a time
limit.
"""

import math
from dataclasses import dataclass
from typing import Any

import highspy
import numpy as np
from numpy.typing import ArrayLike

from planner_core.model.program import AT_LEAST, AT_MOST, Program
from planner_core.solver.runtime.clock import Deadline, OutOfTime
from planner_core.study.timeline import Floats, Ints

State = highspy.HighsModelStatus
INFEASIBLE = State.kInfeasible, State.kUnboundedOrInfeasible
INTERRUPTED = State.kTimeLimit, State.kInterrupt
# A smaller reduced cost is the solver's rounding.
NO_PRICE = 1e-6
# Below this many columns, presolve costs more than a whole solve.
TINY_COLUMNS = 600
# A brief search does without the sub-searches and restarts, which take most of its time.
BRIEF_NODES = 200
BRIEF = {
    "mip_heuristic_run_rins": False,
    "mip_heuristic_run_rens": False,
    "mip_heuristic_run_root_reduced_cost": False,
    "mip_allow_restart": False,
    "mip_allow_cut_separation_at_nodes": False,
    "mip_pscost_minreliable": 0,
}


@dataclass(frozen=True, eq=False)
class Point:
    cost: float
    values: Floats


class Highs:
    def __init__(self, program: Program, deadline: Deadline) -> None:
        self.deadline = deadline
        variables = program.variables
        self.low = np.array(
            [-math.inf if v.lowBound is None else v.lowBound for v in variables], float
        )
        self.high = np.array(
            [math.inf if v.upBound is None else v.upBound for v in variables], float
        )
        self.integers = np.flatnonzero([v.cat == "Integer" for v in variables]).astype(np.int32)
        self._highs: Any = highspy.Highs()
        # One thread each: blocks run side by side, and the answer must not depend on the cores.
        self._options(output_flag=False, threads=1)
        self._pass(program)
        if len(variables) < TINY_COLUMNS:
            self._options(presolve="off")

    def set_bounds(self, columns: ArrayLike, low: ArrayLike, high: ArrayLike) -> None:
        at = np.atleast_1d(np.asarray(columns, np.int32))
        self.low[at], self.high[at] = low, high
        self._highs.changeColsBounds(len(at), at, self.low[at], self.high[at])

    def relax(self, cutoff: float = math.inf) -> Point | None:
        """The optimum without integrality; None if there is none below the cutoff."""
        self._options(objective_bound=cutoff)
        state = self._run()
        if state not in (State.kOptimal, State.kObjectiveBound, *INFEASIBLE, *INTERRUPTED):
            self._highs.clearSolver()  # numerical trouble, nearly always from a stale basis
            state = self._run()
        if state in INTERRUPTED:
            raise OutOfTime
        if state in (State.kObjectiveBound, *INFEASIBLE):
            return None
        if state != State.kOptimal:
            raise ArithmeticError(f"HiGHS ended with {state.name}")
        point = self._point()
        return point if point.cost < cutoff else None

    def hold_optimum(self) -> None:
        """From now on, only points as cheap as the last one are allowed.

        Those are the points that leave every column and row that has a price where it is. That is
        sounder than a row of costs, whose coefficients can be 10¹⁰ apart.
        """
        solution = self._highs.getSolution()
        columns = np.flatnonzero(np.abs(solution.col_dual) > NO_PRICE)
        values = np.array(solution.col_value)[columns]
        self.set_bounds(columns, values, values)
        rows = np.flatnonzero(np.abs(solution.row_dual) > NO_PRICE).astype(np.int32)
        sides = np.array(solution.row_value)[rows]
        self._highs.changeRowsBounds(len(rows), rows, sides, sides)

    def set_costs(self, columns: ArrayLike, costs: ArrayLike) -> None:
        at = np.atleast_1d(np.asarray(columns, np.int32))
        self._highs.changeColsCost(len(at), at, np.broadcast_to(costs, at.shape).astype(float))

    def add_lacks(self, columns: Ints, value: float) -> list[int]:
        """For each column, a new one that is at least what it lacks of a value."""
        count, first = len(columns), self._highs.getNumCol()
        self._highs.addVars(count, np.zeros(count), np.full(count, math.inf))
        lacks = np.arange(first, first + count)
        pairs = np.column_stack([columns, lacks]).ravel().astype(np.int32)
        sides = np.full(count, value), np.full(count, math.inf)
        starts = np.arange(0, 2 * count, 2, dtype=np.int32)
        self._highs.addRows(count, *sides, 2 * count, starts, pairs, np.ones(2 * count))
        return lacks.tolist()

    def row_prices(self) -> Floats:
        return np.array(self._highs.getSolution().row_dual)

    def search(
        self, gap: float, nodes: int, start: dict[int, float], enough: float = -math.inf
    ) -> tuple[Point | None, float]:
        """Branch and cut, to an absolute gap or a cost that is enough: the best point and bound."""
        self._make_integer(True)
        self._options(
            presolve="on",
            objective_bound=math.inf,
            objective_target=enough,
            mip_rel_gap=0.0,
            mip_abs_gap=gap,
            mip_max_nodes=min(nodes, 2**31 - 1),
            # A plug of 1e-6 times a rating times the penalty would be real money.
            mip_feasibility_tolerance=1e-8,
            mip_heuristic_run_feasibility_jump=False,
        )
        if nodes <= BRIEF_NODES:
            self._options(**BRIEF)
        if start:
            columns = np.array(list(start), np.int32)
            self._highs.setSolution(len(start), columns, np.array(list(start.values()), float))
        self._highs.cbMipInterrupt.subscribe(lambda event: event.interrupt(self.deadline.passed))
        state = self._run(searching=len(self.integers) > 0)
        info = self._highs.getInfo()
        point = self._point() if info.primal_solution_status == 2 else None
        bound = math.inf if state in INFEASIBLE else info.mip_dual_bound
        if not len(self.integers) and state not in INFEASIBLE:
            bound = point.cost if point and state == State.kOptimal else -math.inf
        self._make_integer(False)
        return point, bound

    def _run(self, searching: bool = False) -> Any:
        self.deadline.check()
        # The simplex method counts all runs against the limit, and the search only its own.
        spent_s = 0 if searching else self._highs.getRunTime()
        self._options(time_limit=spent_s + self.deadline.left_s)
        self.deadline.alarms.add(self._interrupt)
        try:
            self._highs.run()
        finally:
            self.deadline.alarms.discard(self._interrupt)
        return self._highs.getModelStatus()

    def _interrupt(self) -> None:
        # The simplex method reads its limit as it goes; a callback would slow every iteration.
        self._options(time_limit=0.0)

    def _point(self) -> Point:
        return Point(self._highs.getObjectiveValue(), np.array(self._highs.getSolution().col_value))

    def _make_integer(self, on: bool) -> None:
        kinds = np.full(len(self.integers), int(on), np.uint8)
        self._highs.changeColsIntegrality(len(kinds), self.integers, kinds)

    def _options(self, **options: object) -> None:
        for name, value in options.items():
            self._highs.setOptionValue(name, value)

    def _pass(self, program: Program) -> None:
        column = {id(variable): c for c, variable in enumerate(program.variables)}
        cost = np.zeros(len(column))
        for variable, factor in program.problem.objective.items():
            cost[column[id(variable)]] = factor
        rows = program.rows
        sides = np.array([-row.constant for row in rows], float)
        senses = np.array([row.sense for row in rows])
        starts = np.cumsum([0, *(len(row.expr) for row in rows)], dtype=np.int32)
        self._highs.passModel(
            len(cost),
            len(rows),
            int(starts[-1]),
            int(highspy.MatrixFormat.kRowwise),
            int(highspy.ObjSense.kMinimize),
            0.0,
            cost,
            self.low,
            self.high,
            np.where(senses == AT_MOST, -math.inf, sides),
            np.where(senses == AT_LEAST, math.inf, sides),
            starts,
            np.array([column[id(variable)] for row in rows for variable in row.expr], np.int32),
            np.array([factor for row in rows for factor in row.expr.values()], float),
            np.zeros(len(cost), np.int32),
        )

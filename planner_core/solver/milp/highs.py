"""Hands a program to HiGHS in one piece, and keeps it there for repeated solves.

PuLP's own adapter passes rows one by one, forgets the basis, and reports "Optimal" after a time
limit.
"""

import math
from dataclasses import dataclass
from typing import Any

import highspy
import numpy as np
from numpy.typing import ArrayLike

from planner_core.model.program import Program
from planner_core.solver.milp.matrix import CutPool, Matrix, unzipped
from planner_core.solver.runtime.clock import Deadline, NumericalFailure, OutOfTime
from planner_core.study.timeline import Floats, Ints

State = highspy.HighsModelStatus
INFEASIBLE = State.kInfeasible, State.kUnboundedOrInfeasible
INTERRUPTED = State.kTimeLimit, State.kInterrupt
# A search has a bound only after these.
BOUNDED = State.kOptimal, State.kSolutionLimit, State.kObjectiveTarget, *INTERRUPTED
# HiGHS's tolerances are absolute, so larger costs are scaled down to this.
MOST_COST = 2.0**24
STEEP_COST = 1e7
INTERIOR: dict[str, object] = {"solver": "ipm"}
INTERIOR_COLUMNS = 5000
# Ways to solve again after numerical trouble, each without the old basis, which is its usual cause.
REMEDIES: list[dict[str, object]] = [
    {"presolve": "off"},
    {"simplex_strategy": 4},  # primal
    INTERIOR,
    {"simplex_strategy": 4, "presolve": "off", "simplex_scale_strategy": 4},
]
# A smaller reduced cost is the solver's rounding.
NO_PRICE = 1e-6
# Below this many columns, presolve costs more than a whole solve.
TINY_COLUMNS = 600
# Cuts this few beside the rows, as with one rating, are quicker added all at once.
FEW_CUTS = 0.6
CUT_ROUNDS = 10
# Up to this many columns, a search gets every cut; beyond, only those seen to be broken.
ALL_CUTS_COLUMNS = 2000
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
        self.low, self.high = np.array(program.low, float), np.array(program.high, float)
        self.integers = np.array(program.integers, np.int32)
        self._cuts = CutPool(program) if program.cut_groups else None
        self._highs: Any = highspy.Highs()
        # One thread each: blocks run side by side, and the answer must not depend on the cores.
        self._options(output_flag=False, threads=1)
        self._pass(program)
        if tiny := len(self.low) < TINY_COLUMNS:
            self._options(presolve="off")
        if self._cuts and (tiny or len(program.cuts.terms) < FEW_CUTS * len(program.rows.terms)):
            self._add(self._cuts.take_all())
            self._cuts = None

    def set_bounds(self, columns: ArrayLike, low: ArrayLike, high: ArrayLike) -> None:
        if not len(at := np.atleast_1d(np.asarray(columns, np.int32))):
            return
        self.low[at], self.high[at] = low, high
        self._highs.changeColsBounds(len(at), at, self.low[at], self.high[at])

    def relax(self, cutoff: float = math.inf, afresh: bool = False) -> Point | None:
        """The optimum without integrality; None if there is none below the cutoff.

        `afresh` suits a program that has changed too much for the last basis to help.
        """
        self._options(objective_bound=cutoff * self._scale)
        large = len(self.low) > INTERIOR_COLUMNS
        state = self._run_with(INTERIOR) if afresh and large else self._run()
        # With a large penalty, "infeasible" can be rounding, so it must be said twice.
        doubted = INFEASIBLE if self._steep else ()
        for remedy in REMEDIES:
            if state in (State.kOptimal, State.kObjectiveBound, *INFEASIBLE, *INTERRUPTED):
                if state not in doubted:
                    break
                doubted = ()
            state = self._run_with(remedy)
        if state in INTERRUPTED:
            raise OutOfTime
        if state in (State.kObjectiveBound, *INFEASIBLE):
            return None
        if state != State.kOptimal:
            raise NumericalFailure(f"HiGHS ended with {state.name}")
        point = self._point()
        return point if point.cost < cutoff else None

    def _run_with(self, options: dict[str, object]) -> Any:
        before = {name: self._highs.getOptionValue(name)[1] for name in options}
        self._highs.clearSolver()
        self._options(**options)
        try:
            return self._run()
        finally:
            self._options(**before)

    def tighten(self, point: Point, cutoff: float, worthwhile: float) -> Point | None:
        """Adds the cuts that a point breaks and solves again, while a round gains enough."""
        for _ in range(CUT_ROUNDS):
            if not self._cuts or not self._add(self._cuts.take_broken(point.values)):
                break
            before, after = point.cost, self.relax(cutoff)
            if after is None:
                return None
            if (point := after).cost - before < worthwhile:
                break
        return point

    def _add(self, rows: Matrix) -> int:
        if count := len(rows.low):
            entries = len(rows.columns), rows.starts[:-1], rows.columns, rows.factors
            self._highs.addRows(count, rows.low, rows.high, *entries)
        return count

    def hold_optimum(self) -> None:
        """From now on, only points as cheap as the last one are allowed.

        Those are the points that leave every column and row that has a price where it is. That is
        sounder than a row of costs, whose coefficients can be 10¹⁰ apart.
        """
        solution = self._highs.getSolution()
        columns = np.flatnonzero(np.abs(solution.col_dual) > NO_PRICE * self._scale)
        values = np.array(solution.col_value)[columns]
        self.set_bounds(columns, values, values)
        rows = np.flatnonzero(np.abs(solution.row_dual) > NO_PRICE * self._scale).astype(np.int32)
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
        return np.array(self._highs.getSolution().row_dual) / self._scale

    def search(
        self,
        gap: float,
        nodes: int,
        start: dict[int, float],
        enough: float = -math.inf,
        cutoff: float = math.inf,
    ) -> tuple[Point | None, float]:
        """Branch and cut, to an absolute gap, a cost that is enough or a bound at the cutoff."""
        if not len(self.integers):
            point = self.relax()
            return point, math.inf if point is None else point.cost
        if self._cuts and len(self.low) <= ALL_CUTS_COLUMNS:
            self._add(self._cuts.take_all())
        elif self._cuts and (root := self.relax()) is not None:
            self.tighten(root, math.inf, gap / 20)
        self._make_integer(True)
        self._options(
            presolve="on",
            objective_bound=math.inf,
            objective_target=enough * self._scale,
            mip_rel_gap=0.0,
            mip_abs_gap=gap * self._scale,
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
        self._highs.cbMipInterrupt.subscribe(
            lambda event: event.interrupt(
                self.deadline.passed or event.data_out.mip_dual_bound >= cutoff * self._scale
            )
        )
        state = self._run(searching=True)
        if state not in BOUNDED and (state not in INFEASIBLE or self._steep):
            self._highs.clearSolver()
            self._options(presolve="off")
            state = self._run(searching=True)
        info = self._highs.getInfo()
        point = self._point() if info.primal_solution_status == 2 else None
        bound = math.inf if state in INFEASIBLE else -math.inf
        if state in BOUNDED and info.mip_dual_bound < math.inf:
            bound = info.mip_dual_bound / self._scale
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
        return Point(
            self._highs.getObjectiveValue() / self._scale,
            np.array(self._highs.getSolution().col_value),
        )

    def _make_integer(self, on: bool) -> None:
        kinds = np.full(len(self.integers), int(on), np.uint8)
        self._highs.changeColsIntegrality(len(kinds), self.integers, kinds)

    def _options(self, **options: object) -> None:
        for name, value in options.items():
            self._highs.setOptionValue(name, value)

    def _pass(self, program: Program) -> None:
        cost, rows = np.zeros(len(self.low)), Matrix.of(program.rows)
        columns, factors = unzipped(program.objective)
        np.add.at(cost, columns, factors)
        largest = max(np.abs(cost).max(initial=0), 1)
        self._steep = max(largest, np.abs(rows.factors).max(initial=0) ** 2) > STEEP_COST
        self._scale = min(2.0 ** math.floor(math.log2(MOST_COST / largest)), 1)
        self._highs.passModel(
            len(cost),
            len(rows.low),
            len(rows.columns),
            int(highspy.MatrixFormat.kRowwise),
            int(highspy.ObjSense.kMinimize),
            0.0,
            cost * self._scale,
            self.low,
            self.high,
            rows.low,
            rows.high,
            rows.starts,
            rows.columns,
            rows.factors,
            np.zeros(len(cost), np.int32),
        )

"""One piece of work on one block: find a design, then schedule every scenario with it."""

import contextlib
import math
from dataclasses import dataclass

from planner_core.model.block import Aim, Block, Keyed
from planner_core.solver.milp.highs import BRIEF_NODES
from planner_core.solver.runtime.clock import Deadline, OutOfTime, Watch
from planner_core.solver.search.by_days import is_long_year
from planner_core.solver.search.by_design import (
    EFFORTS,
    LOOSE,
    SEARCHING_EFFORT,
    buys_cabinets,
    by_design,
    has_many_ratings,
)
from planner_core.solver.search.depots import share_out
from planner_core.solver.search.one_block import quick, searched_bound, thorough
from planner_core.solver.search.schedules import SCHEDULE_GAP, Reschedule, schedule_tolerance
from planner_core.solver.search.shared_lines import under_lines, untied
from planner_core.solver.solution import Attempt, Day, Solution, Tolerance
from planner_core.solver.split.merged_depot import merged

# Blocks up to this size are searched at once if the quick way may have wasted a charger.
SMALL_SIZE = 200
NODES_GROWTH = 20
LINE_EFFORTS = 3
NOTHING = Attempt(None, -math.inf)


@dataclass(frozen=True, eq=False)
class Redesign(Keyed):
    """A task: a better design or bound than is known. Each effort goes further than the last."""

    block: Block
    aim: Aim
    gap: float  # the study's
    tolerance: Tolerance
    effort: int = 0
    known: Attempt = NOTHING

    def run(self, watch: Watch) -> Attempt:
        """Its solution has a day for every scenario, unless time ran out and none was known."""
        aim, known = self.aim, self.known
        attempt = known
        try:
            while True:
                attempt = _design(self.block, aim, self.tolerance, watch.search, self.effort, known)
                known = Attempt(known.solution, attempt.bound)
                if attempt.solution is None or attempt.solution is known.solution:
                    return known
                days = self._days(attempt, watch)
                if len(days) == len(self.block.scenarios):
                    return Attempt(Solution(attempt.solution.choice, days), attempt.bound)
                watch.search.check()
                aim = aim.including(min(set(self.block.scenarios) - days.keys()))
        except OutOfTime:
            return Attempt(known.solution or attempt.solution, known.bound)

    def _days(self, attempt: Attempt, watch: Watch) -> dict[int, Day]:
        found = attempt.bounding_its_day(self.aim)
        assert found is not None
        pending = list(self.block.scenarios)
        if len(self.aim.scenarios) == 1:
            day = found.days[self.aim.scenarios[0]]
            tolerance = schedule_tolerance(self.block, self.gap, day.cost)
            if self.block.size > SMALL_SIZE:  # a second dive rarely beats one that is this close
                tolerance = tolerance.part(max(self.gap / SCHEDULE_GAP, 1))
            # Or one that was made for this very design, unless running it costs little beside it.
            dived = has_many_ratings(self.block) and day.cost > found.choice.cost
            dived |= is_long_year(self.block)
            if dived or tolerance.met(day.cost, day.bound):
                pending.remove(self.aim.scenarios[0])
        return Reschedule(self.block, found, tuple(pending), self.gap).days(watch)


def _design(
    block: Block, aim: Aim, tolerance: Tolerance, deadline: Deadline, effort: int, known: Attempt
) -> Attempt:
    """A kind of block with a method of its own spends its first efforts on that."""
    if block.branches and aim.weights is not None and len(parts := untied(block)) > 1:
        if effort < LINE_EFFORTS:
            known = known.joined(_apart(block, len(parts), aim, tolerance, deadline, effort), aim)
            if known.solution is not None:
                return known
        effort = max(effort - LINE_EFFORTS, 0)
    elif has_many_ratings(block) and not block.chooses_depots:
        if effort < len(EFFORTS):
            known = by_design(block, aim, tolerance, deadline, effort, known)
            if known.solution and (not effort or LOOSE.met(known.cost(aim), known.bound)):
                return known
        effort = max(effort - len(EFFORTS) + 2, 1)
    elif buys_cabinets(block, known.solution) and not block.chooses_depots and effort:
        if effort + SEARCHING_EFFORT <= len(EFFORTS):
            known = by_design(block, aim, tolerance, deadline, effort + SEARCHING_EFFORT - 1, known)
            if LOOSE.met(known.cost(aim), known.bound):
                return known
        effort = max(effort + SEARCHING_EFFORT - len(EFFORTS), 1)
    if block.chooses_depots and effort <= 1:
        known = known.joined(share_out(block, aim, tolerance, deadline, effort), aim)
    elif effort == 0:
        known = known.joined(quick(block, aim, tolerance, deadline), aim)
    if tolerance.met(known.cost(aim), known.bound):
        return known
    if effort == 0:
        cheapest = min((offer.cost for offer in block.rules.offers), default=0)
        if block.size > SMALL_SIZE or known.cost(aim) - known.bound < cheapest / 2:
            return known
    nodes = BRIEF_NODES * NODES_GROWTH ** max(effort - 1, 0)
    if block.chooses_depots and effort:
        # A search of the merged depot is spared the symmetry of the real ones.
        bound = searched_bound(merged(block), aim, tolerance, deadline, nodes, known.bound)
        known = known.joined(Attempt(None, bound), aim)
    return thorough(block, aim, tolerance, deadline, nodes, known)


def _apart(
    block: Block, parts: int, aim: Aim, tolerance: Tolerance, deadline: Deadline, effort: int
) -> Attempt:
    finer = Tolerance(tolerance.share, tolerance.amount / parts)

    def solve(part: Block) -> Attempt:
        attempt = NOTHING
        with contextlib.suppress(OutOfTime):
            for turn in range(effort + 1):
                if not finer.met(attempt.cost(aim), attempt.bound):
                    attempt = _design(part, aim, finer, deadline, turn, attempt)
        return attempt

    return under_lines(block, aim, deadline, solve, with_bound=effort > 0)

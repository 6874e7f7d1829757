"""One piece of work on one block: find a design, then schedule every scenario with it."""

import math
from dataclasses import dataclass

from planner_core.model.block import Aim, Block, Keyed
from planner_core.solver.milp.highs import BRIEF_NODES
from planner_core.solver.runtime.clock import Deadline, OutOfTime, Watch
from planner_core.solver.search.by_design import LOOSE, by_design, has_many_ratings
from planner_core.solver.search.depots import share_out
from planner_core.solver.search.one_block import quick, searched_bound, thorough
from planner_core.solver.search.schedules import SCHEDULE_GAP, Reschedule, schedule_tolerance
from planner_core.solver.solution import Attempt, Day, Solution, Tolerance
from planner_core.solver.split.merged_depot import merged

# Blocks up to this size are searched at once if the quick way may have wasted a charger.
SMALL_SIZE = 200
NODES_GROWTH = 20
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
                attempt = self._design(aim, known, watch.search)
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

    def _design(self, aim: Aim, known: Attempt, deadline: Deadline) -> Attempt:
        block, tolerance, effort = self.block, self.tolerance, self.effort
        nodes = BRIEF_NODES * NODES_GROWTH ** max(effort - 1, 0)
        if block.chooses_depots and effort <= 1:
            known = known.joined(share_out(block, aim, tolerance, deadline, effort), aim)
        elif has_many_ratings(block) and not block.chooses_depots and effort <= 2:
            known = by_design(block, aim, tolerance, deadline, nodes if effort else 0, known)
            if effort <= 1 and LOOSE.met(known.cost(aim), known.bound):
                return known
        elif effort == 0:
            known = known.joined(quick(block, aim, tolerance, deadline), aim)
        if tolerance.met(known.cost(aim), known.bound):
            return known
        if effort == 0:
            cheapest = min((offer.cost for offer in block.rules.offers), default=0)
            if block.size > SMALL_SIZE or known.cost(aim) - known.bound < cheapest / 2:
                return known
        if block.chooses_depots and effort:
            # A search of the merged depot is spared the symmetry of the real ones.
            bound = searched_bound(merged(block), aim, tolerance, deadline, nodes, known.bound)
            known = known.joined(Attempt(None, bound), aim)
        return thorough(block, aim, tolerance, deadline, nodes, known)

    def _days(self, attempt: Attempt, watch: Watch) -> dict[int, Day]:
        found = attempt.bounding_its_day(self.aim)
        assert found is not None
        pending = list(self.block.scenarios)
        if len(self.aim.scenarios) == 1:
            day = found.days[self.aim.scenarios[0]]
            tolerance = schedule_tolerance(self.block, self.gap, day.cost)
            if self.block.size > SMALL_SIZE:  # a second dive rarely beats one that is this close
                tolerance = tolerance.part(max(self.gap / SCHEDULE_GAP, 1))
            if tolerance.met(day.cost, day.bound):
                pending.remove(self.aim.scenarios[0])
        return Reschedule(self.block, found, tuple(pending), self.gap).days(watch)

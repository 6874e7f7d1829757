"""One piece of work on one block: find a design, then schedule every scenario with it."""

import math
from dataclasses import dataclass, replace

from planner_core.model.block import Aim, Block, Keyed
from planner_core.solver.milp.highs import BRIEF_NODES
from planner_core.solver.runtime.clock import Deadline, OutOfTime, Watch
from planner_core.solver.search.depots import share_out
from planner_core.solver.search.one_block import quick, searched_bound, thorough
from planner_core.solver.search.schedules import Reschedule, schedule_tolerance
from planner_core.solver.solution import Attempt, Day, Solution, Tolerance
from planner_core.solver.split.merged_depot import pooled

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
                days = self._days(attempt.solution, attempt.bound, watch.end)
                if len(days) == len(self.block.scenarios):
                    return Attempt(Solution(attempt.solution.choice, days), attempt.bound)
                aim = aim.including(min(set(self.block.scenarios) - days.keys()))
        except OutOfTime:
            return Attempt(known.solution or attempt.solution, known.bound)

    def _design(self, aim: Aim, known: Attempt, deadline: Deadline) -> Attempt:
        block, tolerance, effort = self.block, self.tolerance, self.effort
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
            merged = pooled(block).block
            bound = searched_bound(merged, aim, tolerance, deadline, nodes, known.bound)
            known = Attempt(known.solution, bound)
        return thorough(block, aim, tolerance, deadline, nodes, known)

    def _days(self, found: Solution, bound: float, deadline: Deadline) -> dict[int, Day]:
        days, pending = dict(found.days), list(self.block.scenarios)
        if len(self.aim.scenarios) == 1:
            # What bounds the design and its day together also bounds the day.
            (s,) = self.aim.scenarios
            cost = days[s].cost
            days[s] = replace(
                days[s], bound=max(days[s].bound, min(bound - found.choice.cost, cost))
            )
            if schedule_tolerance(self.block, self.gap, cost).met(cost, days[s].bound):
                pending.remove(s)
        task = Reschedule(self.block, Solution(found.choice, days), tuple(pending), self.gap)
        try:
            return task.days(deadline)
        except OutOfTime:
            if len(days) < len(self.block.scenarios):
                raise
            return days

"""With a design fixed, each scenario's schedule is optimised for its own cost."""

import contextlib
import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial

from planner_core.model.block import Aim, Block, Keyed, Tariff
from planner_core.solver.guess.refit import refit
from planner_core.solver.guess.steadying import steadied
from planner_core.solver.milp.highs import BRIEF_NODES
from planner_core.solver.runtime.clock import Deadline, OutOfTime, Watch
from planner_core.solver.runtime.pool import in_threads
from planner_core.solver.search.one_block import NO_LIMITS, Limits, quick, thorough
from planner_core.solver.solution import Attempt, Choice, Day, Solution, Tolerance
from planner_core.solver.split.designed import built
from planner_core.solver.split.parts import days_within, join_days, split

# The whole plan's gap can be many times a day's bill, so schedules have one of their own.
SCHEDULE_GAP = 1e-3
# Work is limited by counts, not by time, so that the same study always gets the same plan.
# What is left open is reported as the schedule's gap.
POLISH_SIZE = 200
PRECISE_NODES = 2000
# Smaller blocks are not worth a thread for each scenario.
SHARED_SIZE = 400
MOST_STEPS = 100  # of a dive that has a day to fall back on
POOR_DIVE = Tolerance(share=0.1)


@dataclass(frozen=True, eq=False)
class Reschedule(Keyed):
    """A task: better days for a solution's design, in the given scenarios."""

    block: Block
    solution: Solution
    scenarios: tuple[int, ...]
    gap: float  # the study's
    polish: bool = False

    def run(self, watch: Watch) -> Attempt:
        days = self.days(watch)
        complete = len(days) == len(self.block.scenarios)
        return Attempt(Solution(self.solution.choice, days) if complete else None, -math.inf)

    def days(self, watch: Watch) -> dict[int, Day]:
        """A scenario that the design cannot run, or for which time ran out, is left out."""
        days = dict(self.solution.days)
        if not self.scenarios:
            return days
        parts = split(built(self.block, self.solution.choice))
        jobs = [(p, s) for s in self.scenarios for p in range(len(parts))]
        large = self.block.size > SHARED_SIZE
        run = in_threads if large else lambda work, items: list(map(work, items))
        lead = next(iter(days), None)
        leads = {s: days_within(parts, day) for s, day in days.items()}

        def repeat(job: tuple[int, int]) -> Day | None:
            p, s = job
            if lead is None:
                return None
            with contextlib.suppress(OutOfTime):
                return on_same_ports(parts[p].block, s, leads.get(s, leads[lead])[p], watch.end)
            return None

        # A large block first repeats the planned day, which is quick and leaves a plan at a stop.
        first = dict(zip(jobs, run(repeat, jobs), strict=True)) if large else {}

        def work(job: tuple[int, int]) -> Day | None:
            block, s, known = parts[job[0]].block, job[1], first.get(job)
            deadline = watch.search if self.polish or known else watch.end
            with contextlib.suppress(OutOfTime):
                spare = None if large else partial(repeat, job)
                return best_day(block, s, self.gap, deadline, self.polish, known, spare)
            return known

        done = run(work, jobs)
        for i, s in enumerate(self.scenarios):
            found = [day for day in done[i * len(parts) : (i + 1) * len(parts)] if day is not None]
            if len(found) == len(parts):
                new = join_days(self.block, parts, found)
                old = days.get(s, new)
                best = old if old.cost < new.cost else new
                days[s] = replace(best, bound=max(old.bound, new.bound))
        return days


def on_same_ports(block: Block, s: int, lead: Day, deadline: Deadline) -> Day | None:
    """For a block with nothing to buy: its best day if ports are held as on another."""
    deadline.check()
    found = refit(block, Aim.only(s), Choice.nothing(block), {s: lead.seats}, deadline)
    return None if found is None else found.days[s]


@dataclass(frozen=True, eq=False)
class Steady(Keyed):
    """A task: for a block with nothing to buy, days as cheap as these, but steadier."""

    block: Block
    days: dict[int, Day]

    def run(self, watch: Watch) -> Attempt:
        def work(s: int) -> Day:
            with contextlib.suppress(OutOfTime):
                watch.end.check()
                return steadied(self.block, s, self.days[s], watch.end) or self.days[s]
            return self.days[s]

        every = list(self.days)
        done = in_threads(work, every) if self.block.size > SHARED_SIZE else map(work, every)
        days = dict(zip(every, done, strict=True))
        return Attempt(Solution(Choice.nothing(self.block), days), -math.inf)


def can_polish(block: Block, choice: Choice, gap: float) -> bool:
    if gap < SCHEDULE_GAP or block.size <= POLISH_SIZE:
        return True
    return all(part.block.size <= POLISH_SIZE for part in split(built(block, choice)))


def schedule_tolerance(block: Block, gap: float, cost: float) -> Tolerance:
    """A share of the operating cost, which a large penalty may not inflate."""
    rules, most = block.rules, 0.0
    per_kwh: dict[Tariff, float] = {}
    for unit in block.units:
        need, tariff = unit.battery.needs[0], block.sites[unit.homes[0]].tariff
        if tariff not in per_kwh:
            per_kwh[tariff] = abs(tariff.price_per_kwh).max()
            per_kwh[tariff] += rules.pv_reward_per_kwh * tariff.count
            per_kwh[tariff] += sum(peak.cost_per_kw for peak in tariff.peaks)
        most += max(need.floor_kwh, need.use_kwh.sum()) * per_kwh[tariff]
    return Tolerance(
        amount=min(gap, SCHEDULE_GAP) * min(abs(cost), most if block.units else math.inf)
    )


def best_day(
    block: Block,
    s: int,
    gap: float,
    deadline: Deadline,
    polish: bool,
    known: Day | None = None,
    spare: Callable[[], Day | None] | None = None,
) -> Day | None:
    """For a block with nothing to buy; None if no way was found to run the scenario at all.

    `spare` gives a day to fall back on, since a dive can miss the way of sharing the ports for
    which the design was made.
    """
    aim, tolerance = Aim.only(s), Tolerance(share=min(gap, SCHEDULE_GAP))

    def having(day: Day | None) -> Attempt:
        found = None if day is None else Solution(Choice.nothing(block), {s: day})
        return Attempt(found, -math.inf)

    limits = NO_LIMITS
    if known is not None:
        gain = schedule_tolerance(block, gap, known.cost).amount
        if not (polish or block.rules.by_stay):  # such a dive is long, so it must promise more
            gain *= max(gap / 2 / SCHEDULE_GAP, 1)
        limits = Limits(ceiling=known.cost - gain, steps=math.inf if polish else MOST_STEPS)
    attempt = having(known).joined(quick(block, aim, tolerance, deadline, limits), aim)
    if attempt.bound == math.inf and known is None:
        return None
    if spare is not None and not POOR_DIVE.met(attempt.cost(aim), attempt.bound):
        attempt = attempt.joined(having(spare()), aim)
    precise = gap < SCHEDULE_GAP
    if attempt.solution is None:
        attempt = thorough(block, aim, Tolerance(share=gap), deadline, 2**31, attempt)
    elif polish and (precise or block.size <= POLISH_SIZE):
        tolerance = schedule_tolerance(block, gap, attempt.bound)
        nodes = PRECISE_NODES if precise else BRIEF_NODES
        attempt = thorough(block, aim, tolerance, deadline, nodes, attempt)
    if attempt.solution is not None:
        return replace(attempt.solution.days[s], bound=attempt.bound)
    deadline.check()
    return None

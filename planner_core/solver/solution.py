"""A block's answer, in the block's own numbering."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from planner_core.model.block import Aim, Block
from planner_core.model.holds import Seat
from planner_core.plan.sessions import Sessions
from planner_core.study.timeline import Floats

DOUBT = 1e-6
NO_SESSIONS = Sessions.of([])


class Work(NamedTuple):
    """Something bought that is no charger."""

    what: str  # "upgrade_kw", "step", "line_step" or one of SIZES
    place: int  # a node; for a line's step, the line
    amount: float  # for a step, which one

    def cost(self, block: Block) -> float:
        if self.what == "line_step":  # free where the line is left out
            steps = (branch.steps for branch in block.branches if branch.line == self.place)
            return next((own[int(self.amount)][1] for own in steps), 0.0)
        site = block.sites[self.place]
        if self.what == "step":
            return site.steps[int(self.amount)].cost
        if self.what == "upgrade_kw":
            return site.upgrade_cost_per_kw * self.amount
        return getattr(site.assets, self.what).cost * self.amount


@dataclass(frozen=True)
class Choice:
    """A block's part of the design. Of a node's twins, it names the first."""

    builds: tuple[tuple[int, int, int], ...]  # node, charger, count
    works: tuple[Work, ...]
    homes: tuple[int, ...]  # by unit
    cost: float

    @staticmethod
    def priced(
        block: Block,
        builds: Iterable[tuple[int, int, int]],
        works: Iterable[Work],
        homes: Sequence[int],
    ) -> "Choice":
        bought, works = tuple(sorted(build for build in builds if build[2])), tuple(sorted(works))
        price = {offer.charger: offer.cost for offer in block.rules.offers}
        cost = sum(price[charger] * count for _, charger, count in bought)
        cost += sum(block.sites[n].site_cost for n in {n for n, _, _ in bought})
        return Choice(bought, works, tuple(homes), cost + sum(work.cost(block) for work in works))

    @staticmethod
    def nothing(block: Block) -> "Choice":
        """For a block with nothing to buy or choose."""
        return Choice((), (), tuple(unit.homes[0] for unit in block.units), 0)


@dataclass(frozen=True, eq=False)
class Day:
    """A block's schedule in one scenario; in a year, that of all its days."""

    sessions: Sessions  # with a port class in place of each charger
    unserved_kwh: Floats  # unit by period
    start_kwh: Floats  # by unit
    spurned_pv_kw: Floats  # node by period: PV left unused because importing pays
    storage_kw: Floats  # node by period; negative when discharging
    grid_kw: Floats  # node by period: the import that it adds; 0 where its cost is unknown
    cost: float
    bound: float = -math.inf  # on the cost of any schedule with the same design
    violation_kwh: float = 0.0
    demand_cost: float = 0.0  # the part of `cost` that is for peaks

    @staticmethod
    def empty(units: int, nodes: int, periods: int, cost: float, bound: float = -math.inf) -> "Day":
        return Day(
            NO_SESSIONS,
            np.zeros((units, periods)),
            np.zeros(units),
            np.zeros((nodes, periods)),
            np.zeros((nodes, periods)),
            np.zeros((nodes, periods)),
            cost,
            bound,
        )

    @property
    def seats(self) -> list[Seat]:
        day = self.sessions
        columns = day.vehicle, day.node, day.charger, day.unit, day.start, day.end
        return list(zip(*(column.tolist() for column in columns), strict=True))


@dataclass(frozen=True, eq=False)
class Solution:
    choice: Choice
    days: dict[int, Day]  # by scenario

    @property
    def worst_scenario(self) -> int:
        return max(self.days, key=lambda s: self.days[s].cost)

    @property
    def worst_cost(self) -> float:
        return self.choice.cost + self.days[self.worst_scenario].cost

    def cost(self, aim: Aim) -> float:
        return self.choice.cost + aim.value([self.days[s].cost for s in aim.scenarios])


@dataclass(frozen=True, eq=False)
class Attempt:
    """The best solution that some work found, and what it proved."""

    solution: Solution | None
    bound: float  # infinite if the block has no solution

    def cost(self, aim: Aim) -> float:
        return math.inf if self.solution is None else self.solution.cost(aim)

    def joined(self, other: "Attempt", aim: Aim) -> "Attempt":
        best = other if other.cost(aim) < self.cost(aim) else self
        # A bound above a real plan's cost is the solver's rounding gone wrong, and proves nothing.
        most = best.cost(aim) + DOUBT * max(abs(best.cost(aim)), 1)
        sound = [bound for bound in (self.bound, other.bound) if bound <= most]
        return Attempt(best.solution, max(sound, default=-math.inf))

    def bounding_its_day(self, aim: Aim) -> Solution | None:
        """What bounds a design and one day together also bounds that day, given the design."""
        if self.solution is None or len(aim.scenarios) > 1:
            return self.solution
        choice, days = self.solution.choice, dict(self.solution.days)
        day = days[aim.scenarios[0]]
        bound = max(day.bound, min(self.bound - choice.cost, day.cost))
        return Solution(choice, days | {aim.scenarios[0]: replace(day, bound=bound)})


@dataclass(frozen=True)
class Tolerance:
    """How far above its bound a cost may stay."""

    share: float = 0.0
    amount: float = 0.0

    def part(self, fraction: float) -> "Tolerance":
        return Tolerance(self.share * fraction, self.amount * fraction)

    def of(self, cost: float) -> float:
        # The last terms are the solver's own precision.
        return max(self.share * abs(cost), self.amount, 1e-9 * abs(cost), 1e-7)

    def met(self, cost: float, bound: float) -> bool:
        return bound == math.inf or (cost < math.inf and cost - bound <= self.of(cost))

"""Plans a year with its ports relaxed, and then schedules each day on its own.

The relaxation gives the bound, the design and the monthly peaks. If that leaves a gap, the hardest
days get real ports and whole plugs, and after them those that turned out dearer than was thought.
"""

import contextlib
import math
from collections import Counter, defaultdict
from collections.abc import Callable, Iterator
from dataclasses import replace
from typing import NamedTuple

from planner_core.model.block import Aim, Block
from planner_core.model.builder import Model, build_model
from planner_core.model.holds import Seat
from planner_core.solver.guess.refit import refit
from planner_core.solver.guess.spare_ports import repacked
from planner_core.solver.milp.branching import best_design
from planner_core.solver.milp.columns import read_choice, read_meters, warm_start
from planner_core.solver.milp.highs import Highs, Point
from planner_core.solver.runtime.clock import Deadline, OutOfTime
from planner_core.solver.runtime.pool import in_threads
from planner_core.solver.solution import Attempt, Choice, Day, Solution, Tolerance
from planner_core.solver.split.days import rebilled, with_peaks_paid
from planner_core.solver.split.designed import built
from planner_core.solver.split.parts import Part, join_days, split
from planner_core.study.timeline import Floats

# Smaller years are quicker in one piece.
YEAR_SIZE = 600
ROUNDS = 2
DESIGN_NODES = 60


class DayMethods(NamedTuple):
    """Ways to plan one day."""

    dived: Callable[[Block, Tolerance, float], Attempt]  # briefly, with a slack above its bound
    searched: Callable[[Block, Tolerance], Attempt]


def is_long_year(block: Block) -> bool:
    return bool(block.units) and block.day_count > 1 and block.size > YEAR_SIZE


def day_by_day(
    block: Block,
    aim: Aim,
    tolerance: Tolerance,
    deadline: Deadline,
    cutoff: float,
    methods: DayMethods,
) -> Attempt:
    """For a block whose depots are settled."""
    model = build_model(block, aim, layered=True)
    highs = Highs(model.program, deadline)
    point, bound = best_design(highs, model.tiers, tolerance.part(1 / 8), DESIGN_NODES, cutoff)
    known = Attempt(None, bound)
    return known if point is None else _Days(model, point, tolerance, deadline, methods).run(known)


def hard_days_searched(
    block: Block,
    aim: Aim,
    tolerance: Tolerance,
    deadline: Deadline,
    nodes: int,
    known: Attempt,
    cutoff: float,
    methods: DayMethods,
) -> Attempt:
    exact = hardest_days(block, aim)
    with contextlib.suppress(OutOfTime):
        for _ in range(ROUNDS):
            if tolerance.met(known.cost(aim), known.bound) or known.bound >= cutoff:
                break
            model = partly_whole(block, aim, exact)
            start = {} if known.solution is None else warm_start(model, known.solution)
            start = {column: start[column] for column in model.program.integers if column in start}
            cost, gap = known.cost(aim), tolerance.of(max(known.bound, -known.cost(aim), 0))
            enough = min(cutoff, cost - 0.99 * tolerance.of(cost) if cost < math.inf else cost)
            highs = Highs(model.program, deadline)
            point, bound = highs.search(gap / 2, nodes, start, known.bound + gap / 2, enough)
            known = known.joined(Attempt(None, bound), aim)
            if point is None or tolerance.met(known.cost(aim), known.bound):
                break
            days = _Days(model, point, tolerance, deadline, methods)
            known = days.run(known)
            harder = sorted(days.excess.keys() - exact, key=lambda day: (-days.excess[day], day))
            if not harder:
                break
            exact.update(harder[: len(exact) + 1])
    return known


def partly_whole(block: Block, aim: Aim, exact: set[int]) -> Model:
    """A year in which only some days have real ports and whole plugs."""
    model = build_model(block, aim, layered=True, exact_days=exact)
    holds = (hold for day in model.days for hold in day.holds if hold.node in day.layered)
    relaxed = {plug for hold in holds for plug in hold.plugs.values()}
    model.program.integers = [column for column in model.program.integers if column not in relaxed]
    return model


def hardest_days(block: Block, aim: Aim) -> set[int]:
    """For each kind of vehicle at each node: when they need most for their time there."""
    strain: dict[tuple[int, str], dict[int, float]] = defaultdict(lambda: defaultdict(float))
    for unit in block.units:
        battery, minutes = unit.battery, sum(visit.end - visit.start for visit in unit.visits)
        need_kwh = max(battery.needs[s].use_kwh.sum() for s in aim.scenarios)
        for n in unit.nodes if minutes else ():
            strain[block.owner(n), battery.kind][block.days[n]] += need_kwh / minutes
    return {max(days, key=days.__getitem__) for days in strain.values()}


class _Days:
    """Makes a relaxed year real. A day that needs more chargers buys them for all."""

    def __init__(
        self,
        model: Model,
        point: Point,
        tolerance: Tolerance,
        deadline: Deadline,
        methods: DayMethods,
    ) -> None:
        self.block, self.aim = model.block, model.aim
        self.tolerance, self.deadline, self.methods = tolerance, deadline, methods
        values = point.values.tolist()
        self.choice = read_choice(model, values)
        self.relaxed: dict[int, Day] = {}
        self.least: dict[int, Floats] = {}  # by scenario and node: the relaxed cost, less peaks
        for day in model.days:
            self.relaxed[day.scenario], self.least[day.scenario] = read_meters(model, day, values)
        self.allowed = tolerance.of(point.cost)
        self.daily = Tolerance(amount=self.allowed / 2 / self.block.day_count)
        self.solved: list[tuple[Part, Solution]] = []
        self.excess: dict[int, float] = {}  # by day: its cost above the relaxed one

    def run(self, known: Attempt) -> Attempt:
        block, aim = self.block, self.aim
        with contextlib.suppress(OutOfTime):
            found = self._scheduled()
            known = known.joined(Attempt(found, -math.inf), aim)
            if (
                found
                and block.rules.offers
                and not self.tolerance.met(known.cost(aim), known.bound)
            ):
                # The works and the peaks were chosen for the relaxed days.
                seats = {s: day.seats for s, day in found.days.items()}
                found = refit(block, aim, found.choice, seats, self.deadline)
                known = known.joined(Attempt(found, -math.inf), aim)
        return known

    def _scheduled(self) -> Solution | None:
        block, hardest = self.block, hardest_days(self.block, self.aim)
        for first in (True, False):
            parts = split(with_peaks_paid(built(block, self.choice), self.relaxed))
            parts = [part for part in parts if (block.days[part.nodes[0]] in hardest) == first]
            more: Counter[tuple[int, int]] = Counter()
            for part, (found, excess) in zip(parts, in_threads(self._day, parts), strict=True):
                if excess > self.daily.amount / 2:
                    day = block.days[part.nodes[0]]
                    self.excess[day] = self.excess.get(day, 0) + excess
                if found is None:
                    return None
                self.solved.append((part, found))
                more |= {(block.owner(part.nodes[n]), c): k for n, c, k in found.choice.builds}
            builds = repacked(block, [*self.choice.builds, *((*at, k) for at, k in more.items())])
            self.choice = Choice.priced(block, builds, self.choice.works, self.choice.homes)
        parts = [part for part, _ in self.solved]
        days = {
            s: rebilled(block, s, join_days(block, parts, [own.days[s] for _, own in self.solved]))
            for s in self.aim.scenarios
        }
        return Solution(self.choice, days)

    def _day(self, part: Part) -> tuple[Solution | None, float]:
        """With what it costs above the relaxed day."""
        aim, best = self.aim, Attempt(None, -math.inf)
        least = aim.value([self.least[s][part.nodes].sum() for s in aim.scenarios])
        price = min((offer.cost for offer in self.block.rules.offers), default=math.inf)
        for found, enough in self._tries(part, price):
            best = best.joined(Attempt(found, -math.inf), aim)
            if best.solution and best.cost(aim) - least <= enough:
                break
        return best.solution, best.cost(aim) - least

    def _tries(self, part: Part, price: float) -> Iterator[tuple[Solution | None, float]]:
        """The quickest first, each with the excess at which the next is not worth its time."""
        block, day = self.block, part.block
        yield self.methods.dived(day, self.daily, price).solution, max(price, self.allowed)
        if (seats := self._seats_of_a_harder_day(part)) is not None:
            yield refit(day, self.aim, Choice.nothing(day), seats, self.deadline), self.allowed / 2
        opened = {n for n, _, _ in self.choice.builds}
        sites = (
            replace(site, site_cost=0) if block.owner(n) in opened else site
            for n, site in zip(part.nodes, day.sites, strict=True)
        )
        buying = replace(day, rules=block.rules, sites=tuple(sites))
        yield self.methods.searched(buying, self.daily).solution, math.inf

    def _seats_of_a_harder_day(self, part: Part) -> dict[int, list[Seat]] | None:
        """One on which the same vehicles keep the same times."""

        def timetable(own: Part) -> tuple[list[int], list[object]]:
            units = zip(own.units, own.block.units, strict=True)
            vehicles: list[object] = [(self.block.first(v), unit.visits) for v, unit in units]
            return [self.block.owner(n) for n in own.nodes], vehicles

        for other, solution in self.solved:
            if timetable(other) == timetable(part):
                return {s: day.seats for s, day in solution.days.items()}
        return None

"""What connection does this site need? Its yearly cost, planned afresh at each size."""

import math
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from pathlib import Path

import numpy as np

from planner_core.plan.result import Plan, Status
from planner_core.questions.connection_plans import Sizes, Solved, outcomes
from planner_core.questions.connection_scope import (
    SharedLines,
    chooses_depots,
    lines_reached,
    part_of,
)
from planner_core.questions.offers import CLOSE_KW, cheapest_offer, steps_for
from planner_core.questions.subplans import Part
from planner_core.questions.trials import Budget, OutOfTime
from planner_core.study import money

# Where the smallest size gets no plan that serves, these multiples of it are tried.
MARGINS = (1, 1.01, 1.05, 1.25)
SHORT_SHARES = (0.9, 0.7)
# From the smallest size to the largest that is of any use. The curve bends most at its start.
CURVE_SHARES = (0.3, 0.1, 0.6)
LEAST_SPAN = 1.25
MOST_STEPS = 6
# The size at which a battery stops paying is found to this share of it, in so many tries.
BREAK_EVEN_SHARE = 0.05
BREAK_EVEN_TRIES = 3
EXPECTED_SOLVES = 16
LEAST_S, MOST_S, PLANS_WORTH = 120.0, 1800.0, 8


@dataclass(frozen=True)
class Point:
    """A plan with the site's limit held at a size. Money is for a year of the worst scenario."""

    size_kw: float
    served: bool
    enough: bool  # served, or no more short than with no limit at all
    cost: float | None = None  # without the connection's price or any penalty; None with no plan
    gap: float | None = None
    shortfall_kwh: float | None = None  # on the worst day; None where trips cannot be driven
    short: list[str] = field(default_factory=list)  # vehicles, the worst first
    day: str = ""  # of that shortfall, in a year
    scenario: str = ""  # likewise, where there are several
    chargers: dict[str, int] = field(default_factory=dict)  # new at the site, by type
    pv_kw: float = 0.0
    storage_kw: float = 0.0
    storage_kwh: float = 0.0
    own_bill_saving: float = 0.0  # part of `cost`
    # Of the cheapest works on offer that give this size; None if there are none.
    connection_investment: float | None = None
    connection_cost: float | None = None
    reinforcement: str = ""

    @property
    def total_cost(self) -> float | None:
        if self.cost is None or self.connection_cost is None:
            return None
        return self.cost + self.connection_cost


@dataclass(frozen=True)
class Smallest:
    point: Point
    at_least_kw: float  # proven: no smaller whole size is enough


@dataclass(frozen=True)
class Step:
    reinforcement: str
    size_kw: float
    investment: float


@dataclass(frozen=True)
class Connection:
    node: str
    today_kw: float | None  # None if it has no limit
    base_kw: float = 0.0  # the size that its other load needs; no smaller one is tried
    steps: list[Step] = field(default_factory=list)
    nodes: list[str] = field(default_factory=list)  # whose costs the points count
    vehicles: int = 0
    points: list[Point] = field(default_factory=list)  # by rising size
    smallest: Smallest | None = None
    smallest_without_storage: Smallest | None = None  # only if the site has room for storage
    ample_kw: float | None = None  # no larger size saves anything
    causes: list[str] = field(default_factory=list)  # why no size has a plan
    complete: bool = True  # False if time ran out

    @property
    def status(self) -> Status:
        if not self.points:
            return "infeasible" if self.complete else "no_plan"
        return "optimal" if self.complete else "time_limit"

    @property
    def gap(self) -> float | None:
        """The widest of the points that have a cost to compare."""
        return max((p.gap for p in self.points if p.enough and p.gap is not None), default=None)


def time_needed_s(plan: Plan) -> float:
    """A site is planned many times over, so a study that is slow to plan gets longer."""
    return min(max(LEAST_S, PLANS_WORTH * plan.solve_s), MOST_S)


def connection(plan: Plan, node: str, budget: Budget, cache_dir: Path | None = None) -> Connection:
    """Buses keep the plan's depots. Without a plan that was found, only its study is used."""
    row = plan.study.nodes[plan.timeline.node_index[node]]
    lines: set[int] | None = set() if plan.found else None
    if not plan.found and chooses_depots(plan.study):
        plan = _with_depots(plan, budget, cache_dir)
        if not plan.found:
            causes = [str(cause) for cause in plan.causes]
            return Connection(
                node, row.hosting_kw, causes=causes, complete=plan.status != "no_plan"
            )
    while True:
        part = part_of(plan, node, lines)
        sizes = Sizes(part, node, budget, cache_dir, _line_check(part, node, lines))
        try:
            return _Curve(part, sizes, budget).answer()
        except SharedLines as shared:
            lines = (lines or set()) | shared.rows


def _with_depots(plan: Plan, budget: Budget, cache_dir: Path | None) -> Plan:
    """Where the study has no plan, buses live where they would with no hosting limits."""
    from planner_core.solver.engine import solve

    budget.report(0, "Choosing the depots")
    nodes = tuple(node.model_copy(update={"hosting_kw": None}) for node in plan.study.nodes)
    free = plan.study.model_copy(update={"nodes": nodes})
    try:
        free = free.with_settings(time_limit_s=budget.share(0.3).left_s())
    except OutOfTime:
        return Plan(plan.study, "no_plan")
    return replace(solve(free, cache_dir=cache_dir), study=plan.study)


def _line_check(part: Part, node: str, lines: set[int] | None) -> Callable[[Plan], None]:
    """Few line limits bind, so the sites behind one are taken in only once it does."""

    def check(own: Plan) -> None:
        if lines is not None and (rows := lines_reached(part, own) - lines):
            if part_of(part.plan, node, lines | rows).nodes != part.nodes:
                raise SharedLines(rows)
            lines.update(rows)

    return check


class _Curve:
    """Plans the sizes that matter most first, in case time runs out."""

    def __init__(self, part: Part, sizes: Sizes, budget: Budget) -> None:
        self._part, self._sizes, self._budget, self._node = part, sizes, budget, sizes.node
        self._drawn: set[float] = set()
        self._smallest: dict[bool, tuple[float, float]] = {}  # by whether storage is allowed
        self._ample_kw: float | None = None
        self._causes: list[str] = []
        self._steps, self._complete = 0, True

    def answer(self) -> Connection:
        self._run()
        sizes, node, today_kw = self._sizes, self._node, self._node.hosting_kw
        if sizes.own and not (self._complete and self._within_gaps()):
            self._drawn.add(_whole(sizes.own.needs_kw))
        solved = [found for kw in sorted(self._drawn) if (found := sizes.best(kw))]
        steps = [] if today_kw is None else steps_for(self._part.study, node)
        return Connection(
            node=node.node,
            today_kw=today_kw,
            base_kw=sizes.floor_kw,
            steps=[
                Step(row.reinforcement, (today_kw or 0) + row.add_kw, row.cost)
                for row in sorted(steps, key=lambda row: row.add_kw)
            ],
            nodes=list(self._part.position),
            vehicles=len(self._part.rows),
            points=list(map(self._point, solved)),
            smallest=self._found(True),
            smallest_without_storage=self._found(False),
            ample_kw=self._ample_kw,
            causes=self._causes,
            complete=self._complete and self._within_gaps(),
        )

    def _within_gaps(self) -> bool:
        solved = filter(None, map(self._sizes.best, self._drawn))
        return all(self._sizes.within_gap(each.plan) for each in solved)

    def _run(self) -> None:
        sizes, today_kw, least = self._sizes, self._node.hosting_kw, None
        with self._step("Finding the smallest connection"):
            least = sizes.least(storage=True)
        with self._step("Planning with no limit"):
            free = sizes.plan_unlimited()
            self._causes = [str(self._part.cause_in_plan(cause)) for cause in free.plan.causes]
            if sizes.adequate(free.plan):
                self._ample_kw = _whole(free.needs_kw)
                self._drawn.add(self._ample_kw)
        if self._causes:
            return
        if least:
            self._verify(*least, storage=True)
        if self._node.storage_max_kwh:
            with self._step("Finding the smallest connection without a battery"):
                if least := sizes.least(storage=False):
                    self._verify(*least, storage=False)
        if today_kw is not None:
            self._draw(today_kw)
            self._draw_offers(today_kw)
        self._fill_in()
        self._find_break_even()

    def _verify(self, size_kw: float, bound_kw: float, storage: bool) -> None:
        """By a plan at the study's prices."""
        for kw in sorted({_whole(size_kw * margin) for margin in MARGINS}):
            with self._step(f"Planning at {kw:,g} kW"):
                if self._sizes.adequate(self._sizes.plan_at(kw, storage, must_serve=True).plan):
                    self._smallest[storage] = kw, min(_whole(bound_kw), kw)
                    return self._draw(kw)
        self._complete = False
        return None

    def _draw_offers(self, today_kw: float) -> None:
        steps = sorted(row.add_kw for row in steps_for(self._part.study, self._node))
        if steps or self._node.upgrade_max_kw:
            with self._step("Weighing the price of a larger connection"):
                if (chosen_kw := self._sizes.on_offer_kw()) is not None:
                    offer = cheapest_offer(
                        self._part.study, self._node, _whole(chosen_kw) - today_kw
                    )
                    stepped = any(abs(chosen_kw - today_kw - kw) < CLOSE_KW for kw in [0, *steps])
                    self._draw(_whole(chosen_kw) if offer and not stepped else round(chosen_kw, 6))
        smallest_kw = self._smallest.get(True, (0, 0))[0]
        for kw in sorted(steps, key=lambda kw: today_kw + kw < smallest_kw)[:MOST_STEPS]:
            self._draw(today_kw + kw)

    def _fill_in(self) -> None:
        if True not in self._smallest:
            return
        smallest_kw, at_least_kw = self._smallest[True]
        top_kw = max(self._ample_kw or 0, *(kw for kw, _ in self._smallest.values()))
        wanted: list[float] = [math.floor(at_least_kw * share) for share in SHORT_SHARES[:1]]
        wanted += [_round(smallest_kw + share * (top_kw - smallest_kw)) for share in CURVE_SHARES]
        wanted += [math.floor(_round(at_least_kw * share)) for share in SHORT_SHARES[1:]]
        wanted += [_round(top_kw * LEAST_SPAN)] * (max(self._drawn) < top_kw * LEAST_SPAN)
        for kw in wanted:
            near = any(math.isclose(kw, other, rel_tol=0.03) for other in self._drawn)
            if kw > 0 and not near:
                self._draw(kw)

    def _find_break_even(self) -> None:
        """Between the largest size at which a battery is bought and the next."""
        for _ in range(BREAK_EVEN_TRIES if self._node.storage_max_kwh else 0):
            solved = [found for kw in self._drawn if (found := self._sizes.best(kw))]
            served = [each for each in solved if self._sizes.adequate(each.plan)]
            buying = [s.size_kw for s in served if self._node.node in s.plan.design.storage_kwh]
            above = [s.size_kw for s in served if buying and s.size_kw > max(buying)]
            if not above or min(above) - max(buying) <= max(BREAK_EVEN_SHARE * min(above), 1):
                return
            if False in self._smallest and max(buying) < self._smallest[False][0]:
                return  # it is bought only where nothing else serves
            self._draw(round((max(buying) + min(above)) / 2))

    def _draw(self, size_kw: float) -> None:
        if size_kw not in self._drawn and size_kw >= self._sizes.floor_kw - CLOSE_KW:
            with self._step(f"Planning at {size_kw:,g} kW"):
                self._sizes.plan_at(size_kw)
                self._drawn.add(float(size_kw))

    @contextmanager
    def _step(self, stage: str) -> Iterator[None]:
        """One that runs out of time is left out."""
        self._budget.report(min(self._steps / EXPECTED_SOLVES, 0.95), stage)
        self._steps += 1
        try:
            yield
        except OutOfTime:
            self._complete = False

    def _found(self, storage: bool) -> Smallest | None:
        if storage not in self._smallest:
            return None
        size_kw, at_least_kw = self._smallest[storage]
        # A search that was cut short can be bettered by a point of the curve.
        for kw in sorted({size_kw, *self._drawn}):
            if (solved := self._sizes.best(kw, storage)) and self._sizes.adequate(solved.plan):
                return Smallest(self._point(solved), min(at_least_kw, kw))
        return None

    def _point(self, solved: Solved) -> Point:
        plan, node = solved.plan, self._node.node
        point = Point(solved.size_kw, plan.hard_feasible, self._sizes.adequate(plan))
        if (today_kw := self._node.hosting_kw) is not None and (
            offer := cheapest_offer(self._part.study, self._node, solved.size_kw - today_kw)
        ):
            settings = plan.study.settings
            point = replace(
                point,
                connection_investment=offer.cost,
                connection_cost=offer.cost
                * money.capital_factor(settings, settings.works_life_years),
                reinforcement=offer.step.reinforcement if offer.step else "",
            )
        if not plan.found:
            return point
        dearest = max(plan.scenarios.values(), key=lambda day: day.costs.money)
        worst = max(outcomes(plan), key=lambda day: day.shortfall_kwh)
        return replace(
            point,
            cost=dearest.costs.money,
            gap=plan.gap,
            shortfall_kwh=worst.shortfall_kwh,
            short=list(self._part.short_in_plan(worst, plan.timeline)),
            day=worst.day if worst.violations else "",
            scenario=worst.scenario.scenario
            if worst.violations and len(plan.scenarios) > 1
            else "",
            chargers={c: count for (at, c), count in plan.design.chargers.items() if at == node},
            pv_kw=plan.design.pv_kw.get(node, 0.0),
            storage_kw=plan.design.storage_kw.get(node, 0.0),
            storage_kwh=plan.design.storage_kwh.get(node, 0.0),
            own_bill_saving=dearest.own_bill_saving,
        )


def _whole(kw: float) -> float:
    """Rounded up, but not for the solver's rounding."""
    return float(math.ceil(round(kw, 5)))


def _round(kw: float) -> float:
    """Whole, and to two digits."""
    return float(np.round(kw, min(2 - len(str(int(kw))), 0)))

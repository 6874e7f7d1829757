"""What does each site withstand? A charger that fails, and vehicles that come home late."""

from collections import Counter
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, field, replace

from planner_core.plan.accounts import investment
from planner_core.plan.equipment import installed
from planner_core.plan.result import Design, Outcome, Plan
from planner_core.questions.hard_days import MOST_DAYS
from planner_core.questions.lateness import arriving_late, longest_stay_minutes
from planner_core.questions.ports import charger_kw
from planner_core.questions.subplans import Part, split
from planner_core.questions.trials import (
    NOTABLE_KWH,
    Budget,
    OutOfTime,
    least_shortfall,
    smallest,
    tightened,
)
from planner_core.study.schema import Charger, Study
from planner_core.study.timeline import NOMINAL, Timeline

FIRST_DELAY_MINUTES = 32
# A site gets this many times the time that is kept for each one after it.
SHARES = 3


@dataclass(frozen=True)
class Failure:
    """The expected day without one charger of the type whose loss hurts most."""

    charger: str
    ports: int
    shortfall_kwh: float  # beyond what is short with every charger working
    short: dict[str, float]  # kWh by vehicle, the worst first
    gap: float  # how far the shortfall may be above the least possible
    spare_cost: float  # up front
    day: str = ""  # of a year: the kind of day on which it hurts most


@dataclass(frozen=True)
class Lateness:
    """How much later than planned every arrival at a site may be."""

    holds_minutes: int | None  # None if somebody is short even on time
    fails_minutes: int | None  # the least delay at which somebody was proven short
    short: dict[str, float]  # kWh by vehicle at that delay, the worst first
    settled: bool  # to the minute; with no delay that fails, nobody needs the site
    day: str = ""  # of a year: the kind of day on which somebody is short first


@dataclass(frozen=True)
class SiteMishaps:
    """Either answer is None if time ran out before it."""

    node: str
    failure: Failure | None = None
    lateness: Lateness | None = None
    untested_days: list[str] = field(default_factory=list)  # beyond the most that are tried

    @property
    def complete(self) -> bool:
        return self.failure is not None and self.lateness is not None and self.lateness.settled


def site_mishaps(plan: Plan, budget: Budget) -> list[SiteMishaps]:
    """For each site that has chargers and vehicles: those for buses first, then the largest."""
    part_at = {node: part for part in split(plan) if part.rows for node in part.nodes}
    standing = _standing(plan)
    equal: dict[object, list[str]] = {}
    for node in filter(part_at.__contains__, standing):
        part = part_at[node]
        equal.setdefault((part.likeness, part.position[node], tuple(standing[node])), []).append(
            node
        )
    found: dict[str, SiteMishaps] = {}
    for done, (first, *others) in enumerate(equal.values()):
        budget.report(done / len(equal), f"Mishaps at site {done + 1} of {len(equal)}")
        share = budget.share(SHARES / (len(equal) - done - 1 + SHARES))
        found[first] = _Trials(part_at[first], first).answers(standing[first], share)
        for node in others:
            found[node] = _as_at(found[first], part_at[first], node, part_at[node])
    return [found[node] for node in standing if node in found]


def _standing(plan: Plan) -> dict[str, list[Charger]]:
    """The types of charger at each node, the most powerful first."""
    study, types, size = plan.study, dict[str, list[Charger]](), Counter[str]()
    for (n, c), count in sorted(installed(study, plan.design).items()):
        types.setdefault(study.nodes[n].node, []).append(study.chargers[c])
        size[study.nodes[n].node] += count * study.chargers[c].ports
    order = sorted(types, key=lambda node: (min(c.kind for c in types[node]), -size[node]))
    return {node: sorted(types[node], key=lambda c: (-charger_kw(c), -c.ports)) for node in order}


class _Trials:
    def __init__(self, part: Part, node: str) -> None:
        self._part, self._node = part, node
        self._days = part.hard_days[:MOST_DAYS]
        self._late: dict[object, dict[str, float]] = {}

    def answers(self, types: list[Charger], budget: Budget) -> SiteMishaps:
        answer = SiteMishaps(self._node, untested_days=self._part.hard_days[MOST_DAYS:])
        try:
            on_time = [self._part.expected_shortfall(day, budget) for day in self._days]
        except OutOfTime:
            return answer
        with suppress(OutOfTime):
            half = budget.share(0.5)
            failures = [each for day in on_time for each in self._failures(types, day, half)]
            answer = replace(answer, failure=max(failures, key=lambda f: round(f.shortfall_kwh, 2)))
        if all(day.hard_feasible for day in on_time):
            return replace(answer, lateness=self._lateness(budget))
        worst = max(on_time, key=lambda day: day.shortfall_kwh)
        return replace(answer, lateness=Lateness(None, 0, self._short(worst), True, worst.day))

    def _failures(self, types: list[Charger], whole: Outcome, budget: Budget) -> Iterator[Failure]:
        before = self._short(whole)
        for charger in types:
            study, design = self._without(charger, whole.day)
            day = least_shortfall(study, design, NOMINAL, budget)
            day = tightened(study, design, day, budget)
            added_kwh = day.shortfall_kwh - whole.shortfall_kwh
            more = {name: kwh - before.get(name, 0) for name, kwh in self._short(day).items()}
            short = {name: kwh for name, kwh in more.items() if kwh > NOTABLE_KWH / len(more)}
            if added_kwh <= NOTABLE_KWH:
                added_kwh, short = 0.0, {}
            gap, when = (day.schedule_gap or 0.0, whole.day) if short else (0.0, "")
            cost = _spare_cost(self._part, self._node, charger.charger)
            yield Failure(charger.charger, charger.ports, added_kwh, short, gap, cost, when)

    def _without(self, charger: Charger, day: str) -> tuple[Study, Design]:
        study, design = self._part.year.days[day].study, self._part.design
        if design.chargers.get(key := (self._node, charger.charger)):
            return study, replace(design, chargers=dict(Counter(design.chargers) - Counter([key])))
        rows = list(study.existing)
        i = next(i for i, row in enumerate(rows) if (row.node, row.charger) == key and row.count)
        rows[i] = rows[i].model_copy(update={"count": rows[i].count - 1})
        return study.model_copy(update={"existing": tuple(rows)}), design

    def _lateness(self, budget: Budget) -> Lateness | None:
        """Each further day need only be tried at the delay that the days before it allow."""
        least: Lateness | None = None
        for day in self._days:
            most = least.holds_minutes if least and least.short else None
            found = self._lateness_on(day, most, budget)
            if found is None or not found.settled:
                # Nothing is known to hold on the days that were not reached.
                holds = found.holds_minutes if found and day == self._days[-1] else 0
                failing = found if found and found.short else least or found
                return failing and replace(failing, holds_minutes=holds, settled=False)
            if least is None or found.short:
                least = found
            elif not least.short:
                least = max(least, found, key=lambda each: each.holds_minutes or 0)
        return least

    def _lateness_on(self, day: str, most: int | None, budget: Budget) -> Lateness | None:
        study = self._part.year.days[day].study
        longest = longest_stay_minutes(study, self._node)
        tried: dict[int, dict[str, float]] = {0: {}}

        def fails(minutes: int) -> bool:
            tried[minutes] = self._short_if_late(study, minutes, budget)
            return bool(tried[minutes])

        settled = False
        with suppress(OutOfTime):
            if most is None:
                smallest(fails, longest, FIRST_DELAY_MINUTES)
            else:
                smallest(fails, min(most, longest), most)
            settled = True
        if not settled and len(tried) == 1:
            return None
        holds = max(minutes for minutes, short in tried.items() if not short)
        first = min((minutes for minutes, short in tried.items() if short), default=None)
        return Lateness(holds, first, tried[first or 0], settled, day if first else "")

    def _short_if_late(self, study: Study, minutes: int, budget: Budget) -> dict[str, float]:
        study = arriving_late(study, self._node, minutes)
        timeline = Timeline(study)
        # With plugging by period, many delays make the same day.
        if (key := (timeline.day.day, *timeline.visits.values())) not in self._late:
            day = least_shortfall(study, self._part.design, NOMINAL, budget)
            self._late[key] = self._part.short_in_plan(day, timeline)
        return self._late[key]

    def _short(self, day: Outcome) -> dict[str, float]:
        return self._part.short_in_plan(day, self._part.year.lead)


def _spare_cost(part: Part, node: str, charger: str) -> float:
    """With the site's cost, if nothing else is built there."""
    chargers = Counter(part.design.chargers) + Counter([(node, charger)])
    with_spare = replace(part.design, chargers=dict(chargers))
    return investment(part.study, with_spare) - investment(part.study, part.design)


def _as_at(answer: SiteMishaps, solved: Part, node: str, part: Part) -> SiteMishaps:
    """The answer of an equal site, with this one's vehicles and price."""
    names = dict(zip(solved.names, part.names, strict=True))

    def renamed(short: dict[str, float]) -> dict[str, float]:
        return {names[name]: kwh for name, kwh in short.items()}

    failure, lateness = answer.failure, answer.lateness
    if failure:
        cost = _spare_cost(part, node, failure.charger)
        failure = replace(failure, short=renamed(failure.short), spare_cost=cost)
    lateness = lateness and replace(lateness, short=renamed(lateness.short))
    return SiteMishaps(node, failure, lateness, answer.untested_days)

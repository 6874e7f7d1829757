"""Why this many ports? When a site's ports are all taken, and by whom."""

from collections import Counter, defaultdict
from dataclasses import dataclass
from functools import cache
from itertools import groupby

import numpy as np

from planner_core.plan.equipment import installed
from planner_core.plan.result import Design, Outcome, Plan
from planner_core.plan.sessions import Sessions
from planner_core.questions.ports import PortGroup, installed_ports, sessions_on
from planner_core.questions.stops import Stop, by_minute, stops_of
from planner_core.study.schema import DAY_MINUTES
from planner_core.study.timeline import Bools
from planner_core.study.visits import covers


@dataclass(frozen=True)
class PortUse:
    """The busiest times of one site's ports of one rating, in the plan's sessions."""

    group: PortGroup
    ports: int
    existing: int
    most_held: int
    scenario: str
    periods: list[int]  # in which that many are held, if only for a minute
    vehicles: list[str]  # that hold them then
    spans: list[tuple[int, int]]  # the same times in minutes; one may end after 24:00
    minute: int  # of those, the one that is given as an example
    next_swap: int | None  # the first swap time after that minute, if one of them is still there
    parked: int  # vehicles of this kind at the site in that minute
    charged_otherwise: int  # of those, the ones that hold no port then, but one at another time
    cabinets: int  # among the chargers that give these ports
    out_of_turn: int  # cars of this site that charge on other days
    day: str  # of a year: the kind of day that all this is about


def port_use(plan: Plan) -> list[PortUse]:
    """Bus ports first, then the largest sites."""
    study, timeline = plan.study, plan.timeline
    existing, cabinets = installed_ports(study, Design()), Counter[PortGroup]()
    for (n, c), count in installed(study, plan.design).items():
        charger = study.chargers[c]
        cabinets[PortGroup.of(study.nodes[n].node, charger)] += count * charger.shares_power
    stops = cache(lambda day: _stops_by_site(plan.each_day[day]))
    # Of days that are equally busy, the one with most charging is named.
    every = (day for own in plan.each_day.values() for day in own.scenarios.values())
    days = sorted(every, key=lambda day: -day.schedule.charge_kw.sum())
    rows = [_rows_by_group(plan, day) for day in days]
    waiting, uses = _out_of_turn(plan), []
    for group, ports in installed_ports(study, plan.design).items():
        options = [_busiest(day.sessions, of[group]) for day, of in zip(days, rows, strict=True)]
        best = max(range(len(days)), key=lambda i: (options[i][0], options[i][1].sum()))
        most, busy = options[best]
        spans = _spans(busy)
        minute = _example(spans)
        vehicles = _holders(days[best].sessions, rows[best][group], busy)
        there = stops(days[best].day)[group.node, group.kind]
        present = [stop for stop in there if stop.covers(minute)]
        parked = [stop.vehicle for stop in present]
        holding = [stop for stop in present if stop.vehicle in vehicles]
        uses.append(
            PortUse(
                group=group,
                ports=ports,
                existing=existing[group],
                most_held=most,
                scenario=days[best].scenario.scenario,
                periods=np.flatnonzero(busy.reshape(timeline.periods, -1).any(axis=1)).tolist(),
                vehicles=[timeline.vehicles[v].name for v in vehicles],
                spans=spans,
                minute=minute,
                next_swap=_next_swap(plan, holding, minute),
                parked=len(parked),
                charged_otherwise=_charged_otherwise(days[best].sessions, parked, minute),
                cabinets=cabinets[group],
                out_of_turn=waiting[group.node] * (group.kind == "ev"),
                day=days[best].day,
            )
        )
    at_site = Counter[tuple[str, str]]()
    for use in uses:
        at_site[use.group.node, use.group.kind] += use.ports

    def rank(use: PortUse) -> tuple[str, int, int, int]:
        node, kind = use.group.node, use.group.kind
        return kind, -at_site[node, kind], timeline.node_index[node], -use.ports

    return sorted(uses, key=rank)


def _stops_by_site(plan: Plan) -> dict[tuple[str, str], list[Stop]]:
    """One day's, by node and kind of vehicle."""
    stops: dict[tuple[str, str], list[Stop]] = defaultdict(list)
    vehicles = plan.timeline.vehicles
    for stop in stops_of(plan):
        stops[plan.study.nodes[stop.node].node, vehicles[stop.vehicle].profile.kind].append(stop)
    return stops


def _rows_by_group(plan: Plan, day: Outcome) -> dict[PortGroup, list[int]]:
    rows: dict[PortGroup, list[int]] = defaultdict(list)
    for (n, c), own in sessions_on(day.sessions).items():
        rows[PortGroup.of(plan.study.nodes[n].node, plan.study.chargers[c])] += own
    return rows


def _busiest(sessions: Sessions, rows: list[int]) -> tuple[int, Bools]:
    """The most that are held at once, and the minutes in which they are."""
    held = by_minute(sessions.start[rows], sessions.end[rows])
    return int(held.max()), (held == held.max()) & (held > 0)


def _holders(sessions: Sessions, rows: list[int], busy: Bools) -> list[int]:
    before = np.cumsum([0, *busy, *busy])
    meets = before[sessions.end[rows]] > before[sessions.start[rows]]
    return sorted(set(sessions.vehicle[rows][meets].tolist()))


def _next_swap(plan: Plan, stops: list[Stop], minute: int) -> int | None:
    def minutes_left(stop: Stop) -> int:
        length = stop.end - stop.start
        if length == DAY_MINUTES and plan.study.settings.repeating_day:
            return 2 * DAY_MINUTES  # it never leaves
        return length - (minute - stop.start) % DAY_MINUTES

    if not stops:
        return None
    waits = ((swap - minute - 1) % DAY_MINUTES + 1 for swap in plan.timeline.swaps[stops[0].node])
    wait = min(waits, default=2 * DAY_MINUTES)
    return (minute + wait) % DAY_MINUTES if wait < max(map(minutes_left, stops)) else None


def _charged_otherwise(sessions: Sessions, vehicles: list[int], minute: int) -> int:
    own = np.isin(sessions.vehicle, vehicles)
    vehicle, start, end = sessions.vehicle[own], sessions.start[own], sessions.end[own]
    return len(np.setdiff1d(vehicle, vehicle[covers(start, end, minute)]))


def _spans(minutes: Bools) -> list[tuple[int, int]]:
    spans, start = [], 0
    for marked, run in groupby(minutes.tolist()):
        end = start + len(list(run))
        spans += [(start, end)] * marked
        start = end
    if len(spans) > 1 and (spans[0][0], spans[-1][1]) == (0, DAY_MINUTES):
        return [*spans[1:-1], (spans[-1][0], DAY_MINUTES + spans[0][1])]
    return spans


def _example(spans: list[tuple[int, int]]) -> int:
    """The middle of the longest, on the hour if that lies within it."""
    start, end = max(spans, key=lambda span: span[1] - span[0], default=(0, 0))
    middle = (start + end) // 2
    hour = round(middle / 60) * 60
    return (hour if start <= hour < end else middle) % DAY_MINUTES


def _out_of_turn(plan: Plan) -> Counter[str | None]:
    cars: Counter[str | None] = Counter()
    for row in plan.study.fleet:
        cars[row.node] += row.count
    return cars - Counter(vehicle.node for vehicle in plan.timeline.vehicles)

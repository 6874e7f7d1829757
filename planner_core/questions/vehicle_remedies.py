"""Shortfalls that a vehicle would have with the network to itself: battery, limits or stays."""

import math
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from typing import Literal

import numpy as np

from planner_core.questions.case import Case
from planner_core.questions.changes import Change
from planner_core.questions.ports import charger_kw
from planner_core.questions.subplans import pinned_depots
from planner_core.questions.trials import bisect, smallest
from planner_core.study.clock import duration_minutes
from planner_core.study.schema import DAY_MINUTES, Charger, FleetRow, Kind, Profile, Stay, Trip
from planner_core.study.timeline import Bools, Vehicle

# A battery that must grow more than this is no remedy.
MOST_BATTERY_GROWTH = 3
ENDS: tuple[Literal["depart", "arrive"], ...] = ("depart", "arrive")


def served_alone(case: Case, name: str, chargers: tuple[Charger, ...] | None = None) -> bool:
    """Whether one vehicle of a profile is served with no limits, and one of every charger."""
    vehicle = _neediest(case, name)
    profile = vehicle.profile.model_copy(update={"charge_every_days": 1})
    catalog = tuple(c for c in chargers or case.study.chargers if c.kind == profile.kind)
    stays = tuple(stay for stay in case.study.stays if stay.profile == name)
    alone = case.without_limits().with_tables(
        profiles=(profile,),
        fleet=(FleetRow(profile=name, node=vehicle.node, count=1),),
        stays=stays,
        trips=tuple(trip for trip in case.study.trips if trip.profile == name),
        chargers=catalog,
        existing=(),
    )
    nodes = {stay.node or vehicle.node for stay in stays}
    return alone.with_design(
        chargers={(node, charger.charger): 1 for node in nodes for charger in catalog},
        depots=pinned_depots(alone.timelines[0]),
        pv_kw={},
    ).holds()


def lacks_a_stay(case: Case, name: str) -> bool:
    """Whether it needs energy on a kind of day for which no stay was given."""
    return any(
        not served_alone(replace(case, days=(each.day.day,)), name)
        for each in case.timelines
        if each.day.day and all(stay.profile != name for stay in each.study.stays)
    )


def battery_too_small(case: Case, name: str) -> bool:
    """Whether it can plug in, and falls short even with a port that fills it at once."""
    days = tuple(each.day.day for each in case.timelines if each.visits[name])
    if not days:
        return False
    case = replace(case, days=days)
    return not _served_at(case, name, _instant_kw(case, name))


def more_turns(case: Case, name: str) -> Case | None:
    """Charge more often, so that the battery has room for the days in between."""
    profile = _profile(case, name)
    every = profile.charge_every_days

    def sooner(days: int) -> Case:
        return case.with_row("profiles", profile, charge_every_days=every - days)

    days = smallest(lambda days: not battery_too_small(sooner(days), name), every - 1)
    return sooner(days).noting(Change("turns", name, every - days, every)) if days else None


def higher_draw(case: Case, names: Sequence[str], serves: Callable[[Case], bool]) -> Case | None:
    """Raise these profiles' AC limit, or else their DC limit, to the least whole kW that serves."""
    kinds = {_profile(case, name).kind for name in names}

    def enough(is_dc: bool, kw: int) -> bool:
        raised = _drawing(case, names, is_dc, kw)
        return raised is not case and serves(raised)

    for is_dc in (False, True):
        ratings = (c.port_kw for c in case.study.chargers if c.is_dc == is_dc and c.kind in kinds)
        if enough(is_dc, most_kw := math.ceil(max(ratings, default=0))):
            return _drawing(case, names, is_dc, bisect(partial(enough, is_dc), 0, most_kw))
    return None


def _drawing(case: Case, names: Sequence[str], is_dc: bool, kw: int) -> Case:
    """With limits that are below this power raised to it."""
    column = "max_dc_kw" if is_dc else "max_ac_kw"
    for profile in (_profile(case, name) for name in names):
        if (was_kw := getattr(profile, column)) is not None and was_kw < kw:
            change = Change("dc_limit" if is_dc else "ac_limit", profile.profile, kw, was_kw)
            case = case.with_row("profiles", profile, **{column: float(kw)}).noting(change)
    return case


def larger_battery(case: Case, name: str) -> Case | None:
    profile = _profile(case, name)

    def grown(kwh: int) -> Case:
        return case.with_row("profiles", profile, battery_kwh=profile.battery_kwh + kwh)

    most_kwh = math.ceil(MOST_BATTERY_GROWTH * profile.battery_kwh)
    kwh = smallest(lambda kwh: not battery_too_small(grown(kwh), name), most_kwh, most_kwh // 16)
    if kwh is None:
        return None
    return grown(kwh).noting(
        Change("battery", name, profile.battery_kwh + kwh, profile.battery_kwh)
    )


def emptier_start(case: Case, name: str) -> Case | None:
    """Make room for the daily energy in a battery that starts the day too full to take it."""
    profile = _profile(case, name)
    if case.study.settings.repeating_day or profile.soc_start is None:
        return None
    start = profile.soc_start

    def emptier(points: int) -> Case:
        return case.with_row("profiles", profile, soc_start=start - points / 100)

    most_points = math.floor(100 * (start - profile.soc_min))
    points = smallest(lambda points: not battery_too_small(emptier(points), name), most_points)
    if points is None:
        return None
    return emptier(points).noting(Change("start", name, start - points / 100, start))


def longer_stays(case: Case, name: str) -> Case | None:
    """At most one for each day on which it is short."""
    days = case.days
    for day in days:
        alone = replace(case, days=(day,))
        mended = alone if served_alone(alone, name) else _longer_stay(alone, name)
        if mended is None:
            return None
        case = replace(mended, days=days)
    return case


def _longer_stay(case: Case, name: str) -> Case | None:
    """The least that one stay must grow, into time that no trip or other stay takes."""
    settings = case.study.settings
    grain = 1 if settings.plugging == "by_stay" else settings.step_minutes

    def serves(stay: Stay, end: str, times: list[int], steps: int) -> bool:
        return served_alone(case.with_row("stays", stay, **{end: times[steps - 1]}), name)

    options = []
    for stay in (stay for stay in case.timelines[0].study.stays if stay.profile == name):
        taken = _taken_minutes(case, stay)
        for end in ENDS:
            times = _free_times(stay, end, taken, grain)
            if steps := smallest(partial(serves, stay, end, times), len(times)):
                options.append((steps, stay, end, times[steps - 1]))
    if not options:
        return None
    _, stay, end, time = min(options, key=lambda option: option[0])
    change = Change(end, name, time, getattr(stay, end), day=stay.day or "")
    return case.with_row("stays", stay, **{end: time}).noting(change)


def faster_charger(case: Case, name: str) -> Case | None:
    """Add the slowest charger that would do to the catalog, priced by the kW of its fastest."""
    kind = _profile(case, name).kind
    catalog = [charger for charger in case.study.chargers if charger.kind == kind]
    fastest = max(catalog, key=lambda c: (c.port_kw, -c.cost / c.ports), default=None)
    if fastest is None:
        return None
    most_kw, guess_kw = math.ceil(_instant_kw(case, name)), math.ceil(fastest.port_kw)
    power_kw = smallest(partial(_served_at, case, name), most_kw, guess_kw)
    if power_kw is None:
        return None
    charger = priced_like(fastest, power_kw)
    case = case.with_tables(chargers=(*case.study.chargers, charger))
    case = case.noting(Change("catalog", fastest.charger, power_kw, priced=True))
    return _drawing(case, [name], charger.is_dc, power_kw)


def priced_like(other: Charger, power_kw: float) -> Charger:
    """A charger of one port, at the other's price per kW."""
    scale = power_kw / charger_kw(other)
    return _one_way_port(other.kind, power_kw).model_copy(
        update={
            "cost": other.cost * scale,
            "upkeep_per_year": other.upkeep_per_year * scale,
            "life_years": other.life_years,
        }
    )


def _profile(case: Case, name: str) -> Profile:
    return next(profile for profile in case.study.profiles if profile.profile == name)


def _neediest(case: Case, name: str) -> Vehicle:
    """Of cars that take turns, each fleet row has a daily energy of its own."""
    vehicles = (v for v in case.timelines[0].vehicles if v.profile.profile == name)
    return max(vehicles, key=lambda vehicle: vehicle.profile.energy_kwh)


def _instant_kw(case: Case, name: str) -> float:
    """Enough to fill the battery in the shortest stay, or in one period."""
    profile, days = _neediest(case, name).profile, case.timelines
    use_kwh = max(day.need(profile, s).use_kwh.max() for day in days for s in case.scenarios)
    stays = (end - start for day in days for start, end, _ in day.visits[name])
    minutes = min([case.study.settings.step_minutes, *stays])
    return (profile.battery_kwh + float(use_kwh)) / profile.efficiency * 60 / minutes


def _served_at(case: Case, name: str, power_kw: float) -> bool:
    """Whatever its own limits."""
    profile = _profile(case, name)
    unlimited = case.with_row("profiles", profile, max_ac_kw=None, max_dc_kw=None)
    return served_alone(unlimited, name, (_one_way_port(profile.kind, power_kw),))


def _one_way_port(kind: Kind, power_kw: float) -> Charger:
    return Charger.model_construct(
        charger=f"new {power_kw:,g} kW {kind} charger",
        kind=kind,
        power_kw=float(power_kw),
        ports=1,
        cost=0.0,
        bidirectional=False,
    )


def _taken_minutes(case: Case, own: Stay) -> Bools:
    """On any day on which that stay holds."""

    def meets(row: Stay | Trip) -> bool:
        return row.profile == own.profile and (own.day is None or row.day in (None, own.day))

    spans = [(stay.arrive, stay.depart) for stay in case.study.stays if meets(stay)]
    spans += [(trip.start, trip.end) for trip in case.study.trips if meets(trip)]
    taken = np.zeros(DAY_MINUTES, bool)
    for start, end in spans:
        taken[np.arange(start, start + duration_minutes(start, end)) % DAY_MINUTES] = True
    return taken


def _free_times(stay: Stay, end: str, taken: Bools, grain: int) -> list[int]:
    """Where one end of a stay can move outward, in steps of `grain`, the nearest first."""
    direction, time, times = (1 if end == "depart" else -1), getattr(stay, end), []
    for _ in range(DAY_MINUTES - 1 - duration_minutes(stay.arrive, stay.depart)):
        if taken[min(time, time + direction) % DAY_MINUTES]:
            break
        time += direction
        if time % grain == 0:
            times.append(time % DAY_MINUTES)
    return times

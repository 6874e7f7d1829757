"""Shortfalls that a vehicle would have with the network to itself: its battery, or its stays."""

import math
from functools import partial

import numpy as np

from planner_core.questions.case import Case
from planner_core.questions.subplans import pinned_depots
from planner_core.questions.trials import smallest
from planner_core.study.clock import clock_text, duration_minutes
from planner_core.study.schema import DAY_MINUTES, Charger, Profile, Stay
from planner_core.study.timeline import AWAY, Bools, Timeline

# A battery that must grow more than this is no remedy.
MOST_BATTERY_GROWTH = 3


def served_alone(case: Case, name: str, chargers: tuple[Charger, ...] | None = None) -> bool:
    """Whether one vehicle of a profile is served with no limits, and one of every charger."""
    profile = _profile(case, name)
    catalog = tuple(c for c in chargers or case.study.chargers if c.kind == profile.kind)
    row = next(row for row in case.study.fleet if row.profile == name)
    alone = case.without_limits().with_tables(fleet=(row,), chargers=catalog, existing=())
    nodes = {stay.node or row.node for stay in case.study.stays if stay.profile == name}
    return alone.with_design(
        chargers={(node, charger.charger): 1 for node in nodes for charger in catalog},
        depots=pinned_depots(Timeline(alone.study)),
    ).holds()


def battery_too_small(case: Case, name: str) -> bool:
    """Whether it can plug in, and falls short even with a port that fills it at once."""
    if (Timeline(case.study).places[name] == AWAY).all():
        return False
    return not _served_at(case, name, _instant_kw(case, name))


def larger_battery(case: Case, name: str) -> Case | None:
    profile = _profile(case, name)

    def grown(kwh: int) -> Case:
        return case.with_row("profiles", profile, battery_kwh=profile.battery_kwh + kwh)

    most_kwh = math.ceil(MOST_BATTERY_GROWTH * profile.battery_kwh)
    kwh = smallest(lambda kwh: not battery_too_small(grown(kwh), name), most_kwh, most_kwh // 16)
    if kwh is None:
        return None
    sizes = f"{profile.battery_kwh + kwh:,g} kWh in place of {profile.battery_kwh:,g}"
    return grown(kwh).noting(f"give {name} a battery of {sizes}", priced=False)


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
    text = f"let {name} start the day {100 * start - points:g}% full in place of {100 * start:g}%"
    return emptier(points).noting(text, priced=False)


def longer_stay(case: Case, name: str) -> Case | None:
    """The least that one stay must grow, into time that no trip or other stay takes."""
    taken = _taken_minutes(case, name)

    def serves(stay: Stay, end: str, times: list[int], periods: int) -> bool:
        return served_alone(case.with_row("stays", stay, **{end: times[periods - 1]}), name)

    options = []
    for stay in (stay for stay in case.study.stays if stay.profile == name):
        for end in ("depart", "arrive"):
            times = _free_times(stay, end, taken, case.study.settings.step_minutes)
            if periods := smallest(partial(serves, stay, end, times), len(times)):
                options.append((periods, stay, end, times[periods - 1]))
    if not options:
        return None
    _, stay, end, time = min(options, key=lambda option: option[0])
    text = f"let {name} {end} at {clock_text(time)} in place of {clock_text(getattr(stay, end))}"
    return case.with_row("stays", stay, **{end: time}).noting(text, priced=False)


def faster_charger(case: Case, name: str) -> Case | None:
    """Add the slowest charger that would do to the catalog, priced by the kW of its fastest."""
    kind = _profile(case, name).kind
    catalog = [charger for charger in case.study.chargers if charger.kind == kind]
    fastest = max(catalog, key=lambda c: (c.power_kw, -c.cost / c.ports), default=None)
    if fastest is None:
        return None
    most_kw, guess_kw = math.ceil(_instant_kw(case, name)), math.ceil(fastest.power_kw)
    power_kw = smallest(partial(_served_at, case, name), most_kw, guess_kw)
    if power_kw is None:
        return None
    scale = power_kw / fastest.power_kw / fastest.ports
    charger = _one_way_port(case, name, power_kw).model_copy(
        update={
            "cost": fastest.cost * scale,
            "upkeep_per_year": fastest.upkeep_per_year * scale,
            "life_years": fastest.life_years,
        }
    )
    return case.with_tables(chargers=(*case.study.chargers, charger)).noting(
        f"add a {power_kw:,} kW charger to the catalog (priced here per kW like {fastest.charger})"
    )


def _profile(case: Case, name: str) -> Profile:
    return next(profile for profile in case.study.profiles if profile.profile == name)


def _instant_kw(case: Case, name: str) -> float:
    profile, timeline = _profile(case, name), Timeline(case.study)
    use_kwh = max(timeline.need(profile, scenario).use_kwh.max() for scenario in case.scenarios)
    return (profile.battery_kwh + float(use_kwh)) / profile.efficiency / timeline.step_h


def _served_at(case: Case, name: str, power_kw: float) -> bool:
    return served_alone(case, name, (_one_way_port(case, name, power_kw),))


def _one_way_port(case: Case, name: str, power_kw: float) -> Charger:
    kind = _profile(case, name).kind
    return Charger.model_construct(
        charger=f"new {power_kw:,g} kW {kind} charger",
        kind=kind,
        power_kw=float(power_kw),
        ports=1,
        cost=0.0,
        bidirectional=False,
    )


def _taken_minutes(case: Case, name: str) -> Bools:
    spans = [(stay.arrive, stay.depart) for stay in case.study.stays if stay.profile == name]
    spans += [(trip.start, trip.end) for trip in case.study.trips if trip.profile == name]
    taken = np.zeros(DAY_MINUTES, bool)
    for start, end in spans:
        taken[np.arange(start, start + duration_minutes(start, end)) % DAY_MINUTES] = True
    return taken


def _free_times(stay: Stay, end: str, taken: Bools, step_minutes: int) -> list[int]:
    """The period boundaries to which one end of a stay can move outward, the nearest first."""
    direction, time, times = (1 if end == "depart" else -1), getattr(stay, end), []
    for _ in range(DAY_MINUTES - 1 - duration_minutes(stay.arrive, stay.depart)):
        if taken[min(time, time + direction) % DAY_MINUTES]:
            break
        time += direction
        if time % step_minutes == 0:
            times.append(time % DAY_MINUTES)
    return times

"""Warnings: input that can be planned, but is probably not what was meant."""

from collections import Counter, defaultdict
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

from planner_core.study.clock import clock_text, duration_minutes
from planner_core.study.fields import SETTINGS
from planner_core.study.limits import MAX_VEHICLES
from planner_core.study.problems import Problem, quoted
from planner_core.study.rules import Tables, at, has_room, kinds, setting, span_text
from planner_core.study.schema import DAY_MINUTES, Study

# More at one node make a model that takes minutes and gigabytes.
CROWD = 3000


def cautions(tables: Tables, study: Study | None) -> list[Problem]:
    """Those that weigh a whole day wait until the study has no errors."""
    rules = (
        _short_stays, _idle_profiles, _missing_chargers, _repeated_rows, _day_ends, _unused_swaps,
        _unused_total, _long_turns, _crowds,
    )  # fmt: skip
    found = [problem for rule in rules for problem in rule(tables)]
    if study is not None:
        found += [*_base_overloads(tables, study), *_unspent_floors(tables, study)]
        found += _cut_nights(study)
    return [replace(problem, severity="warning") for problem in found]


def _profiles_in_use(tables: Tables) -> set[str]:
    return {group.profile for group in tables["fleet"].records if group.count}


def _short_stays(tables: Tables) -> Iterator[Problem]:
    if not (step := setting(tables, "step_minutes")) or setting(tables, "plugging") == "by_stay":
        return
    for row, stay in tables["stays"]:
        minutes = duration_minutes(stay.arrive, stay.depart)
        if 0 < minutes < step + -stay.arrive % step:
            yield at(
                ("stays", row, "depart", clock_text(stay.depart)),
                f"The stay {span_text(stay.arrive, stay.depart)} of {quoted(stay.profile)} covers "
                f"no whole period of {step} minutes, so it cannot charge then.",
                "Set plugging to by_stay, which counts minutes, or make the stay longer.",
            )


def _idle_profiles(tables: Tables) -> Iterator[Problem]:
    in_use = _profiles_in_use(tables)
    if tables["fleet"].whole and not in_use and not has_room(tables):
        yield Problem("fleet.csv", "There are no vehicles.", "Add a profile, a node and a count.")
    if tables["stays"].whole:
        never_parked = in_use - {stay.profile for stay in tables["stays"].records}
        for row, profile in tables["profiles"]:
            if profile.profile in never_parked:
                message = f"{quoted(profile.profile)} has no stay, so it can never charge."
                cell = "profiles", row, "profile", profile.profile
                yield at(cell, message, "Add one to stays.csv.")


def _missing_chargers(tables: Tables) -> Iterator[Problem]:
    catalog = tables["chargers"]
    if not (catalog.whole and catalog.records):
        return
    kind_of = kinds(tables)
    needed = {kind_of[name] for name in _profiles_in_use(tables) & kind_of.keys()}
    for kind in sorted(needed - {charger.kind for charger in catalog.records}):
        message = f"No charger is of the kind {kind}, so those vehicles cannot charge."
        yield Problem("chargers.csv", message, "Add one.", column="kind")
    in_use = _profiles_in_use(tables)
    for row, profile in tables["profiles"]:
        own_kind = [charger for charger in catalog.records if charger.kind == profile.kind]
        if own_kind and profile.profile in in_use and not any(map(profile.draw_kw, own_kind)):
            column, current = ("max_dc_kw", "DC") if own_kind[0].is_dc else ("max_ac_kw", "AC")
            yield at(
                ("profiles", row, column, 0),
                f"{quoted(profile.profile)} cannot use {current} ports, and the catalog has "
                "nothing else that it can use.",
                "Raise the limit, or add a charger that it can use.",
            )


def _unused_swaps(tables: Tables) -> Iterator[Problem]:
    swapping = [(row, node) for row, node in tables["nodes"] if node.swap_times]
    if swapping and setting(tables, "plugging") == "by_period":
        row, node = swapping[0]
        yield at(
            ("nodes", row, "swap_times", node.swap_times),
            "Swap times are not used: with plugging by period, cables may move in every period.",
            "Set plugging to by_stay.",
        )


def _unused_total(tables: Tables) -> Iterator[Problem]:
    for row, charger in tables["chargers"]:
        if charger.port_kw < charger.power_kw:
            yield at(
                ("chargers", row, "total_kw", charger.total_kw),
                f"{quoted(charger.charger)} carries {charger.port_kw:g} kW in all, so no port "
                f"reaches its {charger.power_kw:g} kW.",
                "Check both figures.",
            )


def _crowds(tables: Tables) -> Iterator[Problem]:
    every = {p.profile: p.charge_every_days for p in tables["profiles"].records}
    present: Counter[str | None] = Counter()
    for row, group in tables["fleet"]:
        before = present[group.node]
        present[group.node] += -(-group.count // every.get(group.profile, 1))
        if before <= CROWD < present[group.node] <= MAX_VEHICLES:
            where = f"node {quoted(group.node)}" if group.node else "the depots"
            yield at(
                ("fleet", row, "count", group.count),
                f"{present[group.node]:,} vehicles share the chargers of {where}. Each is planned "
                f"on its own, so more than {CROWD:,} can take many minutes and gigabytes.",
                "Spread them over the sites where they park, since equal sites are planned once; "
                "or set a time limit.",
            )


def _long_turns(tables: Tables) -> Iterator[Problem]:
    most: dict[str, float] = {}  # days of driving that one charge must cover
    every = {p.profile: p.charge_every_days for p in tables["profiles"].records}
    for group in tables["fleet"].records:
        if group.count and every.get(group.profile, 1) > 1:
            days = group.count / -(-group.count // every[group.profile])
            most[group.profile] = max(most.get(group.profile, 0), days)
    for row, profile in tables["profiles"]:
        wanted_kwh = profile.energy_kwh * most.get(profile.profile, 0)
        usable_kwh = (profile.soc_max - profile.soc_min) * profile.battery_kwh
        if wanted_kwh > usable_kwh + 1e-6 and profile.profile in most:
            yield at(
                ("profiles", row, "charge_every_days", profile.charge_every_days),
                f"{quoted(profile.profile)} needs {wanted_kwh:.4g} kWh at each turn, but its "
                f"battery holds {usable_kwh:.4g} kWh.",
                "Let it charge more often.",
            )


def _repeated_rows(tables: Tables) -> Iterator[Problem]:
    for table, column in (("trips", "start"), ("existing", "charger")):
        # By all but the day, then by day: a row for every day repeats that of any one.
        seen: dict[tuple[Any, ...], dict[str | None, int | None]] = defaultdict(dict)
        for row, record in tables[table]:
            day = getattr(record, "day", None)
            alike = seen[tuple(cell for name, cell in record if name != "day")]
            if earlier := [n for own, n in alike.items() if own == day or None in (own, day)]:
                message = f"The row repeats row {earlier[0]}, and both count."
                yield at((table, row, column, None), message, "Remove it if it is a copy.")
            alike.setdefault(day, row)


def _day_ends(tables: Tables) -> Iterator[Problem]:
    """Meters often stamp each hour with its end, from 01:00 to 24:00."""
    for table in ("day", "curves"):
        shapes: dict[tuple[str, str | None], dict[int, int | None]] = defaultdict(dict)
        for row, record in tables[table] if tables[table].whole else ():
            shapes[getattr(record, "curve", ""), record.day][record.time] = row
        late = [own for own in shapes.values() if DAY_MINUTES in own and 0 not in own]
        for rows in [own for own in late if len(own) > 1][:1]:
            yield at(
                (table, rows[DAY_MINUTES], "time", "24:00"),
                "The row for 24:00 is not used, and there is none for 00:00.",
                "Give each row the time at which it starts.",
            )


def _base_overloads(tables: Tables, study: Study) -> Iterator[Problem]:
    limited = [(row, n) for row, n in tables["nodes"] if n.base_kw and n.hosting_kw is not None]
    if not limited:
        return
    from planner_core.study.days import by_day
    from planner_core.study.timeline import Timeline

    worst: dict[int, tuple[float, float, str]] = {}  # by node: kW too many, base load and day
    for name, own in by_day(study).items():
        day = Timeline(own)
        over_kw = day.base_kw - day.hosting_kw[:, None] * day.hosting_share
        for n in (over_kw.max(axis=1) > 1e-6).nonzero()[0].tolist():
            t = over_kw[n].argmax()
            if over_kw[n, t] > worst.get(n, (0,))[0]:
                worst[n] = over_kw[n, t], day.base_kw[n, t], name
    for n, (row, node) in enumerate(tables["nodes"]):
        if n in worst:
            too_many_kw, peak_kw, name = worst[n]
            when = f" on {quoted(name)}" if name else ""
            yield at(
                ("nodes", row, "base_kw", node.base_kw),
                f"Base load alone reaches {peak_kw:,.6g} kW at node {quoted(node.node)}{when}, "
                f"above its hosting limit of {round(peak_kw - too_many_kw, 6):,.6g} kW, and leaves "
                "no room to charge then.",
                "The limit covers base load and charging together: check both figures.",
            )


def _cut_nights(study: Study) -> Iterator[Problem]:
    if study.settings.plugging != "by_stay" or study.settings.repeating_day:
        return
    from planner_core.study.timeline import Timeline

    if profiles := Timeline(study).cut_at_midnight:
        yield at(
            (SETTINGS, None, "repeating_day", False),
            f"The day does not repeat, so a stay through midnight, as of {quoted(profiles[0])}, "
            "counts as two. A port can change hands at midnight, and the plan may buy too few.",
            "Set repeating_day to true.",
        )


def _unspent_floors(tables: Tables, study: Study) -> Iterator[Problem]:
    drivers = {trip.profile for trip in study.trips}
    if not study.settings.repeating_day or not any(
        p.energy_kwh and (p.kind == "bus" or p.profile in drivers) for p in study.profiles
    ):
        return
    from planner_core.study.timeline import NOMINAL
    from planner_core.study.year import Year

    days = Year(study).days.values()
    in_use = _profiles_in_use(tables)
    for row, profile in tables["profiles"]:
        has_own_use = profile.kind == "bus" or any(profile.profile in d.trip_kwh for d in days)
        if has_own_use and profile.energy_kwh and profile.profile in in_use:
            floor_kwh = max(day.need(profile, NOMINAL).floor_kwh for day in days)
            if floor_kwh < profile.energy_kwh - 1e-6:
                yield at(
                    ("profiles", row, "energy_kwh", profile.energy_kwh),
                    f"{quoted(profile.profile)} asks for {profile.energy_kwh:g} kWh a day, but its "
                    f"trips use {floor_kwh:.4g} kWh. On a repeating day it gets only what it uses.",
                    "Lower it, or add the missing trips.",
                )

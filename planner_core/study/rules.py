"""Errors that take more than one cell to see.

Rules see only the rows that are sound on their own. One that misses a row speaks only if the
table is whole, so that a single slip is reported once.
"""

from collections import defaultdict
from collections.abc import Iterator
from contextlib import suppress
from typing import Any, NamedTuple

from planner_core.study.cells import cell_text
from planner_core.study.clock import clock_text, duration_minutes
from planner_core.study.days import parse_months
from planner_core.study.fields import SETTINGS, SETTINGS_FILE, file_name
from planner_core.study.limits import MAX_VEHICLES
from planner_core.study.problems import Problem, quoted
from planner_core.study.records import Parsed
from planner_core.study.schema import DAY_MINUTES, FORMAT, Study
from planner_core.study.topology import nodes_behind
from planner_core.study.values import parse_clocks

Tables = dict[str, Parsed]

# What no two rows may share; the last column is the one to name.
_KEYS = {
    "nodes": ("node",),
    "chargers": ("charger",),
    "profiles": ("profile",),
    "scenarios": ("scenario",),
    "day": ("day", "time"),
    "days": ("day",),
    "curves": ("curve", "day", "time"),
}
_NEEDED = {
    "nodes": "Add at least one site or depot.",
    "chargers": "Add at least one type of charger.",
    "profiles": "Add at least one type of vehicle.",
    "day": "Add at least a row for 00:00 with a price.",
}
NO_CHARGERS_AT = ("source", "junction")


def broken_rules(tables: Tables) -> list[Problem]:
    rules = (
        _settings, _missing_tables, _duplicates, _lines, _charge_levels, _fleet_size, _fleet_nodes,
        _stay_nodes, _empty_spans, _overlaps, _existing, _window_rates, _swap_times, _turns,
    )  # fmt: skip
    return [problem for rule in rules for problem in rule(tables)]


def unplaced_limits(study: Study, lines: Parsed) -> Iterator[Problem]:
    """A load limit needs the nodes behind its line, and so a study without other errors."""
    limited = [index for index, line in enumerate(study.lines) if line.limit_kw is not None]
    if not limited:
        return
    behind = nodes_behind(study)
    for index in limited:
        if index not in behind:
            line = study.lines[index]
            yield at(
                ("lines", lines.row_numbers[index], "limit_kw", line.limit_kw),
                f"The line {quoted(line.label)} has no far side: it lies in a loop, between two "
                "sources, or is not connected to a source.",
                "Remove the limit, or mend the network so that one source feeds the line.",
            )


def at(cell: tuple[str, int | None, str, Any], message: str, remedy: str) -> Problem:
    """An error at a table, row, column and value."""
    table, row, column, value = cell
    return Problem(file_name(table), message, remedy, row, column, cell_text(value))


def setting(tables: Tables, key: str) -> Any:
    """None if the settings have errors."""
    parsed = tables[SETTINGS]
    return getattr(parsed.records[0], key) if parsed.whole else None


def roles(tables: Tables) -> dict[str | None, str]:
    return {node.node: node.role for node in tables["nodes"].records}


def kinds(tables: Tables) -> dict[str, str]:
    return {profile.profile: profile.kind for profile in tables["profiles"].records}


def has_room(tables: Tables) -> bool:
    """Whether the plan may buy PV or storage, and so has a task even without vehicles."""
    return any(node.pv_max_kw or node.storage_max_kwh for node in tables["nodes"].records)


def span_text(start: int, end: int) -> str:
    return f"{clock_text(start)}–{clock_text(end)}"


def _settings(tables: Tables) -> Iterator[Problem]:
    if (version := setting(tables, "format")) is not None and version < 1:
        yield at(
            (SETTINGS, None, "format", version), "There is no such format.", f"Write {FORMAT}."
        )
    scenarios = tables["scenarios"]
    if setting(tables, "method") == "robust" and scenarios.whole and not scenarios.records:
        remedy = f"Add one, or set the method in {SETTINGS_FILE} to deterministic."
        yield Problem("scenarios.csv", "The robust method needs at least one scenario.", remedy)


def _missing_tables(tables: Tables) -> Iterator[Problem]:
    users = (tables[table] for table in ("fleet", "stays", "trips", "existing"))
    no_vehicles = all(parsed.whole and not parsed.records for parsed in users)
    needless = ("chargers", "profiles") if no_vehicles and has_room(tables) else ()
    for table, remedy in _NEEDED.items():
        if tables[table].whole and not tables[table].records and table not in needless:
            yield Problem(file_name(table), "The table is missing or empty.", remedy)
    day = tables["day"]
    if day.whole and {row.time for row in day.records} == {DAY_MINUTES}:
        yield Problem("day.csv", "No row starts before 24:00.", _NEEDED["day"])


def _duplicates(tables: Tables) -> Iterator[Problem]:
    """Vehicles' names end in their number, so they are distinct if their profiles' names are."""
    for table, names in _KEYS.items():
        first_row: dict[tuple[Any, ...], int | None] = {}
        for row, record in tables[table]:
            key, column = tuple(getattr(record, name) for name in names), names[-1]
            if first_row.setdefault(key, row) != row:
                shown = clock_text(key[-1]) if column == "time" else key[-1]
                message = f"{quoted(shown)} is already in row {first_row[key]}."
                yield at((table, row, column, shown), message, "Change or remove one of the two.")


def _lines(tables: Tables) -> Iterator[Problem]:
    for row, line in tables["lines"]:
        if line.from_node == line.to_node:
            message = f"The line joins node {quoted(line.to_node)} to itself."
            yield at(("lines", row, "to", line.to_node), message, "Correct one end.")


def _charge_levels(tables: Tables) -> Iterator[Problem]:
    repeating = setting(tables, "repeating_day")
    for row, profile in tables["profiles"]:
        low, high = profile.soc_min, profile.soc_max
        start, target = profile.soc_start, profile.soc_target
        if low > high:
            message = f"The lowest charge, {low:g}, is above the highest, {high:g}."
            yield at(("profiles", row, "soc_min", low), message, "Lower it, or raise soc_max.")
        elif not repeating:
            remedy = f"Write a fraction from {low:g} to {high:g}."
            if start is None and repeating is not None:
                message = "The starting charge is needed unless the day repeats."
                yield at(("profiles", row, "soc_start", start), message, remedy)
            if start is not None and not low <= start <= high:
                message = f"The starting charge, {start:g}, is outside soc_min and soc_max."
                yield at(("profiles", row, "soc_start", start), message, remedy)
            if target is not None and target > high:
                message = f"The target charge, {target:g}, is above soc_max."
                yield at(("profiles", row, "soc_target", target), message, remedy)


def _fleet_size(tables: Tables) -> Iterator[Problem]:
    vehicles = sum(row.count for row in tables["fleet"].records)
    if vehicles > MAX_VEHICLES:
        message = f"The fleet has {vehicles:,} vehicles, and the limit is {MAX_VEHICLES:,}."
        yield Problem("fleet.csv", message, "Split the study by area.", column="count")


def _fleet_nodes(tables: Tables) -> Iterator[Problem]:
    role_of, kind_of = roles(tables), kinds(tables)
    no_depot = tables["nodes"].whole and role_of and "depot" not in role_of.values()
    for row, group in tables["fleet"]:
        kind, role = kind_of.get(group.profile), role_of.get(group.node)
        cell = "fleet", row, "node", group.node
        if kind == "ev" and group.node is None:
            message = f"The EVs {quoted(group.profile)} have no node."
            yield at(cell, message, "Name their site: only a bus's may be left to the plan.")
        elif kind == "bus" and group.node is None and group.count and no_depot:
            message = f"The buses {quoted(group.profile)} need a depot, and there is none."
            yield at(cell, message, "Give a node the role depot in nodes.csv.")
        elif kind == "bus" and role not in (None, "depot"):
            message = f"Buses live at a depot, and node {quoted(group.node)} is a {role}."
            yield at(cell, message, "Name a depot, or leave it blank for the plan to choose.")
        elif role in NO_CHARGERS_AT:
            yield _takes_no_chargers(cell, role)


def _stay_nodes(tables: Tables) -> Iterator[Problem]:
    role_of = roles(tables)
    for row, stay in tables["stays"]:
        if (role := role_of.get(stay.node)) in NO_CHARGERS_AT:
            yield _takes_no_chargers(("stays", row, "node", stay.node), role)


def _takes_no_chargers(cell: tuple[str, int | None, str, Any], role: str | None) -> Problem:
    message = f"Node {quoted(cell[-1])} is a {role}, which takes no chargers."
    return at(cell, message, "Name a site or a depot, or change its role in nodes.csv.")


def _empty_spans(tables: Tables) -> Iterator[Problem]:
    for table, first, last in (("stays", "arrive", "depart"), ("demand_windows", "start", "end")):
        for row, record in tables[table]:
            start, end = getattr(record, first), getattr(record, last)
            if not duration_minutes(start, end):
                message = f"{span_text(start, end)} could mean no time or the whole day."
                remedy = "For the whole day, write 00:00 to 24:00."
                yield at((table, row, last, clock_text(end)), message, remedy)


class _Span(NamedTuple):
    """A stay or a trip, or its part on one side of midnight."""

    start: int
    end: int
    table: str
    row: int | None
    times: tuple[int, int]


def _overlaps(tables: Tables) -> Iterator[Problem]:
    spans: dict[str, dict[str | None, list[_Span]]] = defaultdict(lambda: defaultdict(list))
    for row, stay in tables["stays"]:
        spans[stay.profile][stay.day] += _spans("stays", row, stay.arrive, stay.depart)
    for row, trip in tables["trips"]:
        spans[trip.profile][trip.day] += _spans("trips", row, trip.start, trip.end)
    for profile, by_day in spans.items():
        daily = by_day.pop(None, [])
        clashes = (clash for own in [[], *by_day.values()] for clash in _clashes(daily + own))
        for stay, other in {(a.row, b.table, b.row): (a, b) for a, b in clashes}.values():
            yield at(
                ("stays", stay.row, "arrive", clock_text(stay.times[0])),
                f"The stay {span_text(*stay.times)} of {quoted(profile)} overlaps its "
                f"{other.table[:-1]} {span_text(*other.times)} "
                f"({file_name(other.table)}, row {other.row}).",
                "Shorten one of the two.",
            )


def _spans(table: str, row: int | None, start: int, end: int) -> list[_Span]:
    until = start + duration_minutes(start, end)
    parts = (start, min(until, DAY_MINUTES)), (0, until - DAY_MINUTES)
    return [_Span(a, b, table, row, (start, end)) for a, b in parts if a < b]


def _clashes(day: list[_Span]) -> list[tuple[_Span, _Span]]:
    """Pairs of a stay and what it overlaps. Trips may overlap each other: their energy adds up."""
    latest: dict[str, _Span] = {}  # of each table, the span so far that ends last
    found = {}
    for span in sorted(day):
        for earlier in latest.values():
            if earlier.end > span.start and "stays" in (span.table, earlier.table):
                # The stay comes first; of two stays, the later row.
                stay, other = sorted((span, earlier), key=lambda s: (s.table, -(s.row or 0)))
                found[stay.row, other.table, other.row] = stay, other
        if span.table not in latest or span.end > latest[span.table].end:
            latest[span.table] = span
    return list(found.values())


def _existing(tables: Tables) -> Iterator[Problem]:
    role_of = roles(tables)
    for row, built in tables["existing"]:
        if (role := role_of.get(built.node)) in NO_CHARGERS_AT:
            yield _takes_no_chargers(("existing", row, "node", built.node), role)
    if not (tables["stays"].whole and tables["profiles"].whole):
        return
    kind_of = kinds(tables)
    for_buses = {c.charger for c in tables["chargers"].records if c.kind == "bus"}
    termini = {s.node for s in tables["stays"].records if kind_of.get(s.profile) == "bus"}
    for row, built in tables["existing"]:
        at_site = role_of.get(built.node) == "site"
        if built.charger in for_buses and at_site and built.node not in termini:
            message = f"{quoted(built.charger)} is for buses, and none stays at this site."
            remedy = "Make the node a depot, or name it in a bus's stay."
            yield at(("existing", row, "node", built.node), message, remedy)


def _window_rates(tables: Tables) -> Iterator[Problem]:
    """A window may cost more in one season than in another, but has one rate in a month."""
    when: dict[str | None, set[str | int]] = {None: {""}}  # a day's own name, and its months
    for kind in tables["days"].records:
        when[kind.day] = {kind.day}
        with suppress(ValueError):
            when[kind.day] |= {*parse_months(kind.months)}
        when[None] |= when[kind.day]
    first: dict[tuple[str, str | int], tuple[int | None, float]] = {}
    for row, window in tables["demand_windows"]:
        rate, times = window.charge_per_kw_month, when.get(window.day, ())
        earlier = {first.setdefault((window.window, time), (row, rate)) for time in times}
        if window.window and (others := [other for other in earlier if other[1] != rate]):
            first_row, first_rate = min(others)
            yield at(
                ("demand_windows", row, "charge_per_kw_month", rate),
                f"{quoted(window.window)} costs {rate:g} here and {first_rate:g} in row "
                f"{first_row}.",
                "Rows that share a name share one charge: make them equal, or rename one.",
            )


def _swap_times(tables: Tables) -> Iterator[Problem]:
    for row, node in tables["nodes"]:
        try:
            parse_clocks(node.swap_times)
        except ValueError as error:
            remedy = "Write times with spaces between them, such as 12:00 01:00."
            yield at(("nodes", row, "swap_times", node.swap_times), str(error), remedy)


def _turns(tables: Tables) -> Iterator[Problem]:
    with_trips = {trip.profile for trip in tables["trips"].records}
    for row, profile in tables["profiles"]:
        if profile.charge_every_days > 1 and (
            profile.kind == "bus" or profile.profile in with_trips
        ):
            what = "is a bus" if profile.kind == "bus" else "has trips"
            yield at(
                ("profiles", row, "charge_every_days", profile.charge_every_days),
                f"Only EVs without trips can take turns, and {quoted(profile.profile)} {what}.",
                "Leave it blank"
                + ("." if profile.kind == "bus" else ", or give energy_kwh in place of the trips."),
            )

"""Doubts about a year's kinds of day and the named curves."""

from collections import defaultdict
from collections.abc import Iterator

from planner_core.study.clock import clock_text
from planner_core.study.days import ALL_MONTHS, MONTHS, parse_months
from planner_core.study.problems import Problem, quoted
from planner_core.study.rules import Tables, at, setting
from planner_core.study.schema import DAY_MINUTES
from planner_core.study.year_rules import CURVE_COLUMNS

# A year of 52 weeks is as good as one of 365 days.
_YEAR = 364, 366
# No season needs so much more energy; months that spilled over their commas do.
_MOST_SEASONAL = 3


def doubts(tables: Tables) -> list[Problem]:
    rules = (
        _total_count, _large_factors, _unbilled, _twice_billed, _days_without_stay, _part_days,
        _unused_curves,
    )  # fmt: skip
    return [problem for rule in rules for problem in rule(tables)]


def _total_count(tables: Tables) -> Iterator[Problem]:
    days = tables["days"]
    total = sum(kind.count for kind in days.records)
    if days.whole and days.records and not _YEAR[0] <= round(total, 1) <= _YEAR[1]:
        message = f"The counts add up to {total:g} days, so the energy bill is for that many."
        yield Problem("days.csv", message, "Check them: a year has 365.", column="count")


def _large_factors(tables: Tables) -> Iterator[Problem]:
    for row, kind in tables["days"]:
        for column in ("ev_demand", "bus_energy"):
            if (factor := getattr(kind, column)) > _MOST_SEASONAL:
                yield at(
                    ("days", row, column, factor),
                    f"Vehicles need {factor:g} times their usual energy on {quoted(kind.day)}.",
                    "20% more is 1.2. Months take spaces between them, not commas.",
                )


def _months_by_day(tables: Tables) -> dict[str, tuple[int, ...]]:
    """Empty while days.csv has errors."""
    days = tables["days"]
    try:
        return {kind.day: parse_months(kind.months) for kind in days.records if days.whole}
    except ValueError:
        return {}


def _unbilled(tables: Tables) -> Iterator[Problem]:
    windows = [row for row in tables["demand_windows"].records if row.charge_per_kw_month]
    all_day = setting(tables, "demand_charge_per_kw_month") or any(
        node.demand_charge_per_kw_month for node in tables["nodes"].records
    )
    months = _months_by_day(tables)
    if not (months and (all_day or windows)):
        return
    named = {month for own in months.values() for month in own}
    remedy = "List each day's months, such as 6 7 8."
    if missing := [MONTHS[month - 1] for month in ALL_MONTHS if month not in named]:
        which = ", ".join(missing) if named else "any month"
        message = f"No day names {which}, so no demand charge is billed then."
        yield Problem("days.csv", message, remedy, column="months")
        return
    with_window = {window.day for window in windows}
    for row, kind in tables["days"]:
        charged = all_day or None in with_window
        if not months[kind.day] and (kind.day in with_window or (kind.count and charged)):
            message = f"{quoted(kind.day)} names no month, so its peaks are never billed."
            yield at(("days", row, "months", None), message, remedy)


def _twice_billed(tables: Tables) -> Iterator[Problem]:
    months = _months_by_day(tables)
    first: dict[tuple[float, ...], tuple[int | None, str]] = {}
    for row, window in tables["demand_windows"]:
        for month in () if window.window else months.get(window.day, ()):
            key = window.start, window.end, window.charge_per_kw_month, month
            first_row, day = first.setdefault(key, (row, window.day))
            if day != window.day:
                yield at(
                    ("demand_windows", row, "window", None),
                    f"This window and that of row {first_row} have no name, so "
                    f"{MONTHS[month - 1]} is billed for both.",
                    "If they are one charge on two kinds of day, give them the same name.",
                )
                return


def _days_without_stay(tables: Tables) -> Iterator[Problem]:
    if not all(tables[table].whole for table in ("days", "stays", "trips")):
        return
    parked: dict[str, set[str | None]] = defaultdict(set)
    for stay in tables["stays"].records:
        parked[stay.profile].add(stay.day)
    driving = {(trip.profile, trip.day) for trip in tables["trips"].records if trip.km}
    in_use = {group.profile for group in tables["fleet"].records if group.count}
    for row, profile in tables["profiles"]:
        name, is_ev = profile.profile, profile.kind == "ev"
        if name not in in_use or not parked[name] or None in parked[name]:
            continue
        daily = (name, None) in driving or (is_ev and profile.energy_kwh)
        stranded = [
            kind.day
            for kind in tables["days"].records
            if kind.day not in parked[name]
            and (kind.ev_demand if is_ev else kind.bus_energy)
            and (daily or (name, kind.day) in driving)
        ]
        if stranded:
            more = f" and {len(stranded) - 1:,} more" if stranded[1:] else ""
            yield at(
                ("profiles", row, "profile", name),
                f"{quoted(name)} needs energy on {quoted(stranded[0])}{more}, but has no stay "
                "then. Each day must regain its own energy.",
                "Add a stay for that day, or leave a stay's day blank.",
            )


def _part_days(tables: Tables) -> Iterator[Problem]:
    """A row for a summer afternoon looks like an exception to the blank rows, but replaces all."""
    for table in ("day", "curves"):
        first: dict[tuple[str, str | None], tuple[int, int | None]] = {}
        ending = set()
        for row, record in tables[table] if tables[table].whole else ():
            key = getattr(record, "curve", ""), record.day
            if record.time < first.get(key, (DAY_MINUTES,))[0]:
                first[key] = record.time, row
            if record.time == DAY_MINUTES:
                ending.add(key)  # which has a warning of its own
        for (curve, day), (time, row) in first.items():
            if day and time and (curve, None) in first and (curve, day) not in ending:
                yield at(
                    (table, row, "time", clock_text(time)),
                    f"The rows of {quoted(day)} start at {clock_text(time)}. They replace all "
                    "rows with a blank day, so its last row also holds until then.",
                    "Add a row for 00:00 on that day.",
                )


def _unused_curves(tables: Tables) -> Iterator[Problem]:
    if not tables["nodes"].whole:
        return
    seen = {getattr(node, column) for node in tables["nodes"].records for column in CURVE_COLUMNS}
    for row, record in tables["curves"]:
        if record.curve not in seen:
            seen.add(record.curve)
            message = f"No node uses the curve {quoted(record.curve)}."
            remedy = "Make it a node's load shape, tariff or flexible connection in nodes.csv."
            yield at(("curves", row, "curve", record.curve), message, remedy)
    for row, node in tables["nodes"]:
        if node.hosting_curve and node.hosting_kw is None:
            message = f"Node {quoted(node.node)} has no hosting limit to take a share of."
            cell = "nodes", row, "hosting_curve", node.hosting_curve
            yield at(cell, message, "Give it a hosting_kw.")
        if node.base_curve and not (node.base_kw or node.base_kvar):
            message = f"Node {quoted(node.node)} has no base load to follow the curve."
            yield at(("nodes", row, "base_curve", node.base_curve), message, "Give it a base_kw.")

"""Errors in a year's kinds of day and the named curves."""

from collections import defaultdict
from collections.abc import Iterator
from typing import Any

from planner_core.study.days import parse_months
from planner_core.study.fields import SETTINGS, columns, file_name, id_column
from planner_core.study.limits import MAX_DAYS, MAX_VEHICLE_DAYS
from planner_core.study.problems import Problem, quoted
from planner_core.study.rules import Tables, at, setting
from planner_core.study.schema import DAY_MINUTES, TABLES

# What a curve is a share of, by the column of nodes.csv that names it.
_SHARES = {"base_curve": "base load", "hosting_curve": "hosting limit"}
_MOST_SHARE = 10
CURVE_COLUMNS = ("base_curve", "price_curve", "hosting_curve")


def broken_rules(tables: Tables) -> list[Problem]:
    rules = (_settings, _size, _absent_tables, _months, _shapeless_days, _curve_days, _shares)
    return [problem for rule in rules for problem in rule(tables)]


def _settings(tables: Tables) -> Iterator[Problem]:
    if not tables["days"].records:
        return
    if setting(tables, "repeating_day") is False:
        message = "The kinds of day in days.csv each repeat, so they need a repeating day."
        yield at((SETTINGS, None, "repeating_day", False), message, "Set repeating_day to true.")
    if setting(tables, "cost_basis") == "single_day":
        message = "The kinds of day in days.csv make up a year, so they need annual costs."
        yield at((SETTINGS, None, "cost_basis", "single_day"), message, "Set cost_basis to annual.")


def _size(tables: Tables) -> Iterator[Problem]:
    days = len(tables["days"].records)
    every = {profile.profile: profile.charge_every_days for profile in tables["profiles"].records}
    vehicles = sum(-(-row.count // every.get(row.profile, 1)) for row in tables["fleet"].records)
    remedy = "Let a few kinds of day stand for the year, or split the study by area."
    if days > MAX_DAYS:
        yield Problem("days.csv", f"It has {days:,} days, and the limit is {MAX_DAYS:,}.", remedy)
    elif days > 1 and days * (vehicles + len(tables["nodes"].records)) > MAX_VEHICLE_DAYS:
        message = (
            f"{vehicles:,} vehicles and {len(tables['nodes'].records):,} nodes on {days:,} kinds "
            f"of day are more than the limit of {MAX_VEHICLE_DAYS:,} vehicle- and node-days."
        )
        yield Problem("days.csv", message, remedy)


def _absent_tables(tables: Tables) -> Iterator[Problem]:
    """A reference into a table that has rows is checked with its cell."""
    for table in TABLES:
        for column in (c for c in columns(table) if c.refers_to in ("days", "curves")):
            target = tables[column.refers_to]
            named = ((row, getattr(record, column.name)) for row, record in tables[table])
            first = next((cell for cell in named if cell[1]), None)
            if first and target.whole and not target.records:
                yield at(
                    (table, first[0], column.name, first[1]),
                    f"There is no {id_column(target.table)} {quoted(first[1])}: "
                    f"{file_name(target.table)} is missing or empty.",
                    "Add it there, or leave this column blank.",
                )


def _months(tables: Tables) -> Iterator[Problem]:
    for row, kind in tables["days"]:
        try:
            parse_months(kind.months)
        except ValueError as error:
            remedy = "Write numbers from 1 to 12 with spaces between them, such as 6 7 8."
            yield at(("days", row, "months", kind.months), str(error), remedy)


def _covered(rows: list[tuple[str | None, int]], day: str | None) -> bool:
    """Whether the rows that a day takes give it a curve. They are (day, time) pairs."""
    times = [time for own, time in rows if own == day] or [t for own, t in rows if own is None]
    return min(times, default=DAY_MINUTES) < DAY_MINUTES


def _earliest(records: list[Any]) -> list[tuple[str | None, int]]:
    first: dict[str | None, int] = {}
    for record in records:
        first[record.day] = min(record.time, first.get(record.day, DAY_MINUTES))
    return list(first.items())


def _shapeless_days(tables: Tables) -> Iterator[Problem]:
    if not (tables["day"].whole and tables["day"].records):
        return
    rows = _earliest(tables["day"].records)
    for row, kind in tables["days"]:
        if not _covered(rows, kind.day):
            yield at(
                ("days", row, "day", kind.day),
                f"{quoted(kind.day)} has no sun, price or base load in day.csv.",
                "Add rows there that name it, or rows with a blank day.",
            )


def _curve_days(tables: Tables) -> Iterator[Problem]:
    if not (tables["curves"].whole and tables["days"].whole):
        return
    records = defaultdict(list)
    for record in tables["curves"].records:
        records[record.curve].append(record)
    days = [kind.day for kind in tables["days"].records] or [None]
    for row, node in tables["nodes"]:
        for column in CURVE_COLUMNS:
            if own := records.pop(name := getattr(node, column), None):
                rows = _earliest(own)
                for day in [day for day in days if not _covered(rows, day)][:1]:
                    when = f"for {quoted(day)}" if day else "before 24:00 with a blank day"
                    yield at(
                        ("nodes", row, column, name),
                        f"The curve {quoted(name)} has no row {when}.",
                        "Add one to curves.csv; rows with a blank day serve all other days.",
                    )


def _shares(tables: Tables) -> Iterator[Problem]:
    for column, what in _SHARES.items():
        used = {getattr(node, column) for node in tables["nodes"].records}
        for row, record in tables["curves"]:
            if record.curve in used and not 0 <= record.value <= _MOST_SHARE:
                yield at(
                    ("curves", row, "value", record.value),
                    f"{quoted(record.curve)} is a share of a node's {what}, so {record.value:g} "
                    "is out of range.",
                    f"Write a fraction from 0 to {_MOST_SHARE}, such as 0.25 for a quarter.",
                )

"""Changes to the kinds of day and the named curves that take more than one row."""

from collections.abc import Collection, Iterator
from dataclasses import replace

from planner_core.study.day_rows import DAY_TABLES, row_days, rows_on
from planner_core.study.draft import Draft, Row
from planner_core.study.fields import file_name, id_column
from planner_core.study.problems import quoted, refusal
from planner_core.study.references import names_in, text_in
from planner_core.study.revise import Revision, revise_table
from planner_core.study.values import tidy


def copy_day(draft: Draft, source: str, name: str) -> Revision:
    """With all that names it. The copy is a design day until it is given a count."""
    name = _new_name(draft, "days", name)
    kind = next(row for row in draft.rows("days") if text_in(row, "day") == source)
    tables = {"days": [*draft.rows("days"), {**kind, "day": name, "count": 0}]}
    for table in DAY_TABLES:
        rows = zip(draft.rows(table), row_days(draft, table), strict=True)
        if copies := [{**row, "day": name} for row, day in rows if day == source]:
            tables[table] = [*draft.rows(table), *copies]
    note = f"{quoted(name)} occurs on 0 days a year until you give it a count."
    return Revision(draft.with_tables(**tables), f"Copied {source} to {name}", notes=(note,))


def give_own_shape(draft: Draft, table: str, day: str, curve: str = "") -> Revision:
    """Copy the blank rows of day.csv, or of one curve, so that a day can differ from them."""
    shared = [row for row in rows_on(draft, table, None) if text_in(row, "curve") == curve]
    rows = [*draft.rows(table), *({**row, "day": day} for row in shared)]
    return Revision(draft.with_tables(**{table: rows}), f"Rows of its own for {day}")


def give_own_timetable(draft: Draft, profile: str | None = None) -> Revision:
    """Copy the stays and trips of every day to each day, for one profile or for all."""
    days = names_in(draft, "days")

    def spread(rows: list[Row]) -> Iterator[Row]:
        for row in rows:
            shared = not text_in(row, "day") and profile in (None, text_in(row, "profile"))
            yield from ({**row, "day": day} for day in days) if shared else [row]

    tables = {table: list(spread(draft.rows(table))) for table in ("stays", "trips")}
    change = f"Stays and trips by day for {profile or 'all profiles'}"
    return Revision(draft.with_tables(**tables), change)


def add_curve(draft: Draft, name: str, column: str, nodes: Collection[str]) -> Revision:
    """For a column of these nodes. It starts as what it replaces, so the plan stays as it is."""
    name = _new_name(draft, "curves", name)
    source = {"base_curve": "base", "price_curve": "price"}.get(column)
    shape = draft.rows("day") if source else []
    rows: list[Row] = [
        {"curve": name, "time": row.get("time")}
        | {"value": row[source] if source and text_in(row, source) else 1}
        | ({"day": row["day"]} if text_in(row, "day") else {})
        for row in shape or [{"time": "00:00"}]
    ]
    users = [r | {column: name} if text_in(r, "node") in nodes else r for r in draft.rows("nodes")]
    revised = draft.with_tables(curves=[*draft.rows("curves"), *rows], nodes=users)
    return Revision(revised, f"Added the curve {name}")


def rename_curve(draft: Draft, old: str, name: str) -> Revision:
    others = draft.with_tables(curves=_other_curves(draft, old))
    name = _new_name(others, "curves", name)
    rows = [r | {"curve": name} if text_in(r, "curve") == old else r for r in draft.rows("curves")]
    return replace(revise_table(draft, "curves", rows), change=f"Renamed the curve {old} to {name}")


def remove_curve(draft: Draft, name: str) -> Revision:
    revision = revise_table(draft, "curves", _other_curves(draft, name))
    return replace(revision, change=f"Removed the curve {name}")


def _other_curves(draft: Draft, name: str) -> list[Row]:
    return [row for row in draft.rows("curves") if text_in(row, "curve") != name]


def _new_name(draft: Draft, table: str, typed: str) -> str:
    name, what = tidy(typed), id_column(table)
    if not name:
        raise refusal(file_name(table), f"A {what} needs a name.", "Type one.")
    if name.casefold() in (taken.casefold() for taken in names_in(draft, table)):
        message = f"There is already a {what} {quoted(name)}."
        raise refusal(file_name(table), message, "Choose another name.")
    return name

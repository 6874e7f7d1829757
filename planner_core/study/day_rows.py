"""Which rows of a draft hold on a kind of day. `days.py` says the same of a checked study."""

from planner_core.study.draft import Draft, Row
from planner_core.study.records import Ids, parse_table
from planner_core.study.references import names_in, text_in

# Here a day's own rows replace the blank ones; in the other tables they add to them.
SHAPES = ("day", "curves")
DAY_TABLES = ("stays", "trips", "demand_windows", *SHAPES)


def usual_day(draft: Draft) -> str | None:
    """The commonest kind of day, or None if the study lists none."""
    kinds = parse_table(draft, "days", {}).records
    if kinds:
        return str(max(kinds, key=lambda kind: kind.count).day)
    return next(iter(names_in(draft, "days")), None)


def row_days(draft: Draft, table: str) -> list[str]:
    """Each row's day as days.csv spells it; empty for a blank."""
    ids = Ids("days", draft.rows("days"))
    typed = [text_in(row, "day") for row in draft.rows(table)]
    return [ids.find(day) or day for day in typed]


def holding_on(draft: Draft, table: str, day: str | None) -> list[int]:
    """The places of the rows that a day takes; with None, of the blank ones."""
    days = row_days(draft, table)
    groups = [text_in(row, "curve") for row in draft.rows(table)]
    replaced = {group for group, own in zip(groups, days, strict=True) if own == day}
    return [
        index
        for index, (group, own) in enumerate(zip(groups, days, strict=True))
        if own == day or not (own or (table in SHAPES and group in replaced))
    ]


def rows_on(draft: Draft, table: str, day: str | None) -> list[Row]:
    rows = draft.rows(table)
    return [rows[index] for index in holding_on(draft, table, day)]


def as_one_day(draft: Draft, day: str | None) -> Draft:
    """Without kinds of day: this one's rows hold on every day."""
    tables = {
        table: [_undated(row) for row in rows_on(draft, table, day)]
        for table in DAY_TABLES
        if table in draft.tables
    }
    return draft.with_tables(**tables, days=[])


def _undated(row: Row) -> Row:
    return {name: cell for name, cell in row.items() if name != "day"}

"""Changes to a draft's tables: carried through to other tables, put into words, and merged."""

from dataclasses import dataclass, field, replace
from typing import Any

from planner_core.study.cells import cell_text
from planner_core.study.day_rows import as_one_day, usual_day
from planner_core.study.draft import Cell, Draft, Row
from planner_core.study.fields import SETTINGS, columns, columns_by_name
from planner_core.study.follow_ups import with_follow_ups
from planner_core.study.problems import quoted
from planner_core.study.references import carried_through

NAME_COLUMNS = 2


@dataclass(frozen=True)
class Revision:
    draft: Draft
    change: str  # a few words for the history
    dropped: dict[str, int] = field(default_factory=dict)  # rows that named what was removed
    notes: tuple[str, ...] = ()  # what else changed with it, for the user

    @property
    def rows_dropped(self) -> int:
        return sum(self.dropped.values())


@dataclass(frozen=True)
class Merged:
    draft: Draft
    clashes: bool  # something of theirs was replaced


def row_name(table: str, row: Row) -> str:
    """What tells a row from the others: its first cell, with its second if the first is shared."""
    first = columns(table)[0]
    naming = columns(table)[:NAME_COLUMNS] if first.refers_to else [first]
    return ", ".join(filter(None, (cell_text(row.get(column.name)) for column in naming)))


def revise_table(draft: Draft, table: str, rows: list[Row]) -> Revision:
    """Replace a table. Other tables follow an id that is renamed, and lose one that is removed."""
    notes = []
    if table == "days" and not rows and (last := usual_day(draft)):
        revised = as_one_day(draft, last)
        notes.append(f"The study has one day again, with the rows of {quoted(last)}.")
    else:
        revised = carried_through(draft, table, rows)
    if table == "curves" and len(rows) < len(draft.rows(table)):
        pairs = zip(draft.rows("nodes"), revised.rows("nodes"), strict=True)
        if users := [quoted(row_name("nodes", new)) for old, new in pairs if old != new]:
            more = f" and {len(users) - 3:,} more" if users[3:] else ""
            notes.append(f"The curve is no longer used at {', '.join(users[:3])}{more}.")
    lost = {other: len(own) - len(revised.rows(other)) for other, own in draft.tables.items()}
    dropped = {other: n for other, n in lost.items() if n > 0 and other != table}
    revised, followed = with_follow_ups(draft, revised)
    change = _describe(table, draft.rows(table), rows)
    return Revision(revised, change, dropped, (*notes, *followed))


def revise_cell(draft: Draft, table: str, index: int, column: str, value: Cell) -> Revision:
    rows = list(draft.rows(table))
    rows[index] = {**rows[index], column: value}
    return revise_table(draft, table, rows)


def stray_columns(draft: Draft, table: str) -> list[str]:
    """Columns, or keys of the settings, that the schema does not know."""
    rows = [draft.settings] if table == SETTINGS else draft.rows(table)
    known = columns_by_name(table)
    return list({name: None for row in rows for name in row if name not in known})


def move_column(draft: Draft, table: str, name: str, to: str | None) -> Draft:
    """Put a column's cells under another name, or with None drop them."""

    def moved(row: Row) -> Row:
        rest = {key: cell for key, cell in row.items() if key != name}
        return {**rest, to: row[name]} if to and name in row else rest

    if table == SETTINGS:
        return replace(draft, settings=moved(draft.settings))
    return draft.with_tables(**{table: [moved(row) for row in draft.rows(table)]})


def merge(base: Draft, mine: Draft, theirs: Draft) -> Merged:
    """Both people's changes to a draft. Where both changed the same thing, mine stands."""
    replaced: list[Any] = []

    def pick(old: Any, my: Any, their: Any) -> Any:
        if my == old:
            return their
        if their not in (old, my):
            replaced.append(their)
        return my

    def merged_row(old: Row, my: Row, their: Row) -> Row:
        return {k: pick(old.get(k), my.get(k), their.get(k)) for k in {**their, **my}}

    def merged_table(table: str) -> list[Row]:
        old, my, their = base.rows(table), mine.rows(table), theirs.rows(table)
        if old in (my, their) or not (_in_step(table, old, my) and _in_step(table, old, their)):
            return pick(old, my, their)
        added = [row for row in my[len(old) :] if row not in their[len(old) :]]
        return [*map(merged_row, old, my, their), *their[len(old) :], *added]

    settings = merged_row(base.settings, mine.settings, theirs.settings)
    tables = {table: merged_table(table) for table in {**theirs.tables, **mine.tables}}
    return Merged(Draft(settings, tables), bool(replaced))


def _in_step(table: str, base: list[Row], rows: list[Row]) -> bool:
    """Whether each of the base's rows is still in its place."""
    return [row_name(table, r) for r in base] == [row_name(table, r) for r in rows[: len(base)]]


def _describe(table: str, old: list[Row], new: list[Row]) -> str:
    title = table.replace("_", " ")
    if len(new) != len(old):
        rows = abs(len(new) - len(old))
        words = "a row" if rows == 1 else f"{rows:,} rows"
        return f"Added {words} to {title}" if len(new) > len(old) else f"Removed {words} of {title}"
    cells = [
        (before, column, after.get(name))
        for before, after in zip(old, new, strict=True)
        if before != after
        for name, column in columns_by_name(table).items()
        if before.get(name) != after.get(name)
    ]
    if len(cells) != 1:
        return f"Edited {title}"
    row, column, value = cells[0]
    return f"{column.label} of {row_name(table, row) or 'a row'}: {cell_text(value) or 'blank'}"

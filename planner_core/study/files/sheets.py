"""From a grid of cells, in a CSV file or on a sheet, to a draft's rows, and back."""

import io
from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import zip_longest

from planner_core.study.cells import NO_HABITS, Habits, cell_text, draft_cell, is_blank, number_text
from planner_core.study.draft import SURPLUS, Cell, Row
from planner_core.study.fields import Column, column_name, columns, columns_by_name, file_name
from planner_core.study.files.inert import inert, restored, write_csv
from planner_core.study.files.text import DELIMITERS, csv_rows, sniff_delimiter
from planner_core.study.limits import MAX_COLUMNS
from planner_core.study.problems import refusal
from planner_core.study.values import clock_style, decimal_marks

Grid = Sequence[tuple[int, Sequence[Cell]]]  # rows that are not empty, each with its number

# Names for cells that have no header. In a CSV file, those past the last header are a fault.
UNNAMED = "unnamed"
_TITLE_ROWS = 30
# Ends a file whose text was made inert. In any other file, an apostrophe is part of the text.
INERT_NOTE = "# Chargeplan drops the apostrophe that keeps a text from being a formula"


@dataclass(frozen=True)
class Sheet:
    """A table as found, column by column."""

    table: str
    row_numbers: list[int]
    cells: dict[str, Sequence[Cell]]
    delimiter: str = ""  # none in a workbook

    def decimal_marks(self) -> set[str]:
        return decimal_marks(
            number_text(column, cell).removesuffix("%").strip()
            for column in self._columns("number", "integer")
            for cell in set(self.cells[column.name])
            if isinstance(cell, str) and ("," in cell or "." in cell)
        )

    def rows(self, marks_elsewhere: set[str]) -> list[Row]:
        """With every cell that can be read in its clean spelling."""
        habits = self._habits(marks_elsewhere)
        known = columns_by_name(self.table)
        cleaned = [_clean(known.get(name), cells, habits) for name, cells in self.cells.items()]
        return [dict(zip(self.cells, row, strict=True)) for row in zip(*cleaned, strict=True)]

    def _habits(self, marks_elsewhere: set[str]) -> Habits:
        marks = self.decimal_marks() or marks_elsewhere
        times = {cell_text(cell) for c in self._columns("time") for cell in self.cells[c.name]}
        habits = Habits(commas_delimit=self.delimiter != ";", clock=clock_style(times))
        return replace(habits, decimal=min(marks)) if len(marks) == 1 else habits

    def _columns(self, *types: str) -> list[Column]:
        return [c for c in columns(self.table) if c.type in types and c.name in self.cells]


def csv_sheet(table: str, text: str) -> Sheet:
    """The delimiter is the one that makes sense of the header."""
    head = text[:20_000].splitlines()[: 2 * _TITLE_ROWS]

    def known_headers(delimiter: str) -> int:
        lines = (line.split(delimiter) for line in head)
        return max((_known_headers(table, cells) for cells in lines), default=0)

    delimiter = max(DELIMITERS, key=known_headers)
    if known_headers(delimiter) < 2:
        delimiter = sniff_delimiter(text)
    grid = csv_rows(text, file_name(table), delimiter)
    if INERT_NOTE in text and any(row[0] == INERT_NOTE and is_comment(row) for _, row in grid):
        grid = [(number, [restored(cell).strip() for cell in row]) for number, row in grid]
    return find_sheet(table, grid, delimiter)


def find_sheet(table: str, grid: Grid, delimiter: str = "") -> Sheet:
    """The table under its header, which titles may precede."""
    if not grid:
        return Sheet(table, [], {}, delimiter)
    start = _header_index(table, grid)
    header = grid[start][1]
    body = [(n, row) for n, row in grid[start + 1 :] if row != header and not is_comment(row)]
    width = max(len(row) for _, row in grid[start:])
    check_width(file_name(table), width)
    by_column = [cells[1:] for cells in zip_longest([None] * width, *(row for _, row in body))]
    names = _column_names(table, header, width, SURPLUS if delimiter else UNNAMED)
    cells: dict[str, Sequence[Cell]] = {
        name: column
        for name, column in zip(names, by_column, strict=True)
        if not (name.startswith((UNNAMED, SURPLUS)) and all(map(is_blank, column)))
    }
    return Sheet(table, [number for number, _ in body], cells, delimiter)


def check_width(name: str, width: int) -> None:
    if width > MAX_COLUMNS:
        raise refusal(name, f"It has more than {MAX_COLUMNS} columns.", "Remove those not needed.")


def header_of(table: str, rows: list[Row]) -> list[str]:
    """Every column that any row has; for an empty table, all that it could have."""
    return list({name: None for row in rows for name in row} or columns_by_name(table))


def csv_bytes(table: str, rows: list[Row]) -> bytes:
    header = header_of(table, rows)
    known = columns_by_name(table)
    # Cleaned first: one typed decimal comma must not change how the other numbers are read back.
    cleaned = [_clean(known.get(n), [row.get(n) for row in rows], NO_HABITS) for n in header]
    grid = [header, *(list(map(cell_text, row)) for row in zip(*cleaned, strict=True))]
    if any(inert(cell) != cell for row in grid for cell in row):
        grid.append([INERT_NOTE])
    out = io.StringIO()
    write_csv(out, grid, "\r\n")
    text = out.getvalue()
    # Without the mark, Excel garbles accented letters.
    return text.encode("ascii" if text.isascii() else "utf-8-sig", errors="replace")


def _clean(column: Column | None, cells: Sequence[Cell], habits: Habits) -> list[Cell]:
    if column is None:
        return [None if is_blank(cell) else cell for cell in cells]
    # Columns repeat themselves, so each text is read once.
    read = {c: draft_cell(column, c, habits) for c in set(cells) if isinstance(c, str)}
    return [read[c] if isinstance(c, str) else draft_cell(column, c, habits) for c in cells]


def _known_headers(table: str, row: Sequence[Cell]) -> int:
    return len({column_name(table, cell_text(cell)) for cell in row[:MAX_COLUMNS]} - {None})


def _header_index(table: str, grid: Grid) -> int:
    scores = [_known_headers(table, row) for _, row in grid[:_TITLE_ROWS]]
    if not max(scores):
        wanted = ", ".join(column.name for column in columns(table) if column.required)
        raise refusal(
            file_name(table), "No row names its columns.", f"Add a header with at least: {wanted}."
        )
    return scores.index(max(scores))


def is_comment(row: Sequence[Cell]) -> bool:
    return str(row[0]).startswith("#") and all(map(is_blank, row[1:]))


def _column_names(table: str, header: Sequence[Cell], width: int, past_last: str) -> list[str]:
    texts = [cell_text(cell) for cell in header]
    last = max(index for index, text in enumerate(texts) if text)
    exact = columns_by_name(table).keys() & texts
    names: list[str] = []
    for index, text in enumerate(texts + [""] * (width - len(texts))):
        name = column_name(table, text) or text
        if name in exact and text.casefold() != name:
            name = text  # a label, beside the column of that name
        if not name:
            name = f"{past_last if index > last else UNNAMED} {index + 1}"
        while name in names:
            name = f"{name} (again)"
        names.append(name)
    return names

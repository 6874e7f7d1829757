"""Reading a study from an Excel workbook: a sheet per table, and a `study` sheet of settings."""

import datetime
import io
import re
import warnings
from collections import Counter
from collections.abc import Iterator
from contextlib import contextmanager
from itertools import islice
from pathlib import PurePosixPath
from typing import Any

import openpyxl
from openpyxl.utils import range_boundaries

from planner_core.study.cells import cell_text, is_blank
from planner_core.study.draft import Cell, Draft, Row
from planner_core.study.fields import SETTINGS, column_name, file_name
from planner_core.study.files import reading
from planner_core.study.files.settings_file import settings_from
from planner_core.study.files.sheets import Grid, check_width, find_sheet
from planner_core.study.files.text import check_rows
from planner_core.study.files.zips import Zip
from planner_core.study.problems import StudyError, refusal
from planner_core.study.values import tidy

_LAST_ROW = 1_048_576  # of any sheet
_MERGED = re.compile(rb'mergeCell ref="([A-Z]+\d+:[A-Z]+\d+)"')
_NO_RESULT = re.compile(rb"</f>(<v ?/>|<v></v>)?</c>")


class Workbook:
    """Any .xlsx file, sheet by sheet. `archive` is the same bytes, opened within limits."""

    def __init__(self, name: str, data: bytes, archive: Zip) -> None:
        self._data, self._archive = data, archive
        with refusing_damage(name):
            self._book = _open(data, results=True)
            self.titles: list[str] = [sheet.title for sheet in self._book.worksheets]

    def grid(self, title: str, name: str = "") -> Grid:
        """`name` is what problems call the sheet, if not by its title."""
        name = name or title
        with refusing_damage(name):
            sheet = self._book[title]
            # A sheet that is read as a stream tells neither of merged cells nor of formulas.
            xml = self._archive.read(PurePosixPath(sheet._worksheet_path))
            rows = _rows(name, sheet)
            if _NO_RESULT.search(xml):
                _fill_formulas(rows, _rows(name, _open(self._data, results=False)[title]))
            for merged in _MERGED.findall(xml):
                _fill_down(rows, merged.decode())
        return [(n, row) for n, row in sorted(rows.items()) if not all(map(is_blank, row))]


def read_workbook(name: str, data: bytes, archive: Zip) -> Draft:
    """A sheet that cannot be read becomes an error in the draft's notes."""
    book = Workbook(name, data, archive)
    found = reading.by_table(book.titles, reading.table_of_sheet)
    if not found:
        remedy = "Name its sheets study, nodes, fleet and so on, as the template does."
        raise refusal(name, "No sheet is named after a table of a study.", remedy)
    notes = reading.ignored_names(book.titles, found)
    settings: Row = {}
    sheets = []
    for table, title in found.items():
        with reading.noting(notes):
            grid = book.grid(title, file_name(table))
            if table == SETTINGS:
                settings = settings_from(_pairs(grid))
            else:
                sheets.append(find_sheet(table, grid))
    return reading.assemble(settings, sheets, notes)


@contextmanager
def refusing_damage(name: str) -> Iterator[None]:
    try:
        with warnings.catch_warnings(action="ignore", category=UserWarning):
            yield
    except StudyError:
        raise
    except Exception as error:  # openpyxl raises whatever its parsers meet
        remedy = "Open it in a spreadsheet program and save it again as .xlsx."
        raise refusal(name, "The workbook is damaged, or is not one.", remedy) from error


def _open(data: bytes, *, results: bool) -> Any:
    return openpyxl.load_workbook(
        io.BytesIO(data), read_only=True, data_only=results, keep_links=False
    )


def _fill_formulas(rows: dict[int, list[Cell]], formulas: dict[int, list[Cell]]) -> None:
    """A formula that was never calculated must not pass for a blank."""
    for number, row in formulas.items():
        for index, formula in enumerate(row):
            if formula is not None and _at(rows, number, index) is None:
                _put(rows, number, index, formula)


def _fill_down(rows: dict[int, list[Cell]], merged: str) -> None:
    """A cell that spans several rows holds for each of them."""
    left, top, _, bottom = range_boundaries(merged)
    if (shared := _at(rows, top, left - 1)) is not None:
        for number in range(top + 1, min(bottom, top + len(rows)) + 1):
            if number in rows:
                _put(rows, number, left - 1, shared)


def _rows(name: str, sheet: Any) -> dict[int, list[Cell]]:
    sheet.reset_dimensions()  # some programs declare a wrong size
    rows = {}
    for number, cells in enumerate(islice(sheet.iter_rows(), _LAST_ROW), start=1):
        row = [_cell(cell) for cell in cells]
        while row and row[-1] is None:
            row.pop()
        if row:
            rows[number] = row
            check_rows(name, len(rows) - 1)
            check_width(name, len(row))
    return rows


def _at(rows: dict[int, list[Cell]], number: int, index: int) -> Cell:
    row = rows.get(number, [])
    return row[index] if index < len(row) else None


def _put(rows: dict[int, list[Cell]], number: int, index: int, cell: Cell) -> None:
    row = rows.setdefault(number, [])
    row += [None] * (index + 1 - len(row))
    row[index] = cell


def _cell(cell: Any) -> Cell:
    value = cell.value
    if value is None:
        return "" if cell.data_type == "str" else None  # a formula may give empty text
    if isinstance(value, str):
        return tidy(value)
    if type(value) is int and cell.has_style and re.fullmatch("00+", cell.number_format):
        return str(value).zfill(len(cell.number_format))  # an id such as 007
    if isinstance(value, datetime.timedelta):
        minutes, seconds = divmod(round(value.total_seconds()), 60)
        return f"{minutes // 60:02d}:{minutes % 60:02d}:{seconds:02d}"
    return value if isinstance(value, int | float) else str(value)


def _pairs(grid: Grid) -> Iterator[tuple[str, Cell]]:
    """Keys with their values to the right or, if the keys stand in one row, below."""
    width = max((len(row) for _, row in grid), default=0) + 1
    rows = [[*row, *[None] * (width - len(row))] for _, row in grid]
    for keys, values in zip(rows, rows[1:], strict=False):
        if len({column_name(SETTINGS, cell_text(key)) for key in keys} - {None}) > 2:
            yield from ((cell_text(k), v) for k, v in zip(keys, values, strict=False) if k)
            return
    key_at, value_at, start = _key_and_value_columns(rows)
    for row in rows[start:]:
        key, value = cell_text(row[key_at]), row[value_at]
        if not is_blank(value) or column_name(SETTINGS, key):  # not a title
            yield key, value


def _key_and_value_columns(rows: list[list[Cell]]) -> tuple[int, int, int]:
    """Their places, and that of the first row below their header, if they have one."""
    known = Counter(
        index for row in rows for index, c in enumerate(row) if column_name(SETTINGS, cell_text(c))
    )
    key_at = max(known, key=known.__getitem__, default=0)
    for place, row in enumerate(rows):
        words = [cell_text(cell).casefold().removesuffix("s") for cell in row]
        if "value" in words and (place == 0 or not column_name(SETTINGS, words[key_at])):
            return key_at, words.index("value"), place + 1
    return key_at, key_at + 1, 0

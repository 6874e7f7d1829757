"""Writing a study as an Excel workbook, with help and choices for whoever fills it in."""

import io
from collections.abc import Collection, Iterable
from typing import Any

import openpyxl
from openpyxl.cell.cell import ILLEGAL_CHARACTERS_RE
from openpyxl.comments import Comment
from openpyxl.styles import Alignment, Font, PatternFill
from openpyxl.utils import get_column_letter
from openpyxl.worksheet.datavalidation import DataValidation

from planner_core.study.cells import is_blank
from planner_core.study.draft import Cell, Draft, Row
from planner_core.study.fields import SETTINGS, Column, columns_by_name
from planner_core.study.files.reading import by_table, table_of_sheet
from planner_core.study.files.sheets import header_of
from planner_core.study.files.workbook import refusing_damage
from planner_core.study.limits import MAX_ROWS
from planner_core.study.schema import FORMAT

_TEXT = "@"


def workbook_bytes(draft: Draft, before: bytes = b"", unchanged: Collection[str] = ()) -> bytes:
    """Of a workbook `before`, other sheets stay, and so do `unchanged` ones without formulas."""
    if before:
        with refusing_damage("The workbook"):
            book = openpyxl.load_workbook(io.BytesIO(before))
    else:
        book = openpyxl.Workbook()
        book.remove(book.active)
    titles = by_table(book.sheetnames, table_of_sheet)
    for table in dict.fromkeys([SETTINGS, *draft.tables, *titles]):
        place = None
        if table in titles:
            old = book[titles[table]]
            # Saving drops a formula's result, so a table's formulas give way to their values.
            if table in unchanged and all(c.data_type != "f" for row in old for c in row):
                continue
            place = book.index(old)
            book.remove(old)
        if table == SETTINGS:
            _fill_settings(book.create_sheet(titles.get(table, "study"), place), draft.settings)
        elif table in draft.tables:
            _fill_table(
                book.create_sheet(titles.get(table, table), place), table, draft.rows(table)
            )
    out = io.BytesIO()
    book.save(out)
    return out.getvalue()


def _fill_settings(sheet: Any, settings: Row) -> None:
    known = columns_by_name(SETTINGS)
    _put_header(sheet, ["key", "value", "meaning"], widths=[30, 28, 120])
    for number, (key, cell) in enumerate({"format": FORMAT, **settings}.items(), start=2):
        _put_row(sheet, number, [key, cell, _meaning(known[key]) if key in known else None])
        sheet.cell(number, 2).alignment = Alignment(horizontal="left")
        if key in known:
            _offer_choices(sheet, known[key], f"B{number}")


def _fill_table(sheet: Any, table: str, rows: list[Row]) -> None:
    header = header_of(table, rows)
    _put_header(sheet, header, widths=[max(len(name) + 4, 14) for name in header])
    for index, name in enumerate(header, start=1):
        if column := columns_by_name(table).get(name):
            letter = get_column_letter(index)
            sheet.cell(1, index).comment = Comment(_meaning(column), "Chargeplan", 120, 320)
            _offer_choices(sheet, column, f"{letter}2:{letter}{MAX_ROWS + 1}")
            if column.type in ("text", "time"):
                sheet.column_dimensions[letter].number_format = _TEXT  # 007 stays 007
    for number, row in enumerate(rows, start=2):
        _put_row(sheet, number, map(row.get, header), ids=True)


def _put_header(sheet: Any, names: list[str], widths: list[int]) -> None:
    _put_row(sheet, 1, names)
    sheet.freeze_panes = "A2"
    for index, width in enumerate(widths, start=1):
        sheet.cell(1, index).font = Font(bold=True)
        sheet.cell(1, index).fill = PatternFill("solid", fgColor="E8EEF4")
        sheet.column_dimensions[get_column_letter(index)].width = width


def _put_row(sheet: Any, number: int, cells: Iterable[Cell], *, ids: bool = False) -> None:
    for index, value in enumerate(cells, start=1):
        if is_blank(value):
            continue
        if isinstance(value, str):
            cell = sheet.cell(number, index, ILLEGAL_CHARACTERS_RE.sub(" ", value))
            cell.data_type = "s"  # never a formula, whatever it starts with
            if ids or value.startswith("="):
                cell.number_format = _TEXT
        else:
            sheet.cell(number, index, value)


def _offer_choices(sheet: Any, column: Column, cells: str) -> None:
    choices = ("TRUE", "FALSE") if column.type == "boolean" else column.choices
    if choices:
        rule = DataValidation(
            type="list", formula1=f'"{",".join(map(str, choices))}"', allow_blank=True
        )
        rule.add(cells)
        sheet.add_data_validation(rule)


def _meaning(column: Column) -> str:
    unit = f" ({column.unit})" if column.unit else ""
    return f"{column.label}{unit}. {column.help}"

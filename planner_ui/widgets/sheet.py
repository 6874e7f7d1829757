"""One of a study's tables in `st.data_editor`.

The editor reports its edits against the frame that it was first given, and forgets them when
that frame or its configuration changes. So a sheet keeps both fixed, and is replaced, under a
new key, whenever the table changes by any other hand.
"""

import uuid
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import partial
from typing import Any

import pandas as pd
import streamlit as st

from planner_core.formats import count
from planner_core.study.cells import cell_text, draft_cell, is_blank
from planner_core.study.draft import Cell, Draft, Row
from planner_core.study.fields import Column, columns, columns_by_name, id_column
from planner_core.study.revise import revise_table
from planner_ui.frame.context import Page
from planner_ui.frame.edits import watch
from planner_ui.frame.problems import FIRST_ROW
from planner_ui.frame.state import notify
from planner_ui.widgets.fields import choice_text, header_text, help_text, shown_value

ROW_PX = 33
ROWS_IN_VIEW = 9
ROW_NUMBER = "#"
_TYPES = {"number": float, "integer": int, "boolean": bool}


@dataclass
class Sheet:
    table: str
    layout: object  # what, besides its rows, it was made from
    base: list[Row]  # the whole table when the sheet was made
    shown: list[int]  # the rows of `base` in the frame
    fixed: Row  # cells that all shown rows share, and that new rows get
    frame: pd.DataFrame
    config: dict[str, Any]
    saved: list[Row]  # the whole table after the sheet's last edit
    key: str = field(default_factory=lambda: f"sheet-{uuid.uuid4().hex}")

    def edited(self, edits: Mapping[str, Any]) -> list[Row]:
        """The whole table with the editor's changes. Untouched cells stay as they were typed."""
        rows = dict(enumerate(self.base))
        for place, cells in edits["edited_rows"].items():
            index = self.shown[int(place)]
            rows[index] = {**rows[index], **self._cleaned(cells)}
        for place in edits["deleted_rows"]:
            del rows[self.shown[place]]
        added = [self._cleaned(cells) for cells in edits["added_rows"]]
        known = columns_by_name(self.table)
        begun = [
            r for r in added if any(c not in (None, known[name].default) for name, c in r.items())
        ]
        blank: Row = {column.name: None for column in known.values() if column.required}
        return [*rows.values(), *({**blank, **self.fixed, **row} for row in begun)]

    def _cleaned(self, cells: Mapping[str, Cell]) -> Row:
        known = columns_by_name(self.table)
        return {
            name: None if is_blank(cell) else draft_cell(known[name], cell)
            for name, cell in cells.items()
            if name in known
        }


def edit_table(
    page: Page, table: str, names: Sequence[str] | None = None, fixed: Row | None = None
) -> None:
    """Edit the named columns, or all, of the rows that have the `fixed` cells, or of all."""
    sheet = _sheet(page, table, names, fixed or {})
    st.container(key=f"table-{table}").data_editor(
        sheet.frame,
        key=sheet.key,
        on_change=watch(table, sheet.key, partial(_save, page, sheet)),
        column_config=sheet.config,
        num_rows="dynamic",
        hide_index=True,
        row_height=ROW_PX,
        height=_height_px(len(sheet.frame)),
        placeholder="",
        alt=f"Table of {table.replace('_', ' ')}",
    )


def _height_px(rows: int) -> Any:
    """A short table grows with the rows that are added to it."""
    return "content" if rows <= ROWS_IN_VIEW else (ROWS_IN_VIEW + 1) * ROW_PX + 3


def _save(page: Page, sheet: Sheet, edits: Mapping[str, Any]) -> None:
    rows = sheet.edited(edits)
    if rows == sheet.saved:
        return
    revision = revise_table(page.draft, sheet.table, rows)
    saved = page.revise(revision)
    sheet.saved = rows
    if saved and revision.rows_dropped:
        notify(
            f"Also removed: {count(revision.rows_dropped, 'row')} of other tables that named it."
        )
    if edits["deleted_rows"] or not saved:
        sheet.layout = None  # to be drawn afresh, with the right row numbers


def _sheet(page: Page, table: str, names: Sequence[str] | None, fixed: Row) -> Sheet:
    draft, rows = page.draft, page.draft.rows(table)
    visible = [c for c in columns(table) if c.name in (names or [c.name]) and c.name not in fixed]
    layout = page.study_id, fixed, [(header_text(c, draft), _ids(draft, c)) for c in visible]
    sheet: Sheet | None = st.session_state.get(f"sheet-of-{table}")
    # Streamlit drops the editor's state when a page is left, or the editor is not drawn.
    if sheet and sheet.key in st.session_state and (sheet.layout, sheet.saved) == (layout, rows):
        return sheet
    shown = [
        index
        for index, row in enumerate(rows)
        if all(cell_text(row.get(name)) == cell for name, cell in fixed.items())
    ]
    data = {ROW_NUMBER: pd.Series([index + FIRST_ROW for index in shown], dtype="Int64")}
    config = {
        ROW_NUMBER: st.column_config.NumberColumn(
            "Row",
            width=44,
            disabled=True,
            pinned=True,
            help="As in a spreadsheet, where row 1 is the header.",
        )
    }
    for column in visible:
        values = [shown_value(column, rows[index].get(column.name)) for index in shown]
        data[column.name], config[column.name] = _column(draft, column, values)
    sheet = Sheet(table, layout, rows, shown, fixed, pd.DataFrame(data), config, rows)
    st.session_state[f"sheet-of-{table}"] = sheet
    return sheet


def _ids(draft: Draft, column: Column) -> list[str]:
    """What a column that refers to another table may hold."""
    if not column.refers_to:
        return []
    name = id_column(column.refers_to)
    return [cell_text(row.get(name)) for row in draft.rows(column.refers_to)]


def _column(draft: Draft, column: Column, values: list[Cell]) -> tuple[pd.Series, Any]:
    """A column's data and configuration. One with a cell that cannot be read shows as text."""
    kinds = st.column_config
    about: dict[str, Any] = {"label": header_text(column, draft), "help": help_text(column)}
    wanted = _TYPES.get(column.type)
    readable = wanted and all(
        value is None or value == column.default or type(value) is wanted for value in values
    )
    if readable and wanted is bool:
        config = kinds.CheckboxColumn(**about, default=bool(column.default))
        return pd.Series(values, dtype="boolean"), config
    if readable:
        form = "localized" if column.unit in ("money", "money/year") else "%.10g"
        config = kinds.NumberColumn(**about, format=form, step=1 if wanted is int else None)
        return pd.Series(values, dtype="float64"), config
    texts = [cell_text(value) or None for value in values]
    if column.choices or column.refers_to:
        offered = [*map(str, column.choices), *_ids(draft, column), *texts]
        config = kinds.SelectboxColumn(
            **about,
            options=[option for option in dict.fromkeys(offered) if option],
            format_func=choice_text if column.choices else str,
        )
    else:
        config = kinds.TextColumn(**about)
    return pd.Series(texts, dtype="string"), config

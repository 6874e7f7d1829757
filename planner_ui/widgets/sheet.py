"""One of a study's tables in `st.data_editor`.

The editor reports its edits against the frame that it was first given, and forgets them when
that frame or its configuration changes. So a sheet keeps both fixed, and is replaced, under a
new key, whenever the table changes by any other hand.
"""

import re
import uuid
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import partial
from typing import Any

import pandas as pd
import streamlit as st

from planner_core.study.cells import Habits, cell_text, draft_cell, is_blank, number_text
from planner_core.study.day_rows import SHAPES, holding_on, row_days
from planner_core.study.draft import Cell, Draft, Row
from planner_core.study.fields import Column, columns, columns_by_name
from planner_core.study.references import names_in, text_in
from planner_core.study.revise import revise_table
from planner_ui.frame.context import Page
from planner_ui.frame.edits import watch
from planner_ui.frame.problems import FIRST_ROW
from planner_ui.widgets.fields import choice_text, header_text, help_text, shown_value

ROW_PX = 33
ROWS_IN_VIEW = 9
ROW_NUMBER = "#"
SUMS = ("money", "money/year")  # the units that are shown with commas
# What a digit more or less makes of 1,500, and a point that may stand for its comma.
_DOUBTFUL_SUM = re.compile(r"(?![1-9]\d{0,2},\d{3}$)\d*,\d{3,}|[1-9]\d{0,2}(,\d\d|\.\d{3})")
# A blank day, as the editor shows it. The word joiner keeps it apart from a day of that name.
EVERY_DAY = "Every day\u2060"


@dataclass(frozen=True)
class Part:
    """Which of a table's rows to show."""

    fixed: Row = field(default_factory=dict)  # cells that they share, and that new rows get
    day: str | None = None  # on which they hold
    only: tuple[int, ...] | None = None  # or else their places

    def places(self, draft: Draft, table: str) -> list[int]:
        if self.only is not None:
            return list(self.only)
        rows = draft.rows(table)
        places = holding_on(draft, table, self.day) if self.day else range(len(rows))
        wanted = [(name, cell_text(cell).casefold()) for name, cell in self.fixed.items()]
        return [
            index
            for index in places
            if all(text_in(rows[index], name).casefold() == text for name, text in wanted)
        ]


@dataclass
class Sheet:
    table: str
    layout: object  # what, besides its rows, it was made from
    base: list[Row]  # the whole table when the sheet was made
    shown: list[int]  # the rows of `base` in the frame
    fixed: Row  # cells that new rows start with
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
        start = {name: column.default for name, column in known.items()} | self.fixed
        begun = [r for r in added if any(c not in (None, start[name]) for name, c in r.items())]
        blank: Row = {column.name: None for column in known.values() if column.required}
        return [*rows.values(), *({**blank, **self.fixed, **row} for row in begun)]

    def _cleaned(self, cells: Mapping[str, Cell]) -> Row:
        known = columns_by_name(self.table)
        return {
            name: None if is_blank(cell) or cell == EVERY_DAY else _read(known[name], cell)
            for name, cell in cells.items()
            if name in known
        }


def _read(column: Column, cell: Cell) -> Cell:
    """As `draft_cell`, in a table whose sums show commas between their thousands."""
    if column.unit not in SUMS:
        return draft_cell(column, cell)
    text = number_text(column, cell_text(cell))
    if _DOUBTFUL_SUM.fullmatch(text):
        small, large = float(text.replace(",", ".")), int(re.sub("[.,]", "", text))
        return f"{text} ({cell_text(small)} or {large}?)"
    return draft_cell(column, cell, Habits(decimal="."))


def _shown_number(column: Column, value: Cell) -> str | None:
    if type(value) not in (int, float):
        return cell_text(value) or None
    return format(value, ",.12g" if column.unit in SUMS else ".10g")


def edit_table(page: Page, table: str, names: Sequence[str] | None, part: Part) -> None:
    """Edit the named columns, or all."""
    sheet = _sheet(page, table, names, part)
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
    saved = page.revise(revise_table(page.draft, sheet.table, rows))
    sheet.saved = rows
    if edits["deleted_rows"] or not saved:
        sheet.layout = None  # to be drawn afresh, with the right row numbers


def _sheet(page: Page, table: str, names: Sequence[str] | None, part: Part) -> Sheet:
    draft, rows = page.draft, page.draft.rows(table)
    shown = part.places(draft, table)
    new_day = _day_of_new_rows(draft, table, part.day, shown)
    hidden = {*part.fixed, *_needless_day(draft, table, part)}
    visible = [c for c in columns(table) if c.name in (names or [c.name]) and c.name not in hidden]
    headers = [(header_text(c, draft), _ids(draft, c)) for c in visible]
    layout = page.study_id, part, new_day, headers
    sheet: Sheet | None = st.session_state.get(f"sheet-of-{table}")
    # Streamlit drops the editor's state when a page is left, or the editor is not drawn.
    if sheet and sheet.key in st.session_state and (sheet.layout, sheet.saved) == (layout, rows):
        return sheet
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
        data[column.name], config[column.name] = _column(draft, column, values, new_day)
    fixed = part.fixed | ({"day": new_day} if new_day else {})
    sheet = Sheet(table, layout, rows, shown, fixed, pd.DataFrame(data), config, rows)
    st.session_state[f"sheet-of-{table}"] = sheet
    return sheet


def _needless_day(draft: Draft, table: str, part: Part) -> list[str]:
    """The column `day`, where it would say the same in every row."""
    if table == "days":
        return []
    in_use = draft.rows("days") or any(row_days(draft, table))
    return ["day"] if not in_use or (part.day and table in SHAPES) else []


def _day_of_new_rows(draft: Draft, table: str, day: str | None, shown: list[int]) -> str | None:
    """The day in view, unless the rows are so far the same for all days."""
    days = row_days(draft, table) if day else []
    if day and table in SHAPES:
        return None if shown and not days[shown[0]] else day
    return day if any(days) else None


def _ids(draft: Draft, column: Column) -> list[str]:
    """What a column that refers to another table may hold."""
    return names_in(draft, column.refers_to) if column.refers_to else []


def _column(
    draft: Draft, column: Column, values: list[Cell], new_day: str | None
) -> tuple[pd.Series, Any]:
    """A column's data and configuration. One with a cell that cannot be read shows as text."""
    kinds = st.column_config
    about: dict[str, Any] = {"label": header_text(column, draft), "help": help_text(column)}
    if column.type == "boolean" and all(isinstance(value, bool | None) for value in values):
        config = kinds.CheckboxColumn(**about, default=bool(column.default))
        return pd.Series(values, dtype="boolean"), config
    if column.type in ("number", "integer"):
        # As text: a NumberColumn drops a typed 1,200 without a word, and makes 35 of a pasted 3,5.
        numbers = [_shown_number(column, value) for value in values]
        return pd.Series(numbers, dtype="string"), kinds.TextColumn(**about, alignment="right")
    texts = [cell_text(value) or None for value in values]
    if column.choices or column.refers_to:
        offered: list[str | None] = [*map(str, column.choices), *_ids(draft, column)]
        if column.refers_to == "days":
            offered, about["default"] = [EVERY_DAY, *offered], new_day or EVERY_DAY
            texts = [text or EVERY_DAY for text in texts]
        config = kinds.SelectboxColumn(
            **about,
            options=[option for option in dict.fromkeys([*offered, *texts]) if option],
            format_func=choice_text if column.choices else str,
        )
    else:
        config = kinds.TextColumn(**about)
    return pd.Series(texts, dtype="string"), config

"""A table of the study with what belongs around it: its problems, and a choice of columns."""

from collections.abc import Mapping, Sequence
from functools import partial

import streamlit as st

from planner_core.study.draft import Row
from planner_core.study.fields import Column, columns, columns_by_name, id_column
from planner_core.study.revise import move_column, stray_columns
from planner_ui.frame.context import Page
from planner_ui.frame.problems import FIRST_ROW, problems_in, worded
from planner_ui.frame.text import plain, show_problems
from planner_ui.widgets.sheet import ROWS_IN_VIEW, Part, edit_table

HOW_TO_EDIT = (
    "Double-click a cell to change it, or paste from a spreadsheet. The last line adds a row; "
    "to remove one, tick it at the left and press Delete."
)
MOST_COLUMNS = 5
DROP = "Remove it"


def section(title: str, lead: str) -> None:
    with st.container(horizontal=True, vertical_alignment="center"):
        st.subheader(title, anchor=False, width="content")
        st.caption(lead, width="stretch")


def table_editor(
    page: Page,
    table: str,
    names: Sequence[str] | None = None,
    fixed: Row | None = None,
    day: str | None = None,
) -> None:
    """The named columns, or all, of the rows that have the `fixed` cells and hold on the day."""
    with st.container(gap="xsmall"):
        place = st.container()
        faulty = _rows_with_problems(page, table)
        part = Part(only=faulty) if faulty else Part(fixed or {}, day)
        with place:
            edit_table(page, table, names, part)
        table_problems(page, table)
        st.caption(HOW_TO_EDIT)


def table_problems(page: Page, table: str) -> None:
    with st.container(key=f"problems-{table}"):
        show_problems(problems_in(page.stored, table), partial(worded, page.draft))
        for name in stray_columns(page.draft, table):
            _stray_column(page, table, name)


def problems_elsewhere(page: Page, tables: Sequence[str]) -> None:
    """Errors in tables that are on this page but out of sight."""
    found = [p for t in tables for p in problems_in(page.stored, t) if p.severity == "error"]
    with st.container(key="problems-elsewhere"):
        show_problems(found, partial(worded, page.draft, with_table=True))


def pick_columns(
    page: Page, table: str, views: Mapping[str, Sequence[str]], rest: str
) -> list[str]:
    """A wide table's columns, a few at a time. Those that no view names come under `rest`."""
    keys = [c.name for c in columns(table) if c.name == id_column(table) or _is_key(c)]
    named = {*keys, *(name for names in views.values() for name in names)}
    others = [column.name for column in columns(table) if column.name not in named]
    groups = dict(views)
    for start in range(0, len(others), MOST_COLUMNS):
        title = f"{rest} {start // MOST_COLUMNS + 1}" if start else rest
        groups[title] = others[start : start + MOST_COLUMNS]
    key, column = f"columns-{table}", page.focus and page.focus.table == table and page.focus.column
    if wanted := next((title for title, names in groups.items() if column in names), None):
        st.session_state[key] = wanted
    view = st.segmented_control(
        "Columns",
        list(groups),
        default=None if wanted else next(iter(groups)),
        required=True,
        key=key,
        label_visibility="collapsed",
        persist_state="session",
    )
    return [*keys, *groups[view or next(iter(groups))]]


def _is_key(column: Column) -> bool:
    return bool(column.refers_to) and column.required


def _rows_with_problems(page: Page, table: str) -> tuple[int, ...] | None:
    """A long table can be narrowed to them, and is when a problem's link has led here."""
    rows = range(len(page.draft.rows(table)))
    places = {problem.row - FIRST_ROW for problem in problems_in(page.stored, table) if problem.row}
    faulty, key = tuple(sorted(i for i in places if i in rows)), f"only-problems-{table}"
    # Mended rows stay in view: other rows would mean a new editor, in the middle of typing.
    where = page.study_id, page.arrivals, len(rows)
    was, shown = st.session_state.get(f"{key}-rows", (None, ()))
    if not (was == where and st.session_state.get(key) and set(faulty) <= set(shown)):
        shown = faulty
    if not shown or len(rows) <= ROWS_IN_VIEW:
        return None
    st.session_state[f"{key}-rows"] = where, shown
    if page.focus and page.focus.table == table:
        st.session_state[key] = True
    return shown if st.toggle("Only rows with problems", key=key) else None


def _stray_column(page: Page, table: str, name: str) -> None:
    """An uploaded column that the editor cannot show can be put to use, or dropped."""
    key = f"stray-{table}-{name}"
    known = columns_by_name(table)

    def move() -> None:
        choice = st.session_state[key]
        to = None if choice == DROP else choice
        change = f"Used “{name}” as {to}" if to else f"Removed “{name}”"
        page.save(move_column(page.draft, table, name, to), change)

    st.menu_button(
        f"What is “{plain(name)}”?",
        [DROP, *known],
        format_func=lambda to: f"Use it as {plain(known[to].label)}" if to in known else to,
        key=key,
        on_click=move,
    )

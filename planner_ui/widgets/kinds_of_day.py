"""One kind of day at a time, for the tables whose rows may name one."""

import streamlit as st

from planner_core.study.day_rows import holding_on, row_days, usual_day
from planner_core.study.references import names_in, text_in
from planner_core.study.year_edits import give_own_shape
from planner_ui.frame.context import Page
from planner_ui.frame.text import plain

ALL_DAYS = ""


def pick_kind_of_day(page: Page) -> str | None:
    """None for all rows. A study without kinds of day gets no picker.

    The choice follows the user from page to page, also to the results.
    """
    names, state = names_in(page.draft, "days"), st.session_state
    if not names:
        return None
    if page.focus and page.focus.index is not None:
        _turn_to_focus(page, page.focus.table, page.focus.index, names)
    start = state["chosen_day"] if state.get("chosen_day") in names else usual_day(page.draft)
    options = [ALL_DAYS, *names]
    day = st.selectbox(
        "Day",
        options,
        index=options.index(ALL_DAYS if state.get("all_days") or start not in names else start),
        format_func=lambda name: name or "All days together",
        key=f"edit-day-{hash(tuple(names))}-{page.arrivals}",
        label_visibility="collapsed",
        width=230,
    )
    state["all_days"] = not day
    if day:
        state["chosen_day"] = day
    return day or None


def whose_rows(page: Page, table: str, day: str | None, curve: str = "") -> None:
    """For day.csv or one curve: say if a day shares its rows, and offer it rows of its own."""
    rows, days = page.draft.rows(table), row_days(page.draft, table)
    held = [i for i in holding_on(page.draft, table, day) if text_in(rows[i], "curve") == curve]
    if day and held and not days[held[0]]:
        with st.container(horizontal=True, vertical_alignment="center"):
            st.caption("These rows serve every day that has none of its own.", width="stretch")
            st.button(
                "Let this day differ",
                help=f"Gives {plain(day)} a copy of these rows. To go back, remove the copy.",
                on_click=page.attempt,
                args=(lambda: give_own_shape(page.draft, table, day, curve),),
            )


def _turn_to_focus(page: Page, table: str, index: int, names: list[str]) -> None:
    day = row_days(page.draft, table)[index]
    st.session_state["all_days"] = day not in names
    if day in names:
        st.session_state["chosen_day"] = day

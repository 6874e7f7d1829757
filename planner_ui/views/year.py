"""Part of the Settings page: the kinds of day that make up the year."""

import streamlit as st

from planner_core.report.input_sentences import year_sentence
from planner_core.study.days import ALL_MONTHS
from planner_core.study.draft import Row
from planner_core.study.references import names_in
from planner_core.study.revise import revise_table
from planner_core.study.year_edits import copy_day
from planner_ui.frame.context import Page
from planner_ui.frame.text import plain
from planner_ui.widgets.tables import table_editor


def _kind(name: str, count: int, months: tuple[int, ...]) -> Row:
    return {"day": name, "count": count, "months": " ".join(map(str, months))}


STARTS = {
    "Weekdays and weekends": [_kind("weekday", 261, ALL_MONTHS), _kind("weekend", 104, ALL_MONTHS)],
    "Four seasons": [
        _kind("Dec to Feb", 90, (12, 1, 2)),
        _kind("Mar to May", 92, (3, 4, 5)),
        _kind("Jun to Aug", 92, (6, 7, 8)),
        _kind("Sep to Nov", 91, (9, 10, 11)),
    ],
    "One day, to add more": [_kind("ordinary day", 365, ALL_MONTHS)],
}


def year_editor(page: Page) -> None:
    if not page.draft.rows("days"):
        _start_a_year(page)
        return
    with st.container(horizontal=True, vertical_alignment="center"):
        _copy_button(page)
        about = year_sentence(page.study) if page.study else ""
        st.caption(f"{plain(about)} Each day repeats, and costs are annual.", width="stretch")
    table_editor(page, "days")
    st.caption(
        "To let a day differ further, choose it above its table: stays and routes are under "
        "Fleet, sun and prices under Network and PV, and demand windows under Costs."
    )


def _start_a_year(page: Page) -> None:
    st.markdown(
        "This study plans one day. A year of several kinds of day, such as seasons and weekends, "
        "gives a truer bill. They share one design; each repeats, and costs are annual."
    )
    with st.container(horizontal=True):
        for label, rows in STARTS.items():
            st.button(
                label,
                icon=":material/add:",
                on_click=page.attempt,
                args=(lambda rows=rows: revise_table(page.draft, "days", rows),),
            )
    page.link(
        "pages/Import.py",
        "Or import a tariff, a timetable, or a year of sun or load, which fill in the days",
        icon=":material/upload_file:",
    )


def _copy_button(page: Page) -> None:
    names, state = names_in(page.draft, "days"), st.session_state
    menu = st.popover(
        "Copy a day", icon=":material/content_copy:", key=f"copy-{len(names)}", disabled=not names
    )
    with menu, st.form("copy-day", border=False):
        st.selectbox("Day to copy", names, key="copy-from", help="With all the rows that name it.")
        st.text_input("Name of the copy", key="copy-to", max_chars=80, placeholder="cold snap")
        st.form_submit_button(
            "Copy",
            type="primary",
            on_click=page.attempt,
            args=(lambda: copy_day(page.draft, state["copy-from"], state["copy-to"]),),
        )

"""Who charges: the types of vehicle, how many there are, and their day."""

import streamlit as st

from planner_core.report.inputs import turns_sentence
from planner_ui.frame.page import setup
from planner_ui.frame.problems import PLACES
from planner_ui.frame.text import plain
from planner_ui.views.fleet import (
    columns_in_use,
    fleet_size,
    grow_button,
    own_timetable_button,
    pick_profile,
    show_days,
)
from planner_ui.widgets.kinds_of_day import pick_kind_of_day
from planner_ui.widgets.tables import problems_elsewhere, table_editor
from planner_ui.widgets.what_if import show_strip

LEADS = {
    "profiles": "Each type of vehicle and its daily need. State of charge (SOC) runs from 0 to 1.",
    "fleet": "Where they charge. Leave a bus's node blank, and the plan chooses its depot.",
    "stays": "When each profile can plug in. 22:00 to 06:00 runs through midnight.",
    "trips": "What each profile drives. EVs may give a daily energy instead.",
}

page = setup("Fleet")
show_strip(page)

if page.focus and page.focus.table in LEADS:
    st.session_state["fleet-tab"] = PLACES[page.focus.table][0]
tabs = st.tabs([PLACES[table][0] for table in LEADS], key="fleet-tab", on_change="rerun")
table, tab = next((table, tab) for table, tab in zip(LEADS, tabs, strict=True) if tab.open)
by_day = table in ("stays", "trips")
with tab:
    with st.container(horizontal=True, vertical_alignment="center"):
        grow_button(page)
        profile = None if table == "profiles" else pick_profile(page)
        day = pick_kind_of_day(page) if by_day else None
        if by_day:
            own_timetable_button(page, profile)
        shown = columns_in_use(page, table)
        st.caption(LEADS[table], width="stretch")
    table_editor(page, table, shown, {"profile": profile} if profile else None, day)
problems_elsewhere(page, [other for other in LEADS if other != table])

title = f"The day of {fleet_size(page.study)}" if page.study and not profile else "The day"
with st.container(horizontal=True, vertical_alignment="center"):
    st.subheader(plain(title), anchor=False, width="content")
    if not by_day:
        day = pick_kind_of_day(page)
if page.study and (turns := turns_sentence(page.study)):
    st.caption(turns)
show_days(page, profile, day)

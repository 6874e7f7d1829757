"""Fill the study from the files that utilities and transit agencies already have."""

import streamlit as st

from planner_ui.frame.page import setup
from planner_ui.views.imports import evs, feeder, gtfs, load, pv, sessions, tariff

FORMS = {
    "Feeder": feeder.form,
    "EVs": evs.form,
    "Charging log": sessions.form,
    "Bus timetable": gtfs.form,
    "PV": pv.form,
    "Tariff": tariff.form,
    "Load": load.form,
}

page = setup("Import")
if page.stored.example:
    with st.container(horizontal=True, vertical_alignment="center", gap="xsmall"):
        st.caption("This study is an example. For a network of your own:", width="content")
        page.link("pages/Studies.py", "Create a study first", icon=":material/add:")

tabs = st.tabs(list(FORMS), key="import-tab", on_change="rerun")
for form, tab in zip(FORMS.values(), tabs, strict=True):
    if tab.open:
        with tab:
            form(page)

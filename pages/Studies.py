"""Create, upload, copy, rename, download and delete studies."""

import streamlit as st

from planner_ui.frame.page import setup_without_study
from planner_ui.frame.state import stop_on_error, workspace
from planner_ui.views import studies
from planner_ui.widgets.blocks import show_title
from planner_ui.widgets.paging import paged

STUDIES_SHOWN = 8

page = setup_without_study("Studies")

new_column, upload_column = st.columns(2, border=True)
with new_column:
    with st.container(horizontal=True, vertical_alignment="center"):
        show_title("New study")
        with st.container(key="start-link", width="content"):
            st.page_link("pages/Start.py", label="Guided start", icon=":material/add:")
    studies.create_form()
with upload_column:
    show_title("Upload a study")
    studies.upload_box()

with stop_on_error():
    listed = workspace().studies.all()
    with st.container(horizontal=True, vertical_alignment="center"):
        show_title("Your team's studies")
        if len(listed) > STUDIES_SHOWN:
            wanted = st.text_input(
                "Find a study", placeholder="Find a study", label_visibility="collapsed", width=260
            )
            listed = [study for study in listed if wanted.casefold() in study.name.casefold()]
    studies.undo_delete_box()
    with paged(listed, STUDIES_SHOWN, "studies") as shown:
        for study in shown:
            studies.study_row(study, is_open=bool(page and page.study_id == study.id))
    studies.deleted_studies()
    if page:
        studies.show_history(page)

"""A new study from a few answers. The Overview and Studies lead here; the sidebar does not."""

import streamlit as st

from planner_core.study.guided import CAR_PARK, DEPOT
from planner_ui.frame.page import setup_without_study
from planner_ui.views.start import own_form, site_form

FORMS = {
    "A bus depot": lambda: site_form(DEPOT),
    "A car park": lambda: site_form(CAR_PARK),
    "My own feeder and timetable": own_form,
}

setup_without_study("Start a study", tools=False)
choice = st.segmented_control(
    "What do you want to plan?", list(FORMS), default=next(iter(FORMS)), required=True
)
FORMS[choice]()

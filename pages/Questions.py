"""What managed charging saves, what the plan withstands, and why it is as it is."""

import streamlit as st

from planner_core.report.questions import savings, why, withstand
from planner_ui.frame.page import setup
from planner_ui.frame.waiting import require_result
from planner_ui.views import questions

VIEWS = {
    savings.TITLE: questions.show_savings,
    withstand.TITLE: questions.show_withstand,
    why.TITLE: questions.show_why,
}

result = require_result(setup("Questions"))
tabs = st.tabs(list(VIEWS), key="question", on_change="rerun")
for tab, show in zip(tabs, VIEWS.values(), strict=True):
    if tab.open:
        with tab:
            show(result)

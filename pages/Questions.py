"""What managed charging saves, what the plan withstands and why, and what a site needs."""

from collections.abc import Callable
from functools import partial

import streamlit as st

from planner_core.report.questions import connection, savings, why, withstand
from planner_ui.frame.page import setup
from planner_ui.frame.state import Result, load_result
from planner_ui.frame.waiting import explained
from planner_ui.views import questions
from planner_ui.widgets.blocks import show_title

page = setup("Questions")
VIEWS: dict[str, Callable[[Result], None]] = {
    savings.TITLE: partial(questions.show_savings, page),
    withstand.TITLE: partial(questions.show_withstand, page),
    why.TITLE: partial(questions.show_why, page),
    connection.TITLE: lambda result: questions.show_connection(page, result.plan, result.stale),
}

if result := explained(page):
    tabs = st.tabs(list(VIEWS), key="question", on_change="rerun")
    for tab, show in zip(tabs, VIEWS.values(), strict=True):
        if tab.open:
            with tab:
                show(result)
elif page.run and page.run.state == "done":
    show_title(connection.TITLE)
    questions.show_connection(page, load_result(page.run.id), stale=False)

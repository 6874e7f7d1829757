"""The inputs of the report's cost per km and its comparison with diesel."""

import streamlit as st

from planner_core.study.schema import COMPARISON_SETTINGS
from planner_ui.frame.context import Page
from planner_ui.widgets.fields import setting_rows


def diesel_inputs(page: Page, *, expanded: bool = False) -> None:
    with st.expander("Comparison with diesel", expanded):
        st.caption(
            "For the report. Changing these needs no new plan. Put in your own fuel price and "
            "your grid's CO₂: the help of each says where its default comes from."
        )
        setting_rows(page, [COMPARISON_SETTINGS])

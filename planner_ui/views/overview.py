"""Parts of the Overview."""

from dataclasses import dataclass

import plotly.graph_objects as go
import streamlit as st

from planner_core.plan import facts
from planner_core.plan.result import Plan
from planner_core.report.cable_moves import hands_over, move_times
from planner_core.report.headlines import sentences
from planner_core.report.power_charts import import_chart
from planner_core.report.vehicle_charts import soc_chart
from planner_ui.frame.context import Page
from planner_ui.frame.navigation import open_study
from planner_ui.frame.state import Result
from planner_ui.frame.text import plain

CHART_PX = 320
SHORT_DESCRIPTION = 160  # characters
PAPER, TOWN = "reference-50", "town"


@dataclass(frozen=True)
class Story:
    sentences: list[str]
    grid_import: go.Figure
    soc: go.Figure
    soc_scenario: str
    moves_cables: bool  # at other times than the study's swap times


def story(result: Result) -> Story:
    return _story(result.run_id, result.plan.solve_s, result.plan)


def example_button(page: Page) -> None:
    """To the paper's case, and from there back to the town."""
    example, label = (
        (TOWN, "The town example") if page.study_id == PAPER else (PAPER, "The paper's case")
    )
    if any(study.id == example for study in page.workspace.studies.all()):
        # Not a link: one to the page that is already open leaves the address as it was.
        st.button(label, icon=":material/swap_horiz:", on_click=open_study, args=(example,))


def show_description(description: str) -> None:
    """A long one, such as a list of sources, must not outweigh the plan."""
    if len(description) > SHORT_DESCRIPTION:
        st.expander("About this study").caption(plain(description))
    elif description:
        st.caption(plain(description))


@st.cache_resource(max_entries=16, show_spinner=False)
def _story(run_id: str, solve_s: float, _plan: Plan) -> Story:
    """`solve_s` tells apart the plans of a run that was solved again."""
    day = facts.expected_day(_plan)
    moves = move_times(_plan)
    return Story(
        sentences(_plan, moves),
        import_chart(_plan, height=CHART_PX),
        soc_chart(_plan, day, height=CHART_PX),
        day.scenario.scenario if len(_plan.scenarios) > 1 else "",
        hands_over(_plan, moves) if _plan.timeline.by_stay else bool(moves),
    )

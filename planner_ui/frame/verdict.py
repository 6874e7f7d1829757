"""The verdict in one line, above every result."""

import streamlit as st

from planner_core.plan.result import Plan
from planner_core.report.verdict import Verdict, verdict
from planner_ui.frame.context import Page
from planner_ui.frame.navigation import HOME
from planner_ui.frame.state import Result
from planner_ui.frame.text import plain


def verdict_of(result: Result) -> Verdict:
    return _verdict(*result.key, result.plan.study.settings.car_kwh_per_km, result.plan)


def box_key(found: Verdict, stale: bool = False) -> str:
    """The style sheet colours a container by its key."""
    return f"verdict-{'served' if found.ok else 'fails'}{'-stale' * stale}"


def heading(found: Verdict) -> str:
    icon = ":green[:material/check_circle:]" if found.ok else ":red[:material/error:]"
    return f"{icon} **{plain(found.title)}.**"


def show_brief(page: Page, result: Result) -> None:
    found = verdict_of(result)
    if not result.plan.timeline.vehicles and found.ok:
        return
    with st.container(
        key=f"{box_key(found, result.stale)}-brief", horizontal=True, vertical_alignment="center"
    ):
        st.markdown(f"{heading(found)} {plain(found.amount)}")
        if not found.ok:
            page.link(HOME, "Why, and the remedy", icon=":material/arrow_forward:")


@st.cache_resource(max_entries=32, show_spinner=False)
def _verdict(run_id: str, solve_s: float, car_kwh_per_km: float, _plan: Plan) -> Verdict:
    return verdict(_plan)

"""The plan's headline figures, and how the last edit moved them."""

import streamlit as st

from planner_core.study.timeline import Timeline
from planner_ui.frame import waiting
from planner_ui.frame.context import Page
from planner_ui.frame.state import Result
from planner_ui.widgets.blocks import show_headlines


def show_figures(page: Page, result: Result) -> None:
    """Faded while they are of an earlier version of the study."""
    earlier = page.earlier()
    with st.container(key="figures-stale" if result.stale else "figures"):
        show_headlines(result.plan, earlier.plan if earlier else None)


def show_strip(page: Page) -> None:
    """For the top of an edit page. It keeps its height, so no table moves under the cursor."""
    result = page.latest()
    with st.container(key="strip"):
        if result:
            show_figures(page, result)
        elif page.study is None:
            st.info("The plan's figures show here once the problems are mended.")
        else:
            waiting.explain(page, None)
        if result and result.stale and page.study:
            waiting.explain(page, result)


def by_stay_button(page: Page) -> None:
    """Under a plan that moves cables, unless the study has been switched since."""
    if page.study is None:
        return
    by_period = page.study.settings.plugging == "by_period"
    if by_period:
        st.button(
            "Let vehicles keep their ports",
            icon=":material/power:",
            help="Sets plugging to by stay, and plans again. Undo takes it back.",
            on_click=_keep_ports,
            args=(page, False),
        )
    if Timeline(page.study).cut_at_midnight:
        st.button(
            "Keep ports and let the day repeat" if by_period else "Let the day repeat",
            icon=":material/repeat:",
            help="Plans by stay, on a day that ends as it began. Undo takes it back.",
            on_click=_keep_ports,
            args=(page, True),
        )
        if by_period:
            st.caption("Unless the day repeats, ports can still change hands at midnight.")


def _keep_ports(page: Page, repeating: bool) -> None:
    draft, change = page.draft.with_settings(plugging="by_stay"), "Vehicles keep their ports"
    if repeating:
        draft, change = draft.with_settings(repeating_day=True), f"{change}, on a repeating day"
    page.save(draft, change)

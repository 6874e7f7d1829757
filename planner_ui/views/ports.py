"""Parts of the Ports page."""

from collections.abc import Callable
from functools import partial

import streamlit as st

from planner_core.plan import facts
from planner_core.plan.port_days import PortDays
from planner_core.plan.result import Outcome, Plan
from planner_core.report import markup
from planner_core.report.ports.chart import port_chart
from planner_core.report.ports.sheet import sheet_bytes, sheet_html
from planner_core.report.ports.wording import SiteWords
from planner_ui.frame.context import Page
from planner_ui.frame.state import Result
from planner_ui.widgets import tasks
from planner_ui.widgets.downloads import download_name

# The hours stay in view under the toolbar, and only the timetable's long cells wrap.
CHART_STYLE = markup.render("ports.css") + (
    ".ports { --top: 4rem; font-size: 13px; }"
    ".plan-table td:nth-child(-n + 4), .plan-table .figure { white-space: nowrap; }"
)


def port_days(result: Result, day: Outcome) -> PortDays:
    return _port_days(*result.key, day.scenario.scenario, day.day, facts.plan_of(result.plan, day))


def show_port_chart(words: SiteWords) -> None:
    st.html(f"<div><style>{CHART_STYLE}</style>{port_chart(words)}</div>")


def sheet_buttons(page: Page, result: Result, days: PortDays, node: int) -> None:
    """Each sheet is made when it is asked for; that for all sites, by a worker."""
    day = days.day

    def offer(label: str, name: str, data: bytes | Callable[[], str]) -> None:
        st.download_button(
            label,
            data,
            f"{download_name(f'{name} {day.day}')}-ports.html",
            "text/html",
            on_click="ignore",
            icon=":material/print:",
            help="The chart and the timetable, as a file to open in a browser and print.",
        )

    site = days.plan.study.nodes[node].node
    offer("Sheet for this site", site, lambda: sheet_html(days, [node]))
    menu = st.popover("For all sites", key="all-sites", on_change="rerun")
    if menu.open:
        with menu.container(width=320):
            call = partial(sheet_bytes, result.plan, day.scenario.scenario, day.day)
            if sheet := tasks.unasked(call, page.study_id):
                offer("Download the port sheet", page.name, sheet)


@st.cache_resource(max_entries=8, show_spinner=False)
def _port_days(run_id: str, solve_s: float, scenario: str, day: str, _plan: Plan) -> PortDays:
    """`solve_s` tells apart the plans of a run that was solved again."""
    return PortDays(_plan, _plan.scenarios[scenario])

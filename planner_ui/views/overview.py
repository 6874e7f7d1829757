"""Parts of the Overview."""

from dataclasses import dataclass

import streamlit as st

from planner_core.formats import place
from planner_core.plan import facts
from planner_core.plan.bills import has_bills
from planner_core.plan.result import Plan
from planner_core.report.bills import BillView
from planner_core.report.board.assumptions import how_planned
from planner_core.report.board.words import Brief
from planner_core.report.cable_moves import hands_over, most_moves
from planner_core.report.headlines import details
from planner_core.report.power_charts import import_chart, load_chart, price_chart
from planner_core.report.section import Chart
from planner_core.report.vehicle_charts import soc_chart
from planner_core.study.guided import GUIDED
from planner_core.study.schema import Study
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
    moves_cables: bool  # at other times than the study's swap times


def story(result: Result) -> Story:
    return _story(result.run_id, result.plan.solve_s, result.plan)


def day_charts(result: Result, shown: Plan) -> tuple[Chart, Chart]:
    """`shown` is the result's plan on one day."""
    return _day_charts(*result.key, shown.timeline.day.day, result.plan, shown)


def site_chart(shown: Plan, site: str) -> Chart:
    """In place of a map, for a study of one site."""
    day = facts.worst_served_day(shown)
    title = f"The day at {place(site)}" + f", {day.scenario.scenario}" * (len(shown.scenarios) > 1)
    return Chart(title, load_chart(shown, day, site, CHART_PX))


def example_button(page: Page) -> None:
    """To the paper's case, and from there back to the town."""
    if not page.stored.example:
        return
    example, label = (
        (TOWN, "The town example") if page.study_id == PAPER else (PAPER, "The paper's case")
    )
    if any(study.id == example for study in page.workspace.studies.all()):
        # Not a link: one to the page that is already open leaves the address as it was.
        st.button(label, icon=":material/swap_horiz:", on_click=open_study, args=(example,))


def what_ifs(study: Study) -> list[tuple[str, str, str]]:
    """The page, question and icon of each, for what the study has."""
    used = {row.profile for row in study.fleet if row.count}
    kinds = {profile.kind for profile in study.profiles if profile.profile in used}
    site = "depot" if any(node.role == "depot" for node in study.nodes) else "site"
    nouns, icon = ("buses", "directions_bus") if "bus" in kinds else ("cars", "directions_car")
    for_vehicles = [
        ("pages/Fleet.py", f"the {nouns} drive further?", icon),
        ("pages/Chargers.py", "chargers get cheaper?", "ev_station"),
    ]
    return [
        *(for_vehicles if kinds else []),
        ("pages/Network.py", f"a {site} gets PV?", "solar_power"),
        ("pages/Start.py", "it were our own site?", "folder_open"),
    ]


def show_description(description: str, plan: Plan) -> None:
    """A long one, such as a list of sources, must not outweigh the plan."""
    if description.startswith(GUIDED):
        with st.expander("What was assumed"):
            st.caption("\n".join(f"- {plain(line)}" for line in how_planned(Brief(plan))))
            st.caption(plain(description))
    elif len(description) > SHORT_DESCRIPTION:
        st.expander("About this study").caption(plain(description))
    elif description:
        st.caption(plain(description))


@st.cache_resource(max_entries=16, show_spinner=False)
def _story(run_id: str, solve_s: float, _plan: Plan) -> Story:
    """`solve_s` tells apart the plans of a run that was solved again."""
    moves = most_moves(_plan)
    return Story(
        details(_plan, moves, brief=True),
        hands_over(_plan, moves.times) if _plan.timeline.by_stay else bool(moves.times),
    )


@st.cache_resource(max_entries=32, show_spinner=False)
def _day_charts(
    run_id: str, solve_s: float, name: str, _whole: Plan, _shown: Plan
) -> tuple[Chart, Chart]:
    day, site = facts.worst_served_day(_shown), facts.only_site(_whole)
    grid_import = Chart("Grid import", import_chart(_shown, height=CHART_PX))
    if site and len(_shown.scenarios) == 1 and not day.sites.pv_kw.any():
        # The site's day already shows the same curve.
        grid_import = Chart("Tariff", price_chart(_shown, CHART_PX, site))
    if has_bills(_whole) and not _shown.timeline.vehicles:
        return grid_import, BillView(_whole, day.scenario.scenario).chart(CHART_PX)
    title = "State of charge" + f", {day.scenario.scenario}" * (len(_shown.scenarios) > 1)
    return grid_import, Chart(title, soc_chart(_shown, day, height=CHART_PX))

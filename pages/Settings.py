"""What to plan for, how costs are counted, and how long to search."""

import streamlit as st

from planner_core.study.fields import SETTINGS, columns
from planner_core.study.follow_ups import STARTING_PRICES, has_room
from planner_core.study.schema import COMPARISON_SETTINGS, DESCRIPTIVE_SETTINGS
from planner_ui.frame.page import setup
from planner_ui.views.diesel import diesel_inputs
from planner_ui.views.year import year_editor
from planner_ui.widgets.fields import setting_input, setting_rows
from planner_ui.widgets.kinds_of_day import pick_kind_of_day
from planner_ui.widgets.room import price_source
from planner_ui.widgets.tables import problems_elsewhere, section, table_editor, table_problems
from planner_ui.widgets.what_if import show_strip

PLANNING = (("method", "step_minutes", "v2g", "repeating_day", "trip_energy_scale"),)
SEARCH = ("penalty", "pv_weight", "gap", "time_limit_s")
COSTS = (
    ("cost_basis", "discount_rate", "days_per_year", "works_life_years"),
    ("demand_charge_per_kw_month", "v2g_cost", "currency"),
)
WORKS = (
    ("pv_cost_per_kw", "pv_upkeep_per_kw_year", "pv_life_years"),
    ("storage_cost_per_kwh", "storage_cost_per_kw", "storage_life_years", "storage_efficiency"),
)
PLUGGING = {
    "by_stay": "A vehicle keeps its port until it leaves, and stays count by the minute. Where "
    "staff can move cables, give the node its swap times under Network and PV.",
    "by_period": "A port may pass to another vehicle at every time step, day and night, as in the "
    "paper. That needs fewer ports, and somebody to move the cables.",
}
PLACED = {"format", "plugging"}.union(DESCRIPTIVE_SETTINGS, SEARCH, *PLANNING, *COSTS, *WORKS)
OTHERS = [column.name for column in columns(SETTINGS) if column.name not in PLACED]
# Each tab, with the tables and settings that it edits.
TABS = {
    "Planning": {"scenarios", "plugging"}.union(SEARCH, *PLANNING),
    "Costs": {"demand_windows"}.union(COMPARISON_SETTINGS, *COSTS, *WORKS),
    "The year": {"days"},
    "Name and grid check": {"name", "description", "assumptions", *OTHERS},
}

page = setup("Settings")
show_strip(page)

wanted = page.focus and (page.focus.column if page.focus.table == SETTINGS else page.focus.table)
for label, edited in TABS.items():
    if wanted in edited:
        st.session_state["settings-tab"] = label
planning, costs, year, others = st.tabs(list(TABS), key="settings-tab", on_change="rerun")
if planning.open:
    with planning:
        setting_rows(page, PLANNING)
        with st.container(gap="xsmall"):
            plugging = setting_input(page, "plugging")
            st.caption(PLUGGING.get(str(plugging), ""))
        with st.expander("Penalties and the search", wanted in SEARCH):
            setting_rows(page, [SEARCH])
        table_problems(page, SETTINGS)
        section(
            "Scenarios",
            "The days that a robust plan must face. 1 is an ordinary day, 1.2 is 20% more.",
        )
        table_editor(page, "scenarios")
    problems_elsewhere(page, ["demand_windows", "days"])
elif costs.open:
    with costs:
        # In a year, each kind of day has its own count.
        unused = {"days_per_year"} - {problem.column for problem in page.problems}
        hidden = unused if page.draft.rows("days") else set()
        setting_rows(page, [[name for name in row if name not in hidden] for row in COSTS])
        nodes = page.draft.rows("nodes")
        in_use = any(has_room(row, column) for row in nodes for column in STARTING_PRICES)
        with st.expander("PV and storage", in_use or any(wanted in row for row in WORKS)):
            st.caption(
                "For nodes that have room for them: click one under Network and PV. "
                + price_source(page, STARTING_PRICES)
            )
            setting_rows(page, WORKS)
        diesel_inputs(page, expanded=wanted in COMPARISON_SETTINGS)
        table_problems(page, SETTINGS)
        section(
            "Demand windows", "Further demand charges, on each node's peak within certain hours."
        )
        table_editor(page, "demand_windows", day=pick_kind_of_day(page))
    problems_elsewhere(page, ["scenarios", "days"])
elif year.open:
    with year:
        year_editor(page)
    problems_elsewhere(page, [SETTINGS, "scenarios", "demand_windows"])
else:
    with others:
        setting_input(page, "name")
        setting_input(page, "description")
        setting_rows(page, [OTHERS])
        table_problems(page, SETTINGS)
        if page.draft.rows("assumptions"):
            section(
                "What imports assumed",
                "The report prints those with a risk, and the warnings. Delete any that your "
                "edits have overtaken; the plan stays as it is.",
            )
            table_editor(page, "assumptions")

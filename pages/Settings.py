"""What to plan for, how costs are counted, and how long to search."""

import streamlit as st

from planner_core.study.fields import SETTINGS, columns
from planner_ui.frame.page import setup
from planner_ui.widgets.fields import setting_input, setting_rows
from planner_ui.widgets.tables import problems_elsewhere, section, table_editor, table_problems
from planner_ui.widgets.what_if import show_strip

PLANNING = (
    ("method", "step_minutes", "v2g", "repeating_day"),
    ("penalty", "pv_weight", "gap", "time_limit_s", "trip_energy_scale"),
)
COSTS = (
    ("cost_basis", "discount_rate", "days_per_year", "works_life_years"),
    ("demand_charge_per_kw_month", "v2g_cost", "currency"),
)
PLUGGING = {
    "by_stay": "A vehicle keeps its port until it leaves, and stays count by the minute. Where "
    "staff can move cables, give the node its swap times under Network and PV.",
    "by_period": "A port may pass to another vehicle at every time step, day and night, as in the "
    "paper. That needs fewer ports, and somebody to move the cables.",
}
PLACED = {"format", "name", "description", "plugging"}.union(*PLANNING, *COSTS)
OTHERS = [column.name for column in columns(SETTINGS) if column.name not in PLACED]

page = setup("Settings")
show_strip(page)

planning, costs, others = st.tabs(
    ["Planning", "Costs", "Name and grid check"], key="settings-tab", on_change="rerun"
)
if planning.open:
    with planning:
        setting_rows(page, PLANNING)
        with st.container(gap="xsmall"):
            plugging = setting_input(page, "plugging")
            st.caption(PLUGGING.get(str(plugging), ""))
        table_problems(page, SETTINGS)
        section(
            "Scenarios",
            "The days that a robust plan must face. 1 is an ordinary day, 1.2 is 20% more.",
        )
        table_editor(page, "scenarios")
    problems_elsewhere(page, ["demand_windows"])
elif costs.open:
    with costs:
        setting_rows(page, COSTS)
        table_problems(page, SETTINGS)
        section(
            "Demand windows", "Further demand charges, on each node's peak within certain hours."
        )
        table_editor(page, "demand_windows")
    problems_elsewhere(page, ["scenarios"])
else:
    with others:
        setting_input(page, "name")
        setting_input(page, "description")
        setting_rows(page, [OTHERS])
        table_problems(page, SETTINGS)

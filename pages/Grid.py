"""Voltages, loading and losses: with no vehicles, with charging on arrival and with the plan."""

import streamlit as st

from planner_core.report.grid import figures, wording
from planner_ui.frame.page import setup
from planner_ui.frame.text import show_problems
from planner_ui.frame.waiting import require_result
from planner_ui.views import grid
from planner_ui.widgets.blocks import show_table
from planner_ui.widgets.maps import network_map

page = setup("Grid check", lead="Can the network carry the plan? Voltages, loading and losses.")
if page.study and not page.pinned:
    grid.require_electrical_data(page, page.study)
result = require_result(page)
plan, times = result.plan, result.plan.timeline.times
grid.require_electrical_data(page, plan.study)
check = grid.checked(result)

with st.container():
    grid.show_verdict(check)
    show_problems(list(check.warnings))
    grid.offer_to_tighten(page, result)

case_column, time_column, scenario_column = st.columns([3.9, 3.3, 2.8])
with case_column:
    case = grid.pick_case()
time = time_column.select_slider(
    "Time of day", ["Worst", *times], help="Worst shows every node and line at its own worst time."
)
with scenario_column:
    scenario = grid.pick_scenario(check, result.run_id)

map_column, place_column = st.columns([5.6, 4.4])
with place_column:
    node = grid.show_place(check, scenario, height=185)
with map_column:
    network_map(
        plan.study,
        plan,
        key="grid-map",
        shows=(result.key, scenario, case, time),
        overlay=figures.overlay(
            check, scenario, case, times.index(time) if time in times else None
        ),
        on_click=lambda clicked: st.session_state.update(grid_node=clicked),
        selected=node,
        height=540,
        width=570,
    )

show_table(wording.comparison_table(check, scenario))
show_table(wording.breach_table(check, scenario, case))
grid.show_curves(check, scenario)
st.caption(wording.METHOD)

"""Where the chargers go, and how full each node is through the day."""

import streamlit as st

from planner_core.report.loading import loading_overlay
from planner_core.report.power_charts import load_chart, supply_chart
from planner_ui.frame.page import setup
from planner_ui.frame.waiting import require_result
from planner_ui.widgets.blocks import show_chart
from planner_ui.widgets.maps import network_map
from planner_ui.widgets.pickers import pick_node, pick_scenario

page = setup("Map", lead="What goes where. Click a node for its day, or move through the hours.")
result = require_result(page)
plan = result.plan
times = plan.timeline.times

view_column, time_column, scenario_column = st.columns([2.2, 4.2, 3.6])
time = time_column.select_slider(
    "Time of day",
    ["Peak", *times],
    on_change=lambda: st.session_state.update(map_time_moved=True),
    help="Peak shows every node at its own busiest time.",
)
# Only loading changes with the time, so moving the slider turns to it.
view = view_column.segmented_control(
    "Show",
    ["Chargers", "Loading"],
    default="Loading" if st.session_state.get("map_time_moved") else "Chargers",
    key=f"map-view-{time}",
    required=True,
)
with scenario_column:
    day = pick_scenario(plan)
period = times.index(time) if time in times else None

map_column, node_column = st.columns([6.45, 3.55])
with node_column:
    node = pick_node(plan, [None, *plan.timeline.node_index], key="map_node")
    for chart in (load_chart(plan, day, node, 230), supply_chart(plan, day, node, 230)):
        if period is not None:
            chart.add_vline((period + 0.5) * plan.timeline.step_h, line_dash="dot", line_width=1)
        show_chart(chart.update_xaxes(dtick=6))
with map_column:
    overlay = loading_overlay(plan, day, period)
    network_map(
        plan.study,
        plan,
        key="map",
        shows=(result.key, view, day.scenario.scenario, period),
        overlay=overlay if view == "Loading" else overlay.notes_only(),
        on_click=lambda clicked: st.session_state.update(map_node=clicked),
        selected=node,
        height=520,
        width=650,
    )

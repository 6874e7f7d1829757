"""Where the chargers go, and how full each node is through the day."""

import streamlit as st

from planner_core.formats import place
from planner_core.plan.facts import only_site
from planner_core.report.headlines import build_sentence
from planner_core.report.loading import loading_overlay, year_overlay
from planner_core.report.power_charts import has_storage, load_chart, storage_chart, supply_chart
from planner_core.report.works import node_sentence
from planner_ui.frame.page import setup
from planner_ui.frame.waiting import require_result
from planner_ui.widgets.blocks import show_blocks, show_chart, show_title
from planner_ui.widgets.maps import network_map
from planner_ui.widgets.pickers import has_days, pick_day_and_scenario, pick_node, room_for_pickers
from planner_ui.widgets.room import room_panel

YEAR = "Year's peak"

page = setup("Map", lead="What goes where. Click a node for its day, or move through the hours.")
result = require_result(page)
whole = result.plan
times = whole.timeline.times

site = only_site(whole)
if site is not None and len(whole.study.nodes) <= 2:
    with st.container(width=480):
        plan, day = pick_day_and_scenario(whole)
    show_title(f"The day at {place(site)}, the study's only site")
    show_chart(load_chart(plan, day, site, 340))
    show_blocks([build_sentence(whole)])
    with st.expander("Room for PV and storage", icon=":material/solar_power:"):
        room_panel(page, site)
    st.stop()

room = 3.6 * room_for_pickers(whole) ** 0.7
view_column, time_column, day_column = st.columns([2.2, 7.8 - room, room])
time = time_column.select_slider(
    "Time of day",
    [*[YEAR] * has_days(whole), "Peak", *times],
    on_change=lambda: st.session_state.update(map_time_moved=True),
    help="Peak shows every node at its own busiest time."
    + " The year's peak looks at every day." * has_days(whole),
)
# Only loading changes with the time, so moving the slider turns to it.
view = view_column.segmented_control(
    "Show",
    ["Chargers", "Loading"],
    default="Loading" if st.session_state.get("map_time_moved") else "Chargers",
    key=f"map-view-{time}",
    required=True,
)
with day_column:
    plan, day = pick_day_and_scenario(whole)
period = times.index(time) if time in times else None

map_column, node_column = st.columns([6.45, 3.55])
with node_column:
    node = pick_node(plan, [None, *plan.timeline.node_index], key="map_node")
    height = 270 if has_storage(plan, node) else 230  # its legends are longer
    charts = [load_chart(plan, day, node, height), supply_chart(plan, day, node, height)]
    charts += [storage_chart(plan, day, node, 170)] if node and has_storage(plan, node) else []
    if node is not None:
        with st.expander("Room for PV and storage", icon=":material/solar_power:"):
            room_panel(page, node)
        show_blocks([node_sentence(whole, node)])
    for chart in charts:
        if period is not None:
            chart.add_vline((period + 0.5) * plan.timeline.step_h, line_dash="dot", line_width=1)
        show_chart(chart.update_xaxes(dtick=6))
with map_column:
    scenario = day.scenario.scenario
    overlay = year_overlay(whole, scenario) if time == YEAR else loading_overlay(plan, day, period)
    network_map(
        whole.study,
        whole,
        key="map",
        shows=(result.key, view, scenario, day.day, time),
        overlay=overlay if view == "Loading" else overlay.notes_only(),
        on_click=lambda clicked: st.session_state.update(map_node=clicked),
        selected=node,
        height=470,
        width=650,
    )

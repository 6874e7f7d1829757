"""Grid import, PV and V2G, in total and by node."""

import streamlit as st

from planner_core.report import power_charts, tables
from planner_core.report.headlines import overloaded_before_sentence, peak_sentence
from planner_core.report.section import Chart
from planner_ui.frame.page import setup
from planner_ui.frame.waiting import require_result
from planner_ui.widgets.blocks import show_blocks, show_table
from planner_ui.widgets.pickers import pick_node, pick_scenario

page = setup("Power", lead="What the network draws, where it comes from, and the room left.")
plan = require_result(page).plan

show_blocks([f"{peak_sentence(plan)} {overloaded_before_sentence(plan)}"])
node_column, scenario_column, _ = st.columns(3)
with node_column:
    node = pick_node(plan, [None, *plan.timeline.node_index], key="power_node")
with scenario_column:
    day = pick_scenario(plan)

charts = [
    Chart("Who draws the power", power_charts.load_chart(plan, day, node, 300)),
    Chart("Where it comes from", power_charts.supply_chart(plan, day, node, 300)),
    Chart("Grid import, by scenario", power_charts.import_chart(plan, node, 260)),
    Chart("Tariff", power_charts.price_chart(plan, 260)),
]
for column, chart in zip([*st.columns(2), *st.columns(2)], charts, strict=True):
    with column:
        show_blocks([chart])

show_table(tables.scenario_table(plan))
show_table(tables.node_table(plan, day))

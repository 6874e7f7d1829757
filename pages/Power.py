"""Grid import, PV and V2G, in total and by node."""

import streamlit as st

from planner_core.plan.facts import only_site
from planner_core.report import power_charts, tables
from planner_core.report.headlines import overloaded_before_sentence, peak_sentence
from planner_core.report.section import Chart
from planner_ui.frame.page import setup
from planner_ui.frame.waiting import require_result
from planner_ui.widgets.blocks import show_blocks, show_table
from planner_ui.widgets.pickers import pick_day_and_scenario, pick_node, room_for_pickers

page = setup("Power", lead="What the network draws, where it comes from, and the room left.")
whole = require_result(page).plan

show_blocks([f"{peak_sentence(whole)} {overloaded_before_sentence(whole)}"])
room = room_for_pickers(whole)
node_column, day_column, _ = st.columns([1, room, 2 - room])
with node_column:
    nodes = dict.fromkeys([only_site(whole), None, *whole.timeline.node_index])
    node = pick_node(whole, list(nodes), key="power_node")
with day_column:
    plan, day = pick_day_and_scenario(whole)

charts = [
    Chart("Who draws the power", power_charts.load_chart(plan, day, node, 300)),
    Chart("Where it comes from", power_charts.supply_chart(plan, day, node, 300)),
    Chart("Grid import, by scenario", power_charts.import_chart(plan, node, 260)),
    Chart("Tariff", power_charts.price_chart(plan, 260, node)),
]
if power_charts.has_storage(plan, node):
    charts.insert(2, Chart("Storage", power_charts.storage_chart(plan, day, node, 260)))
for first in range(0, len(charts), 2):
    for column, chart in zip(st.columns(2), charts[first:], strict=False):
        with column:
            show_blocks([chart])

if plan is whole or len(plan.scenarios) > 1:
    show_table(tables.scenario_table(plan))
show_table(tables.days_table(whole, day.scenario.scenario))
show_table(tables.node_table(whole, day))

"""The bill of materials, real money apart from penalties, and every violation."""

import streamlit as st

from planner_core.plan.bills import has_bills
from planner_core.report import costs, headlines, tables
from planner_core.report.section import Chart
from planner_ui.frame.page import setup
from planner_ui.frame.waiting import require_result
from planner_ui.views.bills import show_bill
from planner_ui.widgets.blocks import show_blocks, show_headlines, show_table

page = setup("Costs", lead="What to buy, what is really paid, and what the plan leaves unmet.")
plan = require_result(page).plan

show_headlines(plan)
show_blocks([f"{headlines.cost_sentence(plan)} {headlines.status_sentence(plan)}"])
show_table(costs.bill_of_materials(plan))

table_column, chart_column = st.columns([3, 2], gap="large")
with table_column:
    show_table(costs.money_table(plan))
    show_table(costs.fleet_table(plan))
    show_table(costs.penalty_table(plan))
with chart_column:
    show_blocks([Chart("Where the money goes", costs.cost_chart(plan), costs.chart_caption(plan))])

if has_bills(plan):
    show_bill(plan)

show_table(tables.violation_table(plan))
show_table(tables.overloaded_before_table(plan))
show_table(costs.sites_table(plan))

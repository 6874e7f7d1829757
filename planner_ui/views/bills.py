"""The bill by month, on the Costs page."""

import streamlit as st

from planner_core.plan.bills import bills
from planner_core.plan.result import Plan
from planner_core.report.bills import BillView
from planner_core.study.days import ALL_MONTHS, MONTHS
from planner_ui.frame.text import plain
from planner_ui.widgets.blocks import show_chart, show_table, show_title
from planner_ui.widgets.pickers import pick_node, pick_scenario


@st.fragment
def show_bill(plan: Plan) -> None:
    show_title("Electricity bill by month")
    node_column, scenario_column, _ = st.columns(3)
    scenario = next(iter(plan.scenarios))
    if len(plan.scenarios) > 1:
        with scenario_column:
            scenario = pick_scenario(plan).scenario.scenario
    metered = [plan.study.nodes[n].node for n in bills(plan, scenario).nodes]
    with node_column:
        node = pick_node(plan, [None, *metered], key="bill_node", label="Meter")
    view = BillView(plan, scenario, node)
    chart = view.chart()
    show_chart(chart.figure, key="bill")
    st.caption(plain(chart.caption))
    show_table(view.months_table(), boxed=False)
    month = st.segmented_control(
        "One month, line by line",
        ALL_MONTHS,
        format_func=lambda month: MONTHS[month - 1][:3],
        key="bill_month",
    )
    if month:
        show_table(view.month_table(month), boxed=False)
        show_table(view.days_table(month))

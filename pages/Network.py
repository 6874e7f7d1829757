"""The nodes and lines, and the day's sun, price and base load."""

import streamlit as st

from planner_ui.frame.page import setup
from planner_ui.views.network import map_editor, show_curves
from planner_ui.widgets.tables import pick_columns, problems_elsewhere, table_editor
from planner_ui.widgets.what_if import show_strip

NODE_VIEWS = {
    "Limits and PV": ("role", "hosting_kw", "pv_kw", "base_kw"),
    "Costs and upgrades": ("site_cost", "upgrade_cost_per_kw", "upgrade_max_kw"),
    "Cable swaps": ("swap_times",),
    "Position": ("x", "y", "lon", "lat"),
}
LINE_VIEWS = {
    "Limits": ("limit_kw", "open"),
    "Lines": ("r_ohm", "x_ohm", "b_us", "rating_a"),
    "Transformers": ("rating_kva", "impedance_percent", "resistance_percent"),
}
TABS = {"Map": "nodes", "Nodes": "nodes", "Lines": "lines", "The day": "day"}

page = setup("Network and PV")
show_strip(page)

on_map, nodes, lines, day = st.tabs(list(TABS), key="network-tab", on_change="rerun")
if on_map.open:
    with on_map:
        map_editor(page)
elif nodes.open:
    with nodes:
        table_editor(page, "nodes", pick_columns("nodes", NODE_VIEWS, "Electrical"))
elif lines.open:
    with lines:
        table_editor(page, "lines", pick_columns("lines", LINE_VIEWS, "Taps and losses"))
else:
    table_column, chart_column = day.columns(2, gap="medium")
    with table_column:
        st.caption("Each row holds until the next. PV and base load are shares of each node's own.")
        table_editor(page, "day")
    with chart_column:
        show_curves(page)
problems_elsewhere(page, sorted(set(TABS.values()) - {TABS[st.session_state["network-tab"]]}))

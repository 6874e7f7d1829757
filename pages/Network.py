"""The nodes and lines, and the day's sun, price and base load."""

import streamlit as st

from planner_ui.frame.page import setup
from planner_ui.views.curves import curve_editor, day_editor
from planner_ui.views.network import map_editor, open_tab, tab_button
from planner_ui.widgets.room import ROOM
from planner_ui.widgets.tables import pick_columns, problems_elsewhere, table_editor
from planner_ui.widgets.what_if import show_strip

NODE_VIEWS = {
    "Limits and PV": ("role", "hosting_kw", "pv_kw", "base_kw"),
    "Costs and upgrades": ("site_cost", "upgrade_cost_per_kw", "upgrade_max_kw"),
    "Room to build": ROOM,
    "Own tariff": ("price_curve", "demand_charge_per_kw_month", "base_curve", "hosting_curve"),
    "Cable swaps": ("swap_times",),
    "Position": ("x", "y", "lon", "lat"),
}
LINE_VIEWS = {
    "Limits": ("limit_kw", "open"),
    "Lines": ("r_ohm", "x_ohm", "b_us", "rating_a"),
    "Transformers": ("rating_kva", "impedance_percent", "resistance_percent"),
}
WORKS_VIEWS = {"Step and cost": ("node", "from", "to", "add_kw", "cost")}

page = setup("Network and PV")
show_strip(page)

label, tab, hidden = open_tab(page)
with tab:
    if label == "Map":
        map_editor(page)
    elif label == "Nodes":
        table_editor(page, "nodes", pick_columns(page, "nodes", NODE_VIEWS, "Electrical"))
    elif label == "Lines":
        table_editor(page, "lines", pick_columns(page, "lines", LINE_VIEWS, "Taps and losses"))
    elif label == "The day":
        day_editor(page)
        tab_button("Curves", "Give a node its own tariff, load shape or flexible connection")
    elif label == "Curves":
        curve_editor(page)
    else:
        st.caption(
            "Works that raise a limit in one step, such as the next size of transformer or a new "
            "cable. Name a node, or both ends of a line. The plan buys at most one for each."
        )
        shown = pick_columns(page, "reinforcements", WORKS_VIEWS, "For the grid check")
        table_editor(page, "reinforcements", shown)
    if label in ("Nodes", "Lines"):
        tab_button("Reinforcements", "Offer the plan a larger transformer or cable")
problems_elsewhere(page, hidden)

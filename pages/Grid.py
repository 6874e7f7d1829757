"""Voltages, loading and losses with and without the plan, and each site's hosting capacity."""

import streamlit as st

from planner_core.report.grid import tables, wording
from planner_ui.frame.page import setup
from planner_ui.frame.waiting import require_result
from planner_ui.views import grid, grid_hosting, grid_mending
from planner_ui.widgets.blocks import show_table

page = setup("Grid check", lead="Can the network carry the plan, and how much more could it take?")
if page.study and not page.pinned:
    grid.require_electrical_data(page, page.study)
if grid.wants_hosting():
    grid_hosting.show(page)
    st.stop()

result = require_result(page)
grid.require_electrical_data(page, result.plan.study)
check = grid.checked(page, result)

with st.container():
    grid.show_verdict(check)
    if check.verdict() == "fails":
        grid_mending.offer(page, result)

view = grid.pick_view(check, result.run_id)
map_column, place_column = st.columns([5.6, 4.4])
with place_column:
    node = grid.show_place(view, height=185)
with map_column:
    grid.show_map(view, result, node)

show_table(tables.comparison_table(check))
show_table(tables.breach_table(check, view.case))
grid.show_curves(view)
st.caption(wording.METHOD)

"""One site's day port by port, and the sheet to print."""

import streamlit as st

from planner_core.report.ports.tables import timetable
from planner_core.report.ports.wording import SiteWords
from planner_ui.frame.page import setup
from planner_ui.frame.text import plain
from planner_ui.frame.waiting import require_result
from planner_ui.views.ports import port_days, sheet_buttons, show_port_chart
from planner_ui.widgets.blocks import show_blocks
from planner_ui.widgets.pickers import pick_day_and_scenario, pick_node, room_for_pickers
from planner_ui.widgets.what_if import by_stay_button

page = setup("Ports", lead="Who is connected where. Point at a bar for its times and power.")
result = require_result(page)

widths = [3, 2.6, 4] if room_for_pickers(result.plan) == 1 else [2, 4.2, 3.6]
site_column, day_column, sheet_column = st.columns(widths, vertical_alignment="bottom")
with day_column:
    plan, day = pick_day_and_scenario(result.plan)
days = port_days(result, day)
sites = [plan.study.nodes[node].node for node in days.ports]
if not sites:
    st.info("This plan has no chargers.")
    st.stop()
with site_column:
    name = pick_node(plan, sites, key="ports-node", label="Site or depot") or sites[0]
words = SiteWords(days, plan.timeline.node_index[name])
with sheet_column, st.container(horizontal=True, horizontal_alignment="right"):
    sheet_buttons(page, result, days, words.site.node)

with st.container(horizontal=True, vertical_alignment="center"):
    st.markdown(plain(words.summary()), width="content")
    if words.site.moves and (words.hands_over or not plan.timeline.by_stay):
        by_stay_button(page)
if short := words.shortfalls():
    st.warning(plain(short), icon=":material/warning:")
show_port_chart(words)
show_blocks([words.lane_note(), timetable(words)], boxed=False)

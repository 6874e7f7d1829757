"""The overview: the verdict, what to build, what it costs, and how the day goes."""

import streamlit as st

from planner_core.plan.facts import only_site
from planner_core.study.fields import SETTINGS, columns_by_name
from planner_ui.frame.page import setup
from planner_ui.frame.text import plain
from planner_ui.frame.waiting import explained
from planner_ui.views.fleet import grow_button
from planner_ui.views.overview import (
    day_charts,
    example_button,
    show_description,
    site_chart,
    story,
    what_ifs,
)
from planner_ui.views.verdict import show_verdict
from planner_ui.widgets.blocks import show_chart, show_title
from planner_ui.widgets.fields import help_text, setting_input
from planner_ui.widgets.maps import network_map
from planner_ui.widgets.pickers import has_days, pick_day
from planner_ui.widgets.what_if import by_stay_button, show_figures

page = setup("Overview", waits=True)

with st.container(horizontal=True, vertical_alignment="center", gap="medium"):
    with st.container(horizontal=True, vertical_alignment="center", gap="xsmall", width="content"):
        st.markdown("Method", help=help_text(columns_by_name(SETTINGS)["method"]))
        setting_input(page, "method", label_visibility="collapsed")
    setting_input(page, "v2g")
    grow_button(page)
    st.space("stretch")
    example_button(page)
    with st.container(key="start-link", width="content"):
        page.link("pages/Start.py", "Plan your own site", icon=":material/add:")

result = explained(page, brief=False)
if result is None:
    if page.study:
        network_map(page.study, key="bare-map", shows=(page.study_id, page.version))
    st.stop()
plan, told = result.plan, story(result)
show_verdict(page, result)
show_figures(page, result)

map_column, text_column = st.columns([6.2, 3.8], gap="medium")
site = only_site(plan)
if site is None:
    with map_column:
        network_map(plan.study, plan, key="overview-map", shows=result.key, height=420, width=630)
with text_column, st.container(key="sentences", gap="xsmall"):
    show_title(page.name)
    for sentence in told.sentences:
        st.markdown(plain(sentence))
    if told.moves_cables:
        by_stay_button(page)
    show_description(page.stored.description, plan)

shown = plan
if has_days(plan):
    with st.container(width=360):
        shown = pick_day(plan, failing_first=True)
if site is not None:
    with map_column:
        chart = site_chart(shown, site)
        show_title(chart.title)
        show_chart(chart.figure, key="site")
for column, chart, key in zip(
    st.columns(2, gap="medium"), day_charts(result, shown), ("import", "soc"), strict=True
):
    with column:
        show_title(chart.title)
        show_chart(chart.figure, key=key)

show_title("What if…")
with st.container(horizontal=True):
    for script, question, icon in what_ifs(plan.study):
        page.link(script, question, icon=f":material/{icon}:")

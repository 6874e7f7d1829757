"""Two to four runs side by side."""

from functools import partial

import streamlit as st

from planner_core.formats import variant
from planner_core.plan.result import Plan
from planner_core.questions.harder_day import tried_in
from planner_core.report import compare, same_day, works
from planner_core.report.headlines import status_sentence
from planner_core.report.section import Table
from planner_ui.frame.page import setup
from planner_ui.frame.text import plain
from planner_ui.widgets import tasks
from planner_ui.widgets.blocks import show_blocks, show_chart, show_title
from planner_ui.widgets.maps import network_map
from planner_ui.widgets.pickers import has_days, pick_day, pick_runs


@st.cache_data(max_entries=32, show_spinner=False)
def input_differences(content_hashes: list[str], _plans: dict[str, Plan]) -> Table:
    return compare.input_differences({letter: plan.study for letter, plan in _plans.items()})


page = setup("Compare", lead="Two to four runs side by side. Changes are counted from run A.")
chosen = dict(zip("ABCD", pick_runs(page), strict=False))
if len(chosen) < 2:
    st.info("Choose two runs above. Each change to a study is planned and kept as a run.")
    page.link("pages/Settings.py", "Try another setting", icon=":material/tune:")
    st.stop()

plans = {letter: plan for letter, (_, plan) in chosen.items()}
for column, (letter, (run, plan)) in zip(st.columns(len(chosen)), chosen.items(), strict=True):
    with column.container(border=True, height="stretch", gap="xsmall"):
        st.markdown(f"**{letter}** · {plain(run.label or run.study_name)}")
        stale = not run.sweep_id and page.workspace.runs.is_stale(run)
        changed = " The study has changed since." if stale else ""
        st.caption(plain(f"{variant(run.method, run.v2g)}. {status_sentence(plan)}{changed}"))

inputs = input_differences([run.content_hash for run, _ in chosen.values()], plans)
show_blocks([inputs if inputs.rows else "These runs have the same inputs."])
tried_kwh = {}
with st.container():
    if hardest := same_day.hardest(plans):
        for letter in hardest[1]:
            call = partial(tried_in, plans[letter], hardest[0])
            if tried := tasks.unasked(call, chosen[letter][0].study_id):
                tried_kwh[letter] = tried.shortfall_kwh
moved, unchanged = compare.figure_differences(plans, tried_kwh)
show_blocks([moved if moved.rows else "No figure moved."])
if unchanged:
    st.caption(plain(f"The same in all. {'; '.join(unchanged)}."))

with_works = any(works.by_place(plan) for plan in plans.values())
show_title("Gained and lost" if with_works else "Chargers gained and lost")
others = [letter for letter in list(plans)[1:] if plans[letter].found]
if plans["A"].found and others:
    other = others[0]
    if len(others) > 1:
        other = st.segmented_control("From A to", others, default=other, required=True)
    before, after = plans["A"], plans[other]
    map_column, table_column = st.columns([6.4, 3.6], gap="medium")
    with map_column:
        overlay = compare.change_overlay(before, after)
        shows = [(chosen[letter][0].id, plans[letter].solve_s) for letter in ("A", other)]
        network_map(
            after.study, shows=tuple(shows), key="compare", overlay=overlay, height=420, width=650
        )
    with table_column:
        changes = compare.change_table(before, after)
        same = f"A and {other} build the same{'' if with_works else ' chargers'}."
        show_blocks([changes if changes.rows else same])
    year = next(filter(has_days, plans.values()), None)
    show_title("Grid import" if year else "Grid import on an ordinary day")
    day = ""
    if year:
        with st.container(width=360):
            day = pick_day(year).timeline.day.day
    show_chart(compare.import_comparison(plans, day=day))
else:
    st.info("This needs a plan for run A and for one other.")

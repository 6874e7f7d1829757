"""Plan a study for several values of one input, and watch the answer move."""

import streamlit as st

from planner_ui.frame.access import user_name
from planner_ui.frame.page import setup
from planner_ui.frame.state import attempt
from planner_ui.views.sweep import ask_for_sweep, show_sweep
from planner_ui.widgets.pickers import pick_sweep

page = setup("Sweep", lead="Plan the study for several values of one input, and see what moves.")
sweeps = page.workspace.sweeps.all(page.study_id)

with st.expander("New sweep", expanded=not sweeps):
    if page.study is None:
        st.info("Mend the study's errors first; the Overview lists them.")
    else:
        ask_for_sweep(page, page.study)

if sweeps:
    picker_column, delete_column = st.columns([4, 1], vertical_alignment="bottom")
    with picker_column:
        sweep = pick_sweep(sweeps)
    with delete_column.popover("Delete", width="stretch"):
        delete = page.workspace.sweeps.delete
        st.button("Delete this sweep", on_click=attempt, args=(delete, sweep.id, user_name()))
        st.caption("It can be restored on the Runs page.")
    show_sweep(page, sweep)
else:
    st.info("No sweeps yet. Start one above; it goes on if you leave this page.")

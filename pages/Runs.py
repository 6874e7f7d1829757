"""Every run so far, and the queue that works through them."""

import streamlit as st

from planner_ui.frame.page import setup_without_study
from planner_ui.frame.state import show_messages, stop_on_error, workspace
from planner_ui.views.runs import deleted_runs, run_row, show_queue
from planner_ui.widgets.paging import paged

RUNS_SHOWN = 10
POLL_S = 2
VIEWS = ("This study", "All studies", "Saved")

page = setup_without_study(
    "Runs", "Each run has a link of its own. Old plans are cleared out in time, unless saved."
)
view = st.segmented_control(
    "Show", VIEWS, default=VIEWS[0], required=True, label_visibility="collapsed"
)
study_id = page.study_id if page and view == "This study" else None


@st.fragment(run_every=POLL_S)
def history() -> None:
    with stop_on_error():
        show_queue(workspace().queue())
        with st.container(key="problems-runs"):
            show_messages()
        runs = [run for run in workspace().runs.all(study_id) if run.saved or view != "Saved"]
        if not runs:
            st.info("No runs here yet. Press **Plan** to make one.", icon=":material/history:")
        with paged(runs, RUNS_SHOWN, "runs") as shown:
            for run in shown:
                run_row(run, with_study=study_id is None)
        deleted_runs(study_id)


history()

"""What a page says when its plan is missing, on its way or out of date."""

import streamlit as st

from planner_core.plan.run import Run
from planner_core.report.verdict import verdict
from planner_core.study.convert import to_draft
from planner_core.study.problems import errors_in
from planner_ui.frame.context import Page
from planner_ui.frame.problems import list_problems
from planner_ui.frame.state import Result, attempt, load_result
from planner_ui.frame.text import plain
from planner_ui.frame.verdict import box_key, heading, show_brief

CHANGED = "**The study has changed since this plan was made.**"


def explained(page: Page, brief: bool = True) -> Result | None:
    """The latest plan, marked if the study has changed, with its verdict; with none, say why."""
    result = page.latest()
    with st.container(key="result-state"):
        explain(page, result)
        if result and brief:
            show_brief(page, result)
    return result


def require_result(page: Page) -> Result:
    """The same, for a page that has nothing to show without a plan."""
    return explained(page) or st.stop()


def explain(page: Page, result: Result | None) -> None:
    run = page.run
    if result and page.pinned:
        if result.stale:
            _older_run(page)
    elif page.study is None and not page.pinned:
        shown = " The plan below is from before it changed." if result else ""
        st.markdown(f"**This study cannot be planned until its problems are mended.**{shown}")
        list_problems(page.study_id, page.draft, errors_in(page.problems))
    elif run and run.pending:
        if result is None:
            st.info(
                "**Planning.** The plan appears here by itself. You can go on editing, or close "
                "this tab and come back.",
                icon=":material/hourglass_top:",
            )
        elif result.stale:
            st.container(key="floating").markdown(f"{CHANGED} A new one is on its way.")
    elif result and result.stale:
        why = plain(ending(run)) if run else ""
        st.warning(
            f"{CHANGED} {why} Press **Plan** to bring it up to date.",
            icon=":material/update:",
        )
    elif run is None:
        st.info("This study has no plan yet. Press **Plan**.", icon=":material/play_circle:")
    elif run.state == "done" and not run.has_plan:
        show_causes(page, run)
    elif result is None:
        st.warning(plain(ending(run)), icon=":material/block:")
        st.button("Run it again", on_click=attempt, args=(page.workspace.runs.again, run.id))


def ending(run: Run) -> str:
    """Why a run that has ended has no plan to show."""
    if run.state == "cancelled":
        return "The run was cancelled."
    return f"The run {'failed' if run.state == 'failed' else 'has expired'}. {run.reason}"


def show_causes(page: Page, run: Run) -> None:
    plan = load_result(run.id)
    found = verdict(plan)
    st.container(key=box_key(found)).markdown(f"{heading(found)} {plain(found.remedy)}")
    list_problems(page.study_id, to_draft(plan.study), plan.causes)
    if page.stored.undo_change and not page.pinned:
        label = f"Undo: {plain(page.stored.undo_change)}"
        st.button(label, icon=":material/undo:", on_click=page.undo, key="undo-cause")


def _older_run(page: Page) -> None:
    if page.run and page.run.sweep_id:
        text = "**This plan is a point of a sweep**, so its inputs differ from the study's."
    else:
        text = CHANGED
    with st.container(horizontal=True, vertical_alignment="center"):
        st.warning(text, icon=":material/update:")
        st.button("Show the latest plan", on_click=page.follow_study)

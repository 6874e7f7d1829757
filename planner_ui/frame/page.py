"""The first call on every page."""

from pathlib import Path

import streamlit as st

from planner_core.examples import ASSETS
from planner_core.plan.run import Run
from planner_core.runs.errors import NotFound
from planner_core.runs.store.studies import StoredStudy
from planner_ui.frame.access import require_access, user_name
from planner_ui.frame.context import Page, open_page
from planner_ui.frame.edits import collect, give_receipt
from planner_ui.frame.navigation import sidebar
from planner_ui.frame.state import (
    attempt,
    report_errors,
    session,
    show_messages,
    stop_on_error,
    workspace,
)
from planner_ui.frame.text import plain
from planner_ui.frame.toolbar import toolbar
from planner_ui.frame.unsaved import show_unsaved

__all__ = ["Page", "setup", "setup_without_study"]

SIDEBAR_PX = 250


def setup(title: str, lead: str = "", waits: bool = False) -> Page:
    """Check access, draw the frame and open the study in the address; with none, stop.

    A page that `waits` is drawn once with a plan that comes quickly, and not first without it.
    """
    page = setup_without_study(title, lead, waits)
    if page is None:
        st.page_link("pages/Studies.py", label="Open or create a study", icon=":material/add:")
        st.stop()
    return page


def setup_without_study(
    title: str, lead: str = "", waits: bool = False, tools: bool = True
) -> Page | None:
    """The same, for a page that also works when no study is open.

    One that is not about the open study has no `tools`: its status, Undo and Plan would mislead.
    """
    icon = str(ASSETS / "icon.svg")
    st.set_page_config(
        f"{title} · Chargeplan", icon, layout="wide", initial_sidebar_state=SIDEBAR_PX
    )
    st.html(Path(__file__).with_name("style.css"))
    st.logo(str(ASSETS / "logo.svg"), size="large", icon_image=icon)
    with stop_on_error():
        require_access()
        collect()
        give_receipt()
        run = _run_in_address()
        stored = _study_in_address(run)
        page = _open(stored, run)
        sidebar(page.study_id if page else None, run.id if run else None)
        if page and waits:
            page.await_quick_plan()
    toolbar(title, page if tools else None)
    # Always there, so that a message moves no element after it and resets none.
    with st.container(key="messages"):
        if lead:
            st.caption(plain(lead))
        show_messages()
        show_unsaved(page)
        if page is None:
            _no_study(stored)
    return page


def _run_in_address() -> Run | None:
    if run_id := st.query_params.get("run"):
        try:
            return workspace().runs.get(run_id)
        except NotFound as error:
            session().errors.append(str(error))
            del st.query_params["run"]
    return None


def _study_in_address(run: Run | None) -> StoredStudy | None:
    studies = workspace().studies
    study_id = run.study_id if run else st.query_params.get("study")
    if not study_id:
        first = studies.first()
        study_id = first.id if first else None
    if not study_id:
        return None
    if st.query_params.get("study") != study_id:
        st.query_params["study"] = study_id
    # A study that is damaged on disk must not bar the way to the others.
    with report_errors():
        return studies.load(study_id)
    return None


def _open(stored: StoredStudy | None, run: Run | None) -> Page | None:
    if stored is None or stored.deleted_at:
        return None
    page = open_page(stored)
    page.refresh(stored, run)
    return page


def _no_study(stored: StoredStudy | None) -> None:
    if stored:
        with st.container(horizontal=True, vertical_alignment="center"):
            by = f" by {plain(stored.deleted_by)}" if stored.deleted_by else ""
            st.warning(f"**{plain(stored.name)}** has been deleted{by}.", icon=":material/delete:")
            restore = workspace().studies.restore
            st.button("Restore it", on_click=attempt, args=(restore, stored.id, user_name()))
    elif "study" not in st.query_params:
        st.info("There are no studies yet.", icon=":material/folder_open:")

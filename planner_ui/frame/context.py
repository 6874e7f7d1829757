"""The open study and its run, as every page gets them from `setup`."""

import time
from collections.abc import Callable

import streamlit as st

from planner_core.formats import count, listed
from planner_core.plan.run import Run
from planner_core.runs.errors import NotFound, WorkspaceError
from planner_core.runs.store.studies import StoredStudy
from planner_core.study.draft import Draft
from planner_core.study.problems import Problem, StudyError
from planner_core.study.revise import Revision
from planner_core.study.schema import Study
from planner_ui.frame.access import user_name
from planner_ui.frame.navigation import address
from planner_ui.frame.problems import PLACES, Focus, take_focus
from planner_ui.frame.state import (
    Result,
    Unsaved,
    notify,
    report_errors,
    session,
    stop_on_error,
    workspace,
)

QUICK_S = 2
QUICK_POLL_S = 0.03


class Page:
    """One object serves a session for as long as it stays on a study.

    So a callback always saves against the version that this visitor last saw or wrote.
    """

    def __init__(self, stored: StoredStudy) -> None:
        self.workspace = workspace()
        self.stored = stored
        self.run: Run | None = None  # named in the address, or else of the study as it stands
        self.pinned = False  # whether the address names it
        self.focus: Focus | None = None  # only while the page is first drawn after such a link
        self.arrivals = 0  # by such links; in a picker's key, it makes the picker start anew
        self._shown_id: str | None = None
        self._earlier_id: str | None = None

    @property
    def study_id(self) -> str:
        return self.stored.id

    @property
    def name(self) -> str:
        return self.stored.name

    @property
    def version(self) -> int:
        return self.stored.version

    @property
    def draft(self) -> Draft:
        return self.stored.draft

    @property
    def study(self) -> Study | None:
        """None while the draft has errors."""
        return self.stored.study

    @property
    def problems(self) -> list[Problem]:
        return list(self.stored.problems)

    def refresh(self, stored: StoredStudy, pinned: Run | None) -> None:
        """Catch up with the store, and start a run if the study has none."""
        if stored.version != self.version:
            notify(
                f"{stored.author or 'Somebody else'} has changed this study. This is the latest."
            )
        self.stored, self.pinned = stored, pinned is not None
        self.focus = take_focus(stored.draft)
        self.arrivals += self.focus is not None
        runs = self.workspace.runs
        self.run = pinned or runs.current(stored.id)
        with report_errors():
            runs.drop_superseded()
            if self.run is None and self.study and session().plans_itself:
                self.run = runs.submit(stored.id, label=stored.undo_change or "", automatic=True)

    def await_quick_plan(self) -> None:
        """Only just after an edit, and only if the last plan came quickly."""
        shown = self._find(self._shown_id)
        if shown is None or shown.elapsed_s > QUICK_S:
            return
        while self.run and self.run.pending and time.time() < self.run.submitted_at + QUICK_S:
            time.sleep(QUICK_POLL_S)
            session()  # Streamlit can hand over to a newer click whenever its state is read
            self.run = self._find(self.run.id)

    def save(self, draft: Draft, change: str) -> bool:
        """Store a draft as an undoable step. If that fails, the visitor is told and keeps it."""
        try:
            self.stored = self.workspace.studies.save(
                self.study_id, draft, self.version, change, user_name()
            )
        except WorkspaceError as error:
            session().unsaved.append(Unsaved(self.study_id, self.draft, draft, change, str(error)))
            return False
        self.follow_study()
        return True

    def revise(self, revision: Revision) -> bool:
        """Save a revision, and tell the visitor what else it changed."""
        if not self.save(revision.draft, revision.change):
            return False
        notes = list(revision.notes)
        if lost := [f"{count(n, 'row')} of {PLACES[t][0]}" for t, n in revision.dropped.items()]:
            notes.append(f"Also removed: {listed(lost, len(lost))}. Undo brings them back.")
        if notes:
            notify(" ".join(notes))
        return True

    def attempt(self, edit: Callable[[], Revision]) -> None:
        """A callback that makes and saves a revision, unless it is refused."""
        try:
            self.revise(edit())
        except StudyError as error:
            session().errors += [f"{p.message} {p.remedy}" for p in error.problems]

    def undo(self) -> None:
        self._walk(self.workspace.studies.undo, f"Undone: {self.stored.undo_change}")

    def redo(self) -> None:
        self._walk(self.workspace.studies.redo, f"Redone: {self.stored.redo_change}")

    def plan(self) -> None:
        """Queue a run of the study as it stands, and follow it."""
        with report_errors():
            self.run = self.workspace.runs.submit(self.study_id)
            self.follow_study()

    def follow_study(self) -> None:
        """Leave the run in the address for the study's latest."""
        if "run" in st.query_params:
            del st.query_params["run"]

    def is_stale(self, run: Run) -> bool:
        return run.content_hash != self.stored.content_hash

    def latest(self) -> Result | None:
        """The run's plan; while there is none yet, the plan from before the last edits."""
        run = self.run
        if not (self.pinned or (run and run.state == "done")):
            with stop_on_error():
                run = self._last_with_plan()
        result = self._load(run)
        if result and result.run_id != self._shown_id:
            self._earlier_id, self._shown_id = self._shown_id, result.run_id
        return result

    def earlier(self) -> Result | None:
        """The plan that this visitor saw before the latest one."""
        return self._load(self._find(self._earlier_id))

    def link(
        self,
        script: str,
        label: str,
        run: str | None = None,
        study: str | None = None,
        icon: str | None = None,
    ) -> None:
        """A link to a page: with this study and run, unless others are named."""
        if not (run or study) and self.pinned and self.run:
            run = self.run.id
        params = address(study or self.study_id, run)
        st.page_link(script, label=label, icon=icon, query_params=params)

    def _walk(self, step: Callable[[str, int, str], StoredStudy], notice: str) -> None:
        with report_errors():
            self.stored = step(self.study_id, self.version, user_name())
            self.follow_study()
            notify(notice)

    def _last_with_plan(self) -> Run | None:
        shown = self._find(self._shown_id)
        if shown and shown.has_plan:
            return shown
        return next((run for run in self.workspace.runs.all(self.study_id) if run.has_plan), None)

    def _find(self, run_id: str | None) -> Run | None:
        with stop_on_error():
            try:
                return self.workspace.runs.get(run_id) if run_id else None
            except NotFound:
                return None

    def _load(self, run: Run | None) -> Result | None:
        if not (run and run.has_plan):
            return None
        with stop_on_error():
            try:
                return Result(run.id, self.workspace.runs.plan(run.id), self.is_stale(run))
            except WorkspaceError:
                # A damaged plan leaves its run expired, which the page can then explain.
                if self.workspace.runs.get(run.id).has_plan:
                    raise
                st.rerun()


def open_page(stored: StoredStudy) -> Page:
    """The session's page for a study: the one that it has, or else a new one."""
    page = last_page()
    if page is None or page.study_id != stored.id:
        page = st.session_state["open-page"] = Page(stored)
    return page


def last_page() -> Page | None:
    return st.session_state.get("open-page")

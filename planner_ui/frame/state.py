"""What outlives one run of a page: the shared workspace, and each visitor's own session."""

import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import Any

import streamlit as st

from planner_core.plan.result import Plan
from planner_core.runs.errors import WorkspaceError
from planner_core.runs.workspace import Workspace
from planner_core.study.draft import Draft
from planner_core.study.problems import StudyError
from planner_ui.frame.text import bullets, plain

SHORT_NOTICE = 60  # characters that can be read before a toast goes


@dataclass(frozen=True)
class Result:
    """A plan that was found."""

    run_id: str
    plan: Plan
    stale: bool  # the study now differs from what was planned

    @property
    def key(self) -> tuple[str, float]:
        """For caches. A run that was cut short can be solved again under its id."""
        return self.run_id, self.plan.solve_s


@dataclass(frozen=True, eq=False)
class Unsaved:
    """An edit that was refused, kept until its author says what becomes of it."""

    study_id: str
    base: Draft
    draft: Draft
    change: str
    reason: str


@dataclass
class Session:
    plans_itself: bool = True
    inputs: dict[str, tuple[str, Callable[[Any], None]]] = field(default_factory=dict)
    collecting: threading.Lock = field(default_factory=threading.Lock)
    unsaved: list[Unsaved] = field(default_factory=list)
    notices: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    errors: list[str] = field(default_factory=list)


@st.cache_resource(show_spinner=False)
def workspace() -> Workspace:
    return Workspace()


def session() -> Session:
    return st.session_state.setdefault("session", Session())


def load_result(run_id: str) -> Plan:
    """A finished run's plan; the workspace keeps recent ones in memory."""
    with stop_on_error():
        return workspace().runs.plan(run_id)


def notify(text: str) -> None:
    """Show plain text as a toast when the page is next drawn."""
    session().notices.append(text)


def show_messages() -> None:
    for lines, box in ((session().errors, st.error), (session().warnings, st.warning)):
        if lines:
            box(bullets(lines))
            lines.clear()
    while session().notices:
        notice = session().notices.pop(0)
        st.toast(plain(notice), duration="long" if len(notice) > SHORT_NOTICE else "short")


@contextmanager
def report_errors() -> Iterator[None]:
    """Around a callback: a refusal shows on the page when it is next drawn."""
    try:
        yield
    except (WorkspaceError, StudyError) as error:
        session().errors += str(error).splitlines()


def attempt(action: Callable[..., object], *args: object) -> None:
    """A callback that makes one request of the workspace."""
    with report_errors():
        action(*args)


@contextmanager
def stop_on_error() -> Iterator[None]:
    """Around drawing: a storage error ends the page with its message."""
    try:
        yield
    except WorkspaceError as error:
        st.error(plain(error), icon=":material/error:")
        st.stop()

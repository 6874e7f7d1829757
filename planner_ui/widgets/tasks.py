"""Work that a worker does for a page: its progress, its Cancel button and why it gave nothing."""

import time
from collections.abc import Callable, Sequence
from functools import partial
from typing import Any, TypeVar, cast

import streamlit as st
from streamlit.delta_generator import DeltaGenerator

from planner_core.runs.tasks import Task
from planner_core.study.problems import StudyError
from planner_ui.frame.access import user_name
from planner_ui.frame.state import report_errors, session, stop_on_error, workspace
from planner_ui.frame.text import plain

T = TypeVar("T")

POLL_S = 1
QUICK_POLL_S = 0.05
REDRAW_S = 0.5


def find(call: partial[T]) -> Task[T] | None:
    with stop_on_error():
        return workspace().tasks.find(call)


def start(call: partial[Any], study_id: str) -> None:
    """A callback. The task goes on if the visitor leaves."""
    with report_errors():
        workspace().tasks.ask(call, study_id)


def cancel(*tasks: Task[Any]) -> None:
    with report_errors():
        for task in tasks:
            workspace().tasks.cancel(task.key, user_name())


def show_progress(tasks: Sequence[Task[Any]]) -> None:
    """Polls without drawing the page again, until one of those that are pending has ended."""

    @st.fragment(run_every=POLL_S)
    def bar(key: str) -> None:
        with stop_on_error():
            task = workspace().tasks.poll(key)
        if not (task and task.pending):
            st.rerun()
        show_bar(task)

    if pending := [task for task in tasks if task.pending]:
        with progress_box(pending[0].key, partial(cancel, *pending)):
            for task in pending:
                bar(task.key)


def progress_box(key: str, on_cancel: Callable[[], None]) -> DeltaGenerator:
    """The place for bars, with Cancel beside it."""
    with st.container(horizontal=True, vertical_alignment="center", border=True):
        place = st.container()
        st.button("Cancel", key=f"cancel-{key}", on_click=on_cancel)
    return place


def show_bar(task: Task[Any], study_name: str = "") -> None:
    detail = f"{task.elapsed_s:,.0f} s"
    if task.state == "queued":
        with stop_on_error():
            detail = workspace().queue().trouble
    parts = dict.fromkeys(filter(None, [study_name, task.title, task.stage, detail]))
    st.progress(min(task.done, 1.0), plain(" · ".join(parts)))


def show_failure(task: Task[Any] | None) -> None:
    if task and (task.state == "failed" or task.problems):
        reason = task.reason or StudyError(task.problems)
        st.error(plain(f"{task.title} failed. {reason}"), icon=":material/error:")
    elif task and task.state == "cancelled":
        st.caption(plain(f"{task.title} {task.reason}"))


def offer_again(task: Task[Any], call: partial[Any], study_id: str) -> None:
    """For a task that started by itself, and failed or was cancelled."""
    show_failure(task)
    st.button("Try again", key=f"again-{task.key}", on_click=start, args=(call, study_id))


def unasked(call: partial[T], study_id: str, ask: bool = True) -> T | None:
    """Starts by itself, and shows its progress until the result is there. The page goes on."""
    task = find(call)
    if task is None and ask:
        with report_errors():
            task = workspace().tasks.ask(call, study_id, automatic=True)
    if task and task.pending:
        show_progress([task])
    elif task and task.state != "done":
        offer_again(task, call, study_id)
    return task.result if task else None


def awaited(call: partial[T], study_id: str, place: DeltaGenerator | None = None) -> T | None:
    """Hold the page until the result is there. Raises StudyError if the input is refused.

    None if it failed or was cancelled. A page that ended here to poll would forget the inputs
    below, whereas a click interrupts this wait and keeps them.
    """
    place, tasks = place or st.empty(), workspace().tasks
    with stop_on_error():
        while (task := tasks.ask(call, study_id, automatic=True)).pending:
            _wait(task, place)
    place.empty()
    if task.state != "done":
        with place.container():
            offer_again(task, call, study_id)
    if task.problems:
        raise StudyError(task.problems)
    return task.result


def required(call: partial[T], study_id: str, place: DeltaGenerator | None = None) -> T:
    """The same, for a page that cannot go on without the result."""
    if (result := awaited(call, study_id, place)) is None:
        st.stop()
    return cast(T, result)


def _wait(task: Task[Any], place: DeltaGenerator) -> None:
    """Nothing is drawn for a task that is done in a moment."""
    bar, redraw_at = None, time.monotonic() + REDRAW_S
    while (now := workspace().tasks.poll(task.key)) and now.pending:
        if time.monotonic() >= redraw_at:
            redraw_at = time.monotonic() + REDRAW_S
            if bar is None:
                with place.container():
                    bar = progress_box(task.id, partial(cancel, task)).empty()
            with bar:
                show_bar(now)
        time.sleep(QUICK_POLL_S)
        session()  # Streamlit can hand over to a newer click whenever its state is read

"""Parts of the Runs page: the queue, and a line for each run."""

from collections.abc import Callable
from functools import partial
from typing import Any

import streamlit as st

from planner_core.formats import count, gap_text, kw, money, number
from planner_core.plan.run import Run
from planner_core.report.verdict import run_verdict
from planner_core.runs.queue.status import QueueStatus
from planner_core.runs.store.history import Deleted
from planner_ui.frame.access import user_name
from planner_ui.frame.edits import when_changed
from planner_ui.frame.navigation import HOME, address
from planner_ui.frame.state import attempt, workspace
from planner_ui.frame.text import local_time, plain
from planner_ui.frame.toolbar import progress_text, stop_buttons
from planner_ui.widgets import tasks
from planner_ui.widgets.deleted import Gone, show_deleted
from planner_ui.widgets.paging import row_button

LABEL_LENGTH = 120


def show_queue(queue: QueueStatus) -> None:
    with st.container(key="queue", gap="xsmall"):
        if queue.trouble:
            st.warning(plain(queue.trouble), icon=":material/warning:")
        with st.container(horizontal=True, vertical_alignment="center", gap="xsmall"):
            st.markdown(
                f"**{queue.running:,} running, {queue.queued:,} waiting** · "
                f"{count(len(queue.workers), 'worker')} on {queue.backend}"
            )
            for worker in queue.workers:
                busy = (
                    f"{worker.name}: {min(worker.busy, worker.slots)} of {worker.slots} slots busy"
                )
                st.badge(plain(busy), icon=":material/memory:", color="gray")
        pending = workspace().tasks.pending()
        names = {study.id: study.name for study in workspace().studies.all()} if pending else {}
        for task in pending:
            with tasks.progress_box(task.key, partial(tasks.cancel, task)):
                tasks.show_bar(task, names.get(task.study_id, ""))


def run_row(run: Run, with_study: bool) -> None:
    runs, currency = workspace().runs, _currency(run.content_hash, run.id)
    with st.container(
        key=f"run-{run.id}", border=True, horizontal=True, vertical_alignment="center"
    ):
        key = f"label-{run.id}-{hash(run.label)}"
        st.text_input(
            "Label",
            run.label,
            key=key,
            placeholder="Give it a label",
            label_visibility="collapsed",
            width=250,
            on_change=when_changed(
                key, run.label, lambda label: _signed(runs.set_label, run.id, label[:LABEL_LENGTH])
            ),
        )
        with st.container(gap=None):
            st.markdown(_outcome(run, currency), wrap=run.state == "failed")
            st.caption(plain(_about(run, with_study)), wrap=False)
        if run.pending:
            stop_buttons(run, run.id)
        elif run.state != "done":
            row_button("Run again", "replay", run.id, partial(attempt, runs.again, run.id))
        elif run.saved:
            row_button(
                "Saved", "bookmark_added", run.id, partial(_signed, runs.set_saved, run.id, False)
            )
        else:
            row_button("Save", "bookmark", run.id, partial(_signed, runs.set_saved, run.id, True))
        st.page_link(
            HOME, label="Open", icon=":material/link:", query_params=address(run.study_id, run.id)
        )
        if not run.pending:
            row_button(
                "Delete",
                "delete",
                run.id,
                partial(_signed, runs.delete, run.id),
                disabled=run.saved,
            )


def deleted_runs(study_id: str | None) -> None:
    runs, sweeps = workspace().runs, workspace().sweeps

    def gone(deleted: Deleted[Any], name: str, restore: Callable[..., None]) -> Gone:
        when_and_who = deleted.deleted_at, deleted.deleted_by
        return Gone(deleted.item.id, name, *when_and_who, partial(_signed, restore))

    listed = [
        gone(
            each, f"{each.item.label or 'A run'} · {_about(each.item, not study_id)}", runs.restore
        )
        for each in runs.deleted(study_id)
    ] + [
        gone(each, f"The sweep “{each.item.request.title}”", sweeps.restore)
        for each in sweeps.deleted(study_id)
    ]
    show_deleted("Deleted runs and sweeps", listed)


def _signed(action: Callable[..., object], *args: object) -> None:
    """A callback for a deed that the study's history records, with who did it."""
    attempt(action, *args, user_name())


@st.cache_data(max_entries=1000, show_spinner=False)
def _currency(content_hash: str, _run_id: str) -> str:
    return workspace().runs.study(_run_id).settings.currency


def _outcome(run: Run, currency: str) -> str:
    figures = run.headline
    if run.pending:
        detail = progress_text(run, currency) if run.state == "running" else ""
        return f":blue-badge[{plain(run.stage or 'Starting')}] {plain(detail)}"
    if run.state != "done" or figures is None:
        color = "red" if run.state == "failed" else "gray"
        return f":{color}-badge[{run.state.capitalize()}] {plain(run.reason)}"
    if not run.has_plan:
        why = "Nothing can meet the study." if figures.final else "Time ran out."
        return f":red-badge[No plan] {why}"
    early = "" if figures.final else ":orange-badge[Stopped early] "
    served = f":{'green' if figures.hard_feasible else 'red'}-badge[{run_verdict(figures)}]"
    return (
        f"{served} {early}**{plain(money(figures.investment, currency))}** investment · "
        f"peak {kw(figures.peak_kw or 0)}"
    )


def _about(run: Run, with_study: bool) -> str:
    parts = [run.study_name] if with_study else []
    parts += [local_time(run.submitted_at), run.method + (" with V2G" if run.v2g else "")]
    if run.state == "done":
        parts.append("from the cache" if run.cached else f"{number(run.elapsed_s)} s")
        if run.gap is not None:
            parts.append(f"gap {gap_text(run.gap)}")
    return " · ".join(parts)

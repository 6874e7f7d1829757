"""The bar above every page: its title, the run's progress, undo, redo and Plan."""

import uuid
from collections.abc import Callable

import streamlit as st

from planner_core.formats import count, gap_text, listed, money, number
from planner_core.plan.run import Run
from planner_core.runs.errors import NotFound
from planner_ui.frame.access import user_name
from planner_ui.frame.context import Page
from planner_ui.frame.problems import list_problems
from planner_ui.frame.state import attempt, stop_on_error, workspace
from planner_ui.frame.text import plain

POLL_S = 1
PRESENCE_S = 10


def toolbar(title: str, page: Page | None) -> None:
    with st.container(key="toolbar", horizontal=True, wrap=False, vertical_alignment="center"):
        st.title(plain(title), anchor=False, width="content")
        if page is None:
            return
        pending = bool(page.run and page.run.pending)
        st.fragment(_status, run_every=POLL_S if pending else PRESENCE_S)(page)
        change, author = page.stored.undo_change, page.stored.undo_author
        if author not in ("", user_name()):
            change = f"{change}, by {author}"
        _history_button("Undo", change, page.undo)
        _history_button("Redo", page.stored.redo_change, page.redo)
        st.button(
            "Plan",
            key="plan",
            type="primary",
            icon=":material/play_arrow:",
            on_click=page.plan,
            disabled=pending or page.study is None,
        )


def progress_text(run: Run, currency: str) -> str:
    """Elapsed time, best cost and gap, as far as they are known."""
    parts = [f"{run.elapsed_s:,.0f} s"]
    parts.append(
        "no plan yet" if run.best_cost is None else f"best {money(run.best_cost, currency)}"
    )
    if run.gap is not None:
        parts.append(f"gap {gap_text(run.gap)}")
    return " · ".join(parts)


def stop_buttons(run: Run, key: str) -> None:
    runs = workspace().runs
    st.button(
        "Stop and keep the best plan",
        key=f"{key}-stop",
        on_click=attempt,
        args=(runs.stop, run.id),
        disabled=run.best_cost is None or run.stopping,
    )
    st.button("Cancel", key=f"{key}-cancel", on_click=attempt, args=(runs.cancel, run.id))


def _history_button(verb: str, change: str | None, action: Callable[[], None]) -> None:
    st.button(
        verb,
        key=verb.lower(),
        type="tertiary",
        icon=f":material/{verb.lower()}:",
        help=f"{verb}: {plain(change)}" if change else None,
        on_click=action,
        disabled=change is None,
    )


def _status(page: Page) -> None:
    others = page.workspace.presence.others(page.study_id, _visitor(), user_name())
    run = _still_pending(page.run) if page.run and page.run.pending else None
    with st.container(
        key="status",
        horizontal=True,
        wrap=False,
        horizontal_alignment="right",
        vertical_alignment="center",
    ):
        if run:
            _progress(page, run)
            return
        if others:
            names = listed(sorted(set(filter(None, others))))
            label = (
                f"Also here: {names}"
                if names
                else f"Also open in {count(len(others), 'other tab')}"
            )
            st.badge(plain(label), icon=":material/group:", color="blue")
        _standing(page)


def _still_pending(run: Run) -> Run:
    """The run as it stands now; once it has ended, the whole page is drawn again."""
    with stop_on_error():
        try:
            run = workspace().runs.get(run.id)
        except NotFound:
            st.rerun()
    if not run.pending:
        st.rerun()
    return run


def _progress(page: Page, run: Run) -> None:
    stage = "Stopping" if run.stopping else run.stage or "Starting"
    detail = progress_text(run, str(page.draft.settings.get("currency") or "$"))
    if run.state == "queued":
        with stop_on_error():
            detail = page.workspace.queue().trouble or "it starts when a worker is free"
    with st.container(key="progress", gap=None):
        st.markdown(f"**:primary[{plain(stage)}]**", text_alignment="right", wrap=False)
        st.caption(plain(detail), text_alignment="right", wrap=False)
    stop_buttons(run, "toolbar")


def _standing(page: Page) -> None:
    """How the study and its plan stand, when nothing is running."""
    errors = sum(problem.severity == "error" for problem in page.problems)
    if page.problems:
        label = count(errors, "problem") if errors else count(len(page.problems), "warning")
        icon = ":material/error:" if errors else ":material/warning:"
        with st.popover(f":{'red' if errors else 'orange'}[{icon} {label}]", type="tertiary"):
            list_problems(page.study_id, page.draft, page.problems)
    run = page.run
    if run is None:
        st.badge("Not planned", color="gray")
    elif not run.has_plan:
        st.badge("No plan" if run.state == "done" else run.state.capitalize(), color="red")
    elif page.is_stale(run):
        st.badge("Earlier plan", icon=":material/update:", color="orange")
    else:
        early = run.headline and not run.headline.final
        gap = "" if run.gap is None else f" · gap {gap_text(run.gap)}"
        fails = run.headline is not None and not run.headline.hard_feasible
        st.badge(
            f"{'Stopped early' if early else 'Up to date'}{' · plan fails' * fails}{gap}",
            icon=":material/error:" if fails else ":material/check:",
            color="red" if fails else "orange" if early else "green",
            help=f"Planned in {number(run.elapsed_s)} s. No plan is better by more than the gap.",
        )


@st.cache_resource(
    scope="session", show_spinner=False, on_release=lambda name: workspace().presence.leave(name)
)
def _visitor() -> str:
    """A name for this tab, which stops counting as present when the tab closes."""
    return uuid.uuid4().hex

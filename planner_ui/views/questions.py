"""The questions of the Questions page. Whatever takes solving waits to be asked for."""

from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

import streamlit as st

from planner_core.plan.facts import expected_day
from planner_core.plan.result import Plan
from planner_core.plan.run import Run
from planner_core.questions.connection import connection as size_connection
from planner_core.questions.connection_scope import candidates
from planner_core.questions.savings import savings
from planner_core.questions.why import Diagnosis, check_why, diagnose_plan
from planner_core.questions.withstand import Endurance, counterpart
from planner_core.questions.withstand import withstand as endurance_of
from planner_core.report.questions import connection, mishaps, why, withstand
from planner_core.report.questions import savings as saving
from planner_core.report.questions.answers import NO_SCENARIOS, no_plan
from planner_core.runs.questions import other_run, queue_other_run
from planner_core.runs.tasks import Task
from planner_core.study.schema import Settings
from planner_ui.frame.context import Page
from planner_ui.frame.state import Result, load_result, report_errors, stop_on_error, workspace
from planner_ui.frame.text import plain
from planner_ui.widgets import tasks
from planner_ui.widgets.blocks import show_blocks, show_table, show_title
from planner_ui.widgets.pickers import pick_day, pick_node
from planner_ui.widgets.room import room_panel


def show_savings(page: Page, result: Result) -> None:
    plan, settings = result.plan, result.plan.study.settings
    names, name = list(plan.scenarios), expected_day(plan).scenario.scenario
    if len(names) > 1:
        name = st.selectbox("Scenario", names, names.index(name), width=260)
    answer = tasks.required(partial(savings, plan, name), page.study_id)
    show_blocks([saving.summary(answer, settings)])
    if not answer.vehicles:
        return
    chart, table = st.columns(2, gap="medium")
    with chart:
        above = st.container()
        day = pick_day(plan).timeline.day.day
        with above:
            show_blocks([saving.chart(answer, day)])
    with table:
        show_table(saving.table(answer, settings))
    st.caption(plain(saving.method(answer, settings)))


def show_withstand(page: Page, result: Result) -> None:
    settings = result.plan.study.settings
    if not result.plan.timeline.vehicles:
        show_blocks([withstand.NO_VEHICLES])
        return
    own = tasks.find(partial(endurance_of, result.plan))
    tests = [own] if own else []
    with stop_on_error():
        run = other_run(page.workspace.runs, result.run_id) if tests else None
    other = load_result(run.id) if run and run.state == "done" else None
    missing = "" if counterpart(result.plan.study) else NO_SCENARIOS
    if other and other.found:
        with stop_on_error():
            call = partial(endurance_of, other)
            tests.append(tasks.find(call) or page.workspace.tasks.ask(call, page.study_id))
    elif other:
        missing = no_plan(other)

    if run and run.pending:
        with tasks.progress_box(run.id, partial(_cancel_both, tests, run)):
            _show_run(run)
    elif any(test.pending for test in tests):
        tasks.show_progress(tests)
    elif not tests or not (other or missing) or not all(test.settled for test in tests):
        invitation = (
            "Raise demand, let a charger fail and bring the vehicles home late, for the "
            "deterministic and the robust plan. The one that is not planned yet joins the queue."
        )
        _invite(invitation, "Test both plans", tests, lambda: _test_both(page, result))
    if endurances := [test.result for test in tests if test.result]:
        show_blocks(withstand.sentences(endurances, missing, settings))
        chart, table = st.columns([3, 2], gap="medium")
        with chart:
            show_blocks([withstand.chart(endurances)])
        with table:
            show_table(withstand.table(endurances, settings))
    st.caption(f"**More demand.** {withstand.METHOD}")
    if endurances and endurances[0].sites:
        _show_mishaps({each.method.capitalize(): each for each in endurances}, settings)
    else:  # with its answers, that part explains itself
        st.caption(f"**A failed charger, and late arrivals.** {mishaps.METHOD}")


def _show_mishaps(plans: dict[str, Endurance], settings: Settings) -> None:
    """One plan at a time, the page's own first."""
    st.divider()
    name = next(iter(plans))
    with st.container(horizontal=True, vertical_alignment="center"):
        show_title(mishaps.TITLE)
        if len(plans) > 1:
            choice = st.segmented_control(
                "Plan", list(plans), default=name, label_visibility="collapsed"
            )
            name = choice or name
    show_blocks(mishaps.blocks([plans[name]], settings), boxed=False)


def _test_both(page: Page, result: Result) -> None:
    runs = page.workspace.runs
    tasks.start(partial(endurance_of, result.plan), page.study_id)
    with report_errors():
        if (run := queue_other_run(runs, result.run_id)) and run.has_plan:
            tasks.start(partial(endurance_of, runs.plan(run.id)), page.study_id)


@st.fragment(run_every=tasks.POLL_S)
def _show_run(run: Run) -> None:
    with stop_on_error():
        run = workspace().runs.get(run.id)
    if not run.pending:
        st.rerun()
    st.progress(0.0, plain(f"Making the {run.method} plan: {run.stage}"))


def _cancel_both(tests: Sequence[Task[Endurance]], run: Run) -> None:
    tasks.cancel(*tests)
    with report_errors():
        # A run of the study as it stands was not queued for this question.
        if workspace().runs.is_stale(run):
            workspace().runs.cancel(run.id)


def show_why(page: Page, result: Result) -> None:
    task = tasks.find(call := partial(check_why, result.plan))
    if task and task.pending:
        tasks.show_progress([task])
    elif result.plan.timeline.vehicles and not (task and task.settled):
        invitation = "Solve each site again with one port fewer, to see what that one is for."
        if not result.plan.hard_feasible:
            invitation = f"Find the cause of each shortfall, and check a remedy. {invitation}"
        _invite(invitation, "Check by solving", [task], lambda: tasks.start(call, page.study_id))
    show_blocks(why.blocks(result.plan, task.result if task else None))


def checked_why(page: Page, result: Result) -> Diagnosis | None:
    ask = bool(page.pinned) or not result.stale
    return tasks.unasked(partial(diagnose_plan, result.plan), page.study_id, ask)


def show_connection(page: Page, plan: Plan, stale: bool) -> None:
    """`plan` need not have been found: a connection that is too small can be why."""
    if not (sites := candidates(plan)):
        show_blocks([connection.NO_SITES])
        return
    with st.container(horizontal=True, vertical_alignment="bottom"):
        with st.container(width=320):
            node = pick_node(plan, sites, f"connection-site-{page.study_id}", "Site") or sites[0]
        with st.popover("Room to build", icon=":material/battery_charging_full:"):
            room_panel(page, node)
    task = tasks.find(call := partial(size_connection, plan, node))
    if task and task.pending:
        tasks.show_progress([task])
    elif stale and not page.pinned:
        st.caption("A site can be sized once the plan is up to date.")
    elif not (task and task.settled):
        invitation = "Plan this site at a range of connection sizes, and find the smallest."
        _invite(invitation, "Size it", [task], lambda: tasks.start(call, page.study_id))
    if task and task.result:
        *told, last = connection.blocks(task.result, plan.study)
        show_blocks(told, boxed=False)
        (st.caption if task.result.points else st.markdown)(plain(last))
    else:
        st.caption(connection.METHOD)


def _invite(
    text: str, label: str, earlier: Sequence[Task[Any] | None], start: Callable[[], Any]
) -> None:
    for task in earlier:
        tasks.show_failure(task)
    if any(task and task.result and not task.settled for task in earlier):
        text = "Not everything was settled in the time allowed. A less busy server may get further."
    with st.container(horizontal=True, vertical_alignment="center", border=True):
        st.markdown(text, width="stretch")
        st.button(label, type="primary", on_click=start)

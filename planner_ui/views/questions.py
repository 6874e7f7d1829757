"""The questions of the Questions page. Whatever takes solving waits to be asked for."""

from collections.abc import Callable, Sequence
from typing import Any

import streamlit as st

from planner_core.plan.facts import expected_day
from planner_core.plan.result import Plan
from planner_core.plan.run import Run
from planner_core.questions.connection import Connection
from planner_core.questions.connection_scope import candidates
from planner_core.questions.savings import Savings, savings
from planner_core.questions.why import Checks, Diagnosis
from planner_core.questions.withstand import Endurance, counterpart
from planner_core.report.questions import connection, mishaps, why, withstand
from planner_core.report.questions import savings as saving
from planner_core.report.questions.answers import NO_SCENARIOS, no_plan
from planner_core.runs.questions.desk import Desk, Inquiry
from planner_core.study.schema import Settings
from planner_ui.frame.context import Page
from planner_ui.frame.state import Result, load_result, report_errors, stop_on_error, workspace
from planner_ui.frame.text import plain
from planner_ui.widgets.blocks import show_blocks, show_table, show_title
from planner_ui.widgets.pickers import pick_day, pick_node
from planner_ui.widgets.room import room_panel

POLL_S = 1


@st.cache_resource(show_spinner=False)
def desk() -> Desk:
    return Desk(workspace())


def show_savings(result: Result) -> None:
    plan, settings = result.plan, result.plan.study.settings
    names, name = list(plan.scenarios), expected_day(plan).scenario.scenario
    if len(names) > 1:
        name = st.selectbox("Scenario", names, names.index(name), width=260)
    answer = _savings(result.run_id, plan.objective, name, plan)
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


@st.cache_data(max_entries=50, show_spinner=False)
def _savings(run_id: str, objective: float | None, scenario: str, _plan: Plan) -> Savings:
    """A run that was cut short can be solved again under its id, so its cost is in the key."""
    return savings(_plan, scenario)


def show_withstand(result: Result) -> None:
    settings = result.plan.study.settings
    if not result.plan.timeline.vehicles:
        show_blocks([withstand.NO_VEHICLES])
        return
    own = desk().find(Endurance, result.plan)
    tests = [own] if own else []
    with stop_on_error():
        run = desk().other_run(result.run_id) if tests else None
    other = load_result(run.id) if run and run.state == "done" else None
    missing = "" if counterpart(result.plan.study) else NO_SCENARIOS
    if other and other.found:
        tests.append(desk().find(Endurance, other) or desk().ask(Endurance, other))
    elif other:
        missing = no_plan(other)

    waiting_for = run if run and run.pending else None
    if waiting_for or any(test.pending for test in tests):
        _show_progress(tests, waiting_for)
    elif not tests or not (other or missing) or not all(test.settled for test in tests):
        invitation = (
            "Raise demand, let a charger fail and bring the vehicles home late, for the "
            "deterministic and the robust plan. The one that is not planned yet joins the queue."
        )
        _invite(invitation, "Test both plans", tests, lambda: _test_both(result))
    if endurances := [test.answer for test in tests if test.answer]:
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


def _test_both(result: Result) -> None:
    desk().ask(Endurance, result.plan)
    with report_errors():
        if (run := desk().queue_other_run(result.run_id)) and run.has_plan:
            desk().ask(Endurance, workspace().runs.plan(run.id))


def show_why(result: Result) -> None:
    inquiry = desk().find(Checks, result.plan)
    if inquiry and inquiry.pending:
        _show_progress([inquiry], None)
    elif result.plan.timeline.vehicles and not (inquiry and inquiry.settled):
        invitation = "Solve each site again with one port fewer, to see what that one is for."
        if not result.plan.hard_feasible:
            invitation = f"Find the cause of each shortfall, and check a remedy. {invitation}"
        failed = [inquiry] if inquiry else []
        _invite(invitation, "Check by solving", failed, lambda: desk().ask(Checks, result.plan))
    show_blocks(why.blocks(result.plan, inquiry.answer if inquiry else None))


def checked_why(page: Page, result: Result) -> Diagnosis | None:
    """Asks by itself, and shows its progress until the answer is there."""
    inquiry = desk().find(Diagnosis, result.plan)
    if inquiry is None and (page.pinned or not result.stale):
        inquiry = desk().ask(Diagnosis, result.plan)
    if inquiry and inquiry.pending:
        _show_progress([inquiry], None)
    return inquiry.answer if inquiry else None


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
    inquiry = desk().find(Connection, plan, node)
    if inquiry and inquiry.pending:
        _show_progress([inquiry], None)
    elif stale and not page.pinned:
        st.caption("A site can be sized once the plan is up to date.")
    elif not (inquiry and inquiry.settled):
        invitation = "Plan this site at a range of connection sizes, and find the smallest."
        earlier = [inquiry] if inquiry else []
        _invite(invitation, "Size it", earlier, lambda: desk().ask(Connection, plan, node))
    if inquiry and inquiry.answer:
        *told, last = connection.blocks(inquiry.answer, plan.study)
        show_blocks(told, boxed=False)
        (st.caption if inquiry.answer.points else st.markdown)(plain(last))
    else:
        st.caption(connection.METHOD)


def _invite(
    text: str, label: str, earlier: Sequence[Inquiry[Any]], start: Callable[[], Any]
) -> None:
    for failure in {inquiry.failure for inquiry in earlier} - {""}:
        st.error(failure, icon=":material/error:")
    if any(inquiry.answer and not inquiry.settled for inquiry in earlier):
        text = "Not everything was settled in the time allowed. A less busy server may get further."
    with st.container(horizontal=True, vertical_alignment="center", border=True):
        st.markdown(text, width="stretch")
        st.button(label, type="primary", on_click=start)


def _show_progress(inquiries: Sequence[Inquiry[Any]], run: Run | None) -> None:
    """Polls without drawing the page again, until one of them has ended."""
    pending = [inquiry for inquiry in inquiries if inquiry.pending]

    @st.fragment(run_every=POLL_S)
    def bars() -> None:
        with stop_on_error():
            now = workspace().runs.get(run.id) if run else None
        if (now and not now.pending) or not all(inquiry.pending for inquiry in pending):
            st.rerun()
        for inquiry in pending:
            st.progress(min(inquiry.done, 1.0), plain(inquiry.stage))
        if now:
            st.progress(0.0, plain(f"Making the {now.method} plan: {now.stage}"))

    with st.container(horizontal=True, vertical_alignment="center", border=True):
        with st.container():
            bars()
        st.button("Cancel", key="cancel-question", on_click=_cancel, args=(pending, run))


def _cancel(inquiries: Sequence[Inquiry[Any]], run: Run | None) -> None:
    for inquiry in inquiries:
        inquiry.cancel()
    with report_errors():
        # A run of the study as it stands was not queued for this question.
        if run and workspace().runs.is_stale(run):
            workspace().runs.cancel(run.id)

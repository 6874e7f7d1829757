"""The parts of the Grid check page that show a plan's check."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from functools import partial
from typing import NamedTuple

import streamlit as st

from planner_core.grid import backends
from planner_core.grid.check import CASES, Case, GridCheck, When, check_grid
from planner_core.report.grid import figures, names, wording
from planner_core.study.problems import StudyError
from planner_core.study.schema import Study
from planner_ui.frame.page import Page
from planner_ui.frame.state import Result
from planner_ui.frame.text import plain, show_problems
from planner_ui.widgets import tasks
from planner_ui.widgets.blocks import show_chart, show_title
from planner_ui.widgets.maps import network_map
from planner_ui.widgets.pickers import has_days, node_titles, pick_day

LEGEND_PX = 55
TOPICS = ("Check of the plan", "Hosting capacity")


class View(NamedTuple):
    """What the map and the curves show."""

    check: GridCheck  # of that run alone
    when: When
    case: Case
    period: int | None


def require_electrical_data(page: Page, study: Study) -> None:
    """If a power flow is not possible, say what it takes and stop."""
    if not backends.has_electrical_data(study):
        st.info("This study has no impedances, so its voltages and loading cannot be worked out.")
        st.markdown(
            "Import a feeder (OpenDSS, pandapower, CSV or Excel), or type the data in:\n"
            "- the **voltage** at the source, and on the low side of each transformer;\n"
            "- each line's **resistance**, **reactance** and **rating** in amperes;\n"
            "- each transformer's **rating** in kVA and its **impedance** in percent."
        )
    else:
        try:
            backends.require_electrical_data(study)
            return
        except StudyError as error:
            st.info("The grid check needs a little more of the network's electrical data.")
            show_problems(list(error.problems))
    with st.container(horizontal=True):
        page.link("pages/Import.py", "Import a feeder", icon=":material/upload:")
        page.link("pages/Network.py", "Edit the network", icon=":material/edit:")
    st.stop()


@contextmanager
def stop_if_refused() -> Iterator[None]:
    """An engine can refuse a network that looked whole."""
    try:
        yield
    except StudyError as error:
        show_problems(list(error.problems))
        st.stop()


def wants_hosting() -> bool:
    chosen = st.segmented_control(
        "Show",
        TOPICS,
        default=TOPICS[0],
        required=True,
        key="grid-topic",
        label_visibility="collapsed",
    )
    return chosen == TOPICS[1]


def checked(page: Page, result: Result) -> GridCheck:
    with stop_if_refused():
        return tasks.required(partial(check_grid, result.plan), page.study_id)


def show_verdict(check: GridCheck) -> None:
    text = "\n\n".join(map(plain, wording.verdict_paragraphs(check)))
    if check.verdict() == "fails":
        st.error(text, icon=":material/error:")
    elif check.verdict() == "unknown" or wording.is_qualified(check):
        st.warning(text, icon=":material/warning:")
    else:
        st.success(text, icon=":material/check_circle:")
    st.markdown(plain(" ".join(wording.context_sentences(check))))


def pick_view(check: GridCheck, run_id: str) -> View:
    """Starts on the run that is hardest on the network. A choice of one is not shown."""
    plan, (day, scenario, condition) = check.plan, check.hardest()
    if st.session_state.get("grid_run") != run_id and check.breaches() and has_days(plan):
        st.session_state["chosen_day"] = day
    st.session_state["grid_run"] = run_id
    sunny, several = bool(check.only(condition="sun").runs), len(plan.scenarios) > 1
    columns = iter(st.columns(3) if has_days(plan) or several else ())
    if has_days(plan):
        with next(columns):
            day = pick_day(plan).timeline.day.day
    if several:
        failing = {when.scenario for when, run in check.each("plan") if run.verdict == "fails"}
        scenario = next(columns).selectbox(
            "Scenario",
            list(plan.scenarios),
            list(plan.scenarios).index(scenario),
            key=f"grid-scenario-{run_id}",
            format_func=lambda name: name + " (fails)" * (name in failing),
        )
    columns = iter(st.columns([2.5, 4, 3.5] if sunny else [4, 6]))
    if sunny:
        condition = next(columns).segmented_control(
            "Condition",
            list(names.CONDITIONS),
            default=condition if check.breaches() else "load",
            format_func=names.CONDITIONS.__getitem__,
            required=True,
            key=f"grid-condition-{run_id}",
            help="Highest load: no help from PV, V2G or generation that is not firm. Most sun: "
            "nobody charges, and all generation feeds back at full output.",
        )
    case = next(columns).segmented_control(
        "On the map", list(CASES), default="plan", format_func=CASES.__getitem__, required=True
    )
    with next(columns):
        period = pick_period(plan.timeline.times, "every node and line")
    when = When(day, scenario, condition)
    return View(check.only(*when), when, case, period)


def pick_period(times: Sequence[str], what: str) -> int | None:
    time = st.select_slider(
        "Time of day", ["Worst", *times], help=f"Worst shows {what} at its own worst time."
    )
    return times.index(time) if time in times else None


def show_map(view: View, result: Result, node: str | None) -> None:
    network_map(
        result.plan.study,
        result.plan,
        key="grid-map",
        shows=(result.key, view.when, view.case, view.period),
        overlay=figures.overlay(view.check, view.when.scenario, view.case, view.period),
        on_click=lambda clicked: st.session_state.update(grid_node=clicked),
        selected=node,
        height=540,
        width=570,
    )


def show_place(view: View, height: int) -> str | None:
    """The day at one node and on one line, which start as the plan's worst. Gives the node."""
    check, scenario = view.check, view.when.scenario
    study, index = check.plan.study, check.plan.timeline.node_index
    worst = check.extreme("plan", "high_voltage" if view.when.condition == "sun" else "low_voltage")
    if worst is None:
        return None
    if st.session_state.get("grid_node") not in index:
        st.session_state["grid_node"] = study.nodes[worst.row].node
    phase = f", {'highest' if view.when.condition == 'sun' else 'lowest'} phase" * check.by_phase
    node = st.selectbox(
        f"Voltage at node{phase}", list(index), format_func=node_titles(index), key="grid_node"
    )
    chart = figures.voltage_chart(check, scenario, index[node], height + LEGEND_PX)
    show_chart(chart.update_xaxes(title=None, dtick=6), "node-voltage")
    labels = names.rated_lines(study)
    if fullest := check.extreme("plan", "overload", list(labels)):
        first = list(labels).index(fullest.row)
        row = st.selectbox("Loading of", list(labels), first, format_func=labels.__getitem__)
        chart = figures.loading_chart(check, scenario, [row], height)
        chart.update_layout(showlegend=False, margin_t=5)
        show_chart(chart.update_xaxes(title=None, dtick=6), "line-loading")
    return node


def show_curves(view: View) -> None:
    charts = figures.charts(view.check, view.when.scenario, 270)
    for start in range(0, len(charts), 2):
        for column, chart in zip(st.columns(2), charts[start : start + 2], strict=False):
            with column:
                show_title(chart.title)
                show_chart(chart.figure, chart.title)

"""The parts of the Grid check page."""

import streamlit as st

from planner_core.grid import backends
from planner_core.grid.check import CASES, Case, GridCheck, check_grid
from planner_core.grid.tighten import Limit, tighter_limits, with_limits
from planner_core.plan.result import Plan
from planner_core.report.grid import figures, wording
from planner_core.study.problems import StudyError
from planner_core.study.schema import Study
from planner_ui.frame.page import Page
from planner_ui.frame.state import Result
from planner_ui.frame.text import plain, show_problems
from planner_ui.widgets.blocks import show_chart, show_table, show_title

LEGEND_PX = 55


def require_electrical_data(page: Page, study: Study) -> None:
    """If a power flow is not possible, say what it takes and stop."""
    if not backends.has_electrical_data(study):
        st.info("This study has no impedances, so its voltages and loading cannot be worked out.")
        st.markdown(
            "Import a feeder (pandapower JSON, or tables in CSV or Excel), or type the data in:\n"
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


def checked(result: Result) -> GridCheck:
    return _check(result.run_id, result.plan.objective, result.plan)


# A run that was cut short can be solved again under its id, so its cost is in the key.
@st.cache_resource(max_entries=4, show_spinner="Solving the power flows…")
def _check(run_id: str, objective: float | None, _plan: Plan) -> GridCheck:
    return check_grid(_plan)


@st.cache_data(max_entries=50, show_spinner="Looking for limits that would mend it…")
def _limits(run_id: str, objective: float | None, _plan: Plan) -> list[Limit]:
    return tighter_limits(_plan)


def show_verdict(check: GridCheck) -> None:
    caveats = wording.caveats(check.plan)
    text = plain(f"{wording.verdict_sentence(check)} {caveats}".strip())
    if check.verdict() == "fails":
        st.error(text, icon=":material/error:")
    elif check.verdict() == "unknown" or caveats:
        st.warning(text, icon=":material/warning:")
    else:
        st.success(text, icon=":material/check_circle:")
    st.markdown(plain(" ".join(wording.context_sentences(check))))


def offer_to_tighten(page: Page, result: Result) -> None:
    """Only for the plan of the study as it stands, whose rows the limits refer to."""
    if result.stale or checked(result).verdict() != "fails":
        return
    study = result.plan.study
    limits = _limits(result.run_id, result.plan.objective, result.plan)
    if not limits:
        st.info(plain(wording.NO_LIMIT_HELPS))
        return
    tighter = with_limits(page.draft, study, limits)

    def tighten() -> None:
        if page.save(tighter, "Tightened limits for the grid check"):
            page.plan()

    with st.container(border=True):
        show_table(wording.limit_table(study, limits))
        st.button("Tighten the limits and plan again", type="primary", on_click=tighten)


def pick_scenario(check: GridCheck, run_id: str) -> str:
    """Starts on the scenario that is hardest on the network."""
    names = list(check.days)
    return st.selectbox(
        "Scenario",
        names,
        names.index(check.hardest_scenario()),
        key=f"grid-scenario-{run_id}",
        format_func=lambda name: name + " (fails)" * (check.days[name]["plan"].verdict == "fails"),
        disabled=len(names) == 1,
    )


def pick_case() -> Case:
    return st.segmented_control(
        "On the map", list(CASES), default="plan", format_func=CASES.__getitem__, required=True
    )


def show_place(check: GridCheck, scenario: str, height: int) -> str | None:
    """The day at one node and on one line, which start as the plan's worst. Gives the node."""
    study, day = check.plan.study, check.days[scenario]["plan"]
    index = check.plan.timeline.node_index
    lowest, fullest = wording.extreme(day, "low_voltage"), wording.extreme(day, "overload")
    if lowest is None:
        return None
    if st.session_state.get("grid_node") not in index:
        st.session_state["grid_node"] = study.nodes[lowest.index].node
    node = st.selectbox("Voltage at node", list(index), key="grid_node")
    chart = figures.voltage_chart(check, scenario, index[node], height + LEGEND_PX)
    show_chart(chart.update_xaxes(title=None, dtick=6), "node-voltage")
    if fullest:
        labels = wording.rated_lines(study)
        first = list(labels).index(fullest.index)
        row = st.selectbox("Loading of", list(labels), first, format_func=labels.__getitem__)
        chart = figures.loading_chart(check, scenario, [row], height)
        chart.update_layout(showlegend=False, margin_t=5)
        show_chart(chart.update_xaxes(title=None, dtick=6), "line-loading")
    return node


def show_curves(check: GridCheck, scenario: str) -> None:
    charts = figures.charts(check, scenario, 270)
    for start in range(0, len(charts), 2):
        for column, chart in zip(st.columns(2), charts[start : start + 2], strict=False):
            with column:
                show_title(chart.title)
                show_chart(chart.figure, chart.title)

"""Controls that several result pages share."""

from collections import Counter
from collections.abc import Callable, Iterable, Sequence

import streamlit as st

from planner_core.formats import count, node_name, number, variant
from planner_core.plan import facts
from planner_core.plan.result import Outcome, Plan
from planner_core.plan.run import Run
from planner_core.plan.sweep import Sweep
from planner_core.runs.errors import WorkspaceError
from planner_core.study.days import lead_day
from planner_core.study.schema import DayKind
from planner_ui.frame.page import Page
from planner_ui.frame.text import local_time, plain

WHOLE_NETWORK = "Whole network"


def has_days(plan: Plan) -> bool:
    """Whether `pick_day` draws anything, and so needs room."""
    return facts.is_year(plan)


def pick_day(plan: Plan, failing_first: bool = False) -> Plan:
    """One kind of day of a year, as a plan. A choice follows the user from page to page."""
    if not has_days(plan):
        return plan
    titles = distinct({kind.day: _day_title(plan, kind) for kind in plan.study.days})
    names, last = list(titles), st.session_state.get("chosen_day")
    usual = lead_day(plan.study).day
    if failing_first and not plan.hard_feasible:
        usual = facts.worst_served_day(plan).day
    name = st.selectbox(
        "Day",
        names,
        index=names.index(last if last in titles else usual),
        key=f"day-{hash(tuple(titles.values()))}",
        format_func=titles.__getitem__,
        help="The year is planned as these kinds of day. They share what is built.",
    )
    if last in titles or name != usual:
        st.session_state["chosen_day"] = name
    return plan.each_day[name]


def pick_day_and_scenario(plan: Plan, failing_first: bool = False) -> tuple[Plan, Outcome]:
    """In one place, and only where there is a choice."""
    if not has_days(plan):
        return plan, pick_scenario(plan, failing_first)
    with st.container(horizontal=True, wrap=False):
        plan = pick_day(plan, failing_first)
        return plan, pick_scenario(plan, failing_first)


def room_for_pickers(plan: Plan) -> float:
    """How wide `pick_day_and_scenario` must be, against one picker."""
    return 1.7 if has_days(plan) and len(plan.scenarios) > 1 else 1


def _day_title(plan: Plan, kind: DayKind) -> str:
    notes = (
        [] if kind.count == 1 else [f"{number(kind.count)} days" if kind.count else "design day"]
    )
    notes += ["fails"] * any(day.violations for day in plan.days[kind.day].values())
    return f"{kind.day} ({', '.join(notes)})" if notes else kind.day


def pick_scenario(plan: Plan, failing_first: bool = False) -> Outcome:
    """The choice follows the user from page to page."""
    names = list(plan.scenarios)
    if len(names) == 1:
        return plan.scenarios[names[0]]
    last = st.session_state.get("chosen_scenario")
    failing = [name for name, day in plan.scenarios.items() if day.violations]
    usual = (facts.worst_served_day if failing_first else facts.expected_day)(
        plan
    ).scenario.scenario
    name = st.selectbox(
        "Scenario",
        names,
        index=names.index(last if last in names else usual),
        key=f"scenario-{names}{failing if plan.days else ''}",
        format_func=lambda name: name + " (fails)" * (name in failing),
        help="A robust plan has a day for each scenario.",
    )
    if last in names or name != usual:
        st.session_state["chosen_scenario"] = name
    return plan.scenarios[name]


def pick_node(plan: Plan, nodes: Sequence[str | None], key: str, label: str = "Node") -> str | None:
    """None among the nodes stands for the whole network."""
    roles = facts.roles(plan.study)
    names = distinct({node: f"{node_name(node)} ({roles[node]})" for node in nodes if node})
    return st.selectbox(
        label,
        nodes,
        key=key,
        placeholder=WHOLE_NETWORK,
        format_func=lambda node: names[node] if node else WHOLE_NETWORK,
    )


def when(epoch_s: float) -> str:
    """With seconds, which tell apart the runs of quick edits."""
    return f"{local_time(epoch_s)}:{int(epoch_s % 60):02}"


def run_title(run: Run) -> str:
    parts = [run.study_name, run.label, variant(run.method, run.v2g), when(run.submitted_at)]
    return " · ".join(filter(None, parts))


def pick_runs(page: Page) -> list[tuple[Run, Plan]]:
    """Up to four finished runs of any study. The choice is kept in the address."""
    done = [run for run in page.workspace.runs.all(sweeps=True) if run.state == "done"]
    own_first = sorted(done, key=lambda run: (run.study_id != page.study_id, bool(run.sweep_id)))
    runs = {run.id: run for run in own_first}
    titles = distinct({run.id: run_title(run) for run in done})
    latest = [run.id for run in done if run.study_id == page.study_id and not run.sweep_id][:2]
    linked = [i for i in dict.fromkeys(st.query_params.get("runs", "").split(",")) if i in runs]
    # Until somebody chooses, it follows the study's last two runs.
    chosen = linked[:4] if "runs" in st.query_params else latest[::-1]
    key = f"compared-{chosen}"
    st.multiselect(
        "Runs",
        runs,
        default=chosen,
        key=key,
        format_func=titles.__getitem__,
        max_selections=4,
        on_change=lambda: st.query_params.update(runs=",".join(st.session_state[key])),
    )
    loaded = []
    for run_id in chosen:
        try:
            loaded.append((runs[run_id], page.workspace.runs.plan(run_id)))
        except WorkspaceError as error:
            st.warning(plain(f"{titles[run_id]}: {error}"))
    return loaded


def pick_sweep(sweeps: Sequence[Sweep]) -> Sweep:
    """The one in the address, or else the first."""
    by_id = {sweep.id: sweep for sweep in sweeps}
    titles = distinct(
        {
            s.id: f"{s.request.title} · {count(len(s.points), 'run')} · {when(s.submitted_at)}"
            for s in sweeps
        }
    )
    linked = st.query_params.get("sweep", "")
    shown = linked if linked in by_id else sweeps[0].id
    key = f"sweep-picker-{shown}"  # so that the address has the last word
    st.selectbox(
        "Sweep",
        by_id,
        index=list(by_id).index(shown),
        key=key,
        format_func=titles.__getitem__,
        on_change=lambda: st.query_params.update(sweep=st.session_state[key]),
    )
    return by_id[shown]


def node_titles(nodes: Iterable[str]) -> Callable[[str], str]:
    """For a list to choose from, which may hold both `Bus 1` and `Node 1`."""
    titles = distinct({node: node_name(node) for node in nodes})
    return lambda node: titles.get(node, node)


def distinct(titles: dict[str, str]) -> dict[str, str]:
    """Streamlit knows an option by its text, so no two may read the same."""
    seen = Counter(titles.values())
    return {key: title if seen[title] == 1 else f"{title} · {key}" for key, title in titles.items()}

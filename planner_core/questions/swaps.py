"""Shortfalls that moving cables between parked vehicles would mend."""

from contextlib import suppress
from dataclasses import replace

from planner_core.questions.case import Case
from planner_core.questions.changes import Change
from planner_core.questions.ports import installed_ports
from planner_core.questions.trials import OutOfTime
from planner_core.study.clock import clock_text
from planner_core.study.schema import DAY_MINUTES, Node
from planner_core.study.timeline import Timeline
from planner_core.study.visits import HOME

EVERY_MINUTES = 30
# Staff are likeliest to be there around this time.
MIDDAY = 13 * 60
# Of the time that is left, so that chargers can still be tried.
SEARCH_SHARE = 0.4


def would_help(case: Case) -> bool:
    """Whether everybody is served if cables may move every half hour."""
    times = _crowded_times(case)
    with suppress(OutOfTime):
        return bool(times) and _swapping(_hurried(case), times).holds()
    return False


def one_more(case: Case) -> Case | None:
    """One swap time at one node that serves everybody: on the hour and by day, if possible."""
    options = [(node, time) for node, times in _crowded_times(case).items() for time in times]
    options.sort(key=lambda option: (option[1] % 60, abs(option[1] - MIDDAY)))
    hurried = _hurried(case)
    for node, time in options:
        with suppress(OutOfTime):
            if _swapping(hurried, {node: [time]}).holds():
                return _swapping(case, {node: [time]}).noting(Change("swap", node.node, time))
    return None


def _hurried(case: Case) -> Case:
    return replace(case, budget=case.budget.share(SEARCH_SHARE))


def _swapping(case: Case, times: dict[Node, list[int]]) -> Case:
    for node, minutes in times.items():
        text = " ".join([node.swap_times, *map(clock_text, minutes)]).strip()
        case = case.with_row("nodes", node, swap_times=text)
    return case


def _crowded_times(case: Case) -> dict[Node, list[int]]:
    """By node with ports: when, on some day, two vehicles are parked and no cable may move."""
    if case.study.settings.plugging != "by_stay":
        return {}
    crowded = {}
    for name in dict.fromkeys(group.node for group in installed_ports(case.study, case.design)):
        if times := {time for timeline in case.timelines for time in _crowded_at(timeline, name)}:
            crowded[case.study.nodes[case.timelines[0].node_index[name]]] = sorted(times)
    return crowded


def _crowded_at(timeline: Timeline, node: str) -> list[int]:
    n = timeline.node_index[node]
    visits = [
        visit
        for vehicle in timeline.vehicles
        for visit in timeline.visits[vehicle.profile.profile]
        if visit.place == n or (visit.place == HOME and vehicle.node == node)
    ]
    return [
        time
        for time in range(0, DAY_MINUTES, EVERY_MINUTES)
        if time not in timeline.swaps[n]
        and sum((time - start) % DAY_MINUTES <= end - start for start, end, _ in visits) > 1
    ]

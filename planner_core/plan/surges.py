"""Loads that pass a limit for some minutes, which the limits on a period's mean do not see."""

from collections.abc import Iterator
from typing import Literal, NamedTuple

import numpy as np

from planner_core.plan import facts
from planner_core.plan.result import Outcome, Plan
from planner_core.plan.works import allowed_kw, available_pv_kw, line_limits
from planner_core.study.schema import DAY_MINUTES
from planner_core.study.timeline import Floats, Timeline

# Less than this is the solver's rounding.
NOTABLE_KW = 0.05


class Surge(NamedTuple):
    kind: Literal["node", "line"]
    name: str
    peak_kw: float
    limit_kw: float
    minute: int
    scenario: str
    day: str


def surges(plan: Plan) -> list[Surge]:
    """The highest of each node and limited line in any scenario and day, the worst first."""
    if not plan.timeline.by_stay:
        return []  # power is steady through each period
    days = (day for day in facts.every_day(plan) if len(day.sessions))
    found = [surge for day in days for surge in _surges_on(plan, day)]
    worst: dict[tuple[str, str], Surge] = {}
    for surge in sorted(found, key=lambda s: round(s.limit_kw - s.peak_kw, 3)):
        worst.setdefault((surge.kind, surge.name), surge)
    return list(worst.values())


def _surges_on(plan: Plan, day: Outcome) -> Iterator[Surge]:
    timeline, step = facts.timeline_of(plan, day), plan.timeline.step_minutes

    def surge(
        kind: Literal["node", "line"], name: str, load_kw: Floats, mean_kw: Floats, most_kw: Floats
    ) -> Iterator[Surge]:
        # A mean that is over the limit is reported as a violation.
        unseen = (mean_kw <= most_kw + NOTABLE_KW).repeat(step)
        over_kw = np.where(unseen, load_kw - most_kw.repeat(step), 0)
        minute = int(over_kw.round(3).argmax())
        if over_kw[minute] > NOTABLE_KW:
            figures = float(load_kw[minute]), float(most_kw[minute // step]), minute
            yield Surge(kind, name, *figures, day.scenario.scenario, day.day)

    loads_kw = minute_loads_kw(timeline, day)
    limits_kw = allowed_kw(timeline, plan.design)
    pv_kw = available_pv_kw(timeline, plan.design, day.scenario)
    for n, load_kw in loads_kw.items():
        name = plan.study.nodes[n].node
        yield from surge("node", name, load_kw, day.sites.load_kw[n], limits_kw[n])
    for row, limit_kw, behind in line_limits(timeline, plan.design):
        import_kw = day.sites.grid_kw[[n for n in behind if n not in loads_kw]].sum(0).repeat(step)
        for n in loads_kw.keys() & behind:
            import_kw += np.maximum(loads_kw[n] - pv_kw[n].repeat(step), 0)
        mean_kw, most_kw = day.sites.grid_kw[behind].sum(0), np.full(timeline.periods, limit_kw)
        yield from surge("line", plan.study.lines[row].label, import_kw, mean_kw, most_kw)


def minute_loads_kw(timeline: Timeline, day: Outcome) -> dict[int, Floats]:
    """By node with sessions, then by minute: base load, storage and the sessions' flows."""
    sessions = day.sessions
    nodes, rows = np.unique(sessions.node[sessions.flow_session], return_inverse=True)
    steps_kw = np.zeros((len(nodes), DAY_MINUTES + 1))
    np.add.at(steps_kw, (rows, sessions.flow_start), sessions.flow_kw)
    np.add.at(steps_kw, (rows, sessions.flow_end), -sessions.flow_kw)
    # In place: a town has thousands of nodes, each with 1,440 minutes.
    loads_kw = np.cumsum(steps_kw, axis=1, out=steps_kw)[:, :-1]
    steady_kw = (timeline.base_kw + day.sites.storage_kw)[nodes]
    for minute in range(timeline.step_minutes):
        loads_kw[:, minute :: timeline.step_minutes] += steady_kw
    return dict(zip(nodes.tolist(), loads_kw, strict=True))

"""Loads that pass a limit for some minutes, which the limits on a period's mean do not see."""

from collections.abc import Iterator
from typing import Literal, NamedTuple

import numpy as np

from planner_core.plan.result import Outcome, Plan
from planner_core.plan.works import hosting_limit_kw
from planner_core.study.schema import DAY_MINUTES
from planner_core.study.timeline import Floats

# Less than this is the solver's rounding.
NOTABLE_KW = 0.05


class Surge(NamedTuple):
    kind: Literal["node", "line"]
    name: str
    peak_kw: float
    limit_kw: float
    minute: int
    scenario: str


def surges(plan: Plan) -> list[Surge]:
    """The highest of each node and limited line in any scenario, the furthest over first."""
    if not plan.timeline.by_stay:
        return []  # power is steady through each period
    found = [surge for day in plan.scenarios.values() for surge in _surges_on(plan, day)]
    worst: dict[tuple[str, str], Surge] = {}
    for surge in sorted(found, key=lambda s: round(s.limit_kw - s.peak_kw, 3)):
        worst.setdefault((surge.kind, surge.name), surge)
    return list(worst.values())


def _surges_on(plan: Plan, day: Outcome) -> Iterator[Surge]:
    timeline, step = plan.timeline, plan.timeline.step_minutes

    def surge(
        kind: Literal["node", "line"], name: str, load_kw: Floats, mean_kw: Floats, limit_kw: float
    ) -> Iterator[Surge]:
        # A mean that is over the limit is reported as a violation.
        unseen_kw = np.where(mean_kw.repeat(step) <= limit_kw + NOTABLE_KW, load_kw, 0)
        minute = int(unseen_kw.round(3).argmax())
        if (peak_kw := float(unseen_kw[minute])) > limit_kw + NOTABLE_KW:
            yield Surge(kind, name, peak_kw, limit_kw, minute, day.scenario.scenario)

    loads_kw = _loads_kw(plan, day)
    limits_kw, pv_kw = hosting_limit_kw(timeline, plan.design), timeline.pv_kw(day.scenario)
    for n, load_kw in loads_kw.items():
        name = plan.study.nodes[n].node
        yield from surge("node", name, load_kw, day.sites.load_kw[n], float(limits_kw[n]))
    for row, limit_kw, behind in timeline.limited_lines:
        import_kw = day.sites.grid_kw[[n for n in behind if n not in loads_kw]].sum(0).repeat(step)
        for n in loads_kw.keys() & behind:
            import_kw += np.maximum(loads_kw[n] - pv_kw[n].repeat(step), 0)
        mean_kw = day.sites.grid_kw[behind].sum(axis=0)
        yield from surge("line", plan.study.lines[row].label, import_kw, mean_kw, limit_kw)


def _loads_kw(plan: Plan, day: Outcome) -> dict[int, Floats]:
    """By node with sessions, then by minute: base load and the sessions' flows."""
    sessions, timeline = day.sessions, plan.timeline
    nodes, rows = np.unique(sessions.node[sessions.flow_session], return_inverse=True)
    steps_kw = np.zeros((len(nodes), DAY_MINUTES + 1))
    np.add.at(steps_kw, (rows, sessions.flow_start), sessions.flow_kw)
    np.add.at(steps_kw, (rows, sessions.flow_end), -sessions.flow_kw)
    base_kw = timeline.base_kw[nodes].repeat(timeline.step_minutes, axis=1)
    return dict(zip(nodes.tolist(), base_kw + steps_kw.cumsum(axis=1)[:, :-1], strict=True))

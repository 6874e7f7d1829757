"""How full nodes and lines get, against limits that works raise and that vary through the day."""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from planner_core.plan import facts
from planner_core.plan.result import Outcome, Plan
from planner_core.plan.works import allowed_kw, line_limits
from planner_core.study.timeline import Floats, Ints


class Fullest(NamedTuple):
    """For each node or line, the moment at which its load is the greatest share of its limit."""

    share: Floats
    load_kw: Floats
    limit_kw: Floats  # infinite where there is none
    day: list[str]
    period: Ints


class Excess(NamedTuple):
    over_kw: float
    limit_kw: float
    day: str


def loading(load_kw: Floats, limit_kw: Floats) -> Floats:
    """Load as a share of its limit: 0 with no limit, infinite for any load on a limit of 0."""
    with np.errstate(divide="ignore", invalid="ignore"):
        return np.where(load_kw > 1e-6, load_kw / limit_kw, 0)


def fullest_nodes(plan: Plan, days: Sequence[Outcome], period: int | None = None) -> Fullest:
    """On any of these days, in one period or in any."""
    limits_kw = [allowed_kw(facts.timeline_of(plan, day), plan.design) for day in days]
    return _fullest(days, [day.sites.load_kw for day in days], limits_kw, period)


def fullest_lines(plan: Plan, days: Sequence[Outcome], period: int | None = None) -> Fullest:
    """The same, in the order of `Timeline.limited_lines`."""
    lines, periods = line_limits(plan.timeline, plan.design), plan.timeline.periods
    flows_kw = [
        np.reshape([day.sites.grid_kw[behind].sum(axis=0) for *_, behind in lines], (-1, periods))
        for day in days
    ]
    limit_kw = np.outer([limit_kw for _, limit_kw, _ in lines], np.ones(periods))
    return _fullest(days, flows_kw, [limit_kw] * len(days), period)


def _fullest(
    days: Sequence[Outcome], loads_kw: list[Floats], limits_kw: list[Floats], period: int | None
) -> Fullest:
    periods = np.arange(loads_kw[0].shape[1]) if period is None else np.array([period])
    load_kw, limit_kw = (np.hstack([kw[:, periods] for kw in by]) for by in (loads_kw, limits_kw))
    share = loading(load_kw, limit_kw)
    rounded = share.round(6)
    at_top = rounded == rounded.max(axis=1, keepdims=True)
    moment = np.where(at_top, load_kw.round(6), -np.inf).argmax(axis=1)
    at = np.arange(len(moment)), moment
    names = [days[d].day for d in (moment // len(periods)).tolist()]
    return Fullest(share[at], load_kw[at], limit_kw[at], names, periods[moment % len(periods)])


def overloaded_before(plan: Plan) -> dict[str, Excess]:
    """Where base load alone exceeds a hosting limit on some day, the furthest over first.

    The limit has the plan's reinforcements, and not its upgrades by the kW.
    """
    design = replace(plan.design, upgrades_kw={})
    worst: dict[str, Excess] = {}
    for day in facts.days_of(plan, next(iter(plan.scenarios))):
        timeline = facts.timeline_of(plan, day)
        limit_kw = allowed_kw(timeline, design)
        over_kw = timeline.base_kw - limit_kw
        for n in np.flatnonzero(over_kw.max(axis=1) > 1e-6).tolist():
            node, t = plan.study.nodes[n].node, over_kw[n].argmax()
            if node not in worst or over_kw[n, t] > worst[node].over_kw + 1e-6:
                worst[node] = Excess(float(over_kw[n, t]), float(limit_kw[n, t]), day.day)
    return dict(sorted(worst.items(), key=lambda entry: -entry[1].over_kw))

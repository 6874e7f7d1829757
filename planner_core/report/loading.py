"""Each node's load against its hosting limit, as colours for the map."""

from collections.abc import Sequence

import numpy as np

from planner_core.formats import kw
from planner_core.plan import facts
from planner_core.plan.loading import Fullest, fullest_lines, fullest_nodes
from planner_core.plan.result import Outcome, Plan
from planner_core.plan.works import allowed_kw
from planner_core.report import theme
from planner_core.report.naming import on_day
from planner_core.report.scene import Key, Mark, Overlay
from planner_core.report.tables import loading_text
from planner_core.study.timeline import Floats

NO_LIMIT = Key("No limit", theme.MUTED)
BY_BASE_LOAD = Key("Over on base load alone", theme.ALREADY_OVER)
BANDS = [Key(name, color) for _, name, color in theme.LOADING]


def loading_overlay(plan: Plan, day: Outcome, period: int | None = None) -> Overlay:
    """In one period, or at each node's and each limited line's own peak."""
    return _overlay(plan, [day], period)


def year_overlay(plan: Plan, scenario: str) -> Overlay:
    """Each at its fullest on any day."""
    return _overlay(plan, facts.days_of(plan, scenario), None)


def _overlay(plan: Plan, days: Sequence[Outcome], period: int | None) -> Overlay:
    times = plan.timeline.times

    def mark(fullest: Fullest, i: int, flexible: bool = False) -> Mark:
        timed = period is not None or flexible
        label = f"Load at {times[fullest.period[i]]}" if timed else "Peak load"
        label += on_day(plan, fullest.day[i]) if len(days) > 1 else ""
        note, share = f"{label}: {kw(fullest.load_kw[i])}", fullest.share[i]
        if not np.isfinite(fullest.limit_kw[i]):
            return Mark(NO_LIMIT.color, note)
        allowed = f" of {kw(fullest.limit_kw[i])} allowed then" * flexible
        return Mark(theme.loading_color(share), f"{note}{allowed} ({loading_text(share)})")

    at_nodes, on_lines = fullest_nodes(plan, days, period), fullest_lines(plan, days, period)
    added_kw = np.max([_added_over_kw(plan, day, period) for day in days], axis=0)
    loaded = np.max([day.sites.load_kw.max(axis=1) for day in days], axis=0) > 1e-6
    nodes = {}
    for n in np.flatnonzero(loaded).tolist():
        node = plan.study.nodes[n]
        nodes[node.node] = mark(at_nodes, n, bool(node.hosting_curve and node.hosting_kw))
        if nodes[node.node].color == theme.PROBLEM and added_kw[n] < 1e-6:
            nodes[node.node] = nodes[node.node]._replace(color=BY_BASE_LOAD.color)
    lines = {row: mark(on_lines, i) for i, (row, *_) in enumerate(plan.timeline.limited_lines)}
    used = {each.color for each in nodes.values()}
    legend = [*BANDS, *(key for key in (BY_BASE_LOAD, NO_LIMIT) if key.color in used)]
    return Overlay(nodes, lines, legend, show_pv=False)


def _added_over_kw(plan: Plan, day: Outcome, period: int | None) -> Floats:
    """By node: how far its load passes both the limit and the base load."""
    timeline = facts.timeline_of(plan, day)
    over_kw = day.sites.load_kw - np.maximum(timeline.base_kw, allowed_kw(timeline, plan.design))
    return over_kw.max(axis=1) if period is None else over_kw[:, period]

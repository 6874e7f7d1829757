"""Each node's load against its hosting limit, as colours for the map."""

import numpy as np

from planner_core.formats import kw
from planner_core.plan import facts
from planner_core.plan.result import Outcome, Plan
from planner_core.plan.works import hosting_limit_kw
from planner_core.report import theme
from planner_core.report.scene import Key, Mark, Overlay
from planner_core.report.tables import loading_text

NO_LIMIT = Key("No limit", theme.MUTED)
BY_BASE_LOAD = Key("Over on base load alone", theme.ALREADY_OVER)
BANDS = [Key(name, color) for _, name, color in theme.LOADING]


def loading_overlay(plan: Plan, day: Outcome, period: int | None = None) -> Overlay:
    """In one period, or at each node's and each limited line's own peak."""
    timeline = plan.timeline
    when = slice(None) if period is None else slice(period, period + 1)
    load_kw, base_kw = day.sites.load_kw[:, when], timeline.base_kw[:, when]
    limit_kw = hosting_limit_kw(timeline, plan.design)
    peak_kw = load_kw.max(axis=1)
    share = facts.loading(peak_kw, limit_kw)
    added_kw = (load_kw - np.maximum(base_kw, limit_kw[:, None])).max(axis=1)
    label = "Peak load" if period is None else f"Load at {timeline.times[period]}"
    nodes = {}
    for n in np.flatnonzero(day.sites.load_kw.max(axis=1) > 1e-6).tolist():
        mark = _mark(label, peak_kw[n], share[n])
        if not np.isfinite(limit_kw[n]):
            mark = Mark(NO_LIMIT.color, f"{label}: {kw(peak_kw[n])}")
        elif mark.color == theme.PROBLEM and added_kw[n] < 1e-6:
            mark = mark._replace(color=BY_BASE_LOAD.color)
        nodes[plan.study.nodes[n].node] = mark
    lines = {}
    for row, line_limit_kw, behind in timeline.limited_lines:
        flow_kw = day.sites.grid_kw[behind][:, when].sum(axis=0).max(keepdims=True)
        lines[row] = _mark(label, flow_kw[0], facts.loading(flow_kw, np.array(line_limit_kw))[0])
    used = {mark.color for mark in nodes.values()}
    legend = [*BANDS, *(key for key in (BY_BASE_LOAD, NO_LIMIT) if key.color in used)]
    return Overlay(nodes, lines, legend, show_pv=False)


def _mark(label: str, load_kw: float, share: float) -> Mark:
    return Mark(theme.loading_color(share), f"{label}: {kw(load_kw)} ({loading_text(share)})")

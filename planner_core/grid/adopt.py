"""Hosting capacities as a study's limits.

Each site's figure holds only if no other site draws more. So a line or transformer that alone feeds
several sites gets a limit on all of them together, wherever their own limits would not protect it.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from planner_core.grid.backends import open_backend
from planner_core.grid.cutback import SAFETY_SHARE, round_down
from planner_core.grid.headroom import Bound, Headroom, Indices
from planner_core.grid.hosting import BATCH_CELLS, Hosting, distinct_states
from planner_core.grid.tighten import filled_rows
from planner_core.study.draft import Draft, Row
from planner_core.study.schema import MAX_KW
from planner_core.study.timeline import Floats
from planner_core.study.topology import Topology

# Of a site's capacity, its limit allows this share: between solved periods it is an estimate.
ADOPTED_SHARE = 0.99
# A curve or a line's limit that would change less than this share of the room is left out.
SLIGHT_SHARE = 0.01


@dataclass(frozen=True, eq=False)
class Adopted:
    draft: Draft
    sites: int  # how many got a new limit
    curves: int  # of those, how many have a curve
    lines_kw: dict[int, float]  # new limits, by row


def with_capacities(draft: Draft, hosting: Hosting, *, keep_lower: bool = False) -> Adopted:
    """`hosting` is that of the checked draft. With `keep_lower`, no site's limit rises."""
    study, days = hosting.study, hosting.year.days.values()
    base_kw = np.hstack([day.base_kw for day in days])
    present_share = np.hstack([day.hosting_share for day in days])
    allowed_kw, nodes = base_kw.copy(), filled_rows(draft, "nodes")
    allowed_kw[hosting.sites] += ADOPTED_SHARE * hosting.more_kw
    curves: dict[str, list[Row]] = {}
    changed = 0
    for n in hosting.sites:
        node, fits_kw = study.nodes[n], allowed_kw[n].clip(max=MAX_KW)
        if keep_lower and node.hosting_kw is not None:
            present_kw = node.hosting_kw * present_share[n]
            raised_kw = (node.hosting_kw + node.upgrade_max_kw) * present_share[n]
            allowed_kw[n] = np.maximum(np.minimum(raised_kw, fits_kw), base_kw[n])
            if (present_kw <= fits_kw).all():
                spare_kw = ((fits_kw - present_kw) / np.maximum(present_share[n], 1e-9)).min()
                if spare_kw < node.upgrade_max_kw:
                    nodes[n]["upgrade_max_kw"] = round_down(spare_kw)
                continue
            fits_kw = np.minimum(present_kw, fits_kw)
        elif np.isinf(allowed_kw[n]).all():
            continue
        changed += 1
        flat = np.ptp(fits_kw) <= SLIGHT_SHARE * max((fits_kw - base_kw[n]).min(), 0)
        name = None if flat else f"Capacity of {node.node}"
        nodes[n]["hosting_kw"] = float(_round_up(fits_kw.min() if flat else fits_kw.max(), 2))
        if name or node.hosting_curve:
            nodes[n]["hosting_curve"] = name
        if node.upgrade_max_kw:
            nodes[n]["upgrade_max_kw"] = 0
        curves[f"Capacity of {node.node}"] = [] if flat else [*_curve(hosting, name, fits_kw)]
    lines_kw, lines = _shared_limits(hosting, allowed_kw), filled_rows(draft, "lines")
    for row, limit_kw in lines_kw.items():
        lines[row]["limit_kw"] = limit_kw
    kept = zip(filled_rows(draft, "curves"), study.curves, strict=True)
    rows = [row for row, record in kept if record.curve not in curves]
    rows += [row for own in curves.values() for row in own]
    adopted = draft.with_tables(nodes=nodes, lines=lines, curves=rows)
    return Adopted(adopted, changed, sum(map(bool, curves.values())), lines_kw)


def _round_up(values: Floats, digits: int) -> Floats:
    """Up, so that a limit with no room does not fall under the base load."""
    return np.ceil(values * 10**digits - 1e-6) / 10**digits


def _curve(hosting: Hosting, name: str | None, allowed_kw: Floats) -> Iterator[Row]:
    shares = _round_up(allowed_kw / allowed_kw.max(), 5)
    for day, timeline in hosting.year.days.items():
        own = shares[hosting.moments(day)]
        for t in np.flatnonzero(np.diff(own, prepend=-1)):
            row: Row = {"curve": name, "time": timeline.times[t], "value": float(own[t])}
            yield {**row, "day": day} if day else row


def _shared_limits(hosting: Hosting, allowed_kw: Floats) -> dict[int, float]:
    """Only those that can bind, as each slows the planning. No limit is raised."""
    study, index = hosting.study, hosting.year.lead.node_index
    topology = Topology(study)
    order, is_site = np.array([index[node] for node in topology.order]), np.zeros(len(index), bool)
    is_site[hosting.sites] = True
    shared = {row: order[at] for row, at in topology.behind.items() if is_site[order[at]].sum() > 1}
    if not shared:
        return {}
    with open_backend(study) as backend:
        room, _ = distinct_states(hosting.year, backend)
        alone_kw = np.zeros(len(index))
        alone_kw[hosting.sites] = hosting.more_kw.max(axis=1).clip(1, MAX_KW)
        carried_kw = _carried_kw(room, shared, alone_kw)
    idle_kw = np.hstack(
        [day.idle_grid_kw(s) for day in hosting.year.days.values() for s in day.scenarios]
    )
    limits_kw: dict[int, float] = {}
    upstream: list[tuple[slice, float]] = []
    for row in reversed(shared):  # from the sources outwards
        part, nodes, present_kw = topology.behind[row], shared[row], study.lines[row].limit_kw
        most_kw = [
            allowed_kw[nodes].sum(axis=0).max(),
            np.inf if present_kw is None else present_kw,
        ]
        for outer, limit_kw in upstream:
            if outer.start <= part.start and part.stop <= outer.stop:
                beside = np.r_[order[outer.start : part.start], order[part.stop : outer.stop]]
                most_kw.append(limit_kw - idle_kw[beside].sum(axis=0).min())
        if carried_kw[row] < (1 - SLIGHT_SHARE) * min(most_kw):
            limits_kw[row] = round_down(carried_kw[row])
            upstream.append((part, limits_kw[row]))
    return limits_kw


def _carried_kw(room: Headroom, shared: dict[int, Indices], alone_kw: Floats) -> dict[int, float]:
    """The load behind each line at which it is full, or a voltage behind it is at its lowest.

    New load is spread evenly over the sites, which have an `alone_kw`. The line's lightest and
    heaviest states are tried.
    """
    base_kw = np.array([[node.base_kw] for node in room.study.nodes]) * room.states.base_share
    position = {bound: i for i, bound in enumerate(room.bounds)}
    trials = [
        (row, int(state))
        for row, nodes in shared.items()
        for state in {base_kw[nodes].sum(axis=0).argmin(), base_kw[nodes].sum(axis=0).argmax()}
    ]
    carried_kw = dict.fromkeys(shared, np.inf)
    size = max(BATCH_CELLS // len(room.bounds), 1)
    for start in range(0, len(trials), size):
        batch = trials[start : start + size]
        spread = np.zeros((len(alone_kw), len(batch)))
        watched = np.zeros((len(room.bounds), len(batch)), bool)
        for i, (row, _) in enumerate(batch):
            nodes = shared[row]
            spread[nodes, i] = (alone_kw[nodes] > 0) / (alone_kw[nodes] > 0).sum()
            watched[[position[Bound("low_voltage", int(n))] for n in nodes], i] = True
            watched[position[Bound("overload", row)], i] = True
        states = np.array([state for _, state in batch])
        guess_kw = np.array([alone_kw[shared[row]].max() for row, _ in batch])
        found = room.search(spread, states, guess_kw, watched)
        for i, (row, state) in enumerate(batch):
            # Where base load alone is too much, the sites' own limits already allow nothing.
            if not (room.excess[watched[:, i], state] >= 0).any():
                kw = base_kw[shared[row], state].sum() + SAFETY_SHARE * found.kw[i]
                carried_kw[row] = min(carried_kw[row], float(kw))
    return carried_kw

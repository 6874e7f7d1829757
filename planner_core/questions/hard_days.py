"""Which of a year's kinds of day a design must be tried on. Prices play no part in that."""

from collections.abc import Collection, Iterable
from typing import NamedTuple

import numpy as np

from planner_core.study.timeline import NOMINAL, Floats, Timeline
from planner_core.study.year import Year

# Of the days that no other day covers, a test takes at most this many.
MOST_DAYS = 12


class _Demands(NamedTuple):
    visits: object
    energy_kwh: float
    strain: Floats  # more is harder, entry by entry


def hard_days(year: Year, nodes: Collection[str], among: Iterable[str] | None = None) -> list[str]:
    """The days that no other covers, for vehicles at these nodes; those with most energy first.

    A day covers another with the same stays if it needs no less energy on any leg, and leaves no
    more room under any limit in any period. What is served on it is then served on both.
    """
    names = list(year.days if among is None else among)
    if len(names) < 2:
        return names
    demands = {name: _demands(year.days[name], nodes) for name in names}

    def rank(name: str) -> tuple[float, float]:
        return -round(demands[name].energy_kwh, 6), -demands[name].strain.sum()

    hard: list[str] = []
    for name in sorted(names, key=rank):
        if not any(_covers(demands[other], demands[name]) for other in hard):
            hard.append(name)
    return hard


def _covers(one: _Demands, other: _Demands) -> bool:
    return one.visits == other.visits and bool((one.strain >= other.strain - 1e-9).all())


def _demands(timeline: Timeline, nodes: Collection[str]) -> _Demands:
    needs = [timeline.need(vehicle.profile, NOMINAL) for vehicle in timeline.vehicles]
    own = {timeline.node_index[node] for node in nodes}
    fed = {n for _, _, behind in timeline.limited_lines if own & set(behind) for n in behind}
    limited = sorted(n for n in own if np.isfinite(timeline.hosting_kw[n]))
    strain = [
        *(need.leg_kwh for need in {id(need): need for need in needs}.values()),
        timeline.base_kw[sorted({*limited, *fed})].ravel(),
        -timeline.hosting_share[limited].ravel(),
        -timeline.pv_share * bool(fed),  # PV relieves only lines
    ]
    visits = {v.profile.profile: timeline.visits[v.profile.profile] for v in timeline.vehicles}
    return _Demands(visits, sum(need.leg_kwh.sum() for need in needs), np.concatenate(strain))

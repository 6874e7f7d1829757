"""What one day of a plan leaves undone, in km and in kW."""

from collections import defaultdict
from typing import NamedTuple

import numpy as np

from planner_core.plan import facts
from planner_core.plan.result import Outcome, Plan
from planner_core.plan.works import allowed_kw, line_limits


class Short(NamedTuple):
    vehicle: int  # in `Timeline.vehicles`
    kwh: float
    km: float | None  # at its own consumption that day; None if it has no trips
    all_km: bool  # whether that is the whole of its driving


class Over(NamedTuple):
    kind: str  # node or line
    name: str
    kwh: float
    kw: float  # the most in any period


def short_vehicles(plan: Plan, day: Outcome) -> list[Short]:
    """The worst first."""
    timeline = facts.timeline_of(plan, day)
    lacking = {v.name: v.physical_kwh for v in day.violations if v.kind == "vehicle"}
    day_km: dict[str, float] = defaultdict(float)
    for trip in timeline.study.trips:
        day_km[trip.profile] += trip.km
    found = []
    for v, vehicle in enumerate(timeline.vehicles):
        if kwh := lacking.get(vehicle.name):
            km = day_km[vehicle.profile.profile]
            use_kwh = float(timeline.need(vehicle.profile, day.scenario).use_kwh.sum())
            lost_km = kwh * km / use_kwh if km and use_kwh else None
            found.append(Short(v, kwh, lost_km, abs(kwh - use_kwh) < 1e-3))
    return sorted(found, key=lambda short: -round(short.kwh, 4))


def overloads(plan: Plan, day: Outcome) -> list[Over]:
    """The worst first. As in the accounts, what base load does alone is not counted."""
    timeline, sites = facts.timeline_of(plan, day), day.sites
    over_kw = sites.load_kw - np.maximum(allowed_kw(timeline, plan.design), timeline.base_kw)
    most_kw = {("node", name): over_kw[n].max() for name, n in timeline.node_index.items()}
    idle_kw = timeline.idle_grid_kw(day.scenario)
    for row, limit_kw, behind in line_limits(timeline, plan.design):
        carried_kw = np.maximum(limit_kw, idle_kw[behind].sum(axis=0))
        key = "line", plan.study.lines[row].label
        excess_kw = (sites.grid_kw[behind].sum(axis=0) - carried_kw).max()
        most_kw[key] = max(most_kw.get(key, 0), excess_kw)
    found = [
        Over(v.kind, v.name, v.physical_kwh, float(most_kw[v.kind, v.name]))
        for v in day.violations
        if v.kind != "vehicle"
    ]
    return sorted(found, key=lambda over: -round(over.kwh, 4))

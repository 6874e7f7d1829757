"""What each node draws from the network, with and without the fleet."""

import math
from dataclasses import replace

import numpy as np

from planner_core.grid.seam import Snapshots
from planner_core.plan.result import Outcome
from planner_core.study.schema import Scenario
from planner_core.study.timeline import Timeline


def idle_loads(timeline: Timeline, scenario: Scenario) -> Snapshots:
    """By period. As in the plan, PV that its node cannot use is not exported."""
    zeros = np.zeros(timeline.base_kw.shape, complex)
    generation = zeros + [[node.generation_kw] for node in timeline.study.nodes]
    pv = (timeline.base_kw - timeline.idle_grid_kw(scenario)).astype(complex)
    return Snapshots(zeros.real + timeline.base_share, zeros, pv, generation)


def planned_loads(timeline: Timeline, day: Outcome) -> Snapshots:
    """Chargers draw reactive power even when PV feeds them."""
    added_kw = day.sites.load_kw - timeline.base_kw
    kvar_per_kw = math.tan(math.acos(timeline.study.settings.charger_power_factor))
    added = added_kw + 1j * kvar_per_kw * np.maximum(added_kw, 0)
    return replace(
        idle_loads(timeline, day.scenario), added=added, pv=day.sites.pv_kw.astype(complex)
    )

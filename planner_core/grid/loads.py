"""The two conditions that the check looks at, as snapshots of a day's periods.

Highest load: all charging, and no help from PV, V2G or generation that is not firm. A battery that
the plan runs is firm for its own node's load, and takes all its charge from the network.
Most sun: lowest load, no charging, and all generation at full output, fed back if unused.
"""

import math
from dataclasses import replace
from typing import Literal

import numpy as np

from planner_core.grid.seam import Powers, Snapshots
from planner_core.plan.accounts import fleet_kw
from planner_core.plan.result import Design, Outcome
from planner_core.plan.works import by_node
from planner_core.study.schema import Scenario, Study
from planner_core.study.timeline import Bools, Floats, Timeline
from planner_core.study.year import Year

Condition = Literal["load", "sun"]
# PV is at full output between these hours, in which utilities look for the lowest daytime load.
FULL_SUN_H = (10, 16)
# Load under this share of its node's generation is the plant's own use, and runs when that does.
OWN_USE_SHARE = 0.05


def charger_power(study: Study) -> complex:
    """What a charger draws for each kW."""
    return complex(1, math.tan(math.acos(study.settings.charger_power_factor)))


def idle_loads(timeline: Timeline) -> Snapshots:
    """Highest load, with no vehicles and nothing new."""
    nothing = np.zeros(timeline.base_kw.shape, complex)
    nodes = timeline.study.nodes
    share = [timeline.curves[n.base_curve] if n.base_curve else timeline.base_share for n in nodes]
    firm = (nothing + _column(timeline, "generation_kw")).astype(complex)
    return Snapshots(np.array(share), nothing, nothing, firm)


def firm_power(timeline: Timeline, day: Outcome, *, storage: bool = True) -> Powers:
    """What a day adds at highest load."""
    charging_kw = fleet_kw(timeline, day.sessions, np.maximum(day.sessions.flow_kw, 0))
    storage_kw = np.maximum(day.sites.storage_kw, -timeline.base_kw - charging_kw)
    return (charging_kw * charger_power(timeline.study) + storage_kw * storage).astype(complex)


def base_shares(year: Year) -> Floats:
    """By kind of day, node and period."""
    return np.array([idle_loads(day).base_share for day in year.days.values()])


def lightened(year: Year) -> Bools:
    """The nodes whose lowest load is assumed: one day's curve does not show a year's lowest."""
    shares, day, lowest = base_shares(year), year.lead, year.study.settings.lowest_load_share
    one_curve = np.isclose(shares, shares[0]).all(axis=(0, 2))
    made_kw = sum(_column(day, f"{k}_kw") for k in ("pv", "generation", "nonfirm_generation"))
    customers = (_column(day, "base_kw") > OWN_USE_SHARE * made_kw)[:, 0]
    return one_curve & customers & (shares[0].max(axis=1) > lowest) & (lowest < 1)


def base_kw(timeline: Timeline, snapshots: Snapshots) -> Floats:
    return _column(timeline, "base_kw") * snapshots.base_share


def sunny_loads(timeline: Timeline, scenario: Scenario, light: Bools) -> Snapshots:
    """Most sun, with no vehicles and nothing new. No export limit holds back what is there.

    `light` are the whole year's `lightened` nodes.
    """
    idle = idle_loads(timeline)
    most = np.where(light, timeline.study.settings.lowest_load_share, np.inf)[:, None]
    full = _column(timeline, "pv_kw") + 1j * _column(timeline, "pv_kvar")
    generation = idle.generation + _column(timeline, "nonfirm_generation_kw")
    generation += 1j * _column(timeline, "nonfirm_generation_kvar")
    pv = (full * sun_share(timeline, scenario)).astype(complex)
    return replace(idle, base_share=np.minimum(idle.base_share, most), pv=pv, generation=generation)


def with_exports(
    sunny: Snapshots, timeline: Timeline, design: Design, day: Outcome, *, limited: bool = True
) -> Snapshots:
    """With a day's discharging and the new PV, which stop at their node's export limit."""
    discharge_kw = fleet_kw(timeline, day.sessions, np.maximum(-day.sessions.flow_kw, 0))
    discharge_kw += np.maximum(-day.sites.storage_kw, 0)
    new_kw = np.outer(by_node(timeline, design.pv_kw), sun_share(timeline, day.scenario))
    room_kw = np.maximum(timeline.export_kw[:, None] + base_kw(timeline, sunny) - sunny.pv.real, 0)
    discharge_kw = np.minimum(discharge_kw, room_kw)
    if limited:
        new_kw = np.minimum(new_kw, room_kw - discharge_kw)
    return replace(sunny, added=sunny.added - discharge_kw, pv=sunny.pv + new_kw)


def sun_share(timeline: Timeline, scenario: Scenario) -> Floats:
    """By period: the day's curve stretched to the installed kW, or to its own peak if higher."""
    peak = timeline.pv_share.max()
    share = timeline.pv_share / (peak or 1)
    start, end = (round(hour / timeline.step_h) for hour in FULL_SUN_H)
    share[start:end] = 1
    return share * max(peak * scenario.pv, 1)


def _column(timeline: Timeline, name: str) -> Floats:
    return np.array([[getattr(node, name)] for node in timeline.study.nodes], float)

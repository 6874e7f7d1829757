"""Days for a design that there was no time to schedule: repeat a known day, but stop when full."""

import math
from dataclasses import replace

import numpy as np

from planner_core.model.block import Block
from planner_core.plan.sessions import Session, Sessions, unbroken
from planner_core.solver.solution import Day, Solution
from planner_core.study.schema import DAY_MINUTES


def followed(block: Block, solution: Solution) -> Solution | None:
    """None if the known day discharges, or would leave a battery flat in another scenario."""
    lead = next(iter(solution.days.values()))
    if (lead.sessions.flow_kw < 0).any() or lead.storage_kw.any():
        return None
    days = {s: solution.days.get(s) or follow(block, lead, s) for s in block.scenarios}
    found = {s: day for s, day in days.items() if day is not None}
    return Solution(solution.choice, found) if len(found) == len(days) else None


def follow(block: Block, lead: Day, s: int) -> Day | None:
    """For a lead day that never discharges. The new day's cost is unknown."""
    rules, sessions = block.rules, lead.sessions
    if not block.units:
        return Day.empty(0, len(block.sites), rules.periods, math.nan)
    batteries = [unit.battery for unit in block.units]
    low_kwh, full_kwh = np.array([(battery.min_kwh, battery.max_kwh) for battery in batteries]).T
    # Unit by leg; a unit with fewer legs than others rests in the last ones.
    use_kwh = np.zeros((len(batteries), max(len(battery.edges) for battery in batteries)))
    edges = np.full(use_kwh.shape, DAY_MINUTES)
    for v, battery in enumerate(batteries):
        use_kwh[v, : len(battery.edges) - 1] = battery.needs[s].leg_kwh
        edges[v, : len(battery.edges)] = battery.edges
    unit = sessions.vehicle[sessions.flow_session]
    cell = unit, (edges[unit] <= sessions.flow_start[:, None]).sum(axis=1) - 1
    offered_kwh, taken_kwh = np.zeros_like(use_kwh), np.zeros_like(use_kwh)
    efficiency = np.array([battery.efficiency for battery in batteries])
    np.add.at(offered_kwh, cell, sessions.flow_kwh * efficiency[unit])
    stored_kwh = full_kwh if rules.repeating else lead.start_kwh
    # From a full battery, a repeating day is steady the second time round.
    for _ in range(2 if rules.repeating else 1):
        start_kwh, lowest_kwh = stored_kwh, stored_kwh
        for leg in range(use_kwh.shape[1]):
            room_kwh = np.maximum(full_kwh - stored_kwh + use_kwh[:, leg], 0)
            taken_kwh[:, leg] = np.minimum(offered_kwh[:, leg], room_kwh)
            stored_kwh = stored_kwh + taken_kwh[:, leg] - use_kwh[:, leg]
            lowest_kwh = np.minimum(lowest_kwh, stored_kwh)
    unsteady = rules.repeating and np.abs(stored_kwh - start_kwh).max() > 1e-6
    if unsteady or (lowest_kwh < low_kwh - 1e-6).any():
        return None
    sessions = replace(sessions, flow_kw=sessions.flow_kw * taken_kwh[cell] / offered_kwh[cell])
    day = Day.empty(len(block.units), len(block.sites), rules.periods, math.nan)
    return replace(day, sessions=_in_use(block, sessions), start_kwh=start_kwh)


def _in_use(block: Block, sessions: Sessions) -> Sessions:
    used: list[Session] = []
    for session in sessions.rows():
        flows = [flow for flow in session.flows if flow[2] > 1e-9]
        if not block.rules.by_stay:
            used += (session._replace(start=f[0], end=f[1], flows=[f]) for f in flows)
        elif flows:
            used.append(session._replace(flows=flows))
    return Sessions.of(unbroken(used, block.rules.repeating))

"""Days for a design that there was no time to schedule: repeat a known day, but stop when full."""

import math
from dataclasses import replace

import numpy as np

from planner_core.model.block import Block
from planner_core.solver.solution import NO_PORT, Day, Solution


def followed(block: Block, solution: Solution) -> Solution | None:
    """None if the known day discharges, or would leave a battery flat in another scenario."""
    lead = next(iter(solution.days.values()))
    if (lead.power_kw < 0).any():
        return None
    days = {s: solution.days.get(s) or follow(block, lead, s) for s in block.scenarios}
    found = {s: day for s, day in days.items() if day is not None}
    return Solution(solution.choice, found) if len(found) == len(days) else None


def follow(block: Block, lead: Day, s: int) -> Day | None:
    """For a lead day that never discharges. The new day's cost is unknown."""
    rules = block.rules
    batteries = [unit.battery for unit in block.units]
    gain = np.array([battery.efficiency * rules.step_h for battery in batteries])
    low_kwh, full_kwh = np.array([(battery.min_kwh, battery.max_kwh) for battery in batteries]).T
    use_kwh = np.array([battery.needs[s].use_kwh for battery in batteries])
    day = Day.empty(len(block.units), len(block.sites), rules.periods, math.nan)
    stored_kwh = full_kwh if rules.repeating else lead.start_kwh
    # From a full battery, a repeating day is steady the second time round.
    for _ in range(2 if rules.repeating else 1):
        start_kwh, lowest_kwh = stored_kwh, stored_kwh
        for t in range(rules.periods):
            room_kwh = np.maximum(full_kwh - stored_kwh + use_kwh[:, t], 0)
            day.power_kw[:, t] = np.minimum(lead.power_kw[:, t], room_kwh / gain)
            stored_kwh = stored_kwh + day.power_kw[:, t] * gain - use_kwh[:, t]
            lowest_kwh = np.minimum(lowest_kwh, stored_kwh)
    unsteady = rules.repeating and np.abs(stored_kwh - start_kwh).max() > 1e-6
    if unsteady or (lowest_kwh < low_kwh - 1e-6).any():
        return None
    day.power_kw[day.power_kw < 1e-9] = 0
    port_class = np.where(day.power_kw > 0, lead.port_class, np.int32(NO_PORT))
    return replace(day, port_class=port_class, start_kwh=start_kwh)

"""Each battery follows from its charging and driving, and stays within its limits."""

import numpy as np

from planner_core.plan.replay.faults import TOLERANCE, Faults
from planner_core.plan.replay.inputs import Inputs, Needs
from planner_core.plan.replay.sessions import flows_of
from planner_core.plan.replay.spans import Floats
from planner_core.plan.result import Outcome, Schedule, Violation


def check_batteries(inputs: Inputs, needs: Needs, day: Outcome, faults: Faults) -> None:
    schedule, repeating = day.schedule, inputs.settings.repeating_day
    battery = inputs.per_vehicle("battery_kwh")
    stored = schedule.soc * battery[:, None]
    use = needs.use_kwh[inputs.profile_of]
    unserved = schedule.unserved_kwh
    charged, discharged = _battery_flows_kwh(inputs, schedule)
    drift = np.diff(stored, axis=1) - (charged - discharged - use + unserved)
    start = stored[:, -1] if repeating else inputs.per_vehicle("soc_start") * battery
    lowest = (inputs.per_vehicle("soc_min") * battery)[:, None]
    highest = (inputs.per_vehicle("soc_max") * battery)[:, None]
    wrong_start = "does not regain its starting SOC" if repeating else "does not start at soc_start"
    rules = {
        "has an SOC that does not follow from its charging and driving": abs(drift) > TOLERANCE,
        wrong_start: abs(stored[:, 0] - start) > TOLERANCE,
        "falls below soc_min": stored[:, 1:] < lowest - TOLERANCE,
        "rises above soc_max": stored[:, 1:] > highest + TOLERANCE,
        "has unserved energy that it may not have": (unserved < -TOLERANCE)
        | (unserved > (use if repeating else 0.0) + TOLERANCE),
    }
    for fault, wrong in rules.items():
        faults.where(wrong, inputs.vehicles, fault)
    if inputs.settings.plugging == "by_stay":
        _check_within_periods(inputs, needs, day, faults)


def _check_within_periods(inputs: Inputs, needs: Needs, day: Outcome, faults: Faults) -> None:
    """Limits also hold at arrivals and departures that fall between the edges of periods.

    Unserved energy is given only by period, so this follows the least and the most that the
    battery can hold, from the period's start through each of its intervals.
    """
    step = inputs.settings.step_minutes
    split = np.flatnonzero(inputs.intervals.minutes < step)
    row, intervals = inputs.intervals.picked(split).copied(inputs.profile_of)
    vehicle, period = intervals.key, intervals.start // step
    flows, flow_kw = flows_of(day.sessions), day.sessions.flow_kw
    efficiency = inputs.per_vehicle("efficiency")[flows.key]
    gain_kw = np.where(flow_kw > 0, flow_kw * efficiency, flow_kw / efficiency)
    use = needs.interval_kwh[split[row]]
    change = intervals.shares(flows, gain_kw * flows.minutes / 60) - use
    excused = use * inputs.settings.repeating_day

    battery = inputs.per_vehicle("battery_kwh")[vehicle]
    lowest = inputs.per_vehicle("soc_min")[vehicle] * battery
    highest = inputs.per_vehicle("soc_max")[vehicle] * battery
    least = day.schedule.soc[vehicle, period] * battery + change
    most = least + excused
    closes = intervals.end % step == 0
    now = np.flatnonzero(intervals.start % step == 0)
    while (now := now[~closes[now]]).size:
        least[now + 1] = np.maximum(least[now], lowest[now]) + change[now + 1]
        most[now + 1] = np.minimum(most[now], highest[now]) + change[now + 1] + excused[now + 1]
        now += 1
    reported = day.schedule.soc[vehicle, period + 1] * battery
    rules = {
        "falls below soc_min": ~closes & (most < lowest - TOLERANCE),
        "rises above soc_max": ~closes & (least > highest + TOLERANCE),
        "has an SOC that it cannot reach within its limits": closes
        & (np.maximum(least - reported, reported - most) > TOLERANCE),
    }
    for fault, wrong in rules.items():
        faults.at(wrong, inputs.vehicles, vehicle, intervals.end, fault)


def shortfalls(inputs: Inputs, needs: Needs, schedule: Schedule) -> list[Violation]:
    charged, discharged = _battery_flows_kwh(inputs, schedule)
    delivered = (charged - discharged if inputs.settings.repeating_day else charged).sum(axis=1)
    final = schedule.soc[:, -1] * inputs.per_vehicle("battery_kwh")
    of_floor = np.maximum(needs.floor_kwh[inputs.profile_of] - delivered, 0.0)
    of_battery = np.maximum(needs.target_kwh[inputs.profile_of] - final, 0.0)
    of_battery += schedule.unserved_kwh.sum(axis=1)
    physical, counted = np.maximum(of_floor, of_battery), of_floor + of_battery
    return [
        Violation("vehicle", inputs.vehicles[v], float(physical[v]), float(counted[v]))
        for v in np.flatnonzero(counted > 0)
    ]


def _battery_flows_kwh(inputs: Inputs, schedule: Schedule) -> tuple[Floats, Floats]:
    efficiency = inputs.per_vehicle("efficiency")[:, None]
    return (
        schedule.charge_kw * efficiency * inputs.step_h,
        schedule.discharge_kw / efficiency * inputs.step_h,
    )

"""One battery's state of charge at every minute at which its slope changes."""

from typing import NamedTuple

import numpy as np

from planner_core.plan.accounts import NOISE_KWH
from planner_core.plan.result import Outcome, Plan
from planner_core.study.timeline import AWAY, Floats


class Curve(NamedTuple):
    hours: Floats
    soc: Floats


def soc_curve(plan: Plan, day: Outcome, vehicle: int) -> Curve:
    """It meets the schedule at the end of each period, and shows a layover within one."""
    timeline = plan.timeline
    profile = timeline.vehicles[vehicle].profile
    own, legs = day.sessions.of_vehicles([vehicle]), timeline.legs[profile.profile].edges
    minutes = np.unique([*legs, *own.flow_start, *own.flow_end])

    need = timeline.need(profile, day.scenario)
    # Driving that the battery could not cover is known only by period.
    lacking = day.schedule.unserved_kwh[vehicle] / np.maximum(need.use_kwh, 1e-9)
    leg_kwh = need.leg_kwh * (1 - lacking[legs[:-1] // timeline.step_minutes])
    used_kwh = np.interp(minutes, legs, np.cumsum([0, *leg_kwh]))

    change_kwh = _stored_kwh(day, vehicle, profile.efficiency, minutes) - used_kwh
    return Curve(minutes / 60, day.schedule.soc[vehicle, 0] + change_kwh / profile.battery_kwh)


def short_curve(plan: Plan, day: Outcome, vehicle: int) -> Curve:
    """The same with all its driving, so that what it lacks lies below its lowest charge.

    A schedule may leave out any of the driving, and start a repeating day at any charge. Here the
    battery has the same charging, and holds what it would day after day: it drives until it is at
    its lowest, and the rest is missing until it next parks.
    """
    timeline = plan.timeline
    profile = timeline.vehicles[vehicle].profile
    planned = soc_curve(plan, day, vehicle)
    if day.schedule.unserved_kwh[vehicle].sum() <= NOISE_KWH:
        return planned
    minutes, legs = np.rint(planned.hours * 60), timeline.legs[profile.profile]
    use_kwh = np.cumsum([0, *timeline.need(profile, day.scenario).leg_kwh])
    gains_kwh = np.diff(
        _stored_kwh(day, vehicle, profile.efficiency, minutes)
        - np.interp(minutes, legs.edges, use_kwh)
    )
    parked = legs.place[legs.edges.searchsorted(minutes[:-1], "right") - 1] != AWAY
    repeating = plan.study.settings.repeating_day
    spare_kwh = 0.0 if repeating else (planned.soc[0] - profile.soc_min) * profile.battery_kwh
    # A day that lacks energy empties the battery, so the third has forgotten how the first began.
    for _ in range(3 if repeating else 1):
        points = [(0.0, spare_kwh)]
        for start, end, gain_kwh, stays in zip(
            minutes[:-1], minutes[1:], gains_kwh, parked, strict=True
        ):
            if spare_kwh < 0 and stays:
                points.append((start, spare_kwh := 0.0))
            if spare_kwh > 0 > spare_kwh + gain_kwh:
                points.append((start - (end - start) * spare_kwh / gain_kwh, 0.0))
            points.append((end, spare_kwh := spare_kwh + gain_kwh))
    times, spares_kwh = np.array(points).T
    return Curve(times / 60, profile.soc_min + spares_kwh / profile.battery_kwh)


def runs_out_hours(curve: Curve, soc_min: float) -> list[float]:
    """Each time at which a `short_curve` falls below the lowest charge."""
    below = curve.soc < soc_min - 1e-9
    return curve.hours[:-1][below[1:] & ~below[:-1]].tolist()


def _stored_kwh(day: Outcome, vehicle: int, efficiency: float, minutes: Floats) -> Floats:
    """What charging less discharging has put into the battery since 00:00."""
    own = day.sessions.of_vehicles([vehicle])
    flowed = (minutes[:, None] - own.flow_start).clip(0, own.flow_end - own.flow_start)
    return flowed @ (own.flow_kw * efficiency ** np.sign(own.flow_kw)) / 60

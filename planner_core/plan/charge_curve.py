"""One battery's state of charge at every minute at which its slope changes."""

from typing import NamedTuple

import numpy as np

from planner_core.plan.result import Outcome, Plan
from planner_core.study.timeline import Floats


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

    flowed = (minutes[:, None] - own.flow_start).clip(0, own.flow_end - own.flow_start)
    stored_kw = own.flow_kw * profile.efficiency ** np.sign(own.flow_kw)
    change_kwh = flowed @ stored_kw / 60 - used_kwh
    return Curve(minutes / 60, day.schedule.soc[vehicle, 0] + change_kwh / profile.battery_kwh)

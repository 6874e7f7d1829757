"""Unmanaged charging: every vehicle plugs in on arrival and charges at full power.

It keeps the plan's sites, depots, upgrades and port ratings, and gives each battery the energy that
the plan gives it, so that the two differ only in when they charge and in the ports that this takes.
"""

import numpy as np

from planner_core.plan.accounts import settle
from planner_core.plan.result import Design, Outcome, Plan, Schedule
from planner_core.plan.schedules import sessions_of
from planner_core.questions.ports import chargers_for, installed_ports, ports_needed
from planner_core.study.timeline import AWAY, Floats, Timeline

# Less than this is the solver's rounding, for which no vehicle takes a port.
NOISE_KWH = 1e-6


def arrival_days(plan: Plan) -> tuple[dict[str, Outcome], Design]:
    """The plan's days without management, and the chargers that all of them together need."""
    timeline = plan.timeline
    rating_kw = _ratings_kw(plan)
    schedules = {name: _schedule(timeline, day, rating_kw) for name, day in plan.scenarios.items()}
    ports = ports_needed(timeline, schedules.values())
    design = Design(chargers_for(plan.study, ports), plan.design.upgrades_kw, plan.design.depots)
    days = {
        name: settle(
            timeline,
            design,
            plan.scenarios[name].scenario,
            schedule,
            sessions_of(timeline, design, schedule),
        )
        for name, schedule in schedules.items()
    }
    return days, design


def delivered_kwh(timeline: Timeline, schedule: Schedule) -> Floats:
    """What each battery gains over the day, net of V2G."""
    efficiency = np.array([vehicle.profile.efficiency for vehicle in timeline.vehicles])
    charged, discharged = schedule.charge_kw.sum(axis=1), schedule.discharge_kw.sum(axis=1)
    return (charged * efficiency - discharged / efficiency) * timeline.step_h


def _ratings_kw(plan: Plan) -> Floats:
    """By vehicle and period: the fastest port that the plan ever gives it at that node.

    Where the plan never plugs it in, the slowest port there, or 0 if there is none.
    """
    slowest_kw: dict[tuple[str, str], float] = {}
    for group in sorted(installed_ports(plan.study, plan.design)):
        slowest_kw.setdefault((group.node, group.kind), group.power_kw)
    schedules = [day.schedule for day in plan.scenarios.values()]
    held_kw = np.max([schedule.port_kw for schedule in schedules], axis=0)
    rating_kw = np.zeros_like(held_kw)
    for v, vehicle in enumerate(plan.timeline.vehicles):
        parked_at = schedules[0].node[v]
        for n in set(parked_at.tolist()) - {AWAY}:
            there = parked_at == n
            spare_kw = slowest_kw.get((plan.study.nodes[n].node, vehicle.profile.kind), 0.0)
            rating_kw[v, there] = held_kw[v, there].max() or spare_kw
    return rating_kw


def _schedule(timeline: Timeline, planned: Outcome, rating_kw: Floats) -> Schedule:
    profiles = [vehicle.profile for vehicle in timeline.vehicles]
    battery_kwh = np.array([p.battery_kwh for p in profiles])
    full_kwh = battery_kwh * [p.soc_max for p in profiles]
    kwh_per_kw = np.array([p.efficiency for p in profiles])[:, None] * timeline.step_h
    use_kwh = np.reshape(
        [timeline.need(p, planned.scenario).use_kwh for p in profiles], rating_kw.shape
    )
    use_kwh = use_kwh - planned.schedule.unserved_kwh
    most_kwh = rating_kw * kwh_per_kw
    if timeline.study.settings.repeating_day:
        # A day that starts full ends in the steady state, because the plan shows that these ports
        # can replace a day's use.
        wanted_kwh = np.full(len(profiles), np.inf)
        start_kwh = _fill(full_kwh, full_kwh, wanted_kwh, most_kwh, use_kwh)[1][:, -1]
    else:
        wanted_kwh = delivered_kwh(timeline, planned.schedule)
        start_kwh = planned.schedule.soc[:, 0] * battery_kwh
    gain_kwh, stored_kwh = _fill(start_kwh, full_kwh, wanted_kwh, most_kwh, use_kwh)
    return Schedule(
        node=planned.schedule.node,
        port_kw=np.where(gain_kwh > NOISE_KWH, rating_kw, 0),
        port_bidirectional=np.zeros(rating_kw.shape, bool),
        charge_kw=np.where(gain_kwh > NOISE_KWH, gain_kwh / kwh_per_kw, 0),
        discharge_kw=np.zeros_like(rating_kw),
        unserved_kwh=planned.schedule.unserved_kwh,
        soc=stored_kwh / battery_kwh[:, None],
    )


def _fill(
    start_kwh: Floats, full_kwh: Floats, wanted_kwh: Floats, most_kwh: Floats, use_kwh: Floats
) -> tuple[Floats, Floats]:
    """Charge as early as possible, until full or given what is wanted: gains and stored energy."""
    gains, stored = [], [start_kwh]
    for most, use in zip(most_kwh.T, use_kwh.T, strict=True):
        gain = np.maximum(np.min([most, full_kwh - stored[-1] + use, wanted_kwh], axis=0), 0)
        wanted_kwh = wanted_kwh - gain
        gains.append(gain)
        stored.append(stored[-1] + gain - use)
    return np.transpose(gains), np.transpose(stored)

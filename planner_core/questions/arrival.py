"""Unmanaged charging: every vehicle plugs in on arrival and takes all the power that it can.

It keeps the plan's sites, depots, works, PV, storage and types of charger, and obeys the same
plugging rule. Its ports, its energy and its shortfall are its own.
"""

from collections import Counter
from dataclasses import replace

import numpy as np

from planner_core.plan.accounts import billed, fleet_kw, metered, summed_up
from planner_core.plan.equipment import on_installed_types
from planner_core.plan.result import Design, Outcome, Plan, Schedule
from planner_core.plan.schedules import schedule_of
from planner_core.plan.sessions import Sessions
from planner_core.questions.arrival_ports import NO_PORT, Seating
from planner_core.questions.arrival_power import Charging, charge
from planner_core.questions.arrival_storage import storage_kw
from planner_core.questions.meters import spurned_pv_kw
from planner_core.questions.ports import chargers_for, ports_taken
from planner_core.questions.stops import Stop, stops_of
from planner_core.study.schema import DAY_MINUTES
from planner_core.study.timeline import Floats, Ints, Timeline
from planner_core.study.visits import Visit, holds_of

# If sharing a cabinet still draws charging out after so many rounds, nobody gives up a port early.
PATIENT_ROUNDS = 6


def arrival_days(plan: Plan) -> tuple[dict[str, Outcome], Design]:
    """As `Plan.scenarios`, without management, and the design that all of them together need."""
    days, design = arrival_year(plan)
    return summed_up(plan.year, days), design


def arrival_year(plan: Plan) -> tuple[dict[str, dict[str, Outcome]], Design]:
    """The same by day, then by scenario. A plan of one day has it under the empty name."""
    simulated: dict[tuple[str, str], tuple[Sessions, Charging]] = {}
    for day, own in plan.each_day.items():
        stops = stops_of(own)
        simulated |= {(day, s): _day(own, planned, stops) for s, planned in own.scenarios.items()}
    ports: Counter[tuple[int, int]] = Counter()
    for sessions, _ in simulated.values():
        ports |= ports_taken(plan.study, sessions)
    design = replace(plan.design, chargers=chargers_for(plan.study, ports))
    years = {
        name: _accounted(plan, design, name, {day: simulated[day, name] for day in plan.each_day})
        for name in plan.scenarios
    }
    return {day: {name: years[name][day] for name in years} for day in plan.each_day}, design


def _accounted(
    plan: Plan, design: Design, name: str, simulated: dict[str, tuple[Sessions, Charging]]
) -> dict[str, Outcome]:
    """One scenario's year. A node that management does not touch runs as in the plan."""
    year, scenario = plan.year, plan.scenarios[name].scenario
    planned = {day: own.scenarios[name] for day, own in plan.each_day.items()}
    fleets, differs = {}, np.zeros(len(plan.study.nodes), bool)
    for day, (sessions, charging) in simulated.items():
        timeline, own = year.days[day], planned[day].sessions
        sessions = on_installed_types(plan.study, design, sessions)
        kwh = charging.start_kwh, charging.unserved_kwh
        fleets[day] = schedule_of(timeline, design, scenario, sessions, *kwh), sessions
        kw, planned_kw = (fleet_kw(timeline, each, each.flow_kw) for each in (sessions, own))
        differs |= ~np.isclose(kw, planned_kw).all(axis=1)
    for behind in [behind for _, _, behind in year.lead.limited_lines if differs[behind].any()]:
        differs[behind] = True
    same = ~differs[:, None]
    stored_kw = {day: own.sites.storage_kw * same for day, own in planned.items()}
    spurned_kw = {day: spurned_pv_kw(year.days[day], own) * same for day, own in planned.items()}

    def days() -> dict[str, Outcome]:
        return {
            day: metered(year.days[day], design, scenario, *fleet, spurned_kw[day], stored_kw[day])
            for day, fleet in fleets.items()
        }

    for node in design.storage_kwh:
        if differs[n := year.lead.node_index[node]]:
            for day, kw in storage_kw(year, design, days(), node).items():
                stored_kw[day][n] = kw
    return billed(year, design, days())


def delivered_kwh(timeline: Timeline, schedule: Schedule) -> Floats:
    """What each battery gains over the day, net of V2G."""
    efficiency = np.array([vehicle.profile.efficiency for vehicle in timeline.vehicles])
    charged, discharged = schedule.charge_kw.sum(axis=1), schedule.discharge_kw.sum(axis=1)
    return (charged * efficiency - discharged / efficiency) * timeline.step_h


def _day(plan: Plan, planned: Outcome, stops: list[Stop]) -> tuple[Sessions, Charging]:
    """Who shares a cabinet decides how long each charges, and the reverse: so go round."""
    timeline, seating = plan.timeline, Seating(plan, planned.sessions, stops)
    seats, claimed_until = seating.wishes(), None
    rounds = 0
    while True:
        charging = charge(timeline, planned.scenario, stops, seats)
        held_until = _unplug_times(timeline, stops, charging)
        if claimed_until is not None and (held_until <= claimed_until).all():
            break
        rounds += 1
        claimed_until = np.maximum(held_until, 0 if claimed_until is None else claimed_until)
        if rounds > PATIENT_ROUNDS:
            claimed_until = np.array([stop.end for stop in stops], np.int32)
        before, seats = seats, seating.seats(claimed_until)
        if (seats == before).all():
            break
    return _sessions(stops, seats, held_until, charging), charging


def _unplug_times(timeline: Timeline, stops: list[Stop], charging: Charging) -> Ints:
    """By stop: the first chance to free the port after charging; its start if it takes none."""
    repeating = timeline.study.settings.repeating_day
    until = np.array([stop.start for stop in stops], np.int32)
    stop_row, start, end = charging.flows[:, :3].T.astype(np.int32)
    np.maximum.at(until, stop_row, end + DAY_MINUTES * (start < until[stop_row]))
    for i, (stop, done) in enumerate(zip(stops, until.tolist(), strict=True)):
        if done == stop.start:
            continue
        until[i] = stop.end
        if not (repeating and stop.end - stop.start == DAY_MINUTES):
            holds = holds_of(
                Visit(stop.start, stop.end, stop.node), timeline.swaps[stop.node], False
            )
            ends = (end + DAY_MINUTES * (start < stop.start) for start, end in holds)
            until[i] = next(end for end in ends if end >= done)
    return until


def _sessions(stops: list[Stop], seats: Ints, until: Ints, charging: Charging) -> Sessions:
    vehicle, node, start = np.array([stop[:3] for stop in stops], np.int32).reshape(-1, 3).T
    holds = np.column_stack([vehicle, node, seats, start, until])
    taken = np.flatnonzero((until > start) & (seats[:, 0] != NO_PORT)).astype(np.int32)
    return Sessions.from_arrays(holds, charging.flows).picked(taken)

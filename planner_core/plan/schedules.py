"""Between a day's sessions, which are exact, and its means by vehicle and period."""

import numpy as np

from planner_core.plan.equipment import on_installed_types
from planner_core.plan.result import Design, Schedule
from planner_core.plan.sessions import ANY_UNIT, Sessions
from planner_core.study.schema import Scenario
from planner_core.study.timeline import HOME, Floats, Ints, Timeline


def schedule_of(
    timeline: Timeline,
    design: Design,
    scenario: Scenario,
    sessions: Sessions,
    start_kwh: Floats,
    unserved_kwh: Floats,
) -> Schedule:
    """`start_kwh` is each battery's energy at 00:00; `unserved_kwh` is by vehicle and period."""
    study, step = timeline.study, timeline.step_minutes
    shape = len(timeline.vehicles), timeline.periods
    profiles = [vehicle.profile for vehicle in timeline.vehicles]

    def by_vehicle(values: list[float]) -> Floats:
        return np.array(values, float).reshape(-1, 1)

    flow_cell = sessions.vehicle[sessions.flow_session], sessions.flow_start // step
    mean_kw = sessions.flow_kw * ((sessions.flow_end - sessions.flow_start) / step)
    charge_kw, discharge_kw = np.zeros(shape), np.zeros(shape)
    np.add.at(charge_kw, flow_cell, np.maximum(mean_kw, 0))
    np.add.at(discharge_kw, flow_cell, np.maximum(-mean_kw, 0))

    # Where two sessions meet in a period, it shows the one that carries most.
    touched = -(-sessions.end // step) - sessions.start // step
    held = np.repeat(np.arange(len(sessions)), touched)
    period = (
        sessions.start[held] // step + np.arange(len(held)) - (touched.cumsum() - touched)[held]
    )
    by_size = np.abs(mean_kw).argsort(kind="stable")
    held = np.concatenate([held, sessions.flow_session[by_size]])
    cell = sessions.vehicle[held], np.concatenate([period % shape[1], flow_cell[1][by_size]])
    node, port_kw, two_way = parked_at(timeline, design), np.zeros(shape), np.zeros(shape, bool)
    node[cell] = sessions.node[held]
    port_kw[cell] = np.array([c.port_kw for c in study.chargers])[sessions.charger[held]]
    can_discharge = [c.bidirectional and study.settings.v2g for c in study.chargers]
    two_way[cell] = np.array(can_discharge, bool)[sessions.charger[held]]

    efficiency = by_vehicle([profile.efficiency for profile in profiles])
    use_kwh = np.reshape([timeline.need(profile, scenario).use_kwh for profile in profiles], shape)
    change_kwh = (charge_kw * efficiency - discharge_kw / efficiency) * timeline.step_h
    stored_kwh = np.hstack([start_kwh[:, None], change_kwh + unserved_kwh - use_kwh]).cumsum(axis=1)
    soc = stored_kwh / by_vehicle([profile.battery_kwh for profile in profiles])
    return Schedule(node, port_kw, two_way, charge_kw, discharge_kw, unserved_kwh, soc)


def parked_at(timeline: Timeline, design: Design) -> Ints:
    """By vehicle and period: the node at which it is longest parked, or AWAY."""
    vehicles = timeline.vehicles
    places = np.array([timeline.places[v.profile.profile] for v in vehicles], np.int32)
    homes = np.array([timeline.node_index[v.node or design.depots[v.name]] for v in vehicles])
    places = places.reshape(len(vehicles), timeline.periods)
    return np.where(places == HOME, homes[:, None], places).astype(np.int32)


def sessions_of(timeline: Timeline, design: Design, schedule: Schedule) -> Sessions:
    """For a schedule in whole periods, on chargers that share no power, such as format 1's."""
    study, step = timeline.study, timeline.step_minutes
    types = {
        (charger.kind, charger.port_kw, charger.bidirectional and study.settings.v2g): c
        for c, charger in enumerate(study.chargers)
    }
    v, t = np.nonzero(schedule.port_kw)
    kinds = [timeline.vehicles[i].profile.kind for i in v.tolist()]
    ports = zip(kinds, schedule.port_kw[v, t], schedule.port_bidirectional[v, t], strict=True)
    charger, span = [types[port] for port in ports], (t * step, (t + 1) * step)
    holds = np.column_stack([v, schedule.node[v, t], charger, np.full(len(v), ANY_UNIT), *span])
    net_kw = (schedule.charge_kw - schedule.discharge_kw)[v, t]
    sessions = Sessions.from_arrays(holds, np.column_stack([np.arange(len(v)), *span, net_kw]))
    return on_installed_types(study, design, sessions.unbroken(study.settings.repeating_day))

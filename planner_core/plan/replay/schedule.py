"""The schedule, which goes by period, tells the same day as the stays and the sessions."""

import numpy as np

from planner_core.plan.replay.faults import TOLERANCE, Faults
from planner_core.plan.replay.inputs import AWAY, Inputs, Parking
from planner_core.plan.replay.sessions import holds_of
from planner_core.plan.replay.spans import Bools, Floats, Ints, sums
from planner_core.plan.result import Outcome
from planner_core.plan.sessions import Sessions


def mean_kw(inputs: Inputs, sessions: Sessions, row: Ints, rows: int) -> tuple[Floats, Floats]:
    """Charging and discharging, by period and by the row that is given for each session."""
    step = inputs.settings.step_minutes
    cell = row[sessions.flow_session].astype(np.int64) * inputs.periods
    cell += sessions.flow_start // step
    kw = sessions.flow_kw * ((sessions.flow_end - sessions.flow_start) / step)
    charge, discharge = (
        sums(cell, np.maximum(way, 0.0), rows * inputs.periods).reshape(rows, inputs.periods)
        for way in (kw, -kw)
    )
    return charge, discharge


def check_schedule(inputs: Inputs, day: Outcome, parking: Parking, faults: Faults) -> None:
    rules = _wrong_nodes(inputs, day, parking) | _wrong_ports(inputs, day)
    for fault, wrong in (rules | _wrong_power(inputs, day)).items():
        faults.where(wrong, inputs.vehicles, fault)


def _wrong_nodes(inputs: Inputs, day: Outcome, parking: Parking) -> dict[str, Bools]:
    shown, sessions, step = day.schedule.node, day.sessions, inputs.settings.step_minutes
    stay, period = parking.spans.periods(step)
    cells = parking.spans.key[stay], period
    parked, there = _any_and_some(shown.shape, cells, shown[cells] == parking.node[stay])
    cells = sessions.vehicle[sessions.flow_session], sessions.flow_start // step
    same = shown[cells] == sessions.node[sessions.flow_session]
    draws, draws_there = _any_and_some(shown.shape, cells, same)
    return {
        "is not where its stays and its depot put it": np.where(parked, ~there, shown != AWAY),
        "is not shown where it draws power": draws & ~draws_there,
    }


def _wrong_ports(inputs: Inputs, day: Outcome) -> dict[str, Bools]:
    schedule, sessions = day.schedule, day.sessions
    hold, period = holds_of(sessions).periods(inputs.settings.step_minutes)
    cells, charger = (sessions.vehicle[hold], period), sessions.charger[hold]
    same = schedule.port_kw[cells] == inputs.port_kw[charger]
    same &= schedule.port_bidirectional[cells] == inputs.two_way[charger]
    holds, holds_that = _any_and_some(schedule.port_kw.shape, cells, same)
    shown = schedule.port_kw != 0
    idle = schedule.charge_kw + schedule.discharge_kw <= 0
    return {
        "holds a port while away": shown & (schedule.node == AWAY),
        "is not shown with the port that it holds": np.where(holds, ~holds_that, shown),
        "has a bidirectional port but holds none": schedule.port_bidirectional & ~shown,
        "holds a port without using it": holds & idle & (inputs.settings.plugging == "by_period"),
    }


def _wrong_power(inputs: Inputs, day: Outcome) -> dict[str, Bools]:
    charge, discharge = day.schedule.charge_kw, day.schedule.discharge_kw
    flows = mean_kw(inputs, day.sessions, day.sessions.vehicle, len(inputs.vehicles))
    error = np.maximum(abs(charge - flows[0]), abs(discharge - flows[1]))
    return {
        "has negative power": np.minimum(charge, discharge) < -TOLERANCE,
        "charges and discharges at once": np.minimum(charge, discharge) > TOLERANCE,
        "has a power that is not the mean of its flows": error > TOLERANCE,
    }


def _any_and_some(
    shape: tuple[int, ...], cells: tuple[Ints, Ints], fits: Bools
) -> tuple[Bools, Bools]:
    """The cells that are named at all, and those that are named by an entry that fits."""
    named, fitting = np.zeros(shape, dtype=bool), np.zeros(shape, dtype=bool)
    named[cells] = True
    fitting[cells[0][fits], cells[1][fits]] = True
    return named, fitting

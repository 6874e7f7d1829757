"""Vehicles hold ports only where they are parked, and for as long as the plugging rule says."""

from dataclasses import fields

import numpy as np

from planner_core.plan.replay.faults import Faults
from planner_core.plan.replay.inputs import Inputs, Parking
from planner_core.plan.replay.spans import Bools, Ints, Spans, sums
from planner_core.plan.sessions import Sessions
from planner_core.study.schema import DAY_MINUTES


def holds_of(sessions: Sessions) -> Spans:
    """By vehicle."""
    return Spans.of(sessions.vehicle, sessions.start, sessions.end)


def flows_of(sessions: Sessions) -> Spans:
    """By vehicle."""
    return Spans.of(sessions.vehicle[sessions.flow_session], sessions.flow_start, sessions.flow_end)


def check_columns(inputs: Inputs, sessions: Sessions, faults: Faults) -> None:
    """What the other checks take for granted."""
    before = len(faults.found)
    for name in (field.name for field in fields(sessions)):
        rows = len(sessions.flow_session if name.startswith("flow_") else sessions.vehicle)
        faults.array(f"the sessions' {name}", getattr(sessions, name), (rows,))
    if len(faults.found) > before:
        return
    latest = sessions.start + DAY_MINUTES if inputs.settings.repeating_day else DAY_MINUTES
    limits = {
        "vehicle": (0, len(inputs.vehicles) - 1),
        "node": (0, len(inputs.nodes) - 1),
        "charger": (0, len(inputs.ports) - 1),
        "start": (0, DAY_MINUTES - 1),
        "end": (sessions.start + 1, latest),
        "flow_session": (0, len(sessions.vehicle) - 1),
        "flow_start": (0, DAY_MINUTES - 1),
        "flow_end": (sessions.flow_start + 1, DAY_MINUTES),
    }
    for name, (least, most) in limits.items():
        values = getattr(sessions, name)
        if ((values < least) | (values > most)).any():
            faults.add(f"the sessions' {name} is out of range")


def check_holds(inputs: Inputs, sessions: Sessions, parking: Parking, faults: Faults) -> None:
    holds = holds_of(sessions)
    stay, hold, minutes = parking.spans.overlaps(holds)
    there = sums(hold, minutes * (parking.node[stay] == sessions.node[hold]), len(holds.key))
    faults.at(there < holds.minutes, inputs.vehicles, *holds[:2], "holds a port while away")
    vehicle, minute, held = holds.levels()
    faults.at(held > 1, inputs.vehicles, vehicle, minute, "holds two ports at once")

    for minute, stay_edges, fault in (
        (holds.start, inputs.stays.start, "plugs in"),
        (holds.end % DAY_MINUTES, inputs.stays.end % DAY_MINUTES, "unplugs"),
    ):
        if inputs.settings.plugging == "by_period":
            wrong, fault = minute % inputs.settings.step_minutes != 0, f"{fault} within a period"
        else:
            wrong = ~_may_move_cable(inputs, sessions, minute, stay_edges)
            fault = f"{fault} during a stay, when nobody moves cables"
        faults.at(wrong, inputs.vehicles, holds.key, minute, fault)


def _may_move_cable(inputs: Inputs, sessions: Sessions, minute: Ints, stay_edges: Ints) -> Bools:
    # On a repeating day, a stay or a hold of 24 hours has no ends.
    endless = DAY_MINUTES if inputs.settings.repeating_day else -1
    edges = (inputs.stays.key * DAY_MINUTES + stay_edges)[inputs.stays.minutes != endless]
    swaps = [n * DAY_MINUTES + time for n, times in enumerate(inputs.swaps) for time in times]
    return (
        (sessions.end - sessions.start == endless)
        | np.isin(inputs.profile_of[sessions.vehicle] * DAY_MINUTES + minute, edges)
        | np.isin(sessions.node.astype(np.int64) * DAY_MINUTES + minute, swaps)
    )


def check_flows(inputs: Inputs, sessions: Sessions, faults: Faults) -> None:
    flows, step = flows_of(sessions), inputs.settings.step_minutes
    hold = holds_of(sessions).picked(sessions.flow_session)
    after_plug_in = (flows.start - hold.start) % DAY_MINUTES
    rules = {
        "draws power outside its session": after_plug_in + flows.minutes > hold.minutes,
        "has a flow that runs into the next period": flows.start // step != (flows.end - 1) // step,
    }
    for fault, wrong in rules.items():
        faults.at(wrong, inputs.vehicles, *flows[:2], fault)
    ordered = flows.picked(np.argsort(flows.key * DAY_MINUTES + flows.start, kind="stable"))
    early = (ordered.key[1:] == ordered.key[:-1]) & (ordered.start[1:] < ordered.end[:-1])
    faults.at(early, inputs.vehicles, ordered.key[1:], ordered.start[1:], "has two flows at once")

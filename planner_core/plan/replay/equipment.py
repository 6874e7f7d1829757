"""At no moment does a port, a cabinet or a vehicle carry more than it can."""

import numpy as np

from planner_core.plan.replay.faults import TOLERANCE, Faults
from planner_core.plan.replay.inputs import Inputs, column
from planner_core.plan.replay.sessions import flows_of, holds_of
from planner_core.plan.replay.spans import Bools, Ints
from planner_core.plan.result import Design
from planner_core.plan.sessions import Sessions


def check_power(inputs: Inputs, sessions: Sessions, faults: Faults) -> None:
    profile = inputs.profile_of[sessions.vehicle]
    most_kw = inputs.most_kw[profile, sessions.charger]
    fault = "holds a port that it cannot use"
    faults.at(most_kw == 0, inputs.vehicles, *holds_of(sessions)[:2], fault)

    session, kw = sessions.flow_session, sessions.flow_kw
    charger = sessions.charger[session]
    over_port = abs(kw) > inputs.port_kw[charger] + TOLERANCE
    may_discharge = column(inputs.profiles, "v2g").astype(bool)[profile[session]]
    rules = {
        "exceeds its port's power": over_port,
        "exceeds its own AC or DC limit": ~over_port & (abs(kw) > most_kw[session] + TOLERANCE),
        "discharges without a bidirectional port": (kw < -TOLERANCE) & ~inputs.two_way[charger],
        "discharges, which its profile cannot": (kw < -TOLERANCE) & ~may_discharge,
    }
    flows = flows_of(sessions)
    for fault, wrong in rules.items():
        faults.at(wrong, inputs.vehicles, *flows[:2], fault)


def check_chargers(inputs: Inputs, design: Design, sessions: Sessions, faults: Faults) -> None:
    standing = _standing(inputs, design)
    count = standing[sessions.node, sessions.charger]
    on_cabinet = np.array([bool(port.cabinet) for port in inputs.ports], bool)[sessions.charger]
    known_unit = np.where(
        on_cabinet, (sessions.unit >= 1) & (sessions.unit <= count), sessions.unit == 0
    )
    rules = {
        "is on a type of charger that does not stand at the node": count == 0,
        "is on a unit that its type of charger does not have there": ~known_unit,
    }
    for fault, wrong in rules.items():
        faults.at(wrong, inputs.vehicles, *holds_of(sessions)[:2], fault)
    _check_pools(inputs, standing, sessions, faults)
    _check_cabinets(inputs, on_cabinet, sessions, faults)


def _standing(inputs: Inputs, design: Design) -> Ints:
    """New and existing chargers, by node and type."""
    row_of = {name: c for c, name in enumerate(inputs.catalog)}
    standing = np.zeros((len(inputs.nodes), len(row_of)), dtype=np.int64)
    existing = [((row.node, row.charger), row.count) for row in inputs.study.existing]
    for (node, name), count in (*design.chargers.items(), *existing):
        standing[inputs.node_index[node], row_of[name]] += count
    return standing


def _check_pools(inputs: Inputs, standing: Ints, sessions: Sessions, faults: Faults) -> None:
    by_node = holds_of(sessions)._replace(key=sessions.node.astype(np.int64))
    ports = standing * column(inputs.study.chargers, "ports")
    for pool in dict.fromkeys(port for port in inputs.ports if not port.cabinet):
        types = np.array([port == pool for port in inputs.ports])
        node, minute, held = by_node.picked(types[sessions.charger]).levels()
        fault = f"has more {pool.power_kw:g} kW {pool.kind} ports in use than installed"
        faults.at(held > ports[:, types].sum(axis=1)[node], inputs.nodes, node, minute, fault)


def _check_cabinets(inputs: Inputs, on_cabinet: Bools, sessions: Sessions, faults: Faults) -> None:
    chargers = inputs.study.chargers
    named = np.column_stack([sessions.node, sessions.charger, sessions.unit])[on_cabinet]
    cabinets, found = np.unique(named, axis=0, return_inverse=True)
    names = [f"{chargers[c].charger} no. {unit} at {inputs.nodes[n]}" for n, c, unit in cabinets]
    cabinet_of = np.zeros(len(on_cabinet), dtype=np.int64)
    cabinet_of[on_cabinet] = found.ravel()

    holds = holds_of(sessions)._replace(key=cabinet_of).picked(on_cabinet)
    cabinet, minute, held = holds.levels()
    ports = column(chargers, "ports")[cabinets[cabinet, 1]]
    faults.at(held > ports, names, cabinet, minute, "has more vehicles than ports")

    shared = on_cabinet[sessions.flow_session]
    flows = flows_of(sessions)._replace(key=cabinet_of[sessions.flow_session]).picked(shared)
    cabinet, minute, kw = flows.levels(abs(sessions.flow_kw[shared]))
    total_kw = column(chargers, "total_kw")[cabinets[cabinet, 1]]
    faults.at(kw > total_kw + TOLERANCE, names, cabinet, minute, "carries more than its total_kw")

"""What is built may stand where it does, and every bus has a depot."""

import numpy as np

from planner_core.plan.replay.calendar import Calendar
from planner_core.plan.replay.faults import TOLERANCE, Faults
from planner_core.plan.replay.inputs import Inputs
from planner_core.plan.result import Design
from planner_core.study.schema import Study


def check_design(calendar: Calendar, design: Design, faults: Faults) -> None:
    roles: dict[str, str] = {node.node: node.role for node in calendar.study.nodes}
    _check_chargers(calendar, design, roles, faults)
    _check_depots(calendar.shared, design, roles, faults)
    _check_sizes(calendar.study, design, faults)
    places = [
        work.node or frozenset((work.from_node, work.to_node)) for work in design.reinforcements
    ]
    for work, place in zip(design.reinforcements, places, strict=True):
        if work not in calendar.study.reinforcements:
            faults.add(f"reinforcement {work.reinforcement} of {work.place} is not the study's")
        elif places.count(place) > 1:
            faults.add(f"reinforcement {work.reinforcement} is not the only one of {work.place}")


def _check_sizes(study: Study, design: Design, faults: Faults) -> None:
    nodes = {node.node: node for node in study.nodes}
    sizes = (
        (design.upgrades_kw, "upgrade_max_kw", "an upgrade of {:g} kW"),
        (design.pv_kw, "pv_max_kw", "{:g} kW of new PV"),
        (design.storage_kwh, "storage_max_kwh", "{:g} kWh of storage"),
    )
    for bought, most, what in sizes:
        for node, size in bought.items():
            if (
                node not in nodes
                or not -TOLERANCE <= size <= getattr(nodes[node], most) + TOLERANCE
            ):
                faults.add(f"node {node} cannot have {what.format(size)}")
    if design.storage_kw.keys() != design.storage_kwh.keys():
        faults.add("storage has its kW and its kWh at different nodes")
    for node, kw in design.storage_kw.items():
        if not (node in nodes and nodes[node].storage_max_kwh and -TOLERANCE <= kw < np.inf):
            faults.add(f"node {node} cannot have {kw:g} kW of storage")


def _check_chargers(
    calendar: Calendar, design: Design, roles: dict[str, str], faults: Faults
) -> None:
    inputs = calendar.shared
    nodes = {node.node: node for node in calendar.study.nodes}
    for (node, name), count in design.chargers.items():
        if name not in inputs.catalog:
            faults.add(f"charger {name} is not in the catalog")
            continue
        if not (count >= 0 and float(count).is_integer()):
            faults.add(f"node {node} cannot have {count} of {name}")
        fits_site = inputs.catalog[name].kind == "ev" or node in calendar.termini
        if not (roles.get(node) == "depot" or (roles.get(node) == "site" and fits_site)):
            faults.add(f"charger {name} may not stand at node {node}")
        elif count and not nodes[node].takes(inputs.catalog[name]):
            faults.add(f"charger {name} needs three phases, which node {node} lacks")


def _check_depots(inputs: Inputs, design: Design, roles: dict[str, str], faults: Faults) -> None:
    buses = {inputs.vehicles[v]: inputs.own_node[v] for v in np.flatnonzero(inputs.is_bus)}
    for vehicle in sorted(design.depots.keys() - buses.keys()):
        faults.add(f"{vehicle} has a depot, but is no bus of the fleet")
    for bus, own in buses.items():
        depot = design.depots.get(bus)
        if own and depot != own:
            faults.add(f"{bus} is tied to depot {own}, but is given {depot}")
        elif not own and roles.get(depot or "") != "depot":
            faults.add(f"{bus} needs a depot, but is given {depot}")

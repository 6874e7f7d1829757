"""What is built may stand where it does, and every bus has a depot."""

import numpy as np

from planner_core.plan.replay.faults import TOLERANCE, Faults
from planner_core.plan.replay.inputs import Inputs
from planner_core.plan.result import Design


def check_design(inputs: Inputs, design: Design, faults: Faults) -> None:
    roles: dict[str, str] = {node.node: node.role for node in inputs.study.nodes}
    _check_chargers(inputs, design, roles, faults)
    _check_depots(inputs, design, roles, faults)
    most_kw = {node.node: node.upgrade_max_kw for node in inputs.study.nodes}
    for node, kw in design.upgrades_kw.items():
        if node not in most_kw or not -TOLERANCE <= kw <= most_kw[node] + TOLERANCE:
            faults.add(f"node {node} cannot have an upgrade of {kw:g} kW")


def _check_chargers(inputs: Inputs, design: Design, roles: dict[str, str], faults: Faults) -> None:
    for (node, name), count in design.chargers.items():
        if name not in inputs.catalog:
            faults.add(f"charger {name} is not in the catalog")
            continue
        if not (count >= 0 and float(count).is_integer()):
            faults.add(f"node {node} cannot have {count} of {name}")
        fits_site = inputs.catalog[name].kind == "ev" or node in inputs.termini
        if not (roles.get(node) == "depot" or (roles.get(node) == "site" and fits_site)):
            faults.add(f"charger {name} may not stand at node {node}")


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

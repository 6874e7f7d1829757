"""A relaxation of the ports that needs no plugs, for choosing among many ratings by period.

With the classes in order of power, a vehicle's power is cut into layers: up to the first rating,
from there to the second, and so on. Whoever reaches a layer holds a port of at least that class.

port_layer   Σ_v charge[v,j] / width[v,j] ≤ Σ_{k ≥ j} ports[n,k], discharging in the first
two_way      Σ_v discharge / most that v gives ≤ the bidirectional ports
all_ports    Σ_v (charge + discharge) ≤ what all the node's chargers carry together

It has no row for a vehicle's period, so it solves many times faster than fractional plugs.
"""

from collections import defaultdict

from planner_core.model.block import Block
from planner_core.model.cabinets import port_supply
from planner_core.model.day import DayColumns, Hold, Outlet, Slot, charging, discharging
from planner_core.model.design import DesignColumns
from planner_core.model.holds import possible_holds
from planner_core.model.program import AT_MOST, Program, Terms
from planner_core.study.schema import Kind


def add_layers(program: Program, block: Block, design: DesignColumns, day: DayColumns) -> None:
    """For a block whose depots are settled."""
    classes, step = block.rules.classes, block.rules.step_minutes
    ranked = sorted(range(len(classes)), key=lambda k: classes[k].power_kw)
    there = {
        (n, kind): [
            k
            for k in ranked
            if classes[k].kind == kind and (site.ports[k] or (n, k) in design.ports)
        ]
        for n, site in enumerate(block.sites)
        for kind in ("ev", "bus")
    }
    layers: dict[tuple[int, int, int], Terms] = defaultdict(list)  # by node, period and class
    giving: dict[tuple[int, int, Kind], Terms] = defaultdict(list)
    flowing: dict[tuple[int, int, Kind], list[Slot]] = defaultdict(list)
    for v, unit in enumerate(block.units):
        battery = unit.battery
        for hold in possible_holds(block, v):
            n, t, below_kw = hold.node, hold.start // step, 0.0
            give_kw = max((battery.give_kw[k] for k in there[n, battery.kind]), default=0)
            for k in there[n, battery.kind]:
                if (width_kw := battery.draw_kw[k] - below_kw) <= 0:
                    continue
                layer = Hold(v, n, hold.start, hold.end, hold.at_home, given=Outlet(k))
                charge = program.variable("charge", 0, width_kw)
                day.add(
                    slot := Slot(
                        v, n, t, t, hold.start, hold.end, 1, layer, (Outlet(k),), width_kw, charge
                    )
                )
                flowing[n, t, battery.kind].append(slot)
                layers[n, t, k].append((charge, 1 / width_kw))
                if give_kw and not below_kw:
                    slot.discharge = program.variable("discharge", 0, give_kw)
                    day.cost += discharging([slot], block.rules.wear_per_kwh * block.rules.step_h)
                    layers[n, t, k].append((slot.discharge, 1 / give_kw))
                    giving[n, t, battery.kind].append((slot.discharge, 1 / give_kw))
                below_kw += width_kw

    def limit(family: str, terms: Terms, n: int, factors: dict[int, float]) -> None:
        supplies = [(port_supply(block, design, n, Outlet(k)), f) for k, f in factors.items()]
        bought = [term for supply, factor in supplies for term in supply.terms(-factor)]
        program.row(family, [*terms, *bought], AT_MOST, sum(s.given * f for s, f in supplies))

    for (n, _, k), terms in layers.items():
        order = there[n, classes[k].kind]
        limit("port_layer", terms, n, dict.fromkeys(order[order.index(k) :], 1))
    for (n, _, kind), terms in giving.items():
        limit("two_way", terms, n, {k: 1 for k in there[n, kind] if classes[k].bidirectional})
    for (n, _, kind), slots in flowing.items():
        if any(classes[k].cabinet for k in there[n, kind]):
            port_kw = {k: classes[k].sure_kw for k in there[n, kind]}
            limit("all_ports", [*charging(slots), *discharging(slots)], n, port_kw)

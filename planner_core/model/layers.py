"""Relaxations of the ports, from which only a design and a bound are read.

By period, with the classes in order of power, a vehicle's power is cut into layers: up to the first
rating, from there to the next, and so on.
Whoever reaches a layer holds a port of at least that class.

port_layer   Σ_v charge[v,j] / width[v,j] ≤ Σ_{k ≥ j} ports[n,k], discharging in the first
two_way      Σ_v discharge / most that v gives ≤ the bidirectional ports
all_ports    Σ_v (charge + discharge) ≤ what all the node's chargers carry together

It has no row for a vehicle's period, so it solves many times faster than fractional plugs.
By stay, a hold keeps its plugs but has one flow for all of them, and `all_ports` limits the rate.
In a year, some days can be relaxed like this and others not. There a stay has one `port_power`
row for all its slots, and the slots of one period share another, which is nearly as tight:

held_power   Σ (charge + discharge) ≤ Σ_h rating[h], where rating[h] = Σ_k P[v,k] · plug[h,k]
"""

from collections import defaultdict

from planner_core.model.block import Block
from planner_core.model.cabinets import port_supply
from planner_core.model.day import DayColumns, Hold, Outlet, Slot, Supply, charging, discharging
from planner_core.model.design import DesignColumns
from planner_core.model.holds import possible_holds
from planner_core.model.program import AT_MOST, EQUAL, Program, Terms
from planner_core.study.schema import Kind


def add_layers(program: Program, block: Block, design: DesignColumns, day: DayColumns) -> None:
    """For a block whose depots are settled."""
    classes, step = block.rules.classes, block.rules.step_minutes
    there = _classes_at(block, design)
    layers: dict[tuple[int, int, int], Terms] = defaultdict(list)  # by node, period and class
    giving: dict[tuple[int, int, Kind], Terms] = defaultdict(list)
    for v, unit in enumerate(block.units):
        battery = unit.battery
        for hold in possible_holds(block, v) if unit.homes[0] in day.layered else ():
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
                layers[n, t, k].append((charge, 1 / width_kw))
                if give_kw and not below_kw:
                    slot.discharge = program.variable("discharge", 0, give_kw)
                    day.pay(n, slot.discharge, block.wear_per_kw(n))
                    layers[n, t, k].append((slot.discharge, 1 / give_kw))
                    giving[n, t, battery.kind].append((slot.discharge, 1 / give_kw))
                below_kw += width_kw

    for (n, _, k), terms in layers.items():
        order = there[n, classes[k].kind]
        supply = _supply(block, design, n, dict.fromkeys(order[order.index(k) :], 1))
        _limit(program, "port_layer", terms, supply)
    for (n, _, kind), terms in giving.items():
        two_way = {k: 1.0 for k in there[n, kind] if classes[k].bidirectional}
        _limit(program, "two_way", terms, _supply(block, design, n, two_way))


def add_all_ports(program: Program, block: Block, design: DesignColumns, day: DayColumns) -> None:
    classes, there = block.rules.classes, _classes_at(block, design)
    for (n, _), slots in day.by_meter.items():
        for kind in ("ev", "bus") if n in day.layered else ():
            own = [slot for slot in slots if block.units[slot.unit].battery.kind == kind]
            if own and (block.rules.by_stay or any(classes[k].cabinet for k in there[n, kind])):
                supply = _supply(block, design, n, {k: classes[k].sure_kw for k in there[n, kind]})
                _limit(program, "all_ports", [*charging(own), *discharging(own)], supply)


def add_held_power(program: Program, block: Block, day: DayColumns) -> None:
    ratings = {}
    for hold in day.holds:
        if hold.plugs and hold.node in day.layered:
            draw_kw = block.units[hold.unit].battery.draw_kw
            terms = [(plug, draw_kw[outlet.port_class]) for outlet, plug in hold.plugs.items()]
            ratings[hold] = program.variable("rating")
            program.row("rating", [*terms, (ratings[hold], -1)], EQUAL)
    for slots in day.by_meter.values():
        own = [slot for slot in slots if slot.hold in ratings]
        held: dict[int, float] = defaultdict(float)
        for slot in own:
            held[ratings[slot.hold]] -= slot.share
        if own:
            program.row("held_power", [*charging(own), *discharging(own), *held.items()], AT_MOST)


def _classes_at(block: Block, design: DesignColumns) -> dict[tuple[int, str], list[int]]:
    """By node and kind: those that it has or may get, the slowest first."""
    classes = block.rules.classes
    ranked = sorted(range(len(classes)), key=lambda k: classes[k].power_kw)
    return {
        (n, kind): [
            k
            for k in ranked
            if classes[k].kind == kind and (site.ports[k] or (n, k) in design.ports)
        ]
        for n, site in enumerate(block.sites)
        for kind in ("ev", "bus")
    }


def _supply(
    block: Block, design: DesignColumns, n: int, factors: dict[int, float]
) -> list[tuple[Supply, float]]:
    return [(port_supply(block, design, n, Outlet(k)), factor) for k, factor in factors.items()]


def _limit(program: Program, family: str, terms: Terms, supply: list[tuple[Supply, float]]) -> None:
    bought = [term for ports, factor in supply for term in ports.terms(-factor)]
    program.row(family, [*terms, *bought], AT_MOST, sum(p.given * factor for p, factor in supply))

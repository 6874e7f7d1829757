"""A vehicle at a bidirectional port may discharge, but not in a period in which it charges.

discharge_port  discharge ≤ Σ P[v,k] · plug[h,k] over bidirectional classes
one_direction   discharge ≤ P · discharging, and charge ≤ P · (1 − discharging)
count_held      held[v,n,price] = Σ plug over the periods of that price, to branch on
others_take     discharge ≤ base load, export and storage + Σ charge of the node's other vehicles

Most vehicles gain nothing by burning energy, so `one_direction` is added only for those seen to.
"""

from collections import defaultdict
from collections.abc import Collection

from planner_core.model.block import Block
from planner_core.model.day import DayColumns, charging, discharging
from planner_core.model.holds import is_lean
from planner_core.model.program import AT_MOST, EQUAL, Program, each

# `others_take` only tightens the relaxation, and grows with the square of the crowd.
SMALL_CROWD = 4


def add_discharge(program: Program, block: Block, day: DayColumns) -> None:
    if not any(any(unit.battery.give_kw) for unit in block.units):
        return
    for (n, t), slots in day.by_meter.items():
        if n in day.layered and not block.rules.by_stay:
            continue  # layers have their own
        sink_kw = block.sites[n].sink_kw[t]
        if sink_kw == 0 and all(slot.unit == slots[0].unit for slot in slots):
            continue  # nothing here could take the power
        for slot in slots:
            give_kw, outlets = block.units[slot.unit].battery.give_kw, slot.outlets
            two_way = {o: give_kw[o.port_class] for o in outlets if give_kw[o.port_class]}
            if not two_way:
                continue
            slot.discharge = discharge = program.variable("discharge", 0, max(two_way.values()))
            day.pay(n, discharge, slot.share * block.wear_per_kw(n))
            # Discharging crowds into a few dear periods, so a stay's plugs must bound each slot.
            if slot.hold.plugs and (len(two_way) < len(outlets) or is_lean(block)):
                held = [(slot.hold.plugs[o], -power_kw) for o, power_kw in two_way.items()]
                program.row("discharge_port", [(discharge, 1), *held], AT_MOST)
            if len(slots) <= SMALL_CROWD and sink_kw < max(two_way.values()) * slot.share:
                others = charging([other for other in slots if other.unit != slot.unit], -1)
                program.row("others_take", [*discharging([slot]), *others], AT_MOST, sink_kw)


def add_held_counts(program: Program, block: Block, day: DayColumns) -> list[int]:
    """Periods of one price are nearly alike, so branching on single plugs gets nowhere."""
    plugs: dict[tuple[int, int, float], list[int]] = defaultdict(list)
    for hold in day.holds:
        price = block.sites[hold.node].tariff.price_per_kwh[hold.slots[0].period]
        plugs[hold.unit, hold.node, price] += hold.plugs.values()
    counts = []
    for group in filter(None, plugs.values()):
        counts.append(held := program.variable("held", 0, len(group), integer=True))
        program.row("count_held", [*each(group), (held, -1)], EQUAL)
    return counts


def add_one_direction(
    program: Program, block: Block, day: DayColumns, units: Collection[int]
) -> None:
    for v in sorted(units):
        slots = day.by_unit[v]
        periods = dict.fromkeys(slot.period for slot in slots if slot.discharge is not None)
        outs = {t: program.variable("discharging", 0, 1, integer=True) for t in periods}
        for slot in slots:
            if (out := outs.get(slot.period)) is None:
                continue
            most_kw = slot.most_kw
            program.row("one_direction", [(slot.charge, 1), (out, most_kw)], AT_MOST, most_kw)
            if slot.discharge is not None:
                program.row("one_direction", [(slot.discharge, 1), (out, -most_kw)], AT_MOST)

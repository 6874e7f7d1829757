"""Cuts that round a vehicle's need up to whole port-periods. They remove no real schedule.

If a window needs e kWh and a port-period gives u, let k = ⌈e / u⌉ and r = e − (k − 1) u:

round_up     port-periods held + shortfall / r ≥ k
needs_port   ports at the window's nodes + shortfall / e ≥ 1

and if it has room for at most e kWh in a hold of several periods:

stay_energy  energy charged − energy discharged ≤ Σ_k min(what the port gives, e) · plug[h,k]

and if the battery has room for only e kWh in its first stay:

round_down   energy charged − energy discharged ≤ (k − 1) u + r (port-periods held − (k − 1))

This is mixed-integer rounding. It stays valid if some periods count with their energy, like the
shortfall, rather than with their ports; doing so for the dear periods tightens the energy bill.
Whole stays are unequal, so for them u is e: each counts with the share of the need that it gives.
"""

import math
from collections import Counter, defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import groupby, takewhile

from planner_core.model.battery import BatteryColumns, Step
from planner_core.model.block import Battery, Block
from planner_core.model.day import DayColumns, Hold, Slot, charging, discharging
from planner_core.model.design import DesignColumns
from planner_core.model.program import AT_LEAST, AT_MOST, Program, Terms, each
from planner_core.study.timeline import Need

# A smaller remainder gives coefficients that the solver cannot handle soundly.
LEAST_REMAINDER = 1e-3
MOST_PRICE_LEVELS = 12
MOST_WINDOWS = 8
# Stays are rounded like periods if this many give the same energy.
EQUAL_HOLDS = 3


@dataclass(frozen=True)
class Window:
    """Slots whose charging, with the shortfall columns, must reach an energy."""

    slots: list[Slot]
    shortfall: list[int]
    energy_kwh: float


def add_rounding(
    program: Program,
    block: Block,
    design: DesignColumns,
    day: DayColumns,
    v: int,
    columns: BatteryColumns,
) -> None:
    if not any(slot.hold.plugs for slot in day.by_unit[v]):
        return
    battery = block.units[v].battery
    found = _windows(battery, battery.needs[day.scenario], columns)
    windows = [w for w in found if w.slots and w.energy_kwh > LEAST_REMAINDER]
    windows.sort(key=lambda window: -window.energy_kwh / len({s.leg for s in window.slots}))
    for window in windows[:MOST_WINDOWS]:
        _round_up(program, block, battery, window)
        _needs_port(program, design, window)
    if block.rules.by_stay:
        _stay_energy(program, block, battery, battery.needs[day.scenario], day.by_unit[v])
    elif not block.rules.repeating:
        _round_down(program, block, battery, columns.steps)


def _windows(battery: Battery, need: Need, columns: BatteryColumns) -> Iterator[Window]:
    """Spans from a known highest charge to a required one."""
    steps = columns.steps
    count = len(steps)
    departures = [i for i in range(count) if steps[i].use_kwh and steps[i - 1].slots]
    if need.target_kwh is None:
        yield _window(steps, 0)
        starts = [((steps + steps)[i : i + count], battery.max_kwh) for i in departures]
    else:
        if columns.short_floor is not None:
            slots = [slot for step in steps for slot in step.slots]
            yield Window(slots, [columns.short_floor], need.floor_kwh)
        starts = [
            (steps, battery.start_kwh),
            *((steps[i:], battery.max_kwh) for i in departures if i),
        ]
    for span, highest_kwh in starts:
        for j, step in enumerate(span):
            if step.use_kwh and (j + 1 == len(span) or span[j + 1].slots):
                yield _window(span[: j + 1], battery.min_kwh - highest_kwh)
        if need.target_kwh is not None and columns.short_target is not None:
            yield _window(span, need.target_kwh - highest_kwh, columns.short_target)


def _window(steps: list[Step], rise_kwh: float, *shortfall: int) -> Window:
    return Window(
        slots=[slot for step in steps for slot in step.slots],
        shortfall=[*shortfall, *(step.unserved for step in steps if step.unserved is not None)],
        energy_kwh=rise_kwh + sum(step.use_kwh for step in steps),
    )


def _by_hold(slots: list[Slot]) -> dict[Hold, list[Slot]]:
    holds: dict[Hold, list[Slot]] = defaultdict(list)
    for slot in slots:
        holds[slot.hold].append(slot)
    return holds


def _gives_kwh(block: Block, battery: Battery, slots: list[Slot]) -> list[float]:
    """For each outlet of the slots' hold: the most that it puts into the battery in them."""
    outlets = slots[0].hold.outlets
    periods = sum(slot.share for slot in slots if slot.outlets[0] == slots[0].outlets[0])
    gain = battery.efficiency * block.rules.step_h * periods
    return [battery.draw_kw[outlet.port_class] * gain for outlet in outlets]


def _round_up(program: Program, block: Block, battery: Battery, window: Window) -> None:
    rules, need_kwh = block.rules, window.energy_kwh
    gain = battery.efficiency * rules.step_h
    holds = _by_hold(window.slots)
    gives_kwh = {hold: _gives_kwh(block, battery, slots) for hold, slots in holds.items()}
    price = {
        hold: min(block.sites[hold.node].tariff.price_per_kwh[slot.period] for slot in slots)
        for hold, slots in holds.items()
    }
    levels = sorted(set(price.values()))
    levels = [*levels[: -1 : math.ceil(len(levels) / MOST_PRICE_LEVELS)], levels[-1]]
    sizes = Counter(kwh for _, kwh in {(h.start, kwh) for h in holds for kwh in gives_kwh[h]})
    units_kwh = {min(kwh, need_kwh) for kwh in sizes}
    if rules.by_stay:
        units_kwh = {need_kwh, *(u for u in sizes if u < need_kwh and sizes[u] >= EQUAL_HOLDS)}
    group = len(program.cut_groups)
    for unit_kwh in sorted(units_kwh):
        periods = math.ceil(need_kwh / unit_kwh)
        rest_kwh = need_kwh - (periods - 1) * unit_kwh
        if rest_kwh < LEAST_REMAINDER * unit_kwh:
            continue
        worth = {u: min(u // unit_kwh + min(u % unit_kwh / rest_kwh, 1), periods) for u in sizes}
        for level in levels:
            terms: Terms = each(window.shortfall, 1 / rest_kwh)
            wanted = float(periods)
            for hold, slots in holds.items():
                if price[hold] > level:
                    terms += charging(slots, gain / rest_kwh)
                elif hold.given is None:
                    terms += zip(
                        hold.plugs.values(), map(worth.__getitem__, gives_kwh[hold]), strict=True
                    )
                else:
                    wanted -= worth[gives_kwh[hold][0]]
            if wanted > 0:
                if unit_kwh == need_kwh and level == levels[-1]:
                    program.row("round_up", terms, AT_LEAST, wanted)
                else:
                    program.cut("round_up", terms, wanted, group)


def _stay_energy(
    program: Program, block: Block, battery: Battery, need: Need, slots: list[Slot]
) -> None:
    rules = block.rules
    gain, loss = battery.efficiency * rules.step_h, rules.step_h / battery.efficiency
    day_room_kwh = math.inf
    if not discharging(slots):
        empty_kwh = 0 if rules.repeating else battery.max_kwh - battery.start_kwh
        day_room_kwh = empty_kwh + float(need.leg_kwh.sum())
    for hold, own in _by_hold(slots).items():
        used_kwh = float(need.leg_kwh[list({slot.leg for slot in own})].sum())
        room_kwh = min(battery.max_kwh - battery.min_kwh + used_kwh, day_room_kwh)
        gives_kwh = dict(zip(hold.outlets, _gives_kwh(block, battery, own), strict=True))
        for outlets, group in groupby(own if hold.plugs else (), lambda slot: slot.outlets):
            if max(gives_kwh[outlet] for outlet in outlets) > room_kwh > LEAST_REMAINDER:
                terms = [(hold.plugs[o], -min(gives_kwh[o], room_kwh)) for o in outlets]
                terms += [*charging(through := list(group), gain), *discharging(through, -loss)]
                program.row("stay_energy", terms, AT_MOST)


def _round_down(program: Program, block: Block, battery: Battery, steps: list[Step]) -> None:
    first_stay = list(takewhile(lambda step: not step.use_kwh, steps))
    slots = [slot for step in first_stay for slot in step.slots]
    if len(first_stay) == len(steps) or not any(slot.hold.plugs for slot in slots):
        return
    rules = block.rules
    gain = battery.efficiency * rules.step_h
    unit_kwh = max(kwh for slot in slots for kwh in _gives_kwh(block, battery, [slot]))
    holds = _by_hold(slots)
    whole, rest_kwh = divmod(battery.max_kwh - battery.start_kwh, unit_kwh)
    if whole >= len(holds) or rest_kwh < LEAST_REMAINDER * unit_kwh:
        return
    terms = discharging(slots, -rules.step_h / battery.efficiency)
    for hold, own in holds.items():
        if hold.plugs:
            terms += [*charging(own, gain), *each(hold.plugs.values(), -rest_kwh)]
    program.row("round_down", terms, AT_MOST, whole * (unit_kwh - rest_kwh))


def _needs_port(program: Program, design: DesignColumns, window: Window) -> None:
    holds = _by_hold(window.slots)
    held = {(hold.node, outlet.port_class) for hold in holds for outlet in hold.plugs}
    if held and held <= design.ports.keys() and all(hold.plugs for hold in holds):
        terms = each(design.ports[key] for key in sorted(held))
        terms += each(window.shortfall, 1 / window.energy_kwh)
        program.row("needs_port", terms, AT_LEAST, 1)

"""Adds up what vehicles draw and give at each meter.

A merged depot pools the ports of the real ones, but its load passes through their meters:

share_load   Σ_v charge = Σ_n taken[n]; likewise for discharging
load_opened  taken[n] ≤ the most that all could draw · opened[n]
"""

from collections import defaultdict

from planner_core.model.block import Block
from planner_core.model.day import DayColumns, Load, Slot, charging, discharging
from planner_core.model.design import DesignColumns
from planner_core.model.program import AT_MOST, EQUAL, Program, Terms, each


def add_loads(program: Program, block: Block, design: DesignColumns, day: DayColumns) -> None:
    for (n, t), slots in day.by_meter.items():
        if meters := block.sites[n].meters:
            shares = _shared(program, block, design, meters, slots)
            day.loads |= {(m, t): load for m, load in shares.items()}
        else:
            day.loads[n, t] = _load(slots)


def _load(slots: list[Slot]) -> Load:
    most_kw = sum(slot.share * slot.most_kw for slot in slots)
    return Load(charging(slots), discharging(slots), most_kw)


def _shared(
    program: Program,
    block: Block,
    design: DesignColumns,
    meters: tuple[int, ...],
    slots: list[Slot],
) -> dict[int, Load]:
    tied: dict[int | None, list[Slot]] = defaultdict(list)
    for slot in slots:
        tied[block.units[slot.unit].meter if slot.hold.at_home else None].append(slot)
    free = _load(tied[None])

    def spread(terms: Terms) -> list[Terms]:
        if not terms:
            return [[] for _ in meters]
        taken = [program.variable("taken") for _ in meters]
        program.row("share_load", [*terms, *each(taken, -1)], EQUAL)
        return [[(column, 1)] for column in taken]

    loads = {}
    for m, charge, discharge in zip(
        meters, spread(free.charge), spread(free.discharge), strict=True
    ):
        own = _load(tied[m])
        most_kw, opened = own.most_kw + free.most_kw, design.opened.get(m)
        load = Load(own.charge + charge, own.discharge + discharge, most_kw, opened)
        if load.charge:
            loads[m] = load
            if opened is not None:
                terms = [*load.charge, *load.discharge, (opened, -most_kw)]
                program.row("load_opened", terms, AT_MOST)
    return loads

"""The ports of one cabinet share its power.

cabinet_power  Σ power carried ≤ total_kw · cabinet[n,k,j], in every slot
count_cabinets Σ_j cabinet[n,k,j] · ports of one ≤ ports[n,k]
cabinet_order  cabinet[n,k,j] ≤ cabinet[n,k,j − 1]

Telling cabinets apart makes a large and symmetric model. So unless asked to, the cabinets of a type
count as one, with all their ports and their power as a period's mean. That is a relaxation.
"""

from collections import Counter

from planner_core.model.block import Block
from planner_core.model.day import ANY_CABINET, Outlet, Slot, Supply
from planner_core.model.design import DesignColumns
from planner_core.model.program import AT_MOST, Program, Terms, each

# The power that passes through an outlet, by node, outlet and time.
Carried = dict[tuple[int, Outlet, int], Terms]


def sharing(block: Block) -> set[int]:
    """The classes of cabinets that the block's vehicles could overload."""
    return {
        k
        for k, port_class in enumerate(block.rules.classes)
        if (cabinet := port_class.cabinet)
        and cabinet.ports * max(u.battery.draw_kw[k] for u in block.units) > cabinet.total_kw
    }


def most_cabinets(block: Block) -> dict[tuple[int, int], int]:
    """By node and class: as many as there can be, but no more than one for each vehicle."""
    offered = {offer.port_class for offer in block.rules.offers}
    most = {}
    for k, port_class in enumerate(block.rules.classes):
        if port_class.cabinet is not None:
            users = Counter(n for u in block.units if u.battery.draw_kw[k] for n in u.nodes)
            for n, count in users.items():
                standing = block.sites[n].ports[k] // port_class.cabinet.ports
                most[n, k] = count if k in offered else min(count, standing)
    return {key: count for key, count in most.items() if count}


def tell_cabinets_apart(program: Program, block: Block, design: DesignColumns) -> None:
    for (n, k), most in most_cabinets(block).items():
        cabinet = block.rules.classes[k].cabinet
        assert cabinet is not None
        standing = min(block.sites[n].ports[k] // cabinet.ports, most)
        new = [program.variable("cabinet", 0, 1, integer=True) for _ in range(most - standing)]
        design.cabinets[n, k] = [None] * standing + new
        if new:
            terms = [*each(new, cabinet.ports), (design.ports[n, k], -1)]
            program.row("count_cabinets", terms, AT_MOST, -block.sites[n].ports[k])
        for before, after in zip(new, new[1:], strict=False):
            program.row("cabinet_order", [(after, 1), (before, -1)], AT_MOST)


def port_supply(block: Block, design: DesignColumns, n: int, outlet: Outlet) -> Supply:
    k = outlet.port_class
    if outlet.cabinet == ANY_CABINET:
        if (n, k) in design.ports:
            return Supply(0, design.ports[n, k])
        return Supply(block.sites[n].ports[k])
    cabinet = block.rules.classes[k].cabinet
    assert cabinet is not None
    built = design.cabinets[n, k][outlet.cabinet - 1] if (n, k) in design.cabinets else None
    return Supply(cabinet.ports) if built is None else Supply(0, built, cabinet.ports)


def carry(carried: Carried, slot: Slot, outlet: Outlet, columns: list[int]) -> None:
    if outlet.cabinet == ANY_CABINET:
        carried[slot.node, outlet, slot.period] += each(columns, slot.share)
    else:
        carried[slot.node, outlet, slot.start] += each(columns)


def add_cabinet_limits(
    program: Program, block: Block, design: DesignColumns, carried: Carried
) -> None:
    for (n, outlet, _), terms in carried.items():
        cabinet = block.rules.classes[outlet.port_class].cabinet
        assert cabinet is not None
        if len(terms) > 1:
            ports, port_kw = port_supply(block, design, n, outlet), cabinet.total_kw / cabinet.ports
            terms = [*terms, *ports.terms(-port_kw)]
            program.row("cabinet_power", terms, AT_MOST, ports.given * port_kw)

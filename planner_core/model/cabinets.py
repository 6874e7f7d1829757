"""The ports of one cabinet share its power.

cabinet_power  Σ (charge + discharge) ≤ total_kw · cabinet[n,k,j], in every slot
count_cabinets Σ_j cabinet[n,k,j] · ports of one ≤ ports[n,k]
cabinet_order  cabinet[n,k,j] ≤ cabinet[n,k,j − 1]

Telling cabinets apart makes a large and symmetric model. So unless asked to, the cabinets of a type
count as one, with all their ports and their power as a period's mean. That is a relaxation.
"""

from collections import Counter, defaultdict

from planner_core.model.block import Block
from planner_core.model.day import ANY_CABINET, DayColumns, Outlet, Supply
from planner_core.model.design import DesignColumns
from planner_core.model.program import AT_MOST, Program, Terms, each
from planner_core.study.visits import HOME


def _sharing(block: Block) -> set[int]:
    """The classes of cabinets that the block's vehicles could overload."""
    return {
        k
        for k, port_class in enumerate(block.rules.classes)
        if (cabinet := port_class.cabinet)
        and cabinet.ports * max((u.battery.draw_kw[k] for u in block.units), default=0)
        > cabinet.total_kw
    }


def most_cabinets(block: Block) -> dict[tuple[int, int], int]:
    """By node and class: as many as there can be, but no more than one for each vehicle."""
    most: dict[tuple[int, int], int] = defaultdict(int)
    for k, port_class in enumerate(block.rules.classes):
        if port_class.cabinet is not None:
            users = Counter(n for u in block.units if u.battery.draw_kw[k] for n in u.nodes)
            for n, count in users.items():
                standing = block.sites[n].ports[k] // port_class.cabinet.ports
                offered = any(offer.port_class == k for offer in block.offers_at(n))
                for twin in block.twins(n):
                    most[twin, k] = max(most[twin, k], count if offered else min(count, standing))
    return {key: count for key, count in most.items() if count}


def size_apart(block: Block) -> int:
    """About how many columns it takes to tell the cabinets apart, in one scenario."""
    periods: Counter[int] = Counter()
    for unit in block.units:
        for visit in unit.visits:
            for n in unit.homes if visit.place == HOME else (visit.place,):
                periods[n] += (visit.end - visit.start) // block.rules.step_minutes + 1
    return sum(count * periods[n] for (n, _), count in most_cabinets(block).items())


def tell_cabinets_apart(program: Program, block: Block, design: DesignColumns) -> None:
    for (n, k), most in most_cabinets(block).items():
        if (n, k) in design.cabinets:
            continue  # a twin
        cabinet = block.rules.classes[k].cabinet
        assert cabinet is not None
        standing = min(block.sites[n].ports[k] // cabinet.ports, most)
        new = [program.variable("cabinet", 0, 1, integer=True) for _ in range(most - standing)]
        design.cabinets |= {(twin, k): [None] * standing + new for twin in block.twins(n)}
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


def add_cabinet_limits(
    program: Program, block: Block, design: DesignColumns, day: DayColumns
) -> None:
    shared = _sharing(block)
    carried: dict[tuple[int, Outlet, int], Terms] = defaultdict(list)  # by node, outlet and time
    for slot in day.slots if shared else ():
        if (outlet := slot.outlets[0]).port_class in shared and slot.node not in day.layered:
            flows = [slot.charge] if slot.discharge is None else [slot.charge, slot.discharge]
            if outlet.cabinet == ANY_CABINET:
                carried[slot.node, outlet, slot.period] += each(flows, slot.share)
            else:
                carried[slot.node, outlet, slot.start] += each(flows)
    for (n, outlet, _), terms in carried.items():
        cabinet = block.rules.classes[outlet.port_class].cabinet
        assert cabinet is not None
        if len(terms) > 1:
            ports, port_kw = port_supply(block, design, n, outlet), cabinet.total_kw / cabinet.ports
            terms = [*terms, *ports.terms(-port_kw)]
            program.row("cabinet_power", terms, AT_MOST, ports.given * port_kw)

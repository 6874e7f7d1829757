"""A vehicle draws power only through a port that it holds, and a port serves one vehicle.

one_port     Σ_k plug[h,k] ≤ 1, or ≤ home[v,n], or ≤ opened[n] at a site with no ports yet
port_limit   Σ plug[h,k] ≤ ports[n,k], over the holds that cover a moment
port_power   charge + discharge ≤ Σ_k P[v,k] · plug[h,k], in every slot of the hold
port_rating  rating[h] = Σ_k P[v,k] · plug[h,k], so that a long hold's rows name it once
"""

from bisect import bisect_left
from collections import defaultdict
from collections.abc import Iterator

from planner_core.model.block import Block
from planner_core.model.cabinets import Carried, add_cabinet_limits, carry, port_supply, sharing
from planner_core.model.day import DayColumns, Hold, Outlet, PortRow
from planner_core.model.design import DesignColumns
from planner_core.model.program import AT_MOST, EQUAL, Program, Terms, each
from planner_core.study.schema import DAY_MINUTES
from planner_core.study.visits import within_day

Spans = dict[tuple[int, int], list[int]]  # plugs, by the start and end of their hold


def add_ports(program: Program, block: Block, design: DesignColumns, day: DayColumns) -> None:
    shared = sharing(block)
    carried: Carried = defaultdict(list)
    holders: dict[tuple[int, Outlet], Spans] = defaultdict(lambda: defaultdict(list))
    for hold in day.holds:
        _add_power(program, block, hold, shared, carried)
        _add_one_port(program, block, design, hold)
        for outlet, plug in hold.plugs.items():
            holders[hold.node, outlet][hold.start, hold.end].append(plug)
    for (n, outlet), spans in holders.items():
        ports = port_supply(block, design, n, outlet)
        for minute, plugs in _busiest_moments(spans):
            row = program.row("port_limit", [*each(plugs), *ports.terms(-1)], AT_MOST, ports.given)
            day.port_rows.append(PortRow(n, outlet, minute, plugs, ports, row))
    add_cabinet_limits(program, block, design, carried)


def _busiest_moments(spans: Spans) -> Iterator[tuple[int, list[int]]]:
    """The last plugging-in before each unplugging, and all who may hold a port then."""
    starts = sorted({start for start, _ in spans})
    holding: list[list[int]] = [[] for _ in starts]
    for span, plugs in spans.items():
        for a, b in within_day(*span):
            for i in range(bisect_left(starts, a), bisect_left(starts, b)):
                holding[i] += plugs
    last = {bisect_left(starts, (end - 1) % DAY_MINUTES + 1) - 1 for _, end in spans}
    return ((starts[i], holding[i]) for i in sorted({i % len(starts) for i in last}))


def _add_power(
    program: Program, block: Block, hold: Hold, shared: set[int], carried: Carried
) -> None:
    draw_kw = block.units[hold.unit].battery.draw_kw
    outlets = hold.outlets
    on_cabinets = [outlet for outlet in outlets if outlet.port_class in shared]
    alone = len(outlets) == 1
    rating: Terms = [
        (plug, -draw_kw[outlet.port_class])
        for outlet, plug in hold.plugs.items()
        if alone or outlet.port_class not in shared
    ]
    if len(rating) > 2 and len(hold.slots) > 2:
        column = program.variable("rating")
        program.row("port_rating", [(column, 1), *rating], EQUAL)
        rating = [(column, -1)]
    for slot in hold.slots:
        flows = [slot.charge] if slot.discharge is None else [slot.charge, slot.discharge]
        parts = []
        for outlet in on_cabinets:
            if not alone:
                parts.append(part := program.variable("carried"))
                terms: Terms = [(part, 1), (hold.plugs[outlet], -draw_kw[outlet.port_class])]
                program.row("port_power", terms, AT_MOST)
            carry(carried, slot, outlet, flows if alone else [part])
        if hold.plugs:
            program.row("port_power", [*rating, *each(flows), *each(parts, -1)], AT_MOST)


def _add_one_port(program: Program, block: Block, design: DesignColumns, hold: Hold) -> None:
    if not hold.plugs:
        return
    gates, annex = [], block.units[hold.unit].annex
    if hold.at_home and (hold.unit, hold.node) in design.home:
        gates.append(design.home[hold.unit, hold.node])
    if hold.at_home and annex is not None:
        gates.append(design.annexes[hold.node][annex])
    if hold.node in design.opened and not any(block.sites[hold.node].ports):
        gates.append(design.opened[hold.node])
    for gate in gates:
        program.row("one_port", [*each(hold.plugs.values()), (gate, -1)], AT_MOST)
    if not gates and len(hold.plugs) > 1:
        program.row("one_port", each(hold.plugs.values()), AT_MOST, 1)

"""A vehicle draws power only through a port that it holds, and a port serves one vehicle.

one_port     Σ_k plug[h,k] ≤ 1, or ≤ home[v,n], or ≤ opened[n] at a site with no ports yet
port_limit   Σ plug[h,k] ≤ ports[n,k], over the holds that cover a moment
port_power   charge + discharge ≤ Σ_k P[v,k] · plug[h,k] in each slot, or their sum over a stay
"""

from bisect import bisect_left
from collections import defaultdict
from collections.abc import Iterator
from itertools import groupby

from planner_core.model.block import Block
from planner_core.model.cabinets import port_supply
from planner_core.model.day import DayColumns, Hold, Outlet, PortRow, charging, discharging
from planner_core.model.design import DesignColumns
from planner_core.model.holds import is_lean
from planner_core.model.program import AT_MOST, Program, each
from planner_core.study.schema import DAY_MINUTES
from planner_core.study.visits import within_day

Spans = dict[tuple[int, int], list[int]]  # plugs, by the start and end of their hold


def add_ports(program: Program, block: Block, design: DesignColumns, day: DayColumns) -> None:
    holders: dict[tuple[int, Outlet], Spans] = defaultdict(lambda: defaultdict(list))
    for hold in day.holds:
        if hold.plugs:
            _add_power(
                program,
                block,
                hold,
                is_lean(block) or (block.day_count > 1 and hold.node in day.layered),
            )
            _add_one_port(program, block, design, hold)
        for outlet, plug in hold.plugs.items():
            holders[hold.node, outlet][hold.start, hold.end].append(plug)
    for (n, outlet), spans in holders.items():
        ports = port_supply(block, design, n, outlet)
        for minute, plugs in _busiest_moments(spans):
            row = program.row("port_limit", [*each(plugs), *ports.terms(-1)], AT_MOST, ports.given)
            day.port_rows.append(PortRow(n, outlet, minute, plugs, ports, row))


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


def _add_power(program: Program, block: Block, hold: Hold, lean: bool) -> None:
    draw_kw = block.units[hold.unit].battery.draw_kw
    for outlets, group in groupby(hold.slots, lambda slot: slot.outlets):
        for slots in [list(group)] if lean else ([slot] for slot in group):
            periods = sum(slot.share for slot in slots)
            rating = [(hold.plugs[o], -draw_kw[o.port_class]) for o in outlets]
            flows = [*charging(slots, 1 / periods), *discharging(slots, 1 / periods)]
            program.row("port_power", [*rating, *flows], AT_MOST)


def _add_one_port(program: Program, block: Block, design: DesignColumns, hold: Hold) -> None:
    gates, meter = [], block.units[hold.unit].meter
    if hold.at_home and (hold.unit, hold.node) in design.home:
        gates.append(design.home[hold.unit, hold.node])
    if hold.at_home and meter is not None and meter in design.opened:
        gates.append(design.opened[meter])
    if hold.node in design.opened and block.sites[hold.node].needs_opening:
        gates.append(design.opened[hold.node])
    for gate in gates:
        program.row("one_port", [*each(hold.plugs.values()), (gate, -1)], AT_MOST)
    if not gates and len(hold.plugs) > 1:
        program.row("one_port", each(hold.plugs.values()), AT_MOST, 1)

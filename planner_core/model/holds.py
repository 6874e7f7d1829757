"""Lays out a day: when each vehicle may hold a port, which ones, and the slots of each hold.

A vehicle needs no `plug` where its port is given, or where the best one is always free.
"""

from bisect import bisect_left, bisect_right
from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence

import numpy as np

from planner_core.model.block import Block
from planner_core.model.day import ANY_CABINET, DayColumns, Hold, Outlet, Slot
from planner_core.model.design import DesignColumns
from planner_core.model.program import Program
from planner_core.study.schema import DAY_MINUTES
from planner_core.study.visits import HOME, covers, within_day

LEAN_SIZE = 3500
LEAN_CABINETS_SIZE = 400

# A hold whose port is given: its unit, node, class, cabinet, start and end.
Seat = tuple[int, int, int, int, int, int]
Port = tuple[int, int, int]  # node, class and cabinet


def add_holds(
    program: Program,
    block: Block,
    design: DesignColumns,
    day: DayColumns,
    seats: Sequence[Seat] | None,
) -> None:
    """At a layered site, all outlets of a stay share their columns of power."""
    day.holds += (
        _open_holds(program, block, design, day) if seats is None else _seated(block, seats)
    )
    by_stay, step, lean = block.rules.by_stay, block.rules.step_minutes, is_lean(block)
    timed = (
        _cut_up(block, day.holds)
        if by_stay
        else ([(h.start // step, h.start, h.end)] for h in day.holds)
    )
    for hold, times in zip(day.holds, timed, strict=True):
        draw_kw = block.units[hold.unit].battery.draw_kw
        groups = _groups(block, hold, lean and len(times) > 1)
        for outlets in [tuple(hold.outlets)] if hold.node in day.layered else groups:
            most_kw = max([draw_kw[outlet.port_class] for outlet in outlets])
            for leg, start, end in times:
                where = hold.unit, hold.node, start // step, leg, start, end, (end - start) / step
                day.add(
                    Slot(*where, hold, outlets, most_kw, program.variable("charge", 0, most_kw))
                )


def _cut_up(block: Block, holds: list[Hold]) -> Iterator[list[tuple[int, int, int]]]:
    """For each hold, the leg, start and end of its pieces.

    A cabinet's limit holds at every moment, so its vehicles' power may change whenever one of them
    comes or goes.
    """
    events: dict[object, set[int]] = defaultdict(set)
    for hold in holds:
        if (key := _cabinet_key(hold)) is not None:
            events[key] |= {hold.start, hold.end % DAY_MINUTES}
    period_edges = list(range(0, DAY_MINUTES, block.rules.step_minutes))
    cuts = {key: sorted({*times, *period_edges}) for key, times in events.items()}
    leg_edges = [unit.battery.edges.tolist() for unit in block.units]
    for hold in holds:
        own = pieces(hold.start, hold.end, cuts.get(_cabinet_key(hold), period_edges))
        yield [(bisect_right(leg_edges[hold.unit], a) - 1, a, b) for a, b in own]


def is_lean(block: Block) -> bool:
    """Whether a stay gets one row of power for each outlet, and not one for each slot.

    Both are exact. The lean form is looser while plugs are fractional, but far quicker when large.
    """
    cabinets = any(block.rules.classes[offer.port_class].cabinet for offer in block.rules.offers)
    return block.rules.by_stay and block.day_size > (LEAN_CABINETS_SIZE if cabinets else LEAN_SIZE)


def _groups(block: Block, hold: Hold, lean: bool) -> list[tuple[Outlet, ...]]:
    """Which outlets share columns of power. A cabinet has its own, to limit their sum."""
    if hold.given is not None:
        return [(hold.given,)]
    if lean:
        return [(outlet,) for outlet in hold.outlets]
    plain = tuple(o for o in hold.plugs if block.rules.classes[o.port_class].cabinet is None)
    return [*filter(None, [plain]), *((o,) for o in hold.plugs if o not in plain)]


def pieces(start: int, end: int, cuts: Sequence[int]) -> Iterator[tuple[int, int]]:
    """A span cut at midnight and at the given times of day, in the order of time."""
    for a, b in within_day(start, end):
        edges = [a, *cuts[bisect_right(cuts, a) : bisect_left(cuts, b)], b]
        yield from zip(edges, edges[1:], strict=False)


def possible_holds(block: Block, v: int, homes: Sequence[int] = ()) -> Iterator[Hold]:
    unit = block.units[v]
    for visit in unit.visits:
        at_home = visit.place == HOME
        for n in (homes or unit.homes) if at_home else (visit.place,):
            yield from (Hold(v, n, start, end, at_home) for start, end in block.spans(visit, n))


def _cabinet_key(hold: Hold) -> object:
    """Equal for holds that may meet on one cabinet; None if it is on no single cabinet."""
    if hold.given is not None:
        return None if hold.given.cabinet == ANY_CABINET else (hold.node, hold.given)
    return hold.node if any(outlet.cabinet != ANY_CABINET for outlet in hold.plugs) else None


def _seated(block: Block, seats: Sequence[Seat]) -> Iterator[Hold]:
    by_unit: dict[int, list[Seat]] = defaultdict(list)
    for seat in seats:
        by_unit[seat[0]].append(seat)
    for v in sorted(by_unit):
        for hold in possible_holds(block, v):
            for _, n, k, cabinet, start, end in by_unit[v]:
                if n == hold.node and covers(start, end, hold.start):
                    hold.given = Outlet(k, cabinet)
                    yield hold
                    break


def _open_holds(
    program: Program, block: Block, design: DesignColumns, day: DayColumns
) -> Iterator[Hold]:
    every = (hold for v in range(len(block.units)) for hold in possible_holds(block, v))
    holds = [hold for hold in every if block.rules.by_stay or hold.node not in day.layered]
    crowds = _crowds(block, holds)
    choices: dict[tuple[int, int], tuple[list[int], int | None]] = {}
    earlier: Counter[tuple[int, int, int]] = Counter()
    for hold in holds:
        v, n = hold.unit, hold.node
        if (v, n) not in choices:
            choices[v, n] = _usable(block, design, v, n)
        usable, best = choices[v, n]
        settled = not hold.at_home or (v, n) not in design.home
        if best is not None and settled and block.sites[n].ports[best]:
            crowd = crowds[block.units[v].battery.kind, n]
            if crowd[hold.start : hold.end].max() <= block.sites[n].ports[best]:
                hold.given = Outlet(best)
                yield hold
                continue
        for k in usable:
            cabinets: Sequence[int] = (ANY_CABINET,)
            if (n, k) in design.cabinets:
                # Equal cabinets can be numbered in the order in which holds first take them.
                earlier[group := (n, k, 0 if block.rules.by_stay else hold.start)] += 1
                cabinets = range(1, min(earlier[group], len(design.cabinets[n, k])) + 1)
            for cabinet in cabinets:
                hold.plugs[Outlet(k, cabinet)] = program.variable("plug", 0, 1, integer=True)
        if hold.plugs:
            yield hold


def _crowds(block: Block, holds: list[Hold]) -> dict[tuple[str, int], np.ndarray]:
    """By kind and node with ports: how many vehicles may be there in each minute of two days."""
    spans = Counter(
        (block.units[hold.unit].battery.kind, hold.node, hold.start, hold.end)
        for hold in holds
        if any(block.sites[hold.node].ports)
    )
    crowds: dict[tuple[str, int], np.ndarray] = defaultdict(lambda: np.zeros(2 * DAY_MINUTES, int))
    for (kind, n, start, end), count in spans.items():
        crowds[kind, n][start:end] += count
    return {key: np.tile(c[:DAY_MINUTES] + c[DAY_MINUTES:], 2) for key, c in crowds.items()}


def _usable(block: Block, design: DesignColumns, v: int, n: int) -> tuple[list[int], int | None]:
    """The classes that it may find at a node, and the one that is as good as all, if any."""
    battery, classes = block.units[v].battery, block.rules.classes
    usable = [
        k
        for k, draw_kw in enumerate(battery.draw_kw)
        if draw_kw and (block.sites[n].ports[k] or (n, k) in design.ports)
    ]
    best = [
        k
        for k in usable
        if classes[k].cabinet is None and all(battery.prefers(k, other) for other in usable)
    ]
    return usable, max(best, key=block.sites[n].ports.__getitem__, default=None)

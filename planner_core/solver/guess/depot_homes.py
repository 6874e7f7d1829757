"""Proposes a depot for each bus, from the way in which the merged depot is used."""

import math
from collections.abc import Iterator, Sequence

import numpy as np

from planner_core.model.block import Block
from planner_core.solver.guess.depot_pattern import Pattern
from planner_core.solver.guess.packing import pack
from planner_core.solver.runtime.clock import Deadline
from planner_core.study.timeline import Floats

# Weights of the measures by which buses are shared out; a port in one period weighs 1.
BOTTLENECK_WEIGHT = 3.0
POWER_WEIGHT = 0.3
MOST_BOTTLENECKS = 4


def proposals(
    block: Block, pattern: Pattern, seeds: Sequence[int], deadline: Deadline
) -> Iterator[tuple[int, ...]]:
    """Distinct homes for all units, the likeliest first."""
    seen = set()
    for depots in _depot_sets(block, pattern):
        for seed in seeds:
            if (homes := _homes(block, pattern, depots, seed, deadline)) not in seen:
                seen.add(homes)
                yield homes


def _headroom_kw(pattern: Pattern, depots: list[int]) -> Floats:
    """What each depot could give in each period, up to the most that all buses draw."""
    most_kw = max(pattern.power_kw.sum(axis=0).max(), 1)
    return np.clip([pattern.room_kw[n] for n in depots], 0, most_kw)


def _depot_sets(block: Block, pattern: Pattern) -> Iterator[list[int]]:
    """Those worth opening, which shares PV and limits best, then as few as will do."""
    shut = pattern.shut
    worthwhile = [n for n in pattern.depots if n not in shut]
    if worthwhile:
        yield worthwhile
    headroom_kw = _headroom_kw(pattern, pattern.depots)
    drawn_kw = pattern.power_kw.sum(axis=0)
    sites = [block.sites[n] for n in pattern.depots]
    order = sorted(
        range(len(sites)),
        key=lambda i: (
            pattern.depots[i] in shut,
            not any(sites[i].ports),
            sites[i].site_cost,
            -headroom_kw[i] @ drawn_kw,
            -sites[i].surplus_pv_kw.sum(),
        ),
    )
    enough = (np.cumsum(headroom_kw[order], axis=0) >= drawn_kw - 1e-6).all(axis=1)
    fewest = int(enough.argmax()) + 1 if enough.any() else len(order)
    for count in sorted({fewest, min(fewest + 1, len(order))}):
        yield sorted(pattern.depots[i] for i in order[:count])


def _homes(
    block: Block, pattern: Pattern, depots: list[int], seed: int, deadline: Deadline
) -> tuple[int, ...]:
    free = [v for v, unit in enumerate(block.units) if unit.homes[1:] and block.first(v) == v]
    tied = [[v for v, unit in enumerate(block.units) if unit.homes == (n,)] for n in depots]
    headroom_kw = _headroom_kw(pattern, depots)
    ports = _ports(block, pattern, depots, tied, headroom_kw)
    rating_kw = np.array([c.sure_kw * (c.kind == "bus") for c in block.rules.classes])
    port_kw = max(rating_kw[ports.any(axis=0)].max(initial=0), 1)
    # Even seeds let a depot's ports follow its load, where stays keep that from wasting any.
    follow = block.rules.by_stay and seed % 2 == 0
    able_kw = headroom_kw if follow else np.minimum((ports @ rating_kw)[:, None], headroom_kw)
    fair_kw = _fair_kw(pattern, depots, able_kw)
    weight = 1 if follow else POWER_WEIGHT

    # Each measure: every unit's load, and every depot's room.
    measures = [(pattern.power_kw / port_kw, headroom_kw / port_kw)]
    measures.append((pattern.power_kw * weight / port_kw, fair_kw * weight / port_kw))
    if follow:
        held = pattern.plugs.sum(axis=1)
        busy = np.argsort(held.sum(axis=0))[-len(held.T) // 4 :]
        share = fair_kw[:, busy].sum(axis=1) / max(fair_kw[:, busy].sum(), 1e-9)
        measures.append((held, np.outer(share, np.full(len(held.T), held.sum(axis=0).max()))))
    for k, prices in enumerate([] if follow else pattern.port_prices):
        plugs, room = pattern.plugs[:, k], np.outer(ports[:, k], np.ones(len(prices)))
        measures.append((plugs, room))
        # Buses can shift among periods of one price, so what must fit is the sum over them.
        levels = np.unique(prices[prices > 1e-6].round(6))
        for level in levels[:: math.ceil(len(levels) / MOST_BOTTLENECKS) or 1]:
            tight = (prices >= level - 1e-6)[:, None] * BOTTLENECK_WEIGHT
            measures.append((plugs @ tight, room @ tight))
    loads, room = (np.hstack(side) for side in zip(*measures, strict=True))
    room -= [loads[units].sum(axis=0) for units in tied]
    binding = np.maximum(loads[free], 0).sum(axis=0) > np.maximum(room.min(axis=0), 0)
    bins = pack(loads[free][:, binding], room[:, binding], seed, deadline)
    picks = {v: pattern.depots.index(depots[b]) for v, b in zip(free, bins.tolist(), strict=True)}
    return tuple(unit.homes[picks.get(block.first(v), 0)] for v, unit in enumerate(block.units))


def _fair_kw(pattern: Pattern, depots: list[int], able_kw: Floats) -> Floats:
    """Depot by period: the PV that it should use, and of the rest a share by what it can take."""
    total_kw = pattern.power_kw.sum(axis=0)
    pv_kw = np.minimum([pattern.pv_kw[n] for n in depots], able_kw)
    left_kw = able_kw - pv_kw + 1e-9
    return pv_kw + left_kw / left_kw.sum(axis=0) * (total_kw - pv_kw.sum(axis=0))


def _ports(
    block: Block, pattern: Pattern, depots: list[int], tied: list[list[int]], headroom_kw: Floats
) -> Floats:
    """Depot by class: the merged depot's chargers go first to tied buses, then by headroom."""
    ports = np.array([block.sites[n].ports for n in depots], float)
    needed = np.array([pattern.plugs[units].sum(axis=0).mean(axis=1) for units in tied])
    rating_kw = np.array([c.power_kw * (c.kind == "bus") for c in block.rules.classes])
    weight = headroom_kw @ np.maximum(pattern.power_kw.sum(axis=0), 0) + 1e-9
    for k, count in sorted(pattern.chargers, key=lambda c: -c[1] * rating_kw[c[0]]):
        lacking = needed[:, k] - ports[:, k]
        filled = (ports @ rating_kw + count * rating_kw[k] / 2) / weight
        ports[lacking.argmax() if lacking.max() > 1e-6 else filled.argmin(), k] += count
    return ports

"""Proposes a depot for each bus, from the way in which the merged depot is used."""

import math
from collections.abc import Iterable, Iterator
from dataclasses import dataclass

import numpy as np

from planner_core.model.block import Block
from planner_core.model.builder import Model
from planner_core.solver.guess.packing import pack
from planner_core.solver.milp.columns import read_choice
from planner_core.solver.milp.highs import Highs, Point
from planner_core.solver.runtime.clock import Deadline
from planner_core.solver.split.merged_depot import Pool
from planner_core.study.timeline import Floats

# Weights of the measures by which buses are shared out; a port in one period weighs 1.
BOTTLENECK_WEIGHT = 3.0
POWER_WEIGHT = 0.3
MOST_BOTTLENECKS = 4


@dataclass(frozen=True, eq=False)
class Pattern:
    """How the merged depot is used. Periods run through all of the aim's scenarios."""

    chargers: list[tuple[int, int]]  # class and ports of each new bus charger
    opened: list[bool]  # by annex
    plugs: Floats  # unit by class by period
    power_kw: Floats  # unit by period
    port_prices: Floats  # class by period: what one more port would save


def proposals(
    block: Block, pool: Pool, pattern: Pattern, seeds: Iterable[int], deadline: Deadline
) -> Iterator[tuple[int, ...]]:
    """Distinct homes for all units, the likeliest first."""
    seen = set()
    for seed in seeds:
        for depots in _depot_sets(block, pool, pattern):
            if (homes := _homes(block, pool, pattern, depots, seed, deadline)) not in seen:
                seen.add(homes)
                yield homes


def read_pattern(model: Model, highs: Highs, point: Point, root: Point, prices: Floats) -> Pattern:
    block, rules = model.block, model.block.rules
    offers = {offer.charger: offer for offer in rules.offers}
    chargers = [
        (offers[charger].port_class, offers[charger].ports)
        for n, charger, count in read_choice(model, point.values.tolist()).builds
        if n == 0 and rules.classes[offers[charger].port_class].kind == "bus"
        for _ in range(count)
    ]
    # With chargers paid by the fraction, buses hold no port that they can spare, and the prices
    # show which periods are the bottleneck.
    values = root.values
    unused = [column for column in model.design.ports.values() if point.values[column] < 0.5]
    if values[unused].sum() > 1e-6:
        highs.set_bounds(unused, 0, 0)
        values, prices = (highs.relax() or point).values, highs.row_prices()
    periods = rules.periods * len(model.days)
    plugs = np.zeros((len(block.units), len(rules.classes), periods))
    power_kw = np.zeros((len(block.units), periods))
    port_prices = np.zeros(plugs.shape[1:])
    for i, day in enumerate(model.days):
        for slot in day.slots:
            if slot.node != 0:
                continue
            t, hold = i * rules.periods + slot.period, slot.hold
            net_kw = values[slot.charge] - (0 if slot.discharge is None else values[slot.discharge])
            power_kw[slot.unit, t] += net_kw * slot.share
            if hold.given is not None:
                plugs[slot.unit, hold.given.port_class, t] += (net_kw != 0) * slot.share
            for outlet, plug in hold.plugs.items():
                plugs[slot.unit, outlet.port_class, t] += values[plug] * slot.share
        for row in day.port_rows:
            if row.node == 0:
                t = i * rules.periods + row.minute // rules.step_minutes
                port_prices[row.outlet.port_class, t] -= prices[row.row]
    plugs[:, [port_class.kind != "bus" for port_class in rules.classes]] = 0
    opened = (point.values[model.design.annexes[0]] > 0.5).tolist()
    return Pattern(chargers, opened, plugs, power_kw, port_prices)


def _headroom_kw(block: Block, pattern: Pattern, depots: list[int]) -> Floats:
    """What each depot could give in each period, up to the most that all buses draw."""
    periods = pattern.power_kw.shape[1]
    rows = []
    for n in depots:
        site = block.sites[n]
        lines_kw = [branch.spare_kw.min(axis=0) for branch in block.branches if n in branch.nodes]
        rows.append(np.resize(np.min([site.spare_kw, *lines_kw], axis=0), periods))
    return np.clip(rows, 0, max(pattern.power_kw.sum(axis=0).max(), 1))


def _depot_sets(block: Block, pool: Pool, pattern: Pattern) -> Iterator[list[int]]:
    """Those worth opening, which shares PV and limits best, then as few as will do."""
    shut = {n for n, opened in zip(pool.annexes, pattern.opened, strict=True) if not opened}
    worthwhile = [n for n in pool.depots if n not in shut]
    if worthwhile:
        yield worthwhile
    headroom_kw = _headroom_kw(block, pattern, pool.depots)
    drawn_kw = pattern.power_kw.sum(axis=0)
    sites = [block.sites[n] for n in pool.depots]
    order = sorted(
        range(len(sites)),
        key=lambda i: (
            pool.depots[i] in shut,
            not any(sites[i].ports),
            sites[i].site_cost,
            -headroom_kw[i] @ drawn_kw,
            -sites[i].surplus_pv_kw.sum(),
        ),
    )
    enough = (np.cumsum(headroom_kw[order], axis=0) >= drawn_kw - 1e-6).all(axis=1)
    fewest = int(enough.argmax()) + 1 if enough.any() else len(order)
    for count in sorted({fewest, min(fewest + 1, len(order))}):
        yield sorted(pool.depots[i] for i in order[:count])


def _homes(
    block: Block, pool: Pool, pattern: Pattern, depots: list[int], seed: int, deadline: Deadline
) -> tuple[int, ...]:
    free = [v for v, unit in enumerate(block.units) if len(unit.homes) > 1]
    tied = [[v for v, unit in enumerate(block.units) if unit.homes == (n,)] for n in depots]
    headroom_kw = _headroom_kw(block, pattern, depots)
    ports = _ports(block, pattern, depots, tied, headroom_kw)
    rating_kw = np.array([c.power_kw * (c.kind == "bus") for c in block.rules.classes])
    port_kw = max(rating_kw.max(), 1)

    # Each measure: every unit's load, and every depot's room.
    measures = [(pattern.power_kw / port_kw, headroom_kw / port_kw)]
    able_kw = np.minimum((ports @ rating_kw)[:, None], headroom_kw) + 1e-9
    fair_kw = able_kw / able_kw.sum(axis=0) * pattern.power_kw.sum(axis=0)
    measures.append((pattern.power_kw * POWER_WEIGHT / port_kw, fair_kw * POWER_WEIGHT / port_kw))
    for k, prices in enumerate(pattern.port_prices):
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
    homes = [unit.homes[0] for unit in block.units]
    for v, b in zip(free, bins.tolist(), strict=True):
        homes[v] = depots[b]
    return tuple(homes)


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

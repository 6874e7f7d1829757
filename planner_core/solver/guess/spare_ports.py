"""Designs near a given one: with a little more power, or with the same ports for less."""

import math
from collections import Counter, defaultdict
from collections.abc import Iterable

from planner_core.model.block import Battery, Block
from planner_core.solver.solution import Choice

SPARE_SHARE = 0.04


def with_spare_ports(block: Block, choice: Choice) -> list[tuple[int, int, int]]:
    """Its builds, and for each kind at each node the cheapest chargers that add some power."""
    classes = block.rules.classes
    builds = Counter({(n, charger): count for n, charger, count in choice.builds})
    visitors: dict[tuple[int, str], list[Battery]] = defaultdict(list)
    for unit in block.units:
        for n in unit.nodes:
            visitors[block.owner(n), unit.battery.kind].append(unit.battery)
    for n, kind in sorted(visitors):
        batteries, offers = visitors[n, kind], {o.charger: o for o in block.offers_at(n)}
        port_kw = [
            min(c.sure_kw, max(battery.draw_kw[k] for battery in batteries))
            for k, c in enumerate(classes)
        ]
        gives_kw = {c: o.ports * port_kw[o.port_class] for c, o in offers.items()}
        has_kw = sum(ports * kw for ports, kw in zip(block.sites[n].ports, port_kw, strict=True))
        has_kw += sum(builds[n, charger] * kw for charger, kw in gives_kw.items())
        counts = {c: math.ceil(SPARE_SHARE * has_kw / kw) for c, kw in gives_kw.items() if kw}
        if counts:
            *_, cheapest = min(
                (more * offers[c].cost, -gives_kw[c], c) for c, more in counts.items()
            )
            builds[n, cheapest] += counts[cheapest]
    return [(*key, count) for key, count in builds.items()]


def repacked(block: Block, builds: Iterable[tuple[int, int, int]]) -> list[tuple[int, int, int]]:
    """The cheapest chargers that have as many ports of each class: a twin for two singles."""
    offers = {offer.charger: offer for offer in block.rules.offers}
    ports: Counter[tuple[int, int]] = Counter()
    for n, charger, count in builds:
        ports[n, offers[charger].port_class] += offers[charger].ports * count
    packed: Counter[tuple[int, int]] = Counter()
    for (n, k), wanted in ports.items():
        own = [offer for offer in block.offers_at(n) if offer.port_class == k]
        cheapest = [(0.0, 0)]  # by number of ports: the cost, and the last charger bought
        for count in range(1, wanted + 1):
            ways = ((cheapest[max(count - o.ports, 0)][0] + o.cost, o.charger) for o in own)
            cheapest.append(min(ways))
        while wanted > 0:
            packed[n, charger := cheapest[wanted][1]] += 1
            wanted -= offers[charger].ports
    return [(*key, count) for key, count in packed.items()]

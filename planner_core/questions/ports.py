"""Counting ports: those that a design has, and the cheapest chargers that give a number of them."""

import math
from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from planner_core.plan.equipment import installed, port_pools
from planner_core.plan.result import Design
from planner_core.plan.sessions import Sessions
from planner_core.questions.stops import by_minute
from planner_core.study import money
from planner_core.study.schema import Charger, Kind, Settings, Study


@dataclass(frozen=True, order=True)
class PortGroup:
    """A site's ports of one rating, for one kind of vehicle."""

    node: str
    kind: Kind
    power_kw: float

    @staticmethod
    def of(node: str, charger: Charger) -> "PortGroup":
        return PortGroup(node, charger.kind, charger.port_kw)


def charger_kw(charger: Charger) -> float:
    """The most that all its ports give together."""
    return min(charger.ports * charger.port_kw, charger.total_kw or math.inf)


def installed_ports(study: Study, design: Design) -> Counter[PortGroup]:
    """Existing and new together."""
    ports: Counter[PortGroup] = Counter()
    for (n, c), count in installed(study, design).items():
        charger = study.chargers[c]
        ports[PortGroup.of(study.nodes[n].node, charger)] += count * charger.ports
    return ports


def sessions_on(sessions: Sessions) -> dict[tuple[int, int], list[int]]:
    """The rows of a day's sessions, by node and type of charger."""
    rows = defaultdict(list)
    for i, key in enumerate(zip(sessions.node.tolist(), sessions.charger.tolist(), strict=True)):
        rows[key].append(i)
    return dict(rows)


def ports_taken(study: Study, sessions: Sessions) -> Counter[tuple[int, int]]:
    """By node and type: the most that are held at once, or all those of the cabinets in use."""
    ports: Counter[tuple[int, int]] = Counter()
    for (n, c), rows in sessions_on(sessions).items():
        if study.chargers[c].shares_power:
            ports[n, c] = int(sessions.unit[rows].max()) * study.chargers[c].ports
        else:
            ports[n, c] = int(by_minute(sessions.start[rows], sessions.end[rows]).max())
    return ports


def chargers_for(study: Study, ports: Mapping[tuple[int, int], int]) -> dict[tuple[str, str], int]:
    """The cheapest new chargers that, with the existing ones, give these ports by node and pool."""
    pools, missing = port_pools(study), Counter(ports)
    for (n, c), count in installed(study, Design()).items():
        missing[n, pools[c]] -= count * study.chargers[c].ports
    chargers = {}
    for (n, pool), count in missing.items():
        types = [charger for c, charger in enumerate(study.chargers) if pools[c] == pool]
        for name, bought in _cheapest_mix(study.settings, types, count).items():
            chargers[study.nodes[n].node, name] = bought
    return chargers


def _cheapest_mix(settings: Settings, types: Sequence[Charger], ports: int) -> Counter[str]:
    best: list[tuple[float, Counter[str]]] = [(0.0, Counter())]  # by number of ports
    for wanted in range(1, ports + 1):
        options = []
        for charger in types:
            cost, mix = best[max(wanted - charger.ports, 0)]
            cost += money.charger_cost(settings, charger)
            options.append((cost, mix + Counter([charger.charger])))
        best.append(min(options, key=lambda option: option[0]))
    return best[-1][1]

"""The chargers that stand at each node, and which of several equal ones serves a session."""

from collections import Counter, defaultdict
from dataclasses import replace

import numpy as np

from planner_core.plan.result import Design
from planner_core.plan.sessions import Sessions
from planner_core.study.schema import DAY_MINUTES, Charger, Study
from planner_core.study.timeline import Ints
from planner_core.study.visits import covers

MOST_TRIES = 40


def installed(study: Study, design: Design) -> Counter[tuple[int, int]]:
    """Existing and new chargers together, by their rows in the nodes and the catalog."""
    node_row = {node.node: n for n, node in enumerate(study.nodes)}
    charger_row = {charger.charger: c for c, charger in enumerate(study.chargers)}
    existing = [((row.node, row.charger), row.count) for row in study.existing]
    counts: Counter[tuple[int, int]] = Counter()
    for (node, name), count in [*existing, *design.chargers.items()]:
        counts[node_row[node], charger_row[name]] += count
    return +counts


def port_pools(study: Study) -> list[int]:
    """For each type of charger, the first in the catalog whose ports can stand in for its own."""

    def ports(charger: Charger) -> object:
        two_way = charger.bidirectional and study.settings.v2g
        equal = charger.kind, charger.port_kw, charger.is_dc, two_way
        return charger.charger if charger.shares_power else equal

    first: dict[object, int] = {}
    return [first.setdefault(ports(charger), c) for c, charger in enumerate(study.chargers)]


def on_installed_types(study: Study, design: Design, sessions: Sessions) -> Sessions:
    """Moves each session to a type of its pool that stands at the node and has a port free."""
    pools = port_pools(study)
    standing: dict[tuple[int, int], dict[int, int]] = defaultdict(dict)
    for (n, c), count in sorted(installed(study, design).items()):
        standing[n, pools[c]][c] = count * study.chargers[c].ports
    groups: dict[tuple[int, int], list[int]] = defaultdict(list)
    for i, (n, c) in enumerate(zip(sessions.node.tolist(), sessions.charger.tolist(), strict=True)):
        groups[n, pools[c]].append(i)
    charger = sessions.charger.copy()
    for key, rows in groups.items():
        if len(types := list(standing[key])) == 1:
            charger[rows] = types[0]
        elif types:
            ports = list(standing[key].values())
            charger[rows] = np.array(types)[_dealt(sessions.start[rows], sessions.end[rows], ports)]
    return replace(sessions, charger=charger)


def _dealt(start: Ints, end: Ints, ports: list[int]) -> Ints:
    """In order of time from the quietest minute. Only holds across that minute can misfit.

    If no order fits, the vehicles must take the pool's types in turn from one day to the next.
    """
    edges = np.unique([*start, *end % DAY_MINUTES])
    held = covers(start[:, None], end[:, None], edges)
    quiet = np.argsort(held.sum(axis=0), kind="stable")
    rng = np.random.default_rng(0)
    types = np.zeros(len(start), np.int32)
    for attempt in range(MOST_TRIES):
        cut = quiet[attempt % len(quiet)]
        free = np.outer(ports, np.ones(len(edges), int))
        for i in np.lexsort(((start - edges[cut]) % DAY_MINUTES, ~held[:, cut])).tolist():
            room = free[:, held[i]].min(axis=1)
            types[i] = np.argmax((room > 0) * (1 + rng.random(len(ports))) if attempt else room)
            free[types[i], held[i]] -= 1
        if free.min() >= 0:
            break
    return types

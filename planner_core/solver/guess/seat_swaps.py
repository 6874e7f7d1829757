"""Proposes small changes to who is on which cabinet, that would relieve a busy one."""

from collections import defaultdict
from itertools import chain

import numpy as np

from planner_core.model.block import Block
from planner_core.model.holds import Port, Seat
from planner_core.solver.solution import Day
from planner_core.study.schema import DAY_MINUTES
from planner_core.study.visits import covers


def swaps(block: Block, day: Day, most: int) -> list[list[Seat]]:
    """For a block with nothing to buy: the day's seats after each change, the likeliest first.

    A change moves a session to a less busy charger of any type, perhaps in exchange for another.
    """
    seats, classes = day.seats, block.rules.classes
    start, length = day.sessions.start, day.sessions.end - day.sessions.start
    moments = np.unique([*start, *day.sessions.end % DAY_MINUTES])
    held = covers(start[:, None], day.sessions.end[:, None], moments)
    mean_kw = np.abs(day.sessions.kwh) * 60 / length
    on: dict[Port, list[int]] = defaultdict(list)
    for i, seat in enumerate(seats):
        on[seat[1:4]].append(i)

    def strain(port: Port, rows: list[int]) -> float:
        """Grows with its mean load; infinite if these sessions cannot be on it."""
        n, k, _ = port
        cabinet = classes[k].cabinet
        ports = cabinet.ports if cabinet else block.sites[n].ports[k]
        slow = any(block.units[seats[i][0]].battery.draw_kw[k] < mean_kw[i] for i in rows)
        if slow or held[rows].sum(axis=0).max(initial=0) > ports:
            return np.inf
        return (
            float(np.square(mean_kw[rows] @ held[rows] / cabinet.total_kw).max())
            if cabinet
            else 0.0
        )

    now = {port: strain(port, rows) for port, rows in on.items()}
    changes = []
    for here in sorted(on, key=now.__getitem__, reverse=True)[:most]:
        for there in (port for port in on if port[0] == here[0] and now[port] < now[here]):
            for a in on[here]:
                lighter = ([b] for b in on[there] if mean_kw[b] < mean_kw[a] and held[a] @ held[b])
                for back in chain([[]], lighter):
                    after = strain(here, [i for i in on[here] if i != a] + back)
                    after += strain(there, [i for i in on[there] if i not in back] + [a])
                    if after < np.inf:
                        changes.append(
                            (after - now[here] - now[there], {a: there} | dict.fromkeys(back, here))
                        )
    return [
        [(seat[0], *moved[i], *seat[4:]) if i in moved else seat for i, seat in enumerate(seats)]
        for _, moved in sorted(changes, key=lambda change: change[0])[:most]
    ]

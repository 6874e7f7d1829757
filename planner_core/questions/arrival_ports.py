"""Which port a vehicle takes on arrival.

It gets one at its own site or depot, and wherever the plan plugs it in, even if that takes another
charger. At any other stop it takes one only if one is free.
"""

from collections import defaultdict

import numpy as np

from planner_core.plan.equipment import installed, port_pools
from planner_core.plan.result import Plan
from planner_core.plan.sessions import ANY_UNIT, Sessions
from planner_core.questions.stops import Stop
from planner_core.study import money
from planner_core.study.schema import DAY_MINUTES, Charger
from planner_core.study.timeline import Ints

NO_PORT = -1


class Seating:
    """A seat is the first type of a pool in the catalog and, of cabinets, the unit."""

    def __init__(self, plan: Plan, planned: Sessions, stops: list[Stop]) -> None:
        self._study, self._stops = plan.study, stops
        self._profiles = [vehicle.profile for vehicle in plan.timeline.vehicles]
        self._pools = port_pools(plan.study)
        self._ports: dict[int, dict[int, int]] = defaultdict(lambda: defaultdict(int))
        for (n, c), count in installed(plan.study, plan.design).items():
            self._ports[n][self._pools[c]] += count * plan.study.chargers[c].ports
        self._port_cost: dict[int, float] = {}
        for pool, charger in zip(self._pools, plan.study.chargers, strict=True):
            cost = money.charger_cost(plan.study.settings, charger) / charger.ports
            self._port_cost[pool] = min(cost, self._port_cost.get(pool, cost))
        own: dict[int, list[int]] = defaultdict(list)
        for i, stop in enumerate(stops):
            own[stop.vehicle].append(i)
        self._planned = self._planned_seats(planned, own)
        self._choices = [self._usable(stop, list(self._ports[stop.node])) for stop in stops]
        self._owed = [stop.at_home or i in self._planned for i, stop in enumerate(stops)]
        for i, (pool, _) in self._planned.items():
            self._choices[i] = [pool]
        for rows in own.values():
            if not any(self._choices[i] for i in rows):
                # The plan builds nothing for this vehicle, so it gets the cheapest port there is.
                i = max(rows, key=lambda i: stops[i].end - stops[i].start)
                self._choices[i] = self._usable(stops[i], list(self._port_cost))[:1]
                self._owed[i] = True

    def wishes(self) -> Ints:
        """By stop: the seat that it would take with the site to itself."""
        seats = [(pools[0] if pools else NO_PORT, ANY_UNIT) for pools in self._choices]
        return np.array(seats, np.int32).reshape(-1, 2)

    def seats(self, until: Ints) -> Ints:
        """By stop, if each keeps its port until the given minute."""
        seats, banks = self.wishes(), dict[tuple[int, int], _Bank]()

        def bank(node: int, pool: int) -> _Bank:
            if (node, pool) not in banks:
                banks[node, pool] = _Bank(
                    self._study.chargers[pool], self._ports[node].get(pool, 0)
                )
            return banks[node, pool]

        def rank(i: int) -> tuple[bool, bool, int]:
            return i not in self._planned, not self._owed[i], self._stops[i].start

        for i in sorted(filter(self._choices.__getitem__, range(len(seats))), key=rank):
            stop, choices = self._stops[i], self._choices[i]
            if until[i] == stop.start:
                continue
            minutes = np.arange(stop.start, until[i]) % DAY_MINUTES
            wanted = self._planned.get(i, (NO_PORT, ANY_UNIT))[1]
            for pool in choices:
                if (unit := bank(stop.node, pool).take(minutes, wanted)) is not None:
                    seats[i] = pool, unit
                    break
            else:
                owed = self._owed[i]
                seats[i, 0] = choices[0] if owed else NO_PORT
                seats[i, 1] = bank(stop.node, choices[0]).add(minutes) if owed else ANY_UNIT
        return seats

    def _usable(self, stop: Stop, pools: list[int]) -> list[int]:
        """The cheapest port first."""
        draw_kw, chargers = self._profiles[stop.vehicle].draw_kw, self._study.chargers
        return sorted((p for p in pools if draw_kw(chargers[p])), key=self._port_cost.__getitem__)

    def _planned_seats(
        self, planned: Sessions, own: dict[int, list[int]]
    ) -> dict[int, tuple[int, int]]:
        """By stop: the fastest seat that the plan gives the vehicle there."""
        port_kw = np.array([charger.port_kw for charger in self._study.chargers])
        columns = planned.vehicle, planned.charger, planned.unit, planned.start
        rows = np.column_stack(columns)[port_kw[planned.charger].argsort(kind="stable")]
        return {
            i: (self._pools[charger], unit)
            for v, charger, unit, start in rows.tolist()
            for i in own[v]
            if self._stops[i].covers(start)
        }


class _Bank:
    """One node's ports of one pool: vehicles by minute, for each cabinet or for all."""

    def __init__(self, charger: Charger, ports: int) -> None:
        self._cabinets = charger.shares_power
        self._ports = charger.ports if self._cabinets else ports
        rows = ports // charger.ports if self._cabinets else 1
        self._held = np.zeros((rows, DAY_MINUTES), np.int32)

    def take(self, minutes: Ints, wanted: int) -> int | None:
        """The wanted unit, or else the emptiest; None if no port is free all that time."""
        if wanted != ANY_UNIT and self._held[wanted - 1, minutes].max() < self._ports:
            return self._hold(wanted - 1, minutes)
        most = self._held[:, minutes].max(axis=1)
        return self._hold(int(most.argmin()), minutes) if (most < self._ports).any() else None

    def add(self, minutes: Ints) -> int:
        """Take a port that is bought for the purpose."""
        if self._cabinets:
            self._held = np.vstack([self._held, np.zeros(DAY_MINUTES, np.int32)])
        else:
            self._ports += 1
        return self._hold(len(self._held) - 1, minutes)

    def _hold(self, row: int, minutes: Ints) -> int:
        self._held[row, minutes] += 1
        return row + 1 if self._cabinets else ANY_UNIT

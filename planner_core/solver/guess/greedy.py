"""A usable plan without a solver, to show while a large study is searched.

Vehicle by vehicle, it charges in the cheapest periods that have a port and room under the limits,
and buys a charger when none has. It buys whatever upgrade that takes, and never discharges or
overloads.
"""

import math
from collections.abc import Iterator

import numpy as np

from planner_core.model.block import Block, Offer, Unit
from planner_core.solver.guess.repeated_day import follow
from planner_core.solver.runtime.clock import Deadline
from planner_core.solver.solution import NO_PORT, Choice, Day, Solution
from planner_core.study.timeline import AWAY, HOME, Floats, Ints

NOISE_KWH = 1e-9


def first_plan(block: Block, lead: int, deadline: Deadline) -> Solution | None:
    """None if some battery would run flat. Its operating costs are unknown."""
    yard = _Yard(block)
    order = sorted(range(len(block.units)), key=lambda v: int((block.units[v].place != AWAY).sum()))
    days: dict[int, Day] = {}
    for s in sorted(block.scenarios, key=lambda s: s != lead):
        if s != lead and _is_milder(block, s, lead) and (day := follow(block, days[lead], s)):
            days[s] = day
            continue
        filling = _Filling(yard, s)
        for v in order:
            deadline.check()
            if not filling.serve(v):
                return None
        days[s] = filling.day
    builds = [(n, charger, count) for (n, charger), count in yard.bought.items()]
    homes = [yard.homes[v] for v in range(len(block.units))]
    return Solution(Choice.priced(block, builds, _upgrades_kw(block, homes, days), homes), days)


def _upgrades_kw(block: Block, homes: list[int], days: dict[int, Day]) -> list[float]:
    nodes = np.array([unit.at(home) for unit, home in zip(block.units, homes, strict=True)])
    spare_kw = np.array([site.spare_kw for site in block.sites])
    over_kw = np.zeros_like(spare_kw)
    for day in days.values():
        load_kw = np.zeros_like(spare_kw)
        v, t = np.nonzero(day.power_kw)
        np.add.at(load_kw, (nodes[v, t], t), day.power_kw[v, t])
        over_kw = np.maximum(over_kw, np.where(load_kw > 0, load_kw - spare_kw, 0))
    return np.minimum(over_kw.max(axis=1), [site.upgrade_max_kw for site in block.sites]).tolist()


def _is_milder(block: Block, s: int, lead: int) -> bool:
    pairs = ((unit.battery.needs[s], unit.battery.needs[lead]) for unit in block.units)
    return all(a.floor_kwh <= b.floor_kwh and (a.use_kwh <= b.use_kwh).all() for a, b in pairs)


class _Yard:
    """The design so far."""

    def __init__(self, block: Block) -> None:
        self.block = block
        self.ports = [list(site.ports) for site in block.sites]
        self.bought: dict[tuple[int, int], int] = {}
        self.homes: dict[int, int] = {}
        self.lines: list[list[int]] = [[] for _ in block.sites]
        for i, branch in enumerate(block.branches):
            for n in branch.nodes:
                self.lines[n].append(i)

    def buy(self, n: int, offer: Offer) -> None:
        self.ports[n][offer.port_class] += offer.ports
        self.bought[n, offer.charger] = self.bought.get((n, offer.charger), 0) + 1


class _Filling:
    """One scenario's day so far."""

    def __init__(self, yard: _Yard, scenario: int) -> None:
        block = yard.block
        self.yard, self.rules, self.scenario = yard, block.rules, scenario
        self.day = Day.empty(len(block.units), len(block.sites), self.rules.periods, math.nan)
        self.room_kw = np.maximum([site.spare_kw + site.upgrade_max_kw for site in block.sites], 0)
        self.line_room_kw = [branch.spare_kw[scenario].copy() for branch in block.branches]
        self.held = np.zeros((*self.room_kw.shape, len(self.rules.classes)), np.int32)
        self.price = self.rules.price_per_kwh.tolist()

    def serve(self, v: int) -> bool:
        unit = self.yard.block.units[v]
        battery, need = unit.battery, unit.battery.needs[self.scenario]
        nodes = unit.at(self._home(v, unit)).tolist()
        # A repeating day is walked from the end of the longest stay, with a full battery.
        first = _morning(nodes) if self.rules.repeating else 0
        walk = np.roll(np.arange(self.rules.periods, dtype=np.int32), -first)
        start_kwh = battery.max_kwh if self.rules.repeating else battery.start_kwh
        stored_kwh = start_kwh - need.use_kwh[walk].cumsum()
        stops = [(i, t, nodes[t]) for i, t in enumerate(walk.tolist()) if nodes[t] != AWAY]
        for i in np.flatnonzero(stored_kwh < battery.min_kwh - NOISE_KWH).tolist():
            earlier = [stop for stop in stops if stop[0] <= i]
            self._charge(v, earlier, stored_kwh, battery.min_kwh - stored_kwh[i])
            if not self._reaches(v, walk[: i + 1], stored_kwh, battery.min_kwh):
                return False
        charged_kwh = self.day.power_kw[v].sum() * battery.efficiency * self.rules.step_h
        if need.target_kwh is None:
            self._charge(v, stops, stored_kwh, start_kwh - stored_kwh[-1])
            if not self._reaches(v, walk, stored_kwh, start_kwh):
                return False
        else:
            wanted_kwh = max(need.target_kwh - stored_kwh[-1], need.floor_kwh - charged_kwh)
            self._charge(v, stops, stored_kwh, wanted_kwh)
        self.day.start_kwh[v] = stored_kwh[-first - 1] if self.rules.repeating else start_kwh
        return True

    def _reaches(self, v: int, walk: Ints, stored_kwh: Floats, level_kwh: float) -> bool:
        """Whether the battery has a level at the walk's end, if need be by leaving driving out."""
        battery, end = self.yard.block.units[v].battery, len(walk) - 1
        for i in range(end, -1, -1) if self.rules.unserved_per_kwh is not None else ():
            if (lack_kwh := level_kwh - stored_kwh[end]) <= NOISE_KWH:
                break
            use_kwh = battery.needs[self.scenario].use_kwh[walk[i]]
            room_kwh = battery.max_kwh - stored_kwh[i:].max()
            more_kwh = max(min(lack_kwh, room_kwh, use_kwh - self.day.unserved_kwh[v, walk[i]]), 0)
            self.day.unserved_kwh[v, walk[i]] += more_kwh
            stored_kwh[i:] += more_kwh
        return bool(stored_kwh[end] >= level_kwh - 1e-7)

    def _home(self, v: int, unit: Unit) -> int:
        if v not in self.yard.homes:
            at_home = unit.place == HOME

            def appeal(n: int) -> tuple[float, int]:
                room_kw = np.min(
                    [self.room_kw[n], *(self.line_room_kw[i] for i in self.yard.lines[n])], axis=0
                )
                return room_kw[at_home].sum(), -self.held[n].sum()

            self.yard.homes[v] = max(unit.homes, key=appeal) if unit.homes[1:] else unit.homes[0]
        return self.yard.homes[v]

    def _charge(
        self, v: int, stops: list[tuple[int, int, int]], stored_kwh: Floats, wanted_kwh: float
    ) -> None:
        """Adds up to `wanted_kwh` at the stops: place in the walk, period and node."""
        battery = self.yard.block.units[v].battery
        gain = battery.efficiency * self.rules.step_h
        if wanted_kwh <= NOISE_KWH or not stops:
            return
        stops = sorted(
            stops, key=lambda stop: (self.price[stop[1]], self.held[stop[2], stop[1]].sum())
        )
        for offer, least_kw in self._ways(battery.kind, wanted_kwh / gain / len(stops)):
            for i, t, n in stops:
                lines = self.yard.lines[n]
                most_kw = min(
                    self.room_kw[n, t], *(self.line_room_kw[j][t] for j in lines), math.inf
                )
                most_kw = min(
                    most_kw, min(wanted_kwh, battery.max_kwh - stored_kwh[i:].max()) / gain
                )
                if most_kw * gain <= NOISE_KWH or not self._plug(v, n, t, offer, least_kw):
                    continue
                rating_kw = self.rules.classes[self.day.port_class[v, t]].power_kw
                more_kw = min(most_kw, rating_kw - self.day.power_kw[v, t])
                self.day.power_kw[v, t] += more_kw
                self.room_kw[n, t] -= more_kw
                for j in lines:
                    self.line_room_kw[j][t] -= more_kw
                stored_kwh[i:] += more_kw * gain
                if (wanted_kwh := wanted_kwh - more_kw * gain) <= NOISE_KWH:
                    return

    def _ways(self, kind: str, mean_kw: float) -> Iterator[tuple[Offer | None, float]]:
        """Ports that are there, then the cheapest charger that is fast enough, then the fastest."""
        yield None, 0
        offers = [
            (offer, self.rules.classes[offer.port_class].power_kw)
            for offer in self.rules.offers
            if self.rules.classes[offer.port_class].kind == kind
        ]
        if offers:
            yield min(offers, key=lambda o: (-min(o[1], mean_kw), o[0].cost))
            yield min(offers, key=lambda o: (-o[1], o[0].cost))

    def _plug(self, v: int, n: int, t: int, offer: Offer | None, least_kw: float) -> bool:
        """Holds a port of at least `least_kw`, buying `offer` if none is free."""
        classes, kind = self.rules.classes, self.yard.block.units[v].battery.kind
        has = int(self.day.port_class[v, t])
        if has != NO_PORT and classes[has].power_kw >= least_kw:
            return True
        free = [
            k
            for k, ports in enumerate(self.yard.ports[n])
            if ports > self.held[n, t, k]
            and classes[k].kind == kind
            and classes[k].power_kw >= least_kw
        ]
        if not free:
            if offer is None:
                return False
            self.yard.buy(n, offer)
            free = [offer.port_class]
        if has != NO_PORT:
            self.held[n, t, has] -= 1
        self.day.port_class[v, t] = k = max(free, key=lambda k: classes[k].power_kw)
        self.held[n, t, k] += 1
        return True


def _morning(nodes: list[int]) -> int:
    """The period after the longest stay."""
    longest, run, after = 0, 0, 0
    for t, node in enumerate(nodes + nodes):
        run = run + 1 if node != AWAY else 0
        if run > longest:
            longest, after = run, (t + 1) % len(nodes)
    return after

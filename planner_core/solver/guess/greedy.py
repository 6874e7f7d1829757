"""A usable plan without a solver, to show while a large study is searched.

Vehicle by vehicle, it charges in the cheapest periods that have a port and room under the limits,
and buys a charger when none has. It buys whatever upgrade or step that takes at a node, but no PV
or storage, and never discharges or overloads. Each port of a cabinet is taken to give its equal
share of the power, and no more.
"""

import math
from bisect import bisect_right
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from planner_core.model.block import Battery, Block, Offer, Site, Unit
from planner_core.model.day import Hold, Outlet
from planner_core.model.holds import pieces, possible_holds
from planner_core.plan.sessions import Session, Sessions, unbroken
from planner_core.solver.guess.repeated_day import follow
from planner_core.solver.runtime.clock import Deadline
from planner_core.solver.solution import Choice, Day, Solution, Work
from planner_core.study.schema import DAY_MINUTES
from planner_core.study.timeline import Floats, Ints
from planner_core.study.visits import HOME

NOISE_KWH = 1e-9


def first_plan(block: Block, lead: int, deadline: Deadline) -> Solution | None:
    """None if some battery would run flat. Its operating costs are unknown."""
    yard = _Yard(block)
    parked = [sum(visit.end - visit.start for visit in unit.visits) for unit in block.units]
    order = sorted(range(len(parked)), key=parked.__getitem__)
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
        sessions = Sessions.of(unbroken(filling.sessions, block.rules.repeating))
        days[s] = replace(filling.day, sessions=sessions)
    builds = [(n, charger, count) for (n, charger), count in yard.bought.items()]
    homes = [unit.homes[yard.homes[block.first(v)]] for v, unit in enumerate(block.units)]
    return Solution(Choice.priced(block, builds, _works(block, days), homes), days)


def _most_raised_kw(site: Site) -> float:
    return site.upgrade_max_kw + max((step.add_kw for step in site.steps), default=0)


def _works(block: Block, days: dict[int, Day]) -> Iterator[Work]:
    spare_kw = np.array([site.spare_kw for site in block.sites])
    over_kw = np.zeros_like(spare_kw)
    for sessions in (day.sessions for day in days.values()):
        load_kw = np.zeros_like(spare_kw)
        meter = (
            sessions.node[sessions.flow_session],
            sessions.flow_start // block.rules.step_minutes,
        )
        np.add.at(load_kw, meter, sessions.flow_kwh / block.rules.step_h)
        over_kw = np.maximum(over_kw, np.where(load_kw > 0, load_kw - spare_kw, 0))
    shares = np.array([site.hosting_share for site in block.sites])
    lack_kw = (over_kw / np.where(shares > 0, shares, np.inf)).max(axis=1)
    for n in sorted({block.owner(n) for n in np.flatnonzero(lack_kw).tolist()}):
        site = block.sites[n]
        needed_kw = min(float(lack_kw[block.twins(n)].max()), _most_raised_kw(site))
        ways = [([], 0.0), *(([Work("step", n, i)], s.add_kw) for i, s in enumerate(site.steps))]
        enough = (
            [*works, Work("upgrade_kw", n, rest_kw)] if rest_kw > 0 else works
            for works, add_kw in ways
            if needed_kw - add_kw <= site.upgrade_max_kw + 1e-9
            for rest_kw in [min(needed_kw - add_kw, site.upgrade_max_kw)]
        )
        yield from min(enough, key=lambda works: sum(work.cost(block) for work in works))


def _is_milder(block: Block, s: int, lead: int) -> bool:
    pairs = ((unit.battery.needs[s], unit.battery.needs[lead]) for unit in block.units)
    return all(a.floor_kwh <= b.floor_kwh and (a.use_kwh <= b.use_kwh).all() for a, b in pairs)


class _Yard:
    """The design so far."""

    def __init__(self, block: Block) -> None:
        self.block = block
        own = [list(site.ports) for site in block.sites]
        self.ports = [own[block.owner(n)] for n in range(len(own))]  # twins share one list
        self.bought: dict[tuple[int, int], int] = {}
        self.homes: dict[int, int] = {}  # by first unit: which of its homes
        self.lines: list[list[int]] = [[] for _ in block.sites]
        for i, branch in enumerate(block.branches):
            for n in branch.nodes:
                self.lines[n].append(i)

    def buy(self, n: int, offer: Offer) -> None:
        self.ports[n][offer.port_class] += offer.ports
        key = self.block.owner(n), offer.charger
        self.bought[key] = self.bought.get(key, 0) + 1

    def sure_kw(self, battery: Battery, k: int) -> float:
        return min(battery.draw_kw[k], self.block.rules.classes[k].sure_kw)

    def outlets(self, n: int, k: int) -> Iterator[tuple[Outlet, int]]:
        """With the ports of each; the newest cabinet first, as the likeliest to have one free."""
        if (cabinet := self.block.rules.classes[k].cabinet) is None:
            yield Outlet(k), self.ports[n][k]
        else:
            for j in range(self.ports[n][k] // cabinet.ports, 0, -1):
                yield Outlet(k, j), cabinet.ports


@dataclass(slots=True)
class _Stop:
    """Minutes of one period in which a vehicle may charge."""

    hold: Hold
    start: int
    end: int
    period: int
    turn: int  # its leg's place in the walk through the day
    kw: float = 0.0


class _Filling:
    """One scenario's day so far."""

    def __init__(self, yard: _Yard, scenario: int) -> None:
        block = yard.block
        self.yard, self.rules, self.scenario = yard, block.rules, scenario
        self.day = Day.empty(len(block.units), len(block.sites), self.rules.periods, math.nan)
        self.sessions: list[Session] = []
        self.room_kw = np.maximum(
            [site.spare_kw + _most_raised_kw(site) * site.hosting_share for site in block.sites], 0
        )
        self.line_room_kw = [branch.spare_kw[scenario].copy() for branch in block.branches]
        self.crowd = np.zeros(self.room_kw.shape, int)  # vehicles that charge, node by period
        self.grain = 1 if self.rules.by_stay else self.rules.step_minutes
        self.held: dict[tuple[int, Outlet], Ints] = defaultdict(
            lambda: np.zeros(DAY_MINUTES // self.grain, np.int32)
        )
        self.price = [site.tariff.price_per_kwh.tolist() for site in block.sites]

    def serve(self, v: int) -> bool:
        block = self.yard.block
        unit = block.units[v]
        battery, need = unit.battery, unit.battery.needs[self.scenario]
        # A repeating day is walked from the end of the longest stay, with a full battery.
        first = 0
        if self.rules.repeating and unit.visits:
            morning = max(unit.visits, key=lambda visit: visit.end - visit.start).end % DAY_MINUTES
            first = int(battery.edges.searchsorted(morning))
        walk = np.roll(np.arange(len(need.leg_kwh), dtype=np.int32), -first)
        start_kwh = battery.max_kwh if self.rules.repeating else battery.start_kwh
        stored_kwh = start_kwh - need.leg_kwh[walk].cumsum()
        stops = self._stops(v, first)
        unserved_kwh = np.zeros(len(walk))
        for i in np.flatnonzero(stored_kwh < battery.min_kwh - NOISE_KWH).tolist():
            earlier = [stop for stop in stops if stop.turn <= i]
            self._charge(battery, earlier, stored_kwh, battery.min_kwh - stored_kwh[i])
            if not self._reaches(battery, walk[: i + 1], stored_kwh, unserved_kwh, battery.min_kwh):
                return False
        if need.target_kwh is None:
            self._charge(battery, stops, stored_kwh, start_kwh - stored_kwh[-1])
            if not self._reaches(battery, walk, stored_kwh, unserved_kwh, start_kwh):
                return False
        else:
            charged_kwh = sum(s.kw * (s.end - s.start) for s in stops) * battery.efficiency / 60
            wanted_kwh = max(need.target_kwh - stored_kwh[-1], need.floor_kwh - charged_kwh)
            self._charge(battery, stops, stored_kwh, wanted_kwh)
        self.day.start_kwh[v] = stored_kwh[-first - 1] if self.rules.repeating else start_kwh
        periods = battery.edges[:-1] // self.rules.step_minutes
        self.day.unserved_kwh[v] = np.bincount(periods, unserved_kwh)
        flows: dict[Hold, list[tuple[int, int, float]]] = defaultdict(list)
        for stop in stops:
            if stop.kw:
                flows[stop.hold].append((stop.start, stop.end, stop.kw))
        for hold, own in flows.items():
            self.sessions.append(Session(v, hold.node, *hold.outlets[0], hold.start, hold.end, own))
        return True

    def _stops(self, v: int, first: int) -> list[_Stop]:
        block, step = self.yard.block, self.rules.step_minutes
        home, edges = (
            self._home(block.first(v), block.units[v]),
            block.units[v].battery.edges.tolist(),
        )
        stops = [
            _Stop(hold, a, b, a // step, (bisect_right(edges, a) - 1 - first) % (len(edges) - 1))
            for hold in possible_holds(block, v, (home,))
            for a, b in pieces(hold.start, hold.end, edges)
        ]
        return sorted(stops, key=lambda stop: stop.turn)

    def _reaches(
        self,
        battery: Battery,
        walk: Ints,
        stored_kwh: Floats,
        unserved_kwh: Floats,
        level_kwh: float,
    ) -> bool:
        """Whether the battery has a level at the walk's end, if need be by leaving driving out."""
        end = len(walk) - 1
        for i in range(end, -1, -1) if self.rules.unserved_per_kwh is not None else ():
            if (lack_kwh := level_kwh - stored_kwh[end]) <= NOISE_KWH:
                break
            use_kwh = battery.needs[self.scenario].leg_kwh[walk[i]]
            room_kwh = battery.max_kwh - stored_kwh[i:].max()
            more_kwh = max(min(lack_kwh, room_kwh, use_kwh - unserved_kwh[walk[i]]), 0)
            unserved_kwh[walk[i]] += more_kwh
            stored_kwh[i:] += more_kwh
        return bool(stored_kwh[end] >= level_kwh - 1e-7)

    def _home(self, v: int, unit: Unit) -> int:
        if v not in self.yard.homes and unit.homes[1:]:
            step, periods = self.rules.step_minutes, self.rules.periods
            spans = (range(s.start // step, s.end // step) for s in unit.visits if s.place == HOME)
            at_home = [t % periods for span in spans for t in span]

            def appeal(n: int) -> tuple[float, int]:
                room_kw = np.min(
                    [self.room_kw[n], *(self.line_room_kw[i] for i in self.yard.lines[n])], axis=0
                )
                return room_kw[at_home].sum(), -self.crowd[n].sum()

            self.yard.homes[v] = unit.homes.index(max(unit.homes, key=appeal))
        return unit.homes[self.yard.homes.setdefault(v, 0)]

    def _charge(
        self, battery: Battery, stops: list[_Stop], stored_kwh: Floats, wanted_kwh: float
    ) -> None:
        """Adds up to `wanted_kwh` at the stops."""
        if wanted_kwh <= NOISE_KWH or not stops:
            return
        stops = sorted(
            stops,
            key=lambda s: (self.price[s.hold.node][s.period], self.crowd[s.hold.node, s.period]),
        )
        hours = sum(stop.end - stop.start for stop in stops) / 60
        mean_kw, nodes = wanted_kwh / battery.efficiency / hours, {s.hold.node for s in stops}
        for offer, least_kw in self._ways(battery, mean_kw, nodes):
            for stop in stops:
                n, t, lines = stop.hold.node, stop.period, self.yard.lines[stop.hold.node]
                share = (stop.end - stop.start) / self.rules.step_minutes
                gain = battery.efficiency * self.rules.step_h * share
                room_kw = min(
                    self.room_kw[n, t], *(self.line_room_kw[j][t] for j in lines), math.inf
                )
                room_kwh = min(wanted_kwh, battery.max_kwh - stored_kwh[stop.turn :].max())
                most_kw = min(room_kw / share, room_kwh / gain)
                if most_kw * gain <= NOISE_KWH or not self._plug(
                    battery, stop.hold, offer, least_kw
                ):
                    continue
                rating_kw = self.yard.sure_kw(battery, stop.hold.outlets[0].port_class)
                more_kw = min(most_kw, rating_kw - stop.kw)
                self.crowd[n, t] += not stop.kw
                stop.kw += more_kw
                self.room_kw[n, t] -= more_kw * share
                for j in lines:
                    self.line_room_kw[j][t] -= more_kw * share
                stored_kwh[stop.turn :] += more_kw * gain
                if (wanted_kwh := wanted_kwh - more_kw * gain) <= NOISE_KWH:
                    return

    def _ways(
        self, battery: Battery, mean_kw: float, nodes: set[int]
    ) -> Iterator[tuple[Offer | None, float]]:
        """Ports that are there, then the cheapest charger that is fast enough, then the fastest."""
        yield None, NOISE_KWH
        rated = (
            (offer, self.yard.sure_kw(battery, offer.port_class))
            for offer in self.rules.offers
            if any(offer.charger not in self.yard.block.sites[n].barred for n in nodes)
        )
        if offers := [(offer, kw) for offer, kw in rated if kw]:
            # By stay, every port gets used, so it is the price of one that counts.
            ports = (lambda offer: offer.ports) if self.rules.by_stay else (lambda _: 1)
            yield min(offers, key=lambda o: (-min(o[1], mean_kw), o[0].cost / ports(o[0])))
            yield min(offers, key=lambda o: (-o[1], o[0].cost))

    def _plug(self, battery: Battery, hold: Hold, offer: Offer | None, least_kw: float) -> bool:
        """Holds a port of at least `least_kw`, buying `offer` if none is free."""
        yard, n = self.yard, hold.node
        if hold.given is not None and yard.sure_kw(battery, hold.given.port_class) >= least_kw:
            return True
        first, last = hold.start // self.grain, hold.end // self.grain
        wraps = hold.end > DAY_MINUTES
        cells = np.arange(first, last) % DAY_MINUTES if wraps else slice(first, last)
        able = [
            k for k, has in enumerate(yard.ports[n]) if has and yard.sure_kw(battery, k) >= least_kw
        ]
        free = (
            outlet
            for k in sorted(able, key=lambda k: -yard.sure_kw(battery, k))
            for outlet, ports in yard.outlets(n, k)
            if self.held[n, outlet][cells].max() < ports
        )
        if (outlet := next(free, None)) is None:
            if offer is None or offer.charger in yard.block.sites[n].barred:
                return False
            yard.buy(n, offer)
            outlet = next(yard.outlets(n, offer.port_class))[0]
        if hold.given is not None:
            self.held[n, hold.given][cells] -= 1
        hold.given = outlet
        self.held[n, outlet][cells] += 1
        return True

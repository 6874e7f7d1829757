"""The plain model's first stage: chargers, each cabinet apart, depots and works."""

from collections import defaultdict
from typing import Any, NamedTuple

from pulp import lpSum

from benchmarks.milp import Problem
from benchmarks.plain_works import PlainWorks
from planner_core.plan.replay.calendar import Calendar
from planner_core.plan.replay.catalog import Port, most_kw
from planner_core.plan.replay.stays import HOME
from planner_core.plan.result import Design
from planner_core.study.schema import Charger, Node


class Outlet(NamedTuple):
    """What a vehicle plugs into: a node's pool of equal ports, or one cabinet."""

    node: int
    port: Port
    unit: int = 0


class PlainDesign:
    def __init__(self, calendar: Calendar, fixed: Design | None) -> None:
        self.calendar, self.fixed, self.problem = calendar, fixed, Problem()
        self.inputs = inputs = calendar.shared
        self.works = PlainWorks(self.problem, calendar, fixed)
        self.cost = lpSum([self.works.cost])
        self.ports: dict[int, dict[Outlet, Any]] = defaultdict(dict)  # by node
        self.total_kw: dict[Outlet, Any] = {}
        self.homes = [self._home(v) for v in range(len(inputs.vehicles))]
        self.visitors: dict[int, set[int]] = defaultdict(set)
        for v, p in enumerate(inputs.profile_of):
            for stay in (stay for day in calendar.days.values() for stay in day.stays_of[p]):
                for n in self.places(v, stay.place):
                    self.visitors[n].add(v)
        for n, node in enumerate(inputs.study.nodes):
            if node.role in ("site", "depot"):
                self._build(n, node)

    def places(self, v: int, place: int) -> dict[int, Any]:
        """The nodes at which a stay may be, each with what is 1 if it is there."""
        return self.homes[v] if place == HOME else {place: 1}

    def _build(self, n: int, node: Node) -> None:
        inputs, problem = self.inputs, self.problem
        opened = problem.integer("opened", high=1)
        self.cost += self.works.spread(node.site_cost) * opened
        visitors = [inputs.profiles[inputs.profile_of[v]] for v in self.visitors[n]]
        takes_buses = node.role == "depot" or node.node in self.calendar.termini
        for charger, port in zip(inputs.study.chargers, inputs.ports, strict=True):
            if (charger.kind == "bus" and not takes_buses) or not node.takes(charger):
                continue
            key = node.node, charger.charger
            existing = sum(r.count for r in inputs.study.existing if (r.node, r.charger) == key)
            # More than a charger each would help nobody.
            users = sum(most_kw(profile, port) > 0 for profile in visitors)
            least, most = 0, max(users - existing, 0)
            if self.fixed:
                least = most = self.fixed.chargers.get(key, 0)
            build = problem.integer("build", least, most)
            problem.add(build <= most * opened)
            self.cost += charger.cost * inputs.capital_share(charger.life_years) * build
            if inputs.settings.cost_basis == "annual":
                self.cost += charger.upkeep_per_year * build
            if port.cabinet:
                self._cabinets(n, charger, port, existing + build, min(existing + most, users))
            else:
                pool = Outlet(n, port)
                self.ports[n][pool] = self.ports[n].get(pool, 0) + charger.ports * (
                    existing + build
                )

    def _cabinets(self, n: int, charger: Charger, port: Port, count: Any, most: int) -> None:
        stands = [self.problem.integer("stands", high=1) for _ in range(most)]
        self.problem.add(lpSum(stands) <= count)
        for unit, there in enumerate(stands):
            self.ports[n][Outlet(n, port, unit)] = charger.ports * there
            self.total_kw[Outlet(n, port, unit)] = charger.total_kw * there
            if unit:
                self.problem.add(there <= stands[unit - 1])

    def _home(self, v: int) -> dict[int, Any]:
        inputs = self.inputs
        own = inputs.own_node[v]
        if self.fixed and inputs.is_bus[v]:
            own = self.fixed.depots[inputs.vehicles[v]]
        if own:
            return {inputs.node_index[own]: 1}
        if not inputs.is_bus[v]:
            return {}
        depots = [n for n, node in enumerate(inputs.study.nodes) if node.role == "depot"]
        home = {n: self.problem.integer("home", high=1) for n in depots}
        self.problem.add(lpSum(home.values()) == 1)
        return home

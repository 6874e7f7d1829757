"""The plain model's first stage: chargers, each cabinet apart, upgrades and depots."""

from collections import defaultdict
from typing import Any, NamedTuple

from pulp import lpSum

from benchmarks.milp import Problem
from planner_core.plan.replay.catalog import Port, most_kw
from planner_core.plan.replay.inputs import Inputs
from planner_core.plan.replay.stays import HOME
from planner_core.plan.result import Design
from planner_core.study.schema import Charger, Node


class Outlet(NamedTuple):
    """What a vehicle plugs into: a node's pool of equal ports, or one cabinet."""

    node: int
    port: Port
    unit: int = 0


class PlainDesign:
    def __init__(self, inputs: Inputs, fixed: Design | None) -> None:
        self.inputs, self.fixed, self.problem = inputs, fixed, Problem()
        self.cost = lpSum([])
        self.ports: dict[int, dict[Outlet, Any]] = defaultdict(dict)  # by node
        self.total_kw: dict[Outlet, Any] = {}
        self.limit_kw: dict[int, list[Any]] = {}
        self.homes = [self._home(v) for v in range(len(inputs.vehicles))]
        self.visitors: dict[int, set[int]] = defaultdict(set)
        for v, p in enumerate(inputs.profile_of):
            for stay in inputs.stays_of[p]:
                for n in self.places(v, stay.place):
                    self.visitors[n].add(v)
        for n, node in enumerate(inputs.study.nodes):
            if node.role in ("site", "depot"):
                self._build(n, node)
            if node.hosting_kw is not None:
                self._upgrade(n, node, node.hosting_kw)

    def places(self, v: int, place: int) -> dict[int, Any]:
        """The nodes at which a stay may be, each with what is 1 if it is there."""
        return self.homes[v] if place == HOME else {place: 1}

    def _build(self, n: int, node: Node) -> None:
        inputs, problem = self.inputs, self.problem
        opened = problem.integer("opened", high=1)
        self.cost += self._works(node.site_cost) * opened
        visitors = [inputs.profiles[inputs.profile_of[v]] for v in self.visitors[n]]
        for charger, port in zip(inputs.study.chargers, inputs.ports, strict=True):
            if charger.kind == "bus" and node.role == "site" and node.node not in inputs.termini:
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

    def _upgrade(self, n: int, node: Node, hosting_kw: float) -> None:
        problem = self.problem
        least, most = 0.0, node.upgrade_max_kw
        if self.fixed:
            least = most = self.fixed.upgrades_kw.get(node.node, 0.0)
        upgrade = problem.real("upgrade", least, most)
        self.cost += self._works(node.upgrade_cost_per_kw) * upgrade
        limits = {}
        for base_kw in sorted(set(self.inputs.base_kw[n].tolist())):
            limits[base_kw] = hosting_kw + upgrade
            if base_kw > hosting_kw:  # the larger of the two, by a binary
                spare, above_base = problem.real("spare"), problem.integer("above_base", high=1)
                problem.add(spare <= most * above_base)
                problem.add(spare <= upgrade - (base_kw - hosting_kw) * above_base)
                limits[base_kw] = base_kw + spare
        self.limit_kw[n] = [limits[base_kw] for base_kw in self.inputs.base_kw[n].tolist()]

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

    def _works(self, cost: float) -> float:
        return cost * self.inputs.capital_share(self.inputs.settings.works_life_years)

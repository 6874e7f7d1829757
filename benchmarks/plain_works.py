"""The plain model's PV, storage, upgrades and reinforcements, and the limits that they give."""

from typing import Any

from pulp import lpSum

from benchmarks.milp import Problem
from planner_core.plan.replay.calendar import Calendar
from planner_core.plan.result import Design
from planner_core.study.schema import Node, Reinforcement


class PlainWorks:
    def __init__(self, problem: Problem, calendar: Calendar, fixed: Design | None) -> None:
        self.problem, self.inputs, self.fixed = problem, calendar.shared, fixed
        self.study, self.cost = calendar.study, lpSum([])
        self.pv_kw: dict[int, Any] = {}  # all by node
        self.storage_kw: dict[int, Any] = {}
        self.storage_kwh: dict[int, Any] = {}
        self.hosting: dict[int, Limit] = {}
        for n, node in enumerate(self.study.nodes):
            if node.pv_max_kw:
                self._pv(n, node)
            if node.storage_max_kwh:
                self._storage(n, node)
            if node.hosting_kw is not None:
                self._hosting(n, node, node.hosting_kw)
        self.lines: list[tuple[Limit, list[int]]] = []  # each with the nodes behind it
        for line, behind in calendar.limited_lines:
            added, most = self._step([row for row in self.study.reinforcements if row.is_for(line)])
            self.lines.append((Limit(problem, line.limit_kw or 0.0, added, most), behind))

    def _size(self, name: str, node: Node, most: float | None, price: float) -> Any:
        """`name` is that in a design, and `price` what the objective counts for one unit."""
        least = 0.0
        if self.fixed:
            least = most = getattr(self.fixed, name).get(node.node, 0.0)
        size = self.problem.real(name, least, most)
        self.cost += price * size
        return size

    def _pv(self, n: int, node: Node) -> None:
        settings = self.study.settings
        price = (settings.pv_cost_per_kw or 0) * self.inputs.capital_share(settings.pv_life_years)
        if settings.cost_basis == "annual":
            price += settings.pv_upkeep_per_kw_year
        self.pv_kw[n] = self._size("pv_kw", node, node.pv_max_kw, price)

    def _storage(self, n: int, node: Node) -> None:
        settings = self.study.settings
        share = self.inputs.capital_share(settings.storage_life_years)
        per_kw, per_kwh = settings.storage_cost_per_kw or 0, settings.storage_cost_per_kwh or 0
        self.storage_kw[n] = self._size("storage_kw", node, None, per_kw * share)
        self.storage_kwh[n] = self._size("storage_kwh", node, node.storage_max_kwh, per_kwh * share)

    def _hosting(self, n: int, node: Node, hosting_kw: float) -> None:
        price = self.spread(node.upgrade_cost_per_kw)
        upgrade = self._size("upgrades_kw", node, node.upgrade_max_kw, price)
        step, most = self._step([row for row in self.study.reinforcements if row.node == node.node])
        self.hosting[n] = Limit(
            self.problem, hosting_kw, upgrade + step, node.upgrade_max_kw + most
        )

    def _step(self, offers: list[Reinforcement]) -> tuple[Any, float]:
        """The kW that one of a place's reinforcements adds, and the most that this can be."""
        bought = []
        for row in offers:
            least, most = (int(row in self.fixed.reinforcements),) * 2 if self.fixed else (0, 1)
            bought.append((row, self.problem.integer("reinforce", least, most)))
            self.cost += self.spread(row.cost) * bought[-1][1]
        if bought:
            self.problem.add(lpSum(on for _, on in bought) <= 1)
        most_kw = max((row.add_kw for row in offers), default=0.0)
        return lpSum(row.add_kw * on for row, on in bought), most_kw

    def spread(self, cost: float) -> float:
        """What the objective counts of the price of site works."""
        return cost * self.inputs.capital_share(self.study.settings.works_life_years)


class Limit:
    """A node's or a line's, which the plan may raise."""

    def __init__(self, problem: Problem, kw: float, added_kw: Any, most_added_kw: float) -> None:
        self.problem, self.kw = problem, kw
        self.added_kw, self.most_added_kw = added_kw, most_added_kw
        self._known: dict[tuple[float, float], Any] = {}

    def allowed_kw(self, share: float, own_kw: float) -> Any:
        """The larger of a share of the limit and what is drawn without the plan."""
        raised_kw = share * (self.kw + self.added_kw)
        most_spare_kw = share * (self.kw + self.most_added_kw) - own_kw
        if own_kw <= share * self.kw:
            return raised_kw
        if most_spare_kw <= 0:
            return own_kw
        if (share, own_kw) not in self._known:
            spare, above = self.problem.real("spare"), self.problem.integer("above", high=1)
            self.problem.add(spare <= most_spare_kw * above)
            self.problem.add(
                spare <= raised_kw - share * self.kw - (own_kw - share * self.kw) * above
            )
            self._known[share, own_kw] = own_kw + spare
        return self._known[share, own_kw]

"""Sections II and III of the paper, row for row: the tests' oracle and the speed baseline.

Every binary, fixed variable and redundant row is kept, and nothing is added. The one liberty is
the catalog: "fast", "slow" and "bus" become any port ratings, and each type brings its own number
of ports. With V2G off, the variables and rows of discharging are left out.

    python -m benchmarks.printed_model STUDY [--solver cbc] [--set KEY=VALUE]...
"""

from collections import defaultdict
from typing import Any

from pulp import lpSum

from benchmarks.milp import Problem, solve_from_command_line
from planner_core.plan.replay.inputs import AWAY, HOME, Inputs, Needs
from planner_core.study.schema import Scenario, Study


def printed_model(study: Study) -> Problem:
    if beyond := beyond_the_paper(study):
        raise ValueError(f"The paper's model has no {', '.join(beyond)}.")
    first = _FirstStage(Inputs(study))
    problem = first.problem
    costs = [_SecondStage(first, scenario).cost() for scenario in first.inputs.scenarios]
    if study.settings.method == "deterministic":
        problem.minimise(first.capital + costs[0])
    else:
        theta = problem.real("theta", low=None)
        for cost in costs:
            problem.add(theta >= cost)
        problem.minimise(first.capital + theta)
    return problem


def beyond_the_paper(study: Study) -> list[str]:
    settings = study.settings
    buses = {profile.profile for profile in study.profiles if profile.kind == "bus"}
    uses = {
        "annual costs": settings.cost_basis == "annual",
        "repeating day": settings.repeating_day,
        "demand charges": settings.demand_charge_per_kw_month or study.demand_windows,
        "base load": any(node.base_kw for node in study.nodes),
        "site costs": any(node.site_cost for node in study.nodes),
        "upgrades": any(node.upgrade_max_kw for node in study.nodes),
        "line limits": any(line.limit_kw is not None for line in study.lines),
        "existing chargers": study.existing,
        "one-way chargers": settings.v2g and not all(c.bidirectional for c in study.chargers),
        "plugging by stay": settings.plugging == "by_stay",
        "shared power": any(charger.total_kw is not None for charger in study.chargers),
        "vehicles' limits": any(
            (p.max_ac_kw, p.max_dc_kw, p.v2g) != (None, None, True) for p in study.profiles
        ),
        "taking turns": any(profile.charge_every_days > 1 for profile in study.profiles),
        "termini": any(stay.node and stay.profile in buses for stay in study.stays),
    }
    return [feature for feature, used in uses.items() if used]


class _FirstStage:
    """N, the chargers, and x, each bus's depot."""

    def __init__(self, inputs: Inputs) -> None:
        self.inputs, self.problem = inputs, Problem()
        study = inputs.study
        self.candidates = [n for n, row in enumerate(study.nodes) if row.role in ("site", "depot")]
        self.depots = [n for n in self.candidates if study.nodes[n].role == "depot"]
        self.ratings = {
            kind: sorted({c.power_kw for c in study.chargers if c.kind == kind})
            for kind in ("ev", "bus")
        }
        self.capital = lpSum([])
        self.ports: dict[tuple[int, str, float], Any] = defaultdict(lambda: lpSum([]))
        for charger in study.chargers:
            for n in self.depots if charger.kind == "bus" else self.candidates:
                count = self.problem.integer("N")
                self.capital += charger.cost * count
                self.ports[n, charger.kind, charger.power_kw] += charger.ports * count
        self.x: dict[tuple[int, int], Any] = {}
        for b, own in enumerate(inputs.own_node):
            if inputs.is_bus[b]:
                for d in self.depots:
                    allowed = own in (None, inputs.nodes[d])
                    self.x[b, d] = self.problem.integer("x", high=int(allowed))
                self.problem.add(lpSum(self.x[b, d] for d in self.depots) == 1)

    def capacity_kw(self, n: int, kind: str) -> Any:
        return lpSum(rating * self.ports[n, kind, rating] for rating in self.ratings[kind])


class _SecondStage:
    """One scenario's day."""

    def __init__(self, first: _FirstStage, scenario: Scenario) -> None:
        self.first, self.inputs, self.problem = first, first.inputs, first.problem
        self.scenario = scenario
        self.periods = range(self.inputs.periods)
        # Index 0 is charging, the paper's +, and 1 is discharging, its −.
        self.directions = range(2 if self.inputs.settings.v2g else 1)
        self.occupied: dict[tuple[int, int, str, float], list[Any]] = defaultdict(list)
        self.power: dict[tuple[int, int, str, int], list[Any]] = defaultdict(list)
        self.omega: list[Any] = []
        self.rates: list[Any] = []  # money an hour

    def cost(self) -> Any:
        inputs = self.inputs
        needs, pv_kw = inputs.needs(self.scenario), inputs.available_pv_kw(self.scenario)
        for v, is_bus in enumerate(inputs.is_bus):
            power = [self._bus(v, t) if is_bus else self._ev(v, t) for t in self.periods]
            self._battery(v, power, needs)
        for n in self.first.candidates:
            for t in self.periods:
                self._node(n, t, float(pv_kw[n, t]))
        return inputs.step_h * lpSum(self.rates) + inputs.settings.penalty * lpSum(self.omega)

    def _ev(self, v: int, t: int) -> list[Any]:
        inputs = self.inputs
        stay = int(inputs.stay_at[inputs.profile_of[v], t])
        n = inputs.node_index[inputs.own_node[v] or ""] if stay == HOME else stay
        chi, power = self._connection(n, t, "ev")
        self.problem.add(lpSum(chi) <= 1)
        return power

    def _bus(self, b: int, t: int) -> list[Any]:
        available = int(self.inputs.stay_at[self.inputs.profile_of[b], t] == HOME)
        by_depot = []
        for d in self.first.depots:
            y, power = self._connection(d, t, "bus")
            self.problem.add(lpSum(y) <= available * self.first.x[b, d])
            by_depot.append(power)
        return [lpSum(power[way] for power in by_depot) for way in self.directions]

    def _connection(self, n: int, t: int, kind: str) -> tuple[list[Any], list[Any]]:
        """Occupancy by rating, and power by direction, tied by the mode binaries z."""
        problem, ratings, here = self.problem, self.first.ratings[kind], int(n != AWAY)
        occupies = [problem.integer("plug", high=here) for _ in ratings]
        modes = [[problem.integer("z", high=here) for _ in ratings] for _ in self.directions]
        power = [problem.real("p", high=None if here else 0) for _ in self.directions]
        for r, rating in enumerate(ratings):
            problem.add(lpSum(z[r] for z in modes) <= occupies[r])
            self.occupied[n, t, kind, rating].append(occupies[r])
        for way in self.directions:
            rated_kw = lpSum(kw * z for kw, z in zip(ratings, modes[way], strict=True))
            problem.add(power[way] <= rated_kw)
            self.power[n, t, kind, way].append(power[way])
        return occupies, power

    def _battery(self, v: int, power: list[list[Any]], needs: Needs) -> None:
        problem, step_h, p = self.problem, self.inputs.step_h, self.inputs.profile_of[v]
        profile = self.inputs.study.profiles[p]
        eta, size_kwh = profile.efficiency, profile.battery_kwh
        soc = [problem.real("soc", profile.soc_min, profile.soc_max) for _ in range(len(power) + 1)]
        problem.add(soc[0] == profile.soc_start)
        for t, (charge, *discharge) in enumerate(power):
            gain_kwh = (eta * charge - lpSum(discharge) / eta) * step_h - float(needs.use_kwh[p, t])
            problem.add(soc[t + 1] == soc[t] + gain_kwh / size_kwh)
            self.rates.append(self.inputs.settings.v2g_cost * lpSum(discharge))
        xi, sigma = problem.real("xi"), problem.real("sigma")
        problem.add(soc[-1] + sigma >= float(needs.target_kwh[p]) / size_kwh)
        delivered_kwh = eta * step_h * lpSum(ways[0] for ways in power)
        problem.add(delivered_kwh + xi >= float(needs.floor_kwh[p]))
        self.omega += [xi, size_kwh * sigma]

    def _node(self, n: int, t: int, pv_kw: float) -> None:
        problem, settings = self.problem, self.inputs.settings
        kinds = ("ev", "bus") if n in self.first.depots else ("ev",)
        charge, *discharge = self._charger_limits(n, t, kinds)
        net = charge - lpSum(discharge)
        g, q, curtailed = problem.real("g"), problem.real("q"), problem.real("curt")
        problem.add(net == q + g)
        problem.add(q <= pv_kw)
        problem.add(curtailed == pv_kw - q)
        hosting_kw = self.inputs.study.nodes[n].hosting_kw
        if hosting_kw is not None:
            slack = self._slack("rho_grid") if settings.method == "robust" else 0
            problem.add(net <= hosting_kw + slack)
        self.rates.append(float(self.inputs.price[t]) * g - settings.pv_weight * q)

    def _charger_limits(self, n: int, t: int, kinds: tuple[str, ...]) -> list[Any]:
        """Returns the node's power by direction."""
        problem, first = self.problem, self.first
        for kind in kinds:
            for kw in first.ratings[kind]:
                problem.add(lpSum(self.occupied[n, t, kind, kw]) <= first.ports[n, kind, kw])
        totals = [lpSum(self.power[n, t, kind, way] for kind in kinds) for way in self.directions]
        if self.inputs.settings.method == "robust":
            capacity = lpSum(first.capacity_kw(n, kind) for kind in kinds) + self._slack("rho_ch")
            for total in totals:
                problem.add(total <= capacity)
        else:
            for kind in kinds:
                for way in self.directions:
                    problem.add(lpSum(self.power[n, t, kind, way]) <= first.capacity_kw(n, kind))
        return totals

    def _slack(self, name: str) -> Any:
        slack = self.problem.real(name)
        self.omega.append(self.inputs.step_h * slack)
        return slack


if __name__ == "__main__":
    solve_from_command_line(printed_model, "Solve a study with the paper's printed model.")

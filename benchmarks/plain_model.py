"""Everything in docs/model.md as one program: no cuts, no pooling, no splitting, no lazy rows.

Far too slow for real studies, and simple enough to check by eye.
"""

import math
from collections import defaultdict
from typing import Any

import numpy as np
from pulp import lpSum

from benchmarks.milp import Problem, solve_from_command_line
from benchmarks.plain_design import PlainDesign
from benchmarks.plain_plugging import Flow, Plugging
from planner_core.plan.replay.calendar import Calendar
from planner_core.plan.replay.costs import highest_kw
from planner_core.plan.replay.inputs import Inputs, Needs
from planner_core.plan.result import Design
from planner_core.study.schema import Scenario, Study


def plain_model(
    study: Study, design: Design | None = None, scenario: Scenario | None = None
) -> Problem:
    """Minimises the worst penalised cost; with a design and a scenario, that one's."""
    calendar = Calendar(study)
    shared = PlainDesign(calendar, design)
    problem = shared.problem
    worst = problem.real("worst", low=None)
    # A penalty of millions beside a coefficient of 1 is more than HiGHS can tell apart.
    unit = math.sqrt(max(study.settings.penalty * calendar.shared.penalty_days, 1))
    for each in [scenario] if scenario else calendar.shared.scenarios:
        days = {name: _Day(shared, inputs, each) for name, inputs in calendar.days.items()}
        cost = lpSum(day.cost() for day in days.values()) + _demand(shared, days)
        problem.add(worst >= cost / unit)
    problem.minimise(shared.cost + unit * worst)
    return problem


def _demand(design: PlainDesign, days: dict[str, "_Day"]) -> Any:
    bills = []
    for billed in design.calendar.peaks:
        idle_kw = highest_kw(billed, {name: day.idle_kw for name, day in days.items()})
        for n in np.flatnonzero(billed.cost_per_kw):
            peak = design.problem.real("peak")
            for name, when in billed.when.items():
                for t in np.flatnonzero(when):
                    design.problem.add(peak >= days[name].grid[n][t])
            bills.append(float(billed.cost_per_kw[n]) * (peak - float(idle_kw[n])))
    return lpSum(bills)


class _Day:
    def __init__(self, design: PlainDesign, inputs: Inputs, scenario: Scenario) -> None:
        self.design, self.inputs, self.problem = design, inputs, design.problem
        self.works, self.settings, self.scenario = design.works, inputs.settings, scenario
        self.periods = range(inputs.periods)
        self.idle_kw, self.idle_export_kw = (
            inputs.idle_kw(scenario),
            inputs.idle_export_kw(scenario),
        )
        self.old_pv_kw = inputs.available_pv_kw(scenario)
        self.charge: dict[tuple[int, int], list[Any]] = defaultdict(list)
        self.discharge: dict[tuple[int, int], list[Any]] = defaultdict(list)
        self.grid: list[list[Any]] = []  # by node and period
        self.omega: list[Any] = []
        self.rates: list[Any] = []  # money an hour

    def cost(self) -> Any:
        """As often as the day occurs, and without demand charges."""
        inputs = self.inputs
        needs = inputs.needs(self.scenario)
        flows: dict[int, list[Flow]] = defaultdict(list)
        for flow in Plugging(self.design, inputs).flows:
            flows[flow.vehicle].append(flow)
            self._count(flow)
        for v in range(len(inputs.vehicles)):
            self._battery(v, flows[v], needs)
        for n in self.works.storage_kwh:
            self._storage(n)
        self.grid = [[self._meter(n, t) for t in self.periods] for n in range(len(inputs.nodes))]
        self._lines()
        penalty = inputs.penalty_days * self.settings.penalty * lpSum(self.omega)
        return inputs.days * inputs.step_h * lpSum(self.rates) + penalty

    def _count(self, flow: Flow) -> None:
        """Meters see each period's mean."""
        meter = flow.node, flow.start // self.settings.step_minutes
        share = flow.hours / self.inputs.step_h
        self.charge[meter].append(share * flow.charge)
        self.discharge[meter].append(share * flow.discharge)
        self.rates.append(self.settings.v2g_cost * share * flow.discharge)

    def _battery(self, v: int, flows: list[Flow], needs: Needs) -> None:
        inputs, problem, repeating = self.inputs, self.problem, self.settings.repeating_day
        p = inputs.profile_of[v]
        profile = inputs.profiles[p]
        low, high = profile.soc_min * profile.battery_kwh, profile.soc_max * profile.battery_kwh
        stored, delivered = [problem.real("stored", low, high)], []
        for i in np.flatnonzero(inputs.intervals.key == p):
            start, end = int(inputs.intervals.start[i]), int(inputs.intervals.end[i])
            now, use_kwh = (
                [f for f in flows if start <= f.start < end],
                float(needs.interval_kwh[i]),
            )
            gained = lpSum(flow.charge * flow.hours for flow in now) * profile.efficiency
            lost = lpSum(flow.discharge * flow.hours for flow in now) / profile.efficiency
            unserved = problem.real("unserved", high=use_kwh if repeating else 0)
            stored.append(problem.real("stored", low, high))
            problem.add(stored[-1] == stored[-2] + gained - lost - use_kwh + unserved)
            delivered.append(gained - lost if repeating else gained)
            self.omega.append(unserved)
        problem.add(lpSum(delivered) + self._short("floor") >= float(needs.floor_kwh[p]))
        if repeating:
            problem.add(stored[-1] == stored[0])
            # Holds whatever is built, so it only ever says that there is no plan.
            problem.add(problem.real("usable", high=high - low) >= self._longest_leg_kwh(p, needs))
        else:
            problem.add(stored[0] == (profile.soc_start or 0.0) * profile.battery_kwh)
            problem.add(stored[-1] + self._short("target") >= float(needs.target_kwh[p]))

    def _longest_leg_kwh(self, p: int, needs: Needs) -> float:
        """The most that trips take between two times at which the vehicle is parked."""
        if not self.inputs.has_trips[p]:
            return 0.0
        own = self.inputs.intervals.key == p
        away, use_kwh = self.inputs.is_away[own], needs.interval_kwh[own]
        longest = leg = 0.0
        for i in np.roll(np.arange(len(away)), -away.argmin()):
            leg = leg + float(use_kwh[i]) if away[i] else 0.0
            longest = max(longest, leg)
        return longest

    def _storage(self, n: int) -> None:
        problem, settings, step_h = self.problem, self.settings, self.inputs.step_h
        efficiency = settings.storage_efficiency
        most_kw = self.inputs.study.nodes[n].storage_max_kwh / efficiency / step_h
        # Going both ways at once only wastes energy, which otherwise never pays.
        waste_may_pay = settings.v2g or settings.pv_weight or self.inputs.node_price[n].min() < 0
        stored = [problem.real("level") for _ in self.periods]
        for t in self.periods:
            charge, discharge = problem.real("store"), problem.real("release")
            problem.add(charge + discharge <= self.works.storage_kw[n])
            problem.add(stored[t] <= self.works.storage_kwh[n])
            gain = charge * efficiency - discharge * (1 / efficiency)
            problem.add(stored[t] == stored[t - 1] + gain * step_h)
            if waste_may_pay:
                releasing = problem.integer("releasing", high=1)
                problem.add(discharge <= most_kw * releasing)
                problem.add(charge <= most_kw * (1 - releasing))
            self.charge[n, t].append(charge)
            self.discharge[n, t].append(discharge)

    def _meter(self, n: int, t: int) -> Any:
        """Exports earn at most the price, so importing at the same time never pays."""
        problem, inputs = self.problem, self.inputs
        base_kw, idle_kw = float(inputs.base_kw[n, t]), float(self.idle_kw[n, t])
        load = base_kw + lpSum(self.charge[n, t]) - lpSum(self.discharge[n, t])
        grid, pv = problem.real("grid"), problem.real("pv")
        export = problem.real("export", high=float(inputs.most_export_kw[n, 0]))
        new_pv_kw = self.works.pv_kw.get(n, 0) * float(inputs.sun[t] * self.scenario.pv)
        problem.add(pv <= float(self.old_pv_kw[n, t]) + new_pv_kw)
        problem.add(load == grid - export + pv)
        problem.add(grid <= idle_kw + lpSum(self.charge[n, t]))
        if n in self.works.hosting:
            allowed = self.works.hosting[n].allowed_kw(float(inputs.hosting_share[n, t]), base_kw)
            problem.add(load <= allowed + self._overload())
        self.rates += [
            float(inputs.node_price[n, t]) * (grid - idle_kw),
            -float(inputs.export_price[t]) * (export - float(self.idle_export_kw[n, t])),
            -self.settings.pv_weight * (pv - export - (base_kw - idle_kw)),
        ]
        return grid

    def _lines(self) -> None:
        for limit, behind in self.works.lines:
            for t in self.periods:
                allowed = limit.allowed_kw(1.0, float(self.idle_kw[behind, t].sum()))
                imports = lpSum(self.grid[n][t] for n in behind)
                self.problem.add(imports <= allowed + self._overload())

    def _short(self, of: str) -> Any:
        self.omega.append(self.problem.real(f"short_{of}"))
        return self.omega[-1]

    def _overload(self) -> Any:
        overload = self.problem.real(
            "overload", high=None if self.settings.method == "robust" else 0
        )
        self.omega.append(self.inputs.step_h * overload)
        return overload


if __name__ == "__main__":
    solve_from_command_line(plain_model, "Solve a study with the plain model.")

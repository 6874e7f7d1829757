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
from planner_core.plan.replay.inputs import Inputs, Needs
from planner_core.plan.replay.network import limited_lines
from planner_core.plan.result import Design
from planner_core.study.schema import Scenario, Study


def plain_model(
    study: Study, design: Design | None = None, scenario: Scenario | None = None
) -> Problem:
    """Minimises the worst penalised cost; with a design and a scenario, that one day's."""
    shared = PlainDesign(Inputs(study), design)
    problem = shared.problem
    worst = problem.real("worst", low=None)
    # A penalty of millions beside a coefficient of 1 is more than HiGHS can tell apart.
    unit = math.sqrt(max(study.settings.penalty * shared.inputs.days, 1))
    for day in [scenario] if scenario else shared.inputs.scenarios:
        problem.add(worst >= _Day(shared, day).cost() / unit)
    problem.minimise(shared.cost + unit * worst)
    return problem


class _Day:
    def __init__(self, design: PlainDesign, scenario: Scenario) -> None:
        self.design, self.inputs, self.problem = design, design.inputs, design.problem
        self.settings, self.scenario = self.inputs.settings, scenario
        self.periods = range(self.inputs.periods)
        self.idle_kw = self.inputs.idle_kw(scenario)
        self.charge: dict[tuple[int, int], list[Any]] = defaultdict(list)
        self.discharge: dict[tuple[int, int], list[Any]] = defaultdict(list)
        self.omega: list[Any] = []
        self.rates: list[Any] = []  # money an hour

    def cost(self) -> Any:
        inputs = self.inputs
        needs = inputs.needs(self.scenario)
        flows: dict[int, list[Flow]] = defaultdict(list)
        for flow in Plugging(self.design).flows:
            flows[flow.vehicle].append(flow)
            self._count(flow)
        for v in range(len(inputs.vehicles)):
            self._battery(v, flows[v], needs)
        pv_kw = inputs.available_pv_kw(self.scenario).tolist()
        grid = [[self._meter(n, t, kw) for t, kw in enumerate(day)] for n, day in enumerate(pv_kw)]
        self._lines(grid)
        daily = inputs.step_h * lpSum(self.rates) + self.settings.penalty * lpSum(self.omega)
        return inputs.days * daily + inputs.months * self._demand(grid)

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

    def _meter(self, n: int, t: int, pv_kw: float) -> Any:
        problem = self.problem
        base_kw, idle_kw = float(self.inputs.base_kw[n, t]), float(self.idle_kw[n, t])
        load = base_kw + lpSum(self.charge[n, t]) - lpSum(self.discharge[n, t])
        grid, pv = problem.real("grid"), problem.real("pv", high=pv_kw)
        problem.add(load == grid + pv)
        problem.add(grid <= idle_kw + lpSum(self.charge[n, t]))
        if n in self.design.limit_kw:
            problem.add(load <= self.design.limit_kw[n][t] + self._overload())
        self.rates.append(float(self.inputs.price[t]) * (grid - idle_kw))
        self.rates.append(-self.settings.pv_weight * (pv - (base_kw - idle_kw)))
        return grid

    def _lines(self, grid: list[list[Any]]) -> None:
        for line, behind in limited_lines(self.inputs.study):
            for t in self.periods:
                allowed = max(line.limit_kw or 0.0, float(self.idle_kw[behind, t].sum()))
                self.problem.add(lpSum(grid[n][t] for n in behind) <= allowed + self._overload())

    def _demand(self, grid: list[list[Any]]) -> Any:
        monthly = []
        for rate, when in self.inputs.demand_charges():
            for n, imports in enumerate(grid):
                peak = self.problem.real("peak")
                for t in np.flatnonzero(when):
                    self.problem.add(peak >= imports[t])
                monthly.append(rate * (peak - float(self.idle_kw[n, when].max())))
        return lpSum(monthly)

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

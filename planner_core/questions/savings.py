"""What does managed charging save? The plan beside charging on arrival."""

import math
from dataclasses import dataclass

import numpy as np

from planner_core.plan.accounts import investment
from planner_core.plan.facts import expected_day
from planner_core.plan.result import Design, Outcome, Plan
from planner_core.plan.works import hosting_limit_kw
from planner_core.questions.arrival import arrival_days, delivered_kwh
from planner_core.questions.ports import installed_ports
from planner_core.questions.trials import worst_first


@dataclass(frozen=True)
class Side:
    """One way of charging. Energies are for a day; money is on the study's cost basis."""

    peak_kw: float
    overloads_kwh: dict[str, float]  # by node or line
    ev_ports: int
    bus_ports: int
    delivered_kwh: float
    shortfall_kwh: float
    investment: float
    equipment_cost: float  # capital and upkeep
    energy_cost: float
    demand_cost: float
    wear_cost: float
    total_cost: float
    grid_kw: list[float]  # of all nodes, by period
    short: list[str]  # vehicles, the worst first
    # Not in the investment: more hosting for the overloaded nodes whose upgrades have a price.
    reinforcement_kw: dict[str, int]
    reinforcement_cost: float

    @property
    def bill(self) -> float:
        return self.energy_cost + self.demand_cost


@dataclass(frozen=True)
class Savings:
    scenario: str
    arrival: Side
    managed: Side
    idle_grid_kw: list[float]  # with no vehicles


def savings(plan: Plan, scenario_name: str | None = None) -> Savings:
    name = scenario_name or expected_day(plan).scenario.scenario
    managed = plan.scenarios[name]
    days, design = arrival_days(plan)
    return Savings(
        scenario=name,
        arrival=_side(plan, days[name], design),
        managed=_side(plan, managed, plan.design),
        idle_grid_kw=plan.timeline.idle_grid_kw(managed.scenario).sum(axis=0).tolist(),
    )


def _side(plan: Plan, day: Outcome, design: Design) -> Side:
    ports, missing_kw = installed_ports(plan.study, design), _missing_kw(plan, day, design)
    rates = {node.node: node.upgrade_cost_per_kw for node in plan.study.nodes}
    reinforcement_kw = {node: kw for node, kw in missing_kw.items() if rates[node]}
    return Side(
        peak_kw=day.peak_kw,
        overloads_kwh={v.name: v.physical_kwh for v in day.violations if v.kind != "vehicle"},
        ev_ports=sum(count for group, count in ports.items() if group.kind == "ev"),
        bus_ports=sum(count for group, count in ports.items() if group.kind == "bus"),
        delivered_kwh=float(delivered_kwh(plan.timeline, day.schedule).sum()),
        shortfall_kwh=day.shortfall_kwh,
        investment=investment(plan.study, design),
        equipment_cost=day.costs.capital + day.costs.upkeep,
        energy_cost=day.costs.energy,
        demand_cost=day.costs.demand,
        wear_cost=day.costs.v2g_wear,
        total_cost=day.costs.money,
        grid_kw=day.sites.grid_kw.sum(axis=0).tolist(),
        short=[v.name for v in worst_first(day) if v.kind == "vehicle"],
        reinforcement_kw=reinforcement_kw,
        reinforcement_cost=float(sum(kw * rates[node] for node, kw in reinforcement_kw.items())),
    )


def _missing_kw(plan: Plan, day: Outcome, design: Design) -> dict[str, int]:
    """By overloaded node: how far its limit must rise to carry what the fleet adds."""
    timeline, load_kw = plan.timeline, day.sites.load_kw
    charging_kw = np.where(load_kw > timeline.base_kw, load_kw, 0).max(axis=1)
    over_kw = charging_kw - hosting_limit_kw(timeline, design)
    overloaded = (v.name for v in day.violations if v.kind == "node")
    return {node: math.ceil(round(over_kw[timeline.node_index[node]], 6)) for node in overloaded}

"""What does managed charging save? The plan beside charging on arrival."""

from collections import Counter
from dataclasses import dataclass

from planner_core.plan.accounts import investment
from planner_core.plan.facts import expected_day
from planner_core.plan.result import Design, Outcome, Plan
from planner_core.questions.arrival import arrival_days, delivered_kwh
from planner_core.questions.ports import PortGroup, installed_ports, ports_needed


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
    ports = ports_needed(plan.timeline, (day.schedule for day in days.values()))
    return Savings(
        scenario=name,
        arrival=_side(plan, days[name], design, ports),
        managed=_side(plan, managed, plan.design, installed_ports(plan.study, plan.design)),
        idle_grid_kw=plan.timeline.idle_grid_kw(managed.scenario).sum(axis=0).tolist(),
    )


def _side(plan: Plan, day: Outcome, design: Design, ports: Counter[PortGroup]) -> Side:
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
    )

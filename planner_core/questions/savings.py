"""What does managed charging save? The plan beside charging on arrival."""

import math
from dataclasses import dataclass

import numpy as np

from planner_core.plan.accounts import investment, summed_up
from planner_core.plan.facts import expected_day
from planner_core.plan.result import Design, Outcome, Plan
from planner_core.plan.works import hosting_limit_kw
from planner_core.questions.arrival import arrival_year, delivered_kwh
from planner_core.questions.offers import bought_for, cheapest_offer, limit_for_kw
from planner_core.questions.ports import installed_ports
from planner_core.questions.trials import worst_first

NOISE_KW = 1e-6


@dataclass(frozen=True)
class Side:
    """One way of charging. Energies are for a day; money is on the study's cost basis.

    In a year the peak is the highest, the energy delivered is the mean day's, and each overload
    and the shortfall are those of their worst day.
    """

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
    grid_kw: list[float]  # of all nodes, by period, on the answer's `day`
    short: list[str]  # vehicles, the worst first
    # Not in the investment: more hosting for the overloaded nodes where the study prices it.
    reinforcement_kw: dict[str, int]
    reinforcement_cost: float
    peak_day: str
    short_day: str
    overload_days: dict[str, str]  # by node or line
    grid_kw_by_day: dict[str, list[float]]  # empty unless the study has several kinds of day

    @property
    def bill(self) -> float:
        return self.energy_cost + self.demand_cost


@dataclass(frozen=True)
class Savings:
    scenario: str
    arrival: Side
    managed: Side
    idle_grid_kw: list[float]  # with no vehicles and nothing new
    day: str  # of a year: the one with the highest peak on arrival
    idle_grid_kw_by_day: dict[str, list[float]]
    days_a_year: float
    vehicles: int
    # Both sides have the plan's PV and storage, and with them this saving on the buildings' bills.
    has_pv: bool
    has_storage: bool
    own_bill_saving: float


def savings(plan: Plan, scenario_name: str | None = None) -> Savings:
    name = scenario_name or expected_day(plan).scenario.scenario
    managed, year = plan.scenarios[name], plan.year
    simulated, design = arrival_year(plan)
    arrival = {day: own[name] for day, own in simulated.items()}
    planned = {day: own.scenarios[name] for day, own in plan.each_day.items()}
    shown = _peak_day(arrival)
    idle_kw = {
        day: timeline.idle_grid_kw(managed.scenario).sum(axis=0).tolist()
        for day, timeline in year.days.items()
    }
    return Savings(
        scenario=name,
        arrival=_side(plan, arrival, design, shown),
        managed=_side(plan, planned, plan.design, shown),
        idle_grid_kw=idle_kw[shown],
        day=shown,
        idle_grid_kw_by_day=idle_kw if len(idle_kw) > 1 else {},
        days_a_year=sum(timeline.day.count for timeline in year.days.values()),
        vehicles=len(plan.timeline.vehicles),
        has_pv=bool(plan.design.pv_kw),
        has_storage=bool(plan.design.storage_kwh),
        own_bill_saving=managed.own_bill_saving,
    )


def _peak_day(days: dict[str, Outcome]) -> str:
    return max(days, key=lambda day: round(days[day].peak_kw, 6))


def _side(plan: Plan, days: dict[str, Outcome], design: Design, shown: str) -> Side:
    year, ports = plan.year, installed_ports(plan.study, design)
    (whole,) = summed_up(year, {day: {"": outcome} for day, outcome in days.items()}).values()
    overloads = [violation for violation in whole.violations if violation.kind != "vehicle"]
    nodes = [violation.name for violation in overloads if violation.kind == "node"]
    more = {node: found for node in nodes if (found := _more_hosting(plan, days, node))}
    shortest = max(days.values(), key=lambda day: round(day.shortfall_kwh, 6))
    gained_kwh = [delivered_kwh(year.days[day], own.schedule).sum() for day, own in days.items()]
    counts = [year.count(day) for day in days]
    grid_kw = {day: own.sites.grid_kw.sum(axis=0).tolist() for day, own in days.items()}
    return Side(
        peak_kw=whole.peak_kw,
        overloads_kwh={violation.name: violation.physical_kwh for violation in overloads},
        ev_ports=sum(count for group, count in ports.items() if group.kind == "ev"),
        bus_ports=sum(count for group, count in ports.items() if group.kind == "bus"),
        delivered_kwh=float(np.average(gained_kwh, weights=counts if any(counts) else None)),
        shortfall_kwh=shortest.shortfall_kwh,
        investment=investment(plan.study, design),
        equipment_cost=whole.costs.capital + whole.costs.upkeep,
        energy_cost=whole.costs.energy,
        demand_cost=whole.costs.demand,
        wear_cost=whole.costs.v2g_wear,
        total_cost=whole.costs.money,
        grid_kw=grid_kw[shown],
        short=[v.name for v in worst_first(shortest) if v.kind == "vehicle"],
        reinforcement_kw={node: kw for node, (kw, _) in more.items()},
        reinforcement_cost=float(sum(cost for _, cost in more.values())),
        peak_day=_peak_day(days),
        short_day=shortest.day if shortest.shortfall_kwh else "",
        overload_days={v.name: v.day for v in overloads if v.day},
        grid_kw_by_day=grid_kw if len(days) > 1 else {},
    )


def _more_hosting(plan: Plan, days: dict[str, Outcome], name: str) -> tuple[int, float] | None:
    """How far a node's limit must rise to carry what the fleet adds, and the price, if any."""
    n, needed_kw = plan.timeline.node_index[name], 0.0
    for day, outcome in days.items():
        timeline, load_kw = plan.year.days[day], outcome.sites.load_kw[n]
        charging_kw = np.where(load_kw > timeline.base_kw[n] + NOISE_KW, load_kw, 0)
        if charging_kw[timeline.hosting_share[n] == 0].any():
            return None  # no limit is large enough while the connection is switched off
        needed_kw = max(needed_kw, limit_for_kw(charging_kw, timeline.hosting_share[n]))
    node = plan.study.nodes[n]
    kw = math.ceil(round(needed_kw - hosting_limit_kw(plan.timeline, plan.design)[n], 6))
    bought = bought_for(plan.study, plan.design, node)
    offer = cheapest_offer(plan.study, node, bought.add_kw + kw)
    if offer and offer.step:
        return kw, offer.cost - bought.cost
    return (kw, kw * node.upgrade_cost_per_kw) if node.upgrade_cost_per_kw else None

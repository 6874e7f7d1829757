"""What the buses cost and what the cars cost, how far each drive, and the same on diesel."""

from dataclasses import dataclass

import numpy as np

from planner_core.plan import facts
from planner_core.plan.accounts import fleet_kw
from planner_core.plan.result import Outcome, Plan
from planner_core.plan.split import split
from planner_core.plan.works import available_pv_kw, by_node, works
from planner_core.study import money
from planner_core.study.schema import Kind
from planner_core.study.timeline import Floats, Timeline

KINDS: tuple[Kind, ...] = ("bus", "ev")


@dataclass(frozen=True)
class Share:
    """One kind of vehicle, on the study's cost basis. All kinds add up to `Split.fleet`."""

    investment: float  # up front
    chargers: float  # capital
    works: float  # capital of site works, upgrades and reinforcements
    upkeep: float
    energy: float
    demand: float
    wear: float
    km: float
    grid_kwh: float
    diesel_l: float

    @property
    def electricity(self) -> float:
        return self.energy + self.demand

    @property
    def running(self) -> float:
        return self.upkeep + self.electricity + self.wear

    @property
    def total(self) -> float:
        return self.chargers + self.works + self.running


def by_kind(plan: Plan) -> dict[Kind, Share]:
    """For the ordinary scenario, and the kinds that the fleet has.

    What both kinds use is shared by the kWh that each charges there.
    """
    timeline, settings, usual = plan.timeline, plan.study.settings, facts.expected_day(plan)
    present = np.array([any(v.profile.kind == k for v in timeline.vehicles) for k in KINDS])
    if not present.any():
        return {}
    days = facts.days_of(plan, usual.scenario.scenario)
    counts = [plan.year.count(day.day) for day in days]
    flows_kwh = np.tensordot(counts, [_flows_kwh(plan, day) for day in days], 1)
    charged_kwh, discharged_kwh = flows_kwh
    everywhere = _shares(charged_kwh.sum(axis=1), present / present.sum())
    at_node = np.column_stack([_shares(kwh, everywhere) for kwh in charged_kwh.T])

    price, capital, upkeep = _chargers(plan)
    works_price = at_node @ _node_works(plan)
    for cost, behind in _line_works(plan):
        works_price += cost * _shares(charged_kwh[:, behind].sum(axis=1), everywhere)

    # At a meter with new PV or storage, the fleet's part is known only for all such together.
    pooled = by_node(timeline, plan.design.pv_kw) + by_node(timeline, plan.design.storage_kwh) > 0
    energy, demand = (at_node @ np.where(pooled, 0, cost) for cost in _added_bills(plan, days))
    if pooled.any():
        rest = split(plan, usual).electricity - energy.sum() - demand.sum()
        energy += rest * _shares(charged_kwh[:, pooled].sum(axis=1), everywhere)

    km = np.tensordot(counts, [_km(plan, day) for day in days], 1)
    litres = np.array([settings.diesel_bus_l_per_100km, settings.diesel_car_l_per_100km]) / 100
    imported_kwh = np.tensordot(counts, [_added_import_kwh(plan, day) for day in days], 1)
    stores = by_node(timeline, plan.design.storage_kwh) > 0
    # What a battery holds cannot be traced, so no kWh there is called clean.
    imported_kwh = np.where(stores, (charged_kwh - discharged_kwh).sum(axis=0), imported_kwh)
    columns = (
        price + works_price,
        capital,
        works_price * money.capital_factor(settings, settings.works_life_years),
        upkeep,
        energy,
        demand,
        discharged_kwh.sum(axis=1) * settings.v2g_cost,
        km,
        at_node @ np.maximum(imported_kwh, 0),
        km * litres,
    )
    rows = np.column_stack(columns).tolist()
    return {kind: Share(*rows[k]) for k, kind in enumerate(KINDS) if present[k]}


def _shares(kwh: Floats, otherwise: Floats) -> Floats:
    return kwh / kwh.sum() if kwh.sum() > 1e-9 else otherwise


def _flows_kwh(plan: Plan, day: Outcome) -> Floats:
    """Charged and then discharged, by kind and node."""
    timeline, sessions = facts.timeline_of(plan, day), day.sessions
    is_bus = facts.is_bus(timeline)[sessions.vehicle[sessions.flow_session]]
    flows_kw = [
        [fleet_kw(timeline, sessions, np.maximum(kw, 0) * own) for own in (is_bus, ~is_bus)]
        for kw in (sessions.flow_kw, -sessions.flow_kw)
    ]
    return np.sum(flows_kw, axis=3) * timeline.step_h


def _chargers(plan: Plan) -> Floats:
    """Price, capital and upkeep, by kind."""
    settings, catalog = plan.study.settings, {c.charger: c for c in plan.study.chargers}
    costs = np.zeros((3, len(KINDS)))
    for (_, name), n in plan.design.chargers.items():
        charger = catalog[name]
        capital = charger.cost * money.capital_factor(settings, charger.life_years)
        each = np.array([charger.cost, capital, money.upkeep(settings, charger)])
        costs[:, KINDS.index(charger.kind)] += n * each
    return costs


def _node_works(plan: Plan) -> Floats:
    """Up front, by node."""
    design, opened = plan.design, {node for node, _ in plan.design.chargers}
    steps = {row.node: row.cost for row in design.reinforcements if row.node}
    return by_node(plan.timeline, steps) + [
        node.site_cost * (node.node in opened)
        + node.upgrade_cost_per_kw * design.upgrades_kw.get(node.node, 0)
        for node in plan.study.nodes
    ]


def _line_works(plan: Plan) -> list[tuple[float, list[int]]]:
    """Each reinforced line's price, and the nodes behind it."""
    lines = plan.study.lines
    behind = {
        frozenset((lines[row].from_node, lines[row].to_node)): nodes
        for row, _, nodes in plan.timeline.limited_lines
    }
    bought = works(plan.study, plan.design)
    return [(work.cost, behind.get(frozenset(work.line), [])) for work in bought if work.line]


def _added_bills(plan: Plan, days: list[Outcome]) -> tuple[Floats, Floats]:
    """By node: the energy cost and the demand charges that the plan adds."""
    year, energy, demand = plan.year, *np.zeros((2, len(plan.study.nodes)))
    grid_kw = {day.day: day.sites.grid_kw for day in days}
    idle_kw = {day.day: year.days[day.day].idle_grid_kw(day.scenario) for day in days}
    for day in days:
        timeline = year.days[day.day]
        bought = (grid_kw[day.day] - idle_kw[day.day]) * timeline.node_price
        sold = (day.sites.export_kw - timeline.idle_export_kw(day.scenario)) * timeline.export_price
        energy += (bought - sold).sum(axis=1) * timeline.step_h * year.count(day.day)
    for peak in year.peaks:
        demand += peak.cost_per_kw * (peak.of(grid_kw) - peak.of(idle_kw))
    return energy, demand


def _added_import_kwh(plan: Plan, day: Outcome) -> Floats:
    """By node. Buildings take the PV first, new PV too."""
    timeline = facts.timeline_of(plan, day)
    own_kw = np.maximum(timeline.base_kw - available_pv_kw(timeline, plan.design, day.scenario), 0)
    return (day.sites.grid_kw - own_kw).sum(axis=1) * timeline.step_h


def _km(plan: Plan, day: Outcome) -> Floats:
    """By kind: the driving that the day's charging covers, so none that falls short.

    On a day that does not repeat, batteries can end fuller or emptier, which counts likewise.
    """
    timeline, settings = facts.timeline_of(plan, day), plan.study.settings
    kwh_per_km = {"bus": settings.bus_kwh_per_km, "ev": settings.car_kwh_per_km}
    trips_km, km = _trips_km(timeline), np.zeros(len(KINDS))
    charged_kwh = day.schedule.charge_kw.sum(axis=1) * timeline.step_h
    discharged_kwh = day.schedule.discharge_kw.sum(axis=1) * timeline.step_h
    for v, vehicle in enumerate(timeline.vehicles):
        profile, k = vehicle.profile, KINDS.index(vehicle.profile.kind)
        gained_kwh = charged_kwh[v] * profile.efficiency - discharged_kwh[v] / profile.efficiency
        if profile.profile not in trips_km:
            km[k] += max(gained_kwh, 0) / kwh_per_km[profile.kind]
        elif used_kwh := timeline.need(profile, day.scenario).use_kwh.sum():
            km[k] += trips_km[profile.profile] * max(gained_kwh, 0) / used_kwh
    return km


def _trips_km(timeline: Timeline) -> dict[str, float]:
    km: dict[str, float] = {}
    for trip in timeline.study.trips:
        km[trip.profile] = km.get(trip.profile, 0) + trip.km
    return km

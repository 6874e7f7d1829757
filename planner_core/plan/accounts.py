"""From a design and a schedule to meter readings, violations and costs."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from planner_core.plan.result import Costs, Design, Outcome, Schedule, Sites, Violation
from planner_core.plan.sessions import Sessions
from planner_core.plan.works import allowed_kw, available_pv_kw, line_limits, works
from planner_core.study import money
from planner_core.study.schema import Scenario, Settings, Study
from planner_core.study.timeline import Floats, Timeline
from planner_core.study.year import Year

# Less than this is the solver's rounding, not a violation.
NOISE_KWH = 1e-5
_UNBILLED = Costs(0, 0, 0, 0, 0, 0, 0)
_ENERGIES = (
    "grid_kwh", "fleet_grid_kwh", "pv_kwh", "curtailed_kwh", "discharged_kwh", "export_kwh",
)  # fmt: skip


def investment(study: Study, design: Design) -> float:
    """What is paid up front."""
    cost = {charger.charger: charger.cost for charger in study.chargers}
    paid = sum(cost[c] * n for (_, c), n in design.chargers.items()) + site_costs(study, design)
    return paid + sum(work.cost for work in works(study, design))


def site_costs(study: Study, design: Design) -> float:
    """Site costs and hosting upgrades, up front."""
    opened = {node for node, _ in design.chargers}
    return float(
        sum(
            node.site_cost * (node.node in opened)
            + node.upgrade_cost_per_kw * design.upgrades_kw.get(node.node, 0)
            for node in study.nodes
        )
    )


def fleet_kw(timeline: Timeline, sessions: Sessions, flow_kw: Floats) -> Floats:
    """Node by period: the mean of a power that is given for each flow."""
    step = timeline.step_minutes
    total_kw = np.zeros((len(timeline.study.nodes), timeline.periods))
    meter = sessions.node[sessions.flow_session], sessions.flow_start // step
    np.add.at(total_kw, meter, flow_kw * ((sessions.flow_end - sessions.flow_start) / step))
    return total_kw


def usual_pv_kw(load_kw: Floats, available_kw: Floats, outlet_kw: Floats) -> Floats:
    """PV serves the load first, and then fills what may be exported at no loss."""
    return np.clip(load_kw + outlet_kw, 0, available_kw)


def stored_kwh(settings: Settings, storage_kw: Floats) -> Floats:
    """By node and period, for storage that is empty at its lowest."""
    efficiency, step_h = settings.storage_efficiency, settings.step_minutes / 60
    level_kwh = np.minimum(storage_kw * efficiency, storage_kw / efficiency).cumsum(axis=1) * step_h
    return level_kwh - level_kwh.min(axis=1, keepdims=True)


def settle(
    timeline: Timeline,
    design: Design,
    scenario: Scenario,
    schedule: Schedule,
    sessions: Sessions,
    spurned_pv_kw: Floats | None = None,
    storage_kw: Floats | None = None,
) -> Outcome:
    """Account for one day as if the study had no other."""
    day = metered(timeline, design, scenario, schedule, sessions, spurned_pv_kw, storage_kw)
    return billed(Year(timeline.study, timeline), design, {day.day: day})[day.day]


def metered(
    timeline: Timeline,
    design: Design,
    scenario: Scenario,
    schedule: Schedule,
    sessions: Sessions,
    spurned_pv_kw: Floats | None = None,
    storage_kw: Floats | None = None,
) -> Outcome:
    """One day without its costs. PV is used first, but for what a negative price has spurned."""
    step_h, most_export_kw = timeline.step_h, timeline.export_kw[:, None]
    storage_kw = np.zeros_like(timeline.base_kw) if storage_kw is None else storage_kw
    load_kw = timeline.base_kw + fleet_kw(timeline, sessions, sessions.flow_kw) + storage_kw
    load_kw = np.maximum(load_kw, 0 - most_export_kw)
    available_kw = available_pv_kw(timeline, design, scenario)
    pv_kw = usual_pv_kw(load_kw, available_kw, most_export_kw * (timeline.export_price >= 0))
    if spurned_pv_kw is not None:
        pv_kw = np.maximum(pv_kw - spurned_pv_kw, 0)
    sites = Sites(
        load_kw=load_kw,
        grid_kw=np.maximum(load_kw - pv_kw, 0),
        pv_kw=pv_kw,
        curtailed_kw=available_kw - pv_kw,
        export_kw=np.maximum(pv_kw - load_kw, 0),
        storage_kw=storage_kw,
        stored_kwh=stored_kwh(timeline.study.settings, storage_kw),
    )
    violations = (
        *_shortfalls(timeline, scenario, schedule),
        *_overloads(timeline, design, scenario, sites),
    )
    return Outcome(
        scenario=scenario,
        schedule=schedule,
        sites=sites,
        violations=tuple(replace(violation, day=timeline.day.day) for violation in violations),
        costs=_UNBILLED,
        grid_kwh=float(sites.grid_kw.sum() * step_h),
        fleet_grid_kwh=float((sites.grid_kw - timeline.idle_grid_kw(scenario)).sum() * step_h),
        pv_kwh=float(pv_kw.sum() * step_h),
        curtailed_kwh=float(sites.curtailed_kw.sum() * step_h),
        discharged_kwh=float(schedule.discharge_kw.sum() * step_h),
        peak_kw=float(sites.grid_kw.sum(axis=0).max()),
        sessions=sessions,
        day=timeline.day.day,
        export_kwh=float(sites.export_kw.sum() * step_h),
    )


def billed(year: Year, design: Design, days: Mapping[str, Outcome]) -> dict[str, Outcome]:
    """One scenario's days, each with the year's costs."""
    costs = _costs(year, design, days)
    return {name: replace(day, costs=costs) for name, day in days.items()}


def summed_up(year: Year, days: Mapping[str, Mapping[str, Outcome]]) -> dict[str, Outcome]:
    """From `Plan.days` to `Plan.scenarios`."""
    names = next(iter(days.values()), {})
    return {name: _summed_up(year, {day: days[day][name] for day in days}) for name in names}


def _summed_up(year: Year, days: Mapping[str, Outcome]) -> Outcome:
    lead = days[year.lead.day.day]
    if len(days) == 1:
        return lead
    counts = np.array([year.count(name) for name in days])
    weights = counts if counts.any() else None
    means: dict[str, Any] = {
        name: float(np.average([getattr(day, name) for day in days.values()], weights=weights))
        for name in _ENERGIES
    }
    worst: dict[tuple[str, str], Violation] = {}
    for violation in (violation for day in days.values() for violation in day.violations):
        known = worst.setdefault((violation.kind, violation.name), violation)
        if violation.counted_kwh > known.counted_kwh + NOISE_KWH:
            worst[violation.kind, violation.name] = violation
    peak_kw = max(day.peak_kw for day in days.values())
    return replace(lead, violations=tuple(worst.values()), peak_kw=peak_kw, **means)


def _shortfalls(timeline: Timeline, scenario: Scenario, schedule: Schedule) -> list[Violation]:
    charged_kwh = schedule.charge_kw.sum(axis=1) * timeline.step_h
    discharged_kwh = schedule.discharge_kw.sum(axis=1) * timeline.step_h
    unserved_kwh = schedule.unserved_kwh.sum(axis=1)
    found = []
    for v, vehicle in enumerate(timeline.vehicles):
        profile = vehicle.profile
        need = timeline.need(profile, scenario)
        gained_kwh = charged_kwh[v] * profile.efficiency
        state_kwh = unserved_kwh[v]
        if need.target_kwh is None:
            gained_kwh -= discharged_kwh[v] / profile.efficiency
        else:
            state_kwh += max(need.target_kwh - schedule.soc[v, -1] * profile.battery_kwh, 0)
        floor_kwh = max(need.floor_kwh - gained_kwh, 0)
        if state_kwh + floor_kwh > NOISE_KWH:
            physical, counted = max(state_kwh, floor_kwh), state_kwh + floor_kwh
            found.append(Violation("vehicle", vehicle.name, float(physical), float(counted)))
    return found


def _overloads(
    timeline: Timeline, design: Design, scenario: Scenario, sites: Sites
) -> list[Violation]:
    """Only what the fleet adds: an overload that base load causes alone is not the plan's."""
    study = timeline.study
    most_kw = np.maximum(allowed_kw(timeline, design), timeline.base_kw)
    over_kwh = np.maximum(sites.load_kw - most_kw, 0).sum(axis=1) * timeline.step_h
    found = [
        Violation("node", node.node, kwh, kwh)
        for node, kwh in zip(study.nodes, over_kwh.tolist(), strict=True)
        if kwh > NOISE_KWH
    ]
    idle_kw = timeline.idle_grid_kw(scenario)
    for row, limit_kw, behind in line_limits(timeline, design):
        most_kw = np.maximum(limit_kw, idle_kw[behind].sum(axis=0))
        over_kw = np.maximum(sites.grid_kw[behind].sum(axis=0) - most_kw, 0)
        if (kwh := float(over_kw.sum() * timeline.step_h)) > NOISE_KWH:
            found.append(Violation("line", study.lines[row].label, kwh, kwh))
    return found


def _costs(year: Year, design: Design, days: Mapping[str, Outcome]) -> Costs:
    study, settings = year.study, year.study.settings
    catalog = {charger.charger: charger for charger in study.chargers}
    built = [(catalog[name], count) for (_, name), count in design.chargers.items()]
    capital = sum(c.cost * money.capital_factor(settings, c.life_years) * n for c, n in built)
    capital += site_costs(study, design) * money.capital_factor(settings, settings.works_life_years)
    bought = works(study, design)
    energy = wear = reward = penalty = 0.0
    idle_kw = {name: year.days[name].idle_grid_kw(day.scenario) for name, day in days.items()}
    for name, day in days.items():
        timeline, sites = year.days[name], day.sites
        hours = timeline.step_h * year.count(name)
        added_export_kw = sites.export_kw - timeline.idle_export_kw(day.scenario)
        energy += ((sites.grid_kw - idle_kw[name]) * timeline.node_price).sum() * hours
        energy -= added_export_kw.sum(axis=0) @ timeline.export_price * hours
        wear += day.schedule.discharge_kw.sum() * settings.v2g_cost * hours
        added_pv_kw = sites.pv_kw - sites.export_kw - (timeline.base_kw - idle_kw[name])
        reward += added_pv_kw.sum() * settings.pv_weight * hours
        penalty += day.violation_kwh * settings.penalty * year.penalty_count(name)
    grid_kw = {name: day.sites.grid_kw for name, day in days.items()}
    return Costs(
        capital=float(capital + sum(work.capital for work in bought)),
        upkeep=float(
            sum(money.upkeep(settings, c) * n for c, n in built) + sum(w.upkeep for w in bought)
        ),
        energy=float(energy),
        demand=float(sum(p.cost_per_kw @ (p.of(grid_kw) - p.of(idle_kw)) for p in year.peaks)),
        v2g_wear=float(wear),
        pv_reward=float(reward),
        penalty=float(penalty),
    )

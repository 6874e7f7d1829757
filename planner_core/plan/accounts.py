"""From a design and a schedule to meter readings, violations and costs."""

import numpy as np

from planner_core.plan.result import Costs, Design, Outcome, Schedule, Sites, Violation
from planner_core.plan.sessions import Sessions
from planner_core.study import money
from planner_core.study.schema import Scenario, Study
from planner_core.study.timeline import Floats, Timeline

# Less than this is the solver's rounding, not a violation.
NOISE_KWH = 1e-5


def investment(study: Study, design: Design) -> float:
    """What is paid up front."""
    cost = {charger.charger: charger.cost for charger in study.chargers}
    return sum(cost[c] * n for (_, c), n in design.chargers.items()) + works_cost(study, design)


def works_cost(study: Study, design: Design) -> float:
    """Site costs and hosting upgrades, up front."""
    opened = {node for node, _ in design.chargers}
    return float(
        sum(
            node.site_cost * (node.node in opened)
            + node.upgrade_cost_per_kw * design.upgrades_kw.get(node.node, 0)
            for node in study.nodes
        )
    )


def hosting_limit_kw(timeline: Timeline, design: Design) -> Floats:
    """By node, with the design's upgrades."""
    return timeline.hosting_kw + [design.upgrades_kw.get(n.node, 0) for n in timeline.study.nodes]


def fleet_kw(timeline: Timeline, sessions: Sessions, flow_kw: Floats) -> Floats:
    """Node by period: the mean of a power that is given for each flow."""
    step = timeline.step_minutes
    total_kw = np.zeros((len(timeline.study.nodes), timeline.periods))
    meter = sessions.node[sessions.flow_session], sessions.flow_start // step
    np.add.at(total_kw, meter, flow_kw * ((sessions.flow_end - sessions.flow_start) / step))
    return total_kw


def settle(
    timeline: Timeline,
    design: Design,
    scenario: Scenario,
    schedule: Schedule,
    sessions: Sessions,
    spurned_pv_kw: Floats | None = None,
) -> Outcome:
    """Account for one day. PV is used first, but for what a negative price has spurned."""
    load_kw = np.maximum(timeline.base_kw + fleet_kw(timeline, sessions, sessions.flow_kw), 0)
    available_kw = timeline.pv_kw(scenario)
    pv_kw = np.minimum(load_kw, available_kw)
    if spurned_pv_kw is not None:
        pv_kw = np.maximum(pv_kw - spurned_pv_kw, 0)
    sites = Sites(load_kw, load_kw - pv_kw, pv_kw, available_kw - pv_kw)
    violations = (
        *_shortfalls(timeline, scenario, schedule),
        *_overloads(timeline, design, scenario, sites),
    )
    step_h = timeline.step_h
    return Outcome(
        scenario=scenario,
        schedule=schedule,
        sites=sites,
        violations=violations,
        costs=_costs(timeline, design, scenario, schedule, sites, violations),
        grid_kwh=float(sites.grid_kw.sum() * step_h),
        fleet_grid_kwh=float((sites.grid_kw - timeline.idle_grid_kw(scenario)).sum() * step_h),
        pv_kwh=float(pv_kw.sum() * step_h),
        curtailed_kwh=float(sites.curtailed_kw.sum() * step_h),
        discharged_kwh=float(schedule.discharge_kw.sum() * step_h),
        peak_kw=float(sites.grid_kw.sum(axis=0).max()),
        sessions=sessions,
    )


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
    allowed_kw = np.maximum(hosting_limit_kw(timeline, design)[:, None], timeline.base_kw)
    over_kwh = np.maximum(sites.load_kw - allowed_kw, 0).sum(axis=1) * timeline.step_h
    found = [
        Violation("node", node.node, kwh, kwh)
        for node, kwh in zip(study.nodes, over_kwh.tolist(), strict=True)
        if kwh > NOISE_KWH
    ]
    idle_kw = timeline.idle_grid_kw(scenario)
    for row, limit_kw, behind in timeline.limited_lines:
        allowed_kw = np.maximum(limit_kw, idle_kw[behind].sum(axis=0))
        over_kw = np.maximum(sites.grid_kw[behind].sum(axis=0) - allowed_kw, 0)
        if (kwh := float(over_kw.sum() * timeline.step_h)) > NOISE_KWH:
            found.append(Violation("line", study.lines[row].label, kwh, kwh))
    return found


def _costs(
    timeline: Timeline,
    design: Design,
    scenario: Scenario,
    schedule: Schedule,
    sites: Sites,
    violations: tuple[Violation, ...],
) -> Costs:
    study = timeline.study
    settings = study.settings
    catalog = {charger.charger: charger for charger in study.chargers}
    built = [(catalog[name], count) for (_, name), count in design.chargers.items()]
    capital = sum(c.cost * money.capital_factor(settings, c.life_years) * n for c, n in built)
    capital += works_cost(study, design) * money.capital_factor(settings, settings.works_life_years)
    idle_kw = timeline.idle_grid_kw(scenario)
    demand = sum(
        rate * (sites.grid_kw[:, when].max(axis=1) - idle_kw[:, when].max(axis=1)).sum()
        for when, rate in timeline.demand_charges
    )
    hours = timeline.step_h * money.days(settings)
    added_pv_kw = sites.pv_kw - (timeline.base_kw - idle_kw)
    return Costs(
        capital=float(capital),
        upkeep=float(sum(money.upkeep(settings, c) * n for c, n in built)),
        energy=float((sites.grid_kw - idle_kw).sum(axis=0) @ timeline.price * hours),
        demand=float(demand * money.months(settings)),
        v2g_wear=float(schedule.discharge_kw.sum() * settings.v2g_cost * hours),
        pv_reward=float(added_pv_kw.sum() * settings.pv_weight * hours),
        penalty=sum(v.counted_kwh for v in violations) * settings.penalty * money.days(settings),
    )

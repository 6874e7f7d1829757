"""Why this many ports? When a site's ports are all taken, and where a limit binds."""

from collections import Counter
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np

from planner_core.plan.accounts import hosting_limit_kw
from planner_core.plan.result import Design, Outcome, Plan
from planner_core.questions.ports import PortGroup, installed_ports
from planner_core.questions.subplans import Part
from planner_core.questions.trials import Budget, least_shortfall, operate_within
from planner_core.study import money
from planner_core.study.schema import Charger, Study
from planner_core.study.timeline import Floats

# A load this close to its limit is at it.
CLOSE_KW = 1e-3
# Less than this is within the gap to which schedules are solved.
NOTABLE_KWH = 0.01


@dataclass(frozen=True)
class PortUse:
    """The busiest periods of one site's ports of one rating, in the plan's schedules."""

    group: PortGroup
    ports: int
    existing: int
    most_held: int
    scenario: str
    periods: list[int]  # in which that many are held
    vehicles: list[str]  # that hold them then


@dataclass(frozen=True)
class BindingLimit:
    """A limit that the fleet's charging reaches, in the scenario where it does so longest."""

    kind: Literal["node", "line"]
    name: str
    limit_kw: float
    peak_kw: float
    scenario: str
    periods: list[int]


@dataclass(frozen=True)
class OneFewer:
    """What solving again without one of a site's new ports shows, on the day it hurts most."""

    group: PortGroup
    scenario: str
    added_kwh: float  # short, whatever the price
    added_running_cost: float | None  # with penalties; only worked out if no more is short


def port_use(plan: Plan) -> list[PortUse]:
    """Bus ports first, then the largest sites."""
    existing = installed_ports(plan.study, Design())
    kinds = np.array([vehicle.profile.kind for vehicle in plan.timeline.vehicles], str)
    parked_at = next(iter(plan.scenarios.values())).schedule.node
    # Of days that are equally busy, the one with most charging is named.
    days = sorted(plan.scenarios.items(), key=lambda item: -item[1].schedule.charge_kw.sum())
    uses = []
    for group, ports in installed_ports(plan.study, plan.design).items():
        there = parked_at == plan.timeline.node_index[group.node]
        rows = np.flatnonzero(there.any(axis=1) & (kinds == group.kind))
        options = []
        for name, day in days:
            holds = there[rows] & np.isclose(day.schedule.port_kw[rows], group.power_kw)
            most = int(holds.sum(axis=0).max())
            periods = np.flatnonzero(holds.sum(axis=0) == most).tolist() if most else []
            names = [plan.timeline.vehicles[v].name for v in rows[holds[:, periods].any(axis=1)]]
            options.append(PortUse(group, ports, existing[group], most, name, periods, names))
        uses.append(max(options, key=lambda use: (use.most_held, len(use.periods))))
    order = plan.timeline.node_index
    return sorted(uses, key=lambda use: (use.group.kind, -use.ports, order[use.group.node]))


def binding_limits(plan: Plan) -> list[BindingLimit]:
    longest: dict[tuple[str, str], BindingLimit] = {}
    for day in plan.scenarios.values():
        for limit in _binding_on(plan, day):
            key = limit.kind, limit.name
            longest[key] = max(longest.get(key, limit), limit, key=_severity)
    return sorted(longest.values(), key=_severity, reverse=True)


def _severity(limit: BindingLimit) -> tuple[float, int]:
    return round(limit.peak_kw - limit.limit_kw, 2), len(limit.periods)


def _binding_on(plan: Plan, day: Outcome) -> list[BindingLimit]:
    timeline, sites = plan.timeline, day.sites
    found = []

    def look(
        kind: Literal["node", "line"], name: str, limit_kw: float, load_kw: Floats, idle_kw: Floats
    ) -> None:
        binds = (load_kw >= limit_kw - CLOSE_KW) & (load_kw > idle_kw + CLOSE_KW)
        if binds.any():
            peak_kw, periods = float(load_kw[binds].max()), np.flatnonzero(binds).tolist()
            found.append(
                BindingLimit(kind, name, limit_kw, peak_kw, day.scenario.scenario, periods)
            )

    for n, limit_kw in enumerate(hosting_limit_kw(timeline, plan.design).tolist()):
        look("node", plan.study.nodes[n].node, limit_kw, sites.load_kw[n], timeline.base_kw[n])
    idle_kw = timeline.idle_grid_kw(day.scenario)
    for row, limit_kw, behind in timeline.limited_lines:
        flows_kw = sites.grid_kw[behind].sum(axis=0), idle_kw[behind].sum(axis=0)
        look("line", plan.study.lines[row].label, limit_kw, *flows_kw)
    return found


def one_fewer(part: Part, group: PortGroup, budget: Budget) -> OneFewer:
    """Take a port off the cheapest of the group's new chargers."""
    built = [
        charger
        for charger in part.study.chargers
        if (charger.kind, charger.power_kw) == (group.kind, group.power_kw)
        and (group.node, charger.charger) in part.design.chargers
    ]
    charger = min(built, key=lambda charger: money.charger_cost(part.study.settings, charger))
    study, design = _without_port(part, group.node, charger)
    added_kwh = {
        name: physical_kwh(least_shortfall(study, design, day.scenario, budget)) - physical_kwh(day)
        for name, day in part.days.items()
    }
    worst = max(added_kwh, key=added_kwh.__getitem__)
    if added_kwh[worst] > NOTABLE_KWH:
        return OneFewer(group, worst, added_kwh[worst], None)
    days = operate_within(study, design, part.timeline.scenarios, budget)
    budget.left_s()  # schedules that the time limit cut short show nothing
    added = {name: _running_cost(days[name]) - _running_cost(part.days[name]) for name in days}
    worst = max(added, key=added.__getitem__)
    return OneFewer(group, worst, 0.0, added[worst])


def _without_port(part: Part, node: str, charger: Charger) -> tuple[Study, Design]:
    study, counts = part.study, Counter(part.design.chargers)
    counts[node, charger.charger] -= 1
    if charger.ports > 1:
        name = "".join(other.charger for other in study.chargers) + "′"  # like none of them
        smaller = charger.model_copy(update={"charger": name, "ports": charger.ports - 1})
        study = study.model_copy(update={"chargers": (*study.chargers, smaller)})
        counts[node, name] = 1
    return study, replace(part.design, chargers=dict(+counts))


def physical_kwh(day: Outcome) -> float:
    """Shortfalls and overloads together."""
    return sum(violation.physical_kwh for violation in day.violations)


def _running_cost(day: Outcome) -> float:
    return day.costs.penalised - day.costs.capital - day.costs.upkeep

"""What holds a site back: the limits that charging reaches, and what its last port is for."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np

from planner_core.plan.result import Design, Outcome, Plan
from planner_core.plan.works import allowed_kw, line_limits
from planner_core.questions.hard_days import MOST_DAYS
from planner_core.questions.ports import PortGroup, charger_kw, sessions_on
from planner_core.questions.stops import by_minute
from planner_core.questions.subplans import Part
from planner_core.questions.trials import (
    NOTABLE_KWH,
    Budget,
    least_shortfall,
    operate_within,
    tightened,
)
from planner_core.study import money
from planner_core.study.days import on_day
from planner_core.study.schema import DAY_MINUTES, Charger, Study
from planner_core.study.timeline import Floats

# A load this close to its limit is at it.
CLOSE_KW = 1e-3


@dataclass(frozen=True)
class BindingLimit:
    """A limit that the fleet's charging reaches, on the day when it does so longest."""

    kind: Literal["node", "line", "cabinet"]
    name: str  # of a cabinet: its node
    limit_kw: float  # of a flexible connection: what it allows at the time of the peak
    peak_kw: float
    scenario: str
    periods: list[int]
    charger: str = ""  # the type of cabinet, of which at least one is at its limit
    day: str = ""  # its kind, in a year


@dataclass(frozen=True)
class OneFewer:
    """What solving again without one of a site's new ports shows, on the day it hurts most."""

    group: PortGroup
    scenario: str
    added_kwh: float  # short, whatever the price
    added_running_cost: float | None  # with penalties; only worked out if no more is short
    whole_cabinet: bool = False  # a cabinet may be there for its power, so all of it is taken
    day: str = ""  # of a year: the kind of day that is short


def binding_limits(plan: Plan) -> list[BindingLimit]:
    longest: dict[tuple[str, str, str], BindingLimit] = {}
    for name, own in plan.each_day.items():
        for day in own.scenarios.values():
            for limit in (*_binding_on(own, day), *_full_cabinets(own, day)):
                key, limit = (limit.kind, limit.name, limit.charger), replace(limit, day=name)
                longest[key] = max(longest.get(key, limit), limit, key=_severity)
    return sorted(longest.values(), key=_severity, reverse=True)


def _severity(limit: BindingLimit) -> tuple[float, int]:
    return round(limit.peak_kw - limit.limit_kw, 2), len(limit.periods)


def _binding_on(plan: Plan, day: Outcome) -> list[BindingLimit]:
    timeline, sites = plan.timeline, day.sites
    found = []

    def look(
        kind: Literal["node", "line"], name: str, limit_kw: Floats, load_kw: Floats, idle_kw: Floats
    ) -> None:
        binds = (load_kw >= limit_kw - CLOSE_KW) & (load_kw > idle_kw + CLOSE_KW)
        if periods := np.flatnonzero(binds).tolist():
            over_kw = (load_kw - limit_kw).round(2)
            _, _, t = max((over_kw[t], load_kw[t], t) for t in periods)
            at_peak_kw = float(limit_kw[t]), float(load_kw[t])
            found.append(BindingLimit(kind, name, *at_peak_kw, day.scenario.scenario, periods))

    for n, limit_kw in enumerate(allowed_kw(timeline, plan.design)):
        look("node", plan.study.nodes[n].node, limit_kw, sites.load_kw[n], timeline.base_kw[n])
    idle_kw = timeline.idle_grid_kw(day.scenario)
    for row, most_kw, behind in line_limits(timeline, plan.design):
        flows_kw = sites.grid_kw[behind].sum(axis=0), idle_kw[behind].sum(axis=0)
        look("line", plan.study.lines[row].label, np.full(timeline.periods, most_kw), *flows_kw)
    return found


def _full_cabinets(plan: Plan, day: Outcome) -> Iterator[BindingLimit]:
    for (n, c), rows in sessions_on(day.sessions).items():
        charger = plan.study.chargers[c]
        if not charger.shares_power:
            continue
        own, total_kw = day.sessions.picked(np.array(rows, np.int32)), charger_kw(charger)
        full = np.zeros(DAY_MINUTES, bool)
        for unit in np.unique(own.unit):
            flows = own.unit[own.flow_session] == unit
            kw = by_minute(own.flow_start[flows], own.flow_end[flows], abs(own.flow_kw[flows]))
            full |= kw >= total_kw - CLOSE_KW
        if periods := np.flatnonzero(full.reshape(plan.timeline.periods, -1).any(axis=1)).tolist():
            node, name = plan.study.nodes[n].node, day.scenario.scenario
            yield BindingLimit("cabinet", node, total_kw, total_kw, name, periods, charger.charger)


def one_fewer(part: Part, group: PortGroup, budget: Budget) -> OneFewer:
    """Take a port off the cheapest of the group's new chargers."""
    built = [
        charger
        for charger in part.study.chargers
        if PortGroup.of(group.node, charger) == group
        and (group.node, charger.charger) in part.design.chargers
    ]
    charger = min(built, key=lambda charger: money.charger_cost(part.study.settings, charger))
    study, design = _without_port(part, group.node, charger)
    added_kwh = {}
    for kind in part.hard_days[:MOST_DAYS]:
        alone = on_day(study, kind)
        for name, planned in part.years.items():
            day = least_shortfall(alone, design, planned[kind].scenario, budget)
            day = tightened(alone, design, day, budget)
            added_kwh[name, kind] = physical_kwh(day) - physical_kwh(planned[kind])
    (name, kind), kwh = max(added_kwh.items(), key=lambda pair: pair[1])
    if kwh > NOTABLE_KWH:
        return OneFewer(group, name, kwh, None, charger.shares_power, kind)
    years = operate_within(study, design, part.year.lead.scenarios, budget)
    budget.left_s()  # schedules that the time limit cut short show nothing
    for name, year in years.items():
        # The whole year was run, and with it any days beyond those that were tried one by one.
        for kind in sorted({v.day for v in year.violations} & set(part.hard_days[MOST_DAYS:])):
            day = least_shortfall(on_day(study, kind), design, year.scenario, budget)
            if (kwh := physical_kwh(day) - physical_kwh(part.years[name][kind])) > NOTABLE_KWH:
                return OneFewer(group, name, kwh, None, charger.shares_power, kind)
    lead = part.year.lead.day.day
    added = {s: _running_cost(years[s]) - _running_cost(part.years[s][lead]) for s in years}
    worst = max(added, key=added.__getitem__)
    return OneFewer(group, worst, 0.0, added[worst], charger.shares_power)


def _without_port(part: Part, node: str, charger: Charger) -> tuple[Study, Design]:
    study, counts = part.study, Counter(part.design.chargers)
    counts[node, charger.charger] -= 1
    if charger.ports > 1 and not charger.shares_power:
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

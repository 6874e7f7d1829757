"""Facts about a plan that sentences, charts, maps and tables share."""

from collections import Counter, defaultdict

import numpy as np

from planner_core.plan.result import Outcome, Plan
from planner_core.study.schema import Study
from planner_core.study.timeline import Bools, Timeline

FEW_NODES = 3


def expected_day(plan: Plan) -> Outcome:
    """The scenario nearest to an ordinary day, on which every multiplier is 1."""

    def distance(day: Outcome) -> float:
        s = day.scenario
        return abs(s.demand * s.ev_demand - 1) + abs(s.demand * s.bus_energy - 1) + abs(s.pv - 1)

    return min(plan.scenarios.values(), key=distance)


def ordinary_first(plan: Plan) -> list[str]:
    """The scenarios' names, so that the ordinary day gets the first line style in any study."""
    ordinary = expected_day(plan).scenario.scenario
    return sorted(plan.scenarios, key=lambda name: name != ordinary)


def is_year(plan: Plan) -> bool:
    """Whether it has several kinds of day, which must then be named."""
    return len(plan.days) > 1


def days_of(plan: Plan, scenario: str) -> list[Outcome]:
    """One scenario on each kind of day."""
    return [scenarios[scenario] for scenarios in plan.days.values() or [plan.scenarios]]


def every_day(plan: Plan) -> list[Outcome]:
    """Each scenario on each kind of day."""
    return [day for scenario in plan.scenarios for day in days_of(plan, scenario)]


def plan_of(plan: Plan, day: Outcome) -> Plan:
    """The plan of one day to which an outcome's arrays belong."""
    return plan.each_day[day.day] if is_year(plan) else plan


def timeline_of(plan: Plan, day: Outcome) -> Timeline:
    return plan.year.days[day.day] if is_year(plan) else plan.timeline


def hardest_day(plan: Plan) -> Outcome:
    """The scenario and day with most violation, which need not be the dearest."""

    def hardship(day: Outcome) -> tuple[float, ...]:
        return round(day.violation_kwh, 6), day.costs.penalised, day.schedule.charge_kw.sum()

    return max(every_day(plan), key=hardship)


def shortest_day(plan: Plan) -> Outcome:
    """The scenario and day on which vehicles lack most."""
    return max(every_day(plan), key=lambda day: round(day.shortfall_kwh, 6))


def most_overloaded_day(plan: Plan) -> Outcome:
    return max(every_day(plan), key=lambda day: round(overload_kwh(day), 6))


def worst_served_day(plan: Plan) -> Outcome:
    """The one that a verdict tells of; the expected day if nothing fails."""
    if plan.hard_feasible:
        return expected_day(plan)
    short = shortest_day(plan)
    return short if short.shortfall_kwh else most_overloaded_day(plan)


def only_site(plan: Plan) -> str | None:
    """The node of a study that uses just one, and has too few others to need a map."""
    others = [node for node in plan.study.nodes if node.role != "source"]
    used = {row.node for row in plan.study.existing} | {node for node, _ in plan.design.chargers}
    used |= {row.node for row in plan.study.fleet if row.node and row.count}
    used |= {node.node for node in others if node.base_kw or node.pv_kw or node.pv_max_kw}
    if len(others) == 1:
        return others[0].node
    return used.pop() if len(used) == 1 and len(others) <= FEW_NODES else None


def peak_day(plan: Plan) -> Outcome:
    return max(every_day(plan), key=lambda day: round(day.peak_kw, 6))


def overload_kwh(day: Outcome) -> float:
    return float(sum(v.physical_kwh for v in day.violations if v.kind != "vehicle"))


def running_cost(day: Outcome) -> float:
    """Real money other than the investment, on the study's cost basis."""
    return day.costs.money - day.costs.capital


def new_chargers(plan: Plan) -> dict[str, Counter[str]]:
    """By node, then by type."""
    built: dict[str, Counter[str]] = defaultdict(Counter)
    for (node, charger), count in plan.design.chargers.items():
        if count:
            built[node][charger] += count
    return dict(built)


def existing_chargers(study: Study) -> dict[str, Counter[str]]:
    """By node, then by type."""
    standing: dict[str, Counter[str]] = defaultdict(Counter)
    for row in study.existing:
        if row.count:
            standing[row.node][row.charger] += row.count
    return dict(standing)


def upgrades_kw(plan: Plan) -> dict[str, float]:
    return {node: kw for node, kw in plan.design.upgrades_kw.items() if kw > 1e-6}


def buys_pv_or_storage(plan: Plan) -> bool:
    return bool(plan.design.pv_kw or plan.design.storage_kwh)


def has_room(study: Study) -> bool:
    """Whether a plan may buy PV or storage."""
    return any(node.pv_max_kw or node.storage_max_kwh for node in study.nodes)


def is_bus(timeline: Timeline) -> Bools:
    """By vehicle."""
    return np.array([vehicle.profile.kind == "bus" for vehicle in timeline.vehicles], bool)


def termini(study: Study) -> set[str]:
    """Sites that a bus's stay names."""
    buses = {profile.profile for profile in study.profiles if profile.kind == "bus"}
    named = {stay.node for stay in study.stays if stay.profile in buses}
    return {node.node for node in study.nodes if node.role == "site" and node.node in named}


def roles(study: Study) -> dict[str, str]:
    """Each node's role, with termini told apart from other sites."""
    ends = termini(study)
    return {node.node: "terminus" if node.node in ends else node.role for node in study.nodes}

"""Facts about a plan that sentences, charts, maps and tables share."""

from collections import Counter, defaultdict

import numpy as np

from planner_core.plan.result import Outcome, Plan
from planner_core.study.schema import Study
from planner_core.study.timeline import Bools, Floats, Timeline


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


def hardest_day(plan: Plan) -> Outcome:
    """The scenario with most violation, which need not be the dearest."""
    return max(plan.scenarios.values(), key=lambda d: (d.violation_kwh, d.costs.penalised))


def peak_day(plan: Plan) -> Outcome:
    return max(plan.scenarios.values(), key=lambda day: round(day.peak_kw, 6))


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


def overloaded_before(timeline: Timeline) -> dict[str, float]:
    """The kW by which base load alone exceeds a node's hosting limit, largest first."""
    over_kw = timeline.base_kw.max(axis=1) - timeline.hosting_kw
    nodes = timeline.study.nodes
    return {nodes[n].node: float(over_kw[n]) for n in np.argsort(-over_kw) if over_kw[n] > 1e-6}


def loading(load_kw: Floats, limit_kw: Floats) -> Floats:
    """Load as a share of its limit: 0 with no limit, infinite for any load on a limit of 0."""
    with np.errstate(divide="ignore", invalid="ignore"):
        return np.where(load_kw > 1e-6, load_kw / limit_kw, 0)

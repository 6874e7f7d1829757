"""Tables of how a plan runs: scenarios, nodes, depots and violations."""

from collections import Counter, defaultdict

import numpy as np

from planner_core.formats import MISSING, listed, number, percent
from planner_core.plan import facts
from planner_core.plan.accounts import fleet_kw
from planner_core.plan.result import Outcome, Plan
from planner_core.plan.works import hosting_limit_kw
from planner_core.report.section import Table
from planner_core.study.timeline import Floats

VIOLATIONS = {
    "vehicle": "Vehicle falls short",
    "node": "Over its hosting limit",
    "line": "Over its load limit",
}


def scenario_table(plan: Plan) -> Table:
    days = list(plan.scenarios.values())
    figures = {
        "Peak import (kW)": [day.peak_kw for day in days],
        "Grid import (kWh)": [day.grid_kwh for day in days],
        "Added by the fleet (kWh)": [day.fleet_grid_kwh for day in days],
        "PV used (kWh)": [day.pv_kwh for day in days],
        "PV curtailed (kWh)": [day.curtailed_kwh for day in days],
        "V2G discharge (kWh)": [day.discharged_kwh for day in days],
        "Vehicles lack (kWh)": [day.shortfall_kwh for day in days],
        "Overload (kWh)": [facts.overload_kwh(day) for day in days],
    }
    shown = {label: values for label, values in figures.items() if max(map(abs, values)) > 1e-5}
    rows = [
        [name, *(number(v[i]) for v in shown.values())] for i, name in enumerate(plan.scenarios)
    ]
    return Table("The whole network, in one day", ["Scenario", *shown], rows)


def node_figures(plan: Plan, day: Outcome) -> dict[str, Floats]:
    """Columns with a value for every node; infinite where there is no limit."""
    timeline, sites = plan.timeline, day.sites
    discharged_kw = fleet_kw(timeline, day.sessions, np.maximum(-day.sessions.flow_kw, 0))
    return {
        "Limit (kW)": hosting_limit_kw(timeline, plan.design),
        "Peak load (kW)": sites.load_kw.max(axis=1),
        "Base load (kW)": timeline.base_kw.max(axis=1),
        "Peak import (kW)": sites.grid_kw.max(axis=1),
        "Import (kWh)": sites.grid_kw.sum(axis=1) * timeline.step_h,
        "PV used (kWh)": sites.pv_kw.sum(axis=1) * timeline.step_h,
        "Curtailed (kWh)": sites.curtailed_kw.sum(axis=1) * timeline.step_h,
        "V2G (kWh)": discharged_kw.sum(axis=1) * timeline.step_h,
    }


def node_table(plan: Plan, day: Outcome) -> Table:
    """Nodes with any load or PV, the fullest first."""
    figures = node_figures(plan, day)
    limit_kw, peak_kw = figures["Limit (kW)"], figures["Peak load (kW)"]
    share = facts.loading(peak_kw, limit_kw)
    columns = {label: values.tolist() for label, values in figures.items() if values.any()}
    rows = [
        [
            plan.study.nodes[n].node,
            loading_text(share[n]) if np.isfinite(limit_kw[n]) else MISSING,
            *(number(values[n]) for values in columns.values()),
        ]
        for n in np.lexsort((-peak_kw, -share.round(6))).tolist()
        if peak_kw[n] > 1e-6 or plan.study.nodes[n].pv_kw
    ]
    caption = (
        "Loading is the peak load, before PV, as a share of the hosting limit. Demand charges are "
        "on the peak import, after PV."
    )
    return Table("Nodes, the fullest first", ["Node", "Loading", *columns], rows, caption)


def loading_text(share: float) -> str:
    return percent(share) if np.isfinite(share) else "over"


def depot_table(plan: Plan, most_named: int = 1000) -> Table:
    buses: dict[str, list[str]] = defaultdict(list)
    chosen: Counter[str] = Counter()
    for vehicle in plan.timeline.vehicles:
        if depot := plan.design.depots.get(vehicle.name):
            buses[depot].append(vehicle.name)
            chosen[depot] += vehicle.node is None
    rows = [
        [node, listed(buses[node], most_named), f"{len(buses[node]):,}", f"{chosen[node]:,}"]
        for node in plan.timeline.node_index
        if node in buses
    ]
    columns = ["Depot", "Buses", "Number", "Placed by the plan"]
    caption = "The plan places the buses for which the study names no depot."
    return Table("Depot assignment", columns, rows, caption, text_columns=2)


def violation_table(plan: Plan) -> Table:
    found = [(name, v) for name, day in plan.scenarios.items() for v in day.violations]
    rows = [
        [v.name, VIOLATIONS[v.kind], scenario, number(v.physical_kwh), number(v.counted_kwh)]
        for scenario, v in sorted(found, key=lambda entry: -round(entry[1].physical_kwh, 4))
    ]
    return Table(
        "Violations, in one day",
        ["Vehicle, node or line", "Problem", "Scenario", "Physical (kWh)", "Counted, Ω (kWh)"],
        rows,
        "Physical is what is really missing or over the limit. The penalty applies to the counted "
        "figure, in which a missing kWh can count twice.",
        text_columns=3,
    )


def overloaded_before_table(plan: Plan) -> Table:
    nodes = {node.node: node for node in plan.study.nodes}
    upgrades_kw = facts.upgrades_kw(plan)
    rows = [
        [node, number(nodes[node].hosting_kw), number(over_kw), number(upgrades_kw.get(node))]
        for node, over_kw in facts.overloaded_before(plan.timeline).items()
    ]
    return Table(
        "Overloaded before any vehicle",
        ["Node", "Hosting limit (kW)", "Base load is over by (kW)", "Upgrade bought (kW)"],
        rows,
        "Not counted against the plan.",
    )

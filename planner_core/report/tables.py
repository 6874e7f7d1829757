"""Tables of how a plan runs: scenarios, nodes, depots and violations."""

from collections import Counter, defaultdict

import numpy as np

from planner_core.formats import MISSING, listed, number, percent
from planner_core.plan import facts
from planner_core.plan.accounts import fleet_kw
from planner_core.plan.loading import fullest_nodes, overloaded_before
from planner_core.plan.result import Outcome, Plan
from planner_core.plan.works import hosting_limit_kw
from planner_core.report import naming
from planner_core.report.section import Table
from planner_core.study.timeline import Floats

VIOLATIONS = {
    "vehicle": "Vehicle falls short",
    "node": "Over its hosting limit",
    "line": "Over its load limit",
}


def _day_figures(plan: Plan, days: list[Outcome]) -> dict[str, list[float]]:
    """Columns, but for those that are all 0."""
    added = "Added by the plan" if facts.buys_pv_or_storage(plan) else "Added by the fleet"
    exports = any(day.export_kwh > 1e-5 for day in days)
    figures = {
        "Peak import (kW)": [day.peak_kw for day in days],
        "Grid import (kWh)": [day.grid_kwh for day in days],
        f"{added} (kWh)": [day.fleet_grid_kwh for day in days],
        f"PV used{' or exported' * exports} (kWh)": [day.pv_kwh for day in days],
        "Export (kWh)": [day.export_kwh for day in days],
        "PV curtailed (kWh)": [day.curtailed_kwh for day in days],
        "V2G discharge (kWh)": [day.discharged_kwh for day in days],
        "Vehicles lack (kWh)": [day.shortfall_kwh for day in days],
        "Overload (kWh)": [facts.overload_kwh(day) for day in days],
    }
    return {label: values for label, values in figures.items() if max(map(abs, values)) > 1e-5}


def scenario_table(plan: Plan) -> Table:
    shown = _day_figures(plan, list(plan.scenarios.values()))
    rows = [
        [name, *(number(v[i]) for v in shown.values())] for i, name in enumerate(plan.scenarios)
    ]
    caption = "Energies are for the mean day; the peak and shortfalls for the worst."
    only = next(iter(plan.days)) if len(plan.days) == 1 else ""
    title = f"The whole network, {f'on “{only}”' if only else 'in one day'}"
    return Table(title, ["Scenario", *shown], rows, caption * facts.is_year(plan))


def days_table(plan: Plan, scenario: str) -> Table:
    """Each kind of day of a year. A plan of one day has no rows."""
    days = facts.days_of(plan, scenario)
    title = "The whole network, day by day"
    if not facts.is_year(plan):
        return Table(title, [], [])
    shown, counts = _day_figures(plan, days), [plan.year.count(day.day) for day in days]
    rows = [
        [day.day, number(counts[i]), *(number(v[i]) for v in shown.values())]
        for i, day in enumerate(days)
    ]
    sums = [max(v) if "(kW)" in label else float(np.dot(v, counts)) for label, v in shown.items()]
    return Table(
        title,
        ["Day", "Days a year", *shown],
        rows,
        naming.caption(naming.in_scenario(plan, days[0])),
        total=["Year", *map(number, [sum(counts), *sums])],
    )


def node_figures(plan: Plan, day: Outcome) -> dict[str, Floats]:
    """Columns with a value for every node; infinite where there is no limit."""
    timeline, sites = facts.timeline_of(plan, day), day.sites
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
        "From storage (kWh)": np.maximum(-sites.storage_kw, 0).sum(axis=1) * timeline.step_h,
        "Export (kWh)": sites.export_kw.sum(axis=1) * timeline.step_h,
    }


def node_table(plan: Plan, day: Outcome) -> Table:
    """Nodes with any load or PV, the fullest first; in a year, also on their fullest day."""
    figures, nodes = node_figures(plan, day), plan.study.nodes
    limited, peak_kw = np.isfinite(figures["Limit (kW)"]), figures["Peak load (kW)"]
    today = year = fullest_nodes(plan, [day])
    loadings = {"Loading": [loading_text(share) for share in today.share.tolist()]}
    if facts.is_year(plan) and limited.any():
        year = fullest_nodes(plan, facts.days_of(plan, day.scenario.scenario))
        loadings["On its fullest day"] = [
            f"{loading_text(share)} ({name})"
            for share, name in zip(year.share.tolist(), year.day, strict=True)
        ]
    columns = {label: values.tolist() for label, values in figures.items() if values.any()}
    rows = [
        [
            nodes[n].node,
            *(texts[n] if limited[n] else MISSING for texts in loadings.values()),
            *(number(values[n]) for values in columns.values()),
        ]
        for n in np.lexsort((-peak_kw, -year.share.round(6))).tolist()
        if year.load_kw[n] > 1e-6 or nodes[n].pv_kw or nodes[n].node in plan.design.pv_kw
    ]
    caption = (
        f"{naming.caption(naming.on_day(plan, day.day))} Loading is the peak load, before PV, as a "
        "share of the hosting limit. Demand charges are on the peak import, after PV."
    ).strip()
    if any(node.hosting_curve for node in nodes):
        caption += " On a flexible connection, loading is a share of what is allowed at the time."
    return Table("Nodes, the fullest first", ["Node", *loadings, *columns], rows, caption)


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
    found = [(day.scenario.scenario, v) for day in facts.every_day(plan) for v in day.violations]
    year = facts.is_year(plan)
    rows = [
        [v.name, VIOLATIONS[v.kind], *[v.day] * year, scenario]
        + [number(v.physical_kwh), number(v.counted_kwh)]
        for scenario, v in sorted(found, key=lambda entry: -round(entry[1].physical_kwh, 4))
    ]
    what = ["Vehicle, node or line", "Problem", *["Day"] * year, "Scenario"]
    return Table(
        "Shortfalls and overloads, in one day",
        [*what, "Physical (kWh)", "Counted, Ω (kWh)"],
        rows,
        "Physical is what is really missing or over the limit. The penalty applies to the counted "
        "figure, in which a missing kWh can count twice.",
        text_columns=len(what),
    )


def overloaded_before_table(plan: Plan) -> Table:
    upgrades_kw, year = facts.upgrades_kw(plan), facts.is_year(plan)
    rows = [
        [node, *[day] * year, *map(number, (limit_kw, over_kw, upgrades_kw.get(node)))]
        for node, (over_kw, limit_kw, day) in overloaded_before(plan).items()
    ]
    figures = "Hosting limit (kW)", "Base load is over by (kW)", "Upgrade bought (kW)"
    return Table(
        "Overloaded before any vehicle",
        ["Node", *["Day"] * year, *figures],
        rows,
        "Not counted against the plan.",
        text_columns=1 + year,
    )

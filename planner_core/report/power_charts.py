"""Charts of a day at the meters, for the whole network or for one node.

Each takes a plan of one day: of a year, one of `Plan.each_day`.
"""

import numpy as np
import plotly.graph_objects as go

from planner_core.formats import money
from planner_core.plan import accounts, facts
from planner_core.plan.result import Outcome, Plan
from planner_core.plan.works import allowed_kw, by_node
from planner_core.report import naming, theme
from planner_core.study.timeline import Floats

MOST_TARIFFS = 5


def at_node(plan: Plan, rows: Floats, node: str | None) -> Floats:
    """One node's row, or the sum of all."""
    return rows.sum(axis=0) if node is None else rows[plan.timeline.node_index[node]]


def fleet_kw(plan: Plan, day: Outcome, node: str | None) -> dict[str, Floats]:
    """Charging of each kind of vehicle, and discharging under `v2g`, by period."""
    sessions, flow_kw = day.sessions, day.sessions.flow_kw
    is_bus = facts.is_bus(plan.timeline)[sessions.vehicle[sessions.flow_session]]
    parts = {"ev": flow_kw * ~is_bus, "bus": flow_kw * is_bus, "v2g": -flow_kw}
    return {
        name: at_node(plan, accounts.fleet_kw(plan.timeline, sessions, np.maximum(kw, 0)), node)
        for name, kw in parts.items()
    }


def _storage_kw(plan: Plan, day: Outcome, node: str | None, sign: int) -> Floats:
    """Its charging for a sign of 1, and its discharging for −1."""
    return at_node(plan, np.maximum(sign * day.sites.storage_kw, 0), node)


def _stack(chart: go.Figure, areas: list[tuple[str, Floats, str]], stack: str = "up") -> None:
    for name, values_kw, color in areas:
        if np.abs(values_kw).max() > 1e-6:
            theme.add_steps(chart, name, values_kw, color, stack=stack)


def import_chart(plan: Plan, node: str | None = None, height: int = 340) -> go.Figure:
    """Grid import in each scenario, over the import with no vehicles."""
    chart = theme.day_figure("Grid import (kW)", height)
    idle_kw = at_node(plan, plan.timeline.idle_grid_kw(facts.expected_day(plan).scenario), node)
    _stack(chart, [(naming.capital(naming.baseline(plan)), idle_kw, theme.faded(theme.BASE, 0.6))])
    for i, name in enumerate(facts.ordinary_first(plan)):
        grid_kw = at_node(plan, plan.scenarios[name].sites.grid_kw, node)
        if len(plan.scenarios) == 1:
            theme.add_steps(chart, "With the plan", grid_kw, theme.GRID)
        else:
            theme.add_steps(chart, name, grid_kw, **theme.series_line(i))
    return chart


def load_chart(plan: Plan, day: Outcome, node: str | None = None, height: int = 340) -> go.Figure:
    """Who draws the power; at a node, against its hosting limit."""
    chart = theme.day_figure("Load (kW)", height)
    fleet = fleet_kw(plan, day, node)
    base_kw = at_node(plan, plan.timeline.base_kw, node)
    _stack(
        chart,
        [
            ("Base load", base_kw, theme.BASE),
            ("EVs", fleet["ev"], theme.EV),
            ("Buses", fleet["bus"], theme.BUS),
            ("Storage charging", _storage_kw(plan, day, node, 1), theme.faded(theme.STORAGE, 0.45)),
        ],
    )
    given = [
        ("V2G discharge", -fleet["v2g"], theme.V2G),
        ("Storage discharge", -_storage_kw(plan, day, node, -1), theme.STORAGE),
    ]
    _stack(chart, given, "down")
    if any(values_kw.any() for _, values_kw, _ in given) or not chart.data:
        theme.add_steps(chart, "Net load", at_node(plan, day.sites.load_kw, node), theme.INK)
    if node is not None:
        limit_kw = at_node(plan, allowed_kw(plan.timeline, plan.design), node)
        if np.isfinite(limit_kw).all():
            name = "Upgraded limit" if node in facts.upgrades_kw(plan) else "Hosting limit"
            if any(row.node == node for row in plan.design.reinforcements):
                name = "Reinforced limit"
            theme.add_steps(chart, name, limit_kw, theme.PROBLEM, dash="dash")
    return chart


def supply_chart(plan: Plan, day: Outcome, node: str | None = None, height: int = 340) -> go.Figure:
    """Where the power comes from, the PV that goes unused, and below the axis any export."""
    chart = theme.day_figure("Supply (kW)", height)
    sites = day.sites
    export_kw = at_node(plan, sites.export_kw, node)
    used = "PV used or exported" if export_kw.max() > 1e-6 else "PV used"
    theme.add_steps(
        chart, "Grid import", at_node(plan, sites.grid_kw, node), theme.GRID, stack="up"
    )
    _stack(
        chart,
        [
            ("V2G discharge", fleet_kw(plan, day, node)["v2g"], theme.V2G),
            ("Storage discharge", _storage_kw(plan, day, node, -1), theme.STORAGE),
            (used, at_node(plan, sites.pv_kw, node), theme.PV),
            ("PV curtailed", at_node(plan, sites.curtailed_kw, node), theme.CURTAILED),
        ],
    )
    _stack(chart, [("Export", -export_kw, theme.EXPORT)], "down")
    return chart


def has_storage(plan: Plan, node: str | None) -> bool:
    return bool(plan.design.storage_kwh) if node is None else node in plan.design.storage_kwh


def storage_chart(
    plan: Plan, day: Outcome, node: str | None = None, height: int = 340
) -> go.Figure:
    """How full the storage is."""
    chart = theme.day_figure("Stored (kWh)", height)
    stored_kwh = at_node(plan, day.sites.stored_kwh, node).round(4).tolist()
    chart.add_scatter(
        x=theme.hours(len(stored_kwh)),
        y=[stored_kwh[-1], *stored_kwh],
        name="In storage",
        mode="lines",
        line={"color": theme.STORAGE, "width": 2},
        fill="tozeroy",
        fillcolor=theme.faded(theme.STORAGE, 0.2),
    )
    size_kwh = at_node(plan, by_node(plan.timeline, plan.design.storage_kwh), node)
    usable_kwh = np.full(len(stored_kwh), size_kwh)
    theme.add_steps(chart, "Usable", usable_kwh, theme.PROBLEM, dash="dash")
    return chart


def price_chart(plan: Plan, height: int = 220, node: str | None = None) -> go.Figure:
    """One node's own tariff, or else the study's with the first few of the nodes' own."""
    timeline, currency = plan.timeline, plan.study.settings.currency
    chart = theme.day_figure(f"Price ({currency}/kWh)", height)
    nodes = slice(None) if node is None else [timeline.node_index[node]]
    price = timeline.price if node is None else at_node(plan, timeline.node_price, node)
    top = max(np.abs(price).max(), np.abs(timeline.node_price[nodes]).max()) or 1
    for i, (_, when, rates) in enumerate(timeline.demand_charges):
        if len(paid := np.unique(rates[nodes][rates[nodes] > 0])):
            rate = "up to " * (len(paid) > 1) + money(float(paid[-1]), currency)
            shade = theme.faded(theme.SERIES[i % len(theme.SERIES)], 0.16)
            name = f"Demand charge, {rate}/kW-month"
            theme.add_steps(chart, name, when * top * 1.1, shade, stack=f"{i}")
            chart.data[-1].update(hoverinfo="skip")
    theme.add_steps(chart, "Energy price", price, theme.INK)
    own = (row.price_curve for row in plan.study.nodes if row.price_curve and node is None)
    for i, name in enumerate(list(dict.fromkeys(own))[:MOST_TARIFFS]):
        theme.add_steps(chart, name, timeline.curves[name], **theme.series_line(i + 1))
    if timeline.export_kw[nodes].any():
        theme.add_steps(chart, "Paid for exports", timeline.export_price, theme.EXPORT)
    return chart

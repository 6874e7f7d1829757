"""Charts of a day at the meters, for the whole network or for one node."""

import numpy as np
import plotly.graph_objects as go

from planner_core.formats import money
from planner_core.plan import accounts, facts
from planner_core.plan.result import Outcome, Plan
from planner_core.plan.works import hosting_limit_kw
from planner_core.report import theme
from planner_core.study.timeline import Floats


def at_node(plan: Plan, by_node: Floats, node: str | None) -> Floats:
    """One node's row, or the sum of all."""
    return by_node.sum(axis=0) if node is None else by_node[plan.timeline.node_index[node]]


def fleet_kw(plan: Plan, day: Outcome, node: str | None) -> dict[str, Floats]:
    """Charging of each kind of vehicle, and discharging under `v2g`, by period."""
    sessions, flow_kw = day.sessions, day.sessions.flow_kw
    is_bus = facts.is_bus(plan.timeline)[sessions.vehicle[sessions.flow_session]]
    parts = {"ev": flow_kw * ~is_bus, "bus": flow_kw * is_bus, "v2g": -flow_kw}
    return {
        name: at_node(plan, accounts.fleet_kw(plan.timeline, sessions, np.maximum(kw, 0)), node)
        for name, kw in parts.items()
    }


def _stack(chart: go.Figure, areas: list[tuple[str, Floats, str]], stack: str = "up") -> None:
    for name, values_kw, color in areas:
        if np.abs(values_kw).max() > 1e-6:
            theme.add_steps(chart, name, values_kw, color, stack=stack)


def import_chart(plan: Plan, node: str | None = None, height: int = 340) -> go.Figure:
    """Grid import in each scenario, over the import with no vehicles."""
    chart = theme.day_figure("Grid import (kW)", height)
    idle_kw = at_node(plan, plan.timeline.idle_grid_kw(facts.expected_day(plan).scenario), node)
    _stack(chart, [("No vehicles", idle_kw, theme.faded(theme.BASE, 0.6))])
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
        ],
    )
    _stack(chart, [("V2G discharge", -fleet["v2g"], theme.V2G)], "down")
    if fleet["v2g"].any() or not chart.data:
        theme.add_steps(chart, "Net load", at_node(plan, day.sites.load_kw, node), theme.INK)
    if node is not None:
        limit_kw = at_node(plan, hosting_limit_kw(plan.timeline, plan.design), node)
        if np.isfinite(limit_kw):
            name = "Upgraded limit" if node in facts.upgrades_kw(plan) else "Hosting limit"
            theme.add_steps(
                chart, name, np.full_like(base_kw, limit_kw), theme.PROBLEM, dash="dash"
            )
    return chart


def supply_chart(plan: Plan, day: Outcome, node: str | None = None, height: int = 340) -> go.Figure:
    """Where the power comes from, and the PV that goes unused."""
    chart = theme.day_figure("Supply (kW)", height)
    sites = day.sites
    theme.add_steps(
        chart, "Grid import", at_node(plan, sites.grid_kw, node), theme.GRID, stack="up"
    )
    _stack(
        chart,
        [
            ("V2G discharge", fleet_kw(plan, day, node)["v2g"], theme.V2G),
            ("PV used", at_node(plan, sites.pv_kw, node), theme.PV),
            ("PV curtailed", at_node(plan, sites.curtailed_kw, node), theme.CURTAILED),
        ],
    )
    return chart


def price_chart(plan: Plan, height: int = 220) -> go.Figure:
    chart = theme.day_figure(f"Price ({plan.study.settings.currency}/kWh)", height)
    price = plan.timeline.price
    for i, (_, when, rates) in enumerate(plan.timeline.demand_charges):
        rate = float(rates.max())
        name = f"Demand charge, {money(rate, plan.study.settings.currency)}/kW-month"
        shade = theme.faded(theme.SERIES[i % len(theme.SERIES)], 0.16)
        theme.add_steps(chart, name, when * (np.abs(price).max() or 1) * 1.1, shade, stack=f"{i}")
        chart.data[-1].update(hoverinfo="skip")
    theme.add_steps(chart, "Energy price", price, theme.INK)
    return chart

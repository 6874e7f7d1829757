"""Who holds the ports of one site or depot, through the day."""

from collections import Counter
from collections.abc import Iterable

import numpy as np
import plotly.graph_objects as go

from planner_core.formats import kw
from planner_core.plan import facts
from planner_core.plan.result import Outcome, Plan
from planner_core.report import theme
from planner_core.study.timeline import Bools

MOST_NAMED = 30
NAMES_PX = 140  # the same margin in both charts, so that their hours line up
PARKED, IDLE, CHARGING_EV, CHARGING_BUS, DISCHARGING = range(5)
STATES = {
    PARKED: ("Parked, no port", theme.RULE),
    IDLE: ("On a port, idle", theme.BASE),
    CHARGING_EV: ("EV charging", theme.EV),
    CHARGING_BUS: ("Bus charging", theme.BUS),
    DISCHARGING: ("V2G discharge", theme.V2G),
}


def ports_by_node(plan: Plan) -> dict[str, Counter[str]]:
    """New and existing ports of each kind; depots first, then the largest."""
    catalog = {charger.charger: charger for charger in plan.study.chargers}
    ports: dict[str, Counter[str]] = {}
    for source in (facts.new_chargers(plan), facts.existing_chargers(plan.study)):
        for node, chargers in source.items():
            for name, n in chargers.items():
                ports.setdefault(node, Counter())[catalog[name].kind] += n * catalog[name].ports
    depots = {node.node for node in plan.study.nodes if node.role == "depot"}
    order = sorted(ports, key=lambda n: (n not in depots, -ports[n]["bus"], -ports[n]["ev"]))
    return {node: ports[node] for node in order}


def home_node(plan: Plan, vehicles: Iterable[int]) -> str | None:
    """The depot or site at which most of these vehicles, by row, are based."""
    fleet = plan.timeline.vehicles
    homes = Counter(plan.design.depots.get(fleet[row].name, fleet[row].node) for row in vehicles)
    return max(homes, key=homes.__getitem__, default=None)


def _parked(plan: Plan, day: Outcome, node: str) -> Bools:
    return day.schedule.node == plan.timeline.node_index[node]


def ports_in_use_chart(plan: Plan, day: Outcome, node: str, height: int = 190) -> go.Figure:
    chart = theme.day_figure("Ports (count)", height)
    held = _parked(plan, day, node) & (day.schedule.port_kw > 0)
    is_bus = facts.is_bus(plan.timeline)
    ports = ports_by_node(plan).get(node, Counter())
    for kind, name, rows in (("bus", "Bus", is_bus), ("ev", "EV", ~is_bus)):
        if ports[kind]:
            color, in_use = theme.KIND[kind], held[rows].sum(axis=0)
            theme.add_steps(
                chart, f"{name} ports in use", in_use, theme.faded(color, 0.6), stack=kind
            )
            built = np.full(len(in_use), ports[kind])
            theme.add_steps(chart, f"{name} ports installed", built, color, dash="dash")
    chart.update_layout(margin_l=NAMES_PX)
    return chart.update_yaxes(dtick=1 if max(ports.values(), default=0) < 6 else None)


def occupancy_chart(plan: Plan, day: Outcome, node: str) -> go.Figure:
    """A row for each vehicle that parks at the node. Names show on hover when there are many."""
    schedule, timeline = day.schedule, plan.timeline
    parked = _parked(plan, day, node)
    rows = np.flatnonzero(parked.any(axis=1))
    net_kw = (schedule.charge_kw - schedule.discharge_kw)[rows]
    charging = np.where(facts.is_bus(timeline)[rows, None], CHARGING_BUS, CHARGING_EV)
    state = np.select(
        [~parked[rows], net_kw > 1e-6, net_kw < -1e-6, schedule.port_kw[rows] > 0],
        [np.nan, charging, DISCHARGING, IDLE],
        PARKED,
    )
    names = [theme.plain(timeline.vehicles[v].name) for v in rows]
    few = len(rows) <= MOST_NAMED
    chart = theme.day_figure(
        "" if few else f"{len(rows):,} vehicles", min(110 + 20 * len(rows), 620)
    )
    chart.add_heatmap(
        x=theme.hours(timeline.periods),
        y=names,
        z=state.astype("f4"),
        text=[[kw(abs(p)) if abs(p) > 1e-6 else "" for p in row] for row in net_kw.tolist()],
        hovertemplate="%{y} %{text}<extra></extra>",
        hoverongaps=False,
        colorscale=[(code / DISCHARGING, color) for code, (_, color) in STATES.items()],
        zmin=PARKED,
        zmax=DISCHARGING,
        showscale=False,
        ygap=3 if few else 0,
    )
    for code, (name, color) in STATES.items():
        if (state == code).any():
            marker = {"symbol": "square", "size": 12, "color": color}
            chart.add_scatter(x=[None], y=[None], mode="markers", name=name, marker=marker)
    y_axis = {"type": "category", "autorange": "reversed", "showgrid": False, "showticklabels": few}
    return chart.update_layout(hovermode="closest", yaxis=y_axis, margin_l=NAMES_PX)

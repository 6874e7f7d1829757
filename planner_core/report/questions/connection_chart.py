"""A site's yearly cost against the size of its connection."""

from collections.abc import Sequence

import plotly.graph_objects as go

from planner_core.formats import gap_text, kwh, money, number
from planner_core.questions.connection import Connection, Point
from planner_core.report import theme
from planner_core.report.section import Chart
from planner_core.study.schema import Study

# A step far beyond any size of use would squeeze the curve into a corner.
MOST_SPAN = 3
# The strip at the foot of the chart for sizes that fall short, which have no cost to show.
SHORT_AT = 0.05


def size_text(size_kw: float) -> str:
    """In full, since 62.5 kW is not 62."""
    return f"{round(size_kw, 1):,.10g} kW"


def battery_text(point: Point) -> str:
    return f"{number(point.storage_kwh)} kWh and {number(point.storage_kw)} kW"


def chart(answer: Connection, study: Study) -> Chart:
    currency = study.settings.currency
    figure = theme.figure("Connection (kW)", f"Cost a year ({currency})", 400)
    useful = [answer.ample_kw or 0, *(p.size_kw for p in answer.points if not p.enough)]
    useful += [s.point.size_kw for s in (answer.smallest, answer.smallest_without_storage) if s]
    points = [p for p in answer.points if p.size_kw <= MOST_SPAN * max(useful)] or answer.points
    enough = [point for point in points if point.enough]
    by_kw = any(node.upgrade_max_kw for node in study.nodes if node.node == answer.node)
    _add_costs(figure, enough, currency, by_kw)
    _add_short(figure, [point for point in points if not point.enough])
    first_kw, last_kw = (
        min(points[0].size_kw, answer.today_kw or points[0].size_kw),
        points[-1].size_kw,
    )
    margin_kw = max(last_kw - first_kw, 1) * 0.05
    if answer.smallest and first_kw < answer.smallest.at_least_kw:
        figure.add_vrect(
            first_kw - margin_kw,
            answer.smallest.at_least_kw,
            fillcolor=theme.faded(theme.PROBLEM, 0.08),
            line_width=0,
            layer="below",
        )
    beyond = _add_marks(figure, answer, last_kw)
    figure.update_layout(
        showlegend=True,
        hovermode="closest",
        xaxis_range=[max(first_kw - margin_kw, -margin_kw / 4), last_kw + margin_kw],
        yaxis_range=_cost_range(enough),
        yaxis2={"overlaying": "y", "range": [0, 1], "visible": False, "fixedrange": True},
    )
    caption = "The solid line leaves out the price of the connection itself"
    if any(point.connection_cost for point in enough):
        caption += "; the dashed one adds the cheapest works on offer that give each size."
    else:
        caption += "."
    if beyond:
        caption += f" Off the chart: {', '.join(beyond)}."
    return Chart("Yearly cost against the size of the connection", figure, caption)


def _cost_range(points: Sequence[Point]) -> list[float]:
    """With room for the names above."""
    costs = [c for point in points for c in (point.cost, point.total_cost) if c is not None] or [0]
    span = max(max(costs) - min(costs), 0.02 * abs(max(costs)), 1)
    return [min(costs) - 0.15 * span, max(costs) + 0.4 * span]


def _add_costs(figure: go.Figure, points: Sequence[Point], currency: str, by_kw: bool) -> None:
    """Unless the site can be upgraded `by_kw`, the connection's price rises in steps."""

    def add(name: str, own: Sequence[Point], total: bool = False, **style: object) -> None:
        costs = [point.total_cost if total else point.cost for point in own]
        figure.add_scatter(
            x=[point.size_kw for point in own],
            y=[round(cost or 0, 2) for cost in costs],
            text=[_hover(p, money(cost, currency)) for p, cost in zip(own, costs, strict=True)],
            name=name,
            hovertemplate="%{text}<extra></extra>",
            **style,
        )

    if not points:
        return
    served = all(point.served for point in points)
    name = "Everybody served" if served else "Short, as at any size"
    marker = {"size": 8, "symbol": "circle" if served else "circle-open"}
    color = theme.GRID if served else theme.PROBLEM
    add(name, points, mode="lines+markers", line={"color": color}, marker=marker)
    if any(point.connection_cost for point in points):
        priced = [point for point in points if point.total_cost is not None]
        priced = priced[max(sum(not point.connection_cost for point in priced) - 1, 0) :]
        line = {"color": theme.UNMANAGED, "dash": "dash", "shape": "linear" if by_kw else "vh"}
        add("With the connection's price", priced, True, mode="lines+markers", line=line)
    for name, size, color, own in (
        ("Buys a battery", 15, theme.GAINED, [point for point in points if point.storage_kwh]),
        ("Buys PV", 22, theme.PV, [point for point in points if point.pv_kw]),
    ):
        if own:
            ring = {"symbol": "circle-open", "size": size, "color": color, "line": {"width": 2.5}}
            add(name, own, mode="markers", marker=ring)


def _hover(point: Point, cost: str) -> str:
    lines = [f"{size_text(point.size_kw)}: {cost} a year", f"Gap: {gap_text(point.gap)}"]
    lines += [f"Battery: {battery_text(point)}"] * bool(point.storage_kwh)
    lines += [f"New PV: {number(point.pv_kw)} kW"] * bool(point.pv_kw)
    return "<br>".join(map(theme.plain, lines))


def _add_short(figure: go.Figure, points: Sequence[Point]) -> None:
    if not points:
        return
    lacks = [
        "trips cannot be driven" if p.shortfall_kwh is None else f"{kwh(p.shortfall_kwh)} short"
        for p in points
    ]
    figure.add_scatter(
        x=[point.size_kw for point in points],
        y=[SHORT_AT] * len(points),
        yaxis="y2",
        text=[f"{size_text(p.size_kw)}: {lack}" for p, lack in zip(points, lacks, strict=True)],
        name="Somebody falls short",
        mode="markers",
        marker={"symbol": "x", "size": 11, "color": theme.PROBLEM},
        hovertemplate="%{text}<extra></extra>",
    )


def _add_marks(figure: go.Figure, answer: Connection, last_kw: float) -> list[str]:
    """Upright lines with their names, each at a height of its own. Gives those that do not fit."""
    marks = [(step.size_kw, step.reinforcement, theme.UNMANAGED) for step in answer.steps]
    if answer.today_kw is not None:
        marks.append((answer.today_kw, "Today", theme.MUTED))
    smallest, plain = answer.smallest, answer.smallest_without_storage
    if smallest:
        marks.append((smallest.point.size_kw, "Smallest", theme.INK))
    if smallest and plain and plain.point.size_kw > smallest.point.size_kw:
        marks.append((plain.point.size_kw, "Without a battery", theme.INK))
    marks.sort()
    shown = [mark for mark in marks if mark[0] <= last_kw]
    for i, (size_kw, name, color) in enumerate(shown):
        figure.add_vline(size_kw, line={"color": color, "width": 1, "dash": "dot"})
        figure.add_annotation(
            x=size_kw,
            y=1 - 0.06 * (i % 4),
            yref="paper",
            text=theme.plain(f"{name}: {size_text(size_kw)}"),
            font={"color": color},
            bgcolor=theme.faded(theme.PAPER, 0.8),
            xanchor="right" if size_kw > 0.9 * last_kw else "left",
            yanchor="top",
            showarrow=False,
        )
    return [f"{name} at {size_text(size_kw)}" for size_kw, name, _ in marks[len(shown) :]]

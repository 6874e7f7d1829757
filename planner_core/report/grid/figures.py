"""One kind of day and condition of a grid check, as curves and as colours for the map."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
import plotly.graph_objects as go

from planner_core.grid.breaches import TOLERANCE, Kind, excess, harms, measured, phase_at
from planner_core.grid.check import CASES, Case, GridCheck
from planner_core.grid.seam import Flow
from planner_core.report import crowding, theme
from planner_core.report.grid.names import capitalised, place, rows_of, value_text
from planner_core.report.positions import positions
from planner_core.report.scene import Key, Mark, Overlay
from planner_core.report.section import Chart
from planner_core.study.schema import Study
from planner_core.study.timeline import Floats

_STYLES: dict[Case, tuple[str, dict[str, Any]]] = {
    "idle": (theme.BASE, {"width": 4}),
    "arrival": (theme.UNMANAGED, {"dash": "dot"}),
    "plan": (theme.GRID, {}),
}
NEAR_PU, NEAR_PERCENT = 0.01, 90
WITHIN = Key("Within limits", theme.LOADING[1][2])
NEAR = Key("Near a limit", theme.LOADING[2][2])
BY_FLEET = Key("Breach caused or worsened", theme.PROBLEM)
ANYWAY = Key("Breach even with no vehicles", theme.ALREADY_OVER)
OPEN = Key("Open line", theme.RULE, "line")


def charts(check: GridCheck, scenario: str, height: int = 300) -> list[Chart]:
    """Those that have something to show."""
    study = check.plan.study
    title = f"{'Highest' if _sunny(check) else 'Lowest'} voltage in the network"
    found = [Chart(title, voltage_chart(check, scenario, None, height))]
    loading = check.days[scenario]["idle"].flow.loading_percent
    for name, transformers in (("transformer", True), ("line", False)):
        rows = rows_of(study, transformers=transformers)
        if not np.isnan(loading[rows]).all():
            chart = loading_chart(check, scenario, rows, height)
            found.append(Chart(f"Highest {name} loading", chart))
    losses = _curves(check, scenario, "Losses (kW)", height, lambda flow: flow.losses_kw)
    return [*found, Chart("Losses in lines and transformers", losses)]


def voltage_chart(check: GridCheck, scenario: str, node: int | None, height: int) -> go.Figure:
    """At one node or at any: the lowest phase, or with most sun the highest."""
    nodes = slice(None) if node is None else [node]
    sunny, settings = _sunny(check), check.plan.study.settings

    def curve(flow: Flow) -> Floats:
        if sunny:
            return np.fmax.reduce(measured(flow, "high_voltage")[nodes])
        return np.fmin.reduce(flow.voltage_pu[nodes])

    chart = _curves(check, scenario, "Voltage (pu)", height, curve)
    drawn = np.array([trace.y for trace in chart.data], float)
    low, high = settings.voltage_min_pu, settings.voltage_max_pu
    _add_limit(chart, high if sunny else low)
    if (drawn < low + NEAR_PU if sunny else drawn > high - NEAR_PU).any():
        _add_limit(chart, low if sunny else high, showlegend=False)
    return chart.update_yaxes(rangemode="normal", hoverformat=".3f")


def loading_chart(check: GridCheck, scenario: str, rows: Sequence[int], height: int) -> go.Figure:
    """The highest among these rows of the study's lines."""
    chart = _curves(
        check,
        scenario,
        "Loading (% of rating)",
        height,
        lambda flow: np.fmax.reduce(flow.loading_percent[list(rows)]),
    )
    _add_limit(chart, 100)
    return chart.update_yaxes(hoverformat=".0f")


def overlay(check: GridCheck, scenario: str, case: Case, period: int | None = None) -> Overlay:
    """In one period, or with every node and line at its own worst."""
    study = check.plan.study
    nodes = _marks(check, scenario, case, period, ("low_voltage", "high_voltage"))
    lines = _marks(check, scenario, case, period, ("overload",))
    _mark_hidden_overloads(study, nodes, lines)
    opened = open_lines(study)
    names = {study.nodes[index].node: mark for index, mark in nodes.items()}
    legend = [WITHIN, NEAR, BY_FLEET, ANYWAY, *[OPEN] * bool(opened)]
    return Overlay(names, lines | opened, legend, show_pv=False)


def open_lines(study: Study) -> dict[int, Mark]:
    return {row: Mark(OPEN.color, "Open") for row, line in enumerate(study.lines) if line.open}


def _mark_hidden_overloads(study: Study, nodes: dict[int, Mark], lines: dict[int, Mark]) -> None:
    """A line too short to show between its ends gives its colour to the nodes that cover it."""
    ranks = {ANYWAY.color: 1, BY_FLEET.color: 2}
    if not (over := {row: mark for row, mark in lines.items() if mark.color in ranks}):
        return
    xy_px = crowding.on_screen(positions(study))
    size_px = crowding.symbol_size_px(xy_px)
    index = {node.node: n for n, node in enumerate(study.nodes)}
    for row, mark in over.items():
        ends = [index[study.lines[row].from_node], index[study.lines[row].to_node]]
        apart_px = np.linalg.norm(xy_px[:, None] - xy_px[ends], axis=2)
        if apart_px[ends].max() > 1.5 * size_px:
            continue
        note = f"{capitalised(place(study, 'overload', row))}\n{mark.note}"
        for n in np.flatnonzero(apart_px.min(axis=1) < size_px / 4).tolist():
            own = nodes.get(n, Mark())
            color = max(own.color, mark.color, key=lambda color: ranks.get(color or "", 0))
            nodes[n] = Mark(color, f"{own.note}\n{note}".strip())


def _sunny(check: GridCheck) -> bool:
    return next(iter(check.runs)).condition == "sun"


def _marks(
    check: GridCheck, scenario: str, case: Case, period: int | None, kinds: Sequence[Kind]
) -> dict[int, Mark]:
    study, times = check.plan.study, check.plan.timeline.times
    day, idle = check.days[scenario][case], check.days[scenario]["idle"]
    by_kind = np.array([excess(study, day.flow, kind) for kind in kinds])
    beyond = np.fmax.reduce(by_kind)
    before = np.array([excess(study, idle.flow, kind) for kind in kinds])
    harmed = {breach.index: breach.period for breach in day.harm if breach.kind in kinds}
    worst = np.nan_to_num(beyond, nan=-np.inf).argmax(axis=1).tolist()
    near = (100 - NEAR_PERCENT if "overload" in kinds else NEAR_PU) / TOLERANCE[kinds[0]]
    marks = {}
    for index in range(len(beyond)):
        t = harmed.get(index, worst[index]) if period is None else period
        if np.isnan(beyond[index, t]):
            continue
        nearest = int(by_kind[:, index, t].argmax())
        kind = kinds[nearest]
        key = NEAR if beyond[index, t] > -near else WITHIN
        if beyond[index, t] > 1:
            key = BY_FLEET if harms(beyond[index, t], before[nearest, index, t]) else ANYWAY
        what = "Loading" if kind == "overload" else "Voltage"
        value, phase = measured(day.flow, kind)[index, t], phase_at(day.flow, kind, index, t)
        note = f"{what} at {times[t]}: {value_text(kind, value, phase)}"
        if case != "idle":
            note += f" ({value_text(kind, measured(idle.flow, kind)[index, t])} with no vehicles)"
        marks[index] = Mark(key.color, note)
    return marks


def _curves(
    check: GridCheck, scenario: str, y_title: str, height: int, curve: Callable[[Flow], Floats]
) -> go.Figure:
    chart = theme.day_figure(y_title, height)
    for case, (color, style) in _STYLES.items():
        theme.add_steps(chart, CASES[case], curve(check.days[scenario][case].flow), color, **style)
    return chart


def _add_limit(chart: go.Figure, value: float, showlegend: bool = True) -> None:
    line = {"color": theme.PROBLEM, "width": 1.5, "dash": "dash"}
    chart.add_scatter(
        x=[0, 24],
        y=[value, value],
        name="Limit",
        mode="lines",
        line=line,
        hoverinfo="skip",
        showlegend=showlegend,
    )

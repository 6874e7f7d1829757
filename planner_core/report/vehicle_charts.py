"""Charts of batteries. Many vehicles become a band, so that charts stay readable."""

from collections.abc import Sequence

import numpy as np
import plotly.graph_objects as go

from planner_core.formats import count
from planner_core.plan import facts
from planner_core.plan.accounts import NOISE_KWH
from planner_core.plan.charge_curve import Curve, short_curve, soc_curve
from planner_core.plan.failures import Short, short_vehicles
from planner_core.plan.result import Outcome, Plan
from planner_core.report import theme
from planner_core.study.clock import clock_text
from planner_core.study.timeline import AWAY, Bools, Floats

MOST_LINES = 12
GROUPS = {"ev": ("EV", "EVs"), "bus": ("bus", "buses")}


def soc_chart(
    plan: Plan, day: Outcome, vehicles: Sequence[int] | None = None, height: int = 340
) -> go.Figure:
    """State of charge of some vehicles, by their place in the fleet, or of all."""
    fleet = plan.timeline.vehicles
    rows = list(range(len(fleet)) if vehicles is None else vehicles)
    chart, wanted = _soc_figure(height), set(rows)
    short = [each for each in short_vehicles(plan, day) if each.vehicle in wanted]
    served = wanted - {each.vehicle for each in short}
    for kind, color in theme.KIND.items():
        group = [v for v in rows if v in served and fleet[v].profile.kind == kind]
        name = count(len(group), *GROUPS[kind])
        if len(group) > MOST_LINES:
            _add_band(chart, name, day.schedule.soc[group], color)
        else:
            _add_lines(chart, name, {fleet[v].name: soc_curve(plan, day, v) for v in group}, color)
    label = "Falls short" + (f" ({MOST_LINES} are drawn)" if len(short) > MOST_LINES else "")
    drawn = {each.vehicle: short_curve(plan, day, each.vehicle) for each in short[:MOST_LINES]}
    _add_lines(chart, label, {fleet[v].name: curve for v, curve in drawn.items()}, theme.PROBLEM)
    _add_lacks(chart, plan, [(day, each, drawn[each.vehicle]) for each in short[:MOST_LINES]])
    _add_rules(chart, plan, [day], rows)
    return chart


def soc_by_scenario_chart(plan: Plan, vehicle: int, height: int = 340) -> go.Figure:
    chart = _soc_figure(height)
    lacks = []
    for i, name in enumerate(facts.ordinary_first(plan)):
        day = plan.scenarios[name]
        curve = short_curve(plan, day, vehicle)
        _add_soc(chart, name, curve, line=theme.series_line(i))
        lacks += [(day, s, curve) for s in short_vehicles(plan, day) if s.vehicle == vehicle]
    _add_lacks(chart, plan, lacks)
    _add_rules(chart, plan, list(plan.scenarios.values()), [vehicle])
    return chart


def _soc_figure(height: int) -> go.Figure:
    chart = theme.day_figure("State of charge (%)", height)
    # A little past the ends, to show a target and a full battery whole.
    return chart.update_layout(hovermode="closest", xaxis_range=[0, 24.2], yaxis_range=[0, 104])


def _add_soc(chart: go.Figure, name: str, curve: Curve, **trace: object) -> None:
    x, y = curve.hours.round(4).tolist(), (curve.soc * 100).round(2).tolist()
    times = [clock_text(round(hour * 60)) for hour in x]
    trace.setdefault("hovertemplate", "%{y:.1f}% at %{text}")
    chart.add_scatter(x=x, y=y, text=times, name=theme.plain(name), mode="lines", **trace)


def _add_lines(chart: go.Figure, group: str, socs: dict[str, Curve], color: str) -> None:
    for i, (name, soc) in enumerate(socs.items()):
        _add_soc(
            chart,
            name if len(socs) == 1 and color != theme.PROBLEM else group,
            soc,
            line={"color": color, "width": 2.5 if len(socs) == 1 else 1.5},
            legendgroup=group,
            showlegend=i == 0,
            hovertemplate=f"{theme.plain(name)}: %{{y:.1f}}% at %{{text}}<extra></extra>",
        )


def _add_lacks(chart: go.Figure, plan: Plan, lacks: Sequence[tuple[Outcome, Short, Curve]]) -> None:
    """Shades the driving that has no energy, and marks how far below its goal a day ends."""
    lowest, shaded, gaps = 0.0, False, []
    for day, short, curve in lacks:
        profile = plan.timeline.vehicles[short.vehicle].profile
        if curve.soc.min() < profile.soc_min - 1e-9:
            lowest = min(lowest, 100 * float(curve.soc.min()))
            below = np.minimum(curve.soc, profile.soc_min) * 100
            chart.add_scatter(
                x=[*curve.hours.round(4).tolist(), 24, 0],
                y=[*below.round(2).tolist(), *[100 * profile.soc_min] * 2],
                name="Driving with no energy for it",
                mode="none",
                fill="toself",
                fillcolor=theme.faded(theme.PROBLEM, 0.3 / len(lacks) ** 0.8),
                hoverinfo="skip",
                legendgroup="lacks",
                showlegend=not shaded,
            )
            shaded = True
        unmet_kwh = short.kwh - float(day.schedule.unserved_kwh[short.vehicle].sum())
        if unmet_kwh > NOISE_KWH:
            end = 100 * float(curve.soc[-1])
            gaps.append((end, end + 100 * unmet_kwh / profile.battery_kwh))
    if gaps:
        chart.add_scatter(
            x=[24, 24, None] * len(gaps),
            y=[y for end, goal in gaps for y in (round(end, 2), round(goal, 2), None)],
            name="Lacking at 24:00",
            mode="lines+markers",
            line={"color": theme.PROBLEM, "width": 6},
            marker={"color": theme.PROBLEM, "symbol": "x", "size": [10, 0, 0] * len(gaps)},
            hoverinfo="skip",
            cliponaxis=False,
        )
    if lowest < 0:
        chart.update_layout(yaxis_range=[lowest - 4, 104])


def _add_band(chart: go.Figure, group: str, soc: Floats, color: str) -> None:
    hours = np.linspace(0, 24, soc.shape[1])
    edge = {"line": {"width": 0, "color": color}, "legendgroup": group, "showlegend": False}
    _add_soc(chart, f"Highest of {group}", Curve(hours, soc.max(axis=0)), **edge)
    fill = {"fill": "tonexty", "fillcolor": theme.faded(color, 0.18)}
    _add_soc(chart, f"Lowest of {group}", Curve(hours, soc.min(axis=0)), **edge, **fill)
    line = {"color": color, "width": 2.5}
    median = Curve(hours, np.median(soc, 0))
    _add_soc(chart, f"{group}: median and range", median, line=line, legendgroup=group)


def _add_rules(chart: go.Figure, plan: Plan, days: list[Outcome], rows: list[int]) -> None:
    """Limits, targets and time away, if the vehicles share one profile."""
    profiles = {plan.timeline.vehicles[v].profile for v in rows}
    if len({profile.profile for profile in profiles}) != 1:
        return
    profile = next(iter(profiles))
    low, high = profile.soc_min * 100, profile.soc_max * 100
    chart.add_scatter(
        x=[0, 24, None, 0, 24],
        y=[low, low, None, high, high],
        name="Lowest and highest allowed",
        mode="lines",
        line={"color": theme.PROBLEM, "width": 1, "dash": "dash"},
    )
    targets = {
        d.scenario.scenario: plan.timeline.need(profile, d.scenario).target_kwh for d in days
    }
    # Cars that take turns have a target for each fleet row, and so may have none in common.
    wanted = {name: kwh for name, kwh in targets.items() if kwh is not None}
    if wanted and len(profiles) == 1:
        chart.add_scatter(
            x=[24] * len(wanted),
            y=[100 * kwh / profile.battery_kwh for kwh in wanted.values()],
            text=[theme.plain(name) for name in wanted],
            name="Target",
            mode="markers",
            marker={"symbol": "diamond", "size": 11, "color": theme.INK},
        )
    legs = plan.timeline.legs[profile.profile]
    away: Bools = legs.place == AWAY
    if away.any():
        theme.add_steps(chart, "Away", away * 104, theme.faded(theme.BASE, 0.25), stack="away")
        chart.data[-1].update(x=(legs.edges / 60).tolist(), hoverinfo="skip", zorder=-1)

"""Charts of a study as typed. They draw every row that is sound, whatever else is wrong."""

from collections.abc import Sequence
from typing import Any

import plotly.graph_objects as go

from planner_core.formats import kwh, number
from planner_core.report import theme
from planner_core.study.clock import duration_minutes
from planner_core.study.day_rows import rows_on, usual_day
from planner_core.study.draft import Draft
from planner_core.study.records import parse_table
from planner_core.study.rules import span_text
from planner_core.study.schema import DAY_MINUTES, Settings, Study
from planner_core.study.timeline import Timeline

LANE_PX = 30
# A bar: its profile, start and end in minutes, and a note.
Span = tuple[str, int, int, str]


def sound_rows(draft: Draft, table: str) -> list[Any]:
    return parse_table(draft, table, {}).records


def _sound_rows_on(draft: Draft, table: str, day: str | None) -> list[Any]:
    """Of a kind of day; with None, of the commonest, if the study has several."""
    rows = rows_on(draft, table, day or usual_day(draft))
    return sound_rows(Draft(tables={table: rows}), table)


def profile_days_chart(draft: Draft, profiles: Sequence[str], day: str | None = None) -> go.Figure:
    """When each of these profiles can plug in, and when it drives."""
    lanes = {profile: lane for lane, profile in enumerate(profiles)}
    kind = {profile.profile: profile.kind for profile in sound_rows(draft, "profiles")}
    stays: dict[str, list[Span]] = {"ev": [], "bus": []}
    for stay in _sound_rows_on(draft, "stays", day):
        where = f"at {stay.node or 'its own node'}"
        stays[kind.get(stay.profile, "ev")].append((stay.profile, stay.arrive, stay.depart, where))
    trips = [
        (t.profile, t.start, t.end, f"{t.segment} {number(t.km)} km, {kwh(t.km * t.kwh_per_km)}")
        for t in _sound_rows_on(draft, "trips", day)
    ]
    chart = theme.day_figure("", 105 + LANE_PX * len(lanes))
    _add_spans(chart, "EV can plug in", stays["ev"], lanes, theme.EV, 0.64)
    _add_spans(chart, "Bus can plug in", stays["bus"], lanes, theme.BUS, 0.64)
    _add_spans(chart, "Driving", trips, lanes, theme.MUTED, 0.3)
    return chart.update_layout(
        barmode="overlay",
        hovermode="closest",
        yaxis={
            "tickvals": list(lanes.values()),
            "ticktext": [theme.plain(profile) for profile in lanes],
            "range": [len(lanes) - 0.5, -0.5],
            "showgrid": False,
            "zeroline": False,
            "ticklabelstandoff": 8,
        },
    )


def day_charts(draft: Draft, currency: str, day: str | None = None) -> list[go.Figure]:
    """The price, then PV and base load, by quarter hour; none if the day has no sound row."""
    rows = tuple(row for row in _sound_rows_on(draft, "day", day) if row.time < DAY_MINUTES)
    if not rows:
        return []
    timeline = Timeline(Study(settings=Settings(step_minutes=15), day=rows))
    price = theme.day_figure(f"Price ({currency}/kWh)", 200)
    theme.add_steps(price, "Energy price", timeline.price, theme.INK)
    if timeline.export_price.any():
        theme.add_steps(price, "Export price", timeline.export_price, theme.MUTED, dash="dot")
    shares = theme.day_figure("Share of peak (%)", 200)
    theme.add_steps(shares, "PV output", timeline.pv_share * 100, theme.PV, stack="pv")
    theme.add_steps(shares, "Base load", timeline.base_share * 100, theme.MUTED)
    return [price, shares]


def curve_chart(draft: Draft, curve: str, y_title: str, day: str | None = None) -> go.Figure | None:
    """A named curve by quarter hour; None if it has no sound row on the day."""
    rows = tuple(row for row in _sound_rows_on(draft, "curves", day) if row.curve == curve)
    values = Timeline(Study(settings=Settings(step_minutes=15), curves=rows)).curves.get(curve)
    if values is None:
        return None
    chart = theme.day_figure(y_title, 300)
    theme.add_steps(chart, curve, values, theme.INK)
    return chart


def _add_spans(
    chart: go.Figure, name: str, spans: list[Span], lanes: dict[str, int], color: str, width: float
) -> None:
    bars = []
    for profile, start, end, note in spans:
        until = start + duration_minutes(start, end)
        tip = theme.plain(f"{profile}, {span_text(start, end)}: {note.strip()}")
        for first, last in ((start, min(until, DAY_MINUTES)), (0, until - DAY_MINUTES)):
            if profile in lanes and last > first:
                bars.append((lanes[profile], first / 60, (last - first) / 60, tip))
    if bars:
        lane, start_h, length_h, tips = zip(*bars, strict=True)
        # A white edge would swallow a layover of a few minutes.
        edges = [theme.PAPER if hours >= 0.5 else color for hours in length_h]
        chart.add_bar(
            name=name,
            orientation="h",
            y=lane,
            base=start_h,
            x=length_h,
            width=width,
            hovertext=tips,
            hoverinfo="text",
            marker={"color": color, "cornerradius": 3, "line": {"color": edges, "width": 1}},
        )

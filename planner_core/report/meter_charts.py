"""What a meter's file holds, by which to judge the column, the unit and the day that are taken."""

import datetime
from collections.abc import Sequence

import numpy as np
import plotly.graph_objects as go

from planner_core.importers.load.channel import Channel
from planner_core.report import theme
from planner_core.study.schema import DAY_MINUTES

MOST_LINES = 6


def could_be_load(channels: Sequence[Channel]) -> list[Channel]:
    """Those that can be drawn in kW. A running total is drawn as its rise."""
    electric = [c for c in channels if c.role in ("load", "export") and c.varies]
    return [channel.rise() if channel.is_running_total else channel for channel in electric]


def columns_chart(channels: Sequence[Channel], load: Channel | None, unit: str | None) -> go.Figure:
    """The mean day of the load, if one is taken, and of what else the file holds."""
    chart = theme.day_figure("Mean day (kW)", 240)
    others = [c for c in could_be_load(channels) if not load or c.name != load.name]
    for index, channel in enumerate(others[:MOST_LINES]):
        color = theme.SERIES[index]
        theme.add_steps(
            chart, channel.name, channel.mean_day * channel.kw_each(unit), color, dash="dot"
        )
    if load:
        theme.add_steps(chart, f"Taken: {load.name}", load.mean_day * load.kw_each(unit), theme.INK)
    return chart


def daily_peaks_chart(load: Channel, unit: str | None, taken: datetime.date | None) -> go.Figure:
    minutes, values = load.in_order
    days, firsts = np.unique(minutes // DAY_MINUTES, return_index=True)
    peaks_kw = np.maximum.reduceat(abs(values), firsts) * load.kw_each(unit)
    dates = [datetime.date.fromordinal(day) for day in days.tolist()]
    chart = theme.figure("", "Day's peak (kW)", 200)
    chart.add_scatter(
        x=dates,
        y=peaks_kw.round(3).tolist(),
        name="Each day",
        mode="lines",
        line={"color": theme.BASE, "width": 1.5},
    )
    if taken in dates:
        peak_kw = round(float(peaks_kw[dates.index(taken)]), 3)
        chart.add_scatter(
            x=[taken],
            y=[peak_kw],
            name="Taken",
            mode="markers",
            marker={"color": theme.INK, "size": 9},
        )
    return chart.update_layout(xaxis={"hoverformat": "%a %Y-%m-%d"}, yaxis={"rangemode": "tozero"})

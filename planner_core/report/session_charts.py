"""Charts by which to judge how a charging log was read, and which of its days was taken."""

import numpy as np
import plotly.graph_objects as go

from planner_core.importers.sessions.clock import Clock
from planner_core.importers.sessions.day import Day
from planner_core.importers.sessions.stamps import DAY_S, HOUR_S
from planner_core.report import theme

HEIGHT_PX = 230


def arrivals_chart(clock: Clock) -> go.Figure:
    """The reading that holds as an area, and the other as a dotted line."""
    chart = theme.day_figure("Arrivals (% an hour)", HEIGHT_PX)
    readings = {"As written": clock.as_written_s, f"From UTC to {clock.zone}": clock.from_utc_s}
    for name, start_s in sorted(readings.items(), key=lambda pair: pair[1] is not clock.local_s):
        if start_s is not None:
            hours = (start_s % DAY_S // HOUR_S).astype(int)
            shares = np.bincount(hours, minlength=24) / len(hours) * 100
            if start_s is clock.local_s:
                theme.add_steps(chart, name, shares, theme.EV, stack="used")
            else:
                theme.add_steps(chart, f"{name} (not used)", shares, theme.INK, dash="dot")
    return chart


def daily_energy_chart(day: Day) -> go.Figure:
    chart = theme.figure("", "Energy a day (kWh)", HEIGHT_PX)
    for name, dates, marker in (
        ("The log's days", list(day.daily_kwh), {"color": theme.BASE, "size": 5}),
        ("The day taken", [day.date], {"color": theme.EV, "size": 12}),
    ):
        energies_kwh = [round(day.daily_kwh[date], 1) for date in dates]
        chart.add_scatter(name=name, x=dates, y=energies_kwh, mode="markers", marker=marker)
    return chart.update_yaxes(rangemode="tozero")

"""How much a feed runs on each of its days, so that a planner can judge the days that are taken."""

import datetime
from collections.abc import Collection

import plotly.graph_objects as go

from planner_core.importers.gtfs import ordinary
from planner_core.importers.gtfs.feed import Feed
from planner_core.report import theme

MOST_DAYS = 400


def service_days_chart(feed: Feed, taken: Collection[datetime.date]) -> go.Figure:
    days = sorted(date.toordinal() for date in taken)
    trips, covered = feed.daily["trips"], ordinary.in_force(feed.daily, feed.ordinary_weekday())
    first = max(min(covered.index[0], days[0]), days[0] - MOST_DAYS // 2)
    trips = trips.loc[first : min(max(covered.index[-1], days[-1]), first + MOST_DAYS)]
    chosen = trips.index.isin(days)
    busier = trips > trips[chosen].max()
    chart = theme.figure("", "Bus trips", 190)
    for name, own, color in (
        ("Taken", chosen, theme.GRID),
        ("Busier", busier, theme.BUS),
        ("Other days", ~chosen & ~busier, theme.BASE),
    ):
        dates = [datetime.date.fromordinal(day) for day in trips.index[own]]
        chart.add_bar(
            name=name,
            x=dates,
            y=trips[own].tolist(),
            width=80e6,
            marker={"color": color, "line": {"width": 0}},
        )
    return chart.update_layout(
        barmode="overlay", xaxis={"type": "date", "hoverformat": "%a %Y-%m-%d"}
    )

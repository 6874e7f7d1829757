"""What an import has put on a year's kinds of day, for its preview."""

from collections import defaultdict
from typing import Literal

import plotly.graph_objects as go

from planner_core.formats import money
from planner_core.importers.year.kinds import Kind, months_text
from planner_core.importers.year.tables import (
    Day,
    Steps,
    by_minute,
    curve_steps,
    read_days,
    text_of,
)
from planner_core.report import theme
from planner_core.report.input_charts import sound_rows
from planner_core.study.draft import Draft
from planner_core.study.rules import span_text
from planner_core.study.schema import DAY_MINUTES

Column = Literal["pv", "price", "base"]

MOST_LINES = 14
_COLORS = {"winter": theme.EV, "summer": theme.BUS}


def year_chart(
    draft: Draft, column: Column, y_title: str, node: str | None = None, scale: float = 1
) -> go.Figure:
    """A line for each different curve of the column, or of the node's own that stands in for it."""
    own = [text_of(r, f"{column}_curve") for r in draft.rows("nodes") if text_of(r, "node") == node]
    days = read_days(draft, southern=False)

    def curve(day: Day) -> Steps:
        return curve_steps(day.curve(own[0])) if any(own) else day.columns.get(column, ())

    alike: dict[Steps, list[Kind]] = defaultdict(list)
    for day in days:
        alike[curve(day)].append(day.kind)
    seasons = list(dict.fromkeys(day.kind.months for day in days))
    chart = theme.day_figure(y_title, 300)
    for steps, kinds in list(alike.items())[:MOST_LINES]:
        kind = kinds[0]
        usual = theme.SERIES[seasons.index(kind.months) % len(theme.SERIES)]
        color = _COLORS.get(kind.name.split()[0], usual) if kind.billed else theme.MUTED
        dash = "dot" if kind.peak else "solid" if kind.weekday_share else "dash"
        values = by_minute(steps).reshape(96, -1).mean(axis=1) * scale
        theme.add_steps(chart, _title(kinds, days), values, color, dash=dash)
    return chart


def demand_charge_lines(draft: Draft, currency: str) -> list[str]:
    """Each season's charges per kW-month, as a tariff sheet lists them."""
    usual = sum(s.demand_charge_per_kw_month for s in sound_rows(draft, "settings"))
    windows = sound_rows(draft, "demand_windows")
    seasons: dict[tuple[int, ...], list[Kind]] = defaultdict(list)
    for day in read_days(draft, southern=False):
        if day.kind.billed:
            seasons[day.kind.months].append(day.kind)
    lines = []
    for months, kinds in seasons.items():
        on: dict[tuple[int, int, float], list[Kind]] = defaultdict(list)
        for row in windows:
            on[row.start, row.end, row.charge_per_kw_month] += [
                k for k in kinds if k.name == row.day
            ]
        flat, parts = usual, []
        for (start, end, rate), billed in on.items():
            if billed == kinds and end - start == DAY_MINUTES:
                flat += rate
            elif billed:
                shares = {kind.weekday_share for kind in billed} if billed != kinds else set()
                when = " on weekdays" * (shares == {1}) + " at weekends" * (shares == {0})
                parts.append(f"{money(rate, currency)} for {span_text(start, end)}{when}")
        if parts := [f"{money(flat, currency)} all day"] * bool(flat) + parts:
            lines.append(f"{months_text(months)}: {', plus '.join(parts)}")
    return [line[0].upper() + line[1:] for line in lines[:MOST_LINES]]


def _title(kinds: list[Kind], days: list[Day]) -> str:
    """A season's name, if all its ordinary days have this curve."""
    ordinary = [kind for kind in kinds if not kind.peak]
    if ordinary and len(ordinary) == sum(not day.kind.peak for day in days):
        return "all year"
    season = [day.kind for day in days if day.kind.months == kinds[0].months and not day.kind.peak]
    words = {kind.name.split()[0] for kind in ordinary}
    if ordinary == season and len(words) == 1:
        return words.pop()
    return ", ".join(kind.name for kind in (ordinary or kinds[:1])[:3])

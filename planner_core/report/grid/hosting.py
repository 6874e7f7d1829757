"""Hosting capacities in words, a table, a curve and colours for the map. All text is plain."""

import math
from collections import Counter

import numpy as np
import plotly.graph_objects as go

from planner_core.formats import count, kw, number
from planner_core.formats import place as node_name
from planner_core.grid.adopt import Adopted
from planner_core.grid.headroom import COLLAPSE
from planner_core.grid.hosting import Hosting
from planner_core.report import theme
from planner_core.report.grid.figures import OPEN, open_lines
from planner_core.report.grid.names import capitalised, day_text, on_phase, place
from planner_core.report.scene import Key, Mark, Overlay
from planner_core.report.section import Table
from planner_core.study.timeline import Floats

ONE_AT_A_TIME = (
    "Each figure holds for one site at a time: sites share lines and transformers, so the figures "
    "do not add up."
)
ADOPTING = (
    "Each site's hosting limit becomes its base load plus its capacity, with a curve where that "
    "varies, and upgrades end there. Lines and transformers that feed several sites get a limit on "
    "all of them together. Lines in a loop cannot have one, and a low voltage depends on where the "
    "load goes, so check the next plan all the same."
)
NO_ROOM = Key("No room", theme.PROBLEM)
STOPS = Key("Stops a site", theme.BUS, "line")
BANDS = ("#F0D542", "#9CCB86", "#3D9B8F", "#12436D")  # from least room to most


def method(hosting: Hosting) -> str:
    settings = hosting.study.settings
    return (
        f"Found by AC power flow: load at a power factor of {settings.charger_power_factor:g} is "
        "added to base load until a line or transformer is full or a voltage leaves "
        f"{settings.voltage_min_pu:g} to {settings.voltage_max_pu:g} pu. PV and other generation "
        "that is not firm do not help. No vehicles and no works are counted."
    )


def sentences(hosting: Hosting) -> list[str]:
    least_kw = hosting.more_kw.min(axis=1)
    names = [node_name(hosting.study.nodes[n].node) for n in hosting.sites]
    low, high = int(least_kw.argmin()), int(least_kw.argmax())
    if len(names) == 1:
        found = [f"At its tightest time, {names[0]} has {_more(least_kw[0])}."]
    elif not least_kw[high]:
        found = ["At its tightest time, no site has room."]
    elif least_kw[low] == least_kw[high]:
        found = [f"At its tightest time, each site has {_more(least_kw[0])}."]
    else:
        found = [
            f"At their tightest times, the weakest site, {names[low]}, has {_more(least_kw[low])}, "
            f"and the strongest, {names[high]}, has {_more(least_kw[high])}."
        ]
    if barred := int(hosting.already.any(axis=1).sum()):
        found.append(
            f"{count(barred, 'site')} can take nothing at times, as that would worsen a breach "
            "that is there with no vehicles."
        )
    found += [ONE_AT_A_TIME] * (len(names) > 1)
    return [" ".join(found), *(warning.message for warning in hosting.warnings)]


def stopped_by(hosting: Hosting, site: int, moment: int) -> str:
    bound = hosting.stopped_by(site, moment)
    if bound is None:
        return "Voltage collapse" if hosting.bound[site, moment] == COLLAPSE else "Nothing rated"
    what = {"low_voltage": "low voltage at ", "high_voltage": "high voltage at ", "overload": ""}
    text = what[bound.kind] + place(hosting.study, *bound) + on_phase(hosting.phase[site, moment])
    return capitalised(text) + ", already beyond its limit" * bool(hosting.already[site, moment])


def table(hosting: Hosting) -> Table:
    rows = []
    for site in np.argsort(hosting.more_kw.min(axis=1), kind="stable").tolist():
        node, moment = hosting.study.nodes[hosting.sites[site]], hosting.lowest(site)
        own_kw = hosting.more_kw[site]
        rows.append(
            [
                node.node,
                stopped_by(hosting, site, moment),
                _when(hosting, moment) if own_kw.min() < own_kw.max() else "All day",
                *(_figure(value) for value in (own_kw.min(), own_kw.max(), node.base_kw)),
                _figure(math.inf if node.hosting_kw is None else node.hosting_kw),
            ]
        )
    columns = ["Site", "Stopped by", "Tightest at", "Room (kW)", "At best (kW)"]
    columns += ["Base (kW)", "Limit (kW)"]
    caption = "Room is on top of base load. Limit is the study's hosting limit, with base load."
    return Table("Hosting capacity", columns, rows, caption, text_columns=3)


def adopted_sentence(adopted: Adopted) -> str:
    curves = f", {adopted.curves:,} of them with a curve" * bool(adopted.curves)
    lines = count(len(adopted.lines_kw), "line or transformer", "lines or transformers")
    return f"New limits for {count(adopted.sites, 'site')}{curves}, and for {lines}."


def overlay(hosting: Hosting, day: str | None = None, period: int | None = None) -> Overlay:
    """In one period of a day, or with every site at its own tightest time."""
    edges = _band_edges(hosting.more_kw.min(axis=1) if period is None else hosting.more_kw)
    keys = [Key(label, color) for label, color in zip(_band_labels(edges), BANDS, strict=False)]
    nodes, stopped = {}, Counter[int]()
    for site, n in enumerate(hosting.sites):
        moment = (
            hosting.lowest(site, day) if period is None else hosting.moments(day).start + period
        )
        more_kw = hosting.more_kw[site, moment]
        key = keys[int(np.searchsorted(edges, more_kw, "right"))] if more_kw else NO_ROOM
        note = f"{capitalised(_more(more_kw))} at {_when(hosting, moment)}"
        note += f"\nStopped by: {stopped_by(hosting, site, moment)}"
        nodes[hosting.study.nodes[n].node] = Mark(key.color, note)
        if (bound := hosting.stopped_by(site, moment)) and bound.kind == "overload":
            stopped[bound.row] += 1
    lines = {row: Mark(STOPS.color, f"Stops {count(n, 'site')}") for row, n in stopped.items()}
    shown, opened = {mark.color for mark in nodes.values()}, open_lines(hosting.study)
    legend = [key for key in (NO_ROOM, *keys) if key.color in shown]
    legend += [STOPS] * bool(lines) + [OPEN] * bool(opened)
    return Overlay(nodes, lines | opened, legend, show_pv=False)


def chart(hosting: Hosting, site: int, day: str, height: int) -> go.Figure:
    """One site through one day."""
    timeline, n = hosting.year.days[day], hosting.sites[site]
    more_kw = hosting.more_kw[site, hosting.moments(day)]
    figure = theme.day_figure("Power (kW)", height)
    theme.add_steps(figure, "Base load", timeline.base_kw[n], theme.BASE, stack="load")
    room_kw = np.where(np.isfinite(more_kw), more_kw, np.nan)
    theme.add_steps(figure, "Room", room_kw, theme.faded(BANDS[2], 0.45), stack="load")
    if np.isfinite(timeline.hosting_kw[n]):
        limit_kw = timeline.hosting_kw[n] * timeline.hosting_share[n]
        theme.add_steps(figure, "Study's limit", limit_kw, theme.PROBLEM, dash="dash")
    return figure


def site_sentence(hosting: Hosting, site: int, day: str) -> str:
    moment = hosting.lowest(site, day)
    return (
        f"{capitalised(_more(hosting.more_kw[site, moment]))} at {_when(hosting, moment)}, its "
        f"tightest time. Stopped by: {stopped_by(hosting, site, moment)}."
    )


def _band_edges(more_kw: Floats) -> list[float]:
    """Round figures that cut the range, less its outliers, into equal ratios."""
    known = more_kw[np.isfinite(more_kw) & (more_kw > 0)]
    if not len(known):
        return []
    low, high = np.quantile(known, (0.05, 0.95))
    return sorted({float(f"{edge:.2g}") for edge in np.geomspace(low, high, len(BANDS) + 1)[1:-1]})


def _band_labels(edges: list[float]) -> list[str]:
    if not edges:
        return ["Room"]
    between = [f"{number(low)} to {kw(high)}" for low, high in zip(edges, edges[1:], strict=False)]
    return [f"Under {kw(edges[0])}", *between, f"{kw(edges[-1])} or more"]


def _when(hosting: Hosting, moment: int) -> str:
    day, time = hosting.day_and_time(moment)
    return time + day_text(hosting.study, day)


def _more(more_kw: float) -> str:
    if not math.isfinite(more_kw):
        return "no known limit"
    return f"room for {kw(more_kw)} more" if more_kw else "no room"


def _figure(value_kw: float) -> str:
    return number(value_kw) if math.isfinite(value_kw) else "No limit"

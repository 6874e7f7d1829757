"""One palette and one chart style. A colour means the same wherever it appears.

Hues come from the Okabe–Ito and Paul Tol sets, which colour-blind readers can tell apart.
"""

import html
from collections.abc import Sequence
from typing import Any

import numpy as np
import plotly.graph_objects as go
from numpy.typing import ArrayLike

from planner_core.study.clock import clock_text

INK = "#1F2933"
MUTED = "#5F6B7A"
RULE = "#E4E8EC"
PAPER = "#FFFFFF"

EV = "#0072B2"
BUS = "#E69F00"
PV = "#F0D542"
CURTAILED = "#FAF1BC"
V2G = "#CC79A7"
NEW_PV = "#C9A800"  # darker, to show on a map beside the halo of PV that is already there
STORAGE = "#009E73"
DEMAND = "#6699CC"  # demand charges
EXPORT = "#999933"
WORKS = "#332288"  # reinforcements
GRID = "#3E5367"  # what a plan imports
BASE = "#B4BDC6"  # what is there with no vehicles
ROUTE = "#F2D9A6"  # a pale bus colour, since routes lie under everything
UNMANAGED = "#8C5A2B"  # charging on arrival
PROBLEM = "#B2182B"  # limits, overloads, shortfalls and penalties
ALREADY_OVER = "#8A63D2"  # over a limit even with no vehicles
GAINED = "#009E73"
LOST = "#762A83"

KIND = {"ev": EV, "bus": BUS}
METHOD = {"deterministic": "#44AA99", "robust": "#332288"}
# From the weakest charger type of a kind to the strongest.
SHADES = {
    "ev": (EV, "#8FCDF2", "#003557", "#3FA0DC", "#D3ECFB", "#004F80"),
    "bus": (BUS, "#8A5200", "#FAD58C", "#BF7800", "#4D2E00", "#FFEBC2"),
}
# For things with no colour of their own, such as scenarios. Pair with DASHES.
SERIES = ("#117733", "#999933", "#882255", "#6699CC", "#AA4499", "#555555")
DASHES = ("solid", "dash", "dot", "dashdot", "longdash")
# The top of each band as a share of a limit, its name and its colour.
LOADING = (
    (0.5, "Up to 50%", "#CFE3DA"),
    (0.9, "50 to 90%", "#6FAE9B"),
    (1.0, "90 to 100%", "#1B5247"),
    (float("inf"), "Over the limit", PROBLEM),
)

FONT = '"Source Sans", "Source Sans Pro", "Segoe UI", Helvetica, Arial, sans-serif'
# Plotly's own buttons can link or upload to its website.
PLOT_CONFIG = {"displaylogo": False, "modeBarButtons": [["toImage", "resetScale2d"]]}

_AXIS = {
    "gridcolor": RULE,
    "linecolor": BASE,
    "zerolinecolor": BASE,
    "automargin": True,
    "separatethousands": True,
    "exponentformat": "none",
    "title": {"font": {"color": MUTED, "size": 13}, "standoff": 8},
    "ticklabelstandoff": 4,
}
TEMPLATE = go.layout.Template(
    layout={
        "font": {"family": FONT, "size": 12, "color": INK},
        "colorway": SERIES,
        "xaxis": _AXIS,
        "yaxis": _AXIS,
        "legend": {
            "orientation": "h",
            "x": 0,
            "y": 1.02,
            "yanchor": "bottom",
            "traceorder": "normal",
        },
        "hoverlabel": {"namelength": -1},
    }
)


def plain(text: str) -> str:
    """Users' text, for anywhere in a Plotly figure: Plotly reads tags, `%{…}` and `$…$`."""
    return html.escape(text, quote=False).replace("%", "&#37;").replace("$", "&#36;")


def rgb(color: str) -> list[int]:
    return list(bytes.fromhex(color.removeprefix("#")))


def faded(color: str, opacity: float) -> str:
    return "rgba({},{},{},{})".format(*rgb(color), opacity)


def text_on(color: str) -> str:
    """Ink or paper, whichever reads better on a colour."""
    return INK if np.dot(rgb(color), (0.299, 0.587, 0.114)) > 140 else PAPER


def loading_color(share: float) -> str:
    """The band of a load, given as a share of its limit."""
    return next(color for top, _, color in LOADING if share <= top + 1e-6)


def series_line(index: int) -> dict[str, Any]:
    return {"color": SERIES[index % len(SERIES)], "dash": DASHES[index % len(DASHES)]}


def figure(x_title: str, y_title: str, height: int = 340) -> go.Figure:
    """An empty chart. Axis titles are plain text and name their unit."""
    return go.Figure(
        layout={
            "template": TEMPLATE,
            "height": height,
            # Set here because Streamlit overrides a template's backgrounds and margins.
            "paper_bgcolor": PAPER,
            "plot_bgcolor": PAPER,
            "margin": {"l": 10, "r": 24, "t": 30, "b": 10},
            "xaxis": {"title": {"text": plain(x_title)}},
            "yaxis": {"title": {"text": plain(y_title)}},
        }
    )


def day_figure(y_title: str, height: int = 340) -> go.Figure:
    """An empty chart whose x axis is the day, in hours from 0 to 24."""
    chart = figure("Time of day (h)", y_title, height)
    quarters = range(0, 24 * 60 + 1, 15)
    chart.update_layout(
        hovermode="x unified",
        showlegend=True,
        xaxis={
            "range": [0, 24],
            "dtick": 3,
            "labelalias": {f"{minutes / 60:g}": clock_text(minutes) for minutes in quarters},
        },
        yaxis={"rangemode": "tozero", "hoverformat": ",.4~r"},
    )
    return chart


def hours(periods: int) -> Sequence[float]:
    """The edges of a day's periods."""
    return np.linspace(0, 24, periods + 1).tolist()


def add_steps(
    chart: go.Figure, name: str, by_period: ArrayLike, color: str, *, stack: str = "", **line: Any
) -> None:
    """Draw a value that holds through each period: a line, or an area of the named stack."""
    values = np.asarray(by_period, float).round(4).tolist()
    area = {"stackgroup": stack, "fillcolor": color} if stack else {}
    chart.add_scatter(
        x=hours(len(values)),
        y=[*values, values[-1]],
        name=plain(name),
        mode="lines",
        line={"shape": "hv", "color": color, "width": 0 if stack else 2, **line},
        **area,
    )

"""A Plotly chart drawn again as SVG by Matplotlib, so that it shows with no script or browser.

It knows what this package's charts use: lines, steps, stacks, fills, markers, text and bars.
"""

import html
import io
import re
import threading
import warnings
from typing import Any, NamedTuple

import matplotlib
import numpy as np
import plotly.graph_objects as go
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, MaxNLocator, MultipleLocator
from matplotlib.transforms import blended_transform_factory

from planner_core.report import theme
from planner_core.study.timeline import Floats

# At this resolution Matplotlib's points are pixels.
DPI = 72
STYLE: dict[Any, Any] = {
    "svg.fonttype": "none",  # text stays text, in the reader's fonts and so in any script
    "svg.hashsalt": "chargeplan",
    "text.parse_math": False,
    "font.size": 11,
    "text.color": theme.INK,
    "axes.edgecolor": theme.BASE,
    "axes.labelcolor": theme.MUTED,
    "axes.axisbelow": True,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.spines.left": False,
    "xtick.color": theme.BASE,
    "xtick.labelcolor": theme.INK,
    "ytick.left": False,
    "ytick.labelcolor": theme.INK,
}
DASHES = {"dash": "--", "longdash": "--", "dot": ":", "dashdot": "-."}
# Matplotlib's marker, and its size against Plotly's.
MARKERS = {
    "square": ("s", 1.0),
    "diamond": ("D", 0.9),
    "triangle-up": ("^", 1.1),
    "star": ("*", 1.3),
    "hexagon": ("h", 1.1),
    "cross": ("P", 1.1),
    "x": ("X", 1.0),
}
# Matplotlib's settings are global, and the dashboard has a thread for each visitor.
_DRAWING = threading.Lock()

Trace = dict[str, Any]
Color = str | tuple[float, ...]


class Key(NamedTuple):
    """An entry of the legend, which the page sets as text beside the picture."""

    label: str
    color: str
    shape: str  # a marker or a dash in Plotly's words, or "area"


def legend(figure: go.Figure) -> list[Key]:
    keys = []
    for trace in _traces(figure):
        if not trace.get("name") or trace.get("showlegend") is False:
            continue
        line, marker, name = trace.get("line", {}), trace.get("marker", {}), _text(trace["name"])
        if trace["type"] == "bar" or "stackgroup" in trace or trace.get("fill") == "toself":
            keys.append(Key(name, trace.get("fillcolor") or marker["color"], "area"))
        elif "lines" in trace.get("mode", "lines"):
            keys.append(Key(name, line.get("color", theme.INK), line.get("dash", "solid")))
        else:
            keys.append(Key(name, marker.get("color", theme.INK), marker.get("symbol", "circle")))
    return keys


def svg(figure: go.Figure, width_px: int, height_px: int) -> str:
    """Markup to put straight into a page. Matplotlib escapes all text."""
    with _DRAWING, matplotlib.rc_context(STYLE), warnings.catch_warnings():
        # Its own font only measures the text, and a very long name only squeezes the plot.
        warnings.simplefilter("ignore", UserWarning)
        picture = Figure((width_px / DPI, height_px / DPI), DPI, layout="constrained")
        axes, stacks = picture.add_subplot(), dict[object, Any]()
        for order, trace in enumerate(_traces(figure), start=2):
            (_bars if trace["type"] == "bar" else _scatter)(axes, trace, stacks, order)
        _frame(axes, figure.layout)
        _notes(axes, figure.layout)
        out = io.StringIO()
        picture.savefig(
            out, format="svg", metadata=dict.fromkeys(("Creator", "Date", "Format", "Type"))
        )
    drawn = out.getvalue().partition("<svg")[2].partition(">")[2]
    drawn = re.sub(r"<[^>]*>", _tidied, drawn)
    size = f'width="{width_px}" height="{height_px}" viewBox="0 0 {width_px} {height_px}"'
    return f"<svg {size}>{drawn}"


def _tidied(tag: re.Match[str]) -> str:
    """In the page's own font, with no ids that would repeat from one picture to the next."""
    return re.sub(r"font-family: [^;\"]*;? ?|(?<=<g) id=\"[^\"]*\"", "", tag[0])


def _traces(figure: go.Figure) -> list[Trace]:
    return [trace.to_plotly_json() for trace in figure.data]


def _text(marked_up: object) -> str:
    """Takes back `theme.plain`."""
    return html.unescape(re.sub(r"<[^>]*>", "", str(marked_up).replace("<br>", "\n")))


def _color(color: str) -> Color:
    if not color.startswith("rgba("):
        return color
    *rgb, opacity = map(float, color[5:-1].split(","))
    return (*(part / 255 for part in rgb), opacity)


def _each(value: Any, n: int) -> list[Any]:
    """Plotly takes one value for all points, or one for each."""
    return list(value) if isinstance(value, list | tuple | np.ndarray) else [value] * n


def _scatter(axes: Axes, trace: Trace, stacks: dict[object, Any], order: int) -> None:
    given = list(trace.get("x", ()))
    axes.xaxis.update_units(given)  # names, such as months, become places on the axis
    x, y = np.array(axes.convert_xunits(given), float), np.array(trace.get("y", ()), float)
    if not np.isfinite(y).any():
        return
    line, mode = trace.get("line", {}), trace.get("mode", "lines")
    stepped, fill = line.get("shape") == "hv", trace.get("fill")
    area: dict[str, Any] = {"color": _color(trace.get("fillcolor", theme.RULE)), "linewidth": 0}
    area |= {"zorder": order}
    if stack := trace.get("stackgroup"):
        below = stacks.get(stack, 0)
        y = stacks[stack] = below + y
        axes.fill_between(x, below, y, step="post" if stepped else None, **area)
    elif fill == "toself":
        axes.fill(x, y, **area)
    elif fill:
        axes.fill_between(x, stacks.get(None, 0) if fill == "tonexty" else 0, y, **area)
    stacks[None] = y
    if "lines" in mode and line.get("width", 2):
        steps = "steps-post" if stepped else "default"
        axes.plot(x, y, drawstyle=steps, zorder=order, alpha=trace.get("opacity"), **_stroke(line))
    if "markers" in mode:
        _markers(axes, x, y, {"color": line.get("color")} | trace.get("marker", {}), order)
    if "text" in mode:
        axes.update_datalim(np.column_stack([x, y]))
        _labels(axes, x, y, trace, order)


def _stroke(line: Trace) -> dict[str, Any]:
    return {
        "color": _color(line.get("color", theme.INK)),
        "linewidth": line.get("width", 2),
        "linestyle": DASHES.get(line.get("dash", ""), "-"),
    }


def _markers(axes: Axes, x: Floats, y: Floats, marker: Trace, order: int) -> None:
    symbols = _each(marker.get("symbol", "circle"), len(x))
    colors = [_color(color or theme.INK) for color in _each(marker["color"], len(x))]
    sizes_px = np.array(_each(marker.get("size", 6), len(x)), float)
    # In order of their last use, which leaves the large ones on top.
    for symbol in reversed(dict.fromkeys(reversed(symbols))):
        own = [i for i, each in enumerate(symbols) if each == symbol]
        shape, scale = MARKERS.get(symbol, ("o", 1.0))
        axes.scatter(
            x[own],
            y[own],
            (sizes_px[own] * scale) ** 2,
            color=[colors[i] for i in own],
            marker=shape,
            edgecolors=theme.INK,
            linewidths=marker.get("line", {}).get("width", 0),
            zorder=order,
            clip_on=False,
        )


def _labels(axes: Axes, x: Floats, y: Floats, trace: Trace, order: int) -> None:
    font, n = trace.get("textfont", {}), len(x)
    colors, places = _each(font.get("color", theme.INK), n), _each(trace.get("textposition", ""), n)
    for i, text in enumerate(_each(trace.get("text", ""), n)):
        if text and np.isfinite(y[i]):
            across = (
                "left" if "right" in places[i] else "right" if "left" in places[i] else "center"
            )
            up = (
                "bottom"
                if "top" in places[i]
                else "top"
                if "bottom" in places[i]
                else "center_baseline"
            )
            style = {
                "color": _color(colors[i]),
                "size": font.get("size", 11),
                "zorder": order + 0.5,
            }
            axes.text(x[i], y[i], _text(text), ha=across, va=up, in_layout=False, **style)


def _bars(axes: Axes, trace: Trace, stacks: dict[object, Any], order: int) -> None:
    """Stacked, with gains and losses on their own sides of the axis."""
    names, values = list(map(_text, trace["x"])), np.array(trace["y"], float)
    above, below = stacks.get("bars", (0, 0))
    start = np.where(values < 0, below, above)
    axes.bar(names, values, bottom=start, color=_color(trace["marker"]["color"]), zorder=order)
    stacks["bars"] = above + values.clip(min=0), below + values.clip(max=0)
    axes.use_sticky_edges = False


def _frame(axes: Axes, layout: go.Layout) -> None:
    if layout.xaxis.visible is False:  # a map
        axes.set_axis_off()
        axes.margins(0.05)
        axes.set_aspect("equal", adjustable="datalim")
        return
    axes.grid(axis="y", color=theme.RULE, linewidth=1)
    axes.set_ylabel(_text(layout.yaxis.title.text or ""))
    axes.yaxis.set_major_locator(MaxNLocator(5, steps=[1, 2, 2.5, 5, 10]))
    axes.yaxis.set_major_formatter(FuncFormatter(lambda y, _: f"{y:,.10g}".replace("-", "−")))
    if layout.yaxis.range:
        axes.set_ylim(*layout.yaxis.range)
    elif layout.yaxis.rangemode == "tozero" or axes.containers:
        low, high = np.nan_to_num(axes.dataLim.intervaly, posinf=0, neginf=0)
        axes.set_ylim(min(low * 1.06, 0), max(high * 1.06, 0) or 1)
    if layout.xaxis.range:
        axes.set_xlim(*layout.xaxis.range)
    if clock := layout.xaxis.labelalias:
        axes.xaxis.set_major_locator(MultipleLocator(layout.xaxis.dtick))
        axes.xaxis.set_major_formatter(FuncFormatter(lambda x, _: clock.get(f"{x:g}", "")))
    else:
        axes.set_xlabel(_text(layout.xaxis.title.text or ""))


def _notes(axes: Axes, layout: go.Layout) -> None:
    """The layout's own lines and labels."""

    def placed(note: Any) -> Any:
        in_data = (ref in (None, name) for ref, name in ((note.xref, "x"), (note.yref, "y")))
        return blended_transform_factory(
            *(axes.transData if d else axes.transAxes for d in in_data)
        )

    for shape in layout.shapes:
        style = _stroke(shape.line.to_plotly_json())
        axes.plot([shape.x0, shape.x1], [shape.y0, shape.y1], transform=placed(shape), **style)
    for note in layout.annotations:
        axes.text(
            note.x,
            note.y,
            _text(note.text),
            transform=placed(note),
            color=_color(note.font.color or theme.INK),
            size=note.font.size or 11,
            ha=note.xanchor if note.xanchor in ("left", "right") else "center",
            va=note.yanchor if note.yanchor in ("top", "bottom") else "center",
        )

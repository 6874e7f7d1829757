"""A map as a plain Plotly chart, which prints and needs no WebGL or server."""

import numpy as np
import plotly.graph_objects as go

from planner_core.report import theme
from planner_core.report.scene import Scene
from planner_core.study.timeline import Floats

WIDTH_PX = 680
MARGIN_PX = 30
LEGEND_PX = 150
SCALE_PX = 90
MARKERS = {"triangle": "triangle-up", "halo": "circle", "line": "line-ew"}
# Plotly draws these shapes larger than the size that it is given.
MARKER_SCALE = {"diamond": 0.7, "triangle": 0.8, "square": 0.85}


def map_chart(scene: Scene, height: int = 460) -> go.Figure:
    xy = scene.positions.flat()
    room_px = np.array([WIDTH_PX - LEGEND_PX, height]) - 2 * MARGIN_PX
    units_per_px = float((np.ptp(xy, axis=0) / room_px).max()) if len(xy) else 0
    at = dict(zip(scene.positions.points, xy / (units_per_px or 1), strict=True))
    chart = theme.figure("", "", height)
    for color, width in sorted(
        {(s.color, s.width_px) for s in scene.strokes}, key=lambda s: s[::-1]
    ):
        ends = [s.ends for s in scene.strokes if (s.color, s.width_px) == (color, width)]
        path = np.array([[at[a], at[b], (np.nan, np.nan)] for a, b in ends]).reshape(-1, 2)
        line = {"color": color, "width": width}
        chart.add_scatter(x=path[:, 0], y=path[:, 1], mode="lines", line=line, hoverinfo="skip")
    chart.add_scatter(
        x=[at[node][0] for node in scene.halos_px],
        y=[at[node][1] for node in scene.halos_px],
        mode="markers",
        marker={"color": theme.PV, "size": list(scene.halos_px.values()), "line": {"width": 0}},
        hoverinfo="skip",
    )
    symbols = scene.symbols
    chart.add_scatter(
        x=[at[s.node][0] + s.shift_px for s in symbols],
        y=[at[s.node][1] for s in symbols],
        mode="markers+text",
        marker={
            "symbol": [MARKERS.get(s.shape, s.shape) for s in symbols],
            "color": [s.color for s in symbols],
            "size": [s.size_px * MARKER_SCALE.get(s.shape, 0.9) for s in symbols],
            "opacity": 1,
            "line": {"width": 0},
        },
        text=[theme.plain(s.label) for s in symbols],
        textfont={"size": 10, "color": [theme.text_on(s.color) for s in symbols]},
        hovertext=[theme.plain(s.tip).replace("\n", "<br>") for s in symbols],
        hoverinfo="text",
    )
    chart.add_scatter(
        x=[at[node][0] + name.right_px for node, name in scene.names.items()],
        y=[at[node][1] - name.below_px for node, name in scene.names.items()],
        text=[theme.plain(name.text) for name in scene.names.values()],
        mode="text",
        textfont={"size": 9.5},
        hoverinfo="skip",
        cliponaxis=False,
    )
    if (metres := scene.positions.metres_per_unit) and units_per_px:
        _add_scale(chart, xy.min(axis=0) / units_per_px, metres * units_per_px)
    chart.update_traces(showlegend=False)
    for key in scene.legend:
        marker = {"symbol": MARKERS.get(key.shape, key.shape), "color": key.color, "size": 11}
        outline = {"line": {"color": key.color, "width": 3 if key.shape == "line" else 0}}
        chart.add_scatter(
            x=[None], y=[None], mode="markers", name=theme.plain(key.label), marker=marker | outline
        )
    return chart.update_layout(
        showlegend=True,
        legend={"orientation": "v", "x": 1, "y": 1, "yanchor": "top", "font": {"size": 11}},
        margin={"t": 0, "b": 0, "r": LEGEND_PX},
        xaxis={"visible": False},
        yaxis={"visible": False, "scaleanchor": "x"},
    )


def _add_scale(chart: go.Figure, corner_px: Floats, metres_per_px: float) -> None:
    """A bar of a round length, below the network."""
    most_m = SCALE_PX * metres_per_px
    power = 10.0 ** np.floor(np.log10(most_m))
    metres = next(step * power for step in (5, 2, 1) if step * power <= most_m)
    left, y, length_px = corner_px[0], corner_px[1] - 22, metres / metres_per_px
    line = {"color": theme.INK, "width": 1.5}
    xs = [left, left, left + length_px, left + length_px]
    chart.add_scatter(x=xs, y=[y + 4, y, y, y + 4], mode="lines", line=line, hoverinfo="skip")
    chart.add_scatter(
        x=[left + length_px / 2],
        y=[y + 8],
        text=[f"{metres / 1000:g} km" if metres >= 1000 else f"{metres:g} m"],
        mode="text",
        textfont={"size": 9.5},
        hoverinfo="skip",
    )

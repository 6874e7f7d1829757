"""The network on a pydeck map, which asks nothing of any other server unless told to."""

import html
import json
from collections.abc import Callable, Hashable
from pathlib import Path
from typing import Any
from urllib.parse import quote

import pydeck as pdk
import streamlit as st
from pydeck.bindings.json_tools import default_serialize
from pydeck.types import String

from planner_core.plan.result import Plan
from planner_core.report import theme
from planner_core.report.scene import Key, Overlay, Scene, scene
from planner_core.study.carried import ROUTE_SHAPES
from planner_core.study.draft import Draft
from planner_core.study.route_shapes import route_shapes
from planner_core.study.schema import Study
from planner_ui.frame.context import last_page
from planner_ui.widgets.map_view import View

Places = dict[str, list[float]]  # by node

SCRIPT = Path(__file__).with_suffix(".js").read_text(encoding="utf-8")
ROUTE = Key("Bus route", theme.ROUTE, "line")
# Keys of the map's data are single letters, because every node repeats them.
PLACED = {"get_position": "p", "get_color": "c", "get_pixel_offset": "o"}
# Each shape in a box of 64 by 64.
OUTLINES = {
    "circle": '<circle cx="32" cy="32" r="30"/>',
    "square": '<rect x="4" y="4" width="56" height="56" rx="6"/>',
    "diamond": '<path d="M32 2 62 32 32 62 2 32Z"/>',
    "triangle": '<path d="M32 2 62 50H2Z"/>',
    "halo": '<path fill-rule="evenodd" d="M32 2a30 30 0 1 0 .1 0Zm0 14a16 16 0 1 0 .1 0Z"/>',
    "line": '<rect y="26" width="64" height="12"/>',
    "star": '<path d="M32 2 41 22 63 25 47 40 51 62 32 51 13 62 17 40 1 25 23 22Z"/>',
    "hexagon": '<path d="M32 2 58 17V47L32 62 6 47V17Z"/>',
    "cross": '<path d="M22 4H42V22H60V42H42V60H22V42H4V22H22Z"/>',
}
TOOLTIP = {
    "html": "{tip}",
    "style": {
        "backgroundColor": theme.INK,
        "color": theme.PAPER,
        "fontSize": "13px",
        "borderRadius": "6px",
        "whiteSpace": "pre-wrap",
        "width": "max-content",
        "maxWidth": "300px",
        "zIndex": "10",
    },
}


class CompactDeck(pdk.Deck):
    """Written out once, and without pydeck's indentation, which triples the size."""

    __slots__ = ("_json",)  # pydeck would write an ordinary attribute into the map

    def to_json(self) -> str:
        if not hasattr(self, "_json"):
            self._json = json.dumps(self, default=default_serialize, separators=(",", ":"))
        return self._json


def network_map(
    study: Study,
    plan: Plan | None = None,
    *,
    key: str,
    shows: Hashable,
    overlay: Overlay | None = None,
    selectable: bool = False,
    on_click: Callable[[str], None] | None = None,
    selected: str | None = None,
    height: int = 460,
    width: int = 900,
) -> str | None:
    """Draw the network and its legend, and return the node that was last clicked, if any.

    `shows` is the map's key in the cache, and must change with the study, plan or overlay.
    `width` is the least that the map is expected to get; the first view is fitted to it.
    """
    page = last_page()
    # Routes travel beside the checked study, and so are those of the open one as it stands.
    draft = page.draft if page else None
    if page and page.draft.rows(ROUTE_SHAPES):
        shows = shows, page.study_id, page.version
    drawn, view, deck = _map(key, shows, selected, width, height, study, plan, overlay, draft)
    # The browser keeps a map's view while its key lives, so another network gets another key.
    view_key = f"{key}-{hash(tuple(drawn.positions.points.items())):x}"

    def clicked() -> str | None:
        symbols = st.session_state[view_key].selection.objects.get("nodes")
        return study.nodes[symbols[0]["n"]].node if symbols else None

    def tell() -> None:
        if on_click and (node := clicked()) is not None:
            on_click(node)

    with st.container(key=f"map-frame-{key}"):
        st.pydeck_chart(
            deck,
            height=height,
            key=view_key,
            on_select=tell if selectable or on_click else "ignore",
            alt="Map of the network",
        )
        st.html(_legend(drawn, view))
        script = st.components.v2.component("map_script", js=SCRIPT)
        script(key=f"map-script-{key}", data={"metres_per_unit": view.metres_per_px})
    return clicked() if selectable else None


@st.cache_resource(max_entries=32, show_spinner=False)
def _map(
    key: str,
    shows: Hashable,
    selected: str | None,
    width: int,
    height: int,
    _study: Study,
    _plan: Plan | None,
    _overlay: Overlay | None,
    _draft: Draft | None,
) -> tuple[Scene, View, pdk.Deck]:
    drawn = scene(_study, _plan, _overlay)
    view = View(drawn.positions, route_shapes(_draft) if _draft else [], width, height)
    points = drawn.positions.points
    at = dict(zip(points, view.placed(list(points.values())), strict=True))
    layers = [_route_layer(view), *_layers(drawn, at, selected)]
    return drawn, view, CompactDeck(layers=layers, tooltip=TOOLTIP, **view.options())


def _route_layer(view: View) -> pdk.Layer:
    paths = [{"p": view.placed(r.points), "tip": f"Bus route {r.route}"} for r in view.routes]
    look = {"get_color": theme.rgb(ROUTE.color), "get_width": 3, "width_units": String("pixels")}
    return pdk.Layer("PathLayer", paths, "routes", get_path="p", pickable=True, **look)


def _line_layer(drawn: Scene, at: Places) -> pdk.Layer:
    rgb = {color: theme.rgb(color) for color in {s.color for s in drawn.strokes}}
    lines = [
        {"a": at[s.ends[0]], "b": at[s.ends[1]], "c": rgb[s.color], "w": s.width_px, "tip": s.tip}
        for s in drawn.strokes
    ]
    ends = {"get_source_position": "a", "get_target_position": "b"}
    return pdk.Layer(
        "LineLayer", lines, "lines", get_color="c", get_width="w", pickable=True, **ends
    )


def _disc_layer(name: str, sizes_px: dict[str, int], at: Places, **look: Any) -> pdk.Layer:
    discs = [{"p": at[node], "r": size_px / 2} for node, size_px in sizes_px.items() if node in at]
    units = {"radius_units": String("pixels"), "line_width_units": String("pixels")}
    return pdk.Layer(
        "ScatterplotLayer", discs, name, get_position="p", get_radius="r", **units, **look
    )


def _node_layer(drawn: Scene, at: Places) -> pdk.Layer:
    index = {node: n for n, node in enumerate(at)}
    rgb = {color: theme.rgb(color) for color in {s.color for s in drawn.symbols}}
    nodes = [
        {"n": index[s.node], "p": at[s.node], "i": s.shape, "c": rgb[s.color]}
        | {"s": s.size_px, "o": [s.shift_px, 0], "tip": s.tip}
        for s in drawn.symbols
    ]
    return pdk.Layer(
        "IconLayer", nodes, "nodes", get_icon="i", get_size="s", pickable=True, **PLACED, **_atlas()
    )


def _text_layer(name: str, texts: list[dict[str, Any]], **look: Any) -> pdk.Layer:
    font = {"font_family": String("Arial, sans-serif"), "character_set": String("auto")}
    # Small glyphs in the font's atlas stay crisp when drawn small.
    settings = {"fontSize": 24}
    return pdk.Layer(
        "TextLayer", texts, name, get_text="t", font_settings=settings, **font, **PLACED, **look
    )


def _layers(drawn: Scene, at: Places, selected: str | None) -> list[pdk.Layer]:
    ink = theme.rgb(theme.INK)
    counts = [
        {
            "p": at[s.node],
            "t": s.label,
            "c": theme.rgb(theme.text_on(s.color)),
            "o": [s.shift_px, 1],
        }
        for s in drawn.symbols
        if s.label
    ]
    # The spaces keep deck.gl from taking a name that starts with @@ for an expression.
    names = [
        {"p": at[node], "t": f" {text} ", "c": ink, "o": [right_px, below_px]}
        for node, (text, below_px, right_px) in drawn.names.items()
    ]
    ring = {"filled": False, "stroked": True, "get_line_color": ink, "get_line_width": 2}
    backing = {"background": True, "get_background_color": [*theme.rgb(theme.PAPER), 200]}
    return [
        _line_layer(drawn, at),
        _disc_layer("pv", drawn.halos_px, at, get_fill_color=theme.rgb(theme.PV)),
        _disc_layer("selected", {selected: 40} if selected else {}, at, **ring),
        _text_layer("names", names, get_size=11, **backing),
        _node_layer(drawn, at),
        _text_layer("counts", counts, get_size=12, font_weight=700),
    ]


def _svg_url(content: str, width: int = 64) -> str:
    svg = f'<svg xmlns="http://www.w3.org/2000/svg" width="{width}" height="64">{content}</svg>'
    return f"data:image/svg+xml;charset=utf-8,{quote(svg)}"


def _atlas() -> dict[str, Any]:
    """All shapes in one picture, which the map tints."""
    left = {shape: 64 * i for i, shape in enumerate(OUTLINES)}
    row = "".join(f'<g transform="translate({left[s]})">{OUTLINES[s]}</g>' for s in OUTLINES)
    return {
        "icon_atlas": String(_svg_url(row, 64 * len(left))),
        "icon_mapping": {
            shape: {"x": x, "y": 0, "width": 64, "height": 64, "mask": True}
            for shape, x in left.items()
        },
    }


def _legend(drawn: Scene, view: View) -> str:
    entries = [_legend_entry(key) for key in (*drawn.legend, *[ROUTE] * bool(view.routes))]
    notes = filter(None, (drawn.positions.note, view.backdrop.note))
    entries += [f"<i>{html.escape(note)}</i>" for note in notes]
    style = f"display:flex;flex-wrap:wrap;gap:2px 16px;font-size:13px;color:{theme.MUTED}"
    return f'<div class="map-legend" style="{style}">{"".join(entries)}</div>'


def _legend_entry(key: Key) -> str:
    picture = _svg_url(f'<g fill="{key.color}">{OUTLINES[key.shape]}</g>')
    style = "width:13px;height:13px;margin-right:5px;vertical-align:-2px"
    return f'<span><img src="{picture}" alt="" style="{style}">{html.escape(key.label)}</span>'

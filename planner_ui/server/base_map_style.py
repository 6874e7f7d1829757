"""A pale map style, under which the network stands out."""

from collections.abc import Sequence
from typing import Any

Style = dict[str, Any]

LAND, WATER, GREEN = "#f4f5f2", "#d3e3ec", "#e4ecdf"
BUILDING, ROAD, LETTERS = "#e8e7e3", "#ffffff", "#56616a"
# Layers' names in the schemas of Protomaps, OpenMapTiles and Shortbread.
AREAS = {
    GREEN: ("park", "landcover", "landuse", "land"),
    WATER: ("water", "water_polygons", "ocean"),
    BUILDING: ("building", "buildings"),
}
RIVERS = ("water", "waterway", "water_lines")
ROADS = ("roads", "transportation", "streets")
ROAD_NAMES = ("roads", "transportation_name", "street_labels")
PLACE_NAMES = ("places", "place", "place_labels")
GREEN_KINDS = ["park", "forest", "wood", "grass", "meadow", "cemetery", "nature_reserve", "garden"]
MAIN_KINDS = ["highway", "major_road", "motorway", "trunk", "primary", "secondary"]
KIND = ["to-string", ["coalesce", ["get", "kind"], ["get", "pmap:kind"], ["get", "class"]]]


def of_pictures(source: Style) -> Style:
    return {
        "version": 8,
        "sources": {"base": {"type": "raster", "tileSize": 256, **source}},
        "layers": [{"id": "base", "type": "raster", "source": "base"}],
    }


def of_vectors(source: Style, names: Sequence[str], glyph_url: str) -> Style:
    """A file of another schema is drawn as outlines."""
    looks = [(name, look) for known, look in _looks() for name in known if name in names]
    outline = {"type": "line", "paint": {"line-color": "#c9cfd2"}}
    layers = [
        {"id": f"{n}", "source": "base", "source-layer": name, **look}
        for n, (name, look) in enumerate(looks or [(name, outline) for name in names])
    ]
    return {
        "version": 8,
        "glyphs": glyph_url,
        "sources": {"base": {"type": "vector", **source}},
        "layers": [
            {"id": "land", "type": "background", "paint": {"background-color": LAND}},
            *layers,
        ],
    }


def _looks() -> list[tuple[Sequence[str], Style]]:
    """From the bottom up."""
    areas = []
    for color, names in AREAS.items():
        wanted = ["match", KIND, GREEN_KINDS, True, False] if color == GREEN else True
        look = {"type": "fill", "paint": {"fill-color": color}}
        areas.append((names, look | {"filter": ["all", _is("Polygon"), wanted]}))
    return [
        *areas,
        (RIVERS, _line(WATER, 1.5)),
        (ROADS, _line("#d9dcdb", _road_px(1))),
        (ROADS, _line(ROAD, _road_px(0))),
        (ROAD_NAMES, _names(11, "line") | {"minzoom": 13}),
        (PLACE_NAMES, _names(13, "point")),
    ]


def _is(shape: str) -> list[Any]:
    return ["match", ["geometry-type"], [shape, f"Multi{shape}"], True, False]


def _line(color: str, width_px: Any) -> Style:
    paint = {"line-color": color, "line-width": width_px}
    return {"type": "line", "filter": _is("LineString"), "paint": paint}


def _road_px(edge_px: float) -> list[Any]:
    def width(main_px: float, other_px: float) -> list[Any]:
        return ["match", KIND, MAIN_KINDS, main_px + edge_px, other_px + edge_px]

    return ["interpolate", ["exponential", 1.5], ["zoom"], 10, width(1.5, 0), 18, width(16, 9)]


def _names(size_px: int, placement: str) -> Style:
    name = ["coalesce", ["get", "name:latin"], ["get", "name"]]
    layout = {"text-field": name, "text-font": ["sans"], "text-size": size_px}
    return {
        "type": "symbol",
        "layout": layout | {"symbol-placement": placement},
        "paint": {"text-color": LETTERS, "text-halo-color": LAND, "text-halo-width": 1.2},
    }

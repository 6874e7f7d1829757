"""Where a map looks at first, and what lies under the network."""

import json
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any
from urllib.parse import quote

import numpy as np
import pydeck as pdk

from planner_core.report.positions import Positions, mercator
from planner_core.runs.environment import environment
from planner_core.runs.errors import WorkspaceError
from planner_core.study.route_shapes import RouteShape
from planner_core.study.timeline import Floats
from planner_ui.server import base_map, base_map_style

MARGIN_PX = 40
# A network of so few nodes is a set of depots, whose routes say more about the place.
FEW_NODES = 12
NEAR_M = 50_000
LEAST_SPAN_M = 500


@dataclass(frozen=True)
class Backdrop:
    style: str = ""
    note: str = ""  # its makers' credit, or why there is none


class View:
    """Turns places on the Earth, or a study's x and y, into the map's own coordinates."""

    def __init__(
        self, positions: Positions, routes: Sequence[RouteShape], width: int, height: int
    ) -> None:
        self._positions = positions
        self.backdrop = _backdrop() if positions.geographic else Backdrop()
        self.routes = [route for route in routes if _is_near(route, positions)]
        xy = positions.flat()
        if len(xy) <= FEW_NODES:
            xy = np.vstack([xy, *(mercator(np.array(route.points)) for route in self.routes)])
        xy = xy if len(xy) else np.zeros((1, 2))
        span = np.ptp(xy, axis=0)
        if metres := positions.metres_per_unit:
            span = span if span.any() else span + LEAST_SPAN_M / metres
        self._middle = (xy.min(axis=0) + xy.max(axis=0)) / 2
        room_px = np.array([width, height]) - 2 * MARGIN_PX
        self._px_per_unit = 1 / (float((span / room_px).max()) or 1e-4)

    @property
    def metres_per_px(self) -> float | None:
        metres = self._positions.metres_per_unit
        return metres and metres / self._px_per_unit

    def placed(self, points: Sequence[tuple[float, float]]) -> list[list[float]]:
        xy: Floats = np.array(points, float).reshape(-1, 2)
        if self.backdrop.style:
            return xy.round(6).tolist()
        flat = mercator(xy) if self._positions.geographic else xy
        return ((flat - self._middle) * self._px_per_unit * (1, -1)).round(2).tolist()

    def options(self) -> dict[str, Any]:
        """For pydeck's `Deck`."""
        if not self.backdrop.style:
            first = {"target": [0, 0, 0], "zoom": 0, "minZoom": -5, "maxZoom": 12}
            views = [pdk.View("OrthographicView", controller={"scrollZoom": True})]
            return {"views": views, "initial_view_state": first, "map_provider": None}
        longitude, northing = self._middle.tolist()
        return {
            "initial_view_state": pdk.ViewState(
                longitude=longitude,
                latitude=float(np.degrees(np.arctan(np.sinh(np.radians(northing))))),
                zoom=min(float(np.log2(self._px_per_unit * 360 / 512)), 18),
            ),
            "map_provider": "carto",
            "map_style": self.backdrop.style,
        }


def _is_near(route: RouteShape, positions: Positions) -> bool:
    """A timetable may be tried on the feeder of another town."""
    if not (metres := positions.metres_per_unit):
        return False
    path, nodes = mercator(np.array(route.points)), positions.flat()
    apart = np.maximum(path.min(axis=0) - nodes.max(axis=0), nodes.min(axis=0) - path.max(axis=0))
    return bool(apart.max() * metres < NEAR_M)


def _backdrop() -> Backdrop:
    settings = environment()
    if settings.base_map:
        try:
            return Backdrop(
                base_map.style_path(settings), base_map.opened(settings.base_map).credit
            )
        except WorkspaceError as error:
            return Backdrop(note=f"No base map: {error}")
    if settings.tile_url:
        style = base_map_style.of_pictures({"tiles": [settings.tile_url]})
        return Backdrop(f"data:application/json,{quote(json.dumps(style))}")
    return Backdrop()

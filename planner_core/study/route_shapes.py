"""The bus routes of a draft, to and from the rows that carry them."""

import re
from collections.abc import Iterator
from typing import NamedTuple

from planner_core.study.carried import ROUTE_SHAPES
from planner_core.study.cells import cell_text
from planner_core.study.draft import Draft, Row
from planner_core.study.fields import file_name
from planner_core.study.problems import Problem, quoted

_LINE = re.compile(r"LINESTRING\s*\(([^()]*)\)", re.IGNORECASE)


class RouteShape(NamedTuple):
    route: str
    points: tuple[tuple[float, float], ...]  # longitude and latitude

    def row(self) -> Row:
        points = ", ".join(f"{lon:.5f} {lat:.5f}" for lon, lat in self.points)
        return {"route": self.route, "shape": f"LINESTRING ({points})"}


def route_shapes(draft: Draft) -> list[RouteShape]:
    """Those that can be read."""
    return [shape for row in draft.rows(ROUTE_SHAPES) if (shape := _shape(row))]


def unreadable_shapes(draft: Draft) -> Iterator[Problem]:
    """Only warnings, since no plan depends on them."""
    for number, row in zip(draft.row_numbers(ROUTE_SHAPES), draft.rows(ROUTE_SHAPES), strict=True):
        if not _shape(row):
            text, route = cell_text(row.get("shape")), quoted(cell_text(row.get("route")))
            message = f"The shape of route {route} cannot be read, so maps leave it out."
            remedy = "Import the timetable again, or write it as LINESTRING (7.8 48.4, 7.9 48.5)."
            table = file_name(ROUTE_SHAPES)
            yield Problem(table, message, remedy, number, "shape", text, severity="warning")


def _shape(row: Row) -> RouteShape | None:
    if not (line := _LINE.fullmatch(cell_text(row.get("shape")).strip())):
        return None
    try:
        points = tuple((float(x), float(y)) for x, y in map(str.split, line[1].split(",")))
    except ValueError:
        return None
    on_earth = all(abs(lon) <= 180 and abs(lat) <= 90 for lon, lat in points)
    return RouteShape(cell_text(row.get("route")), points) if on_earth and points[1:] else None

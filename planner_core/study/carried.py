"""Tables that travel with a draft, in every form of file, but are no part of the checked study.

So they change no plan, nor the key by which plans are reused. Whoever reads one checks it.
"""

from planner_core.study.schema import Record, about

IMPORTED = "imported"
ROUTE_SHAPES = "route_shapes"


class ImportedRow(Record):
    """The months that the imports of a year came from. Only they write and read it."""

    part: int = about("Part", "The place of the row's text in the whole.", ge=1)
    text: str = about("Text", "A piece of what the imports remember. Leave it as it is.")


class RouteShapeRow(Record):
    """Where the buses run, for the maps."""

    route: str = about("Route", "Its name. A route with branches has several rows.")
    shape: str = about("Shape", "Longitudes and latitudes, as LINESTRING (7.8 48.4, 7.9 48.5).")


CARRIED: dict[str, type[Record]] = {IMPORTED: ImportedRow, ROUTE_SHAPES: RouteShapeRow}

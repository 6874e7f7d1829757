"""pandapower's buses: their names and places."""

import json
import math
from statistics import median

from planner_core.importers.feeder.pandapower_file import LARGEST_NUMBER, Element, Net
from planner_core.study.problems import refusal
from planner_core.study.values import tidy

KM_PER_DEGREE = 111.2
MAX_NAME_LENGTH = 60


class Buses:
    """The buses in service, by their index in the file."""

    def __init__(self, net: Net) -> None:
        self._net = net
        self._all = {bus.index for bus in net.table("bus")}
        self._live = {bus.index: bus for bus in net.in_service("bus")}
        if not self._live:
            raise refusal(net.file, "The network has no bus in service.", "Check the export.")
        names = {
            index: " ".join(tidy(bus.text("name")).split()) for index, bus in self._live.items()
        }
        self.named = len(set(names.values())) == len(names) and all(
            0 < len(name) <= MAX_NAME_LENGTH and name.isprintable() for name in names.values()
        )
        self.node = names if self.named else {index: index for index in names}
        self.voltage_kv = {self.node[i]: bus.positive("vn_kv") for i, bus in self._live.items()}

    def at(self, element: Element, column: str = "bus") -> str | None:
        """The node that an element stands on; None if that bus is out of service."""
        if element.text(column) not in self._all:
            raise element.fault(column, "the index of a bus")
        return self.node.get(element.text(column))

    def positions(self) -> dict[str, dict[str, float]]:
        """By node, as `lon, lat` or as `x, y`: the file does not say which it holds."""
        places = {old.index: old for old in self._net.table("bus_geodata")}
        points = {
            index: point
            for index, bus in self._live.items()
            if (point := _point(bus) or _point(places.get(index, bus)))
        }
        keys = ("lon", "lat") if self._on_earth(points) else ("x", "y")
        return {self.node[i]: dict(zip(keys, point, strict=True)) for i, point in points.items()}

    def _on_earth(self, points: dict[str, tuple[float, float]]) -> bool:
        """Whether, read as degrees, the points are about as far apart as the lines are long."""
        if not all(abs(x) <= 180 and abs(y) <= 90 for x, y in points.values()):
            return False
        stretch = []
        for line in self._net.table("line"):
            a, b = points.get(line.text("from_bus")), points.get(line.text("to_bus"))
            if a and b and a != b and line.number("length_km", 0) > 0:
                east = (a[0] - b[0]) * math.cos(math.radians(a[1]))
                distance_km = KM_PER_DEGREE * math.hypot(east, a[1] - b[1])
                stretch.append(distance_km / line.number("length_km"))
        return bool(stretch) and median(stretch) < 3


def _point(bus: Element) -> tuple[float, float] | None:
    """From GeoJSON (pandapower 3) or from x and y (pandapower 2). A bad position is left out."""
    try:
        if bus.has("geo"):
            geo = bus.cells["geo"]
            x, y = (json.loads(geo) if isinstance(geo, str) else geo)["coordinates"][:2]
        else:
            x, y = bus.cells["x"], bus.cells["y"]
        return (float(x), float(y)) if abs(x) + abs(y) < LARGEST_NUMBER else None
    except (KeyError, TypeError, ValueError, OverflowError, RecursionError):
        return None

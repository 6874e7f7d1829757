"""Where a model's buses are, also if its master file does not say."""

import math
import posixpath
import re
from collections import defaultdict
from collections.abc import Collection, Iterable
from contextlib import suppress

from planner_core.formats import count, listed
from planner_core.importers.feeder.feeder import Feeder
from planner_core.importers.feeder.opendss.script import Script
from planner_core.study.limits import MAX_ROWS
from planner_core.study.problems import StudyError
from planner_core.study.values import parse_number

Points = dict[str, tuple[float, float]]

_CELL = re.compile(r'"([^"]*)"|([^\s,\']+)')
_LIKELY = re.compile(r"coord|xy|lat|gis|geo|bus|node", re.I)
_SUFFIXES = (".csv", ".dat", ".txt", ".dss", ".xy")
_MOST_FILES, _MOST_FILES_TRIED = 200, 20
# No feeder spans more degrees, and none lies this near to 0° N 0° E.
_WIDEST_DEGREES = 2


def place_nodes(feeder: Feeder, script: Script) -> None:
    buses = {node.node for node in feeder.nodes}
    points = _points(script.positions, buses)
    for path, latitude_first in list(dict.fromkeys(script.coordinate_files))[:_MOST_FILES]:
        found = _read(script, path, buses)
        points |= {bus: (y, x) for bus, (x, y) in found.items()} if latitude_first else found
    if script.missing:
        feeder.warn(
            "", f"The model's coordinates, {listed(script.missing)}, are not among the files."
        )
    if not points and (best := _search(script, buses)):
        path, points = best
        feeder.assumptions.append(f"The master loads no coordinates, so they are read from {path}.")
    # Exports put a bus whose place is unknown at the origin.
    elsewhere = {bus: point for bus, point in points.items() if point != (0, 0)}
    if elsewhere and _span(points) > 10 * _span(elsewhere) > 0:
        points = elsewhere
    if not points:
        feeder.assumptions.append("No file gives the buses' coordinates as bus, x and y.")
        return
    keys = _keys(points)
    if guessed := _beside_neighbours(points, feeder):
        feeder.assumptions.append(
            f"With no coordinates, {count(guessed, 'node is', 'nodes are')} drawn at a neighbour's."
        )
    for n, node in enumerate(feeder.nodes):
        if node.node in points:
            feeder.nodes[n] = node.model_copy(
                update=dict(zip(keys, points[node.node], strict=True))
            )


def _read(script: Script, path: str, buses: Collection[str]) -> Points:
    lines = script.upload.text(path).split("\n", 2 * MAX_ROWS)
    return _points((_cells(line[:1000]) for line in lines), buses)


def _cells(line: str) -> list[str]:
    if ";" in line or re.fullmatch(r"[^\t,]+(\t-?\d+(,\d+)?){2}\s*", line):
        return [cell.strip(' "') for cell in re.split("[;\t]", line)]
    return [a or b for a, b in _CELL.findall(line)]


def _points(rows: Iterable[list[str]], buses: Collection[str]) -> Points:
    points = {}
    for row in rows:
        if len(row) >= 3 and (bus := row[0].lower().partition(".")[0]) in buses:
            with suppress(ValueError):
                x, y = (parse_number(n, "." if "," not in n else ",") for n in row[1:3])
                if abs(x) + abs(y) < 1e12:
                    points[bus] = x, y
    return points


def _search(script: Script, buses: Collection[str]) -> tuple[str, Points] | None:
    """The file that places most buses, if that is half of them."""
    folder = posixpath.dirname(script.master)
    paths = [path for path in script.upload.paths if path.casefold().endswith(_SUFFIXES)]
    paths = [path for path in paths if _LIKELY.search(posixpath.basename(path))]
    paths.sort(key=lambda path: posixpath.dirname(path) != folder)
    found = []
    for path in paths[:_MOST_FILES_TRIED]:
        with suppress(StudyError):
            found.append((path, _read(script, path, buses)))
    best = max(found, key=lambda tried: len(tried[1]), default=None)
    return best if best and 2 * len(best[1]) >= len(buses) else None


def _span(points: Points) -> float:
    return max(max(axis) - min(axis) for axis in zip(*points.values(), strict=True))


def _keys(points: Points) -> tuple[str, str]:
    """The files do not say whether they hold degrees."""
    x, y = (max(map(abs, axis)) for axis in zip(*points.values(), strict=True))
    if 0 < _span(points) < _WIDEST_DEGREES < math.hypot(x, y) / 2 and max(x, y) <= 180:
        return ("lon", "lat") if y <= 90 else ("lat", "lon") if x <= 90 else ("x", "y")
    return "x", "y"


def _beside_neighbours(points: Points, feeder: Feeder) -> int:
    neighbours = defaultdict(list)
    for line in feeder.lines:
        neighbours[line.from_node].append(line.to_node)
        neighbours[line.to_node].append(line.from_node)
    queue, given = list(points), len(points)
    for bus in queue:
        for other in neighbours[bus]:
            if other not in points:
                points[other] = points[bus]
                queue.append(other)
    return len(points) - given

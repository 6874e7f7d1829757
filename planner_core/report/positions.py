"""Where to draw each node: at its lon/lat, at its x/y, or laid out from the network's graph."""

from collections import deque
from dataclasses import dataclass

import networkx as nx
import numpy as np

from planner_core.study.schema import Study
from planner_core.study.timeline import Floats

Point = tuple[float, float]
# Web Mercator, which map tiles use, has no poles.
MAX_LATITUDE = 85.0
METRES_PER_DEGREE = 111_195


@dataclass(frozen=True)
class Positions:
    points: dict[str, Point]  # by node; north or up is positive
    geographic: bool  # the points are (lon, lat)
    guessed: frozenset[str]  # nodes that have no coordinates of their own
    stretched: bool = False  # x and y have different scales

    def flat(self) -> Floats:
        """One row for each node, on a plane that keeps shapes."""
        xy = np.array(list(self.points.values()), float).reshape(-1, 2)
        return mercator(xy) if self.geographic else xy

    @property
    def metres_per_unit(self) -> float | None:
        """On that plane, at the middle of the network. Unknown for x and y, which have no unit."""
        if not (self.geographic and self.points):
            return None
        latitudes = np.clip([y for _, y in self.points.values()], -MAX_LATITUDE, MAX_LATITUDE)
        return METRES_PER_DEGREE * float(np.cos(np.radians(latitudes.min() + latitudes.max()) / 2))

    @property
    def note(self) -> str:
        """What a reader should know before trusting distances on the map."""
        if len(self.guessed) == len(self.points):
            return "Schematic layout"
        notes = [f"{len(self.guessed):,} placed without coordinates"] if self.guessed else []
        return "; ".join(notes + ["Stretched to fit"] * self.stretched)


def mercator(lon_lat: Floats) -> Floats:
    latitude = np.radians(lon_lat[:, 1].clip(-MAX_LATITUDE, MAX_LATITUDE))
    return np.column_stack([lon_lat[:, 0], np.degrees(np.arcsinh(np.tan(latitude)))])


def positions(study: Study) -> Positions:
    graph = nx.Graph()
    graph.add_nodes_from(node.node for node in study.nodes)
    graph.add_edges_from((line.from_node, line.to_node) for line in study.lines)
    lon_lat = {
        n.node: (n.lon, n.lat) for n in study.nodes if n.lon is not None and n.lat is not None
    }
    x_y = {n.node: (n.x, n.y) for n in study.nodes if n.x is not None and n.y is not None}
    geographic = len(set(lon_lat.values())) >= max(len(set(x_y.values())), 1)
    known = lon_lat if geographic else x_y
    # A column of zeros says no more than a blank one.
    if len(set(known.values())) < min(2, len(graph)):
        known, geographic = {}, False
    sources = [node.node for node in study.nodes if node.role == "source"]
    points = _beside_neighbours(graph, known) if known else _tree_layout(graph, sources)
    stretched = bool(known) and not geographic and _is_strip(points)
    if stretched:
        points = _filling_box(points)
    ordered = {node.node: points[node.node] for node in study.nodes}
    return Positions(ordered, geographic, frozenset(graph) - set(known), stretched)


def _is_strip(points: dict[str, Point]) -> bool:
    """Whether a schematic is so long and thin that its nodes would hide one another."""
    short, long = sorted(np.ptp(list(points.values()), axis=0))
    return len(points) > 50 and bool(0 < short < long / 4)


def _beside_neighbours(graph: nx.Graph, known: dict[str, Point]) -> dict[str, Point]:
    """Put a node with no coordinates next to a neighbour, or else in rows below the rest."""
    xy = np.array(list(known.values()))
    step = (float(np.ptp(xy, axis=0).max()) or 0.01) / 25
    points, queue = dict(known), deque(known)
    while queue:
        node = queue.popleft()
        for other in graph[node]:
            if other not in points:
                angle = 2.4 * len(points)  # the golden angle keeps siblings apart
                x, y = points[node]
                points[other] = (x + step * float(np.cos(angle)), y + step * float(np.sin(angle)))
                queue.append(other)
    left, bottom = xy.min(axis=0).tolist()
    for i, node in enumerate([node for node in graph if node not in points]):
        points[node] = (left + step * (i % 25), bottom - step * (2 + i // 25))
    return points


def _tree_layout(graph: nx.Graph, sources: list[str]) -> dict[str, Point]:
    """Feeders hang from their sources, a column for each end. Linear in the network's size."""
    points: dict[str, Point] = {}
    column = -1
    for root in [*sources, *graph]:
        if root in points or not graph.degree[root]:
            continue
        tree = nx.bfs_tree(graph, root)
        depth = nx.single_source_shortest_path_length(tree, root)
        for node in nx.dfs_postorder_nodes(tree, root):
            below = [points[child][0] for child in tree[node]]
            column += not below
            points[node] = ((below[0] + below[-1]) / 2 if below else column, -depth[node])
    if points and np.ptp([y for _, y in points.values()]) > column:
        points = {node: (-y, -x) for node, (x, y) in points.items()}  # a deep tree lies on its side
    points = _filling_box(points)
    alone = [node for node in graph if node not in points]
    across = max(int(np.ceil(np.sqrt(2 * len(alone)))), 1)
    for i, node in enumerate(alone):
        points[node] = (2 * (i % across) / across, -0.2 - 2 * (i // across) / across)
    return points


def _filling_box(points: dict[str, Point]) -> dict[str, Point]:
    """Fill a box twice as wide as high, as screens are."""
    if not points:
        return {}
    xy = np.array(list(points.values()), float)
    spans = np.ptp(xy, axis=0)
    xy = (xy - xy.min(axis=0)) / np.where(spans > 0, spans, 1) * (2, 1)
    return {node: (x, y) for node, (x, y) in zip(points, xy.tolist(), strict=True)}

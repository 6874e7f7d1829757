"""Tie depots to nodes of the network, and place them for deadhead."""

import math
from collections.abc import Collection, Sequence
from dataclasses import dataclass

import numpy as np

from planner_core.formats import listed, node_name
from planner_core.importers.gtfs.geo import DETOUR, straight_km
from planner_core.importers.gtfs.host import Host
from planner_core.importers.gtfs.options import Depot, Position
from planner_core.importers.gtfs.supply import spare_kw
from planner_core.importers.gtfs.timetable import Stop, Timetable
from planner_core.importers.gtfs.work import Array
from planner_core.importers.result import caveat
from planner_core.study.problems import did_you_mean, quoted, refusal
from planner_core.study.schema import Node, Study

# A node further than this from a terminus is taken to be on another map.
SAME_AREA_KM = 30
# A depot further than this from every terminus is a slip of the pen.
FURTHEST_DEPOT_KM = 200
# A depot of unknown position is this far by road from a central terminus.
ASSUMED_DEPOT_KM = 2
# Trips with both ends further than this by road from it get a yard of their own.
YARD_REACH_KM = 30


@dataclass(frozen=True)
class Yard:
    """Where some buses are kept, and the depots that may charge them."""

    nodes: tuple[str, ...]
    depot_km: Array  # by road, to each terminus
    near: Stop | None = None  # where its position is assumed


@dataclass(frozen=True)
class PlacedDepot:
    node: str
    position: Position | None  # None if it is not known


@dataclass(frozen=True)
class Suggestion:
    node: str
    km: float | None  # None if feed and network share no coordinates


def suggest_nodes(
    study: Study, positions: Sequence[Position], taken: Collection[str] = ()
) -> list[Suggestion]:
    """For each position the nearest site or depot, or, far from all, another with much room."""
    free = [n for n in study.nodes if n.node not in taken]
    usable = [n for n in free if n.role in ("site", "depot")]
    usable = usable or [n for n in free if n.role == "junction"]
    usable = [n for n in usable if n.phases == 3] or usable  # as a bus charger needs
    if not usable:
        return []
    room_kw = spare_kw(study)
    by_room = sorted(usable, key=lambda n: (n.role == "depot", -room_kw[n.node]))
    lat, lon = np.array([(n.lat, n.lon) for n in usable], float).T
    suggestions = []
    for i, position in enumerate(positions):
        km = np.nan_to_num(straight_km(*position, lat, lon), nan=math.inf)
        if km.min() <= SAME_AREA_KM:
            suggestions.append(Suggestion(usable[km.argmin()].node, float(km.min())))
        else:
            suggestions.append(Suggestion(by_room[i % len(by_room)].node, None))
    return suggestions


def choose_depots(host: Host, timetable: Timetable, chosen: Sequence[Depot]) -> list[PlacedDepot]:
    """Those chosen, or the study's own, or a suggested node; each with its position if known."""
    own = [node.node for node in host.nodes if node.role == "depot"]
    depots = chosen or [Depot(node) for node in own] or [Depot(None)]
    placed = {}
    for depot in depots:
        _check_reach(depot.position, timetable)
        if not depot.node and own[1:]:
            message = f"The study has several depots: {listed([*map(quoted, own)])}."
            raise refusal("nodes.csv", message, "Name the depot that each position is for.")
        node_id = depot.node or (own[0] if own else _first_depot(host, timetable, depot.position))
        node = usable_node(host, node_id, "depot")
        if node.role != "depot":
            host.change_node(node.node, {"role": "depot"})
            host.changes.append(f"{quoted(node_name(node.node))} becomes a depot.")
        placed[node_id] = PlacedDepot(node_id, depot.position or _own_position(node, timetable))
    return list(placed.values())


def _check_reach(position: Position | None, timetable: Timetable) -> None:
    if position and (km := timetable.km_from(position).min()) > FURTHEST_DEPOT_KM:
        stop = timetable.termini[0]
        raise refusal(
            "",
            f"A depot at {position[0]:g}, {position[1]:g} is {km:,.0f} km from every terminus.",
            f"Give the latitude first, and mind the signs: {quoted(stop.name)} is at "
            f"{stop.lat:.3f}, {stop.lon:.3f}.",
        )


def _first_depot(host: Host, timetable: Timetable, position: Position | None) -> str:
    centre = timetable.termini[_centre(timetable, np.arange(len(timetable.trips)))]
    near = "the position given" if position else quoted(centre.name)
    for suggestion in suggest_nodes(host.study, [position or centre.position]):
        why = "has the most room" if suggestion.km is None else f"is nearest to {near}"
        chosen = f"The study had no depot, and {quoted(node_name(suggestion.node))} {why}."
        host.changes.append(caveat("a guess at where the depot connects", chosen))
        return suggestion.node
    taken = host.ids("nodes", "node")
    name = next(n for i in range(1, len(taken) + 2) if (n := f"depot-{i}") not in taken)
    sources = [node.node for node in host.nodes if node.role == "source"]
    host.add(
        nodes=[{"node": name, "role": "depot"}],
        lines=[{"from": source, "to": name} for source in sources[:1]],
    )
    host.changes.append(f"The study had no node for a depot, so {quoted(name)} is added.")
    return name


def _own_position(node: Node, timetable: Timetable) -> Position | None:
    if node.lat is None or node.lon is None:
        return None
    position = node.lat, node.lon
    return position if timetable.km_from(position).min() <= SAME_AREA_KM else None


def usable_node(host: Host, node_id: str, use: str) -> Node:
    nodes = {node.node: node for node in host.nodes}
    if node_id not in nodes:
        remedy = f"{did_you_mean(node_id, nodes)} Choose a node of the study.".strip()
        raise refusal("nodes.csv", f"There is no node {quoted(node_id)} for the {use}.", remedy)
    if nodes[node_id].role == "source":
        message = f"Node {quoted(node_id)} is a source, which takes no chargers."
        raise refusal("nodes.csv", message, f"Choose another node for the {use}.")
    return nodes[node_id]


def yards(timetable: Timetable, depots: Sequence[PlacedDepot], *, shared: bool) -> list[Yard]:
    """If depots are `shared`, deadhead is to the furthest, so that any choice is possible."""
    known = [
        Yard((depot.node,), timetable.km_from(depot.position) * DETOUR)
        for depot in depots
        if depot.position
    ]
    unknown = tuple(depot.node for depot in depots if not depot.position)
    assumed = _assumed_yards(timetable, unknown) if unknown else []
    if shared and known:
        furthest_km = np.max([yard.depot_km for yard in known + assumed[:1]], axis=0)
        near = assumed[0].near if assumed else None
        return [Yard(tuple(depot.node for depot in depots), furthest_km, near)]
    return known + assumed


def _assumed_yards(timetable: Timetable, nodes: tuple[str, ...]) -> list[Yard]:
    """One for a town. A region's buses do not all sleep in one place, so it gets several."""
    origins, destinations = timetable.ends
    far = np.arange(len(timetable.trips))
    found = []
    while len(far):
        centre = _centre(timetable, far)
        km = timetable.road_km[centre]
        found.append(Yard(nodes, km + ASSUMED_DEPOT_KM, timetable.termini[centre]))
        far = far[np.minimum(km[origins[far]], km[destinations[far]]) > YARD_REACH_KM]
    return found


def _centre(timetable: Timetable, trips: Array) -> int:
    """The terminus of these trips that is nearest to their ends, leaving distant ones aside."""
    termini, uses = np.unique(timetable.ends[:, trips], return_counts=True)
    km = np.minimum(timetable.road_km[np.ix_(termini, termini)], YARD_REACH_KM)
    return int(termini[(km @ uses).argmin()])

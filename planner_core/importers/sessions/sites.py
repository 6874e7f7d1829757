"""Tying a log's sites to a study's nodes: by choice, name or position, or as new ones."""

import math
from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from itertools import count as counting
from itertools import cycle

from planner_core.formats import count, listed
from planner_core.importers.result import caveat
from planner_core.importers.sessions.day import Car
from planner_core.importers.sessions.log import Log
from planner_core.importers.sessions.options import NEW_NODE, SPREAD, SessionOptions
from planner_core.importers.source import Source
from planner_core.study.draft import Draft, Row
from planner_core.study.fields import plain_name
from planner_core.study.problems import did_you_mean, quoted
from planner_core.study.records import parse_table
from planner_core.study.references import names_in
from planner_core.study.rules import NO_CHARGERS_AT
from planner_core.study.schema import Node

NEAR_KM = 0.3
_ON_A_RING = 24
_KM_PER_DEGREE = 111.2
BY_CHOICE, BY_NAME, BY_POSITION, BY_ROOM, AS_NEW = "chosen", "by name", "nearest", "guessed", "new"


@dataclass(frozen=True)
class Tie:
    node: str
    how: str


def host_nodes(draft: Draft) -> list[Node]:
    """Those that may take chargers."""
    return [n for n in parse_table(draft, "nodes", {}).records if n.role not in NO_CHARGERS_AT]


def tie_sites(
    source: Source, draft: Draft, log: Log, cars: list[Car], options: SessionOptions
) -> tuple[Draft, dict[str, Tie]]:
    """The study with any new nodes, and a tie for each site with cars, the busiest first."""
    energy_kwh: dict[str, float] = defaultdict(float)
    for car in cars:
        energy_kwh[car.site] += car.energy_kwh * car.count
    sites, hosts = sorted(energy_kwh, key=lambda site: -energy_kwh[site]), host_nodes(draft)
    chosen = _choices(source, log, hosts, options.nodes)
    by_name = {plain_name(node.node): node.node for node in hosts} | {n.node: n.node for n in hosts}
    ties = {}
    for site in sites:
        if node := by_name.get(site) or (plain_name(site) and by_name.get(plain_name(site))):
            ties[site] = Tie(node, BY_NAME)
        elif options.other_sites != NEW_NODE and (node := _nearest(log.places.get(site), hosts)):
            ties[site] = Tie(node, BY_POSITION)
    if _spreads(source, draft, hosts, options.other_sites):
        ties |= _by_room([site for site in sites if site not in ties], hosts, ties)
    # Last, so that a choice for one site moves no other.
    ties = {site: tie for site, tie in ties.items() if site not in chosen}
    ties |= {site: Tie(node, BY_CHOICE) for site in sites if (node := chosen.get(site))}
    draft, new = _with_new_nodes(source, draft, log, [site for site in sites if site not in ties])
    ties |= new
    _describe(source, log, ties)
    return draft, {site: ties[site] for site in sites}


def _choices(
    source: Source, log: Log, hosts: list[Node], wanted: Mapping[str, str | None]
) -> dict[str, str | None]:
    def find(name: str, known: list[str], what: str) -> str:
        alike = [other for other in known if other.casefold() == name.strip().casefold()]
        if name in known or alike:
            return name if name in known else alike[0]
        remedy = did_you_mean(name, known) or f"There are {listed(known, 8) or 'none'}."
        raise source.refusal(f"{what} {quoted(name)}.", remedy)

    nodes = [node.node for node in hosts]
    return {
        find(site, log.sites, "The log has no site"): (
            find(node, nodes, "The study has no site or depot") if node else None
        )
        for site, node in wanted.items()
    }


def _nearest(place: tuple[float, float] | None, hosts: list[Node]) -> str | None:
    if place is None:
        return None
    lat, lon = place
    km = {
        n.node: _KM_PER_DEGREE
        * math.hypot(n.lat - lat, (n.lon - lon) * math.cos(math.radians(lat)))
        for n in hosts
        if n.lat is not None and n.lon is not None
    }
    return min((node for node in km if km[node] <= NEAR_KM), key=km.__getitem__, default=None)


def _is_feeder(draft: Draft) -> bool:
    """Whether the grid check can run on its lines, and so would miss a node that has none."""
    lines = parse_table(draft, "lines", {}).records
    return bool(draft.rows("circuit")) or any(line.r_ohm or line.is_transformer for line in lines)


def _spreads(source: Source, draft: Draft, hosts: list[Node], wanted: str | None) -> bool:
    if wanted not in (None, NEW_NODE, SPREAD):
        raise source.refusal(f"{quoted(wanted)} is no way to place sites.", "Give new or spread.")
    if wanted == SPREAD and not hosts:
        raise source.refusal("The study has no site to spread them over.", "Make them new nodes.")
    return wanted == SPREAD or bool(wanted is None and hosts and _is_feeder(draft))


def _by_room(sites: list[str], hosts: list[Node], ties: Mapping[str, Tie]) -> dict[str, Tie]:
    """The busiest goes to the free node with most room."""
    taken = {tie.node for tie in ties.values()}

    def merit(node: Node) -> tuple[float, ...]:
        room_kw = math.inf if node.hosting_kw is None else node.hosting_kw - node.base_kw
        return node.node not in taken, node.role == "site", node.base_kw > 0, room_kw, node.base_kw

    nodes = cycle(sorted(hosts, key=merit, reverse=True))
    return {site: Tie(next(nodes).node, BY_ROOM) for site in sites}


def _with_new_nodes(
    source: Source, draft: Draft, log: Log, sites: list[str]
) -> tuple[Draft, dict[str, Tie]]:
    if not sites:
        return draft, {}
    known = parse_table(draft, "nodes", {}).records
    taken, ties, rows = {name.casefold() for name in names_in(draft, "nodes")}, {}, []
    for site in sites:
        name = free_name(site, taken)
        row: Row = {"node": name, "role": "site"}
        if site in log.places:
            row["lat"], row["lon"] = log.places[site]
        ties[site] = Tie(name, AS_NEW)
        rows.append(row)
    sources, feeder = [node for node in known if node.role == "source"], _is_feeder(draft)
    lines: list[Row] = []
    if feeder:
        source.warn(
            f"No line joins {listed([tie.node for tie in ties.values()])} to the feeder.",
            "For the grid check, add lines, or choose nodes of the feeder.",
        )
    elif sources:
        lines = [{"from": sources[0].node, "to": tie.node} for tie in ties.values()]
        if not log.places:
            rows = list(_around(sources[0], known, rows))
    nodes = [*draft.rows("nodes"), *rows]
    return draft.with_tables(nodes=nodes, lines=[*draft.rows("lines"), *lines]), ties


def _around(middle: Node, known: list[Node], rows: list[Row]) -> Iterator[Row]:
    """On a schematic map, in rings outside its other nodes, where their names can be read."""
    if middle.x is None or middle.y is None:
        yield from rows
        return
    points = [(n.x, n.y) for n in known if n.x is not None and n.y is not None]
    reach = max(math.dist(point, (middle.x, middle.y)) for point in points) or 1
    for index, row in enumerate(rows):
        ring, angle = index % math.ceil(len(rows) / _ON_A_RING), math.tau * index / len(rows)
        radius = reach * (1.5 + ring / 2)
        x, y = middle.x + 1.3 * radius * math.cos(angle), middle.y + radius * math.sin(angle)
        yield row | {"x": round(x, 3), "y": round(y, 3)}


def free_name(wanted: str, taken: set[str]) -> str:
    """`taken` is in lower case, and gains it."""
    names = (wanted if n == 1 else f"{wanted} ({n})" for n in counting(1))
    name = next(name for name in names if name.casefold() not in taken)
    taken.add(name.casefold())
    return name


def _describe(source: Source, log: Log, ties: Mapping[str, Tie]) -> None:
    words = {
        BY_CHOICE: "at the chosen node",
        BY_NAME: "at the node of the same name",
        BY_POSITION: f"at the nearest node within {NEAR_KM * 1000:g} m",
        BY_ROOM: "at a guessed node",
        AS_NEW: "at a new node with no hosting limit",
    }
    ways = Counter(tie.how for tie in ties.values())
    parts = [f"{ways[how]:,} {text}" for how, text in words.items() if ways[how]]
    idle = len(log.sites) - len(ties)
    rest = f" The log's other {count(idle, 'site')} had no car that day." if idle else ""
    source.assume(f"Sites: {listed(parts, 5)}.{rest}")
    if guesses := [f"{site} at {tie.node}" for site, tie in ties.items() if tie.how == BY_ROOM]:
        source.warn(
            caveat(
                "a guess at where car parks connect",
                "No node is named after some sites, so they are put where the network has most "
                f"room: {listed(guesses)}.",
            ),
            "Choose their real nodes before you rely on the grid check.",
        )

"""Tie termini to nodes. Ports at a node are shared, so each terminus gets a node of its own."""

from collections.abc import Iterable, Iterator, Mapping
from itertools import count

from planner_core.formats import listed
from planner_core.importers.gtfs import sites
from planner_core.importers.gtfs.host import Host
from planner_core.importers.gtfs.timetable import Stop, Timetable
from planner_core.study.draft import Row
from planner_core.study.problems import did_you_mean, quoted, refusal
from planner_core.study.values import tidy


def find(timetable: Timetable, name: str) -> int:
    """By its stop's id or name. Of several with one name, the most used."""
    termini = timetable.termini
    found = [i for i, stop in enumerate(termini) if stop.stop_id == name]
    found += [i for i, stop in enumerate(termini) if stop.name.casefold() == name.casefold()]
    if not found:
        names = [stop.name for stop in termini]
        remedy = f"{did_you_mean(name, names)} The termini are {listed([*map(quoted, names)], 8)}."
        raise refusal("stops.txt", f"There is no terminus {quoted(name)} this day.", remedy.strip())
    return found[0]


def tie(host: Host, timetable: Timetable, wanted: Mapping[int, str | None]) -> dict[int, str]:
    """The node of each terminus; one is found or added for those that have none."""
    nodes = {terminus: node for terminus, node in wanted.items() if node}
    for terminus in sorted(wanted.keys() - nodes.keys()):
        stop = timetable.termini[terminus]
        nodes[terminus] = _free_node(host, stop, nodes.values()) or _add_node(host, stop)
    for node_id in sorted(set(nodes.values())):
        if sites.usable_node(host, node_id, "terminus").role == "junction":
            host.change_node(node_id, {"role": "site"})
            host.changes.append(f"Node {quoted(node_id)} becomes a site, to serve a terminus.")
    return nodes


def _free_node(host: Host, stop: Stop, taken: Iterable[str]) -> str | None:
    """One of its name, or the nearest, or on a real feeder that lies elsewhere the roomiest."""
    study, taken = host.study, set(taken)
    free = {node.node: node for node in study.nodes if node.node not in taken}
    if (named := free.get(tidy(stop.name))) and named.role == "site":
        return named.node
    for found in sites.suggest_nodes(study, [stop.position], taken):
        if found.km is not None or (_is_feeder(host) and free[found.node].role != "depot"):
            return found.node
    return None


def _is_feeder(host: Host) -> bool:
    return any(line.r_ohm is not None or line.x_ohm is not None for line in host.records("lines"))


def _add_node(host: Host, stop: Stop) -> str:
    taken = host.ids("nodes", "node")
    name = next(name for name in _names(stop) if name.casefold() not in taken)
    node: Row = {"node": name, "role": "site"}
    if any(other.lat is not None for other in host.nodes):
        node |= {"lat": stop.lat, "lon": stop.lon}
    # The grid check wants an impedance on every line or on none.
    switch: Row = {"r_ohm": 0, "x_ohm": 0} if _is_feeder(host) else {}
    sources = [other.node for other in host.nodes if other.role == "source"]
    host.add(nodes=[node], lines=[{"from": source, "to": name, **switch} for source in sources[:1]])
    host.changes.append(
        f"Node {quoted(name)} is added for its terminus, with no hosting limit and no site cost."
    )
    return name


def _names(stop: Stop) -> Iterator[str]:
    name = tidy(stop.name) or "Terminus"
    yield name
    yield from (f"{name} {number}" for number in count(2))

"""Hosting limits for nodes, and load limits for transformers, from a feeder's ratings.

As on a utility's hosting capacity map, a node's limit is what it could take if no other node took
more. What nodes must share is held by the load limits.
"""

import math
from collections import Counter, defaultdict
from collections.abc import Iterator

import numpy as np

from planner_core.grid.network import build_network, name_some, nominal_voltages_kv
from planner_core.importers.feeder.feeder import Feeder
from planner_core.importers.result import caveat
from planner_core.study.problems import StudyError
from planner_core.study.schema import MAX_KW, Line, Node, Study
from planner_core.study.timeline import Floats
from planner_core.study.topology import Topology

# Without ratings: the fall in voltage that one new load may cause. Without impedances either: the
# share of the feeder's load that it is taken to have spare. Both are assumptions.
VOLTAGE_FALL_PU = 0.03
SPARE_SHARE = 0.25


def set_limits(feeder: Feeder, power_factor: float) -> None:
    """Limits that the file gives are kept."""
    study = Study(nodes=tuple(feeder.nodes), lines=tuple(feeder.lines))
    room = _Room(study, power_factor, feeder.conductors)
    spare_kw = SPARE_SHARE * sum(node.base_kw for node in study.nodes) or math.inf
    methods = [
        (
            room.by_ratings_kw(),
            "the most that it alone could add within the ratings of the transformers and lines "
            f"that feed it, at a power factor of {power_factor:g}",
        ),
        (
            room.by_voltage_kw(),
            f"the load that would lower its voltage by {VOLTAGE_FALL_PU:.0%}, lacking ratings",
        ),
        (
            np.full(len(room.position), spare_kw),
            f"{SPARE_SHARE:.0%} of the whole feeder's load: a guess, as neither ratings nor "
            "impedances tell more",
        ),
    ]
    for room_kw, method in methods:
        if count := _set_hosting(feeder, room.position, room_kw):
            nodes = "1 node" if count == 1 else f"each of {count:,} nodes"
            told = f"The hosting limit of {nodes} is its base load plus {method}."
            feeder.assumptions.append(caveat("estimated connection limits", told))
    _limit_transformers(feeder, room, power_factor)
    sites = [node for node in feeder.nodes if node.role in ("site", "depot")]
    if full := [n.node for n in sites if n.hosting_kw is not None and n.hosting_kw <= n.base_kw]:
        feeder.warn(
            "nodes.csv",
            f"At peak base load, there is no room for charging at {name_some(full)}.",
            "Give the day a load curve with quieter hours, or raise the limits.",
        )


def _set_hosting(feeder: Feeder, position: dict[str, int], room_kw: Floats) -> int:
    count = 0
    for n, node in enumerate(feeder.nodes):
        kw = room_kw[position[node.node]] if node.node in position else math.inf
        if node.hosting_kw is None and math.isfinite(kw):
            hosting_kw = min(max(round(node.base_kw + float(kw), 1), node.base_kw), MAX_KW)
            feeder.nodes[n] = node.model_copy(update={"hosting_kw": hosting_kw})
            count += 1
    return count


def _limit_transformers(feeder: Feeder, room: "_Room", power_factor: float) -> None:
    """Not lines: each limit that binds slows the solve, and the grid check finds those needed."""
    roles = {node.node: node.role for node in feeder.nodes}
    sites = np.cumsum([0, *(roles[node] in ("site", "depot") for node in room.position)])
    count = 0
    for row, part in room.topology.behind.items():
        line = feeder.lines[row]
        if line.rating_kva and line.limit_kw is None and sites[part.stop] - sites[part.start] > 1:
            limit_kw = min(round(line.rating_kva * power_factor, 1), MAX_KW)
            feeder.lines[row] = line.model_copy(update={"limit_kw": limit_kw})
            count += 1
    if count:
        feeder.assumptions.append(
            f"Transformers that feed several sites ({count:,}) limit them together, to the rating "
            "times the power factor. Lines get no limit until the grid check asks for one."
        )


class _Room:
    """How much more each supplied node could draw, in the order of the topology's walk."""

    def __init__(
        self, study: Study, power_factor: float, conductors: dict[tuple[str, str], int]
    ) -> None:
        self.study, self.power_factor, self._conductors = study, power_factor, conductors
        self.topology = Topology(study)
        self.position = {node: i for i, node in enumerate(self.topology.order)}
        self._voltage_kv = nominal_voltages_kv(study)
        base_kw = {node.node: node.base_kw for node in study.nodes}
        self._base_kw = np.array([base_kw[node] for node in self.position])

    def by_ratings_kw(self) -> Floats:
        room_kw = np.full(len(self.position), np.inf)
        for capacity_kw, behind in self._bottlenecks():
            room_kw[behind] = np.minimum(room_kw[behind], capacity_kw - self._base_kw[behind].sum())
        return room_kw

    def by_voltage_kw(self) -> Floats:
        """From the impedance of the lines that alone feed a node; loops are not counted."""
        fall_per_kw = np.zeros(len(self.position))
        try:
            network = build_network(self.study)
        except StudyError:
            return fall_per_kw + np.inf
        kvar_per_kw = math.tan(math.acos(self.power_factor))
        for branch in network.branches:
            if part := self.topology.behind.get(branch.row):
                ohm = branch.series_ohm.real + branch.series_ohm.imag * kvar_per_kw
                ohm /= self._share(self.study.lines[branch.row])
                fall_per_kw[part] += ohm / (1000 * network.voltage_kv[branch.low] ** 2)
        known = fall_per_kw > VOLTAGE_FALL_PU / MAX_KW
        return np.divide(VOLTAGE_FALL_PU, fall_per_kw, np.full(len(known), np.inf), where=known)

    def _bottlenecks(self) -> Iterator[tuple[float, slice | list[int]]]:
        """Each set of lines that is the only way to some nodes: its capacity, and those nodes."""
        closed = [line for line in self.study.lines if not line.open]
        for row, part in self.topology.behind.items():
            yield self._capacity_kw(self.study.lines[row]), part
        around: Counter[str] = Counter()
        for line in closed:
            around.update(dict.fromkeys((line.from_node, line.to_node), self._capacity_kw(line)))
        for node, position in self.position.items():
            yield around[node], [position]
        yield from self._parallel_transformers(closed)

    def _parallel_transformers(self, closed: list[Line]) -> Iterator[tuple[float, list[int]]]:
        """With each voltage level drawn as one node, those in parallel become one line."""
        import networkx as nx

        graph = nx.Graph([(ln.from_node, ln.to_node) for ln in closed if not ln.is_transformer])
        graph.add_nodes_from(node.node for node in self.study.nodes)
        sources = {node.node for node in self.study.nodes if node.role == "source"}
        level_of: dict[str, str] = {}
        members: dict[str, list[int]] = defaultdict(list)
        for index, nodes in enumerate(nx.connected_components(graph)):
            level = "source" if nodes & sources else str(index)
            level_of |= dict.fromkeys(nodes, level)
            members[level] += [self.position[node] for node in nodes if node in self.position]
        capacity_kw: dict[tuple[str, ...], float] = defaultdict(float)
        for line in closed:
            if line.is_transformer:
                ends = tuple(sorted((level_of[line.from_node], level_of[line.to_node])))
                capacity_kw[ends] += self._capacity_kw(line)
        links = tuple(Line.model_validate({"from": a, "to": b}) for a, b in capacity_kw)
        levels = Topology(Study(nodes=(Node(node="source", role="source"),), lines=links))
        for row, kw in enumerate(capacity_kw.values()):
            if part := levels.behind.get(row):
                yield kw, sorted(node for level in levels.order[part] for node in members[level])

    def _capacity_kw(self, line: Line) -> float:
        voltage_kv = self._voltage_kv.get(line.from_node, math.inf)
        kva = line.rating_kva or math.sqrt(3) * voltage_kv * (line.rating_a or math.inf)
        return kva * self.power_factor * self._share(line)

    def _share(self, line: Line) -> float:
        """Of what three phases would carry."""
        return self._conductors.get((line.from_node, line.to_node), 3) / 3

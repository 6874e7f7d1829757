"""Some nodes and profiles of a study as a small study, cut out in time that fits their number."""

from collections import defaultdict
from collections.abc import Callable, Collection, Hashable, Iterable, Sequence
from typing import Any, Generic, TypeVar

from planner_core.study.schema import Line, Reinforcement, Study
from planner_core.study.timeline import Timeline

Item = TypeVar("Item")
_NO_ROOM = {"pv_max_kw": 0.0, "storage_max_kwh": 0.0}


class Grouped(Generic[Item]):
    """Finds the items that have some keys, without looking at the others."""

    def __init__(self, items: Sequence[Item], key: Callable[[Item], Hashable]) -> None:
        self._items = items
        self._rows: dict[Hashable, list[int]] = defaultdict(list)
        for row, item in enumerate(items):
            self._rows[key(item)].append(row)

    def rows(self, keys: Iterable[Hashable]) -> list[int]:
        """Rising."""
        return sorted(row for key in set(keys) for row in self._rows.get(key, ()))

    def of(self, keys: Iterable[Hashable]) -> tuple[Item, ...]:
        """In their first order."""
        return tuple(self._items[row] for row in self.rows(keys))


class Extracts:
    """An extract keeps all the network behind any limited line that feeds one of its nodes.

    Other nodes share no limit with its own, and costs count only what a plan adds, so they and
    the lines to them are left out. A plain line joins what is left to the source.
    """

    def __init__(self, study: Study, timeline: Timeline) -> None:
        self._study, self._index = study, timeline.node_index
        self._source = next((node.node for node in study.nodes if node.role == "source"), None)
        self._by_profile: dict[str, Grouped[Any]] = {
            name: Grouped(getattr(study, name), lambda row: row.profile)
            for name in ("profiles", "stays", "trips")
        }
        self._existing = Grouped(study.existing, lambda row: row.node)
        self._steps = Grouped(study.reinforcements, place_of)
        self._curves = Grouped(study.curves, lambda row: row.curve)
        # By node: the row of the limited line above it that is nearest to the source.
        self._head: dict[str, int] = {}
        for row, _, behind in sorted(timeline.limited_lines, key=lambda line: -len(line[2])):
            if study.nodes[behind[0]].node not in self._head:
                self._head |= {study.nodes[n].node: row for n in behind}
        self._lines = Grouped(study.lines, self._head_of)

    def _head_of(self, line: Line) -> int | None:
        return None if line.open else self._head.get(line.from_node, self._head.get(line.to_node))

    def line_rows(self, nodes: Collection[str]) -> list[int]:
        """In the study, of the first lines of the extract for these nodes."""
        return self._lines.rows(self._head[node] for node in nodes if node in self._head)

    def study(self, nodes: Collection[str], profiles: Collection[str]) -> Study:
        """With no fleet. Only the given nodes have chargers, or can buy anything."""
        whole = self._study
        lines = [whole.lines[row] for row in self.line_rows(nodes)]
        names = {*nodes, *(end for line in lines for end in (line.from_node, line.to_node))}
        names |= {self._source} if self._source else set()
        kept = [whole.nodes[n] for n in sorted(map(self._index.__getitem__, names))]
        feeds = [
            Line.model_construct(from_node=self._source, to_node=node.node)
            for node in kept
            if self._source and node.role != "source" and node.node not in self._head
        ]
        curves = (c for n in kept for c in (n.base_curve, n.price_curve, n.hosting_curve))
        tables = {name: rows.of(profiles) for name, rows in self._by_profile.items()}
        tables |= {
            "nodes": tuple(
                node.model_copy(update=_NO_ROOM)
                if (node.pv_max_kw or node.storage_max_kwh) and node.node not in nodes
                else node
                for node in kept
            ),
            "lines": (*lines, *feeds),
            "existing": self._existing.of(nodes),
            "reinforcements": self._steps.of([*nodes, *map(_ends, lines)]),
            "curves": self._curves.of(curves),
        }
        return whole.model_copy(update={**tables, "fleet": (), "circuit": ()})


def place_of(step: Reinforcement) -> Hashable:
    return _ends(step) if step.node is None else step.node


def _ends(line: Line | Reinforcement) -> Hashable:
    return frozenset((line.from_node, line.to_node))

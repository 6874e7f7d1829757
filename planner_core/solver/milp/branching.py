"""Branch and bound on the design alone, with the plugs left fractional or left out.

The design has few whole numbers, and each branch restarts from the last basis, so this takes a
small part of the time of a full search. Its bound is valid for the full model.
"""

import contextlib
import heapq
import itertools
import math
from dataclasses import dataclass, field

import numpy as np

from planner_core.solver.milp.highs import Highs, Point
from planner_core.solver.runtime.clock import OutOfTime
from planner_core.solver.solution import Tolerance
from planner_core.study.timeline import Floats

WHOLE = 1e-7
DRIFT = 3  # how far a column may be pushed above its relaxed optimum before others have a turn


@dataclass(order=True)
class Node:
    """The designs between two limits, of which none costs less than `bound`."""

    bound: float
    age: int
    low: Floats = field(compare=False)
    high: Floats = field(compare=False)
    point: Point | None = field(compare=False, default=None)  # its optimum, if that is whole


class DesignTree:
    """Gives designs, the cheapest first. Every design that it has not given is in an open node."""

    def __init__(self, highs: Highs, tiers: list[list[int]], tolerance: Tolerance) -> None:
        self.highs, self.tolerance = highs, tolerance
        self.columns = np.array([column for tier in tiers for column in tier], np.int32)
        self.tier_of = np.array([i for i, tier in enumerate(tiers) for _ in tier])
        self._ages = itertools.count(0, -1)  # of equal nodes, the newest comes first
        self._root = self._node(-math.inf, highs.low[self.columns], highs.high[self.columns])
        self._start = self._root.low  # where the relaxed optimum lies, once that is known
        self._open = [self._root]
        self._whole: list[Node] = []
        self._dropped = math.inf  # the least that a design in a dropped node can cost

    @property
    def bound(self) -> float:
        return min(
            [self._dropped, *(nodes[0].bound for nodes in (self._open, self._whole) if nodes)]
        )

    def cheapest(self, most_nodes: int, cutoff: float = math.inf) -> Point | None:
        """The best whole point found under the cutoff. Leaves HiGHS's bounds as they were."""
        plunge = None
        try:
            for count in range(most_nodes + 4 * len(self.columns)):
                best = min(self._whole[0].bound if self._whole else math.inf, cutoff)
                if not self._open or (self._whole and count >= most_nodes):
                    break
                if self.tolerance.met(best, self._open[0].bound):
                    break
                node = self._open[0]
                if plunge is not None and not self.tolerance.met(best, plunge.bound):
                    node = plunge
                plunge = self._branch(node, cutoff, best)
        finally:
            self.highs.set_bounds(self.columns, self._root.low, self._root.high)
        return self._whole[0].point if self._whole and self._whole[0].bound < cutoff else None

    def pass_over(self, columns: list[int]) -> None:
        """Takes the cheapest point out, with all of its node that equal it in these columns."""
        node = heapq.heappop(self._whole)
        assert node.point is not None
        low, high = node.low.copy(), node.high.copy()
        for at in np.flatnonzero(np.isin(self.columns, columns)).tolist():
            value = round(node.point.values[self.columns[at]])
            for least, most in ((low[at], value - 1), (value + 1, high[at])):
                if least <= most:
                    self._add(node.bound, low, high, at, least, most)
            low[at] = high[at] = value

    def _branch(self, node: Node, cutoff: float, best: float) -> Node | None:
        """Replaces a node by its two halves, and gives the one to go on with."""
        highs = self.highs
        highs.set_bounds(self.columns, node.low, node.high)
        if (point := highs.relax(cutoff)) is not None:
            node.bound = max(node.bound, point.cost)  # kept if time runs out in the next step
            heapq.heapify(self._open)
            if node is self._root or (point.cost < best and not self._off(point).any()):
                point = highs.tighten(point, cutoff, self.tolerance.of(point.cost) / 2)
        self._open = [other for other in self._open if other is not node]
        heapq.heapify(self._open)
        if point is None:
            self._dropped = min(self._dropped, cutoff)
            return None
        if node is self._root:
            self._start = point.values[self.columns]
        if not (off := self._off(point)).any():
            heapq.heappush(self._whole, Node(point.cost, node.age, node.low, node.high, point))
            return None
        # A sum and its parts can push each other up for ever, so other columns then go first.
        fresh = off * (node.low < self._start + DRIFT)
        off = fresh if fresh.any() else off
        tier = self.tier_of[off > 0].min()
        at = int(np.argmax(np.where(self.tier_of == tier, off, 0)))
        value = point.values[self.columns[at]]
        self._add(point.cost, node.low, node.high, at, node.low[at], math.floor(value))
        # More chargers always leave a plan, so going up first finds one soonest.
        return self._add(point.cost, node.low, node.high, at, math.ceil(value), node.high[at])

    def _off(self, point: Point) -> Floats:
        values = point.values[self.columns]
        off = np.abs(values - values.round())
        return np.where(off > WHOLE, off, 0)

    def _add(
        self, bound: float, low: Floats, high: Floats, at: int, least: float, most: float
    ) -> Node:
        node = self._node(bound, low.copy(), high.copy())
        node.low[at], node.high[at] = least, most
        heapq.heappush(self._open, node)
        return node

    def _node(self, bound: float, low: Floats, high: Floats) -> Node:
        return Node(bound, next(self._ages), low, high)


def best_design(
    highs: Highs,
    tiers: list[list[int]],
    tolerance: Tolerance,
    most_nodes: int,
    cutoff: float = math.inf,
) -> tuple[Point | None, float]:
    """The best point with whole numbers in all tiers, and a bound, even if time runs out."""
    tree = DesignTree(highs, tiers, tolerance)
    with contextlib.suppress(OutOfTime):
        return tree.cheapest(most_nodes, cutoff), tree.bound
    return None, tree.bound

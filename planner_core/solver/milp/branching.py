"""Branch and bound on the design alone, with the plugs left fractional.

The design has few whole numbers, and each branch restarts from the last basis, so this takes a
small part of the time of a full search. Its bound is valid for the full model.
"""

import math

import numpy as np

from planner_core.solver.milp.highs import Highs, Point
from planner_core.solver.solution import Tolerance
from planner_core.study.timeline import Floats

WHOLE = 1e-7


def best_design(
    highs: Highs,
    tiers: list[list[int]],
    tolerance: Tolerance,
    most_nodes: int,
    cutoff: float = math.inf,
) -> tuple[Point | None, float]:
    """The best point with whole numbers in all tiers, and a bound. Leaves bounds as they were."""
    columns = np.array([column for tier in tiers for column in tier], np.int32)
    tier_of = np.array([i for i, tier in enumerate(tiers) for _ in tier])
    first_low, first_high = highs.low[columns], highs.high[columns]
    best, bound, nodes = None, math.inf, 0
    # Open nodes, each with its parent's cost and its bounds. The last is the one to plunge into.
    open_nodes: list[tuple[float, Floats, Floats]] = [(-math.inf, first_low, first_high)]
    plunging = True
    while open_nodes and nodes < most_nodes + (0 if best else 4 * len(columns)):
        if cutoff < math.inf and not plunging:
            open_nodes.sort(key=lambda node: -node[0])
        parent_cost, low, high = open_nodes.pop()
        plunging = False
        if tolerance.met(cutoff, parent_cost):
            bound = min(bound, parent_cost)
            continue
        nodes += 1
        highs.set_bounds(columns, low, high)
        if (point := highs.relax(cutoff)) is None:
            continue
        values = point.values[columns]
        off = np.abs(values - values.round())
        if not (off > WHOLE).any():
            best, cutoff = point, point.cost
            continue
        tier = tier_of[off > WHOLE].min()
        at = int(np.argmax(np.where(tier_of == tier, off, 0)))
        below, above = high.copy(), low.copy()
        below[at], above[at] = math.floor(values[at]), math.ceil(values[at])
        # More chargers always leave a plan, so going up first finds one soonest.
        open_nodes += [(point.cost, low, below), (point.cost, above, high)]
        plunging = True
    highs.set_bounds(columns, first_low, first_high)
    return best, min(bound, cutoff, *(node[0] for node in open_nodes))

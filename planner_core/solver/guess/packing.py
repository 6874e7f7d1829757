"""Shares vectors of load out among bins so that they overflow as little as possible."""

import numpy as np

from planner_core.solver.runtime.clock import Deadline
from planner_core.study.timeline import Floats, Ints

MOST_PASSES = 12


def pack(loads: Floats, room: Floats, seed: int, deadline: Deadline) -> Ints:
    """A bin for each row of `loads`, by local search on the sum of squared overflows.

    `room` has a row for each bin; both have a column for each measure, already weighted.
    """
    mixed = np.random.default_rng(seed).permutation(len(loads))
    order = mixed[np.argsort(-loads[mixed].sum(axis=1).round(1), kind="stable")].tolist()
    return improved(loads, room, _dealt(loads, room, order), order, deadline)


def improved(loads: Floats, room: Floats, bins: Ints, order: list[int], deadline: Deadline) -> Ints:
    """Moves and swaps rows, in the given order, for as long as that helps."""
    over = np.array([loads[bins == b].sum(axis=0) for b in range(len(room))]) - room
    for _ in range(MOST_PASSES):
        moved = False
        for item in order:
            deadline.check()
            moved |= _improve(loads, bins, over, item)
        if not moved:
            break
    return bins


def _dealt(loads: Floats, room: Floats, order: list[int]) -> Ints:
    """Largest first, each to the bin that is furthest behind its share of such a load."""
    share = np.maximum(room, 0) / np.maximum(np.maximum(room, 0).sum(axis=0), 1e-9)
    ahead = np.zeros_like(room)
    bins = np.zeros(len(loads), np.int32)
    for item in order:
        ahead -= share * loads[item]
        bins[item] = np.argmin(ahead @ loads[item])
        ahead[bins[item]] += loads[item]
    return bins


def _improve(loads: Floats, bins: Ints, over: Floats, item: int) -> bool:
    """Makes the best move or swap of one item, if any helps."""
    here, load = bins[item], loads[item]
    now = _overflow(over)
    if now[here] - _overflow(over[here] - load) < 1e-9:
        return False
    moves = _overflow(over[here] - load) + _overflow(over + load) - now - now[here]
    moves[here] = 0
    change = loads - load
    swaps = _overflow(over[here] + change) + _overflow(over[bins] - change) - now[bins] - now[here]
    swaps[bins == here] = 0
    if min(moves.min(), swaps.min()) > -1e-6:
        return False
    if moves.min() <= swaps.min():
        there = moves.argmin()
    else:
        other = swaps.argmin()
        there, load = bins[other], load - loads[other]
        bins[other] = here
    bins[item] = there
    over[here] -= load
    over[there] += load
    return True


def _overflow(over: Floats) -> Floats:
    return np.square(np.maximum(over, 0)).sum(axis=-1)

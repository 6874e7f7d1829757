"""Joins the two halves of each overnight stay, which a day that does not repeat plans apart.

On the site they are one stay: a vehicle keeps its port through midnight, or a cable is moved.
"""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from typing import NamedTuple

from planner_core.plan.lanes import Hold, Move
from planner_core.plan.parking import Parked
from planner_core.study.schema import DAY_MINUTES


class Night(NamedTuple):
    """A vehicle's last and first stay of the day. They are the same if it never leaves."""

    evening: Parked
    morning: Parked


class Midnight(NamedTuple):
    idle: list[Hold]  # further holds, of free ports, that spare a move
    moves: list[Move]
    kept: frozenset[int]  # the vehicles that stay on their ports


def nights(parked: Mapping[int, Sequence[Parked]]) -> list[Night]:
    """From one node's stays by vehicle, each in order."""
    ends = (Night(stays[-1], stays[0]) for stays in parked.values() if stays)
    return [n for n in ends if (n.morning.arrive, n.evening.depart) == (0, DAY_MINUTES)]


def join(stays: Sequence[Night], holds: Sequence[Hold], groups: Sequence[object]) -> Midnight:
    """`groups` is by lane, and equal for ports that can stand in for each other."""
    last = {hold.parked: hold for hold in holds if hold.end == DAY_MINUTES}
    first = {hold.parked: hold for hold in holds if hold.start == 0}
    served = {hold.parked for hold in holds}
    by_lane: dict[int, list[Hold]] = defaultdict(list)
    for hold in holds:
        by_lane[hold.lane].append(hold)
    idle, kept, leaving, entering = [], set(), [], []

    def spare(half: Parked, beside: Hold) -> Hold | None:
        alike = (lane for lane, group in enumerate(groups) if group == groups[beside.lane])
        for lane in (beside.lane, *alike):
            if all(h.end <= half.arrive or half.depart <= h.start for h in by_lane[lane]):
                idle.append(Hold(lane, half, half.arrive, half.depart, []))
                by_lane[lane].append(idle[-1])
                return idle[-1]
        return None

    for evening, morning in stays:
        off, on = last.get(evening), first.get(morning)
        if off and morning not in served:
            on = spare(morning, off)
        elif on and evening not in served:
            off = spare(evening, on)
        if off and on and groups[off.lane] == groups[on.lane]:
            kept.add(evening.vehicle)
        else:
            leaving += [off] if off else []
            entering += [on] if on else []
    return Midnight(idle, _handovers(leaving, entering, groups), frozenset(kept))


def _handovers(leaving: list[Hold], entering: list[Hold], groups: Sequence[object]) -> list[Move]:
    """A cable that goes straight from one vehicle to the next is one move."""
    left = {off.lane: off for off in leaving}
    moves = []
    for on, off in [(on, left.pop(on.lane, None)) for on in entering]:
        alike = (lane for lane in left if groups[lane] == groups[on.lane])
        moves.append(Move(0, off or left.pop(next(alike, -1), None), on))
    # One that goes to another port is counted there.
    counted = {on.parked.vehicle for on in entering}
    cleared = (off for off in left.values() if off.parked.vehicle not in counted)
    return moves + [Move(DAY_MINUTES, off, None) for off in cleared]

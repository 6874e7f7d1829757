"""When a vehicle is parked, as the study's plugging rule counts it. Times are in minutes."""

from collections.abc import Iterable, Sequence
from typing import Any, NamedTuple

from planner_core.study.schema import DAY_MINUTES

# Places in a profile's day; any other value is an index into the study's nodes.
AWAY = -1
HOME = -2


class Visit(NamedTuple):
    """An unbroken time at one place. On a repeating day it may end after 24:00."""

    start: int
    end: int
    place: int


def joined_visits(stays: Iterable[Visit], repeating: bool) -> tuple[Visit, ...]:
    """Stays that touch at one place are one visit. Unless the day repeats, midnight ends it."""
    pieces = sorted(
        Visit(start, end, stay.place) for stay in stays for start, end in within_day(*stay[:2])
    )
    visits: list[Visit] = []
    for piece in pieces:
        if visits and (visits[-1].end, visits[-1].place) == (piece.start, piece.place):
            piece = piece._replace(start=visits.pop().start)
        visits.append(piece)
    if repeating and len(visits) > 1:
        first, last = visits[0], visits[-1]
        if (first.start, last.end, first.place) == (0, DAY_MINUTES, last.place):
            visits = [*visits[1:-1], last._replace(end=DAY_MINUTES + first.end)]
    return tuple(visits)


def within_day(start: int, end: int) -> list[tuple[int, int]]:
    """A span's parts before and after midnight, each between 00:00 and 24:00."""
    parts = (start, min(end, DAY_MINUTES)), (max(start - DAY_MINUTES, 0), end - DAY_MINUTES)
    return [(a, b) for a, b in parts if a < b]


def covers(start: Any, end: Any, minute: Any) -> Any:
    """Whether a span, which may end after 24:00, holds a minute of the day. Arrays broadcast."""
    return (minute - start) % DAY_MINUTES < end - start


def holds_of(visit: Visit, swaps: Sequence[int], repeating: bool) -> list[tuple[int, int]]:
    """The spans into which cable swaps cut a visit. Each starts before 24:00."""
    start, end = visit.start, visit.end
    if repeating and swaps and end - start == DAY_MINUTES:
        start, end = swaps[0], swaps[0] + DAY_MINUTES  # it never leaves, so only swaps cut it
    inside = [t for day in (0, DAY_MINUTES) for swap in swaps if start < (t := swap + day) < end]
    edges = [start, *inside, end]
    return [
        (a % DAY_MINUTES, a % DAY_MINUTES + b - a) for a, b in zip(edges, edges[1:], strict=False)
    ]

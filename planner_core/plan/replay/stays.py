"""When a vehicle counts as parked, under either rule of plugging."""

from collections.abc import Iterable, Mapping
from typing import NamedTuple

from planner_core.study.schema import DAY_MINUTES, Settings, Stay

AWAY = -1
HOME = -2  # parked at the vehicle's own site or depot


class Parked(NamedTuple):
    """Stay rows that touch, as one. It ends after 24:00 only on a repeating day."""

    start: int
    end: int
    place: int  # a node, or HOME


def joined_stays(
    rows: Iterable[Stay], node_index: Mapping[str, int], settings: Settings
) -> list[Parked]:
    """One profile's stays, in order."""
    grain = 1 if settings.plugging == "by_stay" else settings.step_minutes
    parts = []
    for row in rows:
        depart = row.depart if row.depart >= row.arrive else row.depart + DAY_MINUTES
        start, end = row.arrive + -row.arrive % grain, depart - depart % grain
        place = node_index[row.node] if row.node else HOME
        parts += [Parked(start, min(end, DAY_MINUTES), place), Parked(0, end - DAY_MINUTES, place)]
    stays: list[Parked] = []
    for part in sorted(part for part in parts if part.start < part.end):
        if stays and (stays[-1].end, stays[-1].place) == (part.start, part.place):
            part = part._replace(start=stays.pop().start)
        stays.append(part)
    if settings.repeating_day and len(stays) > 1:
        first, last = stays[0], stays[-1]
        if (first.start, last.end, first.place) == (0, DAY_MINUTES, last.place):
            return [*stays[1:-1], last._replace(end=DAY_MINUTES + first.end)]
    return stays

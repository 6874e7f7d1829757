"""One day's bus trips, between termini."""

import datetime
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import accumulate
from typing import Any

import numpy as np
from numpy.typing import NDArray

from planner_core.importers.gtfs.geo import DETOUR, straight_km
from planner_core.importers.gtfs.options import Position

DAY_S = 86_400
# First and last stops this close together are one terminus, with no deadhead between them.
TERMINUS_RADIUS_KM = 0.25
# Times are believed unless they would take a bus faster than this.
FASTEST_KMH = 120
UNTIMED_KM = 3


@dataclass(frozen=True)
class Stop:
    stop_id: str
    name: str
    lat: float
    lon: float

    @property
    def position(self) -> Position:
        return self.lat, self.lon


@dataclass(frozen=True, order=True)
class BusTrip:
    """Times are seconds into the service day, and may pass 24:00."""

    start_s: int
    end_s: int
    trip_id: str
    route: str
    block: str
    origin: int  # index of a terminus
    destination: int
    km: float
    linked: bool = False  # transfers.txt keeps it on the bus of the trip before


@dataclass(frozen=True)
class Timetable:
    date: datetime.date
    trips: tuple[BusTrip, ...]  # by start
    termini: tuple[Stop, ...]  # the most used first

    @cached_property
    def road_km(self) -> NDArray[Any]:
        """Estimated deadhead between each two termini."""
        return np.array([self.km_from(stop.position) for stop in self.termini]) * DETOUR

    def km_from(self, position: Position) -> NDArray[Any]:
        """The straight distance to each terminus."""
        return straight_km(*position, *self._positions)

    def follows(self, first: BusTrip, second: BusTrip) -> bool:
        """Whether one bus could drive both."""
        gap_h = (second.start_s - first.end_s) / 3600
        km = self.road_km[first.destination, second.origin]
        return gap_h >= 0 and km <= UNTIMED_KM + gap_h * FASTEST_KMH

    @cached_property
    def _positions(self) -> NDArray[Any]:
        return np.array([stop.position for stop in self.termini]).T

    @cached_property
    def ends(self) -> NDArray[Any]:
        """Two rows: each trip's origin, and its destination."""
        return np.array([(trip.origin, trip.destination) for trip in self.trips]).T

    @property
    def revenue_km(self) -> float:
        return sum(trip.km for trip in self.trips)

    @property
    def peak_trips(self) -> int:
        """The most trips under way at once: no fleet can be smaller."""
        return _most_at_once([(trip.start_s, trip.end_s) for trip in self.trips])

    @cached_property
    def blocks(self) -> dict[str, tuple[int, int]]:
        """The agency's own: when each starts and ends."""
        spans: dict[str, tuple[int, int]] = {}
        for trip in self.trips:
            if trip.block:
                start_s, end_s = spans.get(trip.block, (trip.start_s, trip.end_s))
                spans[trip.block] = start_s, max(end_s, trip.end_s)
        return spans

    @property
    def peak_blocks(self) -> int:
        """The most blocks out at once, which is about the fleet that the agency runs."""
        return _most_at_once(list(self.blocks.values()))

    @property
    def loose_trips(self) -> int:
        return sum(not trip.block for trip in self.trips)


def beyond_a_bus(km: Any, hours: Any) -> Any:
    """Whether whole trips are too fast. One of no duration has only lost its times."""
    return (hours > 0) & (km > 2 * UNTIMED_KM + hours * FASTEST_KMH)


def _most_at_once(spans: list[tuple[int, int]]) -> int:
    changes = [(start, 1) for start, _ in spans] + [(end, -1) for _, end in spans]
    return max(accumulate(change for _, change in sorted(changes)), default=0)


def together(days: Sequence[Timetable]) -> Timetable:
    """All the trips of days that share their termini, for placing depots."""
    if len(days) == 1:
        return days[0]
    return replace(days[0], trips=tuple(sorted(trip for day in days for trip in day.trips)))


def between_termini(
    days: Mapping[datetime.date, list[BusTrip]], stops: list[Stop]
) -> list[Timetable]:
    """Gather neighbouring stops around the most used. The trips' ends come as indices of stops."""
    every = [trip for trips in days.values() for trip in trips]
    uses = Counter(stop for trip in every for stop in (trip.origin, trip.destination))
    order = np.array(sorted(uses, key=lambda stop: (-uses[stop], stops[stop].stop_id)))
    lat, lon = np.array([stops[stop].position for stop in order]).T
    terminus_of: dict[int, int] = {}
    termini: list[Stop] = []
    for index in order.tolist():
        if index not in terminus_of:
            stop = stops[index]
            for near in order[straight_km(stop.lat, stop.lon, lat, lon) <= TERMINUS_RADIUS_KM]:
                terminus_of.setdefault(int(near), len(termini))
            termini.append(stop)

    def moved(trip: BusTrip) -> BusTrip:
        return replace(
            trip, origin=terminus_of[trip.origin], destination=terminus_of[trip.destination]
        )

    return [
        Timetable(date, tuple(sorted(map(moved, trips))), tuple(termini))
        for date, trips in days.items()
    ]

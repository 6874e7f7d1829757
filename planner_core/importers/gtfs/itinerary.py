"""A bus's day as a few segments and stays, in seconds of the service day."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from planner_core.importers.gtfs.timetable import DAY_S, BusTrip
from planner_core.importers.gtfs.work import Pause, Rules

# A wait this long ends a segment even where the bus cannot charge, so that timelines show it.
BREAK_S = 30 * 60


@dataclass
class Segment:
    """Trips back to back, with the deadhead around them."""

    start_s: float
    end_s: float
    km: float
    trips: list[BusTrip] = field(default_factory=list)


@dataclass(frozen=True)
class Halt:
    arrive_s: float
    depart_s: float
    terminus: int | None  # None at the depot
    charge_s: float  # as the study's plugging rule counts it


@dataclass(frozen=True)
class Itinerary:
    segments: list[Segment]
    stays: list[Halt]  # the night comes last

    @property
    def trips(self) -> list[BusTrip]:
        return [trip for segment in self.segments for trip in segment.trips]

    @property
    def km(self) -> float:
        return sum(segment.km for segment in self.segments)

    @property
    def layover_s(self) -> Counter[int]:
        """Time to charge, by terminus."""
        seconds: Counter[int] = Counter()
        for stay in self.stays:
            if stay.terminus is not None:
                seconds[stay.terminus] += round(stay.charge_s)
        return seconds


def itineraries(days: Sequence[Sequence[BusTrip]], rules: Rules) -> list[Itinerary]:
    heads = rules.single([trip for trips in days for trip in trips[:-1]])
    tails = rules.single([trip for trips in days for trip in trips[1:]])
    pauses = iter(_each(rules.pause(heads, tails)))
    nights = _each(rules.night(rules.whole(days)))
    return [
        _itinerary(trips, [*(next(pauses) for _ in trips[1:]), night], rules)
        for trips, night in zip(days, nights, strict=True)
    ]


def _each(pauses: Pause) -> list[Pause]:
    return [Pause(*one) for one in zip(*np.broadcast_arrays(*pauses), strict=True)]


def _itinerary(trips: Sequence[BusTrip], pauses: list[Pause], rules: Rules) -> Itinerary:
    """`pauses` holds the one after each trip."""
    night = pauses[-1]
    segments, stays = [], []
    segment = Segment(float(night.depart_s) - DAY_S, 0, float(night.after_km))
    for i, (trip, pause) in enumerate(zip(trips, pauses, strict=True)):
        segment.trips.append(trip)
        segment.km += trip.km + float(pause.before_km)
        segment.end_s = float(pause.arrive_s)
        if pause.charge_s:
            waits_at = trip.destination
            if not pause.at_depot and not rules.charging[waits_at]:
                waits_at = trips[i + 1].origin
            terminus = None if pause.at_depot else waits_at
            times_s = pause.arrive_s, pause.depart_s
            start_s, end_s = times_s if pause.at_depot else rules.hold(*times_s)
            stays.append(Halt(float(start_s), float(end_s), terminus, float(pause.charge_s)))
        if pause.charge_s or pause is night or pause.depart_s - pause.arrive_s >= BREAK_S:
            segments.append(segment)
            segment = Segment(float(pause.depart_s), 0, 0)
        segment.km += float(pause.after_km)
    return Itinerary(segments, stays)

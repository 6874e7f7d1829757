"""What a run of trips asks of a bus, and what the bus does between two runs.

Every field is an array, and every function broadcasts, so that one call weighs all the ways of
joining many runs to many others.
"""

import zlib
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from planner_core.importers.gtfs.timetable import DAY_S, BusTrip

Array = NDArray[Any]

# A bus returns to its depot for a stay this long, but leaves a charging terminus only for more.
DEPOT_STAY_S = 3600
LONGEST_LAYOVER_S = 2 * 3600


class Drain(NamedTuple):
    """A stretch of time's effect on a battery that starts it d kWh below full.

    It ends max(d + net, left) below full, and on the way is max(d + rise, deepest) below full.
    """

    net: Array
    left: Array
    rise: Array
    deepest: Array

    def then(self, later: "Drain") -> "Drain":
        return Drain(
            self.net + later.net,
            np.maximum(self.left + later.net, later.left),
            np.maximum(self.rise, self.net + later.rise),
            np.maximum(np.maximum(self.deepest, later.deepest), self.left + later.rise),
        )


class Work(NamedTuple):
    """Runs of trips that one bus each drives, with its stays between them."""

    start_s: Array
    end_s: Array
    # The end, but a minute or more after the last trip began: a study's times are whole minutes,
    # and a stay must not begin with the trip before it.
    free_s: Array
    origin: Array
    destination: Array
    first_route: Array
    last_route: Array
    route_changes: Array
    km: Array  # with deadhead
    net: Array
    left: Array
    rise: Array
    deepest: Array

    @property
    def drain(self) -> Drain:
        return Drain(self.net, self.left, self.rise, self.deepest)

    def take(self, index: Any) -> "Work":
        return Work(*(field[index] for field in self))

    def put(self, index: Any, work: "Work") -> None:
        for field, values in zip(self, work, strict=True):
            field[index] = values


class Pause(NamedTuple):
    """Between two runs a bus drives, may stay where it can charge, and drives on."""

    before_km: Array
    after_km: Array
    arrive_s: Array
    depart_s: Array
    charge_s: Array  # the part of the stay in which it can charge; 0 for none
    at_depot: Array


class Day(NamedTuple):
    """A run with its pull-out, pull-in and night, repeated day after day."""

    km: Array
    needs_kwh: Array  # of usable battery
    recovers: Array  # whether its stays can give back what it uses

    def fits(self, usable_kwh: float) -> Array:
        return self.recovers & (self.needs_kwh <= usable_kwh)


@dataclass(frozen=True)
class Rules:
    """How the buses of one depot move and charge."""

    road_km: Array  # between termini
    depot_km: Array  # by terminus
    charging: Array  # by terminus: whether a bus can charge there
    kwh_per_km: float  # on the most demanding day
    depot_kw: float  # into the battery
    terminus_kw: float
    grain_minutes: int  # stays count in whole multiples of this
    recovery_s: float
    shortest_layover_s: float
    connect_s: float
    longest_hold_s: float  # of a port at a terminus
    deadhead_kmh: float

    @property
    def everywhere(self) -> "Rules":
        """With a charger at every terminus."""
        return replace(self, charging=np.ones_like(self.charging))

    def single(self, trips: Sequence[BusTrip]) -> Work:
        """Each trip as a run of its own."""
        start_s, end_s, origin, destination = (
            np.array([(t.start_s, t.end_s, t.origin, t.destination) for t in trips], np.int64)
            .reshape(-1, 4)
            .T
        )
        km = np.array([trip.km for trip in trips], float)
        free_s = np.maximum(end_s, start_s + 60)
        drain = (km * self.kwh_per_km for _ in Drain._fields)
        route = np.array([zlib.crc32(trip.route.encode()) for trip in trips], np.int64)
        routes = route, route, np.zeros_like(route)
        return Work(start_s, end_s, free_s, origin, destination, *routes, km, *drain)

    def drive_s(self, km: Array) -> Array:
        return np.ceil(km * (3600 / self.deadhead_kmh))

    def in_time(self, head: Work, tail: Work) -> Array:
        drive_s = self.drive_s(self.road_km[head.destination, tail.origin])
        return head.end_s + drive_s + self.recovery_s <= tail.start_s

    def join(self, head: Work, tail: Work) -> Work:
        pause = self.pause(head, tail)
        km = head.km + pause.before_km + pause.after_km + tail.km
        drain = head.drain.then(self._drain(pause)).then(tail.drain)
        changes = head.route_changes + tail.route_changes + (head.last_route != tail.first_route)
        ends = head.start_s, tail.end_s, tail.free_s, head.origin, tail.destination
        return Work(*ends, head.first_route, tail.last_route, changes, km, *drain)

    def day(self, work: Work) -> Day:
        night = self.night(work)
        cycle = work.drain.then(self._drain(night))
        return Day(
            km=work.km + night.before_km + night.after_km,
            needs_kwh=np.maximum(cycle.left + cycle.rise, cycle.deepest),
            recovers=(cycle.net <= 0) & (night.charge_s > 0),
        )

    def night(self, work: Work) -> Pause:
        return self._at_depot(work, work.origin, work.start_s + DAY_S)

    def pause(self, head: Work, tail: Work) -> Pause:
        depot = self._at_depot(head, tail.origin, tail.start_s)
        layover = self._at_terminus(head, tail)
        detour_km = depot.before_km + depot.after_km - layover.before_km - layover.after_km
        stay_s = np.where(layover.charge_s > 0, LONGEST_LAYOVER_S, DEPOT_STAY_S)
        returns = (depot.depart_s - depot.arrive_s >= stay_s) & (
            self._charged_kwh(depot) > 2 * np.maximum(detour_km, 0) * self.kwh_per_km
        )
        return Pause(*(np.where(returns, *fields) for fields in zip(depot, layover, strict=True)))

    def _at_depot(self, head: Work, origin: Array, start_s: Array) -> Pause:
        before_km, after_km = self.depot_km[head.destination], self.depot_km[origin]
        arrive_s, depart_s = head.free_s + self.drive_s(before_km), start_s - self.drive_s(after_km)
        charge_s = self._counted_s(arrive_s, depart_s)
        return Pause(before_km, after_km, arrive_s, depart_s, charge_s, np.array(True))

    def _at_terminus(self, head: Work, tail: Work) -> Pause:
        """Wait where the last trip ended if a bus can charge there, or else drive on first."""
        km = self.road_km[head.destination, tail.origin]
        here = self.charging[head.destination]
        before_km, after_km = km * ~here, km * here
        arrive_s = head.free_s + self.drive_s(before_km)
        depart_s = tail.start_s - self.drive_s(after_km)
        long_enough = depart_s - arrive_s >= self.shortest_layover_s
        charges = long_enough & (here | self.charging[tail.origin])
        charge_s = self._counted_s(*self.hold(arrive_s, depart_s)) * charges
        return Pause(before_km, after_km, arrive_s, depart_s, charge_s, np.array(False))

    def hold(self, arrive_s: Array, depart_s: Array) -> tuple[Array, Array]:
        """From when until when a bus is connected in a layover."""
        plugged_s = arrive_s + self.connect_s
        return plugged_s, np.minimum(depart_s, plugged_s + self.longest_hold_s)

    def _counted_s(self, arrive_s: Array, depart_s: Array) -> Array:
        """As the study will count the stay, once its times are rounded down to the minute."""
        first = np.ceil(np.floor(arrive_s / 60) / self.grain_minutes)
        grain_s = 60 * self.grain_minutes
        return np.maximum(np.floor(depart_s / grain_s) - first, 0) * grain_s

    def _charged_kwh(self, pause: Pause) -> Array:
        return pause.charge_s / 3600 * np.where(pause.at_depot, self.depot_kw, self.terminus_kw)

    def _drain(self, pause: Pause) -> Drain:
        before, after = pause.before_km * self.kwh_per_km, pause.after_km * self.kwh_per_km
        net = before - self._charged_kwh(pause) + after
        left = np.maximum(net, after)
        return Drain(net, left, np.maximum(before, net), np.maximum(before, left))

    def tails(self, work: Work, chains: Sequence[Sequence[int]]) -> Work:
        """For each run of `work`, that run joined to all that follow it in its chain."""
        tails = Work(*(field.copy() for field in work))
        for back in range(2, max(map(len, chains), default=0) + 1):
            first, second = np.array([(c[-back], c[1 - back]) for c in chains if len(c) >= back]).T
            tails.put(first, self.join(work.take(first), tails.take(second)))
        return tails

    def whole(self, pieces: Sequence[Sequence[BusTrip]]) -> Work:
        """Each list of trips as one run."""
        edges = np.cumsum([0, *map(len, pieces)])
        chains = [range(first, last) for first, last in zip(edges, edges[1:], strict=False)]
        trips = self.single([trip for piece in pieces for trip in piece])
        return self.tails(trips, chains).take(edges[:-1])

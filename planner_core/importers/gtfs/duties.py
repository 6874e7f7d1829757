"""From a day's trips to buses: keep the blocks that a battery can do, cut the rest, chain all."""

import math
from collections import Counter, defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import compress, pairwise

import numpy as np

from planner_core.importers.gtfs.chaining import chain
from planner_core.importers.gtfs.cutting import Piece, cuttings
from planner_core.importers.gtfs.itinerary import Itinerary, itineraries
from planner_core.importers.gtfs.options import BusType
from planner_core.importers.gtfs.timetable import BusTrip, Timetable
from planner_core.importers.gtfs.work import Array, Rules

Duty = list[BusTrip]  # a block, or a loose trip

BATTERY_STEP_KWH = 50


@dataclass(frozen=True)
class LongDuty:
    """A block or a trip that a bus of the chosen type cannot do as it stands."""

    trips: tuple[BusTrip, ...]
    km: float  # with deadhead
    needs_kwh: float  # of usable battery, on the most demanding day
    recovers: bool  # false if its stays are too short to regain a day's energy
    termini: tuple[int, ...]  # charging at these would make it possible

    @property
    def name(self) -> str:
        first = self.trips[0]
        return f"Block {first.block}" if len(self.trips) > 1 else f"Trip {first.trip_id}"


@dataclass(frozen=True)
class Bus:
    itinerary: Itinerary
    pieces: tuple[Piece, ...]
    battery_kwh: float
    is_larger: bool  # than that of the chosen type


def read_duties(timetable: Timetable) -> tuple[list[Duty], list[str]]:
    """The blocks and loose trips, and the ids of blocks that no one bus could drive."""
    blocks: dict[str, Duty] = defaultdict(list)
    for trip in timetable.trips:
        # A trip of no time and no length needs no bus.
        if trip.km or trip.end_s > trip.start_s:
            blocks[trip.block].append(trip)
    duties = [[trip] for trip in blocks.pop("", [])]
    contradictory = []
    for block, trips in blocks.items():
        ordered = _instants_in_turn(trips)
        if all(timetable.follows(*pair) for pair in pairwise(ordered)):
            duties.append(ordered)
        else:
            duties += _linked_runs(trips)
            contradictory.append(block)
    return duties, contradictory


def _instants_in_turn(trips: Duty) -> Duty:
    """A trip of no duration that falls within another waits until that one ends."""
    ordered = trips[:1]
    for trip in trips[1:]:
        free_s = ordered[-1].end_s
        within = trip.start_s == trip.end_s < free_s
        ordered.append(replace(trip, start_s=free_s, end_s=free_s) if within else trip)
    return ordered


def _linked_runs(trips: Duty) -> list[Duty]:
    runs: list[Duty] = []
    for trip in trips:
        if trip.linked and runs and runs[-1][-1].end_s <= trip.start_s:
            runs[-1].append(trip)
        else:
            runs.append([trip])
    return runs


def sift(duties: Sequence[Duty], rules: Rules, bus: BusType) -> tuple[list[Duty], list[LongDuty]]:
    """The duties that the bus can do, and the others."""
    day = rules.day(rules.whole(duties))
    fits = day.fits(bus.usable_kwh)
    long = np.flatnonzero(~fits).tolist()
    termini = _helpful_termini([duties[i] for i in long], rules, bus)
    return list(compress(duties, fits)), [
        LongDuty(tuple(duties[i]), day.km[i], day.needs_kwh[i], bool(day.recovers[i]), helpful)
        for i, helpful in zip(long, termini, strict=True)
    ]


def _helpful_termini(duties: list[Duty], rules: Rules, bus: BusType) -> list[tuple[int, ...]]:
    """Few termini for all the duties together: the least used are dropped while all still fit."""

    def fit(some: list[Duty], rules: Rules) -> Array:
        return rules.day(rules.whole(some)).fits(bus.usable_kwh)

    helped = fit(duties, rules.everywhere)
    possible = list(compress(duties, helped))
    layover_s: Counter[int] = Counter()
    for day in itineraries(possible, rules.everywhere):
        layover_s.update(day.layover_s)
    fewest = rules.everywhere
    for terminus in sorted(range(len(rules.charging)), key=layover_s.__getitem__):
        charging = fewest.charging.copy()
        charging[terminus] = rules.charging[terminus]
        without = replace(rules, charging=charging)
        if terminus not in layover_s or fit(possible, without).all():
            fewest = without
    return [
        tuple(sorted(day.layover_s)) if helps else ()
        for day, helps in zip(itineraries(duties, fewest), helped, strict=True)
    ]


def schedule(
    duties: Sequence[Duty], rules: Rules, bus: BusType, *, split: bool
) -> tuple[list[Bus], list[BusTrip]]:
    """The buses, and the trips that no battery would make possible.

    What is too long for the bus, even once cut, goes to buses with larger batteries.
    """
    possible, long = sift(duties, rules, bus)
    whole = [Piece(tuple(duty)) for duty in possible]
    whole += [Piece(duty.trips) for duty in long if duty.recovers and not split]
    to_cut = [duty.trips for duty in long if split or not duty.recovers]
    ways = (_buses(whole + cut, rules, bus) for cut in cuttings(to_cut, rules, bus.usable_kwh))
    return min(ways, key=lambda way: (len(way[1]), len(way[0])))


def _buses(pieces: list[Piece], rules: Rules, bus: BusType) -> tuple[list[Bus], list[BusTrip]]:
    alone = rules.day(rules.whole([piece.trips for piece in pieces]))
    fits = alone.fits(bus.usable_kwh)
    oversize = alone.recovers & ~fits
    largest_kwh = _battery_kwh(alone.needs_kwh[oversize].max(initial=0), bus)
    chains = _chained(list(compress(pieces, fits)), rules, bus.usable_kwh)
    chains += _chained(list(compress(pieces, oversize)), rules, largest_kwh * bus.usable_share)
    days = [[trip for piece in pieces for trip in piece.trips] for pieces in chains]
    batteries_kwh = [_battery_kwh(kwh, bus) for kwh in rules.day(rules.whole(days)).needs_kwh]
    buses = [
        Bus(day, its_pieces, kwh, kwh > bus.battery_kwh)
        for day, its_pieces, kwh in zip(
            itineraries(days, rules), chains, batteries_kwh, strict=True
        )
    ]
    return buses, [trip for piece in compress(pieces, ~alone.recovers) for trip in piece.trips]


def _chained(pieces: list[Piece], rules: Rules, usable_kwh: float) -> list[tuple[Piece, ...]]:
    pieces = sorted(pieces, key=lambda p: (p.trips[0].start_s, p.trips[-1].end_s, p.trips[0]))
    chains = chain(rules.whole([piece.trips for piece in pieces]), rules, usable_kwh)
    return [tuple(pieces[i] for i in indices) for indices in chains]


def _battery_kwh(needs_kwh: float, bus: BusType) -> float:
    if needs_kwh <= bus.usable_kwh + 1e-6:
        return bus.battery_kwh
    return math.ceil(needs_kwh / bus.usable_share / BATTERY_STEP_KWH) * BATTERY_STEP_KWH

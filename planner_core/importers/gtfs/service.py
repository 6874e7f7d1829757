"""The buses that drive a timetable from a study's depots, and the termini that could help."""

from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import compress

import numpy as np

from planner_core.formats import listed
from planner_core.importers.gtfs import sites, termini
from planner_core.importers.gtfs.cutting import Piece
from planner_core.importers.gtfs.duties import Bus, Duty, LongDuty, read_duties, schedule, sift
from planner_core.importers.gtfs.host import Host
from planner_core.importers.gtfs.itinerary import Halt, itineraries
from planner_core.importers.gtfs.options import GtfsOptions
from planner_core.importers.gtfs.rows import start_text
from planner_core.importers.gtfs.sites import PlacedDepot, Yard
from planner_core.importers.gtfs.timetable import BusTrip, Stop, Timetable, together
from planner_core.importers.gtfs.work import Rules

# Days are built for a little more than the worst use, so that none hangs on a rounding.
RESERVE = 1.02


@dataclass(frozen=True)
class Terminus:
    stop: Stop
    layovers: int  # in which a bus could charge
    hours: float  # to charge, for all buses together
    node: str | None  # if buses charge there


@dataclass
class Service:
    timetable: Timetable
    depots: list[PlacedDepot]
    yards: list[Yard]
    contradictory_blocks: list[str]
    terminus_nodes: dict[int, str] = field(default_factory=dict)
    buses: list[tuple[Bus, Yard]] = field(default_factory=list)
    long_duties: list[LongDuty] = field(default_factory=list)  # before any remedy
    left_out: list[BusTrip] = field(default_factory=list)
    termini: list[Terminus] = field(default_factory=list)  # most layover first

    @property
    def deadhead_km(self) -> float:
        days = [bus.itinerary for bus, _ in self.buses]
        return sum(day.km - sum(trip.km for trip in day.trips) for day in days)

    @cached_property
    def pieces(self) -> list[Piece]:
        """Those of the agency's blocks, whole or cut, by start."""
        pieces = (piece for bus, _ in self.buses for piece in bus.pieces if piece.block)
        return sorted(pieces, key=lambda piece: piece.trips[0])

    def remedy(self, duty: LongDuty) -> str:
        """What became of a duty that was too long."""
        buses = {self._bus_of.get(trip) for trip in duty.trips}
        if None in buses:
            return "left out" if len(buses) == 1 else "cut, and partly left out"
        later = set(duty.trips[1:])
        if cuts := [start_text(p.trips[0].start_s) for p in self.pieces if p.trips[0] in later]:
            return f"cut into {len(cuts) + 1} pieces, at {listed(cuts)}"
        bus, _ = self.buses[self._bus_of[duty.trips[0]]]
        if bus.is_larger:
            return f"given a battery of {bus.battery_kwh:,g} kWh"
        return "charged at termini"

    @cached_property
    def _bus_of(self) -> dict[BusTrip, int]:
        return {t: i for i, (bus, _) in enumerate(self.buses) for t in bus.itinerary.trips}


def build_services(host: Host, days: Sequence[Timetable], options: GtfsOptions) -> list[Service]:
    """The days share their depots and charging termini, whose nodes get the roles they need."""
    every = together(days)
    depots = sites.choose_depots(host, every, options.depots)
    yards = sites.yards(every, depots, shared=options.plan_chooses_depot)
    wanted = {termini.find(every, stop): node for stop, node in options.termini}
    services, shares = [], []
    for timetable in days:
        duties, contradictory = read_duties(timetable)
        services.append(service := Service(timetable, depots, yards, contradictory))
        shares.append(_share_out(duties, yards))
        rules = _rules(host, service, options, wanted)
        for yard, share in shares[-1]:
            here = replace(rules, depot_km=yard.depot_km)
            service.long_duties += sift(share, here, options.bus)[1]
    if options.remedy == "terminus":
        helpful = (t for service in services for duty in service.long_duties for t in duty.termini)
        wanted = dict.fromkeys(helpful) | wanted
    terminus_nodes = termini.tie(host, every, wanted)
    for service, by_yard in zip(services, shares, strict=True):
        service.terminus_nodes = terminus_nodes
        _schedule(service, by_yard, _rules(host, service, options, wanted), options)
    return services


def _schedule(
    service: Service, shares: list[tuple[Yard, list[Duty]]], rules: Rules, options: GtfsOptions
) -> None:
    layovers: list[Halt] = []
    for yard, share in shares:
        here = replace(rules, depot_km=yard.depot_km)
        buses, left_out = schedule(share, here, options.bus, split=options.remedy != "battery")
        service.buses += [(bus, yard) for bus in buses]
        service.left_out += left_out
        layovers += _layovers(buses, here)
    service.buses.sort(key=lambda pair: pair[0].itinerary.trips[0])
    service.termini = _termini(service, layovers)


def _rules(host: Host, service: Service, options: GtfsOptions, tied: Iterable[int]) -> Rules:
    bus, settings, ports = options.bus, host.settings, host.ports(options.bus)
    return Rules(
        road_km=service.timetable.road_km,
        depot_km=service.yards[0].depot_km,
        charging=np.isin(np.arange(len(service.timetable.termini)), list(tied)),
        kwh_per_km=bus.kwh_per_km * host.worst_scale * RESERVE,
        depot_kw=ports.depot.kw * bus.efficiency,
        terminus_kw=ports.terminus.kw * bus.efficiency,
        grain_minutes=1 if settings.plugging == "by_stay" else settings.step_minutes,
        recovery_s=options.recovery_minutes * 60,
        shortest_layover_s=options.shortest_layover_minutes * 60,
        connect_s=(options.connect_minutes or 0) * 60,
        longest_hold_s=host.longest_hold_minutes(bus) * 60,
        deadhead_kmh=options.deadhead_kmh,
    )


def _share_out(duties: Sequence[Duty], yards: Sequence[Yard]) -> list[tuple[Yard, list[Duty]]]:
    """Each duty goes to the yard with the least deadhead to its start and from its end."""
    origins, destinations = [d[0].origin for d in duties], [d[-1].destination for d in duties]
    nearest = np.argmin([y.depot_km[origins] + y.depot_km[destinations] for y in yards], axis=0)
    return [(yards[y], list(compress(duties, nearest == y))) for y in np.unique(nearest)]


def _layovers(buses: Sequence[Bus], rules: Rules) -> list[Halt]:
    """The stays that the buses would have at termini, if all had chargers."""
    days = itineraries([bus.itinerary.trips for bus in buses], rules.everywhere)
    return [stay for day in days for stay in day.stays if stay.terminus is not None]


def _termini(service: Service, layovers: list[Halt]) -> list[Terminus]:
    counts = Counter(stay.terminus for stay in layovers)
    hours = np.zeros(len(service.timetable.termini))
    for stay in layovers:
        hours[stay.terminus] += stay.charge_s / 3600
    found = [
        Terminus(stop, counts[i], float(hours[i]), service.terminus_nodes.get(i))
        for i, stop in enumerate(service.timetable.termini)
    ]
    return sorted(found, key=lambda terminus: -terminus.hours)

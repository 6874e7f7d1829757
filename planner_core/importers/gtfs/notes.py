"""What an import assumed, and what the planner should look at, in sentences."""

from collections.abc import Iterator

import pandas as pd

from planner_core.formats import count, listed
from planner_core.importers.gtfs.feed import Feed
from planner_core.importers.gtfs.geo import DETOUR
from planner_core.importers.gtfs.host import Host
from planner_core.importers.gtfs.options import BusType, GtfsOptions
from planner_core.importers.gtfs.paths import UNTIMED_KMH
from planner_core.importers.gtfs.service import RESERVE, Service
from planner_core.importers.gtfs.sites import ASSUMED_DEPOT_KM
from planner_core.study.problems import Problem, quoted

MOST_TRIPS_NAMED = 20


def assumptions(
    feed: Feed, trips: pd.DataFrame, service: Service, host: Host, options: GtfsOptions
) -> Iterator[str]:
    """`trips` are the feed's rows for the day."""
    date = service.timetable.date
    why = "" if options.date else ", the first weekday with the most bus trips"
    why = why if options.date or date.weekday() < 5 else ", as no bus runs on weekdays"
    yield f"The day is {date:%A} {date}{why}."
    if feed.other_routes:
        yield f"Left out as not buses: {count(feed.other_routes, 'route')}."
    yield from _distances(trips)
    yield from _vehicles(service, host, options)
    yield from _depots(service, options)
    yield from _termini(service)
    yield from host.changes


def _distances(trips: pd.DataFrame) -> Iterator[str]:
    def total(rows: "pd.Series[bool]") -> int:
        return int(trips.loc[rows, "count"].sum())

    if unshaped := total(trips["shaped"].eq(False)):
        yield (
            f"For {count(unshaped, 'trip')} without a shape, distance runs straight from stop to "
            "stop, which understates it."
        )
    if untimed := total(trips["untimed"].eq(True)):
        yield (
            f"For {count(untimed, 'trip')} without a time at the first or last stop, it is "
            f"estimated at {UNTIMED_KMH} km/h."
        )


def _vehicles(service: Service, host: Host, options: GtfsOptions) -> Iterator[str]:
    bus, timetable, step = options.bus, service.timetable, host.settings.step_minutes
    yield (
        f"A bus has {bus.battery_kwh:,g} kWh, used from {bus.soc_max:.0%} down to "
        f"{bus.soc_min:.0%}, needs {bus.kwh_per_km:g} kWh/km, and charges at up to "
        f"{host.charger.power_kw:,g} kW. Its day is built for the most demanding scenario "
        f"(×{host.worst_scale:.3g}), with {RESERVE - 1:.0%} to spare."
    )
    blocks = len({trip.block for trip in timetable.trips} - {""})
    loose = sum(not trip.block for trip in timetable.trips)
    parts = [count(n, what) for n, what in ((blocks, "block"), (loose, "loose trip")) if n]
    layover = f"at least {options.layover_minutes:g} minutes" if options.layover_minutes else "no"
    yield (
        f"{count(len(service.buses), 'bus', 'buses')} cover {' and '.join(parts)}, chained with "
        f"{layover} {'between them' if options.layover_minutes else 'recovery time'} and no spare "
        f"buses. The timetable has up to {timetable.peak_trips:,} under way at once."
    )
    yield (
        f"Deadhead is {DETOUR:g} times the straight distance, at {options.deadhead_kmh:g} km/h: "
        f"{service.deadhead_km:,.0f} km in all. A bus returns to the depot if it can stay an hour."
    )
    if step > 15:
        yield (
            f"The study keeps its {step}-minute steps, and only whole steps of a stay count for "
            "charging. Importing at 15 minutes may need fewer buses and chargers."
        )


def _depots(service: Service, options: GtfsOptions) -> Iterator[str]:
    unplaced = [quoted(depot.node) for depot in service.depots if not depot.position]
    near = [quoted(yard.near.name) for yard in service.yards if yard.near]
    if unplaced:
        yards = f" (as {len(near)} yards, since the routes cover a region)" if near[1:] else ""
        who, has, it = ("Depots", "have", "each") if unplaced[1:] else ("Depot", "has", "it")
        yield (
            f"{who} {listed(unplaced)} {has} no position near the routes, so for deadhead "
            f"{it} is put {ASSUMED_DEPOT_KM} km from {listed(near)}{yards}."
        )
    if service.depots[1:]:
        if all(len(yard.nodes) == 1 for yard in service.yards):
            yield "Each bus is kept at the depot nearest to its trips."
        elif len(unplaced) < len(service.depots) and options.plan_chooses_depot:
            yield "Deadhead is to the furthest depot, so that a bus may be kept at any."


def _termini(service: Service) -> Iterator[str]:
    tied = [t for t in service.termini if t.node]
    if tied:
        pairs = [f"{quoted(t.stop.name)} (node {quoted(t.node)})" for t in tied]
        yield f"Buses may charge during layovers at {listed(pairs, len(pairs))}."
    elif waits := [t for t in service.termini if t.layovers]:
        yield (
            f"No bus charges at a terminus. Layovers are long enough at "
            f"{count(len(waits), 'terminus', 'termini')}, most of all at "
            f"{quoted(waits[0].stop.name)}. The Import page can tie them to nodes."
        )


def warnings(feed: Feed, trips: pd.DataFrame, service: Service, bus: BusType) -> Iterator[Problem]:
    def warning(file: str, message: str, remedy: str) -> Problem:
        return Problem(file, message, remedy, severity="warning")

    yield from feed.warnings
    if bare := [quoted(t) for t in trips.loc[trips["start_s"].isna(), "trip_id"].unique()]:
        yield warning(
            "stop_times.txt",
            f"Left out for having fewer than two stop times: {count(len(bare), 'trip')} of this "
            f"day ({listed(bare)}).",
            "If they do run, the feed is incomplete and the fleet too small.",
        )
    if blocks := [quoted(block) for block in service.contradictory_blocks]:
        yield warning(
            "trips.txt",
            f"No one bus could drive block {listed(blocks)}: its trips overlap or lie far apart.",
            "They are chained as loose trips.",
        )
    if larger := [b.battery_kwh for b, _ in service.buses if b.is_larger]:
        yield warning(
            "profiles.csv",
            f"Given a larger battery, of up to {max(larger):,g} kWh, for duties that "
            f"{bus.battery_kwh:,g} kWh cannot do: {count(len(larger), 'bus', 'buses')}.",
            "Check that such buses can be bought, or add a depot nearer to those routes.",
        )
    if service.left_out:
        km = sum(trip.km for trip in service.left_out)
        names = listed([quoted(trip.trip_id) for trip in service.left_out], MOST_TRIPS_NAMED)
        yield warning(
            "trips.txt",
            f"Left out, as no bus could regain their energy within a day: "
            f"{count(len(service.left_out), 'trip')} of {km:,.0f} km in all ({names}).",
            "Add a more powerful bus charger or a nearer depot, and import again.",
        )

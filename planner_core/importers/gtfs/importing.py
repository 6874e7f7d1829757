"""Put a feed's buses into a study."""

from collections import Counter, defaultdict
from dataclasses import dataclass
from itertools import count, islice

from planner_core.importers.gtfs import feed_notes, notes, provision
from planner_core.importers.gtfs.feed import Feed
from planner_core.importers.gtfs.host import Host, prepare
from planner_core.importers.gtfs.options import GtfsOptions
from planner_core.importers.gtfs.rows import bus_rows
from planner_core.importers.gtfs.service import Service, build_service
from planner_core.importers.result import Imported
from planner_core.study.draft import Cell, Draft, Row
from planner_core.study.problems import refusal


@dataclass(frozen=True)
class GtfsImport:
    imported: Imported
    service: Service
    names: list[str]  # of the buses' profiles


def import_gtfs(draft: Draft, feed: Feed, options: GtfsOptions | None = None) -> GtfsImport:
    options = options or GtfsOptions()
    whole, feed = (
        feed,
        feed.only(
            options.routes, trolleybuses=options.trolleybuses, keep_copies=options.keep_copies
        ),
    )
    date = options.date or feed.ordinary_weekday()
    timetable = feed.timetable(date)
    host, options = prepare(draft, options)
    service = build_service(host, timetable, options)
    if not service.buses:
        raise refusal(
            feed.name,
            f"No bus can be scheduled on {date}: the trips have no length, or are too long or "
            "too far from the depot for a bus to regain their energy within a day.",
            "Check the stops' and the depots' positions, and the power of the bus chargers.",
        )
    names = _names(host, len(service.buses))
    _add_buses(host, names, service, options)
    tight = list(provision.make_room(host, service, allow_upgrades=options.allow_upgrades))
    provision.make_trips_count(host, service, options.bus)
    imported = Imported(
        host.draft,
        _facts(service, options),
        (
            feed_notes.the_day(date, chosen=bool(options.date)),
            *feed_notes.assumptions(feed, [date]),
            *notes.assumptions(service, host, options),
        ),
        (
            *feed_notes.warnings(whole, feed, [date], by_route=bool(options.routes)),
            *notes.warnings(service, options.bus),
            *tight,
        ),
    )
    return GtfsImport(imported, service, names)


def _add_buses(host: Host, names: list[str], service: Service, options: GtfsOptions) -> None:
    tables: dict[str, list[Row]] = defaultdict(list)
    for name, (bus, _), depot in zip(names, service.buses, _homes(host, service), strict=True):
        for table, rows in bus_rows(name, bus, depot, options.bus, service.terminus_nodes).items():
            tables[table] += rows
    host.add(**tables)


def _names(host: Host, buses: int) -> list[str]:
    tables = ("profiles", "fleet", "stays", "trips")
    taken = set().union(*(host.ids(table, "profile") for table in tables))
    names = (f"bus-{number:0{len(str(buses))}d}" for number in count(1))
    return list(islice((name for name in names if name not in taken), buses))


def _homes(host: Host, service: Service) -> list[str | None]:
    """A blank lets the plan choose among all the study's depots; among fewer, take turns."""
    depots = {node.node for node in host.nodes if node.role == "depot"}
    turns: Counter[tuple[str, ...]] = Counter()
    homes: list[str | None] = []
    for _, yard in service.buses:
        free = len(depots) > 1 and depots == set(yard.nodes)
        homes.append(None if free else yard.nodes[turns[yard.nodes] % len(yard.nodes)])
        turns[yard.nodes] += 1
    if None in homes:
        host.changes.append("The plan chooses each bus's depot.")
    elif any(len(nodes) > 1 for nodes in turns):
        host.changes.append("Buses that could use either of several depots are shared out evenly.")
    return homes


def _facts(service: Service, options: GtfsOptions) -> dict[str, Cell]:
    timetable = service.timetable
    return {
        "date": timetable.date.isoformat(),
        "trips": len(timetable.trips),
        "revenue_km": round(timetable.revenue_km, 3),
        "buses": len(service.buses),
        "peak_trips": timetable.peak_trips,
        "deadhead_km": round(service.deadhead_km, 3),
        "long_duties": len(service.long_duties),
        "trips_left_out": len(service.left_out),
        "blocks": len(timetable.blocks),
        "peak_blocks": timetable.peak_blocks,
        "loose_trips": timetable.loose_trips,
        "pieces": len(service.pieces),
        "most_pieces": max((piece.parts for piece in service.pieces), default=0),
        "recovery_minutes": options.recovery_minutes,
        "charging_termini": len(service.terminus_nodes),
    }

"""Put a feed's buses into a study, for one day or for a year."""

import datetime
from collections import Counter, defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from itertools import count, islice

from planner_core.importers import year
from planner_core.importers.gtfs import feed_notes, notes, provision, season, week
from planner_core.importers.gtfs.feed import Feed
from planner_core.importers.gtfs.fleet import Vehicle, one_fleet
from planner_core.importers.gtfs.host import Host, prepare
from planner_core.importers.gtfs.options import GtfsOptions
from planner_core.importers.gtfs.outlines import outlines
from planner_core.importers.gtfs.rows import day_rows, profile_row
from planner_core.importers.gtfs.service import Service, build_services
from planner_core.importers.result import Imported
from planner_core.study.carried import ROUTE_SHAPES
from planner_core.study.draft import Cell, Draft, Row
from planner_core.study.problems import refusal
from planner_core.study.route_shapes import RouteShape


@dataclass(frozen=True)
class ImportedDay:
    service: Service
    names: list[str]  # of the profiles of its buses


@dataclass(frozen=True)
class GtfsImport:
    imported: Imported
    days: dict[year.Service, ImportedDay]  # on which buses run; the weekday comes first
    fleet: list[str]  # the names of all the profiles

    @property
    def service(self) -> Service:
        return next(iter(self.days.values())).service

    @property
    def names(self) -> list[str]:
        return next(iter(self.days.values())).names


def chosen_part(feed: Feed, options: GtfsOptions) -> Feed:
    return feed.only(
        options.routes, trolleybuses=options.trolleybuses, keep_copies=options.keep_copies
    )


def chosen_dates(feed: Feed, options: GtfsOptions) -> dict[year.Service, datetime.date]:
    if not options.year:
        date = options.date or feed.ordinary_weekday()
        return {week.kind_of(date): date}
    given = {week.kind_of(date): date for date in (*options.dates, options.date) if date}
    dates = week.ordinary_dates(feed) | given
    return {kind: dates[kind] for kind in year.SERVICES if kind in dates}


def import_gtfs(draft: Draft, feed: Feed, options: GtfsOptions | None = None) -> GtfsImport:
    options = options or GtfsOptions()
    whole, feed = feed, chosen_part(feed, options)
    dates = chosen_dates(feed, options)
    timetables = feed.timetables(list(dates.values()))
    host, options = prepare(draft, options)
    if options.year:
        host.monthly_energy = season.monthly_energy(host, options, feed.latitude)
    services = build_services(host, timetables, options)
    fleet = one_fleet(services)
    if not fleet:
        raise refusal(
            feed.name,
            f"No bus can be scheduled on {timetables[0].date}: the trips have no length, or are "
            "too long or too far from the depot for a bus to regain their energy within a day.",
            "Check the stops' and the depots' positions, and the power of the bus chargers.",
        )
    days = dict(zip(dates, services, strict=True))
    buses = dict(zip(_names(host, len(fleet)), fleet, strict=True))
    _add_buses(host, buses, options)
    _add_routes(host, outlines(feed, timetables), options)
    add_days = _add_year if options.year else _add_day
    added = add_days(host, feed, days, buses, options)
    tight = list(provision.make_room(host, services[0], allow_upgrades=options.allow_upgrades))
    provision.make_trips_count(host, services[0], options.bus)
    taken = list(dates.values())
    from_feed = Imported(
        host.draft,
        _facts(services[0], options) | {"buses": len(fleet)},
        warnings=tuple(feed_notes.warnings(whole, feed, taken, by_route=bool(options.routes))),
    )
    routine = Imported(
        host.draft,
        {},
        (*feed_notes.assumptions(feed, taken), *notes.assumptions(services[0], host, options)),
        (*notes.warnings(services, fleet, options.bus), *tight),
    )
    named = {k: ImportedDay(days[k], _drivers(days[k], n, buses)) for n, k in enumerate(days)}
    imported = replace(from_feed.joined(added, routine), adds=options.keep_buses)
    return GtfsImport(imported, named, list(buses))


Days = dict[year.Service, Service]
Buses = dict[str, Vehicle]  # by the name of the profile


def _add_buses(host: Host, buses: Buses, options: GtfsOptions) -> None:
    homes = _homes(host, buses.values())
    host.add(
        profiles=[profile_row(name, bus.battery_kwh, options.bus) for name, bus in buses.items()],
        fleet=[{"profile": n, "node": h, "count": 1} for n, h in zip(buses, homes, strict=True)],
    )


def _add_routes(host: Host, shapes: Iterable[RouteShape], options: GtfsOptions) -> None:
    """Earlier routes stay or go with their buses."""
    kept = host.draft.rows(ROUTE_SHAPES) if options.keep_buses else []
    new = [row for shape in shapes if (row := shape.row()) not in kept]
    host.draft = host.draft.with_tables(**{ROUTE_SHAPES: [*kept, *new]})


def _add_day(host: Host, feed: Feed, days: Days, buses: Buses, options: GtfsOptions) -> Imported:
    ((kind, service),) = days.items()
    host.add(**_rows(kind, days, buses, options))
    said = feed_notes.the_day(service.timetable.date, chosen=bool(options.date))
    return Imported(host.draft, {}, (said,), tuple(notes.one_day_in_a_year(host)))


def _add_year(host: Host, feed: Feed, days: Days, buses: Buses, options: GtfsOptions) -> Imported:
    rows = {kind: _rows(kind, days, buses, options) for kind in year.SERVICES}
    southern = feed.latitude < 0
    filled = year.with_buses(host.draft, rows, energy=host.monthly_energy, southern=southern)
    # The year leaves blank cells out. Stays keep their node's, as those of one day do.
    stays = [row | {"node": row.get("node")} for row in filled.draft.rows("stays")]
    host.draft = filled.draft.with_tables(stays=stays)
    return week.told(host.draft, feed, days, len(buses)).joined(filled)


def _rows(
    kind: year.Service, days: Days, buses: Buses, options: GtfsOptions
) -> dict[str, list[Row]]:
    number = list(days).index(kind) if kind in days else -1
    terminus_nodes = next(iter(days.values())).terminus_nodes
    tables: dict[str, list[Row]] = defaultdict(list)
    for name, bus in buses.items():
        own = day_rows(name, bus.duties.get(number), options.bus, terminus_nodes)
        for table, rows in own.items():
            tables[table] += rows
    return tables


def _drivers(service: Service, number: int, buses: Buses) -> list[str]:
    name_of = {id(bus.duties.get(number)): name for name, bus in buses.items()}
    return [name_of[id(duty)] for duty, _ in service.buses]


def _names(host: Host, buses: int) -> list[str]:
    tables = ("profiles", "fleet", "stays", "trips")
    taken = set().union(*(host.ids(table, "profile") for table in tables))
    names = (f"bus-{number:0{len(str(buses))}d}" for number in count(1))
    return list(islice((name for name in names if name not in taken), buses))


def _homes(host: Host, fleet: Iterable[Vehicle]) -> Sequence[str | None]:
    """A blank lets the plan choose among all the study's depots; among fewer, take turns."""
    depots = {node.node for node in host.nodes if node.role == "depot"}
    turns: Counter[tuple[str, ...]] = Counter()
    homes: list[str | None] = []
    for bus in fleet:
        free = len(depots) > 1 and depots == set(bus.depots)
        homes.append(None if free else bus.depots[turns[bus.depots] % len(bus.depots)])
        turns[bus.depots] += 1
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

"""What an import assumed, and what the planner should look at, in sentences."""

import math
from collections import Counter
from collections.abc import Iterator, Sequence

from planner_core.formats import count, listed, node_name
from planner_core.importers.gtfs.feed_notes import warning
from planner_core.importers.gtfs.fleet import Vehicle
from planner_core.importers.gtfs.geo import DETOUR
from planner_core.importers.gtfs.host import Host
from planner_core.importers.gtfs.options import BusType, GtfsOptions
from planner_core.importers.gtfs.power import Port
from planner_core.importers.gtfs.service import RESERVE, Service
from planner_core.importers.gtfs.sites import ASSUMED_DEPOT_KM
from planner_core.importers.result import caveat
from planner_core.study.problems import Problem, quoted

MOST_TRIPS_NAMED = 20


def assumptions(service: Service, host: Host, options: GtfsOptions) -> Iterator[str]:
    yield from _vehicles(host, options.bus)
    yield from _duties(service, options)
    yield from _plugging(host, service)
    yield from _depots(service, options)
    yield from _termini(service, host, options)
    yield from host.changes


def _vehicles(host: Host, bus: BusType) -> Iterator[str]:
    no_ac = " and no AC" if bus.max_ac_kw == 0 else ""
    yield caveat(
        f"buses of {bus.battery_kwh:,g} kWh that use {bus.kwh_per_km:g} kWh/km",
        f"A bus needs {bus.kwh_per_km:g} kWh/km. It is assumed to have {bus.battery_kwh:,g} kWh, "
        f"used from {bus.soc_max:.0%} down to {bus.soc_min:.0%}, and to take up to "
        f"{bus.max_dc_kw:,g} kW of DC{no_ac}.",
    )
    yield from host.season_notes
    season = f" on the hardest day of the year (×{host.day_scale:.3g})" * (host.day_scale > 1)
    yield (
        f"Its day is built for the most demanding scenario (×{host.scenario_scale:.3g}){season}, "
        f"with {RESERVE - 1:.0%} to spare, and for {_port(host.ports(bus).depot)} at the depot."
    )


def _port(port: Port) -> str:
    charger = port.charger
    shared = charger.shares_power and port.kw * charger.ports > (charger.total_kw or 0)
    limit = f", whose {charger.ports} ports share {charger.total_kw:,g} kW" if shared else ""
    return f"{port.kw:,g} kW ({quoted(charger.charger)}{limit})"


def _duties(service: Service, options: GtfsOptions) -> Iterator[str]:
    timetable, pieces = service.timetable, service.pieces
    work = []
    if timetable.blocks:
        cut = len({piece.block for piece in pieces if piece.parts > 1})
        how = f"With {cut:,} cut to fit the battery, they make" if cut else "They make"
        text = (
            f"The agency has {count(len(timetable.blocks), 'block')}, with up to "
            f"{timetable.peak_blocks:,} out at once. {how} {count(len(pieces), 'piece')} of work."
        )
        risk = f"splitting {count(cut, 'duty', 'duties')} too long for a battery"
        yield caveat(risk, text) if cut else text
        work.append(count(len(pieces), "piece"))
    else:
        yield caveat(
            "duties that are not the agency's own",
            "The feed has no blocks, so the agency's own duties are not known.",
        )
    if linked := sum(trip.linked for trip in timetable.trips):
        yield (
            f"By transfers.txt, {count(linked, 'trip')} must follow another on the same bus. Such "
            "a link ranks above the blocks, and is cut only where the battery demands it."
        )
    if timetable.loose_trips:
        work.append(count(timetable.loose_trips, "loose trip"))
    minutes = options.recovery_minutes
    day = f"{timetable.date:%A} {timetable.date}" if options.year else "It"
    recovery = f"an assumed {minutes:g} min or more of" if minutes else "no"
    yield caveat(
        "no spare buses",
        f"{day} takes {count(len(service.buses), 'bus', 'buses')} to drive {' and '.join(work)}, "
        f"with {recovery} recovery time between them and no spare buses. The timetable has up to "
        f"{count(timetable.peak_trips, 'trip')} under way at once.",
    )
    yield caveat(
        "estimated empty running (deadhead)",
        f"Deadhead is {DETOUR:g} times the straight distance, at {options.deadhead_kmh:g} km/h: "
        f"{service.deadhead_km:,.0f} km in all. A bus returns to the depot if it can stay an hour.",
    )


def _plugging(host: Host, service: Service) -> Iterator[str]:
    settings = host.settings
    if settings.plugging == "by_period":
        yield (
            f"The study plugs by period, so only whole {settings.step_minutes}-minute steps of a "
            "stay count for charging. To count every minute, set plugging to by stay and import "
            "again."
        )
        return
    depots = {depot.node for depot in service.depots}
    swaps = any(node.swap_times for node in host.nodes if node.node in depots)
    yield "Stays count by the minute, and a bus keeps its port until it leaves" + (
        " or staff swap cables."
        if swaps
        else ". Expect about a port for each bus, unless the depot's node is given swap times."
    )


def _depots(service: Service, options: GtfsOptions) -> Iterator[str]:
    unplaced = [quoted(node_name(depot.node)) for depot in service.depots if not depot.position]
    near = [quoted(yard.near.name) for yard in service.yards if yard.near]
    if unplaced:
        yards = f" (as {len(near)} yards, since the routes cover a region)" if near[1:] else ""
        who, has, it = ("Depots", "have", "each") if unplaced[1:] else ("Depot", "has", "it")
        yield caveat(
            "a guess at where buses are kept",
            f"{who} {listed(unplaced)} {has} no position near the routes, so for deadhead "
            f"{it} is put {ASSUMED_DEPOT_KM} km from {listed(near)}{yards}.",
        )
    if service.depots[1:]:
        if all(len(yard.nodes) == 1 for yard in service.yards):
            yield "Each bus is kept at the depot nearest to its trips."
        elif len(unplaced) < len(service.depots) and options.plan_chooses_depot:
            yield "Deadhead is to the furthest depot, so that a bus may be kept at any."


def _termini(service: Service, host: Host, options: GtfsOptions) -> Iterator[str]:
    if options.remedy == "terminus" and not any(duty.termini for duty in service.long_duties):
        why = "have too little layover" if service.long_duties else "do not occur"
        yield f"No terminus is taken for blocks that the battery cannot do, as they {why}."
    if tied := [t for t in service.termini if t.node]:
        places = [
            quoted(t.stop.name) + ("" if t.node == t.stop.name else f" (node {quoted(t.node)})")
            for t in tied
        ]
        lost = options.connect_minutes
        yield caveat(
            "layovers at termini that are kept",
            f"Buses may charge at {listed(places, len(places))}, at up to "
            f"{_port(host.ports(options.bus).terminus)}. A layover is assumed to need "
            f"{options.shortest_layover_minutes:g} min or more"
            + (f", of which {lost:g} min goes on connecting." if lost else "."),
        )
        if (minutes := host.longest_hold_minutes(options.bus)) < math.inf:
            yield f"A bus is assumed to leave a terminus's charger free after {minutes:g} min."
    elif waits := [t for t in service.termini if t.layovers]:
        yield (
            f"No bus charges at a terminus. Layovers are long enough at "
            f"{count(len(waits), 'terminus', 'termini')}, most of all at "
            f"{quoted(waits[0].stop.name)}. Choose termini to charge there."
        )


def one_day_in_a_year(host: Host) -> Iterator[Problem]:
    if (kinds := len(host.records("days"))) > 1:
        yield warning(
            "days.csv",
            f"The study has {kinds:,} kinds of day, and this one day's trips now run on all.",
            "Import a whole year to give Saturdays and Sundays their own.",
        )


def warnings(days: Sequence[Service], fleet: Sequence[Vehicle], bus: BusType) -> Iterator[Problem]:
    if blocks := [*dict.fromkeys(quoted(b) for day in days for b in day.contradictory_blocks)]:
        yield warning(
            "trips.txt",
            f"No one bus could drive block {listed(blocks)}: its trips overlap or lie far apart.",
            "They are chained as loose trips.",
        )
    for node, termini in Counter(days[0].terminus_nodes.values()).items():
        if termini > 1:
            yield warning(
                "stays.csv",
                f"Node {quoted(node)} serves {termini} termini, so a plan lets them share ports.",
                "Give each terminus a node of its own.",
            )
    if larger := [b.battery_kwh for b in fleet if b.battery_kwh > bus.battery_kwh]:
        yield warning(
            "profiles.csv",
            caveat(
                f"batteries of up to {max(larger):,g} kWh",
                f"Given a larger battery, of up to {max(larger):,g} kWh, for duties that "
                f"{bus.battery_kwh:,g} kWh cannot do: {count(len(larger), 'bus', 'buses')}.",
            ),
            "Check that such buses can be bought, or add a depot nearer to those routes.",
        )
    if left_out := [trip for day in days for trip in day.left_out]:
        km = sum(trip.km for trip in left_out)
        names = listed([quoted(trip.trip_id) for trip in left_out], MOST_TRIPS_NAMED)
        yield warning(
            "trips.txt",
            caveat(
                f"leaving out {count(len(left_out), 'trip')} that no bus could drive",
                f"Left out, as no bus could regain their energy within a day: "
                f"{count(len(left_out), 'trip')} of {km:,.0f} km in all ({names}).",
            ),
            "Add a more powerful bus charger or a nearer depot, and import again.",
        )

"""Sessions as tables: of one site, and of one vehicle."""

from collections.abc import Iterator

from planner_core.formats import number
from planner_core.plan.lanes import Hold
from planner_core.plan.parking import NEVER, home_of
from planner_core.plan.port_days import PortDays
from planner_core.report.ports.wording import SiteWords, energy_kwh
from planner_core.report.section import Table

MOVE = "Cable move"
NEXT_TRIP = "Leaves for"
COLUMNS = "Time", "Vehicle", "Port", "Until", "Charging", MOVE, NEXT_TRIP, "Battery", "kWh"
CAPTION = "Power and energy are at the grid side, and kWh are net of discharging."
# A minute, and cells by column.
Line = tuple[int, dict[str, str]]


def timetable(words: SiteWords) -> Table:
    """Each plug-in, each cable move and each stay at home without a port, in order of time."""
    lines = sorted([*_cleared(words), *_plug_ins(words), *_no_port(words)], key=lambda x: x[0])
    unused = {name for name in (MOVE, NEXT_TRIP) if not any(c.get(name) for _, c in lines)}
    columns = [name for name in COLUMNS if name not in unused]
    rows = [[cells.get(name, "") for name in columns] for _, cells in lines]
    caption = f"A vehicle is connected at the time given. {CAPTION}"
    if words.site.kept:
        caption += " The day does not repeat, so an overnight stay has a row on each side of 00:00."
    return Table("In order of time", columns, rows, caption, text_columns=len(columns) - 2)


def vehicle_table(days: PortDays, vehicle: int) -> Table:
    """Where and when one vehicle is plugged in, from midnight."""
    sessions = days.day.sessions
    rows = []
    for node in dict.fromkeys(sessions.node[sessions.vehicle == vehicle].tolist()):
        words = SiteWords(days, node)
        for hold in words.site.whole_holds:
            if hold.parked.vehicle == vehicle:
                when = words.span(hold.start, hold.end)
                where = words.name, words.ports[hold.lane]
                rows.append([when, *where, words.power(hold.flows), number(energy_kwh(hold))])
    columns = ["Connected", "Site or depot", "Port", "Charging", "kWh"]
    return Table("Its sessions", columns, sorted(rows), CAPTION, text_columns=4)


def _who_and_where(words: SiteWords, hold: Hold) -> dict[str, str]:
    return {"Vehicle": words.vehicle(hold), "Port": words.port(hold)}


def _plug_ins(words: SiteWords) -> Iterator[Line]:
    moves = {
        (on.lane, minute): f"Take it from {words.vehicle(off)}" if off else "Already parked"
        for minute, off, on in words.site.moves
        if on
    }
    for hold in words.site.whole_holds:
        since, until = _ends(words, hold)
        cells = {
            "Time": since,
            "Until": until,
            NEXT_TRIP: words.leaves_for(hold.parked, hold.end),
            "Charging": words.power(hold.flows),
            MOVE: moves.get((hold.lane, hold.start), ""),
            "Battery": words.charge(hold) if until else "",
            "kWh": number(energy_kwh(hold)),
        }
        yield hold.start, cells | _who_and_where(words, hold)


def _ends(words: SiteWords, hold: Hold) -> tuple[str, str]:
    """Midnight is no time to act for a vehicle that stays on its port."""
    site = words.site
    if site.comes_in(hold) and site.goes_on(hold):
        return "All day", ""
    since = "since " * (hold.start < 0) + words.time(hold.start)
    if hold.parked.vehicle not in site.kept:
        return since, words.time(hold.end)
    return (
        "Overnight" if site.comes_in(hold) else since,
        "Next day" if site.goes_on(hold) else words.time(hold.end),
    )


def _cleared(words: SiteWords) -> Iterator[Line]:
    """Cables that come out of a parked vehicle, and go into no other just then."""
    for move in words.site.moves:
        if move.off and not move.on:
            time = words.time(move.minute)
            cells = {"Time": time, "Until": time, MOVE: "Disconnect; it stays parked"}
            yield move.minute, cells | _who_and_where(words, move.off)


def _no_port(words: SiteWords) -> Iterator[Line]:
    for stay in words.site.unplugged:
        if home_of(words.plan, stay.vehicle) == words.site.node:
            cells = {
                "Time": "All day" if stay.depart == NEVER else words.time(stay.arrive),
                "Vehicle": words.plan.timeline.vehicles[stay.vehicle].name,
                "Port": "No port",
                NEXT_TRIP: words.leaves_for(stay, stay.depart),
                "Charging": f"Parks {words.span(stay.arrive, stay.depart)}, and is not connected",
            }
            yield stay.arrive, cells

"""The buses' duties, those that a battery cannot do, and layovers, as people read them."""

from collections.abc import Iterator, Sequence

from planner_core.formats import MISSING, count, kwh, listed, number
from planner_core.importers.gtfs.duties import LongDuty
from planner_core.importers.gtfs.importing import GtfsImport
from planner_core.importers.gtfs.options import BusType
from planner_core.importers.gtfs.rows import end_text, named, start_text
from planner_core.importers.gtfs.service import Service
from planner_core.report.section import Table
from planner_core.study.problems import Problem


def duty_table(service: Service, names: Sequence[str]) -> Table:
    """`names` are those of the buses' profiles."""
    rows = []
    for name, (bus, _) in zip(names, service.buses, strict=True):
        day = bus.itinerary
        *breaks, night = [stay for stay in day.stays if stay.terminus is None]
        rows.append(
            [
                name,
                _span(night.depart_s, night.arrive_s),
                named(piece.name for piece in bus.pieces),
                named(trip.route for trip in day.trips),
                ", ".join(_span(stay.arrive_s, stay.depart_s) for stay in breaks) or MISSING,
                f"{len(day.trips):,}",
                f"{day.km:,.0f}",
            ]
        )
    columns = ["Bus", "Out", "Blocks", "Routes", "Back at the depot", "Trips", "km"]
    caption = "Times and km include deadhead."
    if not service.pieces:
        columns, *rows = [row[:2] + row[3:] for row in [columns, *rows]]
    elif any(piece.parts > 1 for piece in service.pieces):
        caption += " (1/2) is the first of a block's two pieces."
    title = f"The duties of {count(len(rows), 'bus', 'buses')}"
    return Table(title, columns, rows, caption, text_columns=len(columns) - 2)


def long_duty_table(service: Service, bus: BusType) -> Table:
    termini = service.timetable.termini
    rows = [
        [
            duty.name,
            _hours(duty),
            listed([termini[t].name for t in duty.termini], 2) or "None: layovers too short",
            (remedy := service.remedy(duty))[0].upper() + remedy[1:],
            number(duty.km),
            number(duty.needs_kwh - bus.usable_kwh) if duty.recovers else "Time to charge",
        ]
        for duty in service.long_duties
    ]
    blocks = sum(len(duty.trips) > 1 for duty in service.long_duties)
    kinds = [count(n, kind) for n, kind in ((blocks, "block"), (len(rows) - blocks, "trip")) if n]
    return Table(
        f"{listed(kinds)} that this battery cannot do",
        ["Work", "Hours", "Termini that would do", "Outcome", "km", "Lacks (kWh)"],
        rows,
        f"The battery gives {kwh(bus.usable_kwh)} between charges. Energy is that of the most "
        "demanding scenario and season.",
        text_columns=4,
    )


def long_duty_warnings(result: GtfsImport, bus: BusType) -> Iterator[Problem]:
    """The same, for a terminal. Those of the weekend are only counted."""
    (_, first), *others = result.days.items()
    yield from _each_long_duty(first.service, bus)
    for kind, day in others:
        if long := day.service.long_duties:
            names = listed([duty.name for duty in long])
            message = f"Too long for the battery on {kind}s, and treated alike: {names}."
            yield Problem("", message, severity="warning")


def _each_long_duty(service: Service, bus: BusType) -> Iterator[Problem]:
    termini = service.timetable.termini
    for duty in service.long_duties:
        fault = f"needs {kwh(duty.needs_kwh)} between charges, but gets {kwh(bus.usable_kwh)}"
        fault = fault if duty.recovers else "has too little time to regain a day's energy"
        remedy = f"It is {service.remedy(duty)}."
        if duty.termini:
            remedy += (
                f" Charging at {listed([termini[t].name for t in duty.termini])} would do too."
            )
        message = f"{duty.name} ({_hours(duty)}, {number(duty.km)} km) {fault}."
        yield Problem("", message, remedy, severity="warning")


def termini_table(service: Service) -> Table:
    rows = [
        [t.stop.name, t.node or MISSING, f"{t.layovers:,}", number(t.hours)]
        for t in service.termini
        if t.layovers or t.node
    ]
    return Table(
        "Layovers long enough to charge",
        ["Terminus", "Charges at node", "Layovers", "Hours"],
        rows,
        "Hours are those in which the study would let a bus charge, for all buses together. Choose "
        "a terminus under “Charging at termini”, and the plan may build chargers there.",
        text_columns=2,
    )


def _hours(duty: LongDuty) -> str:
    return _span(duty.trips[0].start_s, duty.trips[-1].end_s)


def _span(start_s: float, end_s: float) -> str:
    return f"{start_text(start_s)}–{end_text(end_s)}"

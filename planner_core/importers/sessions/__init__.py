"""EV profiles and fleets from a charger network's log of sessions."""

from dataclasses import dataclass, replace

from planner_core.importers.result import Imported
from planner_core.importers.sessions.clock import Clock, read_clock
from planner_core.importers.sessions.day import Day, busy_day
from planner_core.importers.sessions.fleet import add_cars
from planner_core.importers.sessions.log import Log, headers_in, read_log
from planner_core.importers.sessions.options import Reading, SessionOptions
from planner_core.importers.sessions.sites import Tie, host_nodes, tie_sites
from planner_core.importers.source import Source
from planner_core.study.draft import Draft

__all__ = [
    "Log",
    "Reading",
    "SessionOptions",
    "SessionsImport",
    "headers_in",
    "import_sessions",
    "read_log",
]


@dataclass(frozen=True)
class SessionsImport:
    """The changed study, and what a preview shows of how it came about."""

    imported: Imported
    clock: Clock
    day: Day
    ties: dict[str, Tie]  # by site


def import_sessions(
    draft: Draft, log: Log, options: SessionOptions | None = None
) -> SessionsImport:
    options = options or SessionOptions()
    source = Source(log.name, warnings=list(log.warnings))
    placed = [(n.lat, n.lon) for n in host_nodes(draft) if n.lat is not None and n.lon is not None]
    clock = read_clock(source, log, options.time_zone, placed[0] if placed else None)
    day = busy_day(source, log, clock.local_s, options)
    draft, ties = tie_sites(source, draft, log, day.cars, options)
    draft = add_cars(source, draft, day.cars, ties, options.keep_evs)
    source.assumptions += log.assumptions
    imported = source.imported(
        draft,
        sessions=len(log.energy_kwh),
        energy_kwh=round(float(log.energy_kwh.sum()), 3),
        sites=len(log.sites),
        left_out=log.left_out,
        date=day.date.isoformat(),
        evs=sum(car.count for car in day.cars),
        day_energy_kwh=round(day.energy_kwh, 3),
    )
    return SessionsImport(replace(imported, adds=options.keep_evs), clock, day, ties)

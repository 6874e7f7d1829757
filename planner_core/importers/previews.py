"""Whole imports for the dashboard, which also return what their previews show."""

import datetime
from collections.abc import Sequence
from dataclasses import replace

from planner_core.importers.gtfs import Feed, GtfsImport, GtfsOptions, import_gtfs
from planner_core.importers.gtfs.timetable import Timetable, together
from planner_core.importers.result import Imported
from planner_core.importers.sessions import Log, SessionOptions, SessionsImport, import_sessions
from planner_core.importers.steps import Step, credit, drop_placeholder_evs, drop_placeholders, run
from planner_core.study.draft import Draft


def trips_on(feed: Feed, dates: Sequence[datetime.date]) -> Timetable:
    return together(feed.timetables(dates))


def timetable(draft: Draft, feed: Feed, options: GtfsOptions, steps: Sequence[Step]) -> GtfsImport:
    cleared = drop_placeholders(draft)
    for step in steps:
        cleared = step(cleared.draft).joined(cleared)
    result = import_gtfs(cleared.draft, feed, options)
    imported = run(
        draft, lambda _: cleared, lambda _: result.imported, credit("timetable", feed.name)
    )
    return replace(result, imported=imported)


def charging_log(draft: Draft, log: Log, options: SessionOptions) -> SessionsImport:
    results = []

    def step(cleared: Draft) -> Imported:
        results.append(import_sessions(cleared, log, options))
        return results[0].imported

    steps = drop_placeholders, drop_placeholder_evs, step, credit("EV fleet", log.name)
    imported = run(draft, *steps)
    return replace(results[0], imported=imported)

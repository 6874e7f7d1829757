"""A feed's bus trips, and the timetable of one day."""

import datetime
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path

import numpy as np
import pandas as pd

from planner_core.importers.gtfs import copies, limits, ordinary
from planner_core.importers.gtfs.calendar import Calendar, read_calendar
from planner_core.importers.gtfs.files import FeedFiles
from planner_core.importers.gtfs.links import Link, read_links, with_links
from planner_core.importers.gtfs.paths import TIME_EXAMPLE, read_paths, read_stops, seconds
from planner_core.importers.gtfs.timetable import DAY_S, BusTrip, Stop, Timetable, between_termini
from planner_core.study.problems import Problem, quoted, refusal

# Bus and trolleybus, and among the extended types coach, bus and trolleybus services.
BUS_ROUTE_TYPES = {3, 11, *range(200, 300), *range(700, 801)}
TROLLEYBUS_TYPES = {11, 800}


@dataclass(frozen=True)
class Route:
    route_id: str
    name: str  # as on the bus
    long_name: str
    is_trolleybus: bool


@dataclass(frozen=True)
class Feed:
    name: str
    routes: tuple[Route, ...]  # bus routes that have trips
    other_routes: int  # rail, ferries and the like
    stops: list[Stop]
    calendar: Calendar
    # A row for each trip, or each span of one in frequencies.txt: `count` departures, `every_s`
    # apart. The count is 0 for a trip without stop times, and leaves out its `copies`. Rows with
    # the same `twin` are one trip.
    trips: pd.DataFrame
    lines: dict[str, np.ndarray]  # latitudes and longitudes, by the trips' `line`
    links: frozenset[Link]
    warnings: tuple[Problem, ...]

    def only(
        self, routes: Sequence[str] = (), *, trolleybuses: bool = False, keep_copies: bool = False
    ) -> "Feed":
        """With the trips that are to be imported. A route that is named is always taken."""
        ids = [route_id for route in routes for route_id in self._route_ids(route)]
        ids = ids or [r.route_id for r in self.routes if trolleybuses or not r.is_trolleybus]
        if self.routes and not ids:
            message = "Its only buses are trolleybuses, which run under wires."
            remedy = "To plan battery buses in their place, ask for trolleybuses too."
            raise refusal(self.name, message, remedy)
        trips = self.trips[self.trips["route_id"].isin(ids)]
        if not keep_copies:
            trips = copies.without_overlaps(trips)
            trips = trips.assign(twin=copies.twins(trips))
        return replace(self, trips=trips)

    def has_copies(self) -> bool:
        """Of the feed as it was read."""
        return not self.only(trolleybuses=True).daily["trips"].equals(self.daily["trips"])

    @cached_property
    def daily(self) -> pd.DataFrame:
        """The trips and the km of each day, by its ordinal."""
        trips = self.trips[self.trips["count"] > 0]
        weights = pd.DataFrame({"trips": trips["count"], "km": trips["count"] * trips["km"]})
        services = trips["service_id"].astype(object).map(lambda service: frozenset([service]))
        shared = trips["twin"].duplicated(keep=False)
        together = trips[shared].groupby("twin")["service_id"].apply(frozenset)
        services = services.mask(shared, trips["twin"].map(together))
        first = ~trips["twin"].duplicated()
        sums = weights[first].groupby(services[first], sort=False).sum()
        return self.calendar.totals(list(sums.index), sums).astype({"trips": int})

    def ordinary_weekday(self) -> datetime.date:
        """Failing that, a day of the weekend."""
        trips = self.daily["trips"]
        for weekdays in (ordinary.WORKDAYS, range(7)):
            if date := ordinary.ordinary_day(trips[trips > 0], weekdays):
                return date
        raise refusal(
            self.name,
            "No bus trip with stop times runs on any date.",
            "Check stop_times.txt, and that the service ids of trips.txt are in the calendar.",
        )

    def listed(self, date: datetime.date) -> pd.DataFrame:
        running = self.trips["service_id"].isin(self.calendar.services_on(date))
        return copies.once_each(self.trips[running])

    @property
    def latitude(self) -> float:
        return float(
            np.median([self.stops[int(stop)].lat for stop in self.trips["origin"].dropna()])
        )

    def timetables(self, dates: Sequence[datetime.date]) -> list[Timetable]:
        """They share their termini."""
        days = {date: _departures(self._running(date)) for date in dates}
        ends = {end for trips in days.values() for t in trips for end in (t.origin, t.destination)}
        self._within(len(ends), limits.MAX_END_STOPS, f"first and last stops on {dates[0]}")
        # Many buses share a pattern of frequencies.txt, so a link names none of them.
        single = set(self.trips.loc[self.trips["every_s"] == 0, "trip_id"])
        links = [link for link in self.links if single.issuperset(link)]
        return [with_links(day, links) for day in between_termini(days, self.stops)]

    def _running(self, date: datetime.date) -> pd.DataFrame:
        listed = self.listed(date)
        count = int(listed["count"].sum())
        if not count:
            usual, (first, last) = self.ordinary_weekday(), self.calendar.span()
            raise refusal(
                self.name,
                f"No bus trip runs on {date}.",
                f"Choose a day of service from {first} to {last}, such as {usual}.",
            )
        self._within(count, limits.MAX_DAY_TRIPS, f"bus trips on {date}")
        return listed[listed["count"] > 0]

    def _within(self, count: int, limit: int, what: str) -> None:
        if count > limit:
            message = f"The feed has {count:,} {what}; the limit is {limit:,}."
            raise refusal(self.name, message, "Choose fewer routes.")

    def _route_ids(self, route: str) -> list[str]:
        ids = [r.route_id for r in self.routes if r.route_id == route]
        ids = ids or [r.route_id for r in self.routes if r.name == route]
        if not ids:
            some = ", ".join(r.name for r in self.routes[:20])
            raise refusal(
                self.name, f"There is no bus route {quoted(route)}.", f"Its routes include {some}."
            )
        return ids


def read_feed(name: str, source: bytes | Path) -> Feed:
    """Read a zip's bytes, or the path of a zip or a folder."""
    files = FeedFiles(name, source)
    routes, other_ids = _read_routes(files)
    calendar = read_calendar(files)
    trips = _read_trips(files, routes, other_ids, calendar)
    paths, stops, lines = read_paths(files, trips, read_stops(files))
    trips = _with_frequencies(files, trips.join(paths))
    trips = trips.assign(copies=0, twin=np.arange(len(trips)))
    links = read_links(files)
    used = set(trips["route_id"])
    served = tuple(route for route in routes.values() if route.route_id in used)
    warnings = tuple(files.warnings)
    return Feed(name, served, len(other_ids), stops, calendar, trips, lines, links, warnings)


def _read_routes(files: FeedFiles) -> tuple[dict[str, Route], set[str]]:
    table = files.required(
        "routes.txt", ["route_id", "route_type"], ["route_short_name", "route_long_name"]
    )
    types = table.parsed("route_type", int, "a whole number, such as 3 for a bus")
    ids, short, long = map(table.text, ("route_id", "route_short_name", "route_long_name"))
    routes = {
        route_id: Route(
            route_id, name or long_name or route_id, long_name, kind in TROLLEYBUS_TYPES
        )
        for route_id, name, long_name, kind in zip(ids, short, long, types, strict=True)
        if kind in BUS_ROUTE_TYPES
    }
    if not routes:
        raise refusal(
            table.name,
            "The feed has no bus routes.",
            "Buses have the route_type 3, 11, 200 to 299 or 700 to 800.",
        )
    return routes, set(ids) - set(routes)


def _read_trips(
    files: FeedFiles, routes: dict[str, Route], other_ids: set[str], calendar: Calendar
) -> pd.DataFrame:
    required, optional = ["trip_id", "route_id", "service_id"], ["block_id", "shape_id"]
    table = files.required("trips.txt", required, optional)
    trips = pd.DataFrame({column: table.text(column) for column in required + optional})
    for column, ids, where in (
        ("route_id", [*routes, *other_ids], "routes.txt"),
        ("service_id", list(calendar.services), "calendar.txt or calendar_dates.txt"),
    ):
        if (unknown := ~trips[column].isin(ids).to_numpy()).any():
            what = f"is not in {where} ({unknown.sum():,} such trips)."
            files.warn(table.problem(unknown, column, what, "Those trips are left out."))
    clashing = (trips["trip_id"].duplicated() & ~trips.duplicated()).to_numpy()
    if clashing.any():
        what = f"is the id of an earlier trip too ({clashing.sum():,} such rows)."
        files.warn(table.problem(clashing, "trip_id", what, "Only the first of each is read."))
    trips = trips.drop_duplicates("trip_id")
    trips = trips[trips["route_id"].isin(list(routes))].reset_index(drop=True)
    return trips.assign(route=[routes[route_id].name for route_id in trips["route_id"]])


def _with_frequencies(files: FeedFiles, trips: pd.DataFrame) -> pd.DataFrame:
    """A trip in frequencies.txt is only a pattern, which leaves until just before `end_time`."""
    table = files.optional("frequencies.txt", ["trip_id", "start_time", "end_time", "headway_secs"])
    spans = pd.DataFrame(
        {
            "trip_id": table.text("trip_id"),
            "from_s": table.parsed("start_time", seconds, TIME_EXAMPLE),
            "until_s": table.parsed("end_time", seconds, TIME_EXAMPLE),
            "every_s": table.parsed("headway_secs", _positive, "a number of seconds above 0"),
        }
    ).drop_duplicates(["trip_id", "from_s"])
    trips = trips.merge(spans, "left", on="trip_id")
    repeats = trips["every_s"].notna()
    span_s = trips["until_s"] - trips["from_s"]
    count = np.ceil(span_s.where(span_s >= 0, span_s % DAY_S) / trips["every_s"]).fillna(1)
    start_s = trips["from_s"].fillna(trips["start_s"])
    return trips.assign(
        count=count.where(trips["start_s"].notna(), 0).astype(int),
        every_s=trips["every_s"].fillna(0),
        start_s=start_s,
        end_s=start_s + trips["end_s"] - trips["start_s"],
        # Many buses share a pattern, so its block names none of them.
        block_id=trips["block_id"].mask(repeats, ""),
    ).drop(columns=["from_s", "until_s"])


def _positive(text: str) -> int:
    if int(text) <= 0:
        raise ValueError(text)
    return int(text)


def _departures(listed: pd.DataFrame) -> list[BusTrip]:
    return [
        BusTrip(
            start_s=int(row["start_s"] + n * row["every_s"]),
            end_s=int(row["end_s"] + n * row["every_s"]),
            trip_id=row["trip_id"],
            route=row["route"],
            block=row["block_id"],
            origin=int(row["origin"]),
            destination=int(row["destination"]),
            km=row["km"],
        )
        for row in listed.to_dict("records")
        for n in range(row["count"])
    ]

"""What was taken from a feed and what was not, in sentences. These can change a fleet most."""

import datetime
from collections.abc import Iterator, Sequence

import pandas as pd

from planner_core.formats import count, listed
from planner_core.importers.gtfs import copies, ordinary
from planner_core.importers.gtfs.feed import Feed
from planner_core.importers.gtfs.paths import UNTIMED_KMH
from planner_core.importers.gtfs.timetable import beyond_a_bus
from planner_core.study.problems import Problem, quoted

# A day with this many times another's trips may well need more buses.
NOTABLY_BUSIER = 1.1
# A chosen day with this many times the trips of most weekdays may be an overlap of calendars.
FAR_BUSIER = 1.5


def warning(file: str, message: str, remedy: str) -> Problem:
    return Problem(file, message, remedy, severity="warning")


def the_day(date: datetime.date, *, chosen: bool) -> str:
    why = ", the first ordinary weekday with the most bus trips"
    why = "" if chosen else why if date.weekday() < 5 else ", as no bus runs on weekdays"
    return f"The day is {date:%A} {date}{why}."


def assumptions(feed: Feed, dates: Sequence[datetime.date]) -> Iterator[str]:
    trips = _rows(feed, dates)

    def total(rows: "pd.Series[bool]") -> int:
        return int(trips.loc[rows, "count"].sum())

    busier, notable = _busier_days(feed, dates)
    if busier and not notable:
        yield busier
    if feed.other_routes:
        yield f"Left out as not buses: {count(feed.other_routes, 'route')}."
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


def warnings(
    whole: Feed, feed: Feed, dates: Sequence[datetime.date], *, by_route: bool
) -> Iterator[Problem]:
    """`feed` is the part of the `whole` that is imported. The first date is the weekday."""
    busier, notable = _busier_days(feed, dates)
    if notable:
        remedy = "The fleet is not sized for that. If so many do run, import that date."
        yield warning("calendar.txt", busier, remedy)
    yield from _unusual(feed, dates[0])
    for date in dates:
        yield from _copies(feed.listed(date), date)
    if not by_route:
        yield from _trolleybuses(whole, feed, dates[0])
    yield from feed.warnings
    yield from _faulty_trips(_rows(feed, dates))


def _rows(feed: Feed, dates: Sequence[datetime.date]) -> pd.DataFrame:
    rows = pd.concat([feed.listed(date) for date in dates])
    return rows[~rows.index.duplicated()]


def _busier_days(feed: Feed, dates: Sequence[datetime.date]) -> tuple[str, bool]:
    """A sentence, if there are any, and whether they are much busier."""
    most = max(int(feed.listed(date)["count"].sum()) for date in dates)
    trips = feed.daily["trips"]
    busier = trips[trips > most].sort_values(ascending=False, kind="stable")
    if busier.empty:
        return "", False
    days = [
        f"{datetime.date.fromordinal(day):%a} {datetime.date.fromordinal(day)} ({n:,})"
        for day, n in zip(busier.index, busier, strict=True)
    ]
    have = "has" if len(days) == 1 else "have"
    sentence = f"{count(len(days), 'day')} {have} more than the {count(most, 'trip')} taken"
    return f"{sentence}: {listed(days)}.", busier.iloc[0] > NOTABLY_BUSIER * most


def _unusual(feed: Feed, date: datetime.date) -> Iterator[Problem]:
    if date.weekday() not in ordinary.WORKDAYS:
        return
    daily = ordinary.in_force(feed.daily, feed.ordinary_weekday())
    trips = ordinary.on_weekdays(daily.loc[daily["trips"] > 0, "trips"], ordinary.WORKDAYS)
    usual, taken = trips.quantile(0.5, "higher"), feed.listed(date)["count"].sum()
    if taken >= FAR_BUSIER * usual:
        other = datetime.date.fromordinal(int(trips.index[trips == usual][0]))
        yield warning(
            "calendar.txt",
            f"{date} has {taken:,} trips, but most weekdays have {usual:,} or fewer.",
            f"If two calendars overlap by mistake then, import a date such as {other}.",
        )


def _copies(trips: pd.DataFrame, date: datetime.date) -> Iterator[Problem]:
    taken = int(trips["count"].sum())
    if dropped := int(trips["copies"].sum()):
        rows = trips[trips["copies"] > 0]
        windows = rows[rows["every_s"] > 0]
        causes = []
        if len(windows):
            alike = trips[(trips["every_s"] > 0) & trips["pattern"].isin(windows["pattern"])]
            names = [*map(quoted, alike["trip_id"].unique())]
            causes.append(
                f"{count(len(names), 'trip')} ({listed(names, 2)}) carry the same frequency window"
            )
        if services := [*map(quoted, rows.loc[rows["every_s"] == 0, "service_id"].unique())]:
            causes.append(f"service {listed(services)} repeats trips of another")
        yield warning(
            "frequencies.txt" if len(windows) else "trips.txt",
            f"On {date} the feed lists {taken + dropped:,} trips, of which {taken:,} differ in "
            f"route, stops or time: {' and '.join(causes)}. Each is taken once.",
            "If they all do run, import again and keep the copies.",
        )
    if len(doubled := copies.doubled(trips)):
        yield warning(
            "trips.txt",
            f"With the route, stops and time of another on {date}: {len(doubled):,} of {taken:,} "
            f"trips ({listed([*map(quoted, doubled['trip_id'])])}). Each gets a bus of its own.",
            f"If they are copies, only {taken - len(doubled):,} run: remove the others.",
        )


def _trolleybuses(whole: Feed, feed: Feed, date: datetime.date) -> Iterator[Problem]:
    taken = set(feed.trips["route_id"])
    if names := [quoted(r.name) for r in whole.routes if r.route_id not in taken]:
        trips = whole.only(trolleybuses=True).listed(date)
        left_out = int(trips.loc[~trips["route_id"].isin(taken), "count"].sum())
        yield warning(
            "routes.txt",
            f"Left out as trolleybuses, which run under wires: route {listed(names)}, with "
            f"{left_out:,} of the day's {trips['count'].sum():,} trips.",
            "To plan battery buses in their place, ask for trolleybuses too.",
        )


def _faulty_trips(trips: pd.DataFrame) -> Iterator[Problem]:
    hours = (trips["end_s"] - trips["start_s"]) / 3600
    too_fast = beyond_a_bus(trips["km"], hours) & (trips["count"] > 0)
    if too_fast.any():
        worst = (trips["km"] / hours)[too_fast].idxmax()
        yield warning(
            "stop_times.txt",
            f"Too fast for a bus: {count(int(too_fast.sum()), 'trip')}, such as "
            f"{quoted(trips['trip_id'][worst])}, with {trips['km'][worst]:,.0f} km in "
            f"{hours[worst] * 60:,.0f} min. They are taken as they are.",
            "Check their times, and their stops' positions.",
        )
    if bare := [quoted(t) for t in trips.loc[trips["start_s"].isna(), "trip_id"].unique()]:
        yield warning(
            "stop_times.txt",
            f"Left out for having fewer than two stop times: {count(len(bare), 'trip')} of "
            f"this day ({listed(bare)}).",
            "If they do run, the feed is incomplete and the fleet too small.",
        )

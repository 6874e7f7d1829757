"""A feed's ordinary weekday, Saturday and Sunday, and how near they come to all its days."""

import datetime
from collections.abc import Iterator, Mapping

import pandas as pd

from planner_core.formats import count, number
from planner_core.importers import year
from planner_core.importers.gtfs import ordinary
from planner_core.importers.gtfs.calendar import weekday_of
from planner_core.importers.gtfs.feed import Feed
from planner_core.importers.gtfs.feed_notes import warning
from planner_core.importers.gtfs.service import Service
from planner_core.importers.result import Imported
from planner_core.study.draft import Cell, Draft
from planner_core.study.problems import Problem

WEEKDAYS_OF: dict[year.Service, tuple[int, ...]] = {
    "weekday": tuple(ordinary.WORKDAYS),
    "Saturday": (5,),
    "Sunday": (6,),
}
# Further than this from the whole feed's km is a warning.
KM_ERROR = 0.1


def kind_of(date: datetime.date) -> year.Service:
    return next(kind for kind, weekdays in WEEKDAYS_OF.items() if date.weekday() in weekdays)


def ordinary_dates(feed: Feed) -> dict[year.Service, datetime.date]:
    """Only those on which buses run."""
    first = feed.ordinary_weekday()
    trips = ordinary.in_force(feed.daily, first)["trips"]
    dates = {kind: ordinary.ordinary_day(trips, days, first) for kind, days in WEEKDAYS_OF.items()}
    return {kind: date for kind, date in (dates | {kind_of(first): first}).items() if date}


def told(draft: Draft, feed: Feed, days: Mapping[year.Service, Service], buses: int) -> Imported:
    """`draft` has its year filled."""
    facts: dict[str, Cell] = {}
    parts = []
    for kind in WEEKDAYS_OF:
        day = days.get(kind)
        trips, out = (len(day.timetable.trips), len(day.buses)) if day else (0, 0)
        date = day.timetable.date.isoformat() if day else None
        own = {"date": date, "trips": trips, "buses": out}
        facts |= {f"{kind.lower()}_{name}": value for name, value in own.items()}
        work = f"{date}, with {count(trips, 'trip')} on {count(out, 'bus', 'buses')}"
        parts.append(f"{kind}s are {work if day else 'without service'}")
    week = (
        f"{'; '.join(parts)[0].upper()}{'; '.join(parts)[1:]}. One fleet of {buses:,} drives them "
        "all, and a bus without duty stays at its depot."
    )
    lost = tuple(_without_times(feed, days))
    return Imported(draft, facts, (week,), lost).joined(_accuracy(draft, feed, days))


def _without_times(feed: Feed, days: Mapping[year.Service, Service]) -> Iterator[Problem]:
    first = feed.ordinary_weekday().toordinal()
    for day in range(first, min(first + 6, datetime.date.max.toordinal()) + 1):
        kind = kind_of(date := datetime.date.fromordinal(day))
        idle = kind != "weekday" and kind not in days
        if idle and (bare := int(feed.listed(date)["start_s"].isna().sum())):
            message = f"{kind}s get no service, for want of stop times: {count(bare, 'trip')}."
            yield warning("stop_times.txt", message, "If they do run, the feed is incomplete.")


def _accuracy(draft: Draft, feed: Feed, days: Mapping[year.Service, Service]) -> Imported:
    kinds = year.kinds_of_day(draft)
    km = {kind: day.timetable.revenue_km for kind, day in days.items()}
    own_km = sum(kind.count * km.get(kind.services[0], 0) for kind in kinds)
    daily = ordinary.in_force(feed.daily, feed.ordinary_weekday())
    feed_km = _mean_day_km(daily) * sum(kind.count for kind in kinds)
    error = own_km / feed_km - 1 if feed_km else 0.0
    facts: dict[str, Cell] = {
        "year_km": round(own_km, 1),
        "feed_year_km": round(feed_km, 1),
        "km_error": round(error, 5) + 0.0,
    }
    first, last = (datetime.date.fromordinal(day) for day in daily.index[[0, -1]])
    off = f"{abs(error):.1%} {'over' if error > 0 else 'under'} the {number(feed_km)} km of"
    text = (
        f"These days come to {number(own_km)} km in service a year, "
        f"{off if abs(error) >= 0.005 else 'within 0.5% of'} a year like the whole feed, which "
        f"runs from {first} to {last}."
    )
    if abs(error) <= KM_ERROR:
        return Imported(draft, facts, (text,))
    remedy = "The buses' energy bill is off by about as much."
    if error > 0:
        remedy += " For holidays, count some weekdays as Sundays among the kinds of day."
    return Imported(draft, facts, (), (warning("days.csv", text, remedy),))


def _mean_day_km(daily: pd.DataFrame) -> float:
    """Each day of the week counts alike, so that a broken week does not tilt it."""
    by_weekday = daily["km"].groupby(weekday_of(daily.index.to_numpy())).mean().reindex(range(7))
    workday_km = by_weekday[list(ordinary.WORKDAYS)].mean()
    return float(by_weekday.fillna(dict.fromkeys(ordinary.WORKDAYS, workday_km)).sum() / 7)

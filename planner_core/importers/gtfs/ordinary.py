"""The day that stands for a feed's weekdays, Saturdays or Sundays: the busiest that is no freak.

Where two calendars overlap, or a holiday's service is added and the usual one not taken away, a
day has far more trips than any fleet runs. So a level of service counts only if it recurs.
"""

import datetime
from collections.abc import Collection

import numpy as np
import pandas as pd

from planner_core.importers.gtfs.calendar import weekday_of

WORKDAYS = range(5)
# A level recurs if one day of the week has it this many weeks running, or one day in so many has.
WEEKS_RUNNING = 3
ONE_DAY_IN = 5


def on_weekdays(trips: "pd.Series[int]", weekdays: Collection[int]) -> "pd.Series[int]":
    """`trips` is by day, as an ordinal."""
    return trips[np.isin(weekday_of(trips.index.to_numpy()), list(weekdays))]


def ordinary_day(
    trips: "pd.Series[int]", weekdays: Collection[int], since: datetime.date = datetime.date.min
) -> datetime.date | None:
    """The first of these days of the week with the most trips that recur, if possible `since`."""
    trips = on_weekdays(trips, weekdays)
    if trips.empty:
        return None
    weeks = [trips.reindex(trips.index + 7 * week, fill_value=0) for week in range(WEEKS_RUNNING)]
    level = max(np.min(weeks, axis=0).max(), np.sort(trips)[-1 - len(trips) // ONE_DAY_IN])
    day = min(trips.index[trips == level], key=lambda day: day < since.toordinal())
    return datetime.date.fromordinal(int(day)) if level else None


def in_force(daily: pd.DataFrame, ordinary: datetime.date) -> pd.DataFrame:
    """The days that a feed really covers: a route or two may be listed for years beyond them."""
    full = daily.index[daily["trips"] >= daily["trips"][ordinary.toordinal()] / 2]
    weekend = 2
    return daily[(daily.index >= full[0] - weekend) & (daily.index <= full[-1] + weekend)]

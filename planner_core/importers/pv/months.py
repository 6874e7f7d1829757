"""PV output, digested month by month for a year of days."""

import datetime

import numpy as np

from planner_core.importers.pv.year import Floats, Place
from planner_core.importers.source import Source
from planner_core.importers.year.kinds import months_text
from planner_core.importers.year.memory import Sun, SunMonth
from planner_core.study.days import ALL_MONTHS

# A month's peak import falls on a day of high load and little sun.
DULL_SHARE = 0.1
_FEWEST_DAYS = 10  # of a month


def sun_by_month(
    source: Source, dates: list[datetime.date], shares: Floats, place: Place | None
) -> Sun:
    month = np.array([date.month for date in dates])
    held = {m for m in ALL_MONTHS if (month == m).sum() >= _FEWEST_DAYS}
    # The sun stands about as high in the month that lies as far on the solstice's other side.
    taken = {m: m if m in held else 13 - m for m in ALL_MONTHS}
    missing = months_text(set(ALL_MONTHS) - held)
    if not held.issuperset(taken.values()):
        message = f"It has too few whole days of {missing}, so it is cut short or damaged."
        raise source.refusal(message, "Download the hourly values of a whole year.")
    if missing:
        source.warn(
            f"It holds less than a year, and lacks {missing}. Each of those months takes the "
            "output of the month in which the sun stands as high.",
            "For the real weather, download a whole year.",
        )
    if len(dates) > 366:
        source.assume("It holds several years, and each month is the mean of them all.")
    if any((date.month, date.day) == (2, 29) for date in dates):
        source.assume("29 February counts toward February's mean, and the year has 365 days.")
    source.assume(
        f"Dull sun is the mean of the darkest {DULL_SHARE:.0%} of each month's days. Other days "
        "have mean sun, which flatters PV a little where its surplus cannot be sold."
    )
    months = [_digest(shares[month == taken[m]]) for m in ALL_MONTHS]
    june, december = (np.count_nonzero(months[m - 1].mean) for m in (6, 12))
    longer_in_december = None if june == december else bool(december > june)
    return Sun(months=months, southern=place.lat < 0 if place else longer_in_december)


def _digest(days: Floats) -> SunMonth:
    darkest = np.argsort(days.sum(axis=1), kind="stable")[: round(DULL_SHARE * len(days))]
    mean, dull = (own.mean(axis=0).round(5).tolist() for own in (days, days[darkest]))
    return SunMonth(mean=mean, dull=dull)

"""A record of load, digested month by month for a year of days."""

import datetime
from collections.abc import Collection

import numpy as np
from numpy.typing import NDArray

from planner_core.importers.load.days import filled_in
from planner_core.importers.load.record import Floats, Record
from planner_core.importers.source import Source
from planner_core.importers.year.kinds import months_text
from planner_core.importers.year.memory import Load, LoadMonth, Peaks
from planner_core.study.days import ALL_MONTHS
from planner_core.study.schema import DAY_MINUTES

Bools = NDArray[np.bool_]

_FEWEST_DAYS = 14  # with fewer, a month's peak counts only if no other year has that month
_MOST_YEARS = 10  # whose peaks are kept
_DIGITS = 5


def load_by_month(source: Source, record: Record, peak_kw: float) -> Load:
    shares = np.maximum(record.kw, 0.0) / peak_kw
    dates, weekend = _calendar(source, record)
    month, year = (np.array([getattr(d, part) for d in dates]) for part in ("month", "year"))
    # A stray reading, such as the next midnight's, does not make a month.
    read = np.isfinite(shares).mean(axis=1)
    whole = read >= min(0.5, read.max())
    held = set(month[whole].tolist())
    _describe(source, record, dates, held)
    highest = _highest_by_hour(shares)

    def mean_day(wanted: int, off: bool) -> list[float]:
        days = weekend == off if (whole & (weekend == off)).any() else np.ones(len(dates), bool)
        nearest = _nearest(wanted, set(month[whole & days].tolist()))
        return _stored(_mean(shares[days & (month == nearest)]))

    def digest(wanted: int) -> LoadMonth:
        own = month == _nearest(wanted, held)
        means = [mean_day(wanted, off) for off in (False, True)]
        years = [own & (year == y) for y in np.unique(year[own])]
        years = ([d for d in years if read[d].sum() >= _FEWEST_DAYS] or [own])[-_MOST_YEARS:]
        peak_days = [highest[days][np.nanargmax(highest[days]) // 24] for days in years]
        known = wanted in held and read[own].sum() >= _FEWEST_DAYS
        return LoadMonth(
            weekday=means[0],
            weekend=means[1],
            weekday_share=round(
                read[own & ~weekend].sum() / read[own].sum() if known else 5 / 7, 6
            ),
            peak_day=_stored(np.mean([filled_in(day) for day in peak_days], axis=0)),
            years=[_peaks(highest[days], weekend[days], means) for days in years],
        )

    top = int(np.nanargmax(shares)) // shares.shape[1]
    return Load(
        peak_kw=round(peak_kw, 6),
        months=[digest(wanted) for wanted in ALL_MONTHS],
        highest_day=_stored(filled_in(shares[top])),
        highest_month=int(month[top]),
    )


def _calendar(source: Source, record: Record) -> tuple[list[datetime.date], Bools]:
    """Each day's date, and whether it is at a weekend."""
    if record.dated:
        return record.dates, np.array([date.isoweekday() > 5 for date in record.dates])
    days = np.arange(len(record.dates))
    first = datetime.date(2004 if len(days) == 366 else 2001, 1, 1)
    dates = [first + datetime.timedelta(day) for day in days.tolist()]
    if len(days) < 7:
        return dates, np.zeros(len(days), bool)
    mean_kw = np.nanmean(record.kw, axis=1)
    weekend = min(((days - start) % 7 < 2 for start in range(7)), key=lambda w: mean_kw[w].mean())
    source.assume(
        "It has no dates, so it is taken to start on 1 January, and the two quietest days of its "
        "weeks to be the weekend."
    )
    return dates, weekend


def _describe(source: Source, record: Record, dates: list[datetime.date], held: set[int]) -> None:
    if missing := set(ALL_MONTHS) - held:
        source.warn(
            f"It holds less than a year, with no readings for {months_text(missing)}. Those months "
            "take the load of the nearest month that has some, and so miss any heating or cooling.",
            "For a year's bill, export twelve months.",
        )
    if (dates[-1] - dates[0]).days > 370:
        source.assume(
            f"It runs from {dates[0]} to {dates[-1]}. Each month of the year is the mean of the "
            "years that have it, and its peak the mean of their peaks."
        )
    if any((date.month, date.day) == (2, 29) for date in dates):
        source.assume("29 February counts toward February's mean, and the year has 365 days.")
    if gaps := int(np.isnan(record.kw).sum()):
        source.assume(
            f"Intervals with no reading ({gaps:,}), as when the clocks go forward, are left out of "
            "the means."
        )
    source.assume("Holidays count as the days of the week that they fall on.")


def _nearest(month: int, held: Collection[int]) -> int:
    return min(held, key=lambda other: (min((other - month) % 12, (month - other) % 12), other))


def _highest_by_hour(shares: Floats) -> Floats:
    """Day by hour; NaN where there is no reading."""
    slot = DAY_MINUTES // shares.shape[1]
    slots = [slice(60 * hour // slot, (60 * hour + 59) // slot + 1) for hour in range(24)]
    return np.stack([np.fmax.reduce(shares[:, own], axis=1) for own in slots], axis=1)


def _peaks(highest: Floats, weekend: Bools, means: list[list[float]]) -> Peaks:
    """An hour that was never read has its mean load."""
    usual = _highest_by_hour(np.array(means))
    read = [np.fmax.reduce(highest[weekend == off], axis=0, initial=np.nan) for off in (0, 1)]
    weekday, off = np.where(np.isnan(read), usual, read)
    return Peaks(weekday=_stored(weekday), weekend=_stored(off))


def _mean(days: Floats) -> Floats:
    counts = np.isfinite(days).sum(axis=0)
    return filled_in(np.where(counts, np.nansum(days, axis=0) / np.maximum(counts, 1), np.nan))


def _stored(shares: Floats) -> list[float]:
    return shares.round(_DIGITS).tolist()

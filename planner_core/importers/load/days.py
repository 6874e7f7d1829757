"""One day to stand for a record of load."""

import numpy as np

from planner_core.importers.dates import iso_date
from planner_core.importers.load.record import Floats, Record
from planner_core.importers.source import Source
from planner_core.study.problems import quoted

DAYS = ("peak", "typical", "mean")

_LAST_WEEKDAY = 5


def chosen_day(source: Source, record: Record, day: str) -> tuple[Floats, str]:
    """Its load in kW, and its name."""
    word = day.strip().casefold()
    if word == "mean":
        source.assume("The study's day is the mean of all days.")
        counts = np.isfinite(record.kw).sum(axis=0)
        mean = np.where(counts, np.nansum(record.kw, axis=0) / np.maximum(counts, 1), np.nan)
        return _without_gaps(source, mean), "mean"
    if word == "peak":
        index, why = int(np.nanmax(record.kw, axis=1).argmax()), "which has the highest load"
    elif word == "typical":
        index, why = _most_typical(record)
    elif record.dated and (date := iso_date(word)) in record.dates:
        index, why = record.dates.index(date), "as asked"
    else:
        span = f", or a date from {record.dates[0]} to {record.dates[-1]}" * record.dated
        message = f"It has no readings for the day {quoted(day)}."
        raise source.refusal(message, f"Choose peak, typical or mean{span}.")
    name = record.dates[index].isoformat() if record.dated else f"day {index + 1}"
    source.assume(f"The study's day is {name}, {why}.")
    return _without_gaps(source, record.kw[index]), name


def _most_typical(record: Record) -> tuple[int, str]:
    """A real day keeps its peaks, which a mean would flatten."""
    readings = np.isfinite(record.kw).sum(axis=1)
    whole = np.flatnonzero(readings == readings.max())
    weekdays = [i for i in whole if record.dated and record.dates[i].isoweekday() <= _LAST_WEEKDAY]
    among, kind = (np.array(weekdays), "weekday") if weekdays else (whole, "day")
    days = np.nan_to_num(record.kw[among])
    nearest = abs(days - np.median(days, axis=0)).sum(axis=1).argmin()
    return int(among[nearest]), f"the {kind} nearest to the median {kind}"


def _without_gaps(source: Source, kw: Floats) -> Floats:
    read = np.flatnonzero(np.isfinite(kw))
    if len(read) < len(kw):
        source.warn(
            f"That day lacks {len(kw) - len(read)} of its {len(kw)} readings; they are filled in "
            "from those on either side.",
            "If they are many, choose another day.",
        )
    return filled_in(kw)


def filled_in(kw: Floats) -> Floats:
    """A day's gaps, from the readings on either side."""
    read = np.flatnonzero(np.isfinite(kw))
    return np.interp(np.arange(len(kw)), read, kw[read], period=len(kw))

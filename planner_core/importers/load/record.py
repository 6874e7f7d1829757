"""From stamped readings, in any order and with gaps and repeats, to kW by day and interval."""

import datetime
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from planner_core.importers.load.quantity import KILO
from planner_core.importers.load.timing import CLOCK_CHANGE_MONTHS, Ints, Stamps
from planner_core.importers.source import Source
from planner_core.study.clock import clock_text
from planner_core.study.schema import DAY_MINUTES

Floats = NDArray[np.float64]

_LONGEST_STEP_MINUTES = 240
_MAX_DAYS = 40_000


@dataclass(frozen=True)
class Record:
    dates: list[datetime.date]
    dated: bool  # if not, the dates only count the days
    kw: Floats  # day by interval; NaN where there is no reading
    peak_kw: float  # the highest single reading
    peak_at: str
    energy_kwh: float


def build_record(source: Source, stamps: Stamps, values: Floats, unit: str, shift: int) -> Record:
    """`shift` is the minutes from the file's clock to the study's."""
    read = np.isfinite(values)
    order = np.argsort(stamps.minutes[read], kind="stable")
    minutes, values = stamps.minutes[read][order], values[read][order]
    step = _usual_step(source, minutes)
    lengths = _lengths(minutes, step)
    if _marks_ends(stamps, step):
        source.assume("Each time marks the end of its reading's interval.")
        minutes = minutes - lengths
    minutes = np.clip(minutes + shift, DAY_MINUTES, datetime.date.max.toordinal() * DAY_MINUTES)
    kw = values * KILO[unit] * (60 / lengths if unit.endswith("h") else 1)
    energy_kwh = float((kw * lengths / 60 * _weights(source, minutes, kw)).sum())
    dates, by_day = _by_day(source, minutes, lengths, kw, step)
    day, time = divmod(int(minutes[kw.argmax()]), DAY_MINUTES)
    at = f"{datetime.date.fromordinal(day)} " * stamps.dated + clock_text(time)
    return Record(dates, stamps.dated, by_day, float(kw.max()), at, energy_kwh)


def _usual_step(source: Source, minutes: Ints) -> int:
    steps, counts = np.unique(np.diff(np.unique(minutes)), return_counts=True)
    if not steps.size or steps[counts.argmax()] > _LONGEST_STEP_MINUTES:
        message = "Its readings are too few or too far apart to give the shape of a day."
        raise source.refusal(message, "Export readings for every hour or less.")
    source.assume(f"Readings are {steps[counts.argmax()]} minutes apart.")
    return int(steps[counts.argmax()])


def _lengths(minutes: Ints, step: int) -> Ints:
    """Each reading's minutes: the usual step, unless a long run has another, as a new meter may."""
    distinct, which = np.unique(minutes, return_inverse=True)
    gaps = np.diff(distinct)
    run = np.cumsum(np.diff(gaps, prepend=0) != 0)
    lengths = np.where((np.bincount(run)[run] >= 20) & (gaps <= 60), gaps, step)
    return np.append(lengths, lengths[-1])[which]


def _marks_ends(stamps: Stamps, step: int) -> bool:
    """If the file does not say: it runs from one step after a midnight until a midnight."""
    if stamps.ending is not None:
        return stamps.ending
    first, last = stamps.minutes.min() % DAY_MINUTES, stamps.minutes.max() % DAY_MINUTES
    return bool(first == step and last == 0)


def _weights(source: Source, minutes: Ints, kw: Floats) -> Floats:
    """Readings that share a time count as one, except in the hour that the clocks repeat."""
    distinct, first, which, counts = np.unique(
        minutes, return_index=True, return_inverse=True, return_counts=True
    )
    if len(set(which[kw != kw[first][which]].tolist())) > len(distinct) / 4:
        message = "Many times have several different readings, and no column tells them apart."
        remedy = "If they are of several meters, or of import and export, keep one meter's import."
        raise source.refusal(message, remedy)
    shared = np.flatnonzero(counts > 1)
    days, starts = np.unique(distinct[shared] // DAY_MINUTES, return_index=True)
    for day, repeats in zip(days.tolist(), np.split(shared, starts[1:]), strict=False):
        times, date = distinct[repeats] % DAY_MINUTES, datetime.date.fromordinal(day)
        if times.max() < 240 and np.ptp(times) < 60 and date.month in CLOCK_CHANGE_MONTHS:
            counts[repeats] = 1
    if shared.size:
        source.assume(
            f"Times that occur more than once ({shared.size:,}), as when the clocks go back, take "
            "the mean of their readings."
        )
    return 1 / counts[which]


def _by_day(
    source: Source, minutes: Ints, lengths: Ints, kw: Floats, step: int
) -> tuple[list[datetime.date], Floats]:
    slot = step if step >= 10 and DAY_MINUTES % step == 0 else 15
    if (
        slot > 15
        and (minutes % slot == minutes[0] % slot).all()
        and minutes[0] % slot in (15, 30, 45)
    ):
        slot = 15  # hourly readings on the half hour
    covers = np.maximum(lengths // slot, 1)
    offsets = np.arange(covers.sum()) - np.repeat(np.cumsum(covers) - covers, covers)
    day, column = np.divmod(np.repeat(minutes // slot, covers) + offsets, DAY_MINUTES // slot)
    days, row = np.unique(np.minimum(day, datetime.date.max.toordinal()), return_inverse=True)
    if len(days) > _MAX_DAYS:
        raise source.refusal(f"It spans more than {_MAX_DAYS:,} days.", "Export a few years.")
    total, count = np.zeros((2, len(days), DAY_MINUTES // slot))
    np.add.at(total, (row, column), np.repeat(kw, covers))
    np.add.at(count, (row, column), 1)
    mean = np.divide(total, count, out=np.full_like(total, np.nan), where=count > 0)
    return list(map(datetime.date.fromordinal, days.tolist())), mean

"""The sun and the load of a kind of day, from their months."""

from collections.abc import Iterable, Sequence

import numpy as np

from planner_core.importers.year.kinds import MONTH_DAYS, Kind, Months
from planner_core.importers.year.memory import Load, Sun
from planner_core.study.timeline import Bools, Floats

# The hours of one demand charge, on weekdays and at weekends.
Billed = tuple[Bools, Bools]
ALWAYS: Billed = np.ones(24, bool), np.ones(24, bool)
WEEKDAYS: Billed = np.ones(24, bool), np.zeros(24, bool)
WEEKENDS: Billed = np.zeros(24, bool), np.ones(24, bool)
_ALIKE = 1.05


def sun_on(sun: Sun, kind: Kind) -> Floats:
    return _mean([month.dull if kind.peak else month.mean for month in sun.months], kind.months)


def mean_load(load: Load, kind: Kind) -> Floats:
    weekday = _mean([month.weekday for month in load.months], kind.months)
    weekend = _mean([month.weekend for month in load.months], kind.months)
    return weekday * kind.weekday_share + weekend * (1 - kind.weekday_share)


def billed_peak(load: Load, month: int, when: Billed) -> float:
    """The month's highest load in those hours; of several years, their mean."""
    years = load.months[month - 1].years
    return float(np.mean([(np.array([y.weekday, y.weekend]) * when).max() for y in years]))


def peaks_at_weekends(load: Load, months: Months) -> bool:
    """Whether a weekday could stand for these months' peaks only by a load that none has."""
    weekday, weekend = (_billed(load, months, when) for when in (WEEKDAYS, WEEKENDS))
    return weekend > _ALIKE * weekday


def highest_at_weekend(load: Load) -> bool:
    weekday, weekend = _highest(load, (load.highest_month,)).max(axis=(0, 2))
    return bool(weekend > _ALIKE * weekday)


def peak_load(load: Load, months: Months, windows: Iterable[Billed], of: Billed = ALWAYS) -> Floats:
    """A day that stands for all these months, as each charge sees the mean of their real peaks.

    It has the shape of their peak days, by whole hours, so that any time step bills it alike.
    `of` has the days of the week whose peaks it stands for.
    """
    highest = (_highest(load, months) * of).max(axis=1)  # by month of a year, then hour
    real = np.mean([load.months[month - 1].peak_day for month in months], axis=0)
    at_weekends = peaks_at_weekends(load, months)
    leads = of[at_weekends].any()
    shape = (real if leads else highest.mean(axis=0)) + 1e-9
    top = _billed(load, months, ALWAYS if leads else of)
    day, free = shape * top / shape.max(), np.ones(24, bool)
    for on, off in windows:
        hours = on if of[0].any() else off
        if hours.any() and not hours.all():
            wanted = _billed(load, months, (on & of[0], off & of[1]))
            day[hours] *= wanted / max(day[hours].max(), 1e-12)
            free &= ~hours
    if free.any() and day.max() < top - 1e-9:
        # The peak goes where the file comes nearest to it, and no higher than the file does there.
        reached = np.where(free, np.minimum(highest.max(axis=0), top), -1)
        hour = np.lexsort((day, reached.round(6)))[-1]
        day[hour] = max(day[hour], reached[hour])
    return day


def _billed(load: Load, months: Months, when: Billed) -> float:
    return float(np.mean([billed_peak(load, month, when) for month in months]))


def _highest(load: Load, months: Months) -> Floats:
    """By month of each year, then weekday or weekend, then hour."""
    return np.array([(y.weekday, y.weekend) for m in months for y in load.months[m - 1].years])


def _mean(by_month: Sequence[Sequence[float]], months: Months) -> Floats:
    curves = [by_month[month - 1] for month in months]
    return np.average(curves, axis=0, weights=[MONTH_DAYS[month] for month in months])

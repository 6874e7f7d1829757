"""The sun and the load of a kind of day, from their months."""

from collections.abc import Iterable, Sequence

import numpy as np

from planner_core.importers.year.kinds import MONTH_DAYS, Kind, Months
from planner_core.importers.year.memory import Load, Sun
from planner_core.study.timeline import Bools, Floats

# The hours of one demand charge, on weekdays and at weekends.
Billed = tuple[Bools, Bools]
ALWAYS: Billed = np.ones(24, bool), np.ones(24, bool)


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


def peak_load(load: Load, months: Months, windows: Iterable[Billed]) -> Floats:
    """A day that stands for all these months, as each charge sees the mean of their real peaks.

    It has the shape of their peak days, by whole hours, so that any time step bills it alike.
    """

    def billed(when: Billed) -> float:
        return float(np.mean([billed_peak(load, month, when) for month in months]))

    shape = np.mean([load.months[month - 1].peak_day for month in months], axis=0) + 1e-9
    top = billed(ALWAYS)
    day, free = shape * top / shape.max(), np.ones(24, bool)
    for when in windows:
        hours = when[0]
        if hours.any() and not hours.all():
            day[hours] *= billed(when) / max(day[hours].max(), 1e-12)
            free &= ~hours
    if free.any() and day.max() < top - 1e-9:
        day[np.where(free, day, -1).argmax()] = top
    return day


def _mean(by_month: Sequence[Sequence[float]], months: Months) -> Floats:
    curves = [by_month[month - 1] for month in months]
    return np.average(curves, axis=0, weights=[MONTH_DAYS[month] for month in months])

"""How near the kinds of day come to the whole file."""

from collections import defaultdict
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from planner_core.importers.year.charges import Use, mean_charges, month_charges
from planner_core.importers.year.kinds import MONTH_DAYS
from planner_core.importers.year.memory import Load, Sun, Tariff
from planner_core.importers.year.shapes import ALWAYS, billed_peak
from planner_core.importers.year.tables import Day, by_minute, steps
from planner_core.study.timeline import Bools, Floats


class Both(NamedTuple):
    """A figure for a year."""

    days: float
    file: float

    @property
    def error(self) -> float:
        return self.days / self.file - 1 if self.file else 0.0


def yield_kwh_per_kw(sun: Sun, days: Sequence[Day]) -> Both:
    own = sum(day.kind.count * by_minute(day.columns.get("pv", ())).mean() for day in days)
    whole = sum(MONTH_DAYS[m] * np.mean(month.mean) for m, month in enumerate(sun.months, 1))
    return Both(24 * float(own), 24 * float(whole))


def energy_kwh(load: Load, curve: str, days: Sequence[Day]) -> Both:
    own = sum(day.kind.count * _hourly(day.load_shares(curve)).sum() for day in days)
    whole = sum(_file_hours(load, month).sum() for month in MONTH_DAYS)
    return Both(load.peak_kw * float(own), load.peak_kw * float(whole))


def peak_kw(load: Load, curve: str, days: Sequence[Day]) -> Both:
    return Both(load.peak_kw * max(float(d.load_shares(curve).max()) for d in days), load.peak_kw)


def bill(load: Load, curve: str, days: Sequence[Day], tariff: Tariff, use: Use) -> Both:
    """Energy and demand charges on the load alone, under the tariff as it was imported."""
    own = _days_bill(curve, days, tariff, use)
    whole = sum(_file_bill(load, month, tariff, use) for month in MONTH_DAYS)
    return Both(load.peak_kw * own, load.peak_kw * whole)


def _days_bill(curve: str, days: Sequence[Day], tariff: Tariff, use: Use) -> float:
    energy = 0.0
    demand: dict[tuple[int, int | None], float] = defaultdict(float)  # by month and period
    for day in days:
        own = mean_charges(tariff, day.kind.months, day.kind.weekday_share, use)
        shares = day.load_shares(curve)
        energy += day.kind.count * float(_hourly(shares) @ own.prices)
        highest = shares.reshape(24, -1).max(axis=1)
        costs: dict[int | None, float] = {None: own.flat_per_kw_month * highest.max()}
        costs |= {p: w.per_kw_month * highest[list(w.hours)].max() for p, w in own.windows.items()}
        for month in day.kind.billed_months:
            for period, cost in costs.items():
                demand[month, period] = max(demand[month, period], float(cost))
    return energy + sum(demand.values())


def _file_bill(load: Load, month: int, tariff: Tariff, use: Use) -> float:
    both = [month_charges(tariff.months[month - 1], weekend, use) for weekend in (False, True)]
    total = float((_file_hours(load, month) * [own.prices for own in both]).sum())
    total += both[0].flat_per_kw_month * billed_peak(load, month, ALWAYS)
    for period, window in (both[1].windows | both[0].windows).items():
        on, off = (
            _mask(own.windows[period].hours if period in own.windows else ()) for own in both
        )
        total += window.per_kw_month * billed_peak(load, month, (on, off))
    return total


def _file_hours(load: Load, month: int) -> Floats:
    """The month's sum of each hour's load, on weekdays and at weekends."""
    own = load.months[month - 1]
    parts = (own.weekday, own.weekday_share), (own.weekend, 1 - own.weekday_share)
    return np.array([_hourly(by_minute(steps(c))) * MONTH_DAYS[month] * s for c, s in parts])


def _hourly(minutes: Floats) -> Floats:
    return minutes.reshape(24, -1).mean(axis=1)


def _mask(hours: frozenset[int] | tuple[()]) -> Bools:
    return np.isin(np.arange(24), list(hours))

"""One real day of a log, and its sessions as the cars of a day that repeats."""

import datetime
import math
from dataclasses import dataclass, replace

import numpy as np

from planner_core.formats import count, kwh, number
from planner_core.importers.sessions.log import Log
from planner_core.importers.sessions.options import SessionOptions
from planner_core.importers.sessions.stamps import DAY_S, EPOCH, HOUR_S
from planner_core.importers.source import Source
from planner_core.study.limits import MAX_VEHICLES
from planner_core.study.schema import DAY_MINUTES
from planner_core.study.timeline import Floats

# For less, a plan would rather pay its penalty than buy a port.
_LEAST_KWH = 0.5
_LATELY = 28  # days
# What a site's chargers give is the power that all but so few of its sessions stay under.
_FREAKS = 0.02


@dataclass(frozen=True)
class Car:
    site: str
    arrive: int  # minutes after midnight
    minutes: int  # at most a day
    energy_kwh: float  # at the charger
    site_kw: float  # the most that its site's chargers are seen to give
    count: int = 1


@dataclass(frozen=True)
class Day:
    date: datetime.date
    cars: list[Car]
    daily_kwh: dict[datetime.date, float]  # of all days with a session, in order

    @property
    def energy_kwh(self) -> float:
        return sum(car.energy_kwh * car.count for car in self.cars)


def busy_day(source: Source, log: Log, local_s: Floats, options: SessionOptions) -> Day:
    """A session belongs, with all its energy, to the day on which it starts."""
    numbers, day_of = np.unique(local_s // DAY_S, return_inverse=True)
    totals_kwh = np.bincount(day_of, log.energy_kwh).astype(float)
    dates = [datetime.date.fromordinal(int(n) + EPOCH) for n in numbers]
    index = _chosen(source, dates, totals_kwh, options)
    rows = np.flatnonzero(day_of == index)
    site_kw = {site: _site_kw(log, site) for site in set(log.site[rows].tolist())}
    cars = []
    for row in rows.tolist():
        arrive, depart = (round((local_s[row] % DAY_S + s) / 60) for s in (0, log.stay_s[row]))
        minutes, site = min(max(depart - arrive, 1), DAY_MINUTES), int(log.site[row])
        energy_kwh = float(log.energy_kwh[row])
        cars.append(Car(log.sites[site], arrive % DAY_MINUTES, minutes, energy_kwh, site_kw[site]))
    cars.sort(key=lambda car: (car.site, car.arrive, car.minutes, car.energy_kwh))
    _describe(source, cars, dates[index], totals_kwh, totals_kwh[index])
    daily_kwh = dict(zip(dates, totals_kwh.tolist(), strict=True))
    return Day(
        dates[index], _grown(source, _without_scraps(source, cars), options.growth), daily_kwh
    )


def _chosen(
    source: Source, dates: list[datetime.date], totals_kwh: Floats, options: SessionOptions
) -> int:
    if options.date in dates:
        return dates.index(options.date)
    if options.date:
        remedy = f"The log runs from {dates[0]} to {dates[-1]}."
        raise source.refusal(f"No session starts on {options.date}.", remedy)
    if not 0 <= options.percentile <= 100:
        raise source.refusal(f"{options.percentile:g} is no percentile.", "Give 0 to 100.")
    rank = max(math.ceil(round(len(dates) * options.percentile / 100, 9)), 1)
    index = int(totals_kwh.argsort(kind="stable")[rank - 1])
    lately_kwh = totals_kwh[-_LATELY:].mean()
    if options.percentile >= 75 and lately_kwh > totals_kwh[index] * 1.001:
        source.warn(
            f"Use has grown: the log's last {_LATELY} days average {kwh(lately_kwh)}, more than "
            f"the {kwh(totals_kwh[index])} of the chosen day.",
            "Raise the percentile or the growth factor.",
        )
    return index


def _site_kw(log: Log, site: int) -> float:
    own = log.site == site
    return float(
        np.quantile(log.energy_kwh[own] / log.stay_s[own], 1 - _FREAKS, method="nearest") * HOUR_S
    )


def _describe(
    source: Source, cars: list[Car], date: datetime.date, totals_kwh: Floats, own_kwh: float
) -> None:
    source.assume(
        f"The day is {date}, with {count(len(cars), 'session')} and {kwh(own_kwh)}. Of the "
        f"{count(len(totals_kwh), 'day')} with sessions, {(totals_kwh > own_kwh).sum():,} had more."
    )
    if (times := own_kwh / totals_kwh.mean()) > 1.1:
        source.assume(
            f"That is {number(times)} times the mean day's energy. It suits sizing the chargers, "
            "but overstates the year's energy bill, unless the study's kinds of day have a lower "
            "EV demand."
        )
    if overnight := sum(DAY_MINUTES - car.arrive < car.minutes < DAY_MINUTES for car in cars):
        source.assume(
            f"Stays through midnight ({overnight:,}) go on in the morning of the same day, in "
            "place of those from the night before."
        )
    if long := sum(car.minutes == DAY_MINUTES for car in cars):
        source.assume(f"Cars that stay a day or more ({long:,}) are parked all day.")


def _without_scraps(source: Source, cars: list[Car]) -> list[Car]:
    """A failed attempt to charge is no car. Its energy goes to the nearest session that is one."""
    kept = [car for car in cars if car.energy_kwh >= _LEAST_KWH]
    if not kept or len(kept) == len(cars):
        return cars
    for scrap in (car for car in cars if car.energy_kwh < _LEAST_KWH):
        apart = [(car.site != scrap.site, abs(car.arrive - scrap.arrive)) for car in kept]
        index = apart.index(min(apart))
        kept[index] = replace(kept[index], energy_kwh=kept[index].energy_kwh + scrap.energy_kwh)
    source.assume(
        f"Sessions under {kwh(_LEAST_KWH)} ({len(cars) - len(kept):,}) get no car of their own: "
        "their energy goes to the nearest other."
    )
    return kept


def _grown(source: Source, cars: list[Car], growth: float) -> list[Car]:
    """Whole cars, copied evenly over sites and hours, and with exactly the grown energy."""
    if not 0 < growth * len(cars) <= MAX_VEHICLES:
        most = MAX_VEHICLES / len(cars)
        raise source.refusal(
            f"{growth:g} is no growth factor here.", f"Give above 0, up to {most:.4g}."
        )
    total = max(math.floor(len(cars) * growth + 0.5), 1)
    counts = np.diff(np.floor(np.arange(len(cars) + 1) * total / len(cars) + 0.5)).astype(int)
    energies_kwh = np.array([car.energy_kwh for car in cars])
    scale = float(growth * energies_kwh.sum() / (counts @ energies_kwh))
    if growth != 1:
        source.assume(
            f"Growth by a factor of {growth:g} makes {count(total, 'car')} and "
            f"{kwh(growth * energies_kwh.sum())}. A copy of a session has its hours, so this "
            "errs towards more ports."
        )
    return [
        replace(car, count=n, energy_kwh=car.energy_kwh * scale)
        for car, n in zip(cars, counts.tolist(), strict=True)
        if n
    ]

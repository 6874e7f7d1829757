"""Hourly output over a year or more, and its days on the study's clock."""

import datetime
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple
from zoneinfo import ZoneInfo

import numpy as np
from numpy.typing import NDArray

from planner_core.formats import number
from planner_core.importers.dates import checked_offset
from planner_core.importers.pv.zones import standard_offset_h, summer_time_h, zone_at
from planner_core.importers.source import Source

Floats = NDArray[np.float64]
Hours = NDArray[np.datetime64]  # the start of each hour, on the file's own clock

MAX_SHARE = 1.5  # the most that the day table takes
_FEWEST_DAYS = 360
_POOREST_KWH_PER_KW = 400


@dataclass(frozen=True)
class Place:
    lat: float
    lon: float


def place_at(source: Source, lat: float, lon: float) -> Place:
    if not (abs(lat) <= 90 and abs(lon) <= 180):
        message = f"Latitude {lat:g} and longitude {lon:g} are no place on Earth."
        raise source.refusal(message, "Give degrees north and east, such as 39.7 and -105.2.")
    return Place(lat, lon)


def typical_hours(
    source: Source, stamps: Sequence[tuple[int, float, float, float]], years: Floats | None = None
) -> Hours:
    """From row, month, day and hour, where hour -1 is the last of the day before.

    A typical year's months come from different years, so `years` count only if a month has several.
    """
    leap = any((month, day) == (2, 29) and hour >= 0 for _, month, day, hour in stamps)
    typical = 2004 if leap else 2001
    if years is None or len(set(zip(years, (s[1] for s in stamps), strict=True))) < 24:
        years = np.full(len(stamps), float(typical))
    hours = []
    for year, (row, month, day, hour) in zip(years, stamps, strict=True):
        try:
            if hour == -1:
                month, day = (3, 1) if (month, day) == (2, 29) and not leap else (month, day)
                eve = datetime.date(int(year), int(month), int(day)) - datetime.timedelta(1)
                month, day, hour = eve.month, eve.day, 23
            hours.append(datetime.datetime(int(year), int(month), int(day), int(hour)))
        except (ValueError, OverflowError):
            remedy = "Mend it or, if the file is cut short, download it again."
            raise source.refusal("Its date or hour does not exist.", remedy, row) from None
    return np.array(hours, dtype="datetime64[h]")


class Clock(NamedTuple):
    """In hours from UTC. None is the standard time of the place."""

    rows_h: float | None  # that the file's rows are stamped in
    local_h: float | None = None  # that the study should have


@dataclass(frozen=True)
class Year:
    format: str
    hours: Hours
    share: Floats  # AC output per unit of DC size; NaN where it is missing
    clock: Clock
    place: Place | None

    def local_days(
        self, source: Source, utc_offset_h: float | None, *, summer_time: bool, whole_year: bool
    ) -> tuple[list[datetime.date], Floats]:
        """Each whole day's date and output: hourly, or by quarter-hour if the clock needs it."""
        dates, shares = self._whole_days(source, _FEWEST_DAYS if whole_year else 1)
        quarters = round(4 * self._shift_h(source, utc_offset_h))
        if quarters % 4:
            shares = np.roll(shares.repeat(4, axis=1), quarters)
        else:
            # What leaves one end of the year comes in at the other, so no energy is lost.
            shares = np.roll(shares, quarters // 4)
        if summer_time:
            ahead_h = summer_time_h(self._zone(source), dates)
            source.assume(f"Times follow summer time on {np.count_nonzero(ahead_h):,} of its days.")
            steps = [round(hours * shares.shape[1] / 24) for hours in ahead_h]
            shares = np.array([np.roll(day, by) for day, by in zip(shares, steps, strict=True)])
        elif utc_offset_h is None:
            source.assume(
                "Times are local standard time all year. Where the clocks change, the tariff's "
                "hours do too: then choose summer time (--summer-time)."
            )
        return dates, shares

    def _whole_days(self, source: Source, fewest: int) -> tuple[list[datetime.date], Floats]:
        days, row = np.unique(self.hours.astype("datetime64[D]"), return_inverse=True)
        shares = np.full((len(days), 24), np.nan)
        hour = (self.hours - days[row]).astype(int)
        shares[row, hour] = self.share
        if (shares[row, hour] != self.share)[np.isfinite(self.share)].any():
            raise source.refusal("It has two outputs for one hour.", "Export hourly values.")
        whole = np.isfinite(shares).all(axis=1)
        if whole.sum() < fewest:
            message = f"It has {whole.sum()} whole days of a year, so it is cut short or damaged."
            raise source.refusal(message, "Download the hourly values again.")
        if missing := max(len(days), 365 * (fewest > 1)) - int(whole.sum()):
            source.warn(f"Days left out for missing or unreadable hours: {missing}.")
        shares = np.maximum(shares[whole], 0.0)  # an inverter draws a little at night
        if not 0 < shares.max() <= MAX_SHARE:
            message = f"Its highest output is {shares.max():.3g} times the system's size."
            raise source.refusal(message, "Check the output's unit, and give the size in kW.")
        if (
            kwh_per_kw := shares.mean() * 8760
        ) < _POOREST_KWH_PER_KW and whole.sum() >= _FEWEST_DAYS:
            source.warn(
                f"It yields {number(kwh_per_kw)} kWh per kW a year, where PV yields 700 to 2,200.",
                "Check its unit and the system's size.",
            )
        return days[whole].tolist(), shares

    def _shift_h(self, source: Source, wanted_h: float | None) -> float:
        rows_h, local_h = self.clock
        if wanted_h is not None:
            source.assume(f"Times are UTC{checked_offset(source, wanted_h):+g}, as given.")
            local_h = wanted_h
        if rows_h is not None and local_h is not None:
            return local_h - rows_h
        if rows_h == local_h:
            return 0.0
        zone = self._zone(source)
        zone_h = standard_offset_h(zone)
        source.assume(f"Local standard time is taken to be UTC{zone_h:+g}, as in {zone.key}.")
        return (zone_h if local_h is None else local_h) - (zone_h if rows_h is None else rows_h)

    def _zone(self, source: Source) -> ZoneInfo:
        if self.place is None:
            message = "It does not say where it is, so its times cannot be moved to another clock."
            raise source.refusal(message, "Export it with its location.")
        return zone_at(self.place.lat, self.place.lon)

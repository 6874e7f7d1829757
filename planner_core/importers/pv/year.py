"""Hourly output over a year or more, and its days on the study's clock."""

import datetime
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from planner_core.importers.dates import checked_offset
from planner_core.importers.pv.zones import nearest_zone
from planner_core.importers.source import Source

Floats = NDArray[np.float64]
Hours = NDArray[np.datetime64]  # the start of each hour, on the file's own clock

MAX_SHARE = 1.5  # the most that the day table takes
_FEWEST_DAYS = 360


@dataclass(frozen=True)
class Place:
    lat: float
    lon: float


def place_at(source: Source, lat: float, lon: float) -> Place:
    if not (abs(lat) <= 90 and abs(lon) <= 180):
        message = f"Latitude {lat:g} and longitude {lon:g} are no place on Earth."
        raise source.refusal(message, "Give degrees north and east, such as 39.7 and -105.2.")
    return Place(lat, lon)


def typical_hours(source: Source, stamps: Sequence[tuple[int, float, float, float]]) -> Hours:
    """From row, month, day and hour. A typical year's months come from different years."""
    year = 2004 if any((month, day) == (2, 29) for _, month, day, _ in stamps) else 2001
    hours = []
    for row, month, day, hour in stamps:
        try:
            hours.append(datetime.datetime(year, int(month), int(day), int(hour)))
        except (ValueError, OverflowError):
            remedy = "Mend it or, if the file is cut short, download it again."
            raise source.refusal("Its date or hour does not exist.", remedy, row) from None
    return np.array(hours, dtype="datetime64[h]")


@dataclass(frozen=True)
class Year:
    format: str
    hours: Hours
    share: Floats  # AC output per unit of DC size; NaN where it is missing
    utc_offset_h: float | None  # of the file's clock; None for an unnamed local standard time
    place: Place | None

    def local_days(
        self, source: Source, utc_offset_h: float | None, *, whole_year: bool = True
    ) -> tuple[list[datetime.date], Floats]:
        """Each whole day's date and output: hourly, or by quarter-hour if the clock needs it."""
        dates, shares = self._whole_days(source, _FEWEST_DAYS if whole_year else 1)
        quarters = round(4 * self._shift_h(source, utc_offset_h))
        if quarters % 4:
            return dates, np.roll(shares.repeat(4, axis=1), quarters)
        # What leaves one end of the year comes in at the other, so no energy is lost.
        return dates, np.roll(shares, quarters // 4)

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
        if missing := max(len(days), 365) - int(whole.sum()):
            source.warn(f"Days left out for missing or unreadable hours: {missing}.")
        shares = np.maximum(shares[whole], 0.0)  # an inverter draws a little at night
        if not 0 < shares.max() <= MAX_SHARE:
            message = f"Its highest output is {shares.max():.3g} times the system's size."
            raise source.refusal(message, "Check the output's unit, and give the size in kW.")
        return days[whole].tolist(), shares

    def _shift_h(self, source: Source, wanted_h: float | None) -> float:
        if wanted_h is not None:
            source.assume(f"Times are UTC{checked_offset(source, wanted_h):+g}, as given.")
            own_h = self._zone_h(source) if self.utc_offset_h is None else self.utc_offset_h
            return wanted_h - own_h
        source.assume("Times are local standard time. For summer time, give the offset from UTC.")
        in_utc = self.utc_offset_h == 0 and self.format not in ("EPW", "TMY3")
        return self._zone_h(source) if in_utc else 0.0

    def _zone_h(self, source: Source) -> float:
        if self.place is None:
            message = "It does not say where it is, so its times cannot be moved to another clock."
            raise source.refusal(message, "Export it with its location.")
        zone, offset_h = nearest_zone(self.place.lat, self.place.lon)
        source.assume(f"Local standard time is taken to be UTC{offset_h:+g}, as in {zone}.")
        return offset_h

"""A place's time zone, from the zones' boundaries."""

import datetime
from collections.abc import Sequence
from zoneinfo import ZoneInfo, ZoneInfoNotFoundError

_YEAR = 2025  # whose rules hold, so that an import gives the same study whenever it is made


def zone_at(lat: float, lon: float) -> ZoneInfo:
    """At sea, the zone of the longitude."""
    from tzfpy import get_tz

    try:
        return ZoneInfo(get_tz(lon, lat))
    except (ZoneInfoNotFoundError, ValueError):
        return ZoneInfo(f"Etc/GMT{-round(lon / 15):+d}")


def standard_offset_h(zone: ZoneInfo) -> float:
    """Its hours from UTC without summer time."""
    return min(_offset_h(zone, month, 1) for month in (1, 7))


def summer_time_h(zone: ZoneInfo, dates: Sequence[datetime.date]) -> list[float]:
    """How far its clocks are ahead of standard time on each date, whatever the date's year."""
    standard_h = standard_offset_h(zone)
    days = ((date.month, min(date.day, 28) if date.month == 2 else date.day) for date in dates)
    return [max(_offset_h(zone, *day) - standard_h, 0) for day in days]


def _offset_h(zone: ZoneInfo, month: int, day: int) -> float:
    offset = datetime.datetime(_YEAR, month, day, 12, tzinfo=zone).utcoffset()
    return (offset or datetime.timedelta()).total_seconds() / 3600

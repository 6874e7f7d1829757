"""Checking what a file says of its clock and its place against when it has light.

The middle between first and last light is solar noon, whichever way the panels face.
"""

import math

import numpy as np

from planner_core.importers.pv.year import Clock, Floats, Hours, Place
from planner_core.importers.pv.zones import standard_offset_h, zone_at
from planner_core.importers.source import Source
from planner_core.study.clock import clock_text
from planner_core.study.timeline import Bools

_LIT = 0.005  # of the highest value
_REAL_DAY_H = 8.5, 15.5  # light for less or more than this is no record of the sky
_SLACK_H = 0.6
_FURTHEST_ZONE_H = 3.5  # from solar time, as in western China


def checked(
    source: Source,
    hours: Hours,
    light: Floats,
    place: Place | None,
    clock: Clock,
    into_hour_h: float = 0.5,
) -> tuple[Place | None, Clock]:
    """The place and clock that the light shows. Each value is `into_hour_h` past its hour."""
    known = np.isfinite(light)
    if not (known.any() and light[known].max() > 0):
        return place, clock
    hours, lit = hours[known], light[known] > _LIT * light[known].max()
    noon_h = (_middle_h(hours[lit]) + into_hour_h) % 24
    real = _REAL_DAY_H[0] <= 24 * lit.mean() <= _REAL_DAY_H[1]
    if place is None:
        return None, _without_place(source, noon_h, real, clock)
    place, clock = _consistent(source, _hemisphere(source, place, hours, lit), clock, noon_h)
    stated_h = clock.rows_h
    if stated_h is None:
        stated_h = standard_offset_h(zone_at(place.lat, place.lon))
    due_h = (12 - place.lon / 15 + stated_h) % 24
    late_h = _wrapped(noon_h - due_h)
    seen = f"Its daylight is centred on {_time(noon_h)}, but the sun is highest at {_time(due_h)}"
    if not real and abs(late_h) > _FURTHEST_ZONE_H:
        source.warn(f"{seen}.", "Check its times and its location.")
    if not real or abs(late_h) <= _SLACK_H:
        return place, clock
    likely = [0.0, standard_offset_h(zone_at(place.lat, place.lon)), -stated_h]
    fitting = [h for h in likely if abs(_wrapped(h - stated_h - late_h)) < 0.4]
    rows_h = fitting[0] if fitting else stated_h + round(late_h)
    source.warn(
        f"{seen}. So its rows are taken to be in {_utc(rows_h)}, and not in {_utc(stated_h)}.",
        "If its location is wrong instead, mend that.",
    )
    return place, clock._replace(rows_h=rows_h)


def are_means(hours: Hours, light: Floats, place: Place, clock: Clock) -> bool:
    """Whether values that are stamped on the hour stand for a whole hour, and not that instant."""
    lit = np.nan_to_num(light) > _LIT * np.nan_to_num(light).max(initial=0)
    late_h = _middle_h(hours[lit]) - (12 - place.lon / 15 + (clock.rows_h or 0))
    return abs(late_h % 1 - 0.5) < 0.25


def _middle_h(hours: Hours) -> float:
    """Of the times of day, which may lie around midnight."""
    of_day = (hours - hours.astype("datetime64[D]")).astype(int)
    return float(np.angle(np.exp(2j * np.pi * of_day / 24).sum())) * 12 / np.pi


def _without_place(source: Source, noon_h: float, real: bool, clock: Clock) -> Clock:
    late_h = _wrapped(noon_h - 12)
    if clock.rows_h is not None or abs(late_h) <= _FURTHEST_ZONE_H:
        return clock
    remedy = "Export it with its location."
    if not real:
        source.warn(f"Its daylight is centred on {_time(noon_h)}, far from noon.", remedy)
        return clock
    moved = _time(noon_h - round(late_h))
    source.warn(f"Its daylight is centred on {_time(noon_h)}, so it is moved to {moved}.", remedy)
    return Clock(round(late_h), 0)


def _hemisphere(source: Source, place: Place, hours: Hours, lit: Bools) -> Place:
    month = hours.astype("datetime64[M]").astype(int) % 12 + 1
    june, december = (lit[month == m] for m in (6, 12))
    longer_h = 24 * (june.mean() - december.mean()) if june.size and december.size else 0
    if abs(place.lat) < 10 or longer_h * math.copysign(1, place.lat) > -1:
        return place
    source.warn(
        f"Its days are longest in {'June' if longer_h > 0 else 'December'}, so its latitude is "
        f"taken to be {-place.lat:g}, and not {place.lat:g}."
    )
    return Place(-place.lat, place.lon)


def _consistent(source: Source, place: Place, clock: Clock, noon_h: float) -> tuple[Place, Clock]:
    """A stated zone is the local one only if it could be that of the longitude."""

    def fits(lon: float) -> bool:
        return abs(_wrapped((clock.local_h or 0) - lon / 15)) <= _FURTHEST_ZONE_H

    if clock.local_h and fits(place.lon):
        return place, clock
    if clock.local_h and fits(-place.lon) and abs(noon_h - 12) <= _FURTHEST_ZONE_H:
        source.warn(
            f"Its longitude of {place.lon:g} does not lie in {_utc(clock.local_h)}, and is taken "
            f"to be {-place.lon:g}."
        )
        return Place(place.lat, -place.lon), clock
    return place, clock._replace(local_h=None)


def _wrapped(hours: float) -> float:
    return (hours + 12) % 24 - 12


def _time(hour: float) -> str:
    return clock_text(round(hour * 60) % 1440)


def _utc(offset_h: float) -> str:
    return f"UTC{offset_h:+g}" if offset_h else "UTC"

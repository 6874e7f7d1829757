"""The moments and durations in a log's cells, in seconds. NaN stands for one that is missing."""

import datetime
import math
import re
from collections.abc import Sequence
from contextlib import suppress
from itertools import zip_longest
from typing import NamedTuple

import numpy as np

from planner_core.importers.load.stamps import DATE_ORDERS, read_dates, split_stamp
from planner_core.importers.source import Source
from planner_core.study.problems import StudyError
from planner_core.study.timeline import Floats

HOUR_S, DAY_S = 3600, 86_400
EPOCH = datetime.date(1970, 1, 1).toordinal()

_TIME = re.compile(
    r"(?P<h>\d\d?)[:.h](?P<m>[0-5]\d)(?:[:.](?P<s>[0-5]\d(?:[.,]\d+)?))?"
    r" *(?:(?P<half>[ap])\.?m\.?)? *(?P<utc>z\b|utc|gmt)?"
    r" *(?:(?P<east>[+-]\d\d?):?(?P<rest>\d\d)?)?(?: *[(\[]?[a-z/_][a-z/_ ]*[)\]]?)?"
)
_SPAN = re.compile(r"(?:(\d+)(?: *d[ays]*[, ]*|\.))?(\d+):([0-5]\d)(?::([0-5]\d)\S*)?")
_SPELT = re.compile(r"(\d+) *([dhms])[a-z]*[, ]*")
_UNIT_S = {"d": DAY_S, "h": HOUR_S, "m": 60, "s": 1}
# Numbers that are moments from 1995 to 2070: the range, seconds to a unit, and 1970 in that unit.
_COUNTS = ((35_000, 62_000, DAY_S, 25_569), (8e8, 3.2e9, 1, 0), (8e11, 3.2e12, 0.001, 0))


class Moments(NamedTuple):
    clock_s: Floats  # as written, since 1970
    east_s: Floats  # the offset from UTC that a stamp states; NaN if it states none


def looks_dated(text: str) -> bool:
    return split_stamp(text) is not None


def time_of_day(text: str) -> tuple[float, float]:
    """Seconds after midnight, and the stated offset from UTC."""
    found = _TIME.fullmatch(text.casefold().replace("\u202f", " "))
    if not found or int(found["h"]) > (12 if found["half"] else 24):
        return math.nan, math.nan
    hour = int(found["h"]) % 12 + 12 * (found["half"] == "p") if found["half"] else int(found["h"])
    clock_s = hour * HOUR_S + int(found["m"]) * 60 + float((found["s"] or "0").replace(",", "."))
    if east := found["east"]:
        return clock_s, int(east) * HOUR_S + int(east[0] + (found["rest"] or "0")) * 60
    return clock_s, 0 if found["utc"] else math.nan


def counted(text: str) -> tuple[float, float]:
    """A spreadsheet's serial day, or seconds or milliseconds since 1970, which are UTC."""
    with suppress(ValueError):
        number = float(text.replace(",", "."))
        for low, high, unit_s, zero in _COUNTS:
            if low < number < high:
                return round((number - zero) * unit_s), math.nan if zero else 0
    return math.nan, math.nan


def span_s(text: str) -> float:
    """Of 2:03:46, 1 day, 2:03 or 2h 3m."""
    text = text.casefold()
    if found := _SPAN.fullmatch(text):
        days, hours, minutes, seconds = (int(part or 0) for part in found.groups())
        return days * DAY_S + hours * HOUR_S + minutes * 60 + seconds
    parts = _SPELT.findall(text)
    spelt = parts and not _SPELT.sub("", text)
    return sum(int(number) * _UNIT_S[unit] for number, unit in parts) if spelt else math.nan


class Calendar:
    """Reads the dates of several columns, all with the day first or all with the month first."""

    def __init__(self, source: Source, columns: Sequence[list[str]], order: str | None) -> None:
        self._split = {text: split_stamp(text) for cells in columns for text in set(cells)}
        dates = sorted({parts[0] for parts in self._split.values() if parts})
        ways = [order] if order else DATE_ORDERS
        real = {date: 0 for date in dates if any(_exists(date, way) for way in ways)}
        if not order:
            # A few freak dates must not sink the log, whichever order they would ask for.
            fits = {way: {d: 0 for d in real if _exists(d, way)} for way in ways}
            best = max(fits.values(), key=len)
            if len(best) < 0.95 * len(real):
                message = "Some of its dates have the day first, and others the month."
                raise source.refusal(message, "Export it again, and do not open it in between.")
            real = best
        self._days = read_dates(source, real, order) if real else {}

    def moments(self, dates: list[str], times: list[str] | None = None) -> Moments:
        """From a column of stamps, or one of dates and one of times."""
        pairs = list(zip_longest(dates, times or ()))
        read = {pair: self._moment(*pair) for pair in set(pairs)}
        return Moments(*np.array([read[pair] for pair in pairs], float).reshape(-1, 2).T)

    def _moment(self, date: str, time: str | None) -> tuple[float, float]:
        if parts := self._split[date]:
            # A spreadsheet may hold a time with a date of its own.
            own = parts[1] if time is None else (split_stamp(time) or ("", time))[1]
            clock_s, east_s = time_of_day(own)
            return (self._days.get(parts[0], math.nan) - EPOCH) * DAY_S + clock_s, east_s
        moment_s, east_s = counted(date)
        if time is None:
            return moment_s, east_s
        clock_s, east_s = time_of_day(time)
        return moment_s - moment_s % DAY_S + clock_s, east_s


def _exists(date: str, order: str) -> bool:
    try:
        read_dates(Source(""), {date: 0}, order)
    except StudyError:
        return False
    return True

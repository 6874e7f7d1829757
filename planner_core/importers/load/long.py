"""Exports with a row for each reading."""

import datetime
import re

import numpy as np

from planner_core.importers.load.export import FORMS, Export
from planner_core.importers.load.stamps import minute_in
from planner_core.importers.load.timing import (
    Ints,
    Stamps,
    date_columns,
    numbered_minutes,
    per_day,
    refusing_gaps,
    stamp_minutes,
)
from planner_core.study.schema import DAY_MINUTES

_LEAP_YEAR = "2004"  # for dates with no year
_UNDATED = datetime.date(2004, 1, 1).toordinal() * DAY_MINUTES
_ENDING = re.compile(r"(?<![a-z])(hour|period|interval|time)?(end(ing|time|date)?|he|to)(?![a-z])")
_UTC = re.compile(r"(utc|gmt)(?![+-]| [+-])|\dz$|^\d{10}(\d{3})?$")
_COUNTING = r"^h[er]?$|hour|^h?ora|heure|stunde|^uur|period|interval|^time|^sp$"


def long_stamps(export: Export, date_order: str | None) -> Stamps:
    used, minutes, dated = _dates(export, date_order)
    if not (minutes % DAY_MINUTES).any():
        if times := _local_starts_first(export, export.columns("time")):
            texts = export.texts(times[0])
            minutes = minutes + refusing_gaps(export, list(map(minute_in, texts)), texts, "time")
            used = [*used, times[0]]
        elif counted := _counted(export, minutes, used, dated):
            return counted
        else:
            return _bare_column(export, used)
    names = [export.header[index].casefold() for index in used]
    firsts = [export.texts(index)[0].casefold() for index in used]
    in_utc = any(map(_UTC.search, names + firsts))
    if (mended := _midnights_as_24(minutes)) is not None:
        return Stamps(mended, used, dated, True, in_utc)
    says_24 = any(re.search(r"(^|[ T])24:00", text) for text in export.texts(used[-1]))
    return Stamps(minutes, used, dated, says_24 or any(map(_ENDING.search, names)) or None, in_utc)


def _dates(export: Export, date_order: str | None) -> tuple[list[int], Ints, bool]:
    """Their columns, their minutes, and whether they are on the real calendar."""
    if dates := _local_starts_first(export, date_columns(export)):
        return dates[:1], stamp_minutes(export, export.texts(dates[0]), date_order), True
    year, month, day = (export.columns("number", f"^{n}$")[:1] for n in ("year", "month", "day"))
    if not (month and day):
        return [], np.full(len(export.rows), _UNDATED), False
    used = year + month + day
    texts = [
        "-".join((_LEAP_YEAR, *row)[-3:]) for row in zip(*map(export.texts, used), strict=True)
    ]
    return used, stamp_minutes(export, texts, None), bool(year)


def _local_starts_first(export: Export, columns: list[int]) -> list[int]:
    names = {index: export.header[index].casefold() for index in columns}
    return sorted(
        columns, key=lambda i: (bool(_UTC.search(names[i])), bool(_ENDING.search(names[i])))
    )


def _counted(export: Export, midnights: Ints, used: list[int], dated: bool) -> Stamps | None:
    """From a column that counts each day's hours or intervals, from 0 or from 1."""
    for index in export.columns("number", _COUNTING):
        numbers = np.array(export.source.numbers(export.texts(index)))
        if index in used or not np.isin(numbers, np.arange(2401)).all():
            continue
        whole = numbers.astype(np.int64)
        position = whole - min(whole.min(), 1)
        if intervals := per_day(int(position.max()) + 1):
            if minute := export.columns("number", "^min")[:1]:
                texts = export.texts(minute[0])
                extra = [int(text) if re.fullmatch("[0-5]?[0-9]", text) else None for text in texts]
                minutes = midnights + 60 * position + refusing_gaps(export, extra, texts, "minute")
                return Stamps(minutes, [*used, index, *minute], dated)
            _, day = np.unique(midnights, return_inverse=True)
            count = np.zeros(day.max() + 1, dtype=np.int64)
            np.maximum.at(count, day, position + 1)
            minutes = numbered_minutes(midnights, position, count[day], intervals)
            return Stamps(minutes, [*used, index], dated, ending=False)
        if used and whole.max() >= 2300 and (whole % 100 < 60).all():  # as in 0930
            minutes = midnights + whole // 100 * 60 + whole % 100
            return Stamps(minutes, [*used, index], dated, ending=bool(whole.max() == 2400) or None)
    return None


def _bare_column(export: Export, used: list[int]) -> Stamps:
    """Readings with no times: their number tells the interval."""
    count = len(export.rows)
    for days in () if used else (1, 7, 365, 366):
        if count % days == 0 and per_day(count // days) == count // days:
            step = DAY_MINUTES * days // count
            export.source.assume(f"With no times given, the {count:,} readings start at 00:00.")
            return Stamps(_UNDATED + step * np.arange(count), [], dated=False, ending=False)
    raise export.source.refusal(f"Its {count:,} rows give no times of day.", FORMS)


def _midnights_as_24(minutes: Ints) -> Ints | None:
    """Some meters close each date with 00:00, after its 23:45, and mean 24:00."""
    at_midnight = np.flatnonzero(minutes % DAY_MINUTES == 0)
    if not at_midnight.size or at_midnight[0] == 0:
        return None
    since = minutes[at_midnight - 1] - minutes[at_midnight]
    if not ((since >= DAY_MINUTES - 60) & (since < DAY_MINUTES)).all():
        return None
    return minutes + DAY_MINUTES * (minutes % DAY_MINUTES == 0)

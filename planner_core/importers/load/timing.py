"""When readings were taken: what the long and the wide layout have in common."""

import datetime
import math
import re
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from planner_core.importers.load.export import Export
from planner_core.importers.load.stamps import minute_in, read_dates, split_stamp
from planner_core.importers.source import cell
from planner_core.study.problems import quoted
from planner_core.study.schema import DAY_MINUTES

Ints = NDArray[np.int64]

_EXCEL_EPOCH = datetime.date(1899, 12, 30).toordinal()
UNIX_EPOCH = datetime.date(1970, 1, 1).toordinal()
CLOCK_CHANGE_MONTHS = (3, 4, 9, 10, 11)


@dataclass(frozen=True)
class Stamps:
    """One for each reading, row by row."""

    minutes: Ints  # since the start of the calendar, on the file's clock
    columns: list[int]  # that the stamps came from
    dated: bool = True
    ending: bool | None = None  # whether they mark the intervals' ends, if the file shows it
    in_utc: bool = False
    offset_minutes: Ints | int = 0  # from UTC, where the format fixes the clock

    def less_offset(self) -> "Stamps":
        return replace(self, minutes=self.minutes - self.offset_minutes, offset_minutes=0)


def per_day(count: int) -> int | None:
    """The intervals in a day that has so many, with or without an extra hour."""
    return next((n for n in (24, 48, 96, 144, 288, 1440) if count in (n, n * 25 // 24)), None)


def date_columns(export: Export) -> list[int]:
    """Written dates; failing those, a spreadsheet's day numbers or Unix times."""
    if written := export.columns("date"):
        return written
    named = export.columns("number", "date|time|^day$")
    first = export.rows[0][1]
    return [
        index for index in named if _serial_minutes(export.source.numbers([cell(first, index)])[0])
    ] or [index for index in export.columns("number") if _ticks(export, index)]


def _ticks(export: Export, index: int) -> bool:
    """Whether its first rows, read as times, are evenly spaced within days."""
    texts = [cell(row, index) for _, row in export.rows[:200]]
    plain = (text.replace(",", ".") for text in texts if re.fullmatch(r"\d+([.,]\d+)?", text))
    steps = np.diff(sorted({_serial_minutes(float(text)) or 0 for text in plain}))
    usual = np.median(steps) if len(steps) > 10 else 0
    return bool(usual in (1, 5, 10, 15, 30, 60) and (steps == usual).mean() > 0.9)


def stamp_minutes(export: Export, texts: list[str], date_order: str | None) -> Ints:
    """Of dates, each with or without a time."""
    if not split_stamp(texts[0]):
        minutes = list(map(_serial_minutes, export.source.numbers(texts)))
        return refusing_gaps(export, minutes, texts, "date")
    stamps = [split_stamp(text) or (text, "") for text in texts]
    rows_of = {date: n for (date, _), (n, _) in zip(stamps[::-1], export.rows[::-1], strict=True)}
    days = read_dates(export.source, rows_of, date_order)
    times = refusing_gaps(export, [minute_in(t) if t else 0 for _, t in stamps], texts, "time")
    return np.array([days[date] for date, _ in stamps]) * DAY_MINUTES + times


def refusing_gaps(export: Export, values: list[int | None], texts: list[str], what: str) -> Ints:
    if None in values:
        index = values.index(None)
        message = f"{quoted(texts[index])} is not a {what}."
        raise export.source.refusal(message, "Mend it or remove the row.", export.rows[index][0])
    return np.array(values, dtype=np.int64)


def numbered_minutes(midnights: Ints, position: Ints, count: Ints, intervals: int) -> Ints:
    """The clock time of intervals that are counted from 0, on days that have `count` of them.

    When the clocks change, 02:00 is skipped or 01:00 is repeated, and the counting runs on.
    """
    minutes = position * (DAY_MINUTES // intervals)
    dates = [datetime.date.fromordinal(day) for day in (midnights // DAY_MINUTES).ravel().tolist()]
    may_change = [date.isoweekday() == 7 and date.month in CLOCK_CHANGE_MONTHS for date in dates]
    short = (count == intervals * 23 // 24) & np.reshape(may_change, midnights.shape)
    shift = np.where(count > intervals, -60, 60 * short)
    return midnights + minutes + shift * (minutes >= 120)


def _serial_minutes(number: float) -> int | None:
    if math.isfinite(number) and 25_000 < number < 80_000:
        return round((_EXCEL_EPOCH + number) * DAY_MINUTES)
    for per_second in (1, 1000):
        if 5e8 < number / per_second < 5e9:
            return UNIX_EPOCH * DAY_MINUTES + round(number / per_second / 60)
    return None

"""Dates and times as meters write them."""

import datetime
import re
from functools import lru_cache

from planner_core.importers.dates import month_number
from planner_core.importers.source import Source
from planner_core.study.problems import quoted
from planner_core.study.values import parse_clock

DATE_ORDERS = ("dmy", "mdy")

_DATE = re.compile(
    r"(?:(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*[.,]? +)?"
    r"(\d{4}[-/.]\d\d?[-/.]\d\d?"
    r"|\d\d?[-/.]\d\d?[-/.](?:\d{4}|\d\d)(?!\d)"
    r"|(?:19|20)\d\d[01]\d[0-3]\d(?=$|[ t:_]|\d{4}$|\d{6}$)"
    r"|\d\d?[-./ ]*[a-z]{3,9}[-./, ]*(?:\d{4}|\d\d)"
    r"|[a-z]{3,9}[-. ]+\d\d?[-, ]+\d{4})"
    r"[-, t:_]*(.*)",
    re.ASCII,
)
_TIME = re.compile(
    r"\d\d?[:h]\d\d(?::\d\d(?:[.,]\d+)?)?(?: *[ap]\.?m\b)?|\d\d? *[ap]\.?m\b", re.ASCII
)
_BARE_TIME = re.compile(r"(\d\d?)(?:\.?(\d\d)(?:\.?\d\d)?)?(?:z|$|[-+ ])", re.ASCII)


def split_stamp(text: str) -> tuple[str, str] | None:
    """The date and what follows it, if the text starts with a date."""
    found = _DATE.fullmatch(text.casefold())
    if not found or any(not month_number(word) for word in re.findall("[a-z]+", found[1])):
        return None
    return found[1], found[2]


def is_time(text: str) -> bool:
    return bool(_TIME.match(text.casefold()))


@lru_cache(maxsize=4096)
def minute_in(text: str) -> int | None:
    """The first time of day in a text. A zone or an end time after it is left aside."""
    text = text.casefold()
    if bare := _BARE_TIME.match(text) if not is_time(text) else None:
        text = f"{bare[1]}:{bare[2] or '00'}"
    found = _TIME.search(text)
    try:
        return parse_clock(found[0]) if found else None
    except ValueError:
        return None


def read_dates(source: Source, rows_of: dict[str, int], order: str | None) -> dict[str, int]:
    """The day number of each date, given with the first row that has it."""
    readings = {way: {text: _ordinal(text, way) for text in rows_of} for way in DATE_ORDERS}
    differ = readings["dmy"] != readings["mdy"]
    days = readings[order or (_likely_order(source, readings) if differ else "dmy")]
    for text, day in days.items():
        if not day:
            remedy = "Mend it, or check the date order."
            raise source.refusal(f"{quoted(text)} is not a date.", remedy, rows_of[text])
    return days


def _likely_order(source: Source, readings: dict[str, dict[str, int]]) -> str:
    def impossible(way: str) -> int:
        return sum(not day for day in readings[way].values())

    def consecutive(way: str) -> int:
        days = set(readings[way].values())
        return sum(day + 1 in days for day in days)

    first = next(text for text, day in readings["dmy"].items() if day != readings["mdy"][text])
    if impossible("dmy") != impossible("mdy"):
        order, why = min(DATE_ORDERS, key=impossible), "the other way some would not exist"
    elif consecutive("dmy") != consecutive("mdy"):
        order, why = max(DATE_ORDERS, key=consecutive), "only so do the days follow each other"
    elif "." in first:
        order, why = "dmy", "they are written with points"
    elif len(readings["dmy"]) == 1:
        order = "dmy" if source.delimiter == ";" else "mdy"
        why = "with only one day the order changes nothing"
    else:
        message = f"{quoted(first)} could have its day or its month first."
        raise source.refusal(message, "Give the date order: dmy or mdy.")
    source.assume(f"Dates have the {'day' if order == 'dmy' else 'month'} first, since {why}.")
    return order


def _ordinal(text: str, order: str) -> int:
    """0 if there is no such date."""
    parts = re.findall(r"\d+|[a-z]+", text)
    if len(parts) == 1:
        parts = [text[:4], text[4:6], text[6:]]
    if len(parts) != 3:
        return 0
    if parts[0].isdigit() and len(parts[0]) == 4:
        year, month, day = parts
    elif parts[0].isalpha() or (order == "mdy" and parts[1].isdigit()):
        month, day, year = parts
    else:
        day, month, year = parts
    try:
        century = 0 if len(year) > 2 else 2000 if int(year) < 70 else 1900
        return datetime.date(century + int(year), month_number(month) or 0, int(day)).toordinal()
    except (ValueError, OverflowError):
        return 0

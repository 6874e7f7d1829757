"""A year's kinds of day, and the study as it stands on each."""

import re
import unicodedata
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from functools import lru_cache
from itertools import count
from typing import Any

from planner_core.study.problems import quoted
from planner_core.study.schema import DayKind, DemandWindow, Study

MONTHS = (
    "January", "February", "March", "April", "May", "June",
    "July", "August", "September", "October", "November", "December",
)  # fmt: skip
ALL_MONTHS = tuple(range(1, 13))
_WHOLE_YEAR = re.compile(r"(all|every|any|whole)( (the )?(year|months?))?")
# What a spreadsheet makes of 6-8 or 6/7/8: 2026-06-08, 6/8/2026, 8-Jun, Jun-08 or 06. Aug.
_DATE = re.compile(
    r"\d{4}-\d\d-\d\d.*|\d\d?[./]\d\d?[./]\d{4}.*|\d\d?\W+(?!and)[^\W\d]{3,}.*|[^\W\d]{3,}\W+\d+"
)


@lru_cache(1024)
def parse_months(text: str) -> tuple[int, ...]:
    """From numbers, names and ranges, such as "6 7 8" or "Nov-Feb". Raises ValueError."""
    plain = unicodedata.normalize("NFKC", text).casefold().strip()
    if _WHOLE_YEAR.fullmatch(plain):
        return ALL_MONTHS
    spaced = re.sub(r"\s*(?:[-‐–—−]|\bto\b|\bthrough\b)\s*", "-", plain)
    if _DATE.fullmatch(spaced):
        raise ValueError(f"{quoted(text)} is a date, which a spreadsheet may have made of months.")
    months: set[int] = set()
    for word in filter(None, re.split(r"(?:[\s,;/|&+]|\band\b)+", spaced)):
        ends = [_month(end, word) for end in word.split("-", 1)]
        length = (ends[-1] - ends[0]) % 12 + 1
        months |= {(ends[0] - 1 + i) % 12 + 1 for i in range(length)}
    return tuple(sorted(months))


def _month(text: str, word: str) -> int:
    text = re.sub(r"\.0*$", "", text)
    for number, name in enumerate(MONTHS, 1):
        if text.lstrip("0") == str(number) or (text[2:] and name.casefold().startswith(text)):
            return number
    raise ValueError(f"{quoted(word)} is no month.")


def day_kinds(study: Study) -> tuple[DayKind, ...]:
    """A study that lists none has one, with no name."""
    months = " ".join(map(str, ALL_MONTHS))
    days = study.settings.days_per_year
    return study.days or (DayKind.model_construct(day="", count=days, months=months),)


def lead_day(study: Study) -> DayKind:
    """The commonest kind of day, which stands for the year where only one is shown."""
    return max(day_kinds(study), key=lambda kind: kind.count)


def on_day(study: Study, day: str) -> Study:
    """The study of one kind of day alone, with that day's count and months."""
    return _split(study, [kind for kind in day_kinds(study) if kind.day == day])[day]


def by_day(study: Study) -> dict[str, Study]:
    """The same for every kind of day, by name."""
    return _split(study, day_kinds(study))


def _split(study: Study, kinds: Iterable[DayKind]) -> dict[str, Study]:
    if not study.days:
        return {"": study}
    stays, trips, shape = map(_grouped, (study.stays, study.trips, study.day))
    curves = _grouped(study.curves)
    windows = _grouped(_named(study.demand_windows))
    studies = {}
    for kind in kinds:
        day, own_curves = kind.day, {row.curve for row in curves[kind.day]}
        tables = {
            "days": [kind],
            "stays": stays[None] + stays[day],
            "trips": trips[None] + trips[day],
            "demand_windows": windows[None] + windows[day],
            "day": shape[day] or shape[None],
            "curves": curves[day] + [row for row in curves[None] if row.curve not in own_curves],
        }
        studies[day] = study.model_copy(update={t: tuple(rows) for t, rows in tables.items()})
    return studies


def _named(windows: Sequence[DemandWindow]) -> Iterator[DemandWindow]:
    """Each unnamed row is a charge of its own, which must be known again on other days."""
    taken = {row.window for row in windows}
    names = (name for number in count(1) if (name := f"window {number}") not in taken)
    return (r if r.window else r.model_copy(update={"window": next(names)}) for r in windows)


def _grouped(rows: Iterable[Any]) -> dict[str | None, list[Any]]:
    by_day: dict[str | None, list[Any]] = defaultdict(list)
    for row in rows:
        by_day[row.day].append(row)
    return by_day

"""Kinds of day: what each stands for, and how a year is cut into them."""

import math
import re
from collections.abc import Collection, Iterable, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import Literal

from planner_core.importers.dates import iso_date
from planner_core.study.days import ALL_MONTHS, MONTHS, parse_months
from planner_core.study.schema import DayKind

Service = Literal["weekday", "Saturday", "Sunday"]
Months = tuple[int, ...]

DAYS_A_WEEK: dict[Service, int] = {"weekday": 5, "Saturday": 1, "Sunday": 1}
SERVICES = tuple(DAYS_A_WEEK)
MONTH_DAYS = dict(zip(ALL_MONTHS, (31, 28, 31, 30, 31, 30, 31, 31, 30, 31, 30, 31), strict=True))
# Where no tariff has seasons: the bright and the dark half of the year.
HALF_YEARS: tuple[Months, ...] = ((1, 2, 3, 10, 11, 12), (4, 5, 6, 7, 8, 9))
HIGHEST, HARDEST = "highest load", "hardest for buses"

_WORDS: dict[Service, str] = {
    "weekday": r"week ?days?|work(ing)? ?days?|school ?days?|(mon|tues|wednes|thurs|fri)days?",
    "Saturday": r"sat|saturdays?|weekends?",
    "Sunday": r"sundays?|weekends?|holidays?|^sun$",
}
_NORTHERN = {"winter": (12, 1, 2), "spring": (3, 4, 5), "summer": (6, 7, 8)}
_NORTHERN |= {"autumn": (9, 10, 11), "fall": (9, 10, 11)}


@dataclass(frozen=True)
class Kind:
    name: str
    count: float
    months: Months  # that it stands for
    services: tuple[Service, ...]  # the days of the week that it stands for
    peak: bool = False  # a day of high load and low sun
    billed: bool = True  # it sets its months' demand charges
    only: Months = ()  # those of them that it bills, if not all

    @property
    def billed_months(self) -> Months:
        return (self.only or self.months) * self.billed

    @property
    def weekday_share(self) -> float:
        days = sum(DAYS_A_WEEK[service] for service in self.services)
        return ("weekday" in self.services) * DAYS_A_WEEK["weekday"] / days


def cut(season: str, months: Months, weekend_peak: bool) -> list[Kind]:
    """Its weekday, Saturday, Sunday and peak. Whole counts, which add up to the season's days."""
    days = sum(MONTH_DAYS[month] for month in months)
    weeks = round(days / 7)
    counts = (days - 2 * weeks, weeks, weeks)
    kinds = [
        Kind(day_name(season, [service]), count, months, (service,))
        for service, count in zip(SERVICES, counts, strict=True)
    ]
    kinds.append(Kind(f"{season} peak" if season else "peak day", 0, months, ("weekday",), True))
    if weekend_peak:
        kinds.append(Kind(f"{season} weekend peak".strip(), 0, months, ("Saturday",), True))
    return kinds


def day_name(season: str, services: Collection[Service]) -> str:
    if len(services) == len(SERVICES):
        return f"{season or 'every'} day"
    return f"{season} {' and '.join(services).replace('Saturday and Sunday', 'weekend')}".strip()


def season_names(seasons: Sequence[Months], southern: bool) -> list[str]:
    if len(seasons) == 1:
        return [""]

    def nearness(months: Months, midpoint: float) -> float:
        angles = [(month - midpoint - 6 * southern) * math.pi / 6 for month in months]
        return round(sum(map(math.cos, angles)) / len(months), 9)

    def between(months: Months) -> str:
        spring = nearness(months, 4.2)
        return "spring" if spring > 0.5 else "autumn" if spring < -0.5 else "mid-season"

    by_warmth = sorted(seasons, key=lambda months: nearness(months, 7.2))
    ends = {by_warmth[0]: "winter", by_warmth[-1]: "summer"}
    names = [ends.get(months) or between(months) for months in seasons]
    return [
        name if names.count(name) == 1 else f"{name} {names[: i + 1].count(name)}"
        for i, name in enumerate(names)
    ]


def months_text(months: Iterable[int]) -> str:
    """Such as "June to September", or "April, October to December"."""
    months = set(months)
    if len(months) == len(ALL_MONTHS):
        return "all year"
    runs = []
    for first in sorted(month for month in months if (month - 2) % 12 + 1 not in months):
        last = first
        while last % 12 + 1 in months:
            last = last % 12 + 1
        runs.append(" to ".join(dict.fromkeys((MONTHS[first - 1], MONTHS[last - 1]))))
    return ", ".join(runs)


def understood(rows: Sequence[DayKind], southern: bool) -> list[Kind]:
    """What the rows of days.csv stand for, going by their names, counts and months."""
    kinds = [_as_named(row, southern) for row in rows]

    def rest_of_week(kind: Kind) -> tuple[Service, ...]:
        beside = [k for k in kinds if not k.peak and set(k.months) & set(kind.months)]
        rest = tuple(s for s in SERVICES if not any(s in other.services for other in beside))
        return rest if rest and not kind.peak else ("weekday",)

    return [kind if kind.services else replace(kind, services=rest_of_week(kind)) for kind in kinds]


def _as_named(row: DayKind, southern: bool) -> Kind:
    name = row.day.casefold().replace("_", " ")
    services = tuple(s for s, words in _WORDS.items() if re.search(rf"\b({words})\b", name))
    named = set[int]()
    if date := iso_date(name):
        services, named = (SERVICES[max(date.weekday() - 4, 0)],), {date.month}
    for word in re.findall("[a-z]+", name):
        named |= {(month - 1 + 6 * southern) % 12 + 1 for month in _NORTHERN.get(word, ())}
        with suppress(ValueError):
            named |= set(parse_months(word))
    billed = parse_months(row.months)
    months = billed or tuple(sorted(named)) or ALL_MONTHS
    peak = row.count == 0 or bool(re.search(r"(?<!off.)\b(peak|design)\b", name))
    return Kind(row.day, row.count, months, services, peak, bool(billed))

"""A tariff's seasons, and what it charges on a kind of day."""

from collections import defaultdict
from collections.abc import Collection, Sequence
from dataclasses import dataclass
from itertools import combinations, groupby
from typing import NamedTuple

import numpy as np

from planner_core.importers.year.kinds import HALF_YEARS, MONTH_DAYS, Months
from planner_core.importers.year.memory import Tariff, TariffMonth, Tier
from planner_core.study.clock import clock_text
from planner_core.study.days import ALL_MONTHS
from planner_core.study.draft import Row
from planner_core.study.timeline import Floats

MOST_SEASONS = 4


class Use(NamedTuple):
    """Of the site whose bill picks the tiers. What is not known is infinite."""

    monthly_kwh: float = np.inf
    peak_kw: float = np.inf


class Window(NamedTuple):
    hours: frozenset[int]
    per_kw_month: float


@dataclass(frozen=True)
class Charges:
    prices: Floats  # per kWh, in each hour
    export_prices: Floats
    flat_per_kw_month: float
    windows: dict[int, Window]  # by period; only those that cost anything


def energy_tier(tiers: Sequence[Tier], use: Use) -> Tier:
    """The one in which a month's use ends: what the fleet adds or saves is priced there."""
    # A site of unknown size is taken to be large, and to draw steadily.
    hours = 730 if np.inf in use else use.monthly_kwh / max(use.peak_kw, 1e-9)
    for tier in tiers:
        if tier.up_to is None or (hours if tier.per_kw else use.monthly_kwh) <= tier.up_to:
            return tier
    return tiers[-1]


def demand_tier(tiers: Sequence[Tier], use: Use) -> Tier:
    return next((t for t in tiers if t.up_to is None or use.peak_kw <= t.up_to), tiers[-1])


def month_charges(month: TariffMonth, weekend: bool, use: Use) -> Charges:
    day = month.weekend if weekend else month.weekday
    prices, sells = np.zeros((2, 24))
    for span in day.energy:
        tier = energy_tier(span.tiers, use)
        prices[span.hours], sells[span.hours] = round(tier.price + month.fuel, 6), tier.sell
    rates = {span.period: demand_tier(span.tiers, use).price for span in day.demand}
    windows = {s.period: Window(frozenset(s.hours), rates[s.period]) for s in day.demand}
    priced = {period: window for period, window in windows.items() if window.per_kw_month > 0}
    return Charges(prices, sells, max(demand_tier(month.flat, use).price, 0.0), priced)


def mean_charges(tariff: Tariff, months: Months, weekday_share: float, use: Use) -> Charges:
    """Exact where the months share their rates, and the days are all weekdays or none."""
    prices, sells, flat = np.zeros(24), np.zeros(24), 0.0
    hours: dict[int, set[int]] = defaultdict(set)
    rates: dict[int, dict[int, float]] = defaultdict(dict)
    days = sum(MONTH_DAYS[month] for month in months)
    for month in months:
        for weekend, share in ((False, weekday_share), (True, 1 - weekday_share)):
            own = month_charges(tariff.months[month - 1], weekend, use)
            prices += own.prices * share * MONTH_DAYS[month] / days
            sells += own.export_prices * share * MONTH_DAYS[month] / days
            flat += own.flat_per_kw_month * share / len(months)
            for period, window in own.windows.items() if share else ():
                hours[period] |= window.hours
                rates[period][month] = window.per_kw_month
    # A period's rate is shared by weekdays and weekends, though they may have it in other months.
    for month in months:
        for weekend in (False, True):
            own = month_charges(tariff.months[month - 1], weekend, use)
            for period in own.windows.keys() & rates.keys():
                rates[period][month] = own.windows[period].per_kw_month
    windows = {
        period: Window(frozenset(hours[period]), round(sum(by_month.values()) / len(months), 6))
        for period, by_month in sorted(rates.items())
    }
    return Charges(prices, sells, round(flat, 6), windows)


def window_rows(name: str, window: Window) -> list[Row]:
    runs = [list(run) for held, run in groupby(range(24), window.hours.__contains__) if held]
    return [
        {
            "window": name,
            "start": clock_text(60 * run[0]),
            "end": clock_text(60 * (run[-1] + 1)),
            "charge_per_kw_month": window.per_kw_month,
        }
        for run in runs
    ]


def period_name(period: int) -> str:
    return f"Period {period + 1}"  # OpenEI's pages count from 1


def varies(tariff: Tariff, months: Months, use: Use) -> bool:
    """Whether these months differ in their rates."""
    first, *others = (_costs([tariff], month, use) for month in months)
    return not all(np.allclose(first, other, rtol=0, atol=1e-9) for other in others)


def seasons(tariffs: Collection[Tariff]) -> list[Months]:
    """Months of equal rates, fuel adjustments aside. Of too many, the most alike are joined."""
    alike: dict[str, Months] = defaultdict(tuple)
    for month in ALL_MONTHS:
        alike[repr([_terms(tariff.months[month - 1]) for tariff in tariffs])] += (month,)
    groups = list(alike.values())
    if len(groups) > MOST_SEASONS:
        costs = np.array([_costs(tariffs, month, Use()) for month in ALL_MONTHS])

        def spread(months: Months) -> float:
            own = costs[[month - 1 for month in months]]
            return float(((own - own.mean(axis=0)) ** 2).sum())

        while len(groups) >= MOST_SEASONS:
            a, b = min(
                combinations(groups, 2), key=lambda p: spread(p[0] + p[1]) - sum(map(spread, p))
            )
            groups = [*(g for g in groups if g not in (a, b)), tuple(sorted(a + b))]
    return sorted(groups) if len(groups) > 1 else list(HALF_YEARS)


def _terms(month: TariffMonth) -> object:
    """Without the periods' numbers, which may differ where the rates do not."""
    return month.flat, [
        (
            sorted((hour, repr(span.tiers)) for span in day.energy for hour in span.hours),
            sorted((span.hours, repr(span.tiers)) for span in day.demand),
        )
        for day in (month.weekday, month.weekend)
    ]


def _costs(tariffs: Collection[Tariff], month: int, use: Use) -> Floats:
    """What 1 kW in each hour of each day costs in the month."""
    costs = []
    for tariff in tariffs:
        for weekend, days in ((False, 22), (True, 8)):
            own = month_charges(tariff.months[month - 1], weekend, use)
            demand = np.full(24, own.flat_per_kw_month / 24)
            for window in own.windows.values():
                demand[list(window.hours)] += window.per_kw_month / len(window.hours)
            costs += [own.prices * days, own.export_prices * days, demand]
    return np.concatenate(costs)

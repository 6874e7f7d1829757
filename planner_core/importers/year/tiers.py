"""Saying which of a rate's tiers are taken, and how much hangs on that."""

import math
from collections.abc import Callable, Sequence

from planner_core.formats import kw, kwh
from planner_core.importers.source import Source
from planner_core.importers.year.charges import Use, demand_tier, energy_tier
from planner_core.importers.year.memory import Tariff, Tier

_SEVERALFOLD = 2

Pick = Callable[[Sequence[Tier], Use], Tier]


def explain_tiers(source: Source, tariff: Tariff, use: Use) -> None:
    days = [day for month in tariff.months for day in (month.weekday, month.weekend)]
    energy = [span.tiers for day in days for span in day.energy]
    windows = [span.tiers for day in days for span in day.demand]
    monthly = _basis(f"{kwh(use.monthly_kwh)} a month", use.monthly_kwh, tariff.monthly_kwh)
    peak = _basis(f"a peak of {kw(use.peak_kw)}", use.peak_kw, tariff.peak_kw)
    flat = [month.flat for month in tariff.months]
    charges: list[tuple[str, list[list[Tier]], Pick]] = [
        ("energy prices", energy, energy_tier),
        ("all-day demand charges", flat, demand_tier),
        ("time-of-use demand charges", windows, demand_tier),
    ]
    for what, periods, pick in charges:
        tiers = max(periods, key=_spread, default=[])
        if not _spread(tiers):
            continue
        unit, basis, given, option = (
            ("kWh", monthly, tariff.monthly_kwh, "use in a month (--monthly-kwh)")
            if pick is energy_tier
            else ("kW-month", peak, tariff.peak_kw, "peak (--peak-kw)")
        )
        taken = pick(tiers, use)
        number = tiers.index(taken) + 1
        source.assume(
            f"The tariff has tiers in its {what}. All is priced at the one in which the site's use "
            f"ends: tier {number} of {len(tiers)}, at {taken.price:g} per {unit}, {basis}."
        )
        other = max(tiers, key=lambda tier: abs(tier.price - taken.price))
        low, high = sorted((abs(taken.price), abs(other.price)))
        if high >= _SEVERALFOLD * low and not given:
            source.warn(
                f"The tariff's {what} are taken at tier {number}, {taken.price:g} per {unit}, "
                f"{basis}. In "
                f"tier {tiers.index(other) + 1} they are {other.price:g}.",
                f"If that is not so, import it with the site's {option}.",
            )


def _basis(amount: str, used: float, given: float | None) -> str:
    if math.isinf(used):
        return "as for a large site, since the study does not show its size"
    return f"for {amount}, " + ("as given" if given else "as estimated for the largest site")


def _spread(tiers: Sequence[Tier]) -> float:
    prices = [tier.price for tier in tiers] or [0]
    return max(prices) - min(prices)

"""From a rate's fields to what it charges in each month."""

from planner_core.importers.tariff.urdb import Rate
from planner_core.importers.year.memory import Span, TariffDay, TariffMonth, Tier
from planner_core.importers.year.use import DAYS_PER_MONTH
from planner_core.study.days import ALL_MONTHS

_KW_PER_HP = 0.7457
_FREE = [Tier(price=0)]


def months_of(rate: Rate) -> list[TariffMonth]:
    energy = rate.tiers("energyratestructure")
    flat = _demand_tiers(rate, "flatdemandstructure", "flatdemandunit")
    demand = _demand_tiers(rate, "demandratestructure", "demandrateunit")
    priced = [[t for t in tiers if t.price > 0] and tiers for tiers in demand]

    def day(month: int, weekend: bool) -> TariffDay:
        periods = _hourly_periods(rate, "energy", month, weekend)
        if not all(energy[period] for period in periods):
            raise rate.fault("energyratestructure", "has a period with no price")
        windows = _hourly_periods(rate, "demand", month, weekend) if any(priced) else []
        return TariffDay(energy=_spans(periods, energy), demand=_spans(windows, priced))

    def all_day(month: int) -> list[Tier]:
        if not flat:
            return _FREE
        (season,) = rate.periods("flatdemandmonths", "flatdemandstructure", month, hourly=False)
        return flat[season] or _FREE

    return [
        TariffMonth(
            weekday=day(month, False),
            weekend=day(month, True),
            flat=all_day(month),
            fuel=rate.fuel_adjustment(month),
        )
        for month in ALL_MONTHS
    ]


def _spans(periods: list[int], tiers: list[list[Tier]]) -> list[Span]:
    return [
        Span(
            period=period, hours=[h for h in range(24) if periods[h] == period], tiers=tiers[period]
        )
        for period in dict.fromkeys(periods)
        if tiers[period]
    ]


def _hourly_periods(rate: Rate, charge: str, month: int, weekend: bool) -> list[int]:
    on_weekend = weekend and rate.fields.get(f"{charge}weekendschedule")
    schedule = f"{charge}{'weekend' if on_weekend else 'weekday'}schedule"
    return rate.periods(schedule, f"{charge}ratestructure", month)


def _demand_tiers(rate: Rate, structure: str, unit_field: str) -> list[list[Tier]]:
    """Per kW-month, and ending at so many kW."""
    unit = str(rate.fields.get(unit_field, "")).casefold()
    kw = _KW_PER_HP if "hp" in unit else 1
    scale = (DAYS_PER_MONTH if "daily" in unit else 1) / kw
    return [
        [Tier(price=round(t.price * scale, 6), up_to=t.up_to and t.up_to * kw) for t in tiers]
        for tiers in rate.tiers(structure)
    ]

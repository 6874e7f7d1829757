"""Reasons why a rate, though read in full, may not give the site's real bill."""

import datetime
from collections.abc import Sequence

from planner_core.importers.day_table import any_node_has
from planner_core.importers.source import Source
from planner_core.importers.tariff.urdb import Rate
from planner_core.importers.year.charges import Charges
from planner_core.importers.year.memory import Tariff
from planner_core.study.draft import Draft
from planner_core.study.problems import quoted

_OLD_YEARS = 5
_DEAREST_PER_KWH = 2  # in dollars, for a rate's cheapest hour
_PARTS = {"delivery": "the energy itself", "energy": "delivery"}


def about_rate(source: Source, rate: Rate, tariff: Tariff, date: datetime.date | None) -> None:
    today, start, end = datetime.date.today(), rate.date("startdate"), rate.date("enddate")
    current = "Download the utility's current rate."
    if end and end < today:
        source.warn(f"The rate ended on {end}. Its prices are used all the same.", current)
    elif start and start > today:
        source.assume(f"The rate does not start until {start}.")
    elif start and not end and today.year - start.year > _OLD_YEARS:
        source.warn(f"The rate dates from {start}, and may have been replaced.", current)
    if date and not rate.in_effect(date):
        source.warn(f"The rate is not in effect on {date}. Its prices are used all the same.")
    prices = [t.price for m in tariff.months for s in m.weekday.energy for t in s.tiers]
    if (lowest := min(prices)) > _DEAREST_PER_KWH:
        source.warn(
            f"Its lowest price is {lowest:g} per kWh. If it is in cents, that is {lowest / 100:g}.",
            "If so, divide its prices by 100 and import it again.",
        )
    if not any(prices):
        source.warn("All its energy prices are 0.", "If energy is bought apart, add its price.")
    part = str(rate.fields.get("servicetype")).casefold().removesuffix(" only").strip()
    if part in _PARTS:
        source.warn(
            f"The rate is for {part} only, so the bill lacks the price of {_PARTS[part]}.",
            "Import the bundled rate, or add that price.",
        )


def about_currency(source: Source, draft: Draft) -> None:
    if (currency := draft.settings.get("currency") or "$") not in ("$", "USD", "US$"):
        source.warn(
            f"The rate is in dollars and the study in {quoted(currency)}; none is converted."
        )


def about_exports(source: Source, draft: Draft, days: Sequence[Charges]) -> None:
    source.assume("Exports earn the rate's sell rates.")
    if over := [day.export_prices[i] for day in days for i in range(24) if _sells_dear(day, i)]:
        source.warn(
            f"Sell rates of up to {max(over):g} per kWh are cut to the price of their hour."
        )
    if not any_node_has(draft, "export_kw"):
        source.assume("No node may export yet: give one its export_kw.")


def _sells_dear(day: Charges, hour: int) -> bool:
    return bool(day.export_prices[hour] > max(day.prices[hour], 0))


def about_own_charges(source: Source, draft: Draft, days: Sequence[Charges]) -> None:
    """A node has one demand charge of its own; the windows are the whole study's."""
    flat = [day.flat_per_kw_month for day in days]
    mean = sum(flat) / len(flat)
    if highest := max((w.per_kw_month for day in days for w in day.windows.values()), default=0):
        source.warn(
            f"A node cannot have demand windows of its own, so its charge is {mean:g} per kW-month "
            f"without the rate's further {highest:g} on peak.",
            "To bill those, import the tariff for the whole study.",
        )
    if min(flat) < max(flat):
        source.warn(
            f"A node's own demand charge has no seasons, so it is the year's mean of {mean:g} per "
            f"kW-month, and not {min(flat):g} to {max(flat):g}."
        )
    if mean and draft.rows("demand_windows"):
        source.warn("The study's demand windows hold at these nodes too.")

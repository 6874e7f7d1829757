"""Energy prices and demand charges, for a day or a year, from a rate of the OpenEI URDB."""

import datetime
import json
from collections.abc import Sequence

from planner_core.formats import listed, place
from planner_core.importers import day_table
from planner_core.importers import year as years
from planner_core.importers.dates import month_name
from planner_core.importers.result import Imported, caveat
from planner_core.importers.source import Source
from planner_core.importers.tariff import doubts
from planner_core.importers.tariff.finding import chosen_rate, find_rates
from planner_core.importers.tariff.omissions import not_modelled
from planner_core.importers.tariff.terms import months_of
from planner_core.importers.tariff.urdb import Rate
from planner_core.importers.year.charges import (
    Charges,
    Use,
    month_charges,
    period_name,
    varies,
    window_rows,
)
from planner_core.importers.year.layers import FLAT, sells
from planner_core.importers.year.memory import Tariff
from planner_core.importers.year.tiers import explain_tiers
from planner_core.importers.year.use import DAYS_PER_MONTH, use_in
from planner_core.study.days import ALL_MONTHS
from planner_core.study.draft import Cell, Draft
from planner_core.study.schema import MAX_MONEY

__all__ = ["import_tariff", "list_rates"]

_WEDNESDAY, _SATURDAY = 2, 5


def import_tariff(
    draft: Draft,
    name: str,
    data: bytes,
    *,
    date: datetime.date | None = None,
    year: bool = False,
    nodes: Sequence[str] = (),
    rate: str = "",
    monthly_kwh: float | None = None,
    peak_kw: float | None = None,
) -> Imported:
    """Without a date, the one day is a weekday of the dearest month.

    `rate` chooses among the file's rates, and the site's `monthly_kwh` and `peak_kw` among tiers.
    """
    source = Source(name)
    if nodes and not year:
        raise source.refusal("Only a year's tariff can go to chosen nodes.", "Add --year.")
    if not all(use is None or 0 < use <= MAX_MONEY for use in (monthly_kwh, peak_kw)):
        raise source.refusal("A site's use must be above zero.", "Check its kWh and its peak.")
    chosen = chosen_rate(source, find_rates(source, data, rate), rate, date)
    tariff = Tariff(
        name=chosen.name[:200], months=months_of(chosen), monthly_kwh=monthly_kwh, peak_kw=peak_kw
    )
    doubts.about_rate(source, chosen, tariff, date)
    if year:
        filled = _year(source, draft, tariff, nodes, date)
    else:
        filled = _one_day(source, draft, chosen, tariff, date)
    if not nodes:
        source.assume("Each node is billed as one meter. The study's demand charges are replaced.")
        day_table.name_exempt_nodes(source, draft, "price_curve", "tariff")
        day_table.name_exempt_nodes(source, draft, FLAT, "demand charge")
    doubts.about_currency(source, draft)
    omitted = Source(name)
    for omission in not_modelled(chosen, sells(tariff), exports=year and not nodes):
        omitted.warn(f"Not modelled: {omission}.")
    return source.imported(filled.draft, name=chosen.name).joined(filled, omitted.imported(draft))


def list_rates(name: str, data: bytes, words: str = "") -> tuple[dict[str, bytes], int]:
    """The first rates that hold the words, each as a file of its own, and how many do."""
    found = find_rates(Source(name), data, words)
    files: dict[str, bytes] = {}
    for rate in found.rates:
        title = rate.title + f" · {len(files) + 1}" * (rate.title in files)
        files[title] = json.dumps(rate.fields).encode()
    return files, found.matching


def _year(
    source: Source, draft: Draft, tariff: Tariff, nodes: Sequence[str], date: datetime.date | None
) -> Imported:
    curve = ""
    if nodes:
        draft, curve = day_table.with_own_curve(
            draft, nodes, "price_curve", f"price at {min(nodes)}"
        )
    filled, use = years.with_tariff(draft, tariff, curve)
    source.assume("Each rate's adjustment is added. Holidays are not told apart.")
    if date:
        source.assume(f"The date {date} only chooses among the file's rates.")
    if any(month.fuel for month in tariff.months):
        source.assume("Each month's fuel adjustment is added.")
    days = [month_charges(month, off, use) for month in tariff.months for off in (False, True)]
    if nodes:
        where = listed([place(node) for node in nodes])
        source.assume(f"The tariff is for {where}, each billed as one meter.")
        doubts.about_own_charges(source, filled.draft, days)
    elif sells(tariff):
        doubts.about_exports(source, draft, days)
    return Imported(filled.draft, _facts(days)).joined(filled)


def _one_day(
    source: Source, draft: Draft, rate: Rate, tariff: Tariff, date: datetime.date | None
) -> Imported:
    draft = day_table.for_one_day(source, draft, "tariff")
    use = use_in(draft, tariff)
    explain_tiers(source, tariff, use)
    chosen = date or _dearest_weekday(rate, tariff, use)
    weekend, month = chosen.weekday() >= _SATURDAY, tariff.months[chosen.month - 1]
    day = month_charges(month, weekend, use)
    source.assume(
        f"Prices are those of a {'weekend day' if weekend else 'weekday'} in "
        f"{month_name(chosen.month)}{'' if date else ', when the rate is at its dearest'}, with "
        "each rate's adjustment added. Holidays are not told apart."
    )
    if month.fuel:
        source.assume(f"That month's fuel adjustment of {month.fuel:g} per kWh is added.")
    if varies(tariff, ALL_MONTHS, use):
        source.warn(
            caveat(
                "one season's tariff all year",
                "Not modelled: seasons. A study of one day charges this day's rates all year.",
            ),
            "Import the whole year (--year) to bill each season.",
        )
    windows = [row for p, w in day.windows.items() for row in window_rows(period_name(p), w)]
    windows.sort(key=lambda row: str(row["start"]))
    draft = day_table.with_curve(draft, "price", day.prices.tolist())
    draft = draft.with_tables(demand_windows=windows).with_settings(**{FLAT: day.flat_per_kw_month})
    return Imported(draft, {"date": chosen.isoformat(), **_facts([day])})


def _facts(days: Sequence[Charges]) -> dict[str, Cell]:
    windows = [window.per_kw_month for day in days for window in day.windows.values()]
    return {
        "min_price": min(float(day.prices.min()) for day in days),
        "max_price": max(float(day.prices.max()) for day in days),
        FLAT: max(day.flat_per_kw_month for day in days),
        "window_charge_per_kw_month": max(windows, default=0.0),
    }


def _dearest_weekday(rate: Rate, tariff: Tariff, use: Use) -> datetime.date:
    def dearness(month: int) -> tuple[float, int]:
        """What a month of its weekdays costs a steady 1 kW."""
        day = month_charges(tariff.months[month - 1], False, use)
        demand = day.flat_per_kw_month + sum(w.per_kw_month for w in day.windows.values())
        return round(day.prices.sum() * DAYS_PER_MONTH + demand, 6), -abs(month - 7)

    month = max(ALL_MONTHS, key=dearness)
    start = rate.date("startdate") or datetime.date.today()
    year = min(start.year + (month < start.month), datetime.MAXYEAR)
    middle = datetime.date(year, month, 15)
    return middle + datetime.timedelta((_WEDNESDAY - middle.weekday()) % 7)

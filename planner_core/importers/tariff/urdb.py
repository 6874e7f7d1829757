"""One rate of the OpenEI Utility Rate Database, as its API or its bulk download spells it."""

import datetime
import math
import re
from dataclasses import dataclass
from functools import lru_cache
from typing import Any

from planner_core.importers.dates import iso_date
from planner_core.importers.source import Source
from planner_core.importers.year.memory import Tier
from planner_core.importers.year.use import DAYS_PER_MONTH
from planner_core.study.problems import StudyError, quoted
from planner_core.study.schema import MAX_PRICE

# The bulk download's names, where they differ from the API's by more than letter case.
_BULK_NAMES = {
    "_id": "label",
    "ratename": "name",
    "utilityname": "utility",
    "effectivedate": "startdate",
    "demandrateunits": "demandrateunit",
    "flatdemandunits": "flatdemandunit",
    "demandmin": "peakkwcapacitymin",
    "mindemand": "peakkwcapacitymin",
    "demandmax": "peakkwcapacitymax",
    "maxdemand": "peakkwcapacitymax",
}
REMEDY = "Download the rate from OpenEI as JSON, in full detail."


@dataclass(frozen=True)
class Rate:
    source: Source
    fields: dict[str, Any]

    @property
    def name(self) -> str:
        names = (self.fields.get(key) for key in ("utility", "name"))
        return ": ".join(name for name in names if isinstance(name, str)) or "unnamed rate"

    @property
    def label(self) -> str:
        """OpenEI's id of the rate."""
        label = self.fields.get("label") or ""
        return str(next(iter(label.values())) if isinstance(label, dict) else label)

    @property
    def start(self) -> datetime.date:
        return self.date("startdate") or datetime.date.min

    @property
    def title(self) -> str:
        start, end = self.date("startdate"), self.date("enddate")
        span = f"from {start}" * bool(start) + f" until {end}" * bool(end)
        return self.name + f" ({span.strip()})" * bool(span)

    def title_is(self, words: str) -> bool:
        """Whether the words are its whole label or its whole name."""
        names = (self.label, self.name, str(self.fields.get("name")))
        return bool(words) and words.strip().casefold() in map(str.casefold, names)

    def date(self, key: str) -> datetime.date | None:
        """Seconds since 1970 in the API; text or milliseconds, wrapped, in the bulk download."""
        value = self.fields.get(key)
        per_second = 1000 if isinstance(value, dict) else 1
        while isinstance(value, dict):
            value = next(iter(value.values()), None)
        try:
            stamp = float(value or "")
            stamp /= 1000 if abs(stamp) > 1e11 else per_second
            return datetime.datetime.fromtimestamp(stamp, datetime.UTC).date()
        except (TypeError, ValueError, OverflowError, OSError):
            return iso_date(str(value)[:10])

    def in_effect(self, date: datetime.date) -> bool:
        return (self.date("startdate") or date) <= date <= (self.date("enddate") or date)

    def tiers(self, structure: str) -> list[list[Tier]]:
        """For each period, its tiers with their adjustments."""
        periods = self.fields.get(structure) or []
        if not isinstance(periods, list):
            raise self.fault(structure, "is not a list of periods")
        return [self._tiers(structure, period) for period in periods]

    def _tiers(self, structure: str, period: Any) -> list[Tier]:
        if isinstance(period, dict):  # the bulk download wraps each period's tiers
            period = next((tiers for tiers in period.values() if isinstance(tiers, list)), [period])
        if not (isinstance(period, list) and all(isinstance(tier, dict) for tier in period)):
            raise self.fault(structure, "has a period that is not a list of tiers")
        tiers = [{key.casefold(): value for key, value in tier.items()} for tier in period]
        if any(t.get("rate", 0) is None and t.get("adj") is None for t in tiers):
            self.source.warn(f"Its {structure} has a blank rate, which is taken as 0.")
        return [self._tier(structure, tier) for tier in tiers]

    def _tier(self, structure: str, tier: dict[str, Any]) -> Tier:
        """An energy tier's end may be for a day, or for each kW of the month's peak."""
        unit = str(tier.get("unit")).casefold() * (structure == "energyratestructure")
        try:
            up_to = float(tier.get("max") or 0) * (DAYS_PER_MONTH if "daily" in unit else 1)
        except (TypeError, ValueError, OverflowError):
            raise self.fault(structure, f"has a tier that ends at {quoted(tier['max'])}") from None
        return Tier(
            price=round(sum(self.money(structure, tier.get(key)) for key in ("rate", "adj")), 9),
            up_to=up_to if 0 < up_to < math.inf else None,
            per_kw=bool(re.search("/ ?(kw|kva|hp)", unit)),
            sell=self.money(structure, tier.get("sell")),
        )

    def periods(self, schedule: str, structure: str, month: int, hourly: bool = True) -> list[int]:
        """The month's period in each hour, or its only one."""
        count, width = len(self.tiers(structure)), 24 if hourly else 1
        months = self.fields.get(schedule)
        if not months and count == 1:
            return [0] * width
        if not (isinstance(months, list) and len(months) == 12):
            raise self.fault(schedule, "does not have twelve months")
        periods = months[month - 1] if hourly else [months[month - 1]]
        if not (isinstance(periods, list) and len(periods) == width):
            raise self.fault(schedule, "has a month without 24 hours")
        known = {spelt: p for p in range(count) for spelt in (str(p), f"{p}.0")}
        for period in periods:
            if str(period) not in known:
                raise self.fault(schedule, f"names period {quoted(period)}, which has no price")
        return [known[str(period)] for period in periods]

    def fuel_adjustment(self, month: int) -> float:
        months = self.fields.get("fueladjustmentsmonthly") or [0] * 12
        if not (isinstance(months, list) and len(months) == 12):
            raise self.fault("fueladjustmentsmonthly", "does not have twelve months")
        return self.money("fueladjustmentsmonthly", months[month - 1])

    def money(self, field: str, value: Any) -> float:
        try:
            amount = float(value or 0)
        except (TypeError, ValueError, OverflowError):
            amount = math.nan
        if not abs(amount) <= MAX_PRICE / 100:
            raise self.fault(field, f"holds {quoted(value)}, which is not a price")
        return amount

    def fault(self, field: str, what: str) -> StudyError:
        return self.source.refusal(f"Its {field} {what}.", REMEDY)


def api_names(item: dict[str, Any]) -> dict[str, Any]:
    return {_api_name(key): value for key, value in item.items()}


@lru_cache(1024)
def _api_name(key: str) -> str:
    name = re.sub("sched$", "schedule", key.strip().casefold().replace("strux", "structure"))
    return _BULK_NAMES.get(name, name)

"""What the imports of a year keep in imported.csv, so that the days can be cut anew.

Each file is digested month by month, so that any seasons can be made from it.
"""

import json
import re
from typing import Annotated, Any

from pydantic import Field

from planner_core.study.carried import IMPORTED
from planner_core.study.cells import cell_text
from planner_core.study.draft import Draft
from planner_core.study.problems import refusal
from planner_core.study.schema import Record

FORMAT = 1

# A cell of a workbook holds 32,767 characters, and one that starts with a bracket stays text.
_PIECE = re.compile(r".{1,8000}(?=\[|$)|.{1,8000}")

Hourly = Annotated[list[float], Field(min_length=24, max_length=24)]
Curve = Annotated[list[float], Field(min_length=1, max_length=1440)]  # divides the day evenly
Month = Annotated[int, Field(ge=1, le=12)]
TWELVE: Any = Field(min_length=12, max_length=12)


class Tier(Record):
    price: float
    up_to: float | None = None  # kWh a month, or kW for a demand charge
    per_kw: bool = False  # `up_to` is for each kW of the month's peak
    sell: float = 0


Tiers = Annotated[list[Tier], Field(min_length=1)]


class Span(Record):
    """Hours of a day that share a period of the tariff."""

    period: int
    hours: list[Annotated[int, Field(ge=0, le=23)]]
    tiers: Tiers


class TariffDay(Record):
    energy: list[Span]
    demand: list[Span]  # per kW-month


class TariffMonth(Record):
    weekday: TariffDay
    weekend: TariffDay
    flat: Tiers  # per kW-month
    fuel: float  # per kWh


class Tariff(Record):
    name: str
    months: Annotated[list[TariffMonth], TWELVE]
    # The site's use, if the user gave it.
    monthly_kwh: float | None = None
    peak_kw: float | None = None


class SunMonth(Record):
    mean: Curve
    dull: Curve


class Sun(Record):
    months: Annotated[list[SunMonth], TWELVE]
    southern: bool | None


class Peaks(Record):
    """Of one month of one year: the highest load in each hour."""

    weekday: Hourly
    weekend: Hourly


class LoadMonth(Record):
    weekday: Curve
    weekend: Curve
    weekday_share: float  # of the days that were read
    peak_day: Hourly
    years: Annotated[list[Peaks], Field(min_length=1)]


class Load(Record):
    """Its curves are shares of `peak_kw`."""

    peak_kw: Annotated[float, Field(gt=0)]
    months: Annotated[list[LoadMonth], TWELVE]
    highest_day: Curve
    highest_month: Month


class Buses(Record):
    energy: Annotated[list[float], TWELVE]
    southern: bool | None


class Memory(Record):
    format: int = FORMAT
    # By the name of the curve; the empty name is the study's own, in day.csv.
    tariffs: dict[str, Tariff] = {}
    loads: dict[str, Load] = {}
    sun: Sun | None = None
    buses: Buses | None = None
    # A fingerprint of each thing as it was written, which tells what has been edited since.
    written: dict[str, str] = {}

    def but(self, **changes: Any) -> "Memory":
        return self.model_copy(update=changes)


def recall(draft: Draft) -> Memory:
    rows = sorted(draft.rows(IMPORTED), key=lambda row: cell_text(row.get("part")).zfill(9))
    text = "".join(cell_text(row.get("text")) for row in rows)
    if not text:
        return Memory()
    try:
        stored = json.loads(text)
        if stored["format"] <= FORMAT:
            return Memory.model_validate(stored)
    except (ValueError, TypeError, KeyError, RecursionError):
        remedy = "Delete it: the study keeps its days, which then count as your own."
        raise refusal(
            f"{IMPORTED}.csv", "It is damaged, and only imports write it.", remedy
        ) from None
    message = f"It has format {stored['format']}, and this Chargeplan reads up to {FORMAT}."
    raise refusal(f"{IMPORTED}.csv", message, "Upgrade Chargeplan.")


def remember(draft: Draft, memory: Memory) -> Draft:
    stored = memory.model_dump(exclude_defaults=True) | {"format": FORMAT}
    pieces = _PIECE.findall(json.dumps(stored, separators=(",", ":"), sort_keys=True))
    return draft.with_tables(
        **{IMPORTED: [{"part": n, "text": t} for n, t in enumerate(pieces, 1)]}
    )

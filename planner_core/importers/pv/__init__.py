"""PV output for a day or a year, from a PVWatts, PVGIS or weather file, or from a location."""

import numpy as np

from planner_core.importers import day_table
from planner_core.importers.pv.days import DAYS, chosen_day
from planner_core.importers.pv.files import read_year
from planner_core.importers.pv.months import sun_by_month
from planner_core.importers.pv.year import Year
from planner_core.importers.result import Imported
from planner_core.importers.source import Source
from planner_core.importers.year import with_sun
from planner_core.study.draft import Cell, Draft

__all__ = ["DAYS", "import_pv", "import_pv_at"]


def import_pv(
    draft: Draft,
    name: str,
    data: bytes,
    *,
    day: str = "mean",
    utc_offset_h: float | None = None,
    system_kw: float | None = None,
    year: bool = False,
    summer_time: bool = False,
) -> Imported:
    """`utc_offset_h` is the study's clock, and `system_kw` the size of the file's system."""
    source = Source(name, data)
    return _import(
        draft,
        source,
        read_year(source, system_kw),
        None if year else day,
        utc_offset_h,
        summer_time,
    )


def import_pv_at(
    draft: Draft,
    *,
    lat: float,
    lon: float,
    day: str = "mean",
    utc_offset_h: float | None = None,
    clearness: float = 0.7,
    year: bool = False,
    summer_time: bool = False,
) -> Imported:
    """`clearness` is the share of a cloudless sky's output that the weather leaves."""
    from planner_core.importers.pv.sun import clear_sky_year

    source = Source("Location")
    if not 0 < clearness <= 1:
        raise source.refusal(f"A clearness of {clearness:g} is impossible.", "Give 0.01 to 1.")
    output = clear_sky_year(source, lat, lon, clearness)
    return _import(draft, source, output, None if year else day, utc_offset_h, summer_time)


def _import(
    draft: Draft,
    source: Source,
    output: Year,
    day: str | None,
    utc_offset_h: float | None,
    summer_time: bool,
) -> Imported:
    """With no `day`, the whole year."""
    dates, shares = output.local_days(
        source, utc_offset_h, summer_time=summer_time, whole_year=day is not None
    )
    if not day_table.any_node_has(draft, "pv_kw", "pv_max_kw"):
        remedy = "Give a node its pv_kw, or room for PV."
        source.warn("No node has PV, so the curve changes nothing yet.", remedy)
    years = max(round(len(dates) / 365.25), 1)
    days_per_year = len(dates) / years if 365 * years <= len(dates) <= 366 * years else 365
    annual = round(float(np.mean(shares)) * 24 * days_per_year, 1)
    if day is None:
        filled = with_sun(draft, sun_by_month(source, dates, shares, output.place))
    else:
        curve, described = chosen_day(source, dates, shares, day)
        source.assume(f"The study's day is {described}.")
        draft = day_table.for_one_day(source, draft, "sun")
        filled = Imported(
            day_table.with_curve(draft, "pv", curve.tolist()),
            {"day": described, "day_kwh_per_kw": round(float(np.mean(curve)) * 24, 2)},
        )
    facts: dict[str, Cell] = {"format": output.format, "annual_kwh_per_kw": annual}
    return source.imported(filled.draft, **facts).joined(filled)

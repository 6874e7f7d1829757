"""PVWatts: a typical year in local standard time, each hour named by its start."""

from typing import Any

import numpy as np

from planner_core.importers.pv.table import Table, find_table, measured, per_kw
from planner_core.importers.pv.year import Clock, Place, Year, place_at, typical_hours
from planner_core.importers.source import Source

_OUTPUT = "ac[ _]*system[ _]*output"
_HOURS = 8760


def read_csv(source: Source, system_kw: float | None) -> Year | None:
    table = find_table(source, "hour$", _OUTPUT)
    if table is None:
        return None
    table = table.where("month$", r"\d")
    month, day, hour = (table.numbers(name) for name in ("month$", "day$", "hour$"))
    if 24 in hour and 0 not in hour:
        hour -= 1  # named by its end
    rows = [number for number, _ in table.rows]
    hours = typical_hours(source, list(zip(rows, month, day, hour, strict=True)))
    watts = table.numbers(_OUTPUT) * (1 if table.index(_OUTPUT + r".*\(kw") is None else 1000)
    share = per_kw(source, watts, table.stated(r"dc system size \(kw\)"), system_kw)
    return measured(source, "PVWatts", hours, share, _place(table), Clock(None))


def read_json(source: Source, inputs: Any, outputs: Any, system_kw: float | None) -> Year | None:
    if not isinstance(outputs.get("ac"), list):
        return None
    watts = np.array(source.numbers(map(str, outputs["ac"][:_HOURS])))
    size_kw, lat, lon = source.numbers(
        str(inputs.get(k)) for k in ("system_capacity", "lat", "lon")
    )
    hours = np.datetime64("2001-01-01T00") + np.arange(len(watts))
    place = None if np.isnan([lat, lon]).any() else place_at(source, lat, lon)
    share = per_kw(source, watts, None if np.isnan(size_kw) else size_kw, system_kw)
    return measured(source, "PVWatts", hours, share, place, Clock(None))


def _place(table: Table) -> Place | None:
    """Older exports give degrees west or south as positive numbers."""

    def degrees(label: str, negative: str) -> float | None:
        opposite = table.stated(rf"{label}\w* \(deg {negative}\)")
        return table.stated(rf"{label}[\w ]*\([\w ]+\)") if opposite is None else -opposite

    lat, lon = degrees("lat", "s"), degrees("lon", "w")
    return None if lat is None or lon is None else place_at(table.source, lat, lon)

"""PVGIS: hourly series and typical years, in UTC.

A value is stamped some minutes into its hour, when the satellite passed, and stands for that hour.
"""

import datetime
import math
from typing import Any

import numpy as np

from planner_core.importers.pv.table import Table, find_table, measured, per_kw
from planner_core.importers.pv.weather import modelled
from planner_core.importers.pv.year import Clock, Floats, Hours, Year, place_at, typical_hours
from planner_core.importers.source import Source
from planner_core.study.problems import quoted

_TIME = r"time( ?\(utc\))?$"
_OUTPUT = "p$"
_USUAL_OFFSET_H = 10 / 60
_ON_PLANE, _BEAM_ON_PLANE, _ON_GROUND = r"g\(i\)", r"gb\(i\)", r"g\(h\)"


def read_csv(source: Source, system_kw: float | None) -> Year | None:
    table = find_table(source, _TIME, "|".join((_OUTPUT, _ON_PLANE, _BEAM_ON_PLANE, _ON_GROUND)))
    if table is None:
        return None
    lat, lon = (table.stated(rf"{name} \(decimal degrees\)") for name in ("latitude", "longitude"))
    size_kw = table.stated(r"nominal power.*\(kwp\)")
    return _year(table, lat, lon, size_kw, system_kw)


def read_json(source: Source, inputs: Any, outputs: Any, system_kw: float | None) -> Year | None:
    hours = outputs.get("hourly") or outputs.get("tmy_hourly")
    if not (isinstance(hours, list) and all(isinstance(hour, dict) for hour in hours)):
        return None

    def stated(group: str, key: str) -> float | None:
        values = inputs.get(group)
        (number,) = source.numbers([str(values.get(key)) if isinstance(values, dict) else ""])
        return None if math.isnan(number) else number

    names = list(hours[0])[:20]
    rows = [(n, [str(hour.get(name)) for name in names]) for n, hour in enumerate(hours, start=1)]
    table = Table(source, [], [name.casefold() for name in names], rows)
    lat, lon = stated("location", "latitude"), stated("location", "longitude")
    return _year(table, lat, lon, stated("pv_module", "peak_power"), system_kw)


def _year(
    table: Table,
    lat: float | None,
    lon: float | None,
    size_kw: float | None,
    given_kw: float | None,
) -> Year:
    source, table = table.source, table.where(_TIME, r"\d")
    place = None if lat is None or lon is None else place_at(source, lat, lon)
    times = _times(table)
    hours: Hours = np.array(times, dtype="datetime64[h]")
    into_hour_h = times[0].minute / 60 if times else 0.5
    if table.index(_OUTPUT) is not None:
        share = per_kw(source, table.numbers(_OUTPUT), size_kw, given_kw)
        return measured(source, "PVGIS", hours, share, place, Clock(0), into_hour_h)

    from planner_core.importers.pv import sun

    air = sun.Air(table.numbers("t2m"), table.numbers("ws10m"))
    if table.index(_ON_GROUND) is None:
        share = sun.ac_share(source, _on_plane(table), air)
        return measured(source, "PVGIS", hours, share, place, Clock(0), into_hour_h)
    if place is None:
        raise source.refusal("It does not say where it is.", "Export it with its location.")
    stamps = [(n, t.month, t.day, t.hour) for (n, _), t in zip(table.rows, times, strict=True)]
    hours = typical_hours(source, stamps)
    weather = [*(table.numbers(name) for name in (_ON_GROUND, r"gb\(n\)", r"gd\(h\)")), *air]
    stated_h = table.stated(r"irradiance time offset \(h\)")
    into_hour_h = _USUAL_OFFSET_H if stated_h is None else stated_h % 1
    return modelled(source, "PVGIS", hours, weather, (place.lat, place.lon), Clock(0), into_hour_h)


def _on_plane(table: Table) -> Floats:
    if table.index(_ON_PLANE) is not None:
        return table.numbers(_ON_PLANE)
    return table.numbers(_BEAM_ON_PLANE) + table.numbers(r"gd\(i\)") + table.numbers(r"gr\(i\)")


def _times(table: Table) -> list[datetime.datetime]:
    times = []
    for (row, _), text in zip(table.rows, table.texts(_TIME), strict=True):
        try:
            time = datetime.datetime.fromisoformat(text)  # 20230101:0009 is one of its forms
        except ValueError:
            remedy = "It should look like 20230101:0010. Download the file again."
            raise table.source.refusal(f"{quoted(text)} is not a time.", remedy, row) from None
        times.append(time.replace(tzinfo=None))
    return times

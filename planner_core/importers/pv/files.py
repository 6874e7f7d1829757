"""From a PV file to its reader, going by its content."""

import re

from planner_core.importers.pv import pvgis, pvwatts, weather
from planner_core.importers.pv.year import Year
from planner_core.importers.source import Source

_FORMS = "Give an hourly export of PVWatts or PVGIS, or an EPW, TMY3, TMY2 or NSRDB weather file."
_MONTHLY = re.compile(r"(^|[,;\t{])\W*(month|monthly|ac_monthly)\W*([,;\t]|$)", re.I | re.M)


def read_year(source: Source, system_kw: float | None) -> Year:
    if source.data.startswith((b"\x1f\x8b", b"PK")) and b"xl/" not in source.data:
        raise source.refusal(
            "It is a zip or gzip archive.", "Unpack it, and give the weather file."
        )
    if source.is_json:
        year = _read_json(source, system_kw)
    else:
        year = (
            weather.read_tmy2(source)
            or pvwatts.read_csv(source, system_kw)
            or pvgis.read_csv(source, system_kw)
            or weather.read_epw(source)
            or weather.read_tmy3(source)
            or weather.read_sam(source)
        )
    if year is None and re.search(r"\b(ghi|dni)\b", source.text[:5000], re.I):
        message = "It has sunlight, but no header with the columns Month, Day and Hour."
        raise source.refusal(message, _FORMS)
    if year is None:
        head = source.text[:5000]
        monthly = ", only monthly totals" * bool(
            _MONTHLY.search(head) and "hour" not in head.lower()
        )
        raise source.refusal(f"It holds no hourly PV output or weather{monthly}.", _FORMS)
    return year


def _read_json(source: Source, system_kw: float | None) -> Year | None:
    document = source.json()
    parts = [document.get(key) for key in ("inputs", "outputs")] if type(document) is dict else []
    if [type(part) for part in parts] != [dict, dict]:
        return None
    inputs, outputs = parts
    return pvwatts.read_json(source, inputs, outputs, system_kw) or pvgis.read_json(
        source, inputs, outputs, system_kw
    )

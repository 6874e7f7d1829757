"""Weather files: EPW, TMY3, TMY2 and the CSV of NSRDB and SAM.

pvlib reads TMY2. Its readers of the others take only the publishers' own spelling, and these files
often pass through a spreadsheet or another program.
"""

import math
import re
import tempfile
from collections.abc import Sequence
from itertools import groupby, pairwise
from pathlib import Path

import numpy as np

from planner_core.importers.dates import checked_offset
from planner_core.importers.pv import daylight
from planner_core.importers.pv.table import Table, find_table
from planner_core.importers.pv.year import Clock, Floats, Hours, Year, place_at, typical_hours
from planner_core.importers.source import Source, cell

# Each field's position, and the value from which it means "missing".
_EPW_WEATHER = ((13, 9999), (14, 9999), (15, 9999), (6, 99.9), (21, 999))
_EPW_OFFSET = re.compile(r"irradiance time offset \(h\)\W*?([+-]?\d[.,]?\d*)", re.IGNORECASE)
# Global, direct and diffuse light, the air's temperature and the wind, as TMY3 and SAM name them.
_WEATHER = (
    r"(ghi|gh|global( horizontal.*)?)\b",
    r"(dni|dn|beam|direct normal)\b",
    r"(dhi|df|diffuse)\b",
    r"(dry.?bulb|tdry|temp|temperature|air temp\w*)\b",
    r"(wspd|wind ?speed)\b",
)
_MISSING = -900  # and below
_TMY3_STAMP = re.compile(r"(\d+)[/.-](\d\d?)[/.-](\d+) (\d\d?)(?::\d\d)*(?: ?([ap])m)?", re.ASCII)
_TMY2_START = re.compile(r" ?\d{5} .*[NS] +\d+ +\d+ [EW] +\d+ +\d+ +-?\d+\s*\n ?\d{16}")


def read_epw(source: Source) -> Year | None:
    (_, site), *rest = source.rows
    if site[0].casefold() != "location" or len(site) < 5:
        return None
    rows = [(number, row) for number, row in rest if row[0][:1].isdigit()]

    def field(index: int, missing: float = np.inf) -> Floats:
        values = np.array(source.numbers(cell(row, index) for _, row in rows))
        return np.where(values < missing, values, np.nan)

    stamps = zip([number for number, _ in rows], field(1), field(2), field(3) - 1, strict=True)
    hours = typical_hours(source, list(stamps))
    lat, lon, zone_h, _ = _site_numbers(source, site)[-4:]
    stated = _EPW_OFFSET.search(" ".join(text for _, row in rest[:8] for text in row))
    into_hour_h = float(stated[1].replace(",", ".")) % 1 if stated else 0.5
    weather = [field(*spec) for spec in _EPW_WEATHER]
    return modelled(source, "EPW", hours, weather, (lat, lon), Clock(zone_h, zone_h), into_hour_h)


def read_tmy3(source: Source) -> Year | None:
    table = find_table(source, r"date \(mm/dd", r"time \(hh", "ghi ")
    if table is None:
        return None
    table = table.where("date ", r"\d")
    stamps = []
    for (row, _), date, time in zip(
        table.rows, table.texts("date "), table.texts("time "), strict=True
    ):
        found = _TMY3_STAMP.match(f"{date.partition(' ')[0]} {time.casefold()}")
        first, second, third, hour = map(float, found.groups()[:4]) if found else (0, 0, 0, 0)
        if found and found[5]:
            hour = hour % 12 + 12 * (found[5] == "p")
        stamps.append((row, *((second, third) if first > 31 else (first, second)), hour - 1))
    if any(stamp[1] > 12 for stamp in stamps) and all(stamp[2] <= 12 for stamp in stamps):
        stamps = [(row, month, day, hour) for row, day, month, hour in stamps]
    sites = [row for _, row in source.rows[: len(table.preamble)] if sum(map(bool, row)) > 3]
    zone_h, lat, lon = _site_numbers(source, sites[-1][1:] if sites else [])[:3]
    hours = typical_hours(source, stamps)
    return modelled(source, "TMY3", hours, _weather(table), (lat, lon), Clock(zone_h, zone_h))


def read_tmy2(source: Source) -> Year | None:
    if not _TMY2_START.match(source.text[:400]):
        return None
    import pvlib

    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "weather.tm2"  # its reader takes only a path
        head, _, body = source.text.partition("\n")
        # Its reader takes the name of the place to be one word.
        head = " ".join(["0", "place", "XX", *head.split()[-8:]])
        path.write_text("\n".join([head, *body.rstrip().splitlines()]) + "\n", "ascii", "replace")
        try:
            data, site = pvlib.iotools.read_tmy2(path)
        except Exception:  # whatever its parser meets
            raise source.refusal("Its TMY2 rows are damaged.", "Download it again.") from None
    stamps = zip(range(2, len(data) + 2), data["month"], data["day"], data["hour"] - 1, strict=True)
    weather = [data[name].to_numpy() for name in ("GHI", "DNI", "DHI")]
    weather += [data[name].to_numpy() / 10 for name in ("DryBulb", "Wspd")]  # given in tenths
    hours, position = typical_hours(source, list(stamps)), (site["latitude"], site["longitude"])
    return modelled(source, "TMY2", hours, weather, position, Clock(site["TZ"], site["TZ"]))


def read_sam(source: Source) -> Year | None:
    """A row of labels and one of their values, then rows stamped with their own instant."""
    table = find_table(source, "month$", "day$", "hour$", "|".join(_WEATHER[:2]))
    if table is None:
        return None
    above = [row for _, row in source.rows[: len(table.preamble)]]
    pairs = (zip(a, b, strict=False) for a, b in pairwise(above))
    site = {label.casefold(): value for pair in pairs for label, value in pair}
    names = ("latitude lat", "longitude lon long", "time_zone timezone tz", "local_time_zone")
    texts = [[site.get(name.replace("_", " ")) for name in own.split()] for own in names]
    lat, lon, zone_h, local_h = source.numbers(next(filter(None, own), "") for own in texts)
    if math.isnan(lat + lon + zone_h):
        message = "Its first two lines lack the latitude, longitude or time zone."
        raise source.refusal(message, "Download it again, with those lines.")
    table = table.where("month$", r"\d")
    month, day, hour = (table.numbers(name) for name in ("month$", "day$", "hour$"))
    minutes = np.array([30.0]) if table.index("minute$") is None else table.numbers("minute$")
    into_hour_h = float(np.clip(np.nan_to_num(minutes), 0, 60).mean()) / 60 if table.rows else 0.5
    if 24 in hour and 0 not in hour:  # named by its end
        hour, into_hour_h = hour - 1, into_hour_h or 0.5
    stamps = list(zip([number for number, _ in table.rows], month, day, hour, strict=True))
    years = None if table.index("year$") is None else table.numbers("year$")
    clock = Clock(zone_h, zone_h if math.isnan(local_h) else local_h)
    hours = typical_hours(source, stamps, years)
    return modelled(source, "NSRDB", hours, _weather(table), (lat, lon), clock, into_hour_h)


def modelled(
    source: Source,
    format: str,
    hours: Hours,
    weather: Sequence[Floats],
    position: tuple[float, float],
    clock: Clock,
    into_hour_h: float = 0.5,
) -> Year:
    """From the five columns of `_WEATHER`, each value `into_hour_h` past its hour."""
    from planner_core.importers.pv import sun

    for offset_h in clock:
        checked_offset(source, offset_h or 0)
    hours, which = np.unique(hours, return_inverse=True)
    if np.median(np.bincount(which, minlength=1)) > 1:
        source.assume("Its values are averaged to hours.")
    means = [np.bincount(which, values) / np.bincount(which) for values in weather]
    sky, air = sun.Sky(*means[:3]), sun.Air(*means[3:])
    light = np.fmax(sky.global_horizontal, sky.diffuse_horizontal)
    stated = place_at(source, *position)
    if not into_hour_h and daylight.are_means(hours, light, stated, clock):
        into_hour_h = 0.5
    place, clock = daylight.checked(source, hours, light, stated, clock, into_hour_h)
    assert place and clock.rows_h is not None
    on_plane = sun.on_plane(source, place, hours, into_hour_h - clock.rows_h, sky)
    share = sun.ac_share(source, on_plane, air)
    if early_h := round(0.5 - into_hour_h, 3):  # to the middle of each hour
        beside = np.roll(share, -1 if early_h > 0 else 1)
        share += abs(early_h) * np.nan_to_num(beside - share)
    return Year(format, hours, share, clock, place)


def _weather(table: Table) -> list[Floats]:
    """NaN for what is missing, be it a whole column."""
    absent = np.full(len(table.rows), np.nan)
    columns = [absent if table.index(name) is None else table.numbers(name) for name in _WEATHER]
    return [np.where(values > _MISSING, values, np.nan) for values in columns]


def _site_numbers(source: Source, site: list[str]) -> list[float]:
    """The first line's run of numbers, whatever names and notes stand before and after it."""
    numbers = source.numbers([text for text in site if text])
    runs = [list(run) for is_text, run in groupby(numbers, math.isnan) if not is_text]
    if not (found := [run for run in runs if len(run) >= 4]):
        message = "Its first line lacks the latitude, longitude, time zone or elevation."
        raise source.refusal(message, "Download it again.")
    return found[0]

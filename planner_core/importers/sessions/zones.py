"""Time zones as logs and users name them."""

import datetime
import re
from collections import Counter
from dataclasses import dataclass
from functools import cache
from typing import ClassVar
from zoneinfo import ZoneInfo, available_timezones

import numpy as np

from planner_core.importers.sessions.stamps import HOUR_S
from planner_core.importers.sessions.table import Table
from planner_core.study.timeline import Bools, Floats

# Whose abbreviations, such as MST and MDT, are known. Of two zones that share one, the first.
_ABBREVIATED = (
    "America/New_York America/Chicago America/Denver America/Los_Angeles America/Anchorage "
    "America/Halifax Pacific/Honolulu Europe/London Europe/Lisbon Europe/Berlin Europe/Athens "
    "Asia/Tokyo Asia/Seoul Australia/Sydney Australia/Adelaide Australia/Perth Pacific/Auckland"
)
_OFFSET = re.compile(r"(?:utc|gmt)? *([+-]?)(\d\d?)(?::?([0-5]\d)|(\.\d+))?")


@dataclass(frozen=True)
class Zone:
    """One for the whole log, or one for each session."""

    UTC: ClassVar["Zone"]

    names: tuple[str, ...]

    @property
    def label(self) -> str:
        return " and ".join(name for name, _ in Counter(self.names).most_common(2))

    def of(self, rows: Bools) -> "Zone":
        return Zone(tuple(np.array(self.names)[rows].tolist())) if self.names[1:] else self

    def east_s(self, utc_s: Floats) -> Floats:
        """How far its clocks are ahead at each moment."""
        names = self.names if self.names[1:] else self.names * len(utc_s)
        keys = list(zip(names, (utc_s // HOUR_S).tolist(), strict=True))
        found = {key: _east_s(*key) for key in set(keys)}
        return np.array([found[key] for key in keys], float)


Zone.UTC = Zone(("UTC",))


def zone_named(text: str) -> Zone | None:
    """From America/Denver, MST, UTC-7 or -7."""
    name = _names().get(text.strip().casefold().replace(" ", "_"))
    found = _OFFSET.fullmatch(text.strip().casefold().replace("−", "-"))
    if found and not name:
        hours = int(found[2]) + int(found[3] or 0) / 60 + float(found[4] or 0)
        name = f"UTC{-hours if found[1] == '-' else hours:+g}" if hours <= 14 else None
    return Zone((name,)) if name else None


def stated_zone(table: Table) -> Zone | None:
    """That of the first column of zones. A row that lacks one takes the commonest."""
    for column in (c for c in table.columns if c.says(r"(time ?)?zone|tz\b")):
        zones = {text: zone_named(text) for text in set(column.cells) if not text.isdigit()}
        names = {text: zone.names[0] for text, zone in zones.items() if zone}
        named = Counter(names[text] for text in column.cells if text in names)
        if named.total() > len(column.cells) / 2:
            usual = named.most_common(1)[0][0]
            own = tuple(names.get(text, usual) for text in column.cells)
            return Zone(own if len(named) > 1 else (usual,))
    return None


@cache
def _abbreviations() -> dict[str, datetime.timedelta]:
    seasons = [
        datetime.datetime(2025, month, 1, tzinfo=ZoneInfo(name))
        for name in reversed(_ABBREVIATED.split())
        for month in (1, 7)
    ]
    return {str(at.tzname()): at.utcoffset() or datetime.timedelta() for at in seasons}


@cache
def _names() -> dict[str, str]:
    return {name.casefold(): name for name in [*available_timezones(), *_abbreviations()]}


def _east_s(name: str, hour: float) -> float:
    if name.startswith(("UTC+", "UTC-")):
        return float(name[3:]) * HOUR_S
    if name in _abbreviations():
        return _abbreviations()[name].total_seconds()
    start = datetime.datetime(1970, 1, 1, tzinfo=datetime.UTC)
    moment = start + datetime.timedelta(hours=min(max(hour, 0), 2e6))
    return (moment.astimezone(ZoneInfo(name)).utcoffset() or datetime.timedelta()).total_seconds()

"""Whether a log's times are local or UTC. Whatever it says, few people plug in at night."""

from dataclasses import dataclass

import numpy as np

from planner_core.formats import percent
from planner_core.importers.pv.zones import zone_at
from planner_core.importers.sessions.log import Log
from planner_core.importers.sessions.options import AS_WRITTEN
from planner_core.importers.sessions.stamps import DAY_S, HOUR_S
from planner_core.importers.sessions.zones import Zone, zone_named
from planner_core.importers.source import Source
from planner_core.study.problems import quoted
from planner_core.study.timeline import Floats

NIGHT_H = 5  # from midnight
_AT_NIGHT = f"between 00:00 and {NIGHT_H:02}:00"
# Public and home chargers see 1 to 3% of their arrivals in that time.
_TOO_MANY = 0.08
_FAR_FEWER = 1 / 3
_ENOUGH_SESSIONS = 30


@dataclass(frozen=True, eq=False)
class Clock:
    """Each session's start in local time, by both readings."""

    as_written_s: Floats
    from_utc_s: Floats | None  # None if nothing suggests that the times are UTC
    zone: str  # of that reading
    shifted: bool  # whether it is the one that holds

    @property
    def local_s(self) -> Floats:
        if self.shifted and self.from_utc_s is not None:
            return self.from_utc_s
        return self.as_written_s


def night_share(start_s: Floats) -> float:
    return float(np.mean(start_s % DAY_S < NIGHT_H * HOUR_S))


def read_clock(
    source: Source, log: Log, wanted: str | None, near: tuple[float, float] | None
) -> Clock:
    """`near` is a place of the study, for a log that names neither its zone nor its position."""
    if wanted and wanted != AS_WRITTEN:
        if (given := zone_named(wanted)) is None:
            remedy = f"Give a name such as America/Denver, hours such as UTC-7, or {AS_WRITTEN}."
            raise source.refusal(f"{quoted(wanted)} is no time zone.", remedy)
        source.assume(f"Times are read as UTC, and moved to {given.label}.")
        return Clock(log.start_s, _moved(log, given), given.label, shifted=True)
    odd = len(log.start_s) >= _ENOUGH_SESSIONS and night_share(log.start_s) > _TOO_MANY
    if log.local or not (log.utc or odd):
        source.assume("Times are read as written, as local time.")
        return Clock(log.start_s, None, "", shifted=False)
    known = _known_zone(log, near)
    zone = known or _quietest_nights(log)
    moved_s = _moved(log, zone)
    written, moved = night_share(log.start_s), night_share(moved_s)
    better = odd and moved < written * _FAR_FEWER
    worse = len(moved_s) >= _ENOUGH_SESSIONS and moved > max(_TOO_MANY, written / _FAR_FEWER)
    # Two of three must agree: the file's mark, a zone that fits the place, and the quiet hours.
    shifted = (log.utc and better) or (known is not None and (better or (log.utc and not worse)))
    clock = Clock(log.start_s, moved_s, zone.label, shifted and not wanted)
    if wanted:
        source.assume("Times are read as written, as local time.")
    elif log.utc and not (known or odd):
        source.warn(
            "Times are marked as UTC, and nothing says where the chargers stand, so they are "
            "read as written.",
            "Give the time zone.",
        )
        return Clock(log.start_s, None, "", shifted=False)
    else:
        _tell(source, clock, guessed=not known, doubtful=odd or worse)
    return clock


def _tell(source: Source, clock: Clock, *, guessed: bool, doubtful: bool) -> None:
    assert clock.from_utc_s is not None
    written, moved = (percent(night_share(s)) for s in (clock.as_written_s, clock.from_utc_s))
    zone = clock.zone + ", a guess from the quiet hours" * guessed
    if clock.shifted:
        message = (
            f"Times are read as UTC, and moved to {zone}: {moved} of cars then arrive "
            f"{_AT_NIGHT}. As written, {written} would."
        )
    else:
        message = (
            f"Times are read as written: {written} of cars then arrive {_AT_NIGHT}. If they are "
            f"UTC and the place has {zone}, {moved} do."
        )
    if doubtful:
        source.warn(message, "If the other reading is right, or another zone, choose it.")
    else:
        source.assume(message)


def _moved(log: Log, zone: Zone) -> Floats:
    return log.start_s + zone.east_s(log.start_s)


def _known_zone(log: Log, near: tuple[float, float] | None) -> Zone | None:
    place = next(iter(log.places.values()), near)
    return log.zone or (Zone((zone_at(*place).key,)) if place else None)


def _quietest_nights(log: Log) -> Zone:
    hours = sorted(range(-11, 13), key=abs)
    best = min(hours, key=lambda east_h: night_share(log.start_s + east_h * HOUR_S))
    return Zone((f"UTC{best:+}",))

"""Which columns say when a car came and left. Headers nominate them, and the data decides."""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from planner_core.importers.load.stamps import split_stamp
from planner_core.importers.sessions.columns import named
from planner_core.importers.sessions.options import Reading
from planner_core.importers.sessions.stamps import (
    DAY_S,
    HOUR_S,
    Calendar,
    Moments,
    counted,
    looks_dated,
    span_s,
    time_of_day,
)
from planner_core.importers.sessions.table import Column, Table
from planner_core.importers.source import Source
from planner_core.study.problems import quoted
from planner_core.study.timeline import Floats

_START = r"start|begin|plug(ged)? ?in|connect(?!or)|arriv|from\b|d[eé](but|marr)|ini[cz]i|ankunft"
_END = r"end|stop|plug ?out|unplug|disconnect|depart|finish|until|to\b|fin\b|slut|eind|abfahrt"
_LASTING = r"duration|dur[eé]e|dauer|duur|varighet|length|dwell|elapsed|(connected|parking) time"
_NO_MOMENT = r"request|estimat|planned|schedul|modif|updat|invoic|bill|meter|kwh|energy|soc\b|odo"
_UTC = r"utc|gmt"


@dataclass(frozen=True)
class _Stamp:
    date: Column
    time: Column | None = None  # unless the date's cells hold it too

    @property
    def header(self) -> str:
        return (self.time or self.date).header

    def says(self, pattern: str) -> bool:
        return (self.time or self.date).says(pattern)

    @property
    def is_named(self) -> bool:
        return any(c.says(f"{_START}|{_END}") for c in (self.date, self.time) if c)


@dataclass(frozen=True)
class Times:
    start_s: Floats  # as written, since 1970
    stay_s: Floats
    utc: bool  # whether the stamps or their header say so
    local: bool  # whether the stamps state another offset, and so are the place's own time
    headers: tuple[str, str]


def read_times(source: Source, table: Table, reading: Reading) -> Times:
    stamps = _stamps(table)
    start, end = (_chosen(source, table, stamps, name) for name in (reading.start, reading.end))
    if reading.start and not start:
        raise source.refusal(f"{quoted(reading.start)} holds no dates and times.", "Name another.")
    lasting = named(source, table, reading.end) if reading.end and not end else _duration(table)
    likely = _likely(stamps, enough=1 if lasting and any(s.says(_START) for s in stamps) else 2)
    rivals = list({id(s): s for s in (start, end, *likely) if s}.values())
    if not rivals:
        remedy = "A log needs each session's start, and its end or duration."
        raise source.refusal("No column holds dates with times of day.", remedy)
    calendar = Calendar(source, [stamp.date.cells for stamp in rivals], reading.date_order)
    read = [(s, calendar.moments(s.date.cells, s.time.cells if s.time else None)) for s in rivals]
    read = _in_order(read)
    start, came = next(pair for pair in read if pair[0] is start or not (start or pair[0] is end))
    later = [pair for pair in read if pair[0] is end or not (reading.end or pair[0] is start)]
    if later and not (lasting and not end and _shares_date(start, later[-1][0])):
        end, left = later[-1]
        stay_s = left.clock_s - came.clock_s - np.nan_to_num(left.east_s - came.east_s)
        stay_s = stay_s % DAY_S if _shares_date(start, end) else stay_s
        if start.says(_END) and not start.says(_START):
            source.warn(f"{quoted(start.header)} comes first, so it is read as the start.")
    elif lasting:
        end, stay_s = _Stamp(lasting), _seconds(source, lasting)
        if lasting.says("charg") and not reading.end:
            source.warn(
                f"Stays last as long as {quoted(lasting.header)}. If cars stay on after charging, "
                "they hold their ports longer, and could charge more slowly."
            )
        if start.says(_END) and not (start.says(_START) or reading.start):
            came = came._replace(clock_s=came.clock_s - stay_s)
            source.assume(f"Each start is {quoted(start.header)} less {quoted(lasting.header)}.")
    else:
        remedy = "Export each session's end or duration too."
        raise source.refusal(f"It has a start, {quoted(start.header)}, but no end.", remedy)
    stated = came.east_s[np.isfinite(came.east_s)]
    marked = len(stated) > np.isfinite(came.clock_s).sum() / 2
    local = bool(marked and stated.any())
    utc = not local and (marked or start.says(_UTC) or start.date.says(_UTC))
    return Times(came.clock_s, stay_s, bool(utc), local, (start.header, end.header))


def _most(column: Column, test: Callable[[str], object]) -> bool:
    return sum(bool(test(text)) for text in column.sample) > len(column.sample) / 2


def _has_time(text: str) -> bool:
    parts = split_stamp(text)
    return (time_of_day(parts[1])[0] if parts else counted(text)[0] % DAY_S) > 0


def _is_time(text: str) -> bool:
    parts = split_stamp(text)
    if parts and not parts[0].startswith(("1899", "1900")):
        return False
    return ":" in text and time_of_day(parts[1] if parts else text)[0] >= 0


def _stamps(table: Table) -> list[_Stamp]:
    """Columns of stamps, and columns of times with the dates that belong to them."""
    times = [c for c in table.columns if _most(c, _is_time)]
    dated = [
        c
        for c in table.columns
        if c not in times
        and (
            _most(c, looks_dated)
            or (c.says(f"{_START}|{_END}|date|time") and _most(c, lambda t: counted(t)[0] > 0))
        )
    ]
    dates = [c for c in dated if not any(map(_has_time, c.sample))]
    stamps = [_Stamp(c) for c in dated if c not in dates]
    for time in (c for c in times if dates and not c.says(_LASTING)):
        role = next((words for words in (_END, _START) if time.says(words)), None)
        before = [c for c in dates if table.columns.index(c) < table.columns.index(time)]
        alike = [c for c in dates if role and c.says(role)]
        if role or (before and table.columns[table.columns.index(time) - 1] is before[-1]):
            stamps.append(_Stamp((alike or before[::-1] or dates)[0], time))
    if len(stamps) == 1 and not stamps[0].time:  # the others may really all be at midnight
        stamps += [_Stamp(c) for c in dates if _most(c, lambda text: ":" in text)]
    return stamps


def _chosen(source: Source, table: Table, stamps: list[_Stamp], name: str | None) -> _Stamp | None:
    column = named(source, table, name) if name else None
    return next((s for s in stamps if column and column in (s.date, s.time)), None)


def _likely(stamps: list[_Stamp], enough: int) -> list[_Stamp]:
    """Each filter holds only if it leaves enough."""
    likely = [stamp for stamp in stamps if not stamp.says(_NO_MOMENT)]
    for test in (lambda s: s.is_named, lambda s: not s.says(_UTC)):
        kept = [stamp for stamp in likely if test(stamp)]
        likely = kept if len(kept) >= enough else likely
    return likely


def _in_order(read: list[tuple[_Stamp, Moments]]) -> list[tuple[_Stamp, Moments]]:
    """By how they usually follow each other: the end of charging comes before the unplugging."""
    first, moments = read[0]

    def lag_s(pair: tuple[_Stamp, Moments]) -> float:
        lags_s = pair[1].clock_s - moments.clock_s
        lags_s = lags_s[np.isfinite(lags_s)]
        if _shares_date(first, pair[0]):  # a stay overnight would seem to end before it starts
            return float(pair[0].says(_END) - first.says(_END))
        return float(np.sign(lags_s).mean() + np.median(lags_s)) if len(lags_s) else math.inf

    ordered = sorted(read, key=lag_s)
    return [pair for pair in ordered if lag_s(pair) < math.inf] or ordered


def _shares_date(one: _Stamp, other: _Stamp) -> bool:
    return one.date is other.date


def _duration(table: Table) -> Column | None:
    """That of the stay, rather than of the charging within it."""
    lasting = [
        c
        for c in table.columns
        if c.says(_LASTING) or (c.says(r"charg\w* time") and not c.says(f"{_START}|{_END}"))
    ]
    stays = [c for c in lasting if c.sample and not c.says("idle|inacti")]
    return min(stays, key=lambda column: column.says("charg"), default=None)


def _seconds(source: Source, column: Column) -> Floats:
    if _most(column, lambda text: span_s(text) >= 0):
        return np.array([span_s(text) for text in column.cells], float)
    numbers = np.array(source.numbers(column.cells))
    units = {"seconds": (r"s\b|sec", 1), "minutes": ("min", 60), "hours": (r"h\b|hour|hr", HOUR_S)}
    unit = next((name for name, (words, _) in units.items() if column.says(words)), None)
    if unit is None:
        usual = float(np.median(numbers[numbers > 0])) if (numbers > 0).any() else 1
        # The unit that makes the usual stay most like three hours.
        unit = min(units, key=lambda name: abs(math.log(usual * units[name][1] / (3 * HOUR_S))))
        source.warn(
            f"{quoted(column.header)} names no unit, and is read as {unit}: the usual stay is "
            f"then {usual:.3g} {unit}.",
            "If that is wrong, put the unit in its header.",
        )
    return numbers * units[unit][1]

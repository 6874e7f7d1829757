"""NEM12, Australia's interval data: a 200 row names a channel, and 300 rows its days."""

import datetime
import re
from dataclasses import dataclass, field

import numpy as np

from planner_core.formats import count
from planner_core.importers.load.channel import Channel, Floats
from planner_core.importers.load.quantity import KILO, Role, unit_in
from planner_core.importers.load.timing import Stamps
from planner_core.importers.source import Source, cell
from planner_core.study.problems import quoted
from planner_core.study.schema import DAY_MINUTES

MARKET_OFFSET_MINUTES = 600
AGAIN = "Export it again."
_QUALITY = re.compile(r"[AEFNSV]\d*", re.IGNORECASE)
# By a suffix's first letter. Each has a mean, a master and a check meter; N is the net.
_ROLES: dict[str, Role] = {
    **dict.fromkeys("ABC", "export"),
    **dict.fromkeys("DEFN", "load"),
    **dict.fromkeys("JKLPQR", "reactive"),
}


@dataclass
class _Stream:
    unit: str | None
    days: dict[int, Floats] = field(default_factory=dict)  # a later row for a day corrects it


def is_nem(source: Source) -> bool:
    """Some portals leave out the 100 row."""
    first, second = [[*row, "", ""] for _, row in (source.rows * 2)[:2]]
    headed = first[0] == "100" and first[1].upper().startswith("NEM1")
    return headed or (first[0] == "200" and second[0] == "300" and len(second) > 24)


def nem12_channels(source: Source) -> list[Channel]:
    streams = _streams(source)
    if not streams:
        if any(row[0] == "250" for _, row in source.rows):
            message = "It is NEM13, which has a meter's totals for months and no intervals."
            raise source.refusal(message, "Ask for NEM12, the detailed interval data.")
        raise source.refusal("It is NEM12, but has no 300 rows of readings.", AGAIN)
    if source.rows[0][1][0] == "100" and source.rows[-1][1][0] != "900":
        source.warn("It lacks its closing 900 row, so it may be cut short.", AGAIN)
    source.assume("It is NEM12, whose times are the market's: UTC+10, with no summer time.")
    channels = []
    for (nmi, suffix), stream in streams.items():
        # A meter's channels must add up, even where their intervals differ.
        lengths = {
            len(day) for key, s in streams.items() if key[0] == nmi for day in s.days.values()
        }
        slots = int(np.lcm.reduce(list(lengths)))
        is_energy = (stream.unit or "h").endswith("h")
        parts = [(day, slots // len(day)) for day in stream.days.values()]
        values = np.concatenate([np.repeat(day / (n if is_energy else 1), n) for day, n in parts])
        times = np.arange(slots) * (DAY_MINUTES // slots)
        minutes = (np.array(list(stream.days))[:, None] * DAY_MINUTES + times).ravel()
        stamps = Stamps(minutes, [], ending=False, offset_minutes=MARKET_OFFSET_MINUTES)
        role = _ROLES.get(suffix[:1], "other")
        role = "other" if role == "load" and not stream.unit else role
        part_of = nmi if suffix.startswith("E") else ""
        channels.append(
            Channel(f"{nmi}: {suffix}", stamps, values, stream.unit, role, nmi, part_of)
        )
    return channels


def _streams(source: Source) -> dict[tuple[str, str], _Stream]:
    streams: dict[tuple[str, str], _Stream] = {}
    stream, day, slots, scale, estimated = None, np.zeros(0), 0, 1.0, set()
    for number, row in source.rows:
        if row[0] == "200":
            unit = unit_in(cell(row, 7).casefold())
            stream = streams.setdefault((cell(row, 1), cell(row, 4).upper()), _Stream(unit))
            scale = KILO[unit] / KILO[stream.unit] if unit and stream.unit else 1
            slots = _slots(source, number, cell(row, 8))
        elif row[0] == "300":
            if stream is None:
                raise source.refusal("No 200 row says whose readings these are.", AGAIN, number)
            day = stream.days[_date(source, number, cell(row, 1))] = _day(
                source, number, row, slots
            )
            day *= scale
            quality = cell(row, 2 + slots)[:1].upper()
            day[:] = np.nan if quality == "N" else day
            estimated |= {row[1]} if quality in ("E", "S", "F") else set()
        elif row[0] == "400" and cell(row, 3).upper().startswith("N"):
            first, last = (int(t) if t.isdecimal() and len(t) < 5 else 0 for t in row[1:3])
            day[max(first - 1, 0) : last] = np.nan
    if estimated:
        source.assume(f"Estimated readings, on {count(len(estimated), 'day')}, count like others.")
    return {key: stream for key, stream in streams.items() if stream.days}


def _slots(source: Source, number: int, text: str) -> int:
    if text not in ("1", "5", "10", "15", "30", "60"):
        raise source.refusal(f"{quoted(text)} is not an interval's minutes.", AGAIN, number)
    return DAY_MINUTES // int(text)


def _date(source: Source, number: int, text: str) -> int:
    try:
        return datetime.date.fromisoformat(text).toordinal()
    except ValueError:
        raise source.refusal(f"{quoted(text)} is not a date.", AGAIN, number) from None


def _day(source: Source, number: int, row: list[str], slots: int) -> Floats:
    ends = next((i for i, text in enumerate(row[2:]) if _QUALITY.fullmatch(text)), len(row) - 2)
    if ends < slots or any(row[2 + slots : 2 + ends]):
        message = f"It has {ends} readings for a day of {slots} intervals."
        raise source.refusal(message, AGAIN, number)
    values = np.array(source.numbers(row[2 : 2 + slots]))
    read = abs(values) < 1e15
    if unread := [text for text, ok in zip(row[2:], read, strict=False) if text and not ok]:
        source.warn(f"{quoted(unread[0])} is not a reading, and is left out.")
    return np.where(read, values, np.nan)

"""Green Button XML (ESPI), the interval data of North America: an Atom feed of linked entries."""

import datetime
from collections import defaultdict
from dataclasses import dataclass
from xml.etree.ElementTree import Element, ParseError

import numpy as np

from planner_core.importers.load.channel import Channel
from planner_core.importers.load.quantity import Role
from planner_core.importers.load.timing import UNIX_EPOCH, Ints, Stamps
from planner_core.importers.source import Source
from planner_core.study.schema import DAY_MINUTES

AGAIN = "Download it again."
# ESPI's codes of `uom`, and of `flowDirection`.
_UNITS = {72: "Wh", 38: "W"}
_NOT_LOAD: dict[int, Role] = {63: "reactive", 73: "reactive", 61: "other", 71: "other"}
_FLOWS = {1: "delivered", 4: "net", 19: "received"}
_ELECTRIC = (0, 1, 2)  # `commodity`: not stated, or metered at low or at high voltage
_LAST_S = 5e9


@dataclass(frozen=True)
class _Entry:
    content: Element
    own: str  # its address
    up: str  # that of its collection
    related: frozenset[str]

    def owns(self, other: "_Entry") -> bool:
        below = self.own and (other.own or other.up).startswith(self.own + "/")
        return bool(below) or not self.related.isdisjoint({other.own, other.up} - {""})


def green_button_channels(source: Source) -> list[Channel]:
    entries = _entries(source)
    blocks = entries["IntervalBlock"]
    if not any(block.content.find("IntervalReading") is not None for block in blocks):
        what = "has no IntervalReading" if any(entries.values()) else "is not Green Button"
        message = f"It is XML, but {what}."
        raise source.refusal(message, "Download the usage by interval, as Green Button XML or CSV.")
    points = entries["UsagePoint"]
    series: dict[tuple[int, _Entry | None, float], list[tuple[float, float]]] = defaultdict(list)
    for block in blocks:
        reading = _owner(entries["MeterReading"], block)
        point = _owner(points, reading or block)
        kind = _reading_type(source, entries["ReadingType"], reading)
        usual_s = _number(kind.content, "intervalLength", 0) if kind else 0
        for one in block.content.iter("IntervalReading"):
            key = points.index(point) if point else 0, kind, _number(one, ".//duration", usual_s)
            series[key].append((_number(one, ".//start", np.nan), _number(one, "value", np.nan)))
    clock = next((entry.content for entry in entries["LocalTimeParameters"]), None)
    source.assume(f"It is Green Button XML{', on the clock that it names' * (clock is not None)}.")
    several = len({key[0] for key in series}) > 1
    channels = []
    for (number, kind, length_s), readings in series.items():
        start_s, values = np.array(readings).T
        if not ((start_s > 0) & (start_s < _LAST_S)).all():
            raise source.refusal("An IntervalReading has no start in seconds since 1970.", AGAIN)
        what, unit, role, scale = _quantity(kind, points[number] if points else None)
        meter = f"meter {number + 1}" * several
        name = ": ".join(filter(None, [meter, f"{what} every {length_s / 60:g} min"]))
        values = np.where(abs(values) < 1e15, values, np.nan) * scale
        channels.append(Channel(name, _stamps(start_s, clock), values, unit, role, meter))
    return channels


def _entries(source: Source) -> dict[str, list[_Entry]]:
    """By the kind of their content. Namespaces are dropped, as exports differ in them."""
    from defusedxml import DefusedXmlException, ElementTree

    try:
        root = ElementTree.fromstring(source.text.lstrip())
    except DefusedXmlException:
        message = "Its XML declares entities, which Green Button does not use."
        raise source.refusal(message, AGAIN) from None
    except ParseError as error:
        page = "<html" in source.text[:2000].casefold()
        message = f"Its XML is damaged or cut short at line {error.position[0]}."
        raise source.refusal("It is a web page." if page else message, AGAIN) from None
    for element in root.iter():
        element.tag = element.tag.rpartition("}")[2]
    entries: dict[str, list[_Entry]] = defaultdict(list)
    for entry in list(root.iter("entry")) or [root]:
        links = defaultdict(list)
        for link in entry.findall("link"):
            links[link.get("rel")].append(link.get("href", "").rstrip("/"))
        own, up = ("".join(links[rel][:1]) for rel in ("self", "up"))
        for tag in (
            "UsagePoint",
            "MeterReading",
            "ReadingType",
            "IntervalBlock",
            "LocalTimeParameters",
        ):
            for content in entry.iter(tag):
                entries[tag].append(_Entry(content, own, up, frozenset(links["related"])))
    return entries


def _owner(owners: list[_Entry], entry: _Entry) -> _Entry | None:
    return next((owner for owner in owners if owner.owns(entry)), None)


def _reading_type(source: Source, kinds: list[_Entry], reading: _Entry | None) -> _Entry | None:
    linked = [kind for kind in kinds if reading and reading.owns(kind)] or kinds
    if len({_quantity(kind, None) for kind in linked}) > 1:
        message = "It has several kinds of reading, and no link says which its intervals are of."
        raise source.refusal(message, "Download one meter's usage alone, or as CSV.")
    return linked[0] if linked else None


def _number(element: Element, path: str, default: float) -> float:
    try:
        number = float(element.findtext(path) or "")
    except ValueError:
        return default
    return number if np.isfinite(number) else default


def _quantity(kind: _Entry | None, point: _Entry | None) -> tuple[str, str | None, Role, float]:
    """Its name, unit and role, and what its values are multiplied by."""
    content = kind.content if kind else Element("")
    uom, flow = int(_number(content, "uom", 72)), int(_number(content, "flowDirection", 1))
    scale = 10 ** min(max(_number(content, "powerOfTenMultiplier", 0), -12), 12)
    service = _number(point.content, "ServiceCategory/kind", 0) if point else 0
    if service or _number(content, "commodity", 0) not in _ELECTRIC or uom in (42, 119, 128, 169):
        return "gas, water or heat", None, "not electric", scale
    if uom not in _UNITS:
        return f"unit {uom}", None, _NOT_LOAD.get(uom, "other"), scale
    name = f"{_UNITS[uom]} {_FLOWS.get(flow, f'of flow {flow}')}"
    return name, _UNITS[uom], "export" if flow == 19 else "load", scale


def _stamps(start_s: np.ndarray, clock: Element | None) -> Stamps:
    minutes = UNIX_EPOCH * DAY_MINUTES + np.round(start_s / 60).astype(np.int64)
    if clock is None:
        return Stamps(minutes, [], ending=False, in_utc=True)
    zone, summer = (
        int(np.clip(_number(clock, tag, 0) / 60, -840, 840)) for tag in ("tzOffset", "dstOffset")
    )
    offsets = zone + summer * _in_summer(minutes + zone, clock, summer)
    return Stamps(minutes + offsets, [], ending=False, offset_minutes=offsets)


def _in_summer(standard: Ints, clock: Element, summer_minutes: int) -> np.ndarray:
    inside = np.zeros(len(standard), bool)
    first, last = (
        datetime.date.fromordinal(m // DAY_MINUTES) for m in (min(standard), max(standard))
    )
    for year in range(first.year, last.year + 1):
        try:
            start, end = (
                _change(clock.findtext(f"dst{e}Rule", ""), year) for e in ("Start", "End")
            )
        except ValueError:  # FFFFFFFF stands for none
            break
        end -= summer_minutes
        edges = [datetime.date(year + n, 1, 1).toordinal() * DAY_MINUTES for n in (0, 1)]
        between = (min(start, end) <= standard) & (standard < max(start, end))
        inside |= (edges[0] <= standard) & (standard < edges[1]) & (between == (start < end))
    return inside


def _change(rule: str, year: int) -> int:
    """The minute at which the clocks change. The rule's bits give its month, day and hour."""
    bits = int(rule, 16)
    month, how, day, weekday = bits >> 28, bits >> 25 & 7, bits >> 20 & 31, bits >> 17 & 7
    if how == 7:  # the last such weekday
        first = datetime.date(year + month // 12, month % 12 + 1, 1).toordinal() - 7
    else:  # that day, the weekday on or after it, or the first to fifth such weekday
        first = datetime.date(year, month, day if how < 2 else 1).toordinal() + 7 * max(how - 2, 0)
    ordinal = first + (weekday - first) % 7 * bool(how)
    return ordinal * DAY_MINUTES + (bits >> 12 & 31) * 60 + (bits & 4095) // 60

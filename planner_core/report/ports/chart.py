"""A site's day as a lane for each port.

It is an HTML table, not a Plotly figure, so that it grows with the depot, keeps its hours in view
and breaks between lanes when it is printed.
"""

from collections.abc import Sequence
from itertools import groupby
from typing import Any, NamedTuple

from planner_core.formats import kwh
from planner_core.plan.lanes import Hold
from planner_core.report import markup
from planner_core.report.ports.wording import SiteWords, energy_kwh, steady
from planner_core.study.schema import DAY_MINUTES

# What a letter covers on the narrowest chart that we draw.
LETTER_MINUTES = 11
# Names that their bars are too short for go below, in up to this many lines.
MOST_LINES = 12


class Box(NamedTuple):
    """Lengths are in percent of the day."""

    left: float
    width: float
    style: str
    tip: str = ""
    text: str = ""
    detail: str = ""
    level: float = 0  # of power, in percent of the port's; of a name, its line below the bar


class Lane(NamedTuple):
    name: str
    boxes: list[Box]
    lines: int  # of names below the bars
    last_of_unit: bool


def port_chart(words: SiteWords) -> str:
    """HTML, which needs the style sheet `ports.css`."""
    site = words.site
    by_lane: list[list[Hold]] = [[] for _ in site.ports]
    for hold in site.holds:
        by_lane[hold.lane].append(hold)
    lanes = [_lane(words, index, holds) for index, holds in enumerate(by_lane)]
    types = groupby(range(len(lanes)), lambda index: site.ports[index].charger)
    hours = [m for m in range(0, DAY_MINUTES + 1, 60) if site.clock(m) // 60 % 2 == 0]
    return markup.render(
        "ports.html",
        name=words.name,
        groups=[(words.equipment(c), [lanes[i] for i in indices]) for c, indices in types],
        hours=[(_percent(minute), words.time(minute)) for minute in hours],
        styles={word for lane in lanes for box in lane.boxes for word in box.style.split()},
    )


def _lane(words: SiteWords, index: int, holds: Sequence[Hold]) -> Lane:
    site = words.site
    port = site.ports[index]
    charger = words.plan.study.chargers[port.charger]
    boxes = []
    for hold in holds:
        style = "hold" + " from-before" * site.comes_in(hold) + " goes-on" * site.goes_on(hold)
        boxes.append(_box(hold.start, hold.end, style, tip=_tip(words, hold)))
        for start, end, kw in steady(hold.flows):
            level = round(100 * abs(kw) / charger.port_kw)
            boxes.append(_box(start, end, f"flow {charger.kind if kw > 0 else 'v2g'}", level=level))
    for move in site.moves:
        if (hold_moved := move.on or move.off) and hold_moved.lane == index:
            tip = f"{words.time(move.minute)}: {words.move(move)}"
            boxes.append(_box(move.minute, move.minute, "move", tip=tip))
    names = _names(words, holds)
    lines = max((int(name.level) for name in names), default=0)
    return Lane(words.ports[index], boxes + names, lines, port.outlet == charger.ports)


def _tip(words: SiteWords, hold: Hold) -> str:
    """Of the whole stay, at both its ends if it crosses the chart's start."""
    if hold.start < 0 or hold.end > DAY_MINUTES:
        own = (h for h in words.site.whole_holds if h.parked.vehicle == hold.parked.vehicle)
        hold = next((h for h in own if h.end > DAY_MINUTES), hold)
    lines = [
        f"{words.vehicle(hold)}, connected {words.span(hold.start, hold.end)}, "
        f"{kwh(energy_kwh(hold))}",
        words.power(hold.flows),
    ]
    if trip := words.leaves_for(hold.parked, hold.end):
        lines.append(f"Leaves for {trip}")
    return "\n".join(lines)


def _names(words: SiteWords, holds: Sequence[Hold]) -> list[Box]:
    """On the bar if it fits, with what fits of the times; else on the first line with room."""
    names = []
    taken_until = [0] * MOST_LINES
    for hold in holds:
        name, times = words.vehicle(hold), words.span(hold.start, hold.end)
        start, end = max(hold.start, 0), min(hold.end, DAY_MINUTES)
        needed = (len(name) + 1) * LETTER_MINUTES
        if needed <= end - start:
            letters = (end - start - needed) // LETTER_MINUTES
            fitting = (text for text in (times, f"–{words.time(hold.end)}") if len(text) <= letters)
            names.append(_box(start, end, "name", text=name, detail=next(fitting, "")))
            continue
        style = "name below"
        if start + needed > DAY_MINUTES:
            start, style = end - needed, "name below leftwards"
        line = next((i for i, until in enumerate(taken_until) if until <= start), None)
        if line is not None:
            taken_until[line] = start + needed
            tip = _tip(words, hold)
            names.append(_box(start, start + needed, style, tip=tip, text=name, level=line + 1))
    return names


def _box(start: int, end: int, style: str, **more: Any) -> Box:
    start, end = max(start, 0), min(end, DAY_MINUTES)
    return Box(_percent(start), _percent(end - start), style, **more)


def _percent(minutes: int) -> float:
    return round(100 * minutes / DAY_MINUTES, 3)

"""What the lines above a table's header say of its readings."""

import re
from collections.abc import Iterator

import numpy as np

from planner_core.importers.load.channel import Channel
from planner_core.importers.load.export import WITH_UNIT, Export
from planner_core.importers.load.quantity import KILO, UNITS, says_multiplier, unit_in, words
from planner_core.importers.source import cell

_NUMBER = r"\d[\d.,']*"
_FIGURE = re.compile(rf"(?i)({_NUMBER})(?: ?[/:] ?([15]) ?a?)?(?: ?[km]?wh?)?")
_ENDS_IN_FIGURE = re.compile(rf"(.*?(?:[:=)\]] ?| x ?| ))({_NUMBER}(?: ?[/:] ?[15] ?[aA]?)?)")
_NAMES_UNIT = re.compile(r"\b(unit|uom|einheit|eenheid)|values|readings|interval|\ball\b")
_SUMMARY = re.compile(r"\b(max|peak|total|sum|contract|agreed|capacity|limit|annual|install)")
_LONGEST_LABEL, _MOST_ROWS, _MOST_CELLS = 200, 200, 100


def unit_texts(export: Export) -> list[str]:
    """Those that may give the readings' unit, shortest first. A total's or a peak's is its own."""
    found = []
    for label, figure in _statements(export):
        signs = bool(figure) + bool(_SUMMARY.search(words(label)))
        if signs <= bool(_NAMES_UNIT.search(words(label))):
            found.append(label)
    return sorted(found, key=len)


def stated_multiplier(export: Export) -> float:
    figures = (figure for label, figure in _statements(export) if says_multiplier(label))
    return next((value for figure in figures if (value := _ratio(export, figure)) > 0), 1)


def _ratio(export: Export, text: str) -> float:
    """A number, or a current transformer's 200/5. NaN if it is neither."""
    if not (found := _FIGURE.fullmatch(text)):
        return np.nan
    return export.source.numbers([found[1]])[0] / int(found[2] or 1)


def proven_unit(export: Export, channel: Channel) -> str | None:
    """The one in which the readings come to a peak or a total that the title states."""
    unit_hours = np.nansum(channel.values) * channel.step_minutes / 60
    for label, figure in _statements(export):
        if figure and (own := unit_in(f"{label} {figure}")):
            # Digits that two decimal marks could explain prove nothing.
            plain = re.fullmatch(r"(\d+(?:\.\d+)?) ?\D*", figure)
            stated = float(plain[1]) * KILO[own] if plain else np.nan
            for unit in UNITS:
                found = (
                    unit_hours * channel.kw_each(unit) if own[-1] == "h" else channel.peak_kw(unit)
                )
                if abs(found - stated) < 0.002 * stated:
                    return unit
    return None


def _statements(export: Export) -> Iterator[tuple[str, str]]:
    """Each text, with the figure that ends it, or stands beside or under it."""
    rows = [_with_units_joined(row) for row in export.title[-_MOST_ROWS:]]
    for row, below in zip(rows, [*rows[1:], []], strict=False):
        for index, text in enumerate(row):
            if not text or _FIGURE.fullmatch(text) or len(text) > _LONGEST_LABEL:
                continue
            if (own := _ENDS_IN_FIGURE.fullmatch(text)) and (
                says_multiplier(own[1]) or re.search(r"[:=)\]] ?$", own[1])
            ):
                yield own[1].strip(), own[2]
                continue
            beside = next(filter(None, row[index + 1 :]), "")
            near = (other for other in (beside, cell(below, index)) if _FIGURE.fullmatch(other))
            yield text, next(near, "")


def _with_units_joined(row: list[str]) -> list[str]:
    """In a row such as Total, 9680, kWh, the unit is the figure's."""
    row = row[:_MOST_CELLS]
    for index in range(2, len(row)):
        if WITH_UNIT.fullmatch(joined := f"{row[index - 1]} {row[index]}") and row[index - 2]:
            row[index - 1 : index + 1] = joined, ""
    return row

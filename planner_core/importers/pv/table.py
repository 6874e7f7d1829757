"""The shape that PV exports share: lines of label and value, a header, and hourly rows."""

import math
import re
from dataclasses import dataclass

import numpy as np

from planner_core.importers.pv import daylight
from planner_core.importers.pv.year import MAX_SHARE, Clock, Floats, Hours, Place, Year
from planner_core.importers.source import Rows, Source, cell
from planner_core.study.problems import quoted

_PREAMBLE_ROWS = 80
_LEAST_PEAK = 0.4  # of its size, which any system passes on a clear day


@dataclass(frozen=True)
class Table:
    source: Source
    preamble: list[str]
    header: list[str]  # in lower case
    rows: Rows

    def index(self, pattern: str) -> int | None:
        return next((i for i, name in enumerate(self.header) if re.match(pattern, name)), None)

    def texts(self, pattern: str) -> list[str]:
        index = self.index(pattern)
        if index is None:
            name = re.sub(r"[\\$]|\[.*?\]\*?", "", pattern)
            raise self.source.refusal(f"It has no column {quoted(name)}.", "Export it again.")
        return [cell(row, index) for _, row in self.rows]

    def numbers(self, pattern: str) -> Floats:
        return np.array(self.source.numbers(self.texts(pattern)))

    def where(self, column: str, pattern: str) -> "Table":
        """Only the rows whose cell matches, and so no totals and no footer."""
        cells = zip(self.rows, self.texts(column), strict=True)
        rows = [row for row, text in cells if re.match(pattern, text)]
        return Table(self.source, self.preamble, self.header, rows)

    def stated(self, label: str) -> float | None:
        """The number that follows a label in the preamble."""
        for line in self.preamble:
            if found := re.match(rf"{label}[:\s]*([+-]?\d+(?:[.,]\d+)?)", line):
                return float(found[1].replace(",", "."))
        return None


def find_table(source: Source, *columns: str) -> Table | None:
    """Under the first row that has a cell to match each pattern."""
    for start, (_, row) in enumerate(source.rows[:_PREAMBLE_ROWS]):
        header = [" ".join(name.casefold().split()) for name in row]
        if all(any(re.match(column, name) for name in header) for column in columns):
            preamble = [" ".join(row).strip().casefold() for _, row in source.rows[:start]]
            return Table(source, preamble, header, source.rows[start + 1 :])
    return None


def measured(
    source: Source,
    format: str,
    hours: Hours,
    share: Floats,
    place: Place | None,
    clock: Clock,
    into_hour_h: float = 0.5,
) -> Year:
    """The year of a file that gives the output itself."""
    place, clock = daylight.checked(source, hours, share, place, clock, into_hour_h)
    return Year(format, hours, share, clock, place)


def per_kw(
    source: Source, watts: Floats, stated_kw: float | None, given_kw: float | None
) -> Floats:
    size_kw = stated_kw if given_kw is None else given_kw
    if size_kw is None or not (math.isfinite(size_kw) and size_kw >= 0.001):
        raise source.refusal("The system's size is not known.", "Give its DC size in kW.")
    source.assume(f"Output is the file's AC power as a share of its {size_kw:,g} kW of DC size.")
    if stated_kw and not math.isclose(stated_kw, size_kw, rel_tol=0.01):
        source.warn(
            f"Its size is taken to be {size_kw:,g} kW as given, and not its {stated_kw:,g} kW."
        )
    share = watts / (1000 * size_kw)
    highest = np.nan_to_num(share).max(initial=0)
    if _LEAST_PEAK < 1000 * highest <= MAX_SHARE:
        source.warn(
            f"In watts, its output would never pass {highest:.2%} of the system's size. It is "
            f"taken to be in kW, and so reaches {1000 * highest:.0%}.",
            "If the size is wrong instead, give it.",
        )
        return 1000 * share
    return share

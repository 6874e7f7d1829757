"""Finds the header and the rows of readings in an export, by what the cells look like."""

import re
from bisect import bisect
from collections import Counter
from dataclasses import dataclass, replace
from typing import Literal

from planner_core.importers.load.quantity import role_of
from planner_core.importers.load.stamps import is_time, split_stamp
from planner_core.importers.source import Rows, Source, cell
from planner_core.study.problems import quoted

Kind = Literal["date", "time", "number", "text", "blank"]

FORMS = (
    "Give a row for each reading, with its date and time; a row for each day, with a column for "
    "each interval; or one column of readings for a whole day or year."
)
IF_A_LOG = "Import a log of charging sessions as a charging log. Of a meter, export each interval."
_NUMBER = re.compile(r"[-+−]?[.,]?\d[\d.,' \u202f]*(e[-+]?\d+)?", re.IGNORECASE)
WITH_UNIT = re.compile(r"([-+−]?[\d.,]*\d) ?([km]?wh?)", re.IGNORECASE)
_UNIT_ALONE = re.compile(r"[(\[]?[km]?(wh?|va|varh?|v|a)[)\]]?", re.IGNORECASE)
_SAMPLE_ROWS = 60
_MAX_COLUMNS = 2000


@dataclass(frozen=True)
class Export:
    source: Source
    title: list[list[str]]  # the rows above the header
    header: list[str]  # blank where the file has none
    kinds: list[Kind]
    rows: Rows

    def columns(self, kind: Kind, named: str = "") -> list[int]:
        """Those of a kind whose header, in lower case, matches a pattern."""
        return [
            index
            for index, name in enumerate(self.header)
            if self.kinds[index] == kind and re.search(named, name.casefold())
        ]

    def texts(self, index: int) -> list[str]:
        return [cell(row, index) for _, row in self.rows]


def find_export(source: Source) -> Export:
    rows = source.rows
    kinds = _column_kinds(rows)
    stamps = [i for i, kind in enumerate(kinds) if kind in ("date", "time")][:1]
    numbers = [i for i, kind in enumerate(kinds) if kind == "number"]

    def holds_readings(row: list[str]) -> bool:
        found = {_kind(cell(row, i)) for i in numbers}
        if stamps:
            return "number" in found and _kind(cell(row, stamps[0])) in ("date", "time")
        return "number" in found and "text" not in found

    start = next((i for i, (_, row) in enumerate(rows) if holds_readings(row)), None)
    if start is None:
        raise source.refusal("It holds no readings.", FORMS)
    key = (stamps or numbers)[0]
    # Rows whose readings are blank may come before the first that has any.
    while (
        stamps
        and start
        and _kind(cell(rows[start - 1][1], key)) == kinds[key]
        and not any(_kind(text) == "text" for text in rows[start - 1][1][:key])
    ):
        start -= 1
    above = [row for _, row in rows[:start]]
    # A column that only the 25-hour day fills is in the header, but hardly in the sample.
    kinds += ["blank" for _ in (above[-1][len(kinds) : _MAX_COLUMNS] if above else ())]
    header = _header(above, len(kinds))
    body = _readings(source, rows[start:], key, above, keep_text=len(numbers) == 1 and not stamps)
    if not body:
        raise source.refusal("It holds no readings.", FORMS)
    # A register that is seldom used may escape the sample.
    for index in (i for i, kind in enumerate(kinds) if kind == "blank" and header[i]):
        if any(_kind(row[index]) == "number" for _, row in body if cell(row, index)):
            kinds[index] = "number"
    export = Export(source, above[:-1], header, kinds, body)
    return _with_sections(export, rows[max(start - 1, 0) :], key)


def _with_sections(export: Export, rows: Rows, key: int) -> Export:
    """Import and export may take turns under headers of their own, which then become a column."""
    read = {number for number, _ in export.rows}
    titles = {
        number: " ".join(row)
        for number, row in rows
        if number not in read and sum(map(bool, row)) > 1 and not re.search(r"\d", cell(row, key))
    }
    if {role_of(title) for title in titles.values()} != {"load", "export"}:
        return export
    width, starts = len(export.header), list(titles)
    body = [
        (
            n,
            [
                *(cell(row, i) for i in range(width)),
                role_of(titles[starts[max(bisect(starts, n) - 1, 0)]]),
            ],
        )
        for n, row in export.rows
    ]
    return replace(export, header=[*export.header, ""], kinds=[*export.kinds, "text"], rows=body)


def _kind(text: str) -> Kind:
    if not text:
        return "blank"
    if split_stamp(text):
        return "date"
    if is_time(text):
        return "time"
    return "number" if _NUMBER.fullmatch(text) or WITH_UNIT.fullmatch(text) else "text"


def _column_kinds(rows: Rows) -> list[Kind]:
    """What each column mostly holds, in the rows that are richest in digits."""
    every = max(len(rows) // _SAMPLE_ROWS, 1)
    sample = [[_kind(text) for text in row[:_MAX_COLUMNS]] for _, row in rows[::-every]]
    dated = [row for row in sample if "date" in row and "number" in row]
    sample = dated or [row for row in sample if "number" in row]
    kinds: list[Kind] = []
    for index in range(max(map(len, sample), default=0)):
        counts = Counter(row[index] for row in sample if index < len(row) and row[index] != "blank")
        # Text among numbers stands for missing readings, however much there is.
        counts["text"] = min(counts["text"], 1)
        order: tuple[Kind, ...] = ("blank", "number", "date", "time", "text")
        kinds.append(max(order, key=counts.__getitem__))
    return kinds


def _header(above: list[list[str]], width: int) -> list[str]:
    """The last row before the readings, joined to the one before if it only gives units."""
    last = [text for text in above[-1] if text] if above else []
    units = len(above) > 1 and any(map(_UNIT_ALONE.fullmatch, last))
    units = units and sum(map(bool, above[-2])) >= len(last) and width > 1
    # Numbers may name several meters' columns, but one alone is a figure of the title.
    if units and sum(bool(_UNIT_ALONE.fullmatch(text)) for text in last) == 1:
        units = "number" not in map(_kind, above[-2])
    rows = above[-2:] if units else above[-1:]
    return [" ".join(cell(row, index) for row in rows).strip() for index in range(width)]


def _readings(
    source: Source, rows: Rows, key: int, above: list[list[str]], keep_text: bool
) -> Rows:
    """Without totals, footers and repeated headers."""
    stamped = [
        bool(re.search(r"\d", text)) and _kind(text) != "text"
        for text in (cell(row, key) for _, row in rows)
    ]
    end = max((index for index, is_stamped in enumerate(stamped) if is_stamped), default=0) + 1
    if keep_text:  # in a bare column, a missing reading still takes its turn
        return rows[:end]
    passed = [
        (n, row)
        for (n, row), ok in zip(rows[:end], stamped, strict=False)
        if not ok and row not in above[-2:]
    ]
    if passed:
        number, row = passed[0]
        message = f"{quoted(cell(row, key))} is no date or time. Rows left out so: {len(passed):,}."
        source.warn(message, row=number)
    return [row for row, is_stamped in zip(rows, stamped, strict=True) if is_stamped]

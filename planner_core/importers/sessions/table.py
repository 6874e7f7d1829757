"""A log's cells under their headers, from CSV, a workbook or JSON."""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import Any

from planner_core.importers.sessions.stamps import looks_dated
from planner_core.importers.source import MAX_READINGS, Rows, Source, cell
from planner_core.study import limits
from planner_core.study.cells import cell_text
from planner_core.study.files.sheets import check_width
from planner_core.study.files.text import check_rows
from planner_core.study.files.zips import Zip
from planner_core.study.values import tidy

_TITLE_ROWS = 30
_SAMPLE = 300
_NOTHING = {"na", "n/a", "nan", "null", "none", "nat", "-", "#n/a", "\\n"}
# Where a word ends inside a header such as UTCTransactionStart.
_JOINT = re.compile(r"[\W_]+|(?<=[a-z])(?=[A-Z\d])|(?<=[A-Z])(?=[A-Z][a-z])")
# Found even where case shows no joint, as in TOTALENERGY.
_INNER_WORD = re.compile(r"(?i)[km]wh|energy|start|stop|time|duration|transaction|user|driver|card")


@dataclass(eq=False)
class Column:
    header: str
    cells: list[str]

    @cached_property
    def words(self) -> str:
        """The header in lower case, with spaces between its words."""
        spaced = _INNER_WORD.sub(lambda word: f" {word[0].lower()} ", self.header)
        return " ".join(_JOINT.sub(" ", spaced).casefold().split())

    def says(self, pattern: str) -> bool:
        """Whether a word of the header starts so."""
        return bool(re.search(rf"\b(?:{pattern})", self.words))

    @cached_property
    def sample(self) -> list[str]:
        filled = [text for text in self.cells if text]
        return filled[:: len(filled) // _SAMPLE + 1]


@dataclass(frozen=True)
class Table:
    columns: list[Column]
    row_numbers: list[int]
    sheet: str = ""  # named only if the workbook has several


def tables_in(source: Source) -> Iterator[Table]:
    """A workbook has one for each sheet with a header."""
    if source.data.startswith(b"PK\x03\x04"):
        yield from _sheets(source)
    elif source.is_json:
        yield _from_records(source, _records(source.json()))
    else:
        yield _from_rows(source, source.rows)


def _sheets(source: Source) -> Iterator[Table]:
    from planner_core.study.files.workbook import Workbook

    archive = Zip(source.name, source.data, limits.MAX_STUDY_UNPACKED_BYTES)
    if not archive.is_workbook:
        raise source.refusal("It is a zip.", "Unpack it, and give the log itself.")
    book = Workbook(source.name, source.data, archive)
    for title in book.titles:
        rows = [(n, list(map(cell_text, row))) for n, row in book.grid(title, source.name)]
        if not book.titles[1:]:
            yield _from_rows(source, rows)
        elif _header_index(rows) is not None:  # a sheet of notes has none
            yield _from_rows(source, rows, title)


def _header_index(rows: Rows) -> int | None:
    """The first row of words that is as full as any, so titles may precede it."""

    def fullness(row: list[str]) -> int:
        names = [text for text in row if any(map(str.isalpha, text))]
        return 0 if any(map(looks_dated, row)) else len(names)

    head = rows[:_TITLE_ROWS]
    # Only above the first session: a row of data must never be shown as the columns' names.
    first = next((i for i, (_, row) in enumerate(head) if _is_session(row)), len(head))
    scores = [fullness(row) for _, row in head[:first]]
    return scores.index(max(scores)) if max(scores, default=0) > 1 else None


def _from_rows(source: Source, rows: Rows, sheet: str = "") -> Table:
    if (start := _header_index(rows)) is None:
        remedy = "Add a header, such as: site, start, end, kWh."
        raise source.refusal("No row names its columns.", remedy)
    header = rows[start][1]
    check_width(source.name, len(header))
    body = [(number, row) for number, row in rows[start + 1 :] if row != header]
    columns = [
        Column(name, [_plain(cell(row, index)) for _, row in body])
        for index, name in enumerate(header)
        if name
    ]
    return Table(columns, [number for number, _ in body], sheet)


def _is_session(row: list[str]) -> bool:
    """With a date and a number, which a title such as "From, 1/7/2025, to, 31/7/2025" lacks."""
    return any(map(looks_dated, row)) and any(
        re.fullmatch(r"[\d.,]+", t) and not looks_dated(t) for t in row
    )


def _records(data: Any, depth: int = 0) -> list[dict[str, Any]]:
    """The longest list of objects, however it is wrapped."""
    if isinstance(data, list):
        return [item for item in data if isinstance(item, dict)]
    inner = data.values() if isinstance(data, dict) and depth < 3 else ()
    return max((_records(item, depth + 1) for item in inner), key=len, default=[])


def _from_records(source: Source, records: list[dict[str, Any]]) -> Table:
    if not records:
        raise source.refusal("It holds no list of sessions.", "Export them again.")
    check_rows(source.name, len(records), MAX_READINGS)
    flat = [dict(_fields(record)) for record in records]
    names = list({name: None for record in flat for name in record})
    check_width(source.name, len(names))
    columns = [Column(name, [record.get(name, "") for record in flat]) for name in names]
    return Table(columns, list(range(1, len(flat) + 1)))


def _fields(record: dict[str, Any], within: str = "") -> Iterator[tuple[str, str]]:
    for key, value in record.items():
        if isinstance(value, dict) and not within:
            yield from _fields(value, f"{key}.")
        elif not isinstance(value, dict | list):
            yield within + key, _plain(tidy(cell_text(value)))


def _plain(text: str) -> str:
    return "" if len(text) < 5 and text.casefold() in _NOTHING else text

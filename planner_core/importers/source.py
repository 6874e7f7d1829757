"""A PV, tariff or load file while it is read: its cells, and what there is to say about it."""

import io
import json
import math
import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from itertools import islice
from typing import Any

from planner_core.importers.result import Imported
from planner_core.study import limits
from planner_core.study.cells import cell_text
from planner_core.study.draft import Cell, Draft
from planner_core.study.files.text import check_rows, check_size, csv_rows, decode, sniff_delimiter
from planner_core.study.files.zips import Zip, refuse_old_workbook
from planner_core.study.problems import Problem, StudyError, refusal
from planner_core.study.values import AmbiguousNumber, decimal_marks, parse_number, tidy

MAX_READINGS = 1_000_000

Rows = list[tuple[int, list[str]]]  # those that are not empty, each with its number

_LONE_NUMBER = re.compile(r"\s*-?\d[\d.]*(,\d+)?\s*")


def cell(row: Sequence[str], index: int) -> str:
    return row[index] if index < len(row) else ""


@dataclass
class Source:
    name: str
    data: bytes = b""
    assumptions: list[str] = field(default_factory=list)
    warnings: list[Problem] = field(default_factory=list)

    def __post_init__(self) -> None:
        check_size(self.name, len(self.data), limits.MAX_STUDY_BYTES)
        refuse_old_workbook(self.name, self.data)

    def assume(self, sentence: str) -> None:
        self.assumptions.append(sentence)

    def warn(
        self, message: str, remedy: str = "", row: int | None = None, *, weighty: bool = False
    ) -> None:
        """A `weighty` one could change the answer severalfold, and so goes first."""
        warning = Problem(self.name, message, remedy, row, severity="warning")
        if warning not in self.warnings:
            self.warnings.insert(0 if weighty else len(self.warnings), warning)

    def refusal(self, message: str, remedy: str = "", row: int | None = None) -> StudyError:
        return refusal(self.name, message, remedy, row)

    def imported(self, draft: Draft, **facts: Cell) -> Imported:
        return Imported(draft, facts, tuple(self.assumptions), tuple(self.warnings))

    @cached_property
    def text(self) -> str:
        """Empty for a workbook."""
        return "" if self.data.startswith(b"PK\x03\x04") else decode(self.data, self.name)

    @property
    def is_json(self) -> bool:
        return bool(re.match(r'\s*(\{|\[\s*[\{\]"])', self.text))

    def json(self) -> Any:
        try:
            return json.loads(self.text)
        except (ValueError, RecursionError) as error:
            line = f" at line {error.lineno}" if isinstance(error, json.JSONDecodeError) else ""
            raise self.refusal(f"Its JSON is damaged{line}.", "Download it again.") from None

    @cached_property
    def delimiter(self) -> str:
        """Commas in a file with only one column are decimal commas."""
        lines = [line for line in self.text[:20_000].splitlines()[:-1] if line.strip()]
        first = next((i for i, line in enumerate(lines) if _LONE_NUMBER.fullmatch(line)), None)
        if first is not None and all(map(_LONE_NUMBER.fullmatch, lines[first:])):
            counts_rows = all(
                line.startswith((f"{i},", f"{i + 1},")) for i, line in enumerate(lines)
            )
            if not (counts_rows or (first and "," in lines[first - 1])):
                return ";"
        return sniff_delimiter(self.text)

    @cached_property
    def rows(self) -> Rows:
        if self.data and not self.text and self.data.startswith(b"PK"):
            rows = self._workbook_rows()
        else:
            rows = csv_rows(self.text, self.name, self.delimiter, MAX_READINGS)
        if not rows:
            raise self.refusal("It is empty.", "Export it again.")
        return rows

    def _workbook_rows(self) -> Rows:
        """Those of the sheet with the most cells."""
        import openpyxl

        from planner_core.study.files.workbook import refusing_damage

        Zip(self.name, self.data, limits.MAX_STUDY_UNPACKED_BYTES)  # refuses what unpacks too large
        sheets = {}
        with refusing_damage(self.name):
            book = openpyxl.load_workbook(io.BytesIO(self.data), read_only=True, data_only=True)
            for sheet in book.worksheets:
                sheet.reset_dimensions()  # some programs declare a wrong size
                cells = list(islice(sheet.iter_rows(values_only=True), MAX_READINGS + 2))
                check_rows(self.name, len(cells) - 1, MAX_READINGS)
                texts = enumerate(([tidy(cell_text(c)) for c in row] for row in cells), start=1)
                sheets[sheet.title] = [(number, row) for number, row in texts if any(row)]
            title = max(sheets, key=lambda title: sum(len(row) for _, row in sheets[title]))
        if len(sheets) > 1:
            self.assume(f"The readings are those of the largest sheet, {title}.")
        return sheets[title]

    def numbers(self, texts: Iterable[str]) -> list[float]:
        """NaN where a text is no number. All are read with the decimal mark that some prove."""
        texts = list(texts)
        distinct = dict.fromkeys(texts)
        marks = decimal_marks(distinct)
        if not marks:
            usual = "," if self.delimiter == ";" else "."
            marks = {usual} if any(usual in text for text in distinct) else set()
        decimal = marks.pop() if len(marks) == 1 else None
        read = {text: self._number(text, decimal) for text in distinct}
        return [read[text] for text in texts]

    def _number(self, text: str, decimal: str | None) -> float:
        try:
            return parse_number(text, decimal)
        except AmbiguousNumber as unclear:
            raise self.refusal(str(unclear), "Save it with no thousands separators.") from None
        except ValueError:
            return math.nan

"""One table of nodes or of lines, with its cells in the study's units."""

import re
from collections.abc import Iterable
from dataclasses import replace
from typing import Any

from planner_core.importers.feeder.headers import Meaning, dialect_of, meaning
from planner_core.study.cells import Habits, cell_text, cell_value, is_blank, remedy
from planner_core.study.draft import Cell
from planner_core.study.fields import Column, columns_by_name, plain_name
from planner_core.study.files.sheets import Grid, is_comment
from planner_core.study.limits import MAX_COLUMNS
from planner_core.study.problems import Problem, quoted, refusal
from planner_core.study.values import decimal_marks

TITLE_ROWS = 30
_WHOLE_FLOAT = re.compile(r"\d{1,15}\.0+")
_NUMBER = Column("", "", "", "", "number", required=False, default=None)
_TEXT, _FLAG = replace(_NUMBER, type="text"), replace(_NUMBER, type="boolean")
_OTHER_COLUMNS = dict.fromkeys(("name", "role", "control", "carrier"), _TEXT)
_OTHER_COLUMNS |= dict.fromkeys(("is_source", "closed", "in_service"), _FLAG)
# Only a load or a generator has these; in a table of nodes they are reported as unused.
_OF_UNITS = {"in_service", "scaling", "rated_kw", "min_kvar", "max_kvar", "carrier"}
_NEEDED = {"nodes": ("node",), "lines": ("from", "to")}
# "On" is not among them: a line that is on is not open.
_SWITCH_WORDS = {"open": True, "opened": True, "closed": False}


def dialect_in(grids: Iterable[Grid]) -> str:
    """The format that any of a feeder's tables gives away, which then holds for all."""
    headers: list[str] = []
    for grid in grids:
        rows = ([cell_text(cell) for cell in cells[:MAX_COLUMNS]] for _, cells in grid[:TITLE_ROWS])
        headers += next((row for row in rows if _is_header(row)), [])
    return dialect_of(headers)


def _is_header(texts: list[str]) -> bool:
    return sum(any(meaning(kind, text) for kind in _NEEDED) for text in texts) > 1


class Table:
    """`rows` holds, by row number, the quantities that each row gives."""

    def __init__(self, holds: str, name: str, grid: Grid, delimiter: str, dialect: str) -> None:
        self.kind = "lines" if holds in ("lines", "transformers") else "nodes"
        self.holds, self.name, self.dialect = holds, name, dialect
        self.problems: list[Problem] = []
        start = self._header_index(grid)
        self._header = [cell_text(cell) for cell in grid[start][1]]
        self.meanings = self._meanings()
        body = [
            (number, cells)
            for number, cells in grid[start + 1 :]
            if cells != grid[start][1] and not is_comment(cells)
        ]
        marks = decimal_marks(
            cell
            for _, cells in body
            for index, cell in enumerate(cells)
            if isinstance(cell, str) and index in self.meanings and self._is_number(index)
        )
        self._habits = Habits(marks.pop() if len(marks) == 1 else None, delimiter != ";")
        rows = {number: self._read(number, cells, bool(delimiter)) for number, cells in body}
        self.rows = {number: row for number, row in rows.items() if row}
        self._restore_whole_ids()

    def header(self, quantity: str) -> str:
        found = (self._header[i] for i, m in self.meanings.items() if m.quantity == quantity)
        return next(found, quantity)

    def without_unit(self, kind: str) -> list[str]:
        """The quantities whose header leaves their unit of this kind open."""
        return [meant.quantity for meant in self.meanings.values() if meant.unit_of == kind]

    def report(self, row: int, quantity: str, message: str, advice: str) -> None:
        self.problems.append(Problem(self.name, message, advice, row, self.header(quantity)))

    @property
    def findings(self) -> list[Problem]:
        """By row, and only the first for each cell: the others follow from it."""
        first = {(p.row, p.column or p.message): p for p in reversed(self.problems)}
        return sorted(first.values(), key=lambda problem: problem.row or 0)

    @property
    def unused(self) -> list[str]:
        """A row's own name changes nothing, and is not among them."""
        left = (text for i, text in enumerate(self._header) if i not in self.meanings)
        return [text for text in left if text and plain_name(text) not in ("name", "id")]

    def _header_index(self, grid: Grid) -> int:
        for index, (_, cells) in enumerate(grid[:TITLE_ROWS]):
            known = filter(None, self._read_header([cell_text(c) for c in cells[:MAX_COLUMNS]]))
            quantities = {"node" if m.quantity == "name" else m.quantity for m in known}
            if quantities.issuperset(_NEEDED[self.kind]):
                return index
        wanted = " and ".join(_NEEDED[self.kind])
        raise refusal(self.name, "No row names its columns.", f"Add a header with {wanted}.")

    def _read_header(self, header: list[str]) -> list[Meaning | None]:
        meanings = [meaning(self.kind, text, self.dialect) for text in header]
        plain = [plain_name(text) for text in header]
        for end in ("bus", "node") if self.kind == "lines" else ():
            if {f"{end}0", f"{end}1"} <= set(plain):  # the ends are counted from 0
                meanings[plain.index(f"{end}0")] = Meaning("from")
                meanings[plain.index(f"{end}1")] = Meaning("to")
        return meanings

    def _meanings(self) -> dict[int, Meaning]:
        """Of two columns for one quantity, the study's own name wins, and then a named unit."""

        def rank(index: int, meant: Meaning) -> tuple[bool, ...]:
            text = self._header[index]
            # Beside a column for its node, a load's id is its own.
            own_id = self.holds != "nodes" and plain_name(text) == "id"
            return text == meant.quantity, not meant.unit_of, not own_id

        found: dict[str, tuple[int, Meaning]] = {}
        for index, meant in enumerate(self._read_header(self._header)):
            if not meant or (self.holds == "nodes" and meant.quantity in _OF_UNITS):
                continue
            if meant.quantity not in found or rank(index, meant) > rank(*found[meant.quantity]):
                found[meant.quantity] = index, meant
        if "name" in found and "node" not in found:
            found["node"] = found.pop("name")[0], Meaning("node")
        return dict(found.values())

    def _restore_whole_ids(self) -> None:
        """A matrix that was saved as a whole has 1.0 for bus 1."""
        for quantity in _NEEDED[self.kind]:
            rows = [row for row in self.rows.values() if quantity in row]
            if all(_WHOLE_FLOAT.fullmatch(str(row[quantity])) for row in rows):
                for row in rows:
                    row[quantity] = str(int(float(row[quantity])))

    def _column(self, index: int) -> Column:
        quantity = self.meanings[index].quantity
        column = _OTHER_COLUMNS.get(quantity) or columns_by_name(self.kind).get(quantity, _NUMBER)
        return column if self.meanings[index][1:] == (1, None) else _NUMBER

    def _is_number(self, index: int) -> bool:
        return self._column(index).type == "number"

    def _read(self, number: int, cells: Any, delimited: bool) -> dict[str, Any]:
        if delimited and not all(map(is_blank, cells[len(self._header) :])):
            advice = "Write decimals with a point, and put text with a comma in quotes."
            message = "The row has more cells than the header."
            self.problems.append(Problem(self.name, message, advice, number))
        values = {}
        for index, meant in self.meanings.items():
            if index < len(cells) and not is_blank(cells[index]):
                try:
                    values[meant.quantity] = self._value(index, cells[index])
                except ValueError as error:
                    advice = remedy(self._column(index), cells[index])
                    self.report(number, meant.quantity, str(error), advice)
        return values

    def _value(self, index: int, cell: Cell) -> Cell:
        quantity, factor, _ = self.meanings[index]
        word = cell_text(cell).strip().casefold()
        if quantity in ("open", "closed", "in_service") and word in _SWITCH_WORDS:
            return _SWITCH_WORDS[word] == (quantity == "open")
        if self._column(index).type == "boolean" and _WHOLE_FLOAT.fullmatch(word):
            cell = word.partition(".")[0]
        value = cell_value(self._column(index), cell, self._habits)
        if isinstance(value, float) and abs(value) > 1e15:
            raise ValueError(f"{quoted(cell)} is too large.")
        return value * factor if isinstance(value, float) else value

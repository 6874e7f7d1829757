"""One table of nodes or of lines, with its cells in the study's units."""

from dataclasses import replace
from typing import Any

from planner_core.importers.feeder.headers import Meaning, meaning
from planner_core.study.cells import Habits, cell_text, cell_value, is_blank, remedy
from planner_core.study.draft import Cell
from planner_core.study.fields import Column, columns_by_name
from planner_core.study.files.sheets import Grid, is_comment
from planner_core.study.limits import MAX_COLUMNS
from planner_core.study.problems import Problem, quoted, refusal
from planner_core.study.values import decimal_marks

TITLE_ROWS = 30
_NUMBER = Column("", "", "", "", "number", required=False, default=None)
_TEXT, _FLAG = replace(_NUMBER, type="text"), replace(_NUMBER, type="boolean")
_OTHER_COLUMNS = {"name": _TEXT, "role": _TEXT, "is_source": _FLAG, "closed": _FLAG}
_NEEDED = {"nodes": ("node",), "lines": ("from", "to")}
# "On" is not among them: a line that is on is not open.
_SWITCH_WORDS = {"open": True, "opened": True, "closed": False}


class Table:
    """`rows` holds, by row number, the quantities that each row gives."""

    def __init__(self, kind: str, name: str, grid: Grid, delimiter: str = "") -> None:
        self.kind, self.name = kind, name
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
        self.rows = {number: self._read(number, cells, bool(delimiter)) for number, cells in body}

    def header(self, quantity: str) -> str:
        found = (self._header[i] for i, m in self.meanings.items() if m.quantity == quantity)
        return next(found, quantity)

    def report(self, row: int, quantity: str, message: str, advice: str) -> None:
        self.problems.append(Problem(self.name, message, advice, row, self.header(quantity)))

    @property
    def findings(self) -> list[Problem]:
        """By row, and only the first for each cell: the others follow from it."""
        first = {(p.row, p.column or p.message): p for p in reversed(self.problems)}
        return sorted(first.values(), key=lambda problem: problem.row or 0)

    @property
    def unused(self) -> list[str]:
        return [text for i, text in enumerate(self._header) if text and i not in self.meanings]

    def _header_index(self, grid: Grid) -> int:
        for index, (_, cells) in enumerate(grid[:TITLE_ROWS]):
            known = filter(None, (meaning(self.kind, cell_text(c)) for c in cells[:MAX_COLUMNS]))
            quantities = {"node" if m.quantity == "name" else m.quantity for m in known}
            if quantities.issuperset(_NEEDED[self.kind]):
                return index
        wanted = " and ".join(_NEEDED[self.kind])
        raise refusal(self.name, "No row names its columns.", f"Add a header with {wanted}.")

    def _meanings(self) -> dict[int, Meaning]:
        """Of two columns for one quantity, the one with the study's own name wins."""
        found: dict[str, tuple[int, Meaning]] = {}
        for index, text in enumerate(self._header):
            meant = meaning(self.kind, text)
            if meant and (meant.quantity not in found or text == meant.quantity):
                found[meant.quantity] = index, meant
        if "name" in found:
            found.setdefault("node", (found.pop("name")[0], Meaning("node")))
        return dict(found.values())

    def _column(self, index: int) -> Column:
        quantity = self.meanings[index].quantity
        column = _OTHER_COLUMNS.get(quantity) or columns_by_name(self.kind).get(quantity, _NUMBER)
        return column if self.meanings[index].factor == 1 else _NUMBER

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
        if quantity in ("open", "closed") and word in _SWITCH_WORDS:
            return _SWITCH_WORDS[word] == (quantity == "open")
        value = cell_value(self._column(index), cell, self._habits)
        if isinstance(value, float) and abs(value) > 1e15:
            raise ValueError(f"{quoted(cell)} is too large.")
        return value * factor if isinstance(value, float) else value

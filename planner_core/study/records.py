"""From a draft's rows to the schema's records, with a problem for each cell that will not do."""

import re
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any

from pydantic import ValidationError

from planner_core.study.cells import cell_text, cell_value, is_blank, remedy
from planner_core.study.draft import SURPLUS, Cell, Draft, Row
from planner_core.study.fields import (
    SETTINGS,
    Column,
    column_name,
    columns_by_name,
    file_name,
    id_column,
    record_type,
)
from planner_core.study.problems import Problem, did_you_mean, nearest, quoted

# Looking for a near name is slow among thousands, and after the first few it helps nobody.
_MOST_HINTS = 10
_UNIT = re.compile(r"_[km]?(w|wh|va)$")


class Ids:
    """The ids that a table defines, in sound rows or not."""

    def __init__(self, table: str, rows: list[Row]) -> None:
        self.table = table
        column = columns_by_name(table)[id_column(table)]
        self.known = {str(cell_value(column, row.get(column.name)) or "") for row in rows} - {""}
        self._by_case: dict[str, list[str]] = defaultdict(list)
        for name in self.known:
            self._by_case[name.casefold()].append(name)
        self._hints = 0

    def find(self, name: str) -> str | None:
        """The id as defined. Letter case matters only where it tells two ids apart."""
        if name in self.known:
            return name
        alike = self._by_case.get(name.casefold(), [])
        return alike[0] if len(alike) == 1 else None

    def remedy(self, name: str) -> str:
        self._hints += 1
        hint = did_you_mean(name, sorted(self.known)) if self._hints <= _MOST_HINTS else ""
        return f"{hint} Correct it, or add it to {file_name(self.table)}.".strip()


@dataclass
class Parsed:
    """One table: the rows that are sound on their own, and what is wrong with the others."""

    table: str
    records: list[Any] = field(default_factory=list)
    row_numbers: list[int | None] = field(default_factory=list)
    problems: list[Problem] = field(default_factory=list)
    whole: bool = True  # no row is left out

    def __iter__(self) -> Iterator[tuple[int | None, Any]]:
        return zip(self.row_numbers, self.records, strict=True)


def parse_table(draft: Draft, table: str, ids: dict[str, Ids]) -> Parsed:
    """References are checked against `ids`, for the tables that it has."""
    numbered: list[tuple[int | None, Row]] = [(None, draft.settings)]
    if table != SETTINGS:
        rows = zip(draft.row_numbers(table), draft.rows(table), strict=True)
        numbered = [(n, row) for n, row in rows if not all(map(is_blank, row.values()))]
    return _Parser(table, numbered, ids).parse()


class _Parser:
    def __init__(self, table: str, rows: list[tuple[int | None, Row]], ids: dict[str, Ids]) -> None:
        self.table, self.rows, self.ids = table, rows, ids
        self.columns = columns_by_name(table)
        self.header = {name: None for _, row in rows for name in row}
        self.values: list[Row] = [{} for _ in rows]
        self.faults: set[tuple[int, str]] = set()
        self.parsed = Parsed(table)

    def parse(self) -> Parsed:
        for name in self.header:
            if name in self.columns:
                self._read_column(self.columns[name])
            else:
                self._unknown_column(name)
        for column in self.columns.values():
            if self.rows and column.required and column.name not in self.header:
                self._report("The column is missing.", "Add it.", column=column.name)
        validate = record_type(self.table).__pydantic_validator__.validate_python
        faulty = {index for index, _ in self.faults}
        for index, values in enumerate(self.values):
            try:
                record = validate(values)
            except ValidationError as error:
                self._refused(index, error)
                continue
            if index not in faulty:
                self.parsed.records.append(record)
                self.parsed.row_numbers.append(self.rows[index][0])
        self.parsed.whole = len(self.parsed.records) == len(self.rows)
        return self.parsed

    def _read_column(self, column: Column) -> None:
        name = column.name
        # Columns repeat themselves, so each cell is read once. The type tells 1 from true.
        read: dict[tuple[type, Cell], Cell] = {}
        for index, (_, row) in enumerate(self.rows):
            cell = row.get(name)
            value = read.get(key := (type(cell), cell))
            if value is None and cell is not None:
                value = read[key] = self._value(index, column, cell)
            if value is not None:
                self.values[index][name] = value

    def _value(self, index: int, column: Column, cell: Cell) -> Cell:
        """None for a blank, and for a fault once it is reported."""
        try:
            value = cell_value(column, cell)
        except ValueError as error:
            self._fault(index, column.name, str(error), remedy(column, cell))
            return None
        ids = self.ids.get(column.refers_to)
        if not (ids and isinstance(value, str)):
            return value
        if (found := ids.find(value)) is None:
            message = f"There is no {id_column(ids.table)} {quoted(value)}."
            self._fault(index, column.name, message, ids.remedy(value))
        return found

    def _refused(self, index: int, error: ValidationError) -> None:
        for detail in error.errors(include_url=False):
            name = str(detail["loc"][0]) if detail["loc"] else ""
            if name not in self.columns:
                self._report(f"{detail['msg']}.", row=self.rows[index][0])
            elif name in self.header and (index, name) not in self.faults:
                cell = self.rows[index][1].get(name)
                shown, advice = quoted(cell_text(cell)), remedy(self.columns[name])
                if detail["type"] == "missing":
                    self._fault(index, name, "The cell is empty.", advice)
                elif self.columns[name].type == "text":
                    self._fault(index, name, f"{shown} will not do.", f"{detail['msg']}.")
                else:
                    self._fault(index, name, f"{shown} is out of range.", advice)

    def _unknown_column(self, name: str) -> None:
        """An error if ignoring it could change the plan; a column of notes is only a warning."""
        absent = [known for known in self.columns if known not in self.header]
        if self.table == SETTINGS:
            hint = did_you_mean(name, self.columns) or f"The keys are: {', '.join(self.columns)}."
            self._report(f"There is no key {quoted(name)}.", hint, column=name)
        elif name.startswith(f"{SURPLUS} "):
            message = "The row has more cells than the header."
            advice = "Write decimals with a point, and put text with a comma in quotes."
            for index, (_, row) in enumerate(self.rows):
                if not is_blank(row.get(name)):
                    self._fault(index, name, message, advice)
        elif name.endswith(" (again)") and column_name(self.table, name.partition(" (again)")[0]):
            self._report("This column stands twice.", "Keep one of the two.", column=name)
        elif meant := nearest(name, absent, 0.75) or _with_other_unit(name, absent):
            advice = f"Did you mean {meant}? If not, give it a name that is less alike."
            self._report(f"There is no column {quoted(name)}.", advice, column=name)
        else:
            advice = f"The columns are: {', '.join(self.columns)}."
            message = f"The column {quoted(name)} is kept, but not used."
            self._report(message, advice, column=name, severity="warning")

    def _fault(self, index: int, column: str, message: str, advice: str) -> None:
        self.faults.add((index, column))
        number, row = self.rows[index]
        self._report(message, advice, row=number, column=column, value=cell_text(row.get(column)))

    def _report(self, message: str, advice: str = "", **where: Any) -> None:
        self.parsed.problems.append(Problem(file_name(self.table), message, advice, **where))


def _with_other_unit(header: str, names: list[str]) -> str | None:
    """The column that a header such as "Hosting (MW)" or "hosting" is after."""
    stem = _UNIT.sub("", re.sub(r"[\W_]+", "_", header.casefold()).strip("_"))
    return next((name for name in names if _UNIT.sub("", name) == stem), None)

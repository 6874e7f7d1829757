"""The tables of a pandapower JSON file, read as plain data.

The file names Python classes to build. Those names are never looked up.
"""

import json
import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

from planner_core.study.files.sheets import Grid
from planner_core.study.files.text import check_rows
from planner_core.study.problems import StudyError, quoted, refusal

SAVE_AGAIN = "Save the network again with pandapower's to_json."
# No quantity in a network is larger, and products of a few such numbers stay finite.
LARGEST_NUMBER = 1e30


@dataclass(frozen=True)
class Element:
    """One row of a table. Getters refuse a value that cannot be right."""

    file: str
    table: str
    index: str
    cells: dict[str, Any]

    def __str__(self) -> str:
        return f"{self.table} {self.index}"

    def fault(self, column: str, wanted: str) -> StudyError:
        value = self.cells.get(column)
        found = "is blank" if value is None else f"is {quoted(value)}"
        return refusal(self.file, f"In {self}, {column} {found}.", f"It must be {wanted}.")

    def has(self, column: str) -> bool:
        value = self.cells.get(column)
        return value is not None and not (isinstance(value, float) and math.isnan(value))

    def number(self, column: str, default: float | None = None) -> float:
        if default is not None and not self.has(column):
            return default
        value = self.cells.get(column)
        if not isinstance(value, int | float) or not abs(value) < LARGEST_NUMBER:
            raise self.fault(column, "a number")
        return float(value)

    def positive(self, column: str, default: float | None = None) -> float:
        value = self.number(column, default)
        if value < 1 / LARGEST_NUMBER:
            raise self.fault(column, "more than 0")
        return value

    def flag(self, column: str, default: bool) -> bool:
        if self.has(column) and self.cells[column] not in (True, False):
            raise self.fault(column, "true or false")
        return bool(self.cells[column]) if self.has(column) else default

    def text(self, column: str) -> str:
        return _text(self.cells[column]) if self.has(column) else ""

    @property
    def in_service(self) -> bool:
        return self.flag("in_service", True)


class Net:
    """A file's tables, each decoded when it is first asked for."""

    def __init__(self, file: str, content: Any) -> None:
        self.file = file
        content = self._decoded(content)
        if isinstance(content, dict) and "_object" in content:
            content = self._decoded(content["_object"])
        if not isinstance(content, dict) or "bus" not in content:
            raise refusal(file, "This is not a pandapower network: it has no buses.", SAVE_AGAIN)
        self._content: dict[str, Any] = content
        self._tables: dict[str, list[Element]] = {}
        if any("p_kw" in load.cells for load in self.table("load")[:1]):
            remedy = "Open it in pandapower 2 or later, and save it again with to_json."
            raise refusal(file, "This network was saved by pandapower 1.", remedy)

    @classmethod
    def from_sheets(cls, file: str, sheets: dict[str, Grid]) -> "Net":
        """From the workbook that pandapower's to_excel writes: each row starts with its index."""
        content: dict[str, Any] = {}
        for name, grid in sheets.items():
            header, *body = [row for _, row in grid] or [[]]
            padded = ([*row, *[None] * len(header)][1 : len(header)] for row in body)
            data = [[None if cell == "" else cell for cell in row] for row in padded]
            table = {"columns": header[1:], "index": [row[0] for row in body], "data": data}
            content[name] = {"_object": table}
        net = cls(file, content)
        for parameters in net.table("parameters")[:1]:
            content["f_hz"] = parameters.cells.get("f_hz")
        return net

    @property
    def frequency_hz(self) -> float:
        value = self._content.get("f_hz")
        if isinstance(value, dict):  # a numpy number
            value = self._decoded(value.get("_object"))
        return Element(self.file, "the", "network", {"f_hz": value}).positive("f_hz", 50)

    def table(self, name: str) -> list[Element]:
        if name not in self._tables:
            try:
                rows = dict(self._rows(self._content[name])) if name in self._content else {}
            except (AttributeError, KeyError, TypeError, ValueError):
                raise refusal(self.file, f"Its table {name} is damaged.", SAVE_AGAIN) from None
            check_rows(f"{self.file}, {name}", len(rows))
            self._tables[name] = [Element(self.file, name, *row) for row in rows.items()]
        return self._tables[name]

    def in_service(self, name: str) -> list[Element]:
        return [element for element in self.table(name) if element.in_service]

    def _rows(self, frame: Any) -> Iterator[tuple[str, dict[str, Any]]]:
        content = self._decoded(frame["_object"])
        if "features" in content:  # geodata saved with geopandas
            for feature in content["features"]:
                yield _text(feature["id"]), {**feature["properties"], "geo": feature["geometry"]}
        elif frame.get("orient") == "columns":
            for index in next(iter(content.values()), ()):
                yield _text(index), {column: cells[index] for column, cells in content.items()}
        else:
            if len(set(content["index"])) < len(content["index"]):
                raise ValueError("an index is repeated")
            for index, cells in zip(content["index"], content["data"], strict=True):
                yield _text(index), dict(zip(content["columns"], cells, strict=True))

    def _decoded(self, value: Any) -> Any:
        """pandapower nests JSON as text inside JSON."""
        try:
            return json.loads(value) if isinstance(value, str) else value
        except (ValueError, RecursionError):
            message = "This is not whole JSON: it may be cut short, damaged or encrypted."
            raise refusal(self.file, message, SAVE_AGAIN) from None


def _text(value: Any) -> str:
    """pandas turns a column of ids into floats as soon as one is missing."""
    text = str(int(value) if isinstance(value, float) and value.is_integer() else value)
    return text.encode(errors="replace").decode().strip()

"""A study as typed, which may still be wrong or incomplete.

Files, editors and importers all hold drafts, so that bad input is kept until it is mended.
"""

from dataclasses import dataclass, field, replace

from planner_core.study.problems import Problem

Cell = str | float | int | bool | None
Row = dict[str, Cell]

# Heads the cells that a row has beyond its table's last column.
SURPLUS = "surplus"


@dataclass(frozen=True)
class Draft:
    """Keys and columns carry their names in the files; times are text such as `22:00`."""

    settings: Row = field(default_factory=dict)
    tables: dict[str, list[Row]] = field(default_factory=dict)
    # Known only straight after reading: where each row stood, and what else the reader saw.
    file_rows: dict[str, list[int]] = field(default_factory=dict, compare=False, repr=False)
    notes: tuple[Problem, ...] = field(default=(), compare=False, repr=False)

    def rows(self, table: str) -> list[Row]:
        return self.tables.get(table, [])

    def row_numbers(self, table: str) -> list[int]:
        """Each row's number in its file; as if under a header in row 1, where there is no file."""
        count = len(self.rows(table))
        numbers = self.file_rows.get(table, [])
        return numbers if len(numbers) == count else list(range(2, count + 2))

    def with_settings(self, **settings: Cell) -> "Draft":
        return replace(self, settings={**self.settings, **settings})

    def with_tables(self, **tables: list[Row]) -> "Draft":
        file_rows = {table: rows for table, rows in self.file_rows.items() if table not in tables}
        return replace(self, tables={**self.tables, **tables}, file_rows=file_rows)

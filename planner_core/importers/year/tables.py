"""A study's tables taken apart by kind of day, and put together again."""

import hashlib
from bisect import bisect_right
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike

from planner_core.importers.year.kinds import SERVICES, Kind, understood
from planner_core.study.cells import cell_text, draft_cell, is_blank
from planner_core.study.clock import clock_text
from planner_core.study.days import ALL_MONTHS, parse_months
from planner_core.study.draft import Cell, Draft, Row
from planner_core.study.fields import columns_by_name, file_name
from planner_core.study.problems import StudyError, errors_in, quoted, refusal
from planner_core.study.records import Ids, parse_table
from planner_core.study.schema import DAY_MINUTES
from planner_core.study.timeline import Floats
from planner_core.study.values import parse_clock, tidy

# Each value holds from its minute until the next. The first is at 0, and no value repeats.
Steps = tuple[tuple[int, Cell], ...]

DATED_TABLES = ("stays", "trips", "demand_windows", "curves")
MEND = "Mend it, then import again."


@dataclass
class Day:
    kind: Kind
    cells: Row  # its further cells of days.csv
    columns: dict[str, Steps]  # of day.csv
    rows: dict[str, list[Row]]  # those of the other tables that name it, without that cell

    def as_kind(self, kind: Kind) -> "Day":
        return Day(kind, dict(self.cells), dict(self.columns), dict(self.rows))

    def holds_the_same(self, other: "Day") -> bool:
        return replace(other, kind=self.kind) == self

    def curve(self, name: str) -> list[Row]:
        return [row for row in self.rows["curves"] if text_of(row, "curve") == name]

    def load_shares(self, curve: str) -> Floats:
        """By minute, of its own rows of a named curve or else of the study's base load."""
        return by_minute(curve_steps(self.curve(curve)) if curve else self.columns.get("base", ()))

    def set_curve(self, name: str, values: ArrayLike | None) -> None:
        """The curves stay in the order of their names."""
        rows = [row for row in self.rows["curves"] if text_of(row, "curve") != name]
        if values is not None:
            rows += [{"curve": name, "time": clock_text(t), "value": v} for t, v in steps(values)]
        self.rows["curves"] = sorted(rows, key=lambda row: text_of(row, "curve"))


def text_of(row: Row, column: str) -> str:
    return tidy(cell_text(row.get(column)))


def steps(values: ArrayLike) -> Steps:
    """Of values that divide the day evenly."""
    rounded = np.asarray(values, float).round(6).tolist()
    return _changes((i * DAY_MINUTES // len(rounded), v + 0.0) for i, v in enumerate(rounded))


def by_minute(held: Steps, blank: float = 0.0) -> Floats:
    values = np.full(DAY_MINUTES, blank)
    for minute, value in held:
        values[minute:] = value if isinstance(value, int | float) else blank
    return values


def curve_steps(rows: Sequence[Row]) -> Steps:
    return _columns("curves", dict(enumerate(rows))).get("value", ())


def fingerprint(value: object) -> str:
    """The same however the study was stored."""

    def plain(part: object) -> object:
        if isinstance(part, dict):
            return sorted((key, text) for key, v in part.items() if (text := plain(v)))
        if isinstance(part, list | tuple):
            return [plain(item) for item in part]
        return cell_text(part) if isinstance(part, str | float | int) else ""

    return hashlib.sha256(repr(plain(value)).encode()).hexdigest()[:16]


def read_kinds(draft: Draft, southern: bool) -> list[Kind]:
    parsed = parse_table(draft, "days", {})
    if errors := errors_in(parsed.problems):
        raise StudyError(errors)
    for number, row in parsed:
        try:
            parse_months(row.months)
        except ValueError as error:
            raise refusal("days.csv", str(error), MEND, number) from None
    return understood(parsed.records, southern)


def read_days(draft: Draft, southern: bool) -> list[Day]:
    """A study without kinds of day has one, with no name."""
    kinds = read_kinds(draft, southern) or [Kind("", 365, ALL_MONTHS, SERVICES)]
    listed: list[Row] = [*_filled(draft, "days").values()] or [{}]
    grouped = {table: _by_day(draft, table) for table in ("day", *DATED_TABLES)}
    return [
        Day(
            kind,
            {c: cell for c, cell in row.items() if c not in ("day", "count", "months")},
            _columns("day", grouped["day"][kind.name or None] or grouped["day"][None]),
            {table: list(grouped[table][kind.name].values()) for table in DATED_TABLES},
        )
        for kind, row in zip(kinds, listed, strict=True)
    ]


def write_days(draft: Draft, days: Sequence[Day], *, listed: bool) -> Draft:
    """`listed`: days.csv has just these days, and keeps its own spelling of them."""
    named: list[Row] = [
        {
            "day": day.kind.name,
            "count": day.kind.count,
            "months": " ".join(map(str, day.kind.billed_months)),
        }
        for day in days
    ]
    if listed:
        named = list(_filled(draft, "days").values())
    tables = {"days": [row | day.cells for row, day in zip(named, days, strict=True)]}
    if all(day.columns == days[0].columns for day in days):
        tables["day"] = _day_rows(days[0].columns)
    else:
        tables["day"] = [r | {"day": d.kind.name} for d in days for r in _day_rows(d.columns)]
    for table in DATED_TABLES:
        rows = [row for row in draft.rows(table) if is_blank(row.get("day"))]
        rows += [row | {"day": day.kind.name} for day in days for row in day.rows[table]]
        if rows or table in draft.tables:
            tables[table] = rows
    return draft.with_tables(**tables)


def _filled(draft: Draft, table: str) -> dict[int, Row]:
    rows = zip(draft.row_numbers(table), draft.rows(table), strict=True)
    return {number: row for number, row in rows if not all(map(is_blank, row.values()))}


def _by_day(draft: Draft, table: str) -> dict[str | None, dict[int, Row]]:
    """Each day's rows by their number. Blank cells are left out, as storage may add them."""
    ids = Ids("days", draft.rows("days"))
    grouped: dict[str | None, dict[int, Row]] = defaultdict(dict)
    for number, row in _filled(draft, table).items():
        name = text_of(row, "day")
        if name and ids.find(name) is None:
            message = f"It names the day {quoted(name)}, which days.csv lacks."
            raise refusal(file_name(table), message, MEND, number)
        cells = {c: cell for c, cell in row.items() if c != "day" and not is_blank(cell)}
        grouped[ids.find(name)][number] = cells
    return grouped


def rows_by_time(table: str, rows: Mapping[int, Row]) -> dict[int, Row]:
    """From rows by their number."""
    timed: dict[int, Row] = {}
    for number, row in rows.items():
        try:
            time = parse_clock(cell_text(row.get("time")))
        except ValueError as error:
            raise refusal(file_name(table), str(error), MEND, number) from None
        if time in timed:
            raise refusal(file_name(table), f"{clock_text(time)} has two rows.", MEND, number)
        timed[time] = row
    timed.pop(DAY_MINUTES, None)  # it holds for no time
    return dict(sorted(timed.items()))


def _columns(table: str, rows: Mapping[int, Row]) -> dict[str, Steps]:
    timed = list(rows_by_time(table, rows).items())
    if timed and timed[0][0]:
        timed.insert(0, (0, timed[-1][1]))  # the last row holds on through midnight
    known = columns_by_name(table)

    def clean(column: str, cell: Cell) -> Cell:
        return draft_cell(known[column], cell) if column in known else cell

    names = dict.fromkeys(column for _, row in timed for column in row if column != "time")
    return {c: _changes((time, clean(c, row.get(c))) for time, row in timed) for c in names}


def _changes(values: Iterable[tuple[int, Cell]]) -> Steps:
    kept: list[tuple[int, Cell]] = []
    for minute, value in values:
        if not kept or kept[-1][1] != value:
            kept.append((minute, value))
    return tuple(kept)


def _day_rows(columns: Mapping[str, Steps]) -> list[Row]:
    def at(held: Steps, minute: int) -> Cell:
        return held[bisect_right(held, minute, key=lambda step: step[0]) - 1][1]

    names = [name for name in dict.fromkeys([*columns_by_name("day"), *columns]) if name in columns]
    return [
        {"time": clock_text(minute), **{name: at(columns[name], minute) for name in names}}
        for minute in sorted({minute for held in columns.values() for minute, _ in held})
    ]

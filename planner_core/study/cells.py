"""One cell of one column: from what was typed to the value that it means."""

import math
import re
from dataclasses import dataclass
from numbers import Real

from planner_core.study.clock import clock_text
from planner_core.study.draft import Cell
from planner_core.study.fields import Column
from planner_core.study.problems import did_you_mean, quoted
from planner_core.study.values import (
    Ambiguous,
    AmbiguousNumber,
    ClockStyle,
    parse_boolean,
    parse_clock,
    parse_number,
    tidy,
)

_NARROW = {code + 0xFEE0: code for code in range(0x21, 0x7F)}  # from East Asian keyboards
_CURRENCY = re.compile(r"[$€£¥₹]|\b(USD|EUR|GBP|CHF|CAD|AUD)\b")
# An ambiguous cell is kept with both readings, so that no later save can settle it by chance.
_BOTH_READINGS = re.compile(r"(\S+) \((\S+) or (\S+)\?\)")


@dataclass(frozen=True)
class Habits:
    """How one file writes what could be read in two ways."""

    decimal: str | None = None
    commas_delimit: bool = True  # if so, a point is a decimal point until shown otherwise
    clock: ClockStyle | None = None


NO_HABITS = Habits()


def is_blank(cell: Cell) -> bool:
    if isinstance(cell, str):
        return not tidy(cell)
    return cell is None or (isinstance(cell, float) and math.isnan(cell))


def cell_text(cell: Cell) -> str:
    """As a CSV file holds it."""
    if is_blank(cell):
        return ""
    if isinstance(cell, bool):
        return str(cell).lower()
    return str(cell).removesuffix(".0") if isinstance(cell, float) else str(cell)


def cell_value(column: Column, cell: Cell, habits: Habits = NO_HABITS) -> Cell:
    """What the schema takes, or None for a blank. Raises ValueError with a sentence."""
    # Nearly every cell of a large study is one of these two.
    if column.type == "text" and isinstance(cell, str):
        return tidy(cell) or None
    if column.type == "number" and type(cell) is float and math.isfinite(cell):
        return cell
    if is_blank(cell):
        return None
    if isinstance(cell, str):
        cell = cell.translate(_NARROW)
        if both := _BOTH_READINGS.fullmatch(cell):
            raise ValueError(f"{quoted(both[1])} could mean {both[2]} or {both[3]}.")
    if column.type in ("number", "integer") or int in map(type, column.choices):
        return _numeric_value(column, cell, habits)
    text = tidy(cell_text(cell))
    if column.type == "time":
        return parse_clock(text, habits.clock)
    if column.type == "boolean":
        return parse_boolean(text)
    if column.type == "choice":
        return _choice(column, re.sub(r"[\s-]+", "_", text.casefold()), text)
    return text


def draft_cell(column: Column, cell: Cell, habits: Habits = NO_HABITS) -> Cell:
    """The clean spelling of a cell, or the cell as it is if it cannot be read."""
    try:
        value = cell_value(column, cell, habits)
    except Ambiguous as unclear:
        return f"{unclear.text} ({' or '.join(unclear.readings)}?)"
    except ValueError:
        return cell
    return clock_text(value) if column.type == "time" and isinstance(value, int) else value


def remedy(column: Column, cell: Cell = None) -> str:
    """What to write in its place."""
    if column.choices:
        choices = [str(choice) for choice in column.choices]
        listed = f"Write {', '.join(choices[:-1])} or {choices[-1]}."
        return f"{did_you_mean(cell_text(cell), choices)} {listed}".strip()
    if _BOTH_READINGS.fullmatch(str(cell)):
        return "Write the one that you mean."
    number = f"number {column.range}".strip()
    share = "; 85% is 0.85" if column.unit == "fraction" else ""
    blank = ", or leave it blank" if column.default is None and not column.required else ""
    return {
        "text": "Fill it in.",
        "time": "Write a time such as 06:30 or 18:00.",
        "boolean": "Write true or false.",
        "integer": f"Write a whole {number}{blank}.",
        "number": f"Write a {number}{blank}{share}.",
    }[column.type]


def number_text(column: Column, text: str) -> str:
    """Without the column's own unit, if that was typed too. Any other unit stays, as a fault."""
    if column.unit.startswith("money"):
        text = _CURRENCY.sub("", text).strip()
    unit = column.unit.removeprefix("money")
    if unit and text.casefold().endswith(unit.casefold()):
        text = text[: -len(unit)]
    return text.strip()


def _numeric_value(column: Column, cell: Cell, habits: Habits) -> Cell:
    if isinstance(cell, Real) and not isinstance(cell, bool) and abs(cell) < 1e300:
        number = float(cell)
    else:
        number = _typed_number(column, tidy(cell_text(cell)), habits)
    if column.type == "number":
        return number
    if not number.is_integer():
        raise ValueError(f"{quoted(cell)} is not a whole number.")
    return _choice(column, int(number), cell) if column.choices else int(number)


def _typed_number(column: Column, text: str, habits: Habits) -> float:
    if text.endswith("%") and column.unit in ("fraction", "×"):
        return round(parse_number(text[:-1], "," if "," in text else ".") / 100, 14)
    bare = number_text(column, text)
    try:
        return parse_number(bare, habits.decimal)
    except AmbiguousNumber as unclear:
        if "." in bare and habits.commas_delimit:
            return unclear.as_decimal
        if column.unit == "money":  # no sum is given to a thousandth
            return unclear.as_thousands
        if column.maximum is not None and unclear.as_thousands > column.maximum:
            return unclear.as_decimal
        raise
    except ValueError:
        raise ValueError(f"{quoted(text)} is not a number.") from None


def _choice(column: Column, value: str | int, typed: Cell) -> str | int:
    if value not in column.choices:
        raise ValueError(f"{quoted(cell_text(typed))} is not one of the choices.")
    return value

"""The schema's columns as plain data, for readers, checks, editors, templates and docs."""

import re
from dataclasses import dataclass
from functools import cache, lru_cache
from typing import Any, Literal, get_args, get_origin

from pydantic.fields import FieldInfo

from planner_core.study.carried import CARRIED
from planner_core.study.draft import Cell
from planner_core.study.schema import TABLES, Record, Settings

SETTINGS = "settings"
SETTINGS_FILE = "study.toml"

ColumnType = Literal["text", "number", "integer", "boolean", "time", "choice"]
_TYPES: dict[Any, ColumnType] = {str: "text", float: "number", int: "integer", bool: "boolean"}


@dataclass(frozen=True)
class Column:
    """A column of a table, or a key of the settings."""

    name: str  # as in the files
    label: str
    help: str
    unit: str  # "money" stands for the study's currency
    type: ColumnType
    required: bool
    default: Cell  # what a blank means
    choices: tuple[str | int, ...] = ()
    minimum: float | None = None
    maximum: float | None = None
    excludes_minimum: bool = False
    excludes_maximum: bool = False
    refers_to: str = ""  # the table whose ids it holds

    @property
    def range(self) -> str:
        """In words, such as "from 0 to 1"; empty if any value will do."""
        low = "" if self.minimum is None else f"{self.minimum:,.15g}"
        high = "" if self.maximum is None else f"{self.maximum:,.15g}"
        if low and high and not (self.excludes_minimum or self.excludes_maximum):
            return f"from {low} to {high}"
        low = low and f"{'above' if self.excludes_minimum else 'at least'} {low}"
        high = high and f"{'below' if self.excludes_maximum else 'at most'} {high}"
        return " and ".join(filter(None, (low, high)))


def record_type(table: str) -> type[Record]:
    if table in CARRIED:
        return CARRIED[table]
    return Settings if table == SETTINGS else TABLES[table]


def file_name(table: str) -> str:
    """What problems call the table."""
    return SETTINGS_FILE if table == SETTINGS else f"{table}.csv"


def columns(table: str) -> list[Column]:
    """In the files' order. The table "settings" gives the keys of study.toml."""
    return list(columns_by_name(table).values())


@cache
def columns_by_name(table: str) -> dict[str, Column]:
    described = (_column(name, info) for name, info in record_type(table).model_fields.items())
    return {column.name: column for column in described}


def id_column(table: str) -> str:
    """The column that other tables refer to."""
    return next(iter(columns_by_name(table)))


@lru_cache(4096)
def plain_name(text: str) -> str:
    """A name without its case, spaces and punctuation: "Power (kW)" is "powerkw"."""
    return re.sub(r"[\W_]+", "", text.casefold())


def column_name(table: str, header: str) -> str | None:
    """The column that a header means, however it is spelt; None if there is no such column."""
    return _spellings(table).get(plain_name(header))


@cache
def _spellings(table: str) -> dict[str, str]:
    known = columns(table)
    # Later spellings win, so that a label never hides another column's name.
    spellings = [
        *((c.label + unit, c.name) for c in known for unit in ("", c.unit)),
        *((c.name + c.unit, c.name) for c in known),
        *((c.name, c.name) for c in known),
    ]
    return {plain_name(spelling): name for spelling, name in spellings}


def _column(name: str, info: FieldInfo) -> Column:
    extra: Any = info.json_schema_extra or {}
    bounds = {
        key: getattr(rule, key)
        for rule in info.metadata
        for key in ("ge", "gt", "le", "lt")
        if hasattr(rule, key)
    }
    column_type, choices = _type_and_choices(info)
    if column_type == "time":
        bounds = {}
    return Column(
        name=info.alias or name,
        label=info.title or name,
        help=info.description or "",
        unit=extra.get("unit", ""),
        type=column_type,
        required=info.is_required(),
        default=None if info.is_required() else info.default,
        choices=choices,
        minimum=bounds.get("ge", bounds.get("gt")),
        maximum=bounds.get("le", bounds.get("lt")),
        excludes_minimum="gt" in bounds,
        excludes_maximum="lt" in bounds,
        refers_to=extra.get("refers_to", ""),
    )


def _type_and_choices(info: FieldInfo) -> tuple[ColumnType, tuple[str | int, ...]]:
    if "clock" in info.metadata:
        return "time", ()
    annotation = info.annotation
    if type(None) in get_args(annotation):
        annotation = get_args(annotation)[0]
    if get_origin(annotation) is Literal:
        return "choice", get_args(annotation)
    return _TYPES[annotation], ()

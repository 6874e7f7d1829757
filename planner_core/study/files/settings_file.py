"""study.toml, and the same keys on a workbook's sheet or a command line."""

import re
import tomllib
from collections.abc import Iterable
from typing import Any

from planner_core.study.cells import draft_cell, is_blank
from planner_core.study.draft import Cell, Row
from planner_core.study.fields import SETTINGS, SETTINGS_FILE, column_name, columns_by_name
from planner_core.study.problems import Problem, StudyError, quoted, refusal
from planner_core.study.schema import FORMAT
from planner_core.study.values import tidy

_LINE = re.compile(r"""["']?(\w[\w .-]*)["']?\s*[=:](.*)""")
_QUOTED = re.compile(r"""(?:["“”„](.*?)["“”]|['‘’](.*?)['‘’])\s*(?:#.*)?""")


def settings_from(pairs: Iterable[tuple[str, Any]]) -> Row:
    """Keys under their own names and values in their clean spelling; the rest as typed."""
    settings: Row = {}
    for key, value in pairs:
        name = column_name(SETTINGS, key) or key
        cell = value if isinstance(value, Cell) else str(value)
        if name in settings:
            raise refusal(SETTINGS_FILE, f"The key {quoted(name)} stands twice.", "Keep one.")
        column = columns_by_name(SETTINGS).get(name)
        settings[name] = draft_cell(column, cell) if column else cell
    return settings


def read_settings(text: str) -> Row:
    try:
        document = tomllib.loads(text)
    except (ValueError, RecursionError):
        return settings_from(_typed_pairs(text))
    # Some put the keys under a heading such as [study].
    return settings_from(
        pair
        for key, value in document.items()
        for pair in (value.items() if isinstance(value, dict) else [(key, value)])
    )


def settings_bytes(settings: Row, before: str = "") -> bytes:
    """The file's text. Comments and order are kept from the text `before`, if that is TOML."""
    import tomlkit

    try:
        document = tomlkit.parse(before)
    except tomlkit.exceptions.TOMLKitError:
        document = tomlkit.document()
    filled = {key: cell for key, cell in settings.items() if not is_blank(cell)}
    wanted: dict[str, Any] = {"format": FORMAT, **filled}
    for key in document.keys() - wanted.keys():
        del document[key]
    for key, cell in wanted.items():
        whole = isinstance(cell, float) and cell.is_integer() and abs(cell) < 1e15
        document[key] = int(cell) if whole else cell
    return tomlkit.dumps(document).encode(errors="replace")


def _typed_pairs(text: str) -> list[tuple[str, Any]]:
    """Lines that are nearly TOML: curly or missing quotes, TRUE, a decimal comma."""
    pairs, problems = [], []
    for number, line in enumerate(map(tidy, text.splitlines()), start=1):
        if not line or line.startswith("#") or re.fullmatch(r"\[\w+\]", line):
            continue
        try:
            pairs.append(_typed_pair(line))
        except ValueError:
            message = f"{quoted(line)} cannot be read."
            problems.append(Problem(SETTINGS_FILE, message, 'Write key = "value".', number))
    if problems:
        raise StudyError(problems)
    return pairs


def _typed_pair(line: str) -> tuple[str, Any]:
    match = _LINE.fullmatch(line)
    if not match:
        raise ValueError(line)
    key, value = match[1].strip(), match[2].strip()
    try:
        return key, tomllib.loads(f"value = {value}")["value"]
    except (ValueError, RecursionError):
        if in_quotes := _QUOTED.fullmatch(value):
            return key, in_quotes[1] or in_quotes[2]
        if value.startswith(('"', "'", "“")):
            raise ValueError(line) from None
        return key, value.partition("#")[0].strip()

"""Lists that a script keeps in files of their own, and the peaks of its load shapes."""

import math
import re
from collections.abc import Callable, Sequence

import numpy as np

from planner_core.grid.opendss.syntax import Param, Unreadable, params
from planner_core.study.files.text import decode
from planner_core.study.problems import quoted

Read = Callable[[str], bytes]  # by the name that the script gives

_BINARY = {"sngfile": "<f4", "dblfile": "<f8"}
FILE_PROPERTIES = ("csvfile", *_BINARY)


def is_yes(value: str) -> bool:
    return value.lower().startswith(("y", "t"))


def inline(value: str, read: Read) -> str:
    """`file=name col=2 header=yes`, or its binary forms, as the list itself."""
    first, *options = (params(value) if "=" in value else []) or [Param("", "")]
    if first.name == "file":
        column = next((v for name, v in options if name and "column".startswith(name)), "1")
        header = any(name and "header".startswith(name) and is_yes(v) for name, v in options)
        if not (column.isdecimal() and 0 < len(column) < 5):
            raise Unreadable(f"{quoted(column)} is not the number of a column.")
        return " ".join(_column(_rows(first.value, read)[header:], int(column) - 1))
    kind = next((k for k in _BINARY if first.name and k.startswith(first.name)), None)
    return " ".join(file_numbers(kind, first.value, read)) if kind else value


def file_numbers(kind: str, name: str, read: Read) -> list[str]:
    """All that a `csvfile`, `sngfile` or `dblfile` holds, row by row."""
    if kind not in _BINARY:
        return [word for row in _rows(name, read) for word in row]
    data, form = read(name), np.dtype(_BINARY[kind])
    numbers = np.frombuffer(data, form, min(len(data) // form.itemsize, 1_000_000))
    return [f"{number:.9g}" for number in numbers.tolist()]


def peak_power(shape: Sequence[Param], read: Read) -> list[Param]:
    """A shape in real kW sets its loads to its peak. Any other leaves a power flow alone."""
    if not is_yes(dict(shape).get("useactual", "")):
        return []
    kw, kvar = _at_peak(shape, read)
    return [Param("kw", kw), *(Param("kvar", value) for value in kvar)]


def peak_share(shape: Sequence[Param], read: Read) -> float:
    """The most that a shape multiplies its loads by."""
    given = dict(shape)
    if is_yes(given.get("useactual", "")):
        return 1
    try:
        base = float(given.get("pbase", 0)) if given.get("action", "").lower()[:1] == "n" else 1
    except ValueError:
        raise Unreadable("Its load shape's base is no number.") from None
    if not base:  # normalised to its own peak
        return 1
    if not math.isfinite(peak := abs(float(_at_peak(shape, read)[0]) / base)):
        raise Unreadable("Its load shape holds more than numbers.")
    return peak


def _at_peak(shape: Sequence[Param], read: Read) -> tuple[str, list[str]]:
    """Its largest value, and the reactive one beside that, if it has any."""
    timed = dict(shape).get("interval") in ("0", "0.0")  # each value follows its hour
    kw: list[str] = []
    kvar: list[str] = []
    for name, value in shape:
        if name in ("mult", "pmult"):
            kw = _words(inline(value, read))
        elif name == "qmult":
            kvar = _words(inline(value, read))
        elif name in ("csvfile", "pqcsvfile"):
            rows = _rows(value, read)
            kw, kvar = _column(rows, timed), _column(rows, timed + 1) if name[0] == "p" else kvar
        elif name in _BINARY:
            kw = file_numbers(name, value, read)[timed :: 1 + timed]
    try:
        peak = int(np.abs(np.array(kw, float)).argmax())
    except ValueError:
        raise Unreadable("Its load shape is empty, or holds more than numbers.") from None
    return kw[peak], kvar[peak : peak + 1]


def _words(text: str) -> list[str]:
    return re.findall(r"[^\s,]+", text)


def _rows(name: str, read: Read) -> list[list[str]]:
    lines = decode(read(name), name).splitlines()
    return [words for line in lines if (words := _words(line.partition("!")[0]))]


def _column(rows: list[list[str]], index: int) -> list[str]:
    return [row[index] for row in rows if 0 <= index < len(row)]

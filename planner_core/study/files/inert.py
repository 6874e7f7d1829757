"""The one way to write a CSV file: with no text that a spreadsheet would run as a formula."""

import csv
import re
from collections.abc import Iterable, Sequence
from functools import lru_cache
from typing import IO, Any

# Where a cell begins, also for a spreadsheet that splits on semicolons or tabs, whatever is quoted.
_START = r"(?:^|(?<=[;\t\r\n]))"
# Apostrophes that are there already get one more, so that taking one off gives the text back.
_FORMULA = r"""(?=[\s'"]*[-=+@－＝＋＠])"""
_TO_MARK = re.compile(_START + _FORMULA)
_MARKED = re.compile(f"{_START}'{_FORMULA}")
_HARMLESS = re.compile(r"-|[-+]([0-9]+\.?[0-9]*|\.[0-9]+)([eE][-+]?[0-9]+)?")


@lru_cache(1 << 14)  # a table repeats its names
def inert(text: str) -> str:
    """With an apostrophe before what would start a formula. Numbers stay as they are."""
    return text if _HARMLESS.fullmatch(text) else _TO_MARK.sub("'", text)


def restored(text: str) -> str:
    """What `inert` was given."""
    return _MARKED.sub("", text)


def write_csv(file: IO[str], rows: Iterable[Sequence[Any]], line_end: str = "\n") -> None:
    """The file must be open with `newline=""`. Rows are written as they come."""
    csv.writer(file, lineterminator=line_end).writerows(
        [inert(cell) if isinstance(cell, str) else cell for cell in row] for row in rows
    )

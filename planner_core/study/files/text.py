"""From a text file's bytes to its rows, however it was saved.

Numbers and times are in `study/values.py`, and zip files in `zips.py`.
"""

import codecs
import csv
import io
import re
from collections import Counter
from collections.abc import Iterator
from itertools import islice

from planner_core.study.limits import MAX_ROWS, MEGABYTE
from planner_core.study.problems import refusal
from planner_core.study.values import tidy

DELIMITERS = ",;\t|"

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_MIXED = "mixed"
_NOT_ASCII = re.compile(r"[^\x00-\x7f]")
_BINARY = re.compile(r"[\x00-\x08\x0e-\x19]")
# Excel reads a first line such as "sep=;" as the file's delimiter.
_DECLARED = re.compile(r'"?sep=([^\r\n"])"?[^\w\r\n]*(?=[\r\n])', re.IGNORECASE)
_SAVE_AS_UTF8 = "Save it as “CSV UTF-8”."


def check_size(name: str, size_bytes: int, limit_bytes: int) -> None:
    if size_bytes > limit_bytes:
        size, limit = size_bytes / MEGABYTE, limit_bytes / MEGABYTE
        raise refusal(
            name,
            f"It holds {size:,.1f} MB, and the limit is {limit:,.0f} MB.",
            "Leave out what the study does not need.",
        )


def decode(data: bytes, name: str = "") -> str:
    """UTF-8, -16 or -32, with or without a mark; failing those, Windows-1252."""
    encoding = encoding_of(data)
    try:
        text = _decode_mixed(data) if encoding == _MIXED else data.decode(encoding)
    except UnicodeDecodeError:
        raise refusal(name, f"Its text is not valid {encoding.upper()}.", _SAVE_AS_UTF8) from None
    if _BINARY.search(text):
        raise refusal(name, "It is not a text file, or it is damaged.", _SAVE_AS_UTF8)
    return text.lstrip("\ufeff").rstrip("\x1a")


def encoding_of(data: bytes) -> str:
    """Any answer that does not start with "utf" is a guess."""
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    head = data[:400]
    if head.count(0) > len(head) / 4:
        return "utf-16-le" if head[1::2].count(0) > head[::2].count(0) else "utf-16-be"
    if _decodes(data, "utf-8"):
        return "utf-8"
    sample = data[:MEGABYTE].decode(errors="replace")
    strays = sample.count("\ufffd")
    if data.startswith(codecs.BOM_UTF8) or len(_NOT_ASCII.findall(sample)) >= 2 * strays > 0:
        return _MIXED
    return "cp1252" if _decodes(data, "cp1252") else "latin-1"


def _decodes(data: bytes, encoding: str) -> bool:
    try:
        data.decode(encoding)
    except UnicodeDecodeError:
        return False
    return True


def _decode_mixed(data: bytes) -> str:
    """UTF-8, into which another program has put a few Windows-1252 letters."""
    strays = {0xDC00 + b: bytes([b]).decode("cp1252", "replace") for b in range(0x80, 0x100)}
    return data.decode(errors="surrogateescape").translate(strays)


def sniff_delimiter(text: str) -> str:
    """The delimiter that splits the first lines most evenly."""
    if declared := _DECLARED.match(text):
        return declared[1]
    head = [line for line in text[:100_000].splitlines() if line.strip()][:50]

    def evenness(delimiter: str) -> tuple[int, bool]:
        widths = Counter(len(row) for row in csv.reader(head, delimiter=delimiter) if len(row) > 1)
        # On a tie, commas are decimal commas.
        return max(widths.values(), default=0), bool(widths) and delimiter != ","

    return max(DELIMITERS, key=evenness)


def csv_rows(
    text: str, name: str = "", delimiter: str | None = None, max_rows: int = MAX_ROWS
) -> list[tuple[int, list[str]]]:
    """Each row that is not empty, with its number as a spreadsheet shows it. Cells are tidied."""
    rows = list(islice(_filled_rows(text, name, delimiter or sniff_delimiter(text)), max_rows + 2))
    check_rows(name, len(rows) - 1, max_rows)
    return rows


def check_rows(name: str, count: int, max_rows: int = MAX_ROWS) -> None:
    if count > max_rows:
        raise refusal(
            name, f"It has more than {max_rows:,} rows, which is the limit.", "Split the study."
        )


def _filled_rows(text: str, name: str, delimiter: str) -> Iterator[tuple[int, list[str]]]:
    # A quote that is never closed swallows all that follows it, and so this last row too.
    lines = io.StringIO(f"{text}\n\x1f", newline="")
    clean = str.strip if text.isascii() else tidy
    declared = _DECLARED.match(text)
    number = 0
    row: list[str] = []
    try:
        for number, row in enumerate(
            csv.reader(lines, delimiter=delimiter, skipinitialspace=True), start=1
        ):
            cells = list(map(clean, row))
            if any(cells) and not (declared and number == 1):
                yield number, cells
    except csv.Error:
        number += 1
    else:
        if row == ["\x1f"]:
            return
    raise refusal(
        name, 'A quotation mark (") is never closed.', "Close it or remove it.", row=number
    )

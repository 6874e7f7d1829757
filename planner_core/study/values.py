"""Numbers, times of day and yes or no, as people write them.

Each parser raises ValueError with a sentence for the user.
"""

import math
import re
import unicodedata
from collections.abc import Iterable
from typing import Literal

from planner_core.study.clock import clock_text
from planner_core.study.problems import quoted
from planner_core.study.schema import DAY_MINUTES

# What a bare number means in a column of times: 0.25, 6 or 06.00.
ClockStyle = Literal["days", "hours", "dotted"]

_SIGNS = str.maketrans("−–’\xa0\u202f\u2009", "--'   ")
_PLAIN = re.compile(r"[+-]?(\d+([.,]\d*)?|[.,]\d+)([eE][+-]?\d+)?", re.ASCII)
_TWO_READINGS = re.compile(r"[+-]?[1-9]\d{0,2}([.,])\d{3}", re.ASCII)
_GROUPED = re.compile(
    r"[+-]?[1-9]\d{0,2}(?P<group>[., '_])(\d\d,)*\d{3}((?P=group)\d{3})*"
    r"((?!(?P=group))(?P<decimal>[.,])\d*)?",
    re.ASCII,
)
_CLOCK = re.compile(
    r"(?P<date>\d{1,4}[-/.]\d\d?[-/.]\d{1,4}[ t]+)?"
    r"(?P<hour>\d\d?)(?:[:h.](?P<minute>\d\d)(?::(?P<second>[0-5]\d(?:[.,]\d+)?))?)?"
    r" *(?:(?P<half>[ap])\.? ?m?\.?|h|uhr)?",
    re.ASCII,
)
# How spreadsheets spell 24:00 as a date.
_END_OF_DAY = ("1900-01-01", "1904-01-02", "1/1/1900", "01/01/1900", "01.01.1900")
_WORDS = {"noon": 720, "midnight": 0}
_YES = {"true", "yes", "y", "t", "on", "1", "wahr", "ja", "vrai", "oui", "verdadero", "sí", "vero"}
_NO = {"false", "no", "n", "f", "off", "0", "falsch", "nein", "faux", "non", "falso"}


class Ambiguous(ValueError):
    def __init__(self, text: str, *readings: str) -> None:
        self.text, self.readings = text, readings
        super().__init__(f"{quoted(text)} could mean {' or '.join(readings)}.")


class AmbiguousNumber(Ambiguous):
    """A number such as 1,500, whose mark may set off decimals or thousands."""

    def __init__(self, text: str) -> None:
        self.as_decimal = float(text.replace(",", "."))
        self.as_thousands = int(re.sub("[.,]", "", text))
        super().__init__(text, f"{self.as_decimal:g}", str(self.as_thousands))


_INVISIBLE = dict.fromkeys(map(ord, "\ufeff\u200b\u200e\u200f\u2060"))


def tidy(text: str) -> str:
    """Without stray spaces and invisible marks, and with one spelling for each accented letter."""
    if not text.isascii():
        text = unicodedata.normalize("NFC", text.translate(_INVISIBLE)).replace("\xa0", " ")
    return text.strip()


def decimal_marks(texts: Iterable[str]) -> set[str]:
    """The decimal marks that these numbers prove to be in use: ".", ",", both or neither."""
    marks = set()
    for text in texts:
        text = text.translate(_SIGNS)
        if _TWO_READINGS.fullmatch(text):
            continue
        if _PLAIN.fullmatch(text):
            marks |= {mark for mark in ".," if mark in text}
        elif grouped := _GROUPED.fullmatch(text):
            marks.add(grouped["decimal"] or {".": ",", ",": "."}.get(grouped["group"], ""))
    return marks - {""}


def parse_number(text: str, decimal: str | None = ".") -> float:
    """`decimal` is the file's decimal mark, or None if unknown. Only 1,500 and 1.500 need it."""
    bare = text.strip().translate(_SIGNS)
    if unclear := _TWO_READINGS.fullmatch(bare):
        if decimal is None:
            raise AmbiguousNumber(bare)
        if unclear[1] != decimal:
            bare = bare.replace(unclear[1], "")
    elif not _PLAIN.fullmatch(bare):
        grouped = _GROUPED.fullmatch(bare)
        if not grouped or ("," in bare and "," not in (grouped["group"], grouped["decimal"])):
            raise ValueError(f"{quoted(text)} is not a number.")
        bare = bare.replace(grouped["group"], "")
    if bare.count(",") + bare.count(".") > 1:
        raise ValueError(f"{quoted(text)} is not a number.")
    number = float(bare.replace(",", "."))
    if not math.isfinite(number):
        raise ValueError(f"{quoted(text)} is too large.")
    return number


def parse_boolean(text: str) -> bool:
    word = text.strip().casefold()
    if word not in _YES | _NO:
        raise ValueError(f"{quoted(text)} is neither true nor false.")
    return word in _YES


def clock_style(texts: Iterable[str]) -> ClockStyle | None:
    """What the bare numbers among a table's times must mean, if they show it."""
    bare = [text.replace(",", ".") for text in texts if _PLAIN.fullmatch(text)]
    if any(re.fullmatch(r"0\d\.\d\d", text) for text in bare):
        return "dotted"
    if any(float(text) > 1 for text in bare):
        return "hours"
    return "days" if any(0 < float(text) < 1 for text in bare) else None


def parse_clock(text: str, style: ClockStyle | None = None) -> int:
    """Minutes after midnight, up to 24:00. Seconds are rounded, and a date is left aside."""
    bare = text.strip().translate(_SIGNS).casefold()
    if bare in _WORDS:
        return _WORDS[bare]
    if re.fullmatch(r"\d{4}", bare, re.ASCII):
        bare = f"{bare[:2]}:{bare[2:]}"
    if _PLAIN.fullmatch(bare) and not (style == "dotted" and _CLOCK.fullmatch(bare)):
        minutes = _bare_minutes(bare.replace(",", "."), style or clock_style([bare]))
    else:
        minutes = _written_minutes(bare)
    if minutes is None or not 0 <= minutes < 2 * DAY_MINUTES:
        raise ValueError(f"{quoted(text)} is not a time of day.")
    if round(minutes) > DAY_MINUTES:
        next_day = clock_text(round(minutes) - DAY_MINUTES)
        raise ValueError(f"{quoted(text)} is past 24:00; the next day's time is {next_day}.")
    return round(minutes)


def parse_clocks(text: str) -> tuple[int, ...]:
    """A list of times of day, in order, each once, and with 24:00 as 00:00."""
    joined = re.sub(r"\s+(?=[ap]\.?m\b)", "", tidy(text), flags=re.IGNORECASE)
    # A spreadsheet may hold a single time with a date.
    joined = re.sub(r"^(\d{4}-\d\d-\d\d) ", r"\1T", joined)
    words = [word for word in re.split(r"[\s,;/|&]+", joined) if word and word.casefold() != "and"]
    return tuple(sorted({parse_clock(word) % DAY_MINUTES for word in words}))


def _bare_minutes(text: str, style: ClockStyle | None) -> float | None:
    number = float(text)
    if style == "days":
        return number * DAY_MINUTES
    if style is None and number == 1:
        raise Ambiguous(text, "01:00", "24:00")
    if not 0 <= number <= 24:
        return None
    if number.is_integer():
        return number * 60
    as_hours = clock_text(round(number * 60))
    if number < 1:
        raise Ambiguous(text, as_hours, clock_text(round(number * DAY_MINUTES)))
    # A spreadsheet shortens 6.30 to 6.3, so that may be hours and minutes too.
    as_minutes = _written_minutes(f"{number:.2f}") if round(number, 2) == number else None
    if as_minutes is None:
        return number * 60 if number > 2 else None  # up to 2, it may be a time of the next day
    raise Ambiguous(text, clock_text(round(as_minutes)), as_hours)


def _written_minutes(text: str) -> float | None:
    match = _CLOCK.fullmatch(text)
    if not match or int(match["minute"] or 0) > 59:
        return None
    hour = int(match["hour"])
    if match["half"]:
        if hour > 12:
            return None
        hour = hour % 12 + (12 if match["half"] == "p" else 0)
    if hour == 0 and (match["date"] or "").startswith(_END_OF_DAY):
        hour = 24
    seconds = float((match["second"] or "0").replace(",", "."))
    return hour * 60 + int(match["minute"] or 0) + seconds / 60

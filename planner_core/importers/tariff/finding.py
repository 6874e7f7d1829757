"""The rates of a file, from one rate to OpenEI's bulk download, and the choice among them."""

import codecs
import datetime
import gzip
import io
import json
import re
import zlib
from collections.abc import Iterator
from dataclasses import dataclass
from typing import IO, Any

from planner_core.formats import count, listed
from planner_core.importers.source import Source
from planner_core.importers.tariff.urdb import REMEDY, Rate, api_names
from planner_core.study.files.text import check_size
from planner_core.study.limits import MAX_UNPACKED_BYTES, MAX_UPLOAD_BYTES, MEGABYTE
from planner_core.study.problems import quoted

MOST_KEPT = 300
MOST_UNASKED = 20  # rates among which the newest is taken without a word from the user
_AT_ONCE_BYTES = 8 * MEGABYTE  # more than any one rate has
_START = re.compile(r'\s*(?:\[|\{\s*"items"\s*:\s*\[)?')
_BETWEEN = re.compile(r"[\s,]*")
_CHOOSE = "Give its label, or words of its utility and name (--rate)."


@dataclass(frozen=True)
class Found:
    rates: list[Rate]  # at most MOST_KEPT of those that match: current ones and new ones first
    matching: int


def find_rates(source: Source, data: bytes, words: str = "") -> Found:
    """Those with energy prices whose label, utility and name hold all the words."""
    check_size(source.name, len(data), MAX_UPLOAD_BYTES)
    wanted, today = words.casefold().split(), datetime.date.today()

    def first(rates: list[Rate]) -> list[Rate]:
        return sorted(rates, key=lambda r: (r.in_effect(today), r.start), reverse=True)[:MOST_KEPT]

    rates: list[Rate] = []
    priced = matching = 0
    for item in _items(source, data):
        rate = Rate(source, api_names(item) if isinstance(item, dict) else {})
        if rate.fields.get("energyratestructure"):
            priced += 1
            if all(word in f"{rate.label} {rate.name}".casefold() for word in wanted):
                matching += 1
                rates = [*(first(rates) if len(rates) > 2 * MOST_KEPT else rates), rate]
    if not priced:
        raise source.refusal("It holds no rate with energy prices.", REMEDY)
    if not rates:
        raise source.refusal(f"None of its {count(priced, 'rate')} is {quoted(words)}.", _CHOOSE)
    return Found(first(rates), matching)


def chosen_rate(source: Source, found: Found, words: str, date: datetime.date | None) -> Rate:
    """The newest of those in effect on the date, or failing that of all."""
    current = [rate for rate in found.rates if rate.in_effect(date or datetime.date.today())]
    rates = sorted(current or found.rates, key=lambda rate: rate.start, reverse=True)
    rates = [r for r in rates if r.title_is(words)] or rates
    unlike = len({rate.name for rate in rates}) > 1
    others = listed([f"{r.name[:120]} ({r.label[:30] or r.start})" for r in rates], 5)
    if unlike and (words or found.matching > MOST_UNASKED):
        fit = f" that fit {quoted(words)}" * bool(words)
        raise source.refusal(f"It holds {found.matching:,} rates{fit}, such as {others}.", _CHOOSE)
    if found.matching > 1 and not rates[0].title_is(words):
        source.warn(
            f"It holds {found.matching:,} rates; {quoted(rates[0].name)} is used, as the newest "
            "that fits.",
            "For another, give its label (--rate).",
        )
    return rates[0]


def _items(source: Source, data: bytes) -> Iterator[Any]:
    if data.startswith(b"PK\x03\x04"):
        raise source.refusal("It is a zip or a workbook, and not JSON.", REMEDY)
    stream: Any = io.BytesIO(data)
    try:
        stream = gzip.GzipFile(fileobj=stream) if data.startswith(b"\x1f\x8b") else stream
        head = stream.read(_AT_ONCE_BYTES)
        small = len(head) < _AT_ONCE_BYTES
        text = Source(source.name, head if small else head[:1000].decode(errors="ignore").encode())
        if not text.is_json:
            cause = "It is OpenEI's table of rates, and not" * ("label" in text.text[:200])
            raise source.refusal(f"{cause or 'It is not'} a JSON file.", REMEDY)
        if small and not re.search(r"\}\s*\n\{", text.text):
            yield from _listed_items(source, text.json())
        else:
            stream.seek(0)
            yield from _streamed(source, stream)
    except (OSError, EOFError, zlib.error):
        raise source.refusal("Its gzip is damaged or cut short.", "Download it again.") from None


def _listed_items(source: Source, document: Any) -> list[Any]:
    if isinstance(document, dict):
        names = api_names(document)
        if error := names.get("error") or names.get("errors"):
            said = error.get("message", error) if isinstance(error, dict) else error
            message = f"It is OpenEI's answer to a request that failed: {quoted(said)}."
            raise source.refusal(message, "Mend the request, and download the rate again.")
        document = names.get("items", document)
    return document if isinstance(document, list) else [document]


def _streamed(source: Source, stream: IO[bytes]) -> Iterator[Any]:
    """One rate at a time, from a list or from a rate on each line, so that memory stays small."""
    decode = codecs.getincrementaldecoder("utf-8-sig")("replace").decode
    parse = json.JSONDecoder().raw_decode
    text, at = "", -1
    while more := stream.read(_AT_ONCE_BYTES):
        if stream.tell() > MAX_UNPACKED_BYTES:
            message = f"It unpacks to more than {MAX_UNPACKED_BYTES // MEGABYTE:,} MB."
            raise source.refusal(message, "Download the one rate that you need.")
        text = text[max(at, 0) :] + decode(more)
        at = _end(_START, text, 0) if at < 0 else 0
        try:
            while not text.startswith("]", at := _end(_BETWEEN, text, at)):
                item, at = parse(text, at)
                yield item
            return
        except (ValueError, RecursionError):  # the rest of the rate is still to be read
            if len(text) - at > _AT_ONCE_BYTES:
                break
    if text[at:].strip():
        raise source.refusal("Its JSON is damaged or cut short.", "Download it again.")


def _end(pattern: re.Pattern[str], text: str, at: int) -> int:
    found = pattern.match(text, at)
    return found.end() if found else at

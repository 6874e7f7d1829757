"""A feed's text files as tables, within limits. Faults name the file, the row and the column."""

import csv
import io
from collections.abc import Callable, Sequence
from dataclasses import replace
from pathlib import Path, PurePosixPath

import numpy as np
import pandas as pd

from planner_core.importers.gtfs import limits
from planner_core.study.files.text import check_size, decode, sniff_delimiter
from planner_core.study.files.zips import Zip
from planner_core.study.limits import MAX_COLUMNS, MAX_UPLOAD_BYTES, MEGABYTE
from planner_core.study.problems import Problem, StudyError, quoted, refusal
from planner_core.study.values import tidy

FETCH_AGAIN = "Download the feed again."


class Table:
    """Columns are held as categories, so each distinct value is tidied and parsed only once."""

    def __init__(self, name: str, frame: pd.DataFrame) -> None:
        self.name = name
        self._rows = frame.index.to_numpy() + 2
        self._columns = {
            str(column): (
                np.array([tidy(text) for text in cells.cat.categories], object),
                cells.cat.codes.to_numpy(),
            )
            for column, cells in frame.items()
        }

    def __len__(self) -> int:
        return len(self._rows)

    def text(self, column: str) -> np.ndarray:
        values, codes = self._column(column)
        return values[codes]

    def blank(self, column: str) -> np.ndarray:
        values, codes = self._column(column)
        return (values == "")[codes]

    def positions(self, column: str, ids: pd.Index) -> np.ndarray:
        """Where each cell stands among `ids`, or -1."""
        values, codes = self._column(column)
        return ids.get_indexer(pd.Index(values))[codes]

    def parsed(self, column: str, parse: Callable[[str], float], expected: str) -> np.ndarray:
        values, codes = self._column(column)
        numbers, faulty = np.zeros(len(values)), np.zeros(len(values), bool)
        for i, text in enumerate(values):
            try:
                numbers[i] = parse(text)
            except (ValueError, KeyError, OverflowError):
                faulty[i] = True
        self._require(~faulty[codes], column, expected)
        return numbers[codes]

    def numbers(self, column: str) -> np.ndarray:
        """NaN for anything else."""
        values, codes = self._column(column)
        points = pd.Series([text.replace(",", ".") for text in values], dtype=object)
        numbers = pd.to_numeric(points, errors="coerce").to_numpy(float)
        return np.where(np.isfinite(numbers), numbers, np.nan)[codes]

    def degrees(self, column: str, limit: int) -> np.ndarray:
        """NaN for a blank."""
        degrees = self.numbers(column)
        sound = (np.abs(degrees) <= limit) | self.blank(column)
        self._require(sound, column, f"a number of degrees from -{limit} to {limit}")
        return degrees

    def problem(self, rows: np.ndarray, column: str, what: str, remedy: str) -> Problem:
        """About the first of the marked rows."""
        first = int(rows.argmax())
        values, codes = self._column(column)
        value = values[codes[first]]
        message = f"{quoted(value)} {what}"
        return Problem(self.name, message, remedy, int(self._rows[first]), column, value)

    def _require(self, sound: np.ndarray, column: str, expected: str) -> None:
        if not sound.all():
            remedy = "Correct it, or download the feed again."
            raise StudyError([self.problem(~sound, column, f"is not {expected}.", remedy)])

    def _column(self, column: str) -> tuple[np.ndarray, np.ndarray]:
        return self._columns.get(column) or (np.array([""], object), np.zeros(len(self), np.int8))


class FeedFiles:
    """A zip's bytes, or the path of a zip or a folder."""

    def __init__(self, name: str, source: bytes | Path) -> None:
        self.name = name
        self.warnings: list[Problem] = []
        if isinstance(source, Path) and source.is_dir():
            self._readers = _folder_readers(source)
        elif isinstance(source, Path):
            check_size(name, source.stat().st_size, MAX_UPLOAD_BYTES)
            self._readers = _zip_readers(name, source.read_bytes())
        else:
            self._readers = _zip_readers(name, source)

    def warn(self, problem: Problem) -> None:
        self.warnings.append(replace(problem, severity="warning"))

    def required(self, file: str, columns: Sequence[str], optional: Sequence[str] = ()) -> Table:
        table = self.optional(file, columns, optional)
        if not len(table):
            message = f"Its {file} is missing or empty, and every GTFS feed has one."
            raise refusal(self.name, message, FETCH_AGAIN)
        return table

    def optional(self, file: str, columns: Sequence[str], optional: Sequence[str] = ()) -> Table:
        text = decode(self._readers[file](), file) if file in self._readers else ""
        return Table(file, _frame(file, text, columns, optional))


Readers = dict[str, Callable[[], bytes]]


def _folder_readers(folder: Path) -> Readers:
    def reader(path: Path) -> Callable[[], bytes]:
        def read() -> bytes:
            check_size(path.name, path.stat().st_size, limits.MAX_TABLE_BYTES)
            return path.read_bytes()

        return read

    return {path.name.lower(): reader(path) for path in folder.iterdir() if path.is_file()}


def _zip_readers(name: str, data: bytes) -> Readers:
    check_size(name, len(data), MAX_UPLOAD_BYTES)
    archive = Zip(name, data)

    def reader(path: PurePosixPath) -> Callable[[], bytes]:
        def read() -> bytes:
            size = archive.size_bytes(path)
            check_size(f"{name}, {path.name}", size, limits.MAX_TABLE_BYTES)
            if size > max(10 * MEGABYTE, limits.MAX_PACKING_RATIO * len(data)):
                message = (
                    f"Its {path.name} unpacks to {size / MEGABYTE:,.0f} MB, and the limit is "
                    f"{limits.MAX_PACKING_RATIO} times the size of the zip."
                )
                raise refusal(name, message, FETCH_AGAIN)
            return archive.read(path)

        return read

    folder = _feed_folder(name, archive.paths)
    return {path.name.lower(): reader(path) for path in archive.paths if path.parent == folder}


def _feed_folder(name: str, paths: list[PurePosixPath]) -> PurePosixPath:
    folders = sorted({path.parent for path in paths if path.name.lower() == "trips.txt"})
    if len(folders) > 1:
        message = f"It holds {len(folders)} feeds, such as {quoted(folders[-1])}."
        raise refusal(name, message, "Zip one of them alone.")
    if not folders:
        inner = next((path for path in paths if path.suffix.lower() == ".zip"), None)
        remedy = f"Unpack it and import {quoted(inner)}." if inner else "Choose the agency's zip."
        raise refusal(name, "It is not a GTFS feed: it has no trips.txt.", remedy)
    return folders[0]


def _frame(file: str, text: str, columns: Sequence[str], optional: Sequence[str]) -> pd.DataFrame:
    if max(text.count("\n"), text.count("\r")) > limits.MAX_TABLE_ROWS:
        message = f"It has more than {limits.MAX_TABLE_ROWS:,} rows, which is the limit."
        raise refusal(file, message, "Cut the feed down to one agency.")
    text = text.lstrip()
    if "\n" not in text and "\r" not in text:
        return pd.DataFrame()
    try:
        delimiter = sniff_delimiter(text)
        header = _cells(text[:20_000].splitlines()[0], delimiter)
        places = _places(file, header, columns, optional)
        _check_ending(file, text, delimiter, len(header))
        frame = pd.read_csv(
            io.BytesIO(text.encode()),
            sep=delimiter,
            header=0,
            names=range(len(header)),
            usecols=list(places),
            index_col=False,
            dtype="category",
            na_filter=False,
            skipinitialspace=True,
            skip_blank_lines=False,
        ).rename(columns=places)
    except (pd.errors.ParserError, csv.Error):
        message = 'It cannot be read as a table; a quotation mark (") may be left open.'
        raise refusal(file, message, FETCH_AGAIN) from None
    return frame[(frame != "").any(axis=1)]


def _cells(line: str, delimiter: str) -> list[str]:
    return next(csv.reader([line], delimiter=delimiter, skipinitialspace=True), [])


def _places(
    file: str, header: list[str], columns: Sequence[str], optional: Sequence[str]
) -> dict[int, str]:
    """The wanted columns by their place in the header."""
    names = [tidy(cell).lower().replace(" ", "_") for cell in header]
    if len(names) > MAX_COLUMNS:
        raise refusal(file, f"It has more than {MAX_COLUMNS} columns.", FETCH_AGAIN)
    if missing := [column for column in columns if column not in names]:
        message = f"Its first line lacks the column {', '.join(missing)}, which GTFS requires."
        raise refusal(file, message, FETCH_AGAIN, row=1)
    return {names.index(column): column for column in (*columns, *optional) if column in names}


def _check_ending(file: str, text: str, delimiter: str, width: int) -> None:
    """Some feeds leave out empty cells at the end of every row; only an odd one out is cut."""
    if text.endswith(("\n", "\r")):
        return
    *earlier, last = (_cells(line, delimiter) for line in text[-20_000:].splitlines())
    if any(last) and len(last) < min([width, *(len(row) for row in earlier[1:] if row)]):
        raise refusal(file, "It stops in the middle of a row, so it was cut short.", FETCH_AGAIN)

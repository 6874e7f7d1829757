"""From a master file and all that it includes to one list of filtered statements."""

import posixpath
import re
from collections.abc import Iterator
from dataclasses import dataclass, field

from planner_core.grid.opendss.statements import Filter, Statement
from planner_core.grid.opendss.syntax import MAX_VALUE_LENGTH, Param, Unreadable, params
from planner_core.grid.opendss.vocabulary import Words
from planner_core.importers.feeder.opendss import arrays
from planner_core.importers.feeder.opendss.upload import Upload
from planner_core.study.files.text import check_size
from planner_core.study.limits import MAX_ROWS, MAX_STUDY_UNPACKED_BYTES, MEGABYTE
from planner_core.study.problems import StudyError, printable, quoted, refusal
from planner_core.study.values import tidy

# A file counts each time that it is included, so that a few small ones cannot multiply.
MAX_LINES = 1_000_000
MAX_WORDS = 5_000_000
MAX_INCLUDES = 20_000
MAX_DEPTH = 30
MAX_KEPT_CHARACTERS = 30 * MEGABYTE
MAX_LIST_BYTES = 10 * MEGABYTE
# Shapes that only multiply are read for a warning, which is not worth a long wait.
MAX_SHAPE_BYTES = 20 * MEGABYTE

_SHAPE = Words(
    "npts interval mult hour mean stddev csvfile sngfile dblfile action qmult useactual pmax qmax "
    "sinterval minterval pbase qbase pmult pqcsvfile"
)
_SHAPED_BY = ("yearly", "daily", "duty")
_VARIABLE = re.compile(r"(?<!\w)@\w+")
_WHOLE_MODEL = "Give a zip or a folder that holds the whole model: nothing outside it is read."


@dataclass
class Script:
    upload: Upload
    master: str
    gate: Filter = field(default_factory=Filter)
    statements: list[str] = field(default_factory=list)
    origins: list[tuple[str, int]] = field(default_factory=list)  # each one's file and line
    circuits: int = 0
    # Files of coordinates, each with whether it gives latitude first, and single positions.
    coordinate_files: list[tuple[str, bool]] = field(default_factory=list)
    positions: list[list[str]] = field(default_factory=list)
    missing: list[str] = field(default_factory=list)  # files that the power flow does not need
    # The most that shapes multiply a load by: by its name, and by the pattern of a batch edit.
    peaks: dict[str, float] = field(default_factory=dict)
    batch_peaks: dict[str, float] = field(default_factory=dict)
    unread_shapes: list[str] = field(default_factory=list)


def read_script(upload: Upload, master: str) -> Script:
    reader = _Reader(Script(upload, master))
    reader.include(master)
    if not reader.script.circuits:
        remedy = "Give the master file: the one with the line “New Circuit”, or its whole folder."
        raise refusal(master, "It defines no circuit.", remedy)
    reader.read_peaks()
    return reader.script


class _Reader:
    def __init__(self, script: Script) -> None:
        self.script, self._upload = script, script.upload
        self._folder = ""
        self._cleared: int | None = None  # how many statements stood before the last `clear`
        self._open: list[str] = []
        self._variables: dict[str, str] = {}
        self._shapes: dict[str, list[tuple[Param, str]]] = {}  # each value with its folder
        self._peaks: dict[str, list[Param]] = {}
        self._shaped: dict[tuple[bool, str], dict[str, str]] = {}  # by (is a batch, load)
        self._left = {
            "lines": MAX_LINES,
            "values": MAX_WORDS,
            "included files": MAX_INCLUDES,
            "bytes": MAX_STUDY_UNPACKED_BYTES,
            "statements": MAX_ROWS,
            "characters of statements": MAX_KEPT_CHARACTERS,
        }
        self._limits = dict(self._left)

    def include(self, path: str) -> None:
        self._spend("bytes", len(self._upload.data(path)))
        self._open.append(path)
        self._folder = posixpath.dirname(path)
        for number, line in _lines(self._upload.text(path)):
            try:
                self._spend("lines", 1)
                if words := params(line):
                    self._spend("values", len(words))
                    self._read([Param(n, self._filled(v)) for n, v in words], (path, number))
            except Unreadable as fault:
                raise refusal(path, str(fault), fault.remedy, number) from None
        self._open.pop()

    def read_peaks(self) -> None:
        """Last of all, so that a shape which is lost or too long stops no import."""
        script, peaks = self.script, {}
        self._left["bytes"] = min(self._left["bytes"], MAX_SHAPE_BYTES)
        for shape in dict.fromkeys(s for shapes in self._shaped.values() for s in shapes.values()):
            if given := self._shapes.get(shape):
                self._folder = given[-1][1]
                try:
                    self._spend("bytes", 0)
                    peaks[shape] = arrays.peak_share([param for param, _ in given], self._data)
                except (Unreadable, StudyError):
                    script.unread_shapes.append(printable(shape))
        for (is_batch, load), shapes in self._shaped.items():
            if own := [peaks[shape] for shape in shapes.values() if shape in peaks]:
                (script.batch_peaks if is_batch else script.peaks)[load] = max(own)

    def _spend(self, what: str, amount: int) -> None:
        self._left[what] -= amount
        if self._left[what] < 0:
            message = (
                f"With all that it includes, the model has over {self._limits[what]:,} {what}."
            )
            raise Unreadable(message, "Import one feeder at a time.")

    def _filled(self, value: str) -> str:
        """With the values of its variables."""
        if "@" not in value:
            return value
        known = self._variables
        if (
            sum(len(known.get(name.lower(), "")) for name in _VARIABLE.findall(value))
            > MAX_VALUE_LENGTH
        ):
            raise Unreadable(f"Its variables hold more than {MAX_VALUE_LENGTH:,} characters.")
        value = _VARIABLE.sub(lambda found: known.get(found[0].lower(), found[0]), value)
        self._spend("bytes", len(value))
        return value

    def _read(self, words: list[Param], origin: tuple[str, int]) -> None:
        script = self.script
        statement = script.gate.parse(words)
        verb, kind, name, values = statement
        file = values[0].value if values else ""
        if verb in ("redirect", "compile"):
            self._redirect(file, stay=verb == "compile")
        elif verb in ("buscoords", "latlongcoords"):
            self._spend("included files", 1)
            if path := self._upload.find(file, self._folder):
                self._spend("bytes", len(self._upload.data(path)))
                script.coordinate_files.append((path, verb == "latlongcoords"))
            else:
                script.missing.append(file)
        elif verb == "setbusxy":
            script.positions.append([value for _, value in values])
        elif verb == "var":
            self._variables.update(values)
        elif verb == "cd":
            self._change_folder(file)
        elif kind == "loadshape" and verb in ("new", "edit"):
            named = (Param(_SHAPE.whole(prop), value) for prop, value in values)
            self._shapes.setdefault(name, []).extend((param, self._folder) for param in named)
            script.gate.drop("loadshape objects", idle=True)
        elif verb in ("clear", "clearall"):
            self._cleared = len(script.statements)
        else:
            if verb == "set" and (folder := dict(values).get("datapath")):
                self._change_folder(folder)
            self._keep(statement, origin)

    def _keep(self, statement: Statement, origin: tuple[str, int]) -> None:
        script = self.script
        if (statement.verb, statement.kind) == ("new", "circuit"):
            self._forget_earlier_circuit()
        if statement.kind == "load":
            self._note_shapes(statement)
        values = [new for param in statement.values for new in self._resolved(statement, param)]
        if text := script.gate.allowed(
            statement._replace(values=values), lambda value: arrays.inline(value, self._data)
        ):
            self._spend("statements", 1)
            self._spend("characters of statements", len(text))
            script.statements.append(text)
            script.origins.append(origin)

    def _note_shapes(self, load: Statement) -> None:
        key = load.verb == "batchedit", load.name
        for name, value in load.values:
            if name == "like":
                self._shaped[key] = dict(self._shaped.get((False, value.lower()), {}))
            elif name in _SHAPED_BY:
                self._shaped.setdefault(key, {})[name] = value.lower()

    def _forget_earlier_circuit(self) -> None:
        """Only the frequency outlives `clear`. Line codes may stand between that and a circuit."""
        script, end = self.script, len(self.script.statements)
        start = self._cleared if self._cleared is not None else end if script.circuits else 0
        kept = [n for n in range(start) if script.statements[n].startswith("set defaultbasef")]
        kept = [*kept[-1:], *range(start, end)]
        script.statements = [script.statements[n] for n in kept]
        script.origins = [script.origins[n] for n in kept]
        self._shaped.clear()
        script.circuits, self._cleared = script.circuits + 1, None

    def _resolved(self, statement: Statement, param: Param) -> list[Param]:
        """With what it would take from a file or a load shape."""
        name, value = param
        if statement.kind == "xycurve" and name in arrays.FILE_PROPERTIES:
            return [Param("points", " ".join(arrays.file_numbers(name, value, self._data)))]
        if statement.kind in ("load", "generator") and name in _SHAPED_BY:
            return self._peak(value.lower()) or [param]
        return [param]

    def _peak(self, shape: str) -> list[Param]:
        if shape not in self._peaks and (given := self._shapes.get(shape)):
            here, self._folder = self._folder, given[-1][1]
            self._peaks[shape] = arrays.peak_power([param for param, _ in given], self._data)
            self._folder = here
        return self._peaks.get(shape, [])

    def _change_folder(self, written: str) -> None:
        """A folder that the upload lacks is taken to be the model's own, on another machine."""
        folder = posixpath.normpath(posixpath.join(self._folder, written.replace("\\", "/")))
        self._spend("included files", 1)
        if folder.casefold() in self._upload.folders:
            self._folder = "" if folder == "." else folder

    def _find(self, written: str) -> str:
        self._spend("included files", 1)
        if path := self._upload.find(written, self._folder):
            return path
        raise Unreadable(f"{quoted(written)} is not among the files given.", _WHOLE_MODEL)

    def _data(self, written: str) -> bytes:
        data = self._upload.data(self._find(written))
        self._spend("bytes", len(data))
        check_size(printable(written), len(data), MAX_LIST_BYTES)
        return data

    def _redirect(self, written: str, stay: bool) -> None:
        if "." not in posixpath.basename(written.replace("\\", "/")):
            written += "" if self._upload.find(written, self._folder) else ".dss"
        path, here = self._find(written), self._folder
        if path in self._open:
            raise Unreadable(f"{quoted(path)} includes itself, by way of this line.")
        if len(self._open) >= MAX_DEPTH:
            raise Unreadable(f"Files include each other more than {MAX_DEPTH} deep.")
        self.include(path)
        self._folder = posixpath.dirname(path) if stay else here


def _lines(text: str) -> Iterator[tuple[int, str]]:
    """Those inside block comments are blank."""
    commented = False
    for number, match in enumerate(re.finditer(r"[^\n]*\n?", text), 1):
        line = tidy(match[0])
        commented = commented or line.startswith("/*")
        yield number, "" if commented else line
        commented = commented and "*/" not in line

"""From a study's files, wherever they lie, to a draft."""

from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import contextmanager
from pathlib import PurePath, PurePosixPath

from planner_core.study.carried import CARRIED
from planner_core.study.draft import Draft, Row
from planner_core.study.fields import SETTINGS, SETTINGS_FILE, file_name, plain_name
from planner_core.study.files.settings_file import read_settings
from planner_core.study.files.sheets import Sheet, csv_sheet
from planner_core.study.files.text import decode, encoding_of
from planner_core.study.problems import Problem, StudyError, errors_in, nearest, quoted, refusal
from planner_core.study.schema import TABLES

FORMS = "A study is a folder of CSV files with a study.toml, a zip of one, or an .xlsx workbook."
NO_SETTINGS = Problem(
    SETTINGS_FILE,
    "The settings are missing or empty. In a workbook they are on the sheet “study”.",
    "Add them, with at least format = 1.",
    severity="warning",
)
_TABLES = [*TABLES, *CARRIED]
_TABLE_OF_NAME = {"study": SETTINGS, **{plain_name(table): table for table in _TABLES}}


def table_of_sheet(name: str) -> str | None:
    return _TABLE_OF_NAME.get(plain_name(name.casefold().removesuffix(".csv")))


def table_of_file(name: str) -> str | None:
    """In any letter case, and with the doubled ending that Windows hides."""
    stem, _, endings = name.casefold().partition(".")
    table = table_of_sheet(stem)
    known = ("toml", "toml.txt") if table == SETTINGS else ("csv", "csv.csv", "csv.txt", "tsv")
    return table if endings.strip() in known else None


def by_table(names: Iterable[str], table_of: Callable[[str], str | None]) -> dict[str, str]:
    """The file or sheet that holds each table."""
    found: dict[str, str] = {}
    for name in sorted(names):
        if (table := table_of(name)) in found:
            both = f"{quoted(found[table])} and {quoted(name)}"
            raise refusal(file_name(table), f"Both {both} hold this table.", "Remove one.")
        if table:
            found[table] = name
    return found


def study_folder(name: str, paths: Iterable[PurePosixPath]) -> PurePosixPath:
    """The folder within a zip that holds the study."""
    folders = {path.parent for path in paths if table_of_file(path.name)}
    if not folders:
        raise refusal(name, "It holds no study.", FORMS)
    depth = min(len(folder.parts) for folder in folders)
    outermost = sorted(folder for folder in folders if len(folder.parts) == depth)
    if len(outermost) > 1:
        listed = ", ".join(map(str, outermost[:5]))
        raise refusal(name, f"It holds several studies: {listed}.", "Zip one of them alone.")
    return outermost[0]


def draft_from_files(names: Iterable[str], read: Callable[[str], bytes]) -> Draft:
    """A file that cannot be read becomes an error in the draft's notes."""
    names = list(names)
    found = by_table(names, table_of_file)
    notes = ignored_names(names, found)
    settings: Row = {}
    sheets = []
    for table, name in found.items():
        with noting(notes):
            data = read(name)
            text = decode(data, file_name(table))
            notes += _guessed_encoding(table, data, text)
            if table == SETTINGS:
                settings = read_settings(text)
            else:
                sheets.append(csv_sheet(table, text))
    return assemble(settings, sheets, notes)


def assemble(settings: Row, sheets: list[Sheet], notes: list[Problem]) -> Draft:
    # Files with semicolons come from one spreadsheet program, and share its decimal mark.
    alike = [sheet for sheet in sheets if sheet.delimiter == ";"]
    marks = {mark for sheet in alike for mark in sheet.decimal_marks()}
    if not settings and all(note.table != SETTINGS_FILE for note in errors_in(notes)):
        notes = [NO_SETTINGS, *notes]
    sheets = sorted(sheets, key=lambda sheet: _TABLES.index(sheet.table))
    return Draft(
        settings,
        {s.table: s.rows(marks if s.delimiter == ";" else set()) for s in sheets},
        {sheet.table: sheet.row_numbers for sheet in sheets},
        tuple(notes),
    )


@contextmanager
def noting(notes: list[Problem]) -> Iterator[None]:
    """Go on to the next table, so that all problems are reported together."""
    try:
        yield
    except StudyError as error:
        notes += error.problems


def ignored_names(names: Iterable[str], found: Mapping[str, str]) -> list[Problem]:
    """Files or sheets that look like a table which the study lacks."""
    notes = []
    absent = [table for table in TABLES if table not in found]
    for name in sorted(set(names) - set(found.values())):
        stem = PurePath(name).stem.casefold()
        table = nearest(stem, absent, 0.8) or next((t for t in absent if t in stem), None)
        if table:
            remedy = f"If it holds the table {table}, give it that name; a file must be CSV."
            message = f"{quoted(name)} is not read."
            notes.append(Problem(file_name(table), message, remedy, severity="warning"))
    return notes


def _guessed_encoding(table: str, data: bytes, text: str) -> list[Problem]:
    if encoding_of(data).startswith("utf"):
        return []
    number, line = next((n, s) for n, s in enumerate(text.split("\n"), 1) if not s.isascii())
    message = (
        f"The file does not name its encoding, and is read as Western: {quoted(line.strip())}."
    )
    remedy = "If letters look wrong, save it as UTF-8."
    return [Problem(file_name(table), message, remedy, number, severity="warning")]

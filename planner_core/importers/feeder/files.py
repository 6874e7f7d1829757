"""From a feeder's files to its reader, going by their content."""

from collections.abc import Callable, Iterable

from planner_core.importers.feeder.choices import Choices
from planner_core.importers.feeder.feeder import Feeder
from planner_core.importers.feeder.pandapower_file import Net
from planner_core.importers.feeder.pandapower_net import read_pandapower
from planner_core.importers.feeder.tables import find_tables, name_words, read_tables, table_of
from planner_core.study.files.text import check_size, csv_rows, decode, sniff_delimiter
from planner_core.study.files.zips import Zip, refuse_old_workbook
from planner_core.study.limits import MAX_STUDY_BYTES, MAX_STUDY_UNPACKED_BYTES
from planner_core.study.problems import refusal

TEXT_SUFFIXES = (".csv", ".tsv", ".txt")
_FORMS = (
    "A feeder is an OpenDSS model, a pandapower JSON file, or a table of nodes and one of lines: "
    "two sheets of an .xlsx workbook, or two CSV files together."
)


def read_file(name: str, data: bytes, power_factor: float, choices: Choices) -> Feeder:
    check_size(name, len(data), MAX_STUDY_BYTES)
    refuse_old_workbook(name, data)
    if data.startswith(b"PK"):
        archive = Zip(name, data, MAX_STUDY_UNPACKED_BYTES)
        if archive.is_workbook:
            return _read_workbook(name, data, archive, power_factor, choices)
        paths = {str(path): path for path in archive.paths}
        return read_files(
            name, paths, lambda path: archive.read(paths[path]), power_factor, choices
        )
    if is_table(name):
        raise refusal(name, "One table alone does not describe a feeder.", _FORMS)
    return _read_json(name, data)


def read_files(
    where: str,
    names: Iterable[str],
    read: Callable[[str], bytes],
    power_factor: float,
    choices: Choices,
) -> Feeder:
    """The files of a folder, a zip or an upload. Those that hold no table are passed over."""
    names = list(names)
    networks = [name for name in names if name.casefold().endswith(".json")]
    tables = list(filter(is_table, names))
    if len(networks) == 1 and len(tables) < 2:
        return _read_json(networks[0], read(networks[0]))
    grids = {}
    for table, name in find_tables(where, tables).items():
        data = read(name)
        check_size(name, len(data), MAX_STUDY_BYTES)
        text = decode(data, name)
        delimiter = sniff_delimiter(text)
        grids[table] = name, csv_rows(text, name, delimiter), delimiter
    others = sorted(set(tables) - {name for name, _, _ in grids.values()})
    return read_tables(grids, power_factor, choices, others)


def companions(name: str, names: Iterable[str]) -> list[str]:
    """`north_nodes.csv` goes with `north_lines.csv`, and not with `south_lines.csv`."""

    def pattern(file: str) -> list[str]:
        return [word for word in name_words(file) if not table_of(word)]

    return [other for other in names if pattern(other) == pattern(name)]


def is_table(name: str) -> bool:
    return name.casefold().endswith(TEXT_SUFFIXES)


def _read_json(name: str, data: bytes) -> Feeder:
    check_size(name, len(data), MAX_STUDY_BYTES)
    text = "" if data.startswith(b"\x80") else decode(data, name)  # a pickle starts so
    if "mpc.bus" in text:
        remedy = "Save its bus, branch and gen matrices as CSV files, with MATPOWER's column names."
        raise refusal(name, "It is a MATPOWER case, which is a program and is not run.", remedy)
    if not text.lstrip().startswith(("{", '"')):
        raise refusal(name, "It is not a feeder.", _FORMS)
    return read_pandapower(Net(name, text))


def _read_workbook(
    name: str, data: bytes, archive: Zip, power_factor: float, choices: Choices
) -> Feeder:
    from planner_core.study.files.workbook import Workbook

    book = Workbook(name, data, archive)
    if {"bus", "ext_grid", "parameters"} <= set(book.titles):
        return read_pandapower(Net.from_sheets(name, {t: book.grid(t) for t in book.titles}))
    found = find_tables(name, book.titles)
    grids = {table: (f"{name}, {title}", book.grid(title), "") for table, title in found.items()}
    others = [title for title in book.titles if title not in found.values() and book.grid(title)]
    return read_tables(grids, power_factor, choices, others)

"""Writing a draft as a folder, a zip or a workbook, over what may be there already."""

import io
import zipfile
from collections.abc import Callable, Collection, Iterable
from contextlib import suppress
from pathlib import Path, PurePosixPath

from planner_core.study.draft import Draft
from planner_core.study.fields import SETTINGS, file_name
from planner_core.study.files import atomic
from planner_core.study.files.reading import by_table, study_folder, table_of_file
from planner_core.study.files.settings_file import settings_bytes
from planner_core.study.files.sheets import csv_bytes
from planner_core.study.files.text import decode
from planner_core.study.files.zips import Zip
from planner_core.study.problems import StudyError, refusal


def write(draft: Draft, path: Path, before: Draft | None) -> None:
    """`before` is the study that is there. Tables equal to its own keep their files as saved."""
    unchanged = _unchanged(draft, before) if before else set()
    form = path.suffix.casefold()
    if path.is_dir() or form not in (".zip", ".xlsx"):
        _write_folder(draft, path, unchanged)
        return
    old = path.read_bytes() if before else b""
    pack = zip_bytes if form == ".zip" else _workbook_bytes
    atomic.write_file(path, pack(draft, old, unchanged))


def packed_bytes(draft: Draft, form: str) -> bytes:
    return {"zip": zip_bytes, "xlsx": _workbook_bytes}[form](draft, b"", ())


def zip_bytes(draft: Draft, before: bytes, unchanged: Collection[str]) -> bytes:
    """Other files of the zip `before` stay."""
    members: dict[PurePosixPath, bytes] = {}
    folder = PurePosixPath()
    if before:
        archive = Zip("The zip", before)
        members = {path: archive.read(path) for path in archive.paths}
        folder = study_folder(archive.name, members)
    names = [path.name for path in members if path.parent == folder]
    written, removed = _changes(draft, names, lambda name: members[folder / name], unchanged)
    members |= {folder / name: data for name, data in written.items()}
    out = io.BytesIO()
    with zipfile.ZipFile(out, "w") as packed:
        for path, data in members.items():
            if not (path.parent == folder and path.name in removed):
                member = zipfile.ZipInfo(str(path))  # undated, so equal studies give equal bytes
                member.external_attr = 0o644 << 16
                packed.writestr(member, data, zipfile.ZIP_DEFLATED)
    return out.getvalue()


def _workbook_bytes(draft: Draft, before: bytes, unchanged: Collection[str]) -> bytes:
    from planner_core.study.files.workbook_layout import workbook_bytes

    return workbook_bytes(draft, before, unchanged)


def _write_folder(draft: Draft, folder: Path, unchanged: Collection[str]) -> None:
    if folder.is_file():
        raise refusal(str(folder), "It is a file.", "Name a folder, a .zip or an .xlsx.")
    names = [file.name for file in folder.iterdir() if file.is_file()] if folder.exists() else []
    written, removed = _changes(draft, names, lambda name: (folder / name).read_bytes(), unchanged)
    with atomic.replacing(folder, removed) as scratch:
        for name, data in written.items():
            (scratch / name).write_bytes(data)


def _changes(
    draft: Draft, names: Iterable[str], read: Callable[[str], bytes], unchanged: Collection[str]
) -> tuple[dict[str, bytes], list[str]]:
    """The files to write, and those of tables that the draft does not have."""
    found = by_table(names, table_of_file)
    written = {
        found.get(table, file_name(table)): csv_bytes(table, rows)
        for table, rows in draft.tables.items()
        if table not in unchanged
    }
    if SETTINGS not in unchanged:
        text = ""
        if SETTINGS in found:
            with suppress(StudyError):
                text = decode(read(found[SETTINGS]))
        written[found.get(SETTINGS, file_name(SETTINGS))] = settings_bytes(draft.settings, text)
    return written, [name for t, name in found.items() if t != SETTINGS and t not in draft.tables]


def _unchanged(draft: Draft, before: Draft) -> set[str]:
    same = {table for table, rows in before.tables.items() if draft.tables.get(table) == rows}
    if before.settings and before.settings == draft.settings:
        same.add(SETTINGS)
    return same

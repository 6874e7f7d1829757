"""Load and save a study as a folder, a zip or an Excel workbook."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import replace
from os import PathLike
from pathlib import Path
from typing import Any, Literal

from planner_core.study.checks import check
from planner_core.study.convert import to_draft
from planner_core.study.draft import Draft
from planner_core.study.files import atomic, reading
from planner_core.study.files.reading import FORMS
from planner_core.study.files.settings_file import settings_from
from planner_core.study.files.text import check_size
from planner_core.study.limits import MAX_STUDY_BYTES, MAX_STUDY_UNPACKED_BYTES
from planner_core.study.problems import Problem, StudyError, errors_in, refusal
from planner_core.study.schema import Study


def load_study(path: str | PathLike[str], overrides: Mapping[str, Any] | None = None) -> Study:
    """Read and check a study. `overrides` replace keys of study.toml.

    Raises StudyError, which lists every error found.
    """
    study, problems = check_path(path, overrides)
    if study is None:
        raise StudyError(errors_in(problems))
    return study


def save_study(study: Study, path: str | PathLike[str]) -> None:
    """Write a zip or a workbook if the path ends in .zip or .xlsx, and otherwise a folder."""
    write_draft(to_draft(study), path)


def check_path(
    path: str | PathLike[str], overrides: Mapping[str, Any] | None = None
) -> tuple[Study | None, list[Problem]]:
    """The study, unless it has errors, and all its errors and warnings."""
    try:
        draft = _read_path(Path(path))
        changes = settings_from((overrides or {}).items())
    except StudyError as error:
        return None, list(error.problems)
    if not (draft.settings or draft.tables or errors_in(draft.notes)):
        return None, [Problem(str(path), "It holds no study.", FORMS)]
    # A study that is being put together may lack its settings; one that is planned may not.
    notes = [replace(n, severity="error") if n is reading.NO_SETTINGS else n for n in draft.notes]
    return check(replace(draft, settings={**draft.settings, **changes}, notes=tuple(notes)))


def read_draft(path: str | PathLike[str]) -> Draft:
    """A study that may be wrong or incomplete. Raises StudyError if a file cannot be read."""
    return _whole(_read_path(Path(path)))


def read_upload(name: str, data: bytes) -> Draft:
    """Like `read_draft`, for the bytes of a zip or a workbook."""
    return _whole(_read_packed(name, data))


def write_draft(draft: Draft, path: str | PathLike[str]) -> None:
    """Nothing is replaced until everything is written. Other files and sheets there stay."""
    from planner_core.study.files import writing

    path = _study_path(Path(path))
    with _file_errors(path, "written"):
        # Reading first refuses to write over a file that is not a study.
        is_taken = path.is_dir() or (path.exists() and path.stat().st_size)
        writing.write(draft, path, _read_path(path) if is_taken else None)


def draft_bytes(draft: Draft, form: Literal["zip", "xlsx"]) -> bytes:
    from planner_core.study.files import writing

    return writing.packed_bytes(draft, form)


def template_bytes() -> bytes:
    """A workbook to fill in: every sheet and column, around the smallest study that plans."""
    from planner_core.study.edits import blank_draft, with_every_column

    return draft_bytes(with_every_column(blank_draft("My study")), "xlsx")


def _whole(draft: Draft) -> Draft:
    if errors := errors_in(draft.notes):
        raise StudyError(errors)
    return draft


def _study_path(path: Path) -> Path:
    """study.toml stands for its folder."""
    return path.parent if path.name.casefold() == "study.toml" else path


def _read_path(path: Path) -> Draft:
    with _file_errors(path, "read"):
        if not path.exists():
            raise refusal(str(path), "There is no such file or folder.", FORMS)
        path = _study_path(path)
        if not path.is_dir():
            return _read_packed(path.name, _read_file(path))
        atomic.finish_saves(path)
        names = [file.name for file in path.iterdir() if file.is_file()]
        return reading.draft_from_files(names, lambda name: _read_file(path / name))


def _read_file(path: Path) -> bytes:
    with _file_errors(path, "read"):
        if not path.is_file():
            raise refusal(str(path), "It is not a file.", FORMS)
        check_size(path.name, path.stat().st_size, MAX_STUDY_BYTES)
        return path.read_bytes()


def _read_packed(name: str, data: bytes) -> Draft:
    """What it is goes by its content, not by its name."""
    from planner_core.study.files.zips import Zip, refuse_old_workbook

    check_size(name, len(data), MAX_STUDY_BYTES)
    refuse_old_workbook(name, data)
    if not data.startswith(b"PK"):
        raise refusal(name, "It is neither a zip nor an .xlsx workbook.", FORMS)
    archive = Zip(name, data, MAX_STUDY_UNPACKED_BYTES)
    if archive.is_workbook:
        from planner_core.study.files.workbook import read_workbook

        return read_workbook(name, data, archive)
    folder = reading.study_folder(name, archive.paths)

    def read(file: str) -> bytes:
        check_size(file, archive.size_bytes(folder / file), MAX_STUDY_BYTES)
        return archive.read(folder / file)

    return reading.draft_from_files((p.name for p in archive.paths if p.parent == folder), read)


@contextmanager
def _file_errors(path: Path, verb: str) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        message = f"It cannot be {verb}: {error.strerror or error}."
        remedy = "Check the path, its permissions and the disk, and close it in other programs."
        raise refusal(str(path), message, remedy) from error

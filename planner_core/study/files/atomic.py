"""Writing files so that a full disk or a kill leaves all the old ones, or all the new.

New files are written to a hidden scratch folder. Renaming that folder decides the save; its files
are then moved into place, by the writer or, if that was killed, by the next to use the folder.
"""

import os
import shutil
from collections.abc import Collection, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

_UNDECIDED, _DECIDED = ".writing-", ".written-"
_REMOVED = ".removed"  # within the scratch folder: an empty file for each one to remove


@contextmanager
def replacing(folder: Path, remove: Collection[str] = ()) -> Iterator[Path]:
    """Gives a scratch folder. If all goes well, its files then replace those in `folder`."""
    folder = folder.resolve()
    is_new = not folder.exists()
    tag = os.urandom(6).hex()
    scratch = (folder.parent if is_new else folder) / f"{_UNDECIDED}{tag}"
    scratch.mkdir(parents=True)
    try:
        yield scratch
        written = list(scratch.iterdir())
        for file in written:
            _make_ready(file, folder / file.name)
        if is_new:
            scratch.rename(folder)
        elif len(written) == 1 and not remove:
            written[0].replace(folder / written[0].name)
        else:
            (scratch / _REMOVED).mkdir()
            for name in remove:
                (scratch / _REMOVED / name).touch()
            finish_saves(folder)
            _move_in(scratch.rename(folder / f"{_DECIDED}{tag}"))
    finally:
        shutil.rmtree(scratch, ignore_errors=True)


def finish_saves(folder: Path) -> None:
    """Complete a save that was decided and then cut short."""
    for decided in folder.glob(f"{_DECIDED}*"):
        if decided.is_dir() and not (decided.is_symlink() or (decided / _REMOVED).is_symlink()):
            _move_in(decided)


def write_file(path: Path, data: bytes) -> None:
    path = path.resolve()
    path.parent.mkdir(parents=True, exist_ok=True)
    with replacing(path.parent) as scratch:
        (scratch / path.name).write_bytes(data)


def _make_ready(file: Path, old: Path) -> None:
    with file.open("rb+") as opened:
        os.fsync(opened.fileno())
    if old.exists():
        old.open("rb+").close()  # one that Excel has locked must fail before any is replaced
        shutil.copymode(old, file)


def _move_in(decided: Path) -> None:
    """Safe to repeat, and to run in two processes at once."""
    for mark in list(decided.glob(f"{_REMOVED}/*")):
        (decided.parent / mark.name).unlink(missing_ok=True)
    for file in list(decided.glob("*")):
        if file.name != _REMOVED:
            with suppress(FileNotFoundError):
                file.replace(decided.parent / file.name)
    shutil.rmtree(decided, ignore_errors=True)

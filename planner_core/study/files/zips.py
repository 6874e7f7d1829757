"""Reading a zip that anyone may have made, within limits and without touching the disk."""

import io
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import PurePosixPath

from planner_core.study.files.text import check_size
from planner_core.study.limits import MAX_UNPACKED_BYTES, MAX_ZIP_MEMBERS
from planner_core.study.problems import StudyError, refusal


class Zip:
    """A zip's files by path, without the litter that macOS and Office leave."""

    def __init__(self, name: str, data: bytes, max_bytes: int = MAX_UNPACKED_BYTES) -> None:
        self.name = name
        with self._refusing_damage():
            self._archive = zipfile.ZipFile(io.BytesIO(data))
        members = self._archive.infolist()
        if len(members) > MAX_ZIP_MEMBERS:
            raise refusal(name, f"It holds more than {MAX_ZIP_MEMBERS:,} files.", "Zip fewer.")
        check_size(f"{name}, unpacked", sum(member.file_size for member in members), max_bytes)
        paths = {PurePosixPath(m.filename.replace("\\", "/")): m for m in members if m.filename}
        self._members = {
            path: member
            for path, member in paths.items()
            if not member.is_dir() and not is_litter(path)
        }

    @property
    def paths(self) -> list[PurePosixPath]:
        return list(self._members)

    @property
    def is_workbook(self) -> bool:
        return PurePosixPath("[Content_Types].xml") in self._members

    def size_bytes(self, path: PurePosixPath) -> int:
        return self._members[path].file_size

    def read(self, path: PurePosixPath) -> bytes:
        member = self._members[path]
        if member.flag_bits & 1:
            raise refusal(self.name, "It is locked with a password.", "Zip it without one.")
        with self._refusing_damage(), self._archive.open(member) as file:
            # No more than it declares, which is what the limit has counted.
            return file.read(member.file_size + 1)

    @contextmanager
    def _refusing_damage(self) -> Iterator[None]:
        try:
            yield
        except StudyError:
            raise
        except Exception as error:  # each decompressor has errors of its own
            raise refusal(
                self.name, "It is not a zip file, or it is damaged.", "Make or fetch it again."
            ) from error


def refuse_old_workbook(name: str, data: bytes) -> None:
    if data.startswith(b"\xd0\xcf\x11\xe0"):
        message = "It is an old .xls workbook, or one with a password."
        raise refusal(name, message, "Save it as .xlsx, without a password.")


def is_litter(path: PurePosixPath) -> bool:
    return "__MACOSX" in path.parts or path.name.startswith(("._", "~$", ".~", ".DS_Store"))

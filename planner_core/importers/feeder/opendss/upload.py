"""The files that a model may use. A script's paths are looked up here, and never on the disk."""

import os
import posixpath
import re
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator
from itertools import islice, takewhile
from pathlib import Path, PurePosixPath

from planner_core.formats import listed
from planner_core.study.files.text import check_size, decode
from planner_core.study.files.zips import is_litter
from planner_core.study.limits import MAX_STUDY_BYTES, MAX_STUDY_UNPACKED_BYTES, MAX_ZIP_MEMBERS
from planner_core.study.problems import StudyError, did_you_mean, quoted, refusal

SCRIPT_SUFFIXES = (".dss", ".txt")
_NEW = r"""^[ \t]*(?:n|ne|new)[ \t]+(?:o\w*[ \t]*=[ \t]*)?["'(\[{]?"""
_CIRCUIT = re.compile(_NEW + r"circuit\.", re.I | re.M)
_BRANCH = re.compile(_NEW + r"(?:line|transformer|autotrans|reactor)\.", re.I | re.M)
_INCLUDE = re.compile(
    r"""^[ \t]*(?:red\w*|c|co|com\w*)[ \t]+(?:\w+[ \t]*=[ \t]*)?"""
    r"""(?:["'(\[{]([^"')\]}\n]+)|([^\s!]+))""",
    re.I | re.M,
)
# So that no upload, however made, takes long to search.
_MOST_MASTERS, _MOST_NAMESAKES, _MOST_INCLUDES, _DEEPEST = 200, 100, 20_000, 30


class Upload:
    def __init__(self, name: str, paths: Iterable[str], read: Callable[[str], bytes]) -> None:
        self.name, self._read = name, read
        self.paths = sorted(paths)
        self.master: str | None = None  # if it is what the user gave
        self._by_name: dict[str, list[str]] = defaultdict(list)
        for path in self.paths:
            self._by_name[posixpath.basename(path).casefold()].append(path)
        self._by_path = {path.casefold(): path for path in self.paths}
        nearest = {PurePosixPath(path).parent for path in self._by_path}
        self.folders = {
            str(up) for folder in nearest for up in (folder, *folder.parents[:_DEEPEST])
        }
        self._data: dict[str, bytes] = {}
        self._bytes = 0
        self.moved: dict[str, None] = {}  # files that were not where a script said

    @classmethod
    def of_folder(cls, folder: Path, name: str = "") -> "Upload":
        def read(path: str) -> bytes:
            check_size(path, (folder / path).stat().st_size, MAX_STUDY_BYTES)
            return (folder / path).read_bytes()

        return cls(name or str(folder), islice(_files_in(folder), MAX_ZIP_MEMBERS), read)

    def data(self, path: str) -> bytes:
        if path not in self._data:
            try:
                self._data[path] = data = self._read(path)
            except OSError as error:
                raise refusal(path, f"It cannot be read: {error.strerror}.") from None
            self._bytes += len(data)
            check_size(path, len(data), MAX_STUDY_BYTES)
            check_size(self.name or "The model", self._bytes, MAX_STUDY_UNPACKED_BYTES)
        return self._data[path]

    def text(self, path: str) -> str:
        return re.sub("\r\n?", "\n", decode(self.data(path), path))

    def find(self, written: str, folder: str) -> str | None:
        """Where it points, in any case; or else the one file whose path ends most alike.

        Models keep the paths of the machine that made them, and a browser drops folders.
        """
        wanted = posixpath.normpath(
            posixpath.join(folder, written[:1000].strip().replace("\\", "/"))
        )
        found = self._by_name.get(posixpath.basename(wanted).casefold(), [])
        if wanted.casefold() in self._by_path:
            return wanted if wanted in found[:_MOST_NAMESAKES] else self._by_path[wanted.casefold()]
        if len(found) > _MOST_NAMESAKES:
            return None
        alike = {path: _common_end(path, wanted) for path in found}
        most = max(alike.values(), default=0)
        best = [path for path in found if alike[path] == most]
        # A file in another folder is most likely another feeder's.
        if len(best) != 1 or (most == 1 and posixpath.dirname(best[0]) not in ("", folder)):
            return None
        self.moved[best[0]] = None
        return best[0]

    def named(self, master: str) -> str:
        path = self.find(master, "")
        alone = self._by_name.get(master.casefold(), [])
        if not (path := path or (alone[0] if len(alone) == 1 else None)):
            hint = did_you_mean(master, self.paths) or f"It has {listed(self.masters())}."
            raise refusal(self.name, f"It holds no single file {quoted(master)}.", hint)
        self.moved.pop(path, None)
        return path

    def holds_model(self) -> bool:
        """Tables or JSON in the top folder win over scripts further down, other than a master."""
        top = [path.casefold() for path in self.paths if "/" not in path]
        if any(path.endswith(".dss") for path in top):
            return True
        if any(path.endswith(".json") for path in top) or sum(p.endswith(".csv") for p in top) > 1:
            masters = [path for path in self._scripts() if "master" in path.casefold()]
            return any(map(self.starts_circuit, masters))
        return any(
            path.casefold().endswith(".dss") or self.starts_circuit(path)
            for path in self._scripts()
        )

    def masters(self) -> list[str]:
        """The scripts that lead to a circuit: first those with most lines, then the plainest."""
        texts = {path: self._text_if_any(path) for path in self._scripts()}
        branches = {path: sum(1 for _ in _BRANCH.finditer(text)) for path, text in texts.items()}
        included_by: dict[str, set[str]] = defaultdict(set)
        includes: dict[str, set[str]] = defaultdict(set)
        named = ((path, found) for path, text in texts.items() for found in _INCLUDE.finditer(text))
        for path, found in islice(named, _MOST_INCLUDES):
            if other := self.find(found[1] or found[2], posixpath.dirname(path)):
                includes[path].add(other)
                included_by[other].add(path)
        self.moved.clear()
        starts = [path for path, text in texts.items() if _CIRCUIT.search(text)]
        if not starts:
            remedy = "Add the master file: the one with the line “New Circuit”."
            raise refusal(self.name, "No OpenDSS file here defines a circuit.", remedy)
        sizes = {
            path: sum(branches.get(file, 0) for file in _reached([path], includes))
            for path in _reached(starts, included_by)[:_MOST_MASTERS]
        }

        def rank(path: str) -> tuple[int, bool, bool, bool, int, str]:
            stem = PurePosixPath(path).stem.casefold()
            compiles_another = any(sizes.get(other) == sizes[path] for other in includes[path])
            plain = stem != "master", compiles_another, "master" not in stem
            return -sizes[path], *plain, len(path), path

        return sorted(sizes, key=rank)

    def _scripts(self) -> list[str]:
        return [path for path in self.paths if path.casefold().endswith(SCRIPT_SUFFIXES)]

    def _text_if_any(self, path: str) -> str:
        """Most text files are not scripts, and may be large: only their start is kept."""
        try:
            if path.casefold().endswith(".dss"):
                return self.text(path)
            return decode(self._read(path), path)[:1_000_000].replace("\r", "\n")
        except (StudyError, OSError):
            return ""

    def starts_circuit(self, path: str) -> bool:
        return bool(_CIRCUIT.search(self._text_if_any(path)))


def _common_end(a: str, b: str) -> int:
    """How many of their last parts two paths share."""
    pairs = zip(a.casefold().split("/")[::-1], b.casefold().split("/")[::-1], strict=False)
    return sum(1 for _ in takewhile(lambda pair: pair[0] == pair[1], pairs))


def _reached(starts: list[str], links: dict[str, set[str]]) -> list[str]:
    found, seen = list(starts), set(starts)
    for path in found:
        fresh = sorted(links.get(path, set()) - seen)
        found += fresh
        seen.update(fresh)
    return found


def _files_in(folder: Path) -> Iterator[str]:
    """Plain files, the nearest first. No link leads out of the folder."""
    root, queue = folder.resolve(), [folder]
    for current in queue:
        try:
            entries = sorted(current.iterdir())
        except OSError:
            continue
        for entry in entries:
            path = PurePosixPath(entry.relative_to(folder).as_posix())
            if is_litter(path) or not Path(os.path.realpath(entry)).is_relative_to(root):
                continue
            if entry.is_file():
                yield str(path)
            elif entry.is_dir() and not entry.is_symlink() and len(queue) < MAX_ZIP_MEMBERS:
                queue.append(entry)

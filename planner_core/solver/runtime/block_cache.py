"""Remembers solved blocks, so that planning again after an edit solves only what changed."""

import contextlib
import json
import threading
import zlib
from collections import OrderedDict
from pathlib import Path
from typing import Any

import numpy as np

from planner_core.model.block import Keyed
from planner_core.plan.sessions import Sessions
from planner_core.solver.solution import Attempt, Choice, Day, Solution, Work
from planner_core.version import ENGINE_VERSION

MEMORY_BYTES = 32_000_000

_recent: OrderedDict[str, bytes] = OrderedDict()
_recent_bytes = 0
_lock = threading.Lock()


class BlockCache:
    """In a folder if one is given, else in this process. A lost or damaged entry is only a miss."""

    def __init__(self, folder: Path | None) -> None:
        self.folder = folder
        if folder is not None:
            with contextlib.suppress(OSError):
                folder.mkdir(parents=True, exist_ok=True)

    def get(self, task: Keyed) -> Attempt | None:
        name = _name(task)
        try:
            if self.folder is None:
                return _decode(_recent[name])
            attempt = _decode((self.folder / name).read_bytes())
            (self.folder / name).touch()
        except (KeyError, OSError, zlib.error):  # zlib's checksum catches a partial write
            return None
        return attempt

    def put(self, task: Keyed, attempt: Attempt) -> None:
        global _recent_bytes
        name, data = _name(task), _encode(attempt)
        if self.folder is not None:
            with contextlib.suppress(OSError):
                (self.folder / name).write_bytes(data)
            return
        with _lock:
            _recent_bytes += len(data) - len(_recent.pop(name, b""))
            _recent[name] = data
            while _recent_bytes > MEMORY_BYTES:
                _recent_bytes -= len(_recent.popitem(last=False)[1])


def _name(task: Keyed) -> str:
    """The engine's version is also the entry's format version."""
    return f"{task.key.hex()}.v{ENGINE_VERSION}"


def _encode(attempt: Attempt) -> bytes:
    solution = attempt.solution
    content = solution and [vars(solution.choice), [[s, vars(d)] for s, d in solution.days.items()]]
    return zlib.compress(json.dumps([attempt.bound, content], default=_plain).encode(), 1)


def _plain(value: Any) -> object:
    return vars(value) if isinstance(value, Sessions) else value.tolist()


def _decode(data: bytes) -> Attempt:
    bound, content = json.loads(zlib.decompress(data))
    if content is None:
        return Attempt(None, bound)
    choice, days = content
    builds = tuple(tuple(build) for build in choice["builds"])
    works = tuple(Work(*work) for work in choice["works"])
    return Attempt(
        Solution(
            Choice(builds, works, tuple(choice["homes"]), choice["cost"]),
            {s: _day(fields) for s, fields in days},
        ),
        bound,
    )


def _day(fields: dict) -> Day:
    sessions = {
        name: np.array(column, float if name == "flow_kw" else np.int32)
        for name, column in fields["sessions"].items()
    }
    arrays = {name: np.array(v, float) for name, v in fields.items() if isinstance(v, list)}
    # A block with no vehicles would lose this array's shape.
    arrays["unserved_kwh"] = arrays["unserved_kwh"].reshape(-1, arrays["storage_kw"].shape[1])
    return Day(**{**fields, **arrays, "sessions": Sessions(**sessions)})

"""Runs independent work on every core. Results keep their order, whatever the number of cores."""

import contextlib
import gc
import os
import pickle
import sys
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from typing import TypeVar

from planner_core import processes

Item = TypeVar("Item")
Result = TypeVar("Result")


def cores() -> int:
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


def in_threads(work: Callable[[Item], Result], items: Sequence[Item]) -> list[Result]:
    """For work that is mostly in HiGHS, which releases the interpreter's lock."""
    if len(items) < 2 or cores() < 2:
        return [work(item) for item in items]
    with ThreadPoolExecutor(min(cores(), len(items))) as pool:
        return list(pool.map(work, items))


class Helper:
    """A child process, started on first use, that ends when its pipe closes.

    `multiprocessing` would import the caller's main script again, and outlive a killed parent.
    """

    def __init__(self) -> None:
        self._process: processes.Child | None = None
        self._broken = False

    def call(self, work: Callable[..., Result], *arguments: object) -> Result:
        """If the child fails, the work is done here, where any fault of its own then shows."""
        if not self._broken:
            try:
                process = self._process = self._process or self._start()
                assert process.stdin and process.stdout
                pickle.dump((work, arguments), process.stdin)
                process.stdin.flush()
                return pickle.load(process.stdout)
            except (OSError, EOFError, pickle.UnpicklingError):
                self._broken = True
        return work(*arguments)

    def close(self) -> None:
        if self._process is not None:
            assert self._process.stdout
            processes.end(self._process)
            self._process.stdout.close()

    @staticmethod
    def _start() -> processes.Child:
        return processes.start(__name__, capture=True, quiet=True)


def _serve() -> None:
    gc.set_threshold(100_000)  # models are many small objects; collecting often only costs time
    replies = os.fdopen(os.dup(1), "wb")
    os.dup2(2, 1)  # stray output must not reach the pipe
    with contextlib.suppress(EOFError):
        while True:
            work, arguments = pickle.load(sys.stdin.buffer)
            pickle.dump(work(*arguments), replies)
            replies.flush()


if __name__ == "__main__":
    _serve()

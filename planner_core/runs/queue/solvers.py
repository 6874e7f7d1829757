"""A worker's subprocesses, which do the tasks. They are kept warm, so that a what-if is quick."""

import queue
import sys
import threading
import time
from contextlib import suppress
from typing import Any

import psutil

from planner_core import processes

MODULE = "planner_core.runs.queue.solving"
KEPT_IDLE = 3

Message = tuple[dict[str, Any], bytes]


class Solver:
    def __init__(self) -> None:
        self.progress: dict[str, Any] = {}
        self.lowered = False
        self._began_at: float | None = None
        self._child = processes.start(MODULE, capture=True)
        self._process = psutil.Process(self._child.pid)
        self._answers: queue.Queue[Message] = queue.Queue()
        threading.Thread(target=self._listen, daemon=True).start()

    @property
    def alive(self) -> bool:
        return self._child.poll() is None

    @property
    def elapsed_s(self) -> float:
        """Of work on the task, without the time that the process took to start."""
        return time.monotonic() - self._began_at if self._began_at else 0

    def begin(self, order: dict[str, Any], data: bytes) -> None:
        self.progress, self._began_at = {}, None
        self._send(order, data)

    def answer(self, wait_s: float) -> Message | None:
        """The fields of a report, and the output. After a crash, its one field is `status`."""
        with suppress(queue.Empty):
            return self._answers.get(timeout=wait_s)
        return None

    def stop(self) -> None:
        self._send({"stop": True})

    def memory_mb(self) -> float:
        total_bytes = 0
        for process in self._family():
            with suppress(psutil.Error):
                total_bytes += process.memory_info().rss
        return total_bytes / 1e6

    def lower_priority(self) -> None:
        """Leave the processor to short tasks and the dashboard. It cannot be taken back."""
        self.lowered = True
        for process in self._family():
            with suppress(psutil.Error):
                # On Linux each thread has a priority of its own.
                ids = [t.id for t in process.threads()] if psutil.LINUX else [process.pid]
                for each in map(psutil.Process, ids):
                    each.nice(psutil.BELOW_NORMAL_PRIORITY_CLASS if sys.platform == "win32" else 10)

    def close(self) -> None:
        for process in self._family():
            with suppress(psutil.Error):
                process.kill()
        processes.end(self._child)

    def _family(self) -> list[psutil.Process]:
        with suppress(psutil.Error):
            return [self._process, *self._process.children(recursive=True)]
        return []

    def _listen(self) -> None:
        assert self._child.stdout
        with self._child.stdout as pipe:
            while message := processes.receive(pipe):
                if "progress" in message[0]:
                    self.progress = message[0]["progress"]
                    self._began_at = self._began_at or time.monotonic()
                else:
                    self._answers.put(message)
        self._answers.put(({"status": self._child.wait()}, b""))

    def _send(self, message: dict[str, Any], payload: bytes = b"") -> None:
        assert self._child.stdin
        with suppress(OSError, ValueError):  # if the process has gone, `answer` says so
            processes.send(self._child.stdin, message, payload)


class Solvers:
    """The idle ones."""

    def __init__(self) -> None:
        self._idle = [Solver()]
        self._lock = threading.Lock()

    def take(self, lowered: bool) -> Solver:
        with self._lock:
            for solver in [each for each in reversed(self._idle) if each.lowered == lowered]:
                self._idle.remove(solver)
                if solver.alive:
                    return solver
                solver.close()
        solver = Solver()
        if lowered:
            solver.lower_priority()
        return solver

    def give_back(self, solver: Solver, reusable: bool) -> None:
        with self._lock:
            if reusable and solver.alive:
                self._idle.append(solver)
            else:
                solver.close()
        self.keep_one_ready()

    def keep_one_ready(self) -> None:
        with self._lock:
            if all(each.lowered for each in self._idle):
                self._idle.append(Solver())
            while len(self._idle) > KEPT_IDLE:
                self._idle.pop(0).close()

    def close(self) -> None:
        for solver in self._idle:
            solver.close()

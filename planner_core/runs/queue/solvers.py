"""A worker's solving subprocesses, kept warm so that a what-if starts at once."""

import threading
import time
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from planner_core import processes

MODULE = "planner_core.runs.queue.solving"
CANCEL_GRACE_S = 1
# After a longer solve the process is replaced, which hands its memory back.
REUSE_WITHIN_S = 10


@dataclass
class _Solve:
    began_at: float = field(default_factory=time.monotonic)
    progress: dict[str, Any] = field(default_factory=lambda: {"stage": "Starting"})
    stopped: bool = False
    cancelled_at: float | None = None


class Solver:
    """One thread calls `begin` and `answer`; another may watch, stop or cancel it meanwhile."""

    def __init__(self, urgent: bool) -> None:
        self.urgent = urgent
        self._child = processes.start(MODULE, *(() if urgent else ("--background",)), capture=True)
        self._sending = threading.Lock()
        self._killed = False
        self._solve = _Solve()

    @property
    def alive(self) -> bool:
        return not self._killed and self._child.poll() is None

    @property
    def reusable(self) -> bool:
        return self.alive and self._elapsed_s() < REUSE_WITHIN_S

    def begin(self, study: bytes, blocks: Path) -> None:
        self._solve = _Solve()
        self._send({"blocks": str(blocks)}, study)

    def answer(self) -> tuple[dict[str, Any], bytes]:
        """Wait for the fields of a report, and the plan."""
        assert self._child.stdout
        while message := processes.receive(self._child.stdout):
            if "progress" not in message[0]:
                return message
            self._solve.progress = message[0]["progress"]
        status = self._child.wait()
        error = f"The solver ended abruptly (status {status}); the worker may be short of memory."
        return {"error": error}, b""

    def progress(self) -> dict[str, Any]:
        # Timed here, since the solver can be silent for long.
        return {**self._solve.progress, "elapsed_s": round(self._elapsed_s(), 1)}

    def stop(self) -> None:
        if not self._solve.stopped:
            self._solve.stopped = True
            self._send({"stop": True})

    def cancel(self) -> None:
        """Call it repeatedly: it asks first, and kills once the grace period is over."""
        self._solve.cancelled_at = self._solve.cancelled_at or time.monotonic()
        self.stop()
        if time.monotonic() - self._solve.cancelled_at >= CANCEL_GRACE_S:
            self.kill()

    def kill(self) -> None:
        self._killed = True
        self._child.kill()

    def close(self) -> None:
        processes.end(self._child)
        assert self._child.stdout
        self._child.stdout.close()

    def _elapsed_s(self) -> float:
        return time.monotonic() - self._solve.began_at

    def _send(self, message: dict[str, Any], payload: bytes = b"") -> None:
        assert self._child.stdin
        # If the process has gone, `answer` says so.
        with self._sending, suppress(OSError, ValueError):
            processes.send(self._child.stdin, message, payload)


class Solvers:
    """The idle ones. Those for sweeps run at a low priority, which cannot be taken back."""

    def __init__(self) -> None:
        self._idle = [Solver(urgent=True)]
        self._lock = threading.Lock()

    def take(self, urgent: bool) -> Solver:
        with self._lock:
            for solver in [solver for solver in self._idle if solver.urgent == urgent]:
                self._idle.remove(solver)
                if solver.alive:
                    return solver
                solver.close()
        return Solver(urgent)

    def give_back(self, solver: Solver) -> None:
        if not solver.reusable:
            solver.close()
            solver = Solver(solver.urgent)
        with self._lock:
            self._idle.append(solver)

    def close(self) -> None:
        for solver in self._idle:
            solver.close()

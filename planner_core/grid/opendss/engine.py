"""The OpenDSS engine, in a child process that may crash or hang without harm."""

import tempfile
import threading
from collections.abc import Iterable
from contextlib import suppress
from typing import Any

from planner_core import processes
from planner_core.grid.opendss.statements import filtered

# For any one request. Loading the IEEE 8500-node feeder takes a few seconds.
TIME_LIMIT_S = 180.0
MEMORY_LIMIT_BYTES = 2_000_000_000


class EngineError(Exception):
    """Holds a sentence for the user, and the index of the statement at fault, if one is."""

    def __init__(self, message: str, statement: int | None = None) -> None:
        super().__init__(message)
        self.statement = statement


class Engine:
    """One circuit. Its statements pass the filter here, wherever they come from."""

    def __init__(self, statements: Iterable[str]) -> None:
        self.statements, self.dropped = filtered(statements)
        self._folder = tempfile.TemporaryDirectory(prefix="chargeplan-", ignore_cleanup_errors=True)
        arguments = self._folder.name, str(MEMORY_LIMIT_BYTES)
        self._child = processes.start(f"{__package__}.child", *arguments, capture=True, quiet=True)
        try:
            self.ask("load", statements=self.statements)
        except BaseException:
            self.close()
            raise

    def ask(self, request: str, payload: bytes = b"", **details: Any) -> tuple[Any, bytes]:
        """See `child/__main__.py` for the requests. Raises EngineError."""
        assert self._child.stdin and self._child.stdout
        late = threading.Event()

        def stop() -> None:
            late.set()
            self._child.kill()

        watchdog = threading.Timer(TIME_LIMIT_S, stop)
        watchdog.daemon = True
        watchdog.start()
        answer = None
        try:
            with suppress(OSError, ValueError):
                processes.send(self._child.stdin, {"request": request, **details}, payload)
                answer = processes.receive(self._child.stdout)
        finally:
            watchdog.cancel()
        if answer is None:
            raise EngineError(
                f"OpenDSS was stopped after {TIME_LIMIT_S:g} seconds."
                if late.is_set()
                else "OpenDSS crashed on the circuit, or ran out of memory."
            )
        if "error" in answer[0]:
            raise EngineError(answer[0]["error"], answer[0]["statement"])
        return answer[0]["answer"], answer[1]

    def close(self) -> None:
        processes.end(self._child)
        assert self._child.stdout
        self._child.stdout.close()
        self._folder.cleanup()

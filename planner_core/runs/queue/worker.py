"""Takes tickets from the queue and has them solved. It needs nothing but the queue."""

import itertools
import logging
import math
import os
import socket
import threading
import time
from contextlib import suppress
from pathlib import Path

from planner_core import processes
from planner_core.runs.environment import Environment, environment
from planner_core.runs.queue.broker import VERSION, Broker, BrokerError, Heartbeat, Report
from planner_core.runs.queue.solvers import Solver, Solvers

POLL_S = 0.05
BUSY_BEAT_S = 0.25
IDLE_BEAT_S = 2
RETRY_S = 1
DELIVERY_TRIES = 30
TRIM_EVERY_S = 300
# Solved blocks may take this much again beside the plans' CHARGEPLAN_CACHE_MB.
BLOCKS_SHARE = 0.25
DISK_BLOCK_BYTES = 4096

log = logging.getLogger(__name__)


class Worker:
    def __init__(self, settings: Environment, stop: threading.Event) -> None:
        self.name = f"{socket.gethostname()} ({os.getpid()})"
        self._id = os.urandom(6).hex()
        self._settings = settings
        self._stop = stop
        self._broker = Broker(settings)
        self._blocks = settings.home / "blocks"
        self._solvers = Solvers()
        self._held: dict[str, Solver | None] = {}  # None until its solve has begun
        self._lock = threading.Lock()
        self._news = threading.Event()
        self._trouble = ""

    def run(self) -> None:
        """Work until stopped. What is unfinished then, the server will queue again."""
        # The first slot takes no sweeps, so that a single run never waits for one.
        slots = [
            threading.Thread(target=self._serve, args=(number > 0,), daemon=True)
            for number in range(self._settings.worker_slots)
        ]
        for thread in (*slots, threading.Thread(target=self._trim, daemon=True)):
            thread.start()
        try:
            self._keep_watch(slots)
        finally:
            self._stop.set()
            for solver in filter(None, list(self._held.values())):
                solver.kill()
            for thread in slots:
                thread.join(1)
            self._solvers.close()
            with suppress(BrokerError):
                self._broker.forget(self._id)

    def _keep_watch(self, slots: list[threading.Thread]) -> None:
        """Beat, and pass on the server's orders. A worker that has lost a slot ends."""
        beaten_at = -math.inf
        for beat in itertools.count():
            if self._stop.is_set() or not all(thread.is_alive() for thread in slots):
                return
            if self._held or self._news.is_set() or time.monotonic() - beaten_at >= IDLE_BEAT_S:
                self._news.clear()
                beaten_at = time.monotonic()
                try:
                    self._beat(beat)
                    self._note("")
                except BrokerError as error:
                    self._note(str(error))
            self._news.wait(BUSY_BEAT_S)

    def _beat(self, beat: int) -> None:
        held = self._held.copy()
        progress = {t: s.progress() if s else {"stage": "Starting"} for t, s in held.items()}
        slots = self._settings.worker_slots
        self._broker.beat(self._id, Heartbeat(self.name, VERSION, slots, beat, progress))
        for ticket in held:
            order = self._broker.order(ticket)
            with self._lock:
                if (solver := self._held.get(ticket)) and order is None:
                    solver.cancel()
                elif solver and order == "stop":
                    solver.stop()

    def _note(self, trouble: str) -> None:
        if trouble != self._trouble:
            log.warning(f"{trouble} Still trying." if trouble else "The queue is back.")
        self._trouble = trouble

    def _serve(self, takes_sweeps: bool) -> None:
        while not self._stop.is_set():
            try:
                if ticket := self._broker.take(urgent=True):
                    self._work(ticket, urgent=True)
                elif takes_sweeps and (ticket := self._broker.take(urgent=False)):
                    self._work(ticket, urgent=False)
                else:
                    self._stop.wait(POLL_S)
            except BrokerError:
                self._stop.wait(RETRY_S)

    def _work(self, ticket: str, urgent: bool) -> None:
        if (study := self._broker.study(ticket)) is None:
            return  # cancelled while it waited
        self._hold(ticket, None)
        solver = self._solvers.take(urgent)
        try:
            solver.begin(study, self._blocks)
            self._hold(ticket, solver)
            fields, plan = solver.answer()
            self._deliver(ticket, Report(self.name, **fields), plan)
        finally:
            with self._lock:  # no order for this ticket may reach the solver's next job
                del self._held[ticket]
            self._news.set()
            if self._stop.is_set():
                solver.close()
            else:
                self._solvers.give_back(solver)

    def _hold(self, ticket: str, solver: Solver | None) -> None:
        self._held[ticket] = solver
        self._news.set()

    def _deliver(self, ticket: str, report: Report, plan: bytes) -> None:
        for tries_left in reversed(range(DELIVERY_TRIES)):
            if self._stop.is_set() and report.error:
                return  # the solve was ended by our own shutdown
            try:
                self._broker.deliver(ticket, report, plan)
                return
            except BrokerError as error:
                if not tries_left:  # perhaps there is room for a reason, if not for the plan
                    reason = f"The plan could not be handed back. {error}"
                    self._broker.deliver(ticket, Report(self.name, error=reason))
                elif self._stop.wait(RETRY_S):
                    return

    def _trim(self) -> None:
        while not self._stop.is_set():
            trim_blocks(self._blocks, self._settings.cache_mb * 1_000_000 * BLOCKS_SHARE)
            self._stop.wait(TRIM_EVERY_S)


def trim_blocks(folder: Path, limit_bytes: float) -> None:
    """Delete the solved blocks that were used longest ago, until the rest fit."""
    files = []
    for parent, _, names in os.walk(folder):
        for name in names:
            with suppress(OSError):  # another worker may be trimming too
                stat = (path := Path(parent, name)).stat()
                files.append((stat.st_mtime, max(stat.st_size, DISK_BLOCK_BYTES), path))
    total_bytes = 0
    for _, size, path in sorted(files, reverse=True):
        total_bytes += size
        if total_bytes > limit_bytes:
            with suppress(OSError):
                path.unlink()


if __name__ == "__main__":  # as `chargeplan serve` starts it
    stopped = processes.stop_on_signals()
    processes.when_parent_ends(stopped.set)
    Worker(environment(), stopped).run()

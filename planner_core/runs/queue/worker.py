"""huey's consumer, with a watch over each task that it runs. It needs nothing but the queue."""

import itertools
import logging
import math
import os
import socket
import threading
import time
from collections.abc import Callable
from contextlib import suppress
from functools import partial
from pathlib import Path

import psutil
from huey.api import Task
from huey.consumer import Consumer
from huey.exceptions import CancelExecution, RetryTask

from planner_core import processes
from planner_core.runs.environment import Environment, environment
from planner_core.runs.queue import turns
from planner_core.runs.queue.broker import SWEEP, VERSION, Broker, BrokerError, Heartbeat, Report
from planner_core.runs.queue.solvers import Message, Solver, Solvers
from planner_core.runs.store.jobs import PLAN

POLL_S = 0.05
WATCH_S = 0.25
IDLE_BEAT_S = 2
RETRY_S = 1
# A task gets a spare place once it has waited so long, in which a worker with a free slot takes it.
OTHERS_FIRST_S = 0.3
LOWERED_AFTER_S = 10
KEPT_UP_TO_MB = 500  # a larger process is replaced, which hands its memory back
CANCEL_GRACE_S = 1
DELIVERY_TRIES = 30
TRIM_EVERY_S = 300
# Solved blocks may take this much again beside the plans' CHARGEPLAN_CACHE_MB.
BLOCKS_SHARE = 0.25
DISK_BLOCK_BYTES = 4096

log = logging.getLogger(__name__)


class _Consumer(Consumer):
    def _set_signal_handlers(self) -> None:
        """huey's own would wait for every solve to end."""


class Worker:
    def __init__(self, settings: Environment, stop: threading.Event) -> None:
        self.name = f"{socket.gethostname()} ({os.getpid()})"
        self._id = os.urandom(6).hex()
        self._settings = settings
        self._slots = settings.worker_slots
        self._limit_mb = settings.task_memory_mb or psutil.virtual_memory().total // 2_000_000
        self._stop = stop
        self._broker = Broker(settings, self._work)
        self._blocks = settings.home / "blocks"
        self._solvers = Solvers()
        self._turns: dict[int, turns.Turn] = {}  # by the consumer's thread, the earliest first
        self._door = threading.Lock()
        self._trouble = ""

    def run(self) -> None:
        """Work until stopped. What is unfinished then goes back to the queue."""
        threading.Thread(target=self._trim, daemon=True).start()
        beats, beaten_at, consumer = itertools.count(), -math.inf, None
        told: dict[str, dict] = {}
        try:
            while not self._stop.wait(RETRY_S if self._trouble else POLL_S):
                held = {turn.ticket: turn.progress for turn in self._turns.copy().values()}
                pause_s = 0 if held.keys() != told.keys() else WATCH_S if held else IDLE_BEAT_S
                if time.monotonic() - beaten_at < pause_s:
                    continue
                try:
                    beat = Heartbeat(self.name, VERSION, self._slots, next(beats), held)
                    self._broker.beat(self._id, beat)
                    beaten_at, told = time.monotonic(), held
                    consumer = consumer or self._consume()  # only now is the queue surely open
                    self._note("")
                except BrokerError as error:
                    self._note(str(error))
        finally:
            self._stop.set()
            if consumer:
                consumer.stop(graceful=True)
            self._solvers.close()
            with suppress(BrokerError):
                self._broker.forget(self._id)

    def _consume(self) -> Consumer:
        huey = self._broker.huey
        huey.dequeue = partial(self._admit, huey.dequeue)
        # Revoking is routine, nothing is scheduled, and `_note` tells of a queue that is down.
        logging.getLogger("huey").setLevel(logging.ERROR)
        logging.getLogger("huey.consumer.Scheduler").disabled = True
        # One thread more than there are places, to watch the queue while all are taken.
        threads = self._slots + turns.SPARE_PLACES + 1
        consumer = _Consumer(huey, threads, periodic=False, max_delay=POLL_S, shutdown_timeout=3)
        consumer.start()
        return consumer

    def _admit(self, dequeue: Callable[[], Task | None]) -> Task | None:
        """Keeps a thread of the consumer from the queue until the first task in it may start."""
        self._turns.pop(threading.get_ident(), None)
        with self._door:
            due_at = math.inf
            while not self._stop.is_set():
                with suppress(BrokerError):
                    first, held = self._broker.first(), list(self._turns.copy().values())
                    if first is None:
                        due_at = math.inf
                    elif len(held) >= self._slots and time.monotonic() < due_at:
                        due_at = min(due_at, time.monotonic() + OTHERS_FIRST_S)
                    elif not self._may_start(first, held):
                        turns.make_way(first.priority, held, self._slots)
                    elif task := dequeue():
                        if task.id == first.id or self._may_start(task, held):
                            self._turns[threading.get_ident()] = turns.Turn(task.id, task.priority)
                            return task
                        self._broker.huey.enqueue(task)  # another worker took the first
                self._stop.wait(RETRY_S if self._trouble else POLL_S)
        return None

    def _may_start(self, task: Task, held: list[turns.Turn]) -> bool:
        """One that was withdrawn ends at once, so nothing should make way for it."""
        fits = turns.may_start(task.priority, held, self._slots)
        return fits or not self._broker.has("input", task.id)

    def _note(self, trouble: str) -> None:
        if trouble != self._trouble:
            log.warning(f"{trouble} Still trying." if trouble else "The queue is back.")
        self._trouble = trouble

    def _work(self, kind: str, task: Task) -> Report | None:
        """The body of every huey task. None if nobody wants it any more."""
        if (data := self._broker.get("input", task.id)) is None:
            return None
        lowered, answer = task.priority <= SWEEP, None
        solver = self._solvers.take(lowered)
        try:
            if kind != PLAN:
                self._solvers.keep_one_ready()  # for the next edit's plan
            solver.begin({"kind": kind, "blocks": str(self._blocks)}, data)
            if not (answer := self._watch(task, solver)):
                solver.stop()
                answer = solver.answer(CANCEL_GRACE_S)
                return None
            if (status := answer[0].get("status")) is None:
                return self._deliver(task.id, Report(self.name, **answer[0]), answer[1])
            if task.retries:
                raise CancelExecution(retry=True)
            return Report(self.name, f"It ended abruptly (status {status}), perhaps out of memory.")
        except MemoryError:
            return Report(
                self.name,
                f"It needs more than the {self._limit_mb:,} MB of memory that one task may take. "
                "Try something smaller, or have CHARGEPLAN_TASK_MEMORY_MB raised.",
            )
        finally:
            if self._stop.is_set():
                solver.close()
            else:
                lean = solver.memory_mb() < min(KEPT_UP_TO_MB, self._limit_mb / 2)
                self._solvers.give_back(solver, bool(answer) and lean and solver.lowered == lowered)

    def _watch(self, task: Task, solver: Solver) -> Message | None:
        """What huey cannot do for a task that has begun. None once it is withdrawn."""
        turn, stopped = self._turns[threading.get_ident()], False
        while not (answer := solver.answer(WATCH_S)):
            turn.elapsed_s = round(solver.elapsed_s, 1)  # timed here: a solver can be long silent
            turn.progress = {"stage": "Starting", **solver.progress, "elapsed_s": turn.elapsed_s}
            if solver.memory_mb() > self._limit_mb:
                raise MemoryError
            if turn.elapsed_s > LOWERED_AFTER_S and not solver.lowered:
                self._solvers.keep_one_ready()  # any sooner would slow a what-if down
                if len(self._turns) > self._slots:
                    solver.lower_priority()
            with suppress(BrokerError):
                if not self._broker.has("input", task.id):
                    return None
                if not stopped and (stopped := self._broker.has("stop", task.id)):
                    solver.stop()
            if self._stop.is_set() or (turn.must_leave and not stopped):
                if turn.must_leave:
                    task.priority = turn.priority
                raise RetryTask
        return answer

    def _deliver(self, ticket: str, report: Report, output: bytes) -> Report | None:
        for _ in range(DELIVERY_TRIES):
            try:
                self._broker.put("output", ticket, output)
                return report
            except BrokerError as error:
                reason = f"Its result could not be handed back. {error}"
            if self._stop.wait(RETRY_S):
                return None
        return Report(self.name, reason)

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

"""Makes the queue match what people want, and brings the workers' news into the database.

The database is the truth and the queue is disposable, so one pass mends anything: a killed
worker, a killed server, or a queue that was emptied.
"""

import json
import math
import sqlite3
import time
from contextlib import suppress

from filelock import FileLock, Timeout

from planner_core.runs.errors import StorageError, WorkspaceError
from planner_core.runs.queue.broker import NEW, SWEEP, VERSION, Broker, Heartbeat, Report
from planner_core.runs.queue.status import QueueStatus, WorkerStatus
from planner_core.runs.store import jobs
from planner_core.runs.store.cache import PlanCache
from planner_core.runs.store.database import Database, new_id, storage_errors
from planner_core.version import ENGINE_VERSION

SILENT_S = 12  # a worker that has not beaten for this long is dead
MISSING_S = 3  # a ticket that nobody has held for this long is lost
MAX_LOSSES = 3
PAUSE_S = 0.05  # between passes, however many pages poll
PAUSE_IN_TROUBLE_S = 5

_OPEN_JOBS = f"""
SELECT j.*,
    max(j.kind != '{jobs.PLAN}' OR r.id IS NOT NULL) AS wanted,
    max(j.kind != '{jobs.PLAN}' OR r.id IS NOT NULL AND r.sweep_id IS NULL) AS wanted_urgently,
    max(r.wish = 'stop') AS stop,
    min(r.position) AS position
FROM jobs j LEFT JOIN runs r ON r.job_id = j.id AND r.wish != 'cancel'
WHERE j.state IN {jobs.PENDING} GROUP BY j.id ORDER BY j.rowid
"""
_ENDED_JOBS = f"SELECT id, ticket FROM jobs WHERE ticket NOT NULL AND state NOT IN {jobs.PENDING}"


class Dispatcher:
    def __init__(self, database: Database, cache: PlanCache, broker: Broker) -> None:
        self._database = database
        self._cache = cache
        self._broker = broker
        self._lock = FileLock(database.path.with_name("dispatch.lock"))
        self._next_pass = 0.0
        self._trouble = ""
        self._workers: dict[str, tuple[Heartbeat, float]] = {}  # and when it was first seen
        self._missing_since: dict[str, float] = {}

    def sync(self, *, wait: bool = False) -> bool:
        """Make a pass, and say whether one was made. `wait` insists, after a change of wishes."""
        if time.monotonic() < self._next_pass and (self._trouble or not wait):
            return False
        try:
            with storage_errors(), suppress(Timeout):
                with self._lock.acquire(timeout=5 if wait else 0, poll_interval=0.01):
                    self._pass()
                self._trouble, self._next_pass = "", time.monotonic() + PAUSE_S
                return True
        except WorkspaceError as error:
            self._trouble, self._next_pass = str(error), time.monotonic() + PAUSE_IN_TROUBLE_S
        return False

    def status(self) -> QueueStatus:
        self.sync(wait=not self._workers)
        sql = f"SELECT state, count(*) FROM jobs WHERE state IN {jobs.PENDING} GROUP BY state"
        counts = {row[0]: row[1] for row in self._database.query(sql)}
        beats = [] if self._trouble else [beat for beat, _ in self._workers.values()]
        workers = tuple(
            WorkerStatus(beat.name, beat.slots, len(beat.progress))
            for beat in sorted(beats, key=lambda beat: beat.name)
            if beat.version == VERSION
        )
        trouble = self._trouble
        if not trouble and not workers:
            trouble = _ONLY_OTHER_VERSIONS if beats else _NO_WORKER
        return QueueStatus(
            self._broker.backend,
            counts.get("queued", 0),
            counts.get("running", 0),
            workers,
            trouble,
        )

    def _pass(self) -> None:
        # Read in the order that a ticket travels, so that it cannot slip between the readings.
        waiting = self._broker.waiting()
        held = self._held_tickets()
        reports = self._broker.reports()
        missing_before, self._missing_since = self._missing_since, {}
        for job in self._database.query(_OPEN_JOBS):
            ticket = job["ticket"]
            if report := reports.pop(ticket, None):
                self._finish(job, report)
            elif not job["wanted"]:
                self._drop(job)
            elif (job["wanted_until"] or math.inf) < time.time():
                self._end(job, "expired")
            elif not ticket or (ticket in waiting and job["wanted_urgently"] > job["urgent"]):
                self._post(job, waiting=bool(ticket))
            elif ticket in waiting:
                if job["state"] == "running":
                    self._queue_again(job, "It was interrupted, and will start again.")
            elif ticket in held:
                self._follow(job, *held[ticket])
            else:
                self._miss(job, missing_before.get(ticket, time.monotonic()))
        for job_id, ticket in self._database.query(_ENDED_JOBS):
            self._broker.withdraw(ticket, ticket in waiting)
            self._database.execute("UPDATE jobs SET ticket = NULL WHERE id = ?", job_id)
        for ticket in reports.keys() - waiting:  # late reports, and revocations that are spent
            self._broker.withdraw(ticket)

    def _held_tickets(self) -> dict[str, tuple[str, dict]]:
        now = time.monotonic()
        living = {}
        for worker_id, beat in self._broker.heartbeats().items():
            before, since = self._workers.get(worker_id, (None, now))
            if before is None or before.beat != beat.beat:
                since = now
            if now - since < SILENT_S:
                living[worker_id] = beat, since
            else:
                self._broker.forget(worker_id)
        self._workers = living
        return {
            ticket: (beat.name, progress)
            for beat, _ in living.values()
            for ticket, progress in beat.progress.items()
        }

    def _post(self, job: sqlite3.Row, waiting: bool = False) -> None:
        if job["ticket"]:
            self._broker.withdraw(job["ticket"], waiting)
        ticket, urgent = new_id(), job["wanted_urgently"]
        with self._database.writing() as db:
            db.execute(
                "UPDATE jobs SET ticket = ?, urgent = ?, engine = ? WHERE id = ?",
                (ticket, urgent, ENGINE_VERSION, job["id"]),
            )
            data = jobs.packed_study(db, job["content_hash"])
        if job["kind"] != jobs.PLAN and not (data := self._cache.read(job["id"])):
            self._end(job, "expired")
            return
        # The newest first, so that a short task does not wait while each long one is tried.
        # Sweeps go by position, so that several people's take turns.
        priority = NEW + time.time() if urgent else SWEEP - job["position"]
        self._broker.post(ticket, job["kind"], data, priority)

    def _follow(self, job: sqlite3.Row, worker: str, progress: dict) -> None:
        if job["stop"]:
            self._broker.put("stop", job["ticket"], b"")
        if (job["state"], job["progress"]) != ("running", text := json.dumps(progress)):
            sql = "UPDATE jobs SET state = 'running', worker = ?, progress = ? WHERE id = ?"
            self._database.execute(f"{sql} AND state IN {jobs.PENDING}", worker, text, job["id"])

    def _miss(self, job: sqlite3.Row, since: float) -> None:
        if time.monotonic() - since < MISSING_S:
            self._missing_since[job["ticket"]] = since
        elif job["state"] == "queued":
            self._post(job)
        elif job["losses"] + 1 >= MAX_LOSSES:
            self._end(job, "failed", f"Its worker was lost {MAX_LOSSES} times while doing it.")
        else:
            self._queue_again(job, "Its worker was lost, so it has started again.", losses=1)
            self._post(job)

    def _queue_again(self, job: sqlite3.Row, reason: str, losses: int = 0) -> None:
        with self._database.writing() as db:
            sql = "UPDATE jobs SET state = 'queued', losses = losses + ?, reason = ? "
            db.execute(f"{sql} WHERE id = ? AND state = 'running'", (losses, reason, job["id"]))
            # The best plan so far has gone, so there is nothing to keep.
            sql = "UPDATE runs SET wish = 'solve' WHERE job_id = ? AND wish = 'stop'"
            stopping = db.execute(sql, (job["id"],)).rowcount
        if stopping and not losses:  # its ticket still says "stop"
            self._post(job, waiting=True)

    def _drop(self, job: sqlite3.Row) -> None:
        self._database.execute(
            "UPDATE jobs SET state = 'cancelled' WHERE id = ?1 AND NOT EXISTS "
            "(SELECT 1 FROM runs WHERE job_id = ?1 AND wish != 'cancel')",
            job["id"],
        )

    def _end(self, job: sqlite3.Row, state: str, reason: str = "") -> None:
        sql = f"UPDATE jobs SET state = ?, reason = ? WHERE id = ? AND state IN {jobs.PENDING}"
        self._database.execute(sql, state, reason, job["id"])

    def _finish(self, job: sqlite3.Row, report: Report) -> None:
        if report.error:
            self._end(job, "failed", report.error)
            return
        if not (output := self._broker.get("output", job["ticket"])):  # Redis was emptied
            self._post(job)
            return
        try:
            self._cache.store(job["id"], output)
        except StorageError as error:
            self._end(job, "failed", f"The result could not be stored. {error}")
            return
        headline = report.headline and json.dumps(report.headline)
        with self._database.writing() as db:
            db.execute(
                "UPDATE jobs SET state = 'done', final = ?, headline = ?, worker = ?, reason = '', "
                "plan_bytes = ?, used_at = ? WHERE id = ?",
                (report.final, headline, report.worker, len(output), time.time(), job["id"]),
            )
            if report.stopped and not report.final:
                jobs.carry_on(db, job["id"], job["content_hash"])


_NO_WORKER = "No worker is running, so runs will wait. Ask your administrator to start one."
_ONLY_OTHER_VERSIONS = (
    "Every worker runs another version of Chargeplan, so runs will wait. Ask your administrator "
    "to upgrade them."
)

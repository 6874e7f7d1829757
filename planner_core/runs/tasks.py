"""Heavy work other than planning: questions, grid checks, reports, workbooks and imports.

Each is a job as a solve is, and goes the same way. Equal calls share a job, whoever asks.
"""

import json
import sqlite3
import time
from dataclasses import dataclass, replace
from functools import partial
from typing import Any, Generic, TypeVar

from planner_core.plan.run import State
from planner_core.runs.errors import Conflict, QueueFull, StorageError
from planner_core.runs.queue import calls, packing
from planner_core.runs.queue.dispatch import Dispatcher
from planner_core.runs.store import jobs
from planner_core.runs.store.cache import PlanCache
from planner_core.runs.store.database import Database, new_id, storable
from planner_core.runs.store.recent import Memo
from planner_core.study.problems import Problem
from planner_core.version import ENGINE_VERSION

T = TypeVar("T")

MAX_PENDING = 100
UNWATCHED_S = 20  # an automatic task ends once no page has looked at it for so long
RESULTS_IN_MEMORY = 8

_LATEST = "SELECT * FROM jobs WHERE content_hash = ? ORDER BY rowid DESC LIMIT 1"
_PENDING = f"kind != '{jobs.PLAN}' AND state IN {jobs.PENDING}"


@dataclass(frozen=True)
class Task(Generic[T]):
    """One call, as it stood when read."""

    id: str
    key: str
    title: str
    state: State
    settled: bool  # done, and more time would not give more
    reason: str  # why it failed, or the words after its title that say who cancelled it
    study_id: str
    stage: str
    done: float  # of 1, if it can tell
    elapsed_s: float
    result: T | None = None
    problems: tuple[Problem, ...] = ()  # in place of a result, if the input was refused

    @property
    def pending(self) -> bool:
        return self.state in ("queued", "running")


class Tasks:
    def __init__(self, database: Database, cache: PlanCache, dispatcher: Dispatcher) -> None:
        self._database = database
        self._cache = cache
        self._dispatcher = dispatcher
        self._results: Memo[Any] = Memo(RESULTS_IN_MEMORY)

    def ask(self, call: partial[T], study_id: str, *, automatic: bool = False) -> Task[T]:
        """Start a call, unless it is under way or settled.

        An `automatic` one goes on only while somebody polls it. It does not start again what has
        failed, was cancelled or ran out of time, so that a page which asks by itself asks once.
        """
        key = calls.key(call)
        task = self._with_result(self.poll(key), call)
        if task and (automatic or task.settled):
            return task
        if not (task and task.pending):
            self._add(key, call, study_id)
        # One that two studies share belongs to neither, and outlives the deletion of either.
        self._set("study_id = CASE study_id WHEN ? THEN study_id END", key, study_id)
        if not automatic:
            self._set("wanted_until = NULL", key)
        self._dispatcher.sync(wait=True)
        if task := self._with_result(self.poll(key), call):
            return task
        raise StorageError("The task was lost before it could start. Try again.")

    def find(self, call: partial[T]) -> Task[T] | None:
        """None if nobody has asked, or the result has gone."""
        return self._with_result(self.poll(calls.key(call)), call)

    def poll(self, key: str) -> Task[Any] | None:
        """How a task stands, without its result."""
        rows = self._database.query(_LATEST, key)
        if rows and _task(rows[0]).pending:
            until = time.time() + UNWATCHED_S
            if (rows[0]["wanted_until"] or until) < until - UNWATCHED_S / 4:
                self._set("wanted_until = max(wanted_until, ?)", key, until)  # NULL stays so
            if self._dispatcher.sync():
                rows = self._database.query(_LATEST, key)
        return _task(rows[0]) if rows and rows[0]["state"] != "expired" else None

    def pending(self) -> list[Task[Any]]:
        return [_task(row) for row in self._database.query(f"SELECT * FROM jobs WHERE {_PENDING}")]

    def cancel(self, key: str, author: str = "") -> None:
        by = f" by {storable(author)}" if author else ""
        self._set("state = 'cancelled', reason = ?", key, f"was cancelled{by}.")
        self._dispatcher.sync(wait=True)

    def _set(self, change: str, key: str, *values: object) -> None:
        sql = f"UPDATE jobs SET {change} WHERE content_hash = ? AND {_PENDING}"
        self._database.execute(sql, *values, key)

    def _add(self, key: str, call: partial[Any], study_id: str) -> None:
        if self._database.query("SELECT 1 FROM studies WHERE id = ? AND deleted_at", study_id):
            raise Conflict("This study has been deleted. Restore it on the Studies page to go on.")
        job_id, kind = new_id(), packing.name_of(call.func)
        self._cache.store(job_id, packing.pack(call))  # its result will take the file's place
        with self._database.writing() as db:
            pending = [k for (k,) in db.execute(f"SELECT content_hash FROM jobs WHERE {_PENDING}")]
            if key in pending or len(pending) >= MAX_PENDING:
                self._cache.discard(job_id)
                if key in pending:  # a colleague was quicker
                    return
                raise QueueFull(f"{MAX_PENDING} tasks are waiting. Try again when some have ended.")
            db.execute("INSERT OR IGNORE INTO inputs VALUES (?, x'')", (key,))
            db.execute(
                "INSERT INTO jobs (id, content_hash, engine, state, kind, study_id, used_at, "
                f"wanted_until) VALUES (?1, ?2, ?3, 'queued', ?4, ?5, ?6, ?6 + {UNWATCHED_S})",
                (job_id, key, ENGINE_VERSION, kind, study_id, time.time()),
            )

    def _with_result(self, task: Task[T] | None, call: partial[T]) -> Task[T] | None:
        if task is None or task.state != "done":
            return task
        try:
            result, problems = self._results.get(
                task.id, lambda: packing.unpack(self._cache.read(task.id), call.args)
            )
        except ValueError:
            sql = "UPDATE jobs SET state = 'failed', final = 0, reason = ? WHERE id = ?"
            self._database.execute(sql, "Its stored result is damaged or missing.", task.id)
            return self.poll(task.key)
        return replace(task, result=result, problems=problems)


def _task(row: sqlite3.Row) -> Task[Any]:
    progress = json.loads(row["progress"]) if row["state"] == "running" else {}
    return Task(
        id=row["id"],
        key=row["content_hash"],
        title=calls.KINDS.get(row["kind"], calls.Kind("Working")).title,
        state=row["state"],
        settled=bool(row["final"]),
        reason=row["reason"],
        study_id=row["study_id"] or "",
        stage=progress.get("stage", "Waiting for a worker"),
        done=progress.get("done", 0),
        elapsed_s=progress.get("elapsed_s", 0),
    )

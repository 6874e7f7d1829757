"""Results on disk, one file a job, and the housekeeping that bounds the data folder."""

import os
import time
from contextlib import suppress
from pathlib import Path

from planner_core.plan.archive import ArchiveError, NewerArchive, plan_from_bytes
from planner_core.plan.result import Plan
from planner_core.runs.environment import Environment
from planner_core.runs.errors import StorageError
from planner_core.runs.store import history, jobs
from planner_core.runs.store.database import Database, storage_errors
from planner_core.runs.store.recent import Memo
from planner_core.study.schema import Description

PLANS_IN_MEMORY = 12
NEW_FILE_S = 60  # a task's input is written before its row, and must not look forgotten
ENDED_TASKS_S = 3600  # for so long, a page tells that its task failed or was cancelled

_EVICTED = "Its plan was cleared from the cache to make room. Run it again."
_DAMAGED = "Its stored plan is damaged or missing. The study is unharmed: run it again."
_EXPIRE = "UPDATE jobs SET state = 'expired', final = 0, reason = ? WHERE id = ?"


class PlanCache:
    def __init__(self, database: Database, settings: Environment) -> None:
        self._database = database
        self._folder = settings.home / "plans"
        self._limit_bytes = settings.cache_mb * 1_000_000
        self._recent: Memo[Plan] = Memo(PLANS_IN_MEMORY)

    def store(self, job_id: str, data: bytes) -> None:
        """Nothing reads the file until its job is marked done, so a part of one does no harm."""
        with storage_errors():
            self._folder.mkdir(exist_ok=True)
            try:
                with self._path(job_id).open("wb") as file:
                    file.write(data)
                    file.flush()
                    os.fsync(file.fileno())
            except OSError:
                self._path(job_id).unlink(missing_ok=True)  # leave room to record the failure
                raise

    def load(self, job_id: str, description: Description) -> Plan:
        return self._recent.get(
            (job_id, description), lambda: self._plan(job_id).described_as(description)
        )

    def read(self, job_id: str) -> bytes:
        """Nothing if the file has gone."""
        with suppress(StorageError):  # it can be read on a full disk
            self._database.execute("UPDATE jobs SET used_at = ? WHERE id = ?", time.time(), job_id)
        with storage_errors(), suppress(FileNotFoundError):
            return self._path(job_id).read_bytes()
        return b""

    def discard(self, job_id: str) -> None:
        with storage_errors():
            self._path(job_id).unlink(missing_ok=True)

    def tidy(self) -> None:
        self._purge()
        self._evict()
        files = list(self._folder.glob("*.zip"))
        sql = f"SELECT id, state = 'done' OR state IN {jobs.PENDING} FROM jobs"
        kept = {row[0]: row[1] for row in self._database.query(sql)}
        with storage_errors():
            for path in files:
                with suppress(FileNotFoundError):
                    if not (kept[path.stem] if path.stem in kept else _is_new(path)):
                        path.unlink()

    def _path(self, job_id: str) -> Path:
        return self._folder / f"{job_id}.zip"

    def _plan(self, job_id: str) -> Plan:
        try:
            return plan_from_bytes(self.read(job_id))
        except NewerArchive as error:
            raise StorageError(str(error)) from error
        except ArchiveError as error:
            self._database.execute(_EXPIRE, _DAMAGED, job_id)
            raise StorageError(_DAMAGED) from error

    def _purge(self) -> None:
        long_ago = history.long_ago()
        with self._database.writing() as db:
            db.execute("DELETE FROM runs WHERE deleted_at < ?", (long_ago,))
            db.execute("DELETE FROM sweeps WHERE deleted_at < ?", (long_ago,))
            db.execute(
                "DELETE FROM studies WHERE deleted_at < ? "
                "AND id NOT IN (SELECT study_id FROM runs WHERE saved)",
                (long_ago,),
            )
            db.execute(
                "DELETE FROM runs WHERE submitted_at < ? AND NOT saved AND sweep_id IS NULL "
                "AND deleted_at IS NULL AND (wish = 'cancel' OR job_id IN "
                "(SELECT id FROM jobs WHERE state IN ('failed', 'expired')))",
                (long_ago,),
            )
            db.execute(
                "DELETE FROM jobs WHERE state != 'done' AND ticket IS NULL "
                f"AND kind = '{jobs.PLAN}' AND id NOT IN (SELECT job_id FROM runs)"
            )
            db.execute(
                f"DELETE FROM jobs WHERE kind != '{jobs.PLAN}' AND ticket IS NULL "
                "AND used_at < CASE WHEN state IN ('failed', 'cancelled') THEN ? ELSE ? END",
                (time.time() - ENDED_TASKS_S, long_ago),
            )
            db.execute(
                "DELETE FROM inputs WHERE content_hash NOT IN (SELECT content_hash FROM jobs)"
            )

    def _evict(self) -> None:
        """Keep the most recently used plans that fit, and always the very last."""
        with self._database.writing() as db:
            over = db.execute(
                "SELECT id FROM (SELECT id, plan_bytes, "
                "sum(plan_bytes) OVER (ORDER BY used_at DESC, id) AS total FROM jobs "
                "WHERE state = 'done' AND id NOT IN "
                "(SELECT job_id FROM runs WHERE saved OR deleted_at IS NOT NULL)) "
                "WHERE total > max(?, plan_bytes)",
                (self._limit_bytes,),
            ).fetchall()
            db.executemany(_EXPIRE, [(_EVICTED, job_id) for (job_id,) in over])


def _is_new(path: Path) -> bool:
    return path.stat().st_mtime > time.time() - NEW_FILE_S

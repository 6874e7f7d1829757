"""Jobs: one solve of one content, found again by its hash and the engine's version."""

import sqlite3
import time
import zlib
from dataclasses import dataclass

from planner_core.runs.errors import QueueFull, StorageError
from planner_core.runs.store.database import new_id
from planner_core.study.schema import Study
from planner_core.version import ENGINE_VERSION

PLAN = "plan"  # the kind of a job that is a solve
PENDING = "('queued', 'running')"
# Counted apart, so that sweeps cannot fill the queue against single runs.
MAX_PENDING_RUNS = 100
MAX_PENDING_SWEEP_RUNS = 1000


@dataclass(frozen=True)
class Content:
    """A study made ready for storing, before the database is locked."""

    hash: str
    packed: bytes
    method: str
    v2g: bool
    described: str  # what the hash leaves out, as a study of nothing else

    @classmethod
    def of(cls, study: Study) -> "Content":
        packed = zlib.compress(study.model_dump_json(exclude_defaults=True).encode(), 1)
        described = Study().described_as(study.description()).model_dump_json(exclude_defaults=True)
        settings = study.settings
        return cls(study.content_hash(), packed, settings.method, settings.v2g, described)


@dataclass(frozen=True)
class Job:
    id: str
    done: bool


def packed_study(db: sqlite3.Connection, content_hash: str) -> bytes:
    sql = "SELECT study FROM inputs WHERE content_hash = ?"
    return db.execute(sql, (content_hash,)).fetchone()[0]


def unpack(packed: bytes) -> Study:
    try:
        return Study.model_validate_json(zlib.decompress(packed))
    except (ValueError, zlib.error) as error:
        raise StorageError("This run's input is damaged. Run its study again.") from error


def find_or_add(db: sqlite3.Connection, content: Content) -> Job:
    """The job that has answered this content for good, or is about to, or else a new one."""
    db.execute("REPLACE INTO inputs VALUES (?, ?)", (content.hash, content.packed))
    row = db.execute(
        "SELECT id, state FROM jobs WHERE content_hash = ? AND engine = ? "
        f"AND (state = 'done' AND final OR state IN {PENDING}) ORDER BY final DESC",
        (content.hash, ENGINE_VERSION),
    ).fetchone()
    if row is None:
        return Job(add(db, content.hash), done=False)
    db.execute("UPDATE jobs SET used_at = ? WHERE id = ?", (time.time(), row["id"]))
    return Job(row["id"], done=row["state"] == "done")


def add(db: sqlite3.Connection, content_hash: str) -> str:
    job_id = new_id()
    db.execute(
        "INSERT INTO jobs (id, content_hash, engine, state, used_at) VALUES (?, ?, ?, 'queued', ?)",
        (job_id, content_hash, ENGINE_VERSION, time.time()),
    )
    return job_id


def carry_on(db: sqlite3.Connection, job_id: str, content_hash: str) -> None:
    """Somebody stopped a job: give a new one to the runs that shared it and did not ask to."""
    waiting = "job_id = ? AND wish = 'solve'"
    if db.execute(f"SELECT 1 FROM runs WHERE {waiting}", (job_id,)).fetchone():
        db.execute(f"UPDATE runs SET job_id = ? WHERE {waiting}", (add(db, content_hash), job_id))


def cancel_all(db: sqlite3.Connection, study_id: str) -> None:
    """A study's pending runs and tasks."""
    db.execute(
        "UPDATE runs SET wish = 'cancel' WHERE study_id = ? "
        f"AND job_id IN (SELECT id FROM jobs WHERE state IN {PENDING})",
        (study_id,),
    )
    sql = f"UPDATE jobs SET state = 'expired' WHERE study_id = ? AND state IN {PENDING}"
    db.execute(sql, (study_id,))


def require_room(db: sqlite3.Connection, *, sweep: bool) -> None:
    """Call after adding runs: raising undoes the transaction."""
    (pending,) = db.execute(
        "SELECT count(DISTINCT j.id) FROM jobs j JOIN runs r ON r.job_id = j.id "
        f"WHERE j.state IN {PENDING} AND r.wish != 'cancel' AND (r.sweep_id IS NOT NULL) = ?",
        (sweep,),
    ).fetchone()
    limit = MAX_PENDING_SWEEP_RUNS if sweep else MAX_PENDING_RUNS
    if pending > limit:
        kind = "runs of sweeps" if sweep else "single runs"
        raise QueueFull(
            f"The queue holds at most {limit:,} {kind}. Wait for some to finish, or cancel some."
        )

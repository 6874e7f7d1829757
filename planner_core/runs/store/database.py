"""The one SQLite file that holds studies, runs and sweeps. Every change is one transaction."""

import secrets
import sqlite3
import weakref
from collections.abc import Iterator
from contextlib import closing, contextmanager
from pathlib import Path
from typing import Any

from filelock import FileLock

from planner_core.runs.errors import StorageError

FORMAT = 1
BUSY_TIMEOUT_S = 30

SCHEMA = f"""
PRAGMA auto_vacuum = FULL;
BEGIN;
CREATE TABLE studies (
    id TEXT PRIMARY KEY,
    name TEXT NOT NULL,
    description TEXT NOT NULL,
    version INTEGER NOT NULL,  -- rises with every save, undo and redo
    step INTEGER NOT NULL,  -- the row of its history that it now shows
    example TEXT NOT NULL,
    author TEXT NOT NULL,
    changed_at REAL NOT NULL,
    deleted_at REAL
);
CREATE TABLE history (
    study_id TEXT NOT NULL REFERENCES studies ON DELETE CASCADE,
    step INTEGER NOT NULL,
    settings TEXT NOT NULL,
    tables TEXT NOT NULL,  -- digests by table name, so that steps share unchanged tables
    change TEXT NOT NULL,
    author TEXT NOT NULL,
    changed_at REAL NOT NULL,
    PRIMARY KEY (study_id, step)
);
CREATE TABLE tables (
    study_id TEXT NOT NULL REFERENCES studies ON DELETE CASCADE,
    digest TEXT NOT NULL,
    rows BLOB NOT NULL,
    PRIMARY KEY (study_id, digest)
);
CREATE TABLE seeded (example TEXT PRIMARY KEY);
CREATE TABLE inputs (content_hash TEXT PRIMARY KEY, study BLOB NOT NULL);
CREATE TABLE jobs (  -- one solve, shared by every run of the same content
    id TEXT PRIMARY KEY,
    content_hash TEXT NOT NULL REFERENCES inputs,
    engine INTEGER NOT NULL,
    state TEXT NOT NULL,
    final INTEGER NOT NULL DEFAULT 0,  -- a longer solve would give the same answer
    reason TEXT NOT NULL DEFAULT '',
    headline TEXT,
    progress TEXT,
    worker TEXT NOT NULL DEFAULT '',
    ticket TEXT,  -- its name in the queue; each attempt has a new one
    urgent INTEGER NOT NULL DEFAULT 0,
    losses INTEGER NOT NULL DEFAULT 0,
    plan_bytes INTEGER NOT NULL DEFAULT 0,
    used_at REAL NOT NULL
);
CREATE INDEX jobs_by_content ON jobs (content_hash);
CREATE INDEX jobs_by_state ON jobs (state);
CREATE INDEX jobs_in_queue ON jobs (ticket) WHERE ticket IS NOT NULL;
CREATE TABLE sweeps (
    id TEXT PRIMARY KEY,
    study_id TEXT NOT NULL REFERENCES studies ON DELETE CASCADE,
    content_hash TEXT NOT NULL,
    request TEXT NOT NULL,
    submitted_at REAL NOT NULL
);
CREATE TABLE runs (
    id TEXT PRIMARY KEY,
    study_id TEXT NOT NULL REFERENCES studies ON DELETE CASCADE,
    study_version INTEGER NOT NULL,
    job_id TEXT NOT NULL REFERENCES jobs,
    method TEXT NOT NULL,
    v2g INTEGER NOT NULL,
    label TEXT NOT NULL,
    saved INTEGER NOT NULL DEFAULT 0,
    cached INTEGER NOT NULL,
    wish TEXT NOT NULL DEFAULT 'solve',  -- or 'stop' or 'cancel'
    sweep_id TEXT REFERENCES sweeps ON DELETE SET NULL,
    position INTEGER NOT NULL,  -- within its sweep
    submitted_at REAL NOT NULL
);
CREATE INDEX runs_by_study ON runs (study_id);
CREATE INDEX runs_by_job ON runs (job_id);
CREATE INDEX runs_by_sweep ON runs (sweep_id);
PRAGMA user_version = {FORMAT};
COMMIT;
PRAGMA journal_mode = WAL;
"""


def new_id() -> str:
    return secrets.token_hex(6)


def storable(text: str) -> str:
    """SQLite takes only valid Unicode, and a draft may hold anything."""
    return text.encode(errors="replace").decode()


@contextmanager
def storage_errors() -> Iterator[None]:
    """Turn a full, read-only or damaged disk into a message."""
    try:
        yield
    except (OSError, sqlite3.DatabaseError) as error:
        cause = getattr(error, "strerror", None) or error
        raise StorageError(
            f"The data folder could not be used ({cause}), so nothing was changed. Try again "
            "once an administrator has freed some space or repaired it."
        ) from error


class Database:
    """Safe to share between threads and processes: each use has a connection of its own."""

    def __init__(self, home: Path) -> None:
        self.path = home / "workspace.db"
        with storage_errors():
            home.mkdir(mode=0o700, parents=True, exist_ok=True)
            with FileLock(home / "workspace.lock"), closing(self._connect()) as connection:
                found = connection.execute("PRAGMA user_version").fetchone()[0]
                if found == 0:
                    connection.executescript(SCHEMA)
            # While one connection is open SQLite keeps its side files, which makes later ones
            # quick and lets them read on a full disk.
            keeper = sqlite3.connect(self.path, check_same_thread=False)
            keeper.execute("SELECT count(*) FROM sqlite_master").fetchall()
            weakref.finalize(self, keeper.close)
        if found > FORMAT:
            raise StorageError(
                f"The data folder was written by a newer Chargeplan (format {found}; this one "
                f"reads up to {FORMAT}). Upgrade Chargeplan."
            )

    def query(self, sql: str, *values: Any) -> list[sqlite3.Row]:
        with self.reading() as connection:
            return connection.execute(sql, values).fetchall()

    def execute(self, sql: str, *values: Any) -> int:
        """Run one change and return the number of rows that it touched."""
        with self.writing() as connection:
            return connection.execute(sql, values).rowcount

    @contextmanager
    def reading(self) -> Iterator[sqlite3.Connection]:
        """Queries that see one moment."""
        with storage_errors(), closing(self._connect()) as connection:
            connection.execute("BEGIN")
            yield connection

    @contextmanager
    def writing(self) -> Iterator[sqlite3.Connection]:
        """Changes that are stored together or not at all."""
        with storage_errors(), closing(self._connect()) as connection:
            connection.execute("BEGIN IMMEDIATE")
            yield connection
            connection.execute("COMMIT")

    def _connect(self) -> sqlite3.Connection:
        connection = sqlite3.connect(self.path, timeout=BUSY_TIMEOUT_S, isolation_level=None)
        connection.row_factory = sqlite3.Row
        connection.execute("PRAGMA foreign_keys = ON")
        return connection

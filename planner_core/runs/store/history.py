"""A study's past: its versions, undone ones included, and what else people did to it.

Versions form a tree, since an edit after an undo starts a new branch and keeps the old one.
"""

import sqlite3
import time
from dataclasses import dataclass
from typing import Generic, TypeVar

from planner_core.runs.store import drafts
from planner_core.runs.store.database import storable

UNDO_STEPS = 100
EVENTS = 1000  # for each study
KEEP_DAYS = 30  # what was deleted or undone, and runs that have no plan

T = TypeVar("T")


@dataclass(frozen=True)
class Change:
    """A line of the history. Times are seconds since the epoch."""

    change: str
    author: str  # "" if they gave no name
    changed_at: float
    step: int | None = None  # names the version that it made, if it made one
    undone: bool = False


@dataclass(frozen=True)
class Deleted(Generic[T]):
    """A run or sweep that can still be restored."""

    item: T
    deleted_at: float
    deleted_by: str


def long_ago() -> float:
    """What was deleted before this time need no longer be kept."""
    return time.time() - KEEP_DAYS * 86_400


def changes(db: sqlite3.Connection, study_id: str) -> list[Change]:
    """The newest first."""
    rows = db.execute(
        "SELECT change, author, changed_at, step, undone_at, rowid AS added FROM history "
        "WHERE study_id = ?1 UNION ALL SELECT change, author, changed_at, NULL, NULL, rowid "
        "FROM events WHERE study_id = ?1 ORDER BY changed_at DESC, added DESC",
        (study_id,),
    )
    return [
        Change(change, author, at, step, undone_at is not None)
        for change, author, at, step, undone_at, _ in rows
    ]


def record(db: sqlite3.Connection, study_id: str, change: str, author: str) -> None:
    """Note a deed that makes no version, such as an undo or the deleting of a run."""
    words = storable(change), storable(author)
    db.execute("INSERT INTO events VALUES (?, ?, ?, ?)", (study_id, *words, time.time()))
    db.execute(
        "DELETE FROM events WHERE rowid IN "
        "(SELECT rowid FROM events WHERE study_id = ? ORDER BY rowid DESC LIMIT -1 OFFSET ?)",
        (study_id, EVENTS),
    )


def version(db: sqlite3.Connection, study_id: str, step: int | None) -> sqlite3.Row | None:
    sql = "SELECT * FROM history WHERE study_id = ? AND step = ?"
    return db.execute(sql, (study_id, step)).fetchone()


def last_made_from(db: sqlite3.Connection, study_id: str, step: int) -> sqlite3.Row | None:
    """Where redo leads."""
    sql = "SELECT * FROM history WHERE study_id = ? AND parent = ? ORDER BY step DESC"
    return db.execute(sql, (study_id, step)).fetchone()


def mark_undone(db: sqlite3.Connection, study_id: str, step: int, undone: bool) -> None:
    sql = "UPDATE history SET undone_at = ? WHERE study_id = ? AND step = ?"
    db.execute(sql, (time.time() if undone else None, study_id, step))


def append(
    db: sqlite3.Connection,
    study_id: str,
    parent: int | None,
    packed: drafts.Packed,
    change: str,
    author: str,
) -> int:
    """Add a version, and return its step."""
    sql = "SELECT coalesce(max(step) + 1, 0) FROM history WHERE study_id = ?"
    (step,) = db.execute(sql, (study_id,)).fetchone()
    drafts.store_tables(db, study_id, packed)
    words = storable(change), storable(author)
    db.execute(
        "INSERT INTO history (study_id, step, parent, settings, tables, change, author, "
        "changed_at) VALUES (?, ?, ?, ?, ?, ?, ?, ?)",
        (study_id, step, parent, packed.settings, packed.tables, *words, time.time()),
    )
    _trim(db, study_id)
    return step


def _trim(db: sqlite3.Connection, study_id: str) -> None:
    """Drop the versions beyond the reach of undo, except those that were undone lately."""
    dropped = db.execute(
        "DELETE FROM history WHERE study_id = ?1 AND coalesce(undone_at < ?2, 1) AND step < "
        "(SELECT step FROM history WHERE study_id = ?1 AND undone_at IS NULL "
        "ORDER BY step DESC LIMIT 1 OFFSET ?3)",
        (study_id, long_ago(), UNDO_STEPS),
    )
    if dropped.rowcount:
        drafts.drop_unused_tables(db, study_id)

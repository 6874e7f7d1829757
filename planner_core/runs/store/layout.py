"""The tables of workspace.db, as the steps that lead from an empty file to today's format.

A new data folder takes the same steps as an old one. Never change a step that has been released.
"""

import sqlite3

_FORMAT_1 = """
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
"""

# Nothing is lost to a colleague: what is undone or deleted is only marked so.
_FORMAT_2 = """
ALTER TABLE history ADD parent INTEGER;  -- the step that it was made from
ALTER TABLE history ADD undone_at REAL;  -- NULL for the step shown and those that led to it
UPDATE history SET parent = nullif(step - 1, -1), undone_at = (
    SELECT changed_at FROM studies WHERE id = study_id AND studies.step < history.step
);
ALTER TABLE studies ADD deleted_by TEXT NOT NULL DEFAULT '';
ALTER TABLE runs ADD deleted_at REAL;
ALTER TABLE runs ADD deleted_by TEXT NOT NULL DEFAULT '';
ALTER TABLE sweeps ADD deleted_at REAL;  -- the runs that went with it have the same time
ALTER TABLE sweeps ADD deleted_by TEXT NOT NULL DEFAULT '';
CREATE TABLE events (  -- what people did, other than make a version
    study_id TEXT NOT NULL REFERENCES studies ON DELETE CASCADE,
    change TEXT NOT NULL,
    author TEXT NOT NULL,
    changed_at REAL NOT NULL
);
CREATE INDEX events_by_study ON events (study_id);
"""

_FORMAT_3 = """
ALTER TABLE runs ADD described TEXT;  -- its study's notes and diesel inputs, which no job holds
"""

# A job may be other work than a solve. Its `content_hash` is then the key of a call.
_FORMAT_4 = """
ALTER TABLE jobs ADD kind TEXT NOT NULL DEFAULT 'plan';  -- or the name of the function
ALTER TABLE jobs ADD study_id TEXT;  -- that a call was made for
ALTER TABLE jobs ADD wanted_until REAL;  -- for a call that a page made by itself
ALTER TABLE runs ADD automatic INTEGER NOT NULL DEFAULT 0;  -- an edit started it, and may end it
UPDATE runs SET wish = 'cancel' WHERE study_id IN (SELECT id FROM studies WHERE deleted_at)
    AND job_id IN (SELECT id FROM jobs WHERE state IN ('queued', 'running'));
"""

_STEPS = (_FORMAT_1, _FORMAT_2, _FORMAT_3, _FORMAT_4)
FORMAT = len(_STEPS)


def upgrade(connection: sqlite3.Connection, found: int) -> None:
    """In one transaction, so that a kill or a full disk leaves the file in the format `found`."""
    if found == 0:
        connection.executescript("PRAGMA auto_vacuum = FULL; PRAGMA journal_mode = WAL;")
    steps = "".join(_STEPS[found:])
    connection.executescript(f"BEGIN IMMEDIATE; {steps} PRAGMA user_version = {FORMAT}; COMMIT;")

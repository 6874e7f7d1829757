"""Runs: what people asked for. Runs of equal content share one job, and so one solve."""

import json
import sqlite3
import time
from collections.abc import Iterable
from typing import TypeVar

from planner_core.plan.result import Plan
from planner_core.plan.run import Headline, Run, State
from planner_core.runs.errors import Conflict, NotFound, WorkspaceError
from planner_core.runs.queue.dispatch import Dispatcher
from planner_core.runs.store import history, jobs
from planner_core.runs.store.cache import PlanCache
from planner_core.runs.store.database import Database, new_id, storable
from planner_core.runs.store.history import Deleted
from planner_core.runs.store.studies import StoredStudy, Studies
from planner_core.study.schema import Description, Study
from planner_core.version import ENGINE_VERSION

T = TypeVar("T")

_NO_RUN = "There is no such run. It may have been deleted."
_SELECT = """
SELECT r.*, s.name AS study_name, s.description, j.content_hash, j.state, j.reason, j.headline,
    j.progress, j.worker
FROM runs r JOIN jobs j ON j.id = r.job_id JOIN studies s ON s.id = r.study_id
    LEFT JOIN sweeps w ON w.id = r.sweep_id
"""
_PENDING_JOBS = f"SELECT id FROM jobs WHERE state IN {jobs.PENDING}"
_OF_STUDY = "(r.study_id = ?1 OR ?1 IS NULL AND s.deleted_at IS NULL)"


class Runs:
    """Reading a pending run brings it up to date, so a page only has to poll `get`."""

    def __init__(
        self, database: Database, studies: Studies, cache: PlanCache, dispatcher: Dispatcher
    ) -> None:
        self._database = database
        self._studies = studies
        self._cache = cache
        self._dispatcher = dispatcher

    def submit(
        self,
        study_id: str,
        *,
        label: str = "",
        variant: Study | None = None,
        automatic: bool = False,
    ) -> Run:
        """Plan a study as it now stands, or a `variant` of it that is not stored.

        A cached result is done at once. If the study already has a pending or final run of this
        content, that run is returned. Raises StudyError if it has errors, or QueueFull.
        An `automatic` run ends when the study changes, unless somebody has taken it up.
        """
        stored = self._studies.load(study_id)
        content = jobs.Content.of(variant or stored.require())
        with self._database.writing() as db:
            job = jobs.find_or_add(db, content)
            same = db.execute(
                "SELECT id FROM runs WHERE study_id = ? AND job_id = ? AND sweep_id IS NULL "
                "AND deleted_at IS NULL AND wish != 'cancel' AND (wish = 'solve' OR ?) "
                "AND ? IN ('', label)",
                (study_id, job.id, job.done, storable(label)),
            ).fetchone()
            run_id = same["id"] if same else add_run(db, stored, content, job, label)
            db.execute("UPDATE runs SET described = ? WHERE id = ?", (content.described, run_id))
            if not (same and automatic):
                db.execute("UPDATE runs SET automatic = ? WHERE id = ?", (automatic, run_id))
            jobs.require_room(db, sweep=False)
        self._dispatcher.sync(wait=True)
        return self.get(run_id)

    def again(self, run_id: str) -> Run:
        """Solve a failed, cancelled, expired or cut-short run once more, under the same id."""
        content = jobs.Content.of(self.study(run_id))
        with self._database.writing() as db:
            job = jobs.find_or_add(db, content)
            db.execute(
                "UPDATE runs SET job_id = ?, wish = 'solve', cached = ?, automatic = 0 "
                "WHERE id = ?",
                (job.id, job.done, run_id),
            )
            jobs.require_room(db, sweep=False)
        self._dispatcher.sync(wait=True)
        return self.get(run_id)

    def get(self, run_id: str) -> Run:
        if found := self._read("r.id = ?", run_id):
            return found[0]
        with self._database.reading() as db:
            _live(db, run_id)  # says who deleted it
        raise NotFound(_NO_RUN)

    def all(self, study_id: str | None = None, *, sweeps: bool = False) -> list[Run]:
        """The newest first, of one study or of all that are not deleted.

        Runs of sweeps are left out, unless they are saved, outlived it, or `sweeps` is set.
        """
        return self._read(
            f"{_OF_STUDY} AND (r.sweep_id IS NULL OR r.saved OR w.deleted_at IS NOT NULL OR ?2) "
            "ORDER BY r.submitted_at DESC, r.rowid DESC",
            study_id,
            sweeps,
        )

    def of_sweep(self, sweep_id: str) -> list[Run]:
        return self._read("r.sweep_id = ? ORDER BY r.position", sweep_id)

    def current(self, study_id: str) -> Run | None:
        """The run of the study's present content: a pending one, else a done one, else any.

        It may have failed or been cancelled, so that a page which plans by itself does so once.
        """
        runs = self._read(
            "r.study_id = ? AND j.content_hash = ? AND j.engine = ? AND r.sweep_id IS NULL "
            "AND j.state != 'expired' ORDER BY j.final DESC, r.rowid DESC",
            study_id,
            self._studies.content_hash(study_id),
            ENGINE_VERSION,
        )
        return max(runs, key=lambda run: (run.pending, run.state == "done"), default=None)

    def is_stale(self, run: Run) -> bool:
        """Whether its study now differs from what was planned, in what a plan depends on."""
        return run.content_hash != self._studies.content_hash(run.study_id)

    def study(self, run_id: str) -> Study:
        """What the run plans, in whatever state it is."""
        row = _one(self._rows("r.id = ?", run_id))
        with self._database.reading() as db:
            study = jobs.unpack(jobs.packed_study(db, row["content_hash"]))
        return study.described_as(self._description(row))

    def plan(self, run_id: str) -> Plan:
        """A done run's plan, under the name of its own study. Recent ones are kept in memory.

        Raises WorkspaceError otherwise; a plan found damaged leaves its run "expired".
        """
        row = _one(self._rows("r.id = ?", run_id))
        if (run := _run(row)).state != "done":
            raise WorkspaceError(run.reason or f"This run has no plan: it is {run.state}.")
        return self._cache.load(row["job_id"], self._description(row))

    def cancel(self, run_id: str) -> None:
        """Drop a pending run. Its solve goes on only if somebody else is waiting for it."""
        self.wish("cancel", [run_id])

    def stop(self, run_id: str) -> None:
        """Stop and keep the best plan so far. A run that has not started is cancelled."""
        self.wish("stop" if self.get(run_id).state == "running" else "cancel", [run_id])

    def wish(self, wish: str, run_ids: Iterable[str]) -> None:
        with self._database.writing() as db:
            db.executemany(
                "UPDATE runs SET wish = ? WHERE id = ? AND wish != 'cancel' "
                f"AND (SELECT state FROM jobs WHERE id = job_id) IN {jobs.PENDING}",
                [(wish, run_id) for run_id in run_ids],
            )
        self._dispatcher.sync(wait=True)

    def set_label(self, run_id: str, label: str, author: str = "") -> None:
        label = storable(label.strip())
        with self._database.writing() as db:
            row = _live(db, run_id)
            if row["label"] != label:
                db.execute("UPDATE runs SET label = ?, automatic = 0 WHERE id = ?", (label, run_id))
                history.record(db, row["study_id"], f"Labelled {_named(row)} as “{label}”", author)

    def set_saved(self, run_id: str, saved: bool = True, author: str = "") -> None:
        """A saved run is never evicted from the cache."""
        with self._database.writing() as db:
            row = _live(db, run_id)
            if row["saved"] != saved:
                db.execute("UPDATE runs SET saved = ? WHERE id = ?", (saved, run_id))
                verb = "Saved" if saved else "Stopped saving"
                history.record(db, row["study_id"], f"{verb} {_named(row)}", author)

    def delete(self, run_id: str, author: str = "") -> None:
        """Take a run off the list, cancelling it if it is pending. `restore` brings it back."""
        with self._database.writing() as db:
            row = _live(db, run_id)
            mark_deleted(db, [run_id], time.time(), author)
            history.record(db, row["study_id"], f"Deleted {_named(row)}", author)
        self._dispatcher.sync(wait=True)

    def deleted(self, study_id: str | None = None) -> list[Deleted[Run]]:
        """The last deleted first, without those that went with their sweep."""
        rows = self._database.query(
            f"{_SELECT} WHERE {_OF_STUDY} AND r.deleted_at IS NOT NULL "
            "AND r.deleted_at IS NOT w.deleted_at ORDER BY r.deleted_at DESC",
            study_id,
        )
        return [Deleted(_run(row), row["deleted_at"], row["deleted_by"]) for row in rows]

    def restore(self, run_id: str, author: str = "") -> None:
        with self._database.writing() as db:
            row = _one(db.execute("SELECT * FROM runs WHERE id = ?", (run_id,)).fetchall())
            if row["deleted_at"] is not None:
                sql = "UPDATE runs SET deleted_at = NULL, deleted_by = '' WHERE id = ?"
                db.execute(sql, (run_id,))
                history.record(db, row["study_id"], f"Restored {_named(row)}", author)

    def drop_superseded(self) -> None:
        """Forget the unfinished automatic runs of studies that have changed since."""
        unwanted = f"automatic AND NOT saved AND wish = 'solve' AND job_id IN ({_PENDING_JOBS})"
        for row in self._rows(f"{unwanted} AND r.study_version != s.version"):
            if self.is_stale(_run(row)):
                self._database.execute(f"DELETE FROM runs WHERE id = ? AND {unwanted}", row["id"])

    def _description(self, row: sqlite3.Row) -> Description:
        """As its study has it now. Later imports' assumptions are not those of an earlier run."""
        now, _, content_hash = self._studies.checked(row["study_id"])
        if now and content_hash == row["content_hash"]:
            return now.description()
        # Never from the job, which holds those of whichever study asked for it.
        then = Study.model_validate_json(row["described"] or "{}")
        now = now or then.with_settings(name=row["study_name"], description=row["description"])
        return now.description()._replace(assumptions=then.assumptions)

    def _rows(self, where: str, *values: object) -> list[sqlite3.Row]:
        return self._database.query(f"{_SELECT} WHERE r.deleted_at IS NULL AND {where}", *values)

    def _read(self, where: str, *values: object) -> list[Run]:
        runs = [_run(row) for row in self._rows(where, *values)]
        if any(run.pending for run in runs) and self._dispatcher.sync():
            runs = [_run(row) for row in self._rows(where, *values)]
        return runs


def add_run(
    db: sqlite3.Connection,
    stored: StoredStudy,
    content: jobs.Content,
    job: jobs.Job,
    label: str,
    sweep_id: str | None = None,
    position: int = 0,
) -> str:
    if stored.deleted_at:
        raise Conflict("This study has been deleted. Restore it to plan it.")
    run_id = new_id()
    db.execute(
        "INSERT INTO runs (id, study_id, study_version, job_id, method, v2g, label, cached, "
        "sweep_id, position, submitted_at, described) VALUES (?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?)",
        (
            *(run_id, stored.id, stored.version, job.id, content.method, content.v2g),
            *(storable(label), job.done, sweep_id, position, time.time(), content.described),
        ),
    )
    return run_id


def mark_deleted(db: sqlite3.Connection, run_ids: Iterable[str], at: float, author: str) -> None:
    db.executemany(
        "UPDATE runs SET deleted_at = ?, deleted_by = ?, wish = CASE WHEN "
        f"(SELECT state FROM jobs WHERE id = job_id) IN {jobs.PENDING} THEN 'cancel' ELSE wish END "
        "WHERE id = ?",
        [(at, storable(author), run_id) for run_id in run_ids],
    )


def _live(db: sqlite3.Connection, run_id: str) -> sqlite3.Row:
    row = _one(db.execute("SELECT * FROM runs WHERE id = ?", (run_id,)).fetchall())
    if row["deleted_at"] is not None:
        who = row["deleted_by"] or "Somebody"
        raise NotFound(f"{who} has deleted this run. It can be restored on the Runs page.")
    return row


def _named(row: sqlite3.Row) -> str:
    return f"the run “{row['label']}”" if row["label"] else "a run"


def _one(found: list[T]) -> T:
    if not found:
        raise NotFound(_NO_RUN)
    return found[0]


def _run(row: sqlite3.Row) -> Run:
    cancelled = row["wish"] == "cancel"
    state: State = "cancelled" if cancelled else row["state"]
    progress = json.loads(row["progress"]) if state == "running" else {}
    headline = None
    if row["headline"] and not cancelled:
        headline = Headline(**json.loads(row["headline"]))
    return Run(
        id=row["id"],
        study_id=row["study_id"],
        study_name=row["study_name"],
        study_version=row["study_version"],
        content_hash=row["content_hash"],
        method=row["method"],
        v2g=bool(row["v2g"]),
        label=row["label"],
        saved=bool(row["saved"]),
        cached=bool(row["cached"]),
        sweep_id=row["sweep_id"],
        position=row["position"],
        submitted_at=row["submitted_at"],
        state=state,
        stopping=state == "running" and row["wish"] == "stop",
        stage=progress.get("stage", "Waiting for a worker" if state == "queued" else ""),
        elapsed_s=headline.solve_s if headline else progress.get("elapsed_s", 0.0),
        best_cost=headline.objective if headline else progress.get("best_cost"),
        gap=headline.gap if headline else progress.get("gap"),
        worker=row["worker"],
        reason="" if cancelled else row["reason"],
        headline=headline,
    )

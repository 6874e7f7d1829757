"""Stores sweeps and queues them, as runs that yield to single ones."""

import json
import math
import sqlite3
import time
from dataclasses import asdict

from pydantic import TypeAdapter

from planner_core.plan.sweep import FLEETS, METHODS, PARAMETERS, Point, Sweep, SweepRequest
from planner_core.runs.errors import NotFound, WorkspaceError
from planner_core.runs.ledger import Runs, add_run, mark_deleted
from planner_core.runs.queue.dispatch import Dispatcher
from planner_core.runs.store import history, jobs
from planner_core.runs.store.database import Database, new_id, storable
from planner_core.runs.store.history import Deleted
from planner_core.runs.store.studies import Studies
from planner_core.study.checks import require
from planner_core.study.convert import to_draft
from planner_core.study.edits import grow_fleet
from planner_core.study.problems import Problem, StudyError
from planner_core.study.schema import Settings, Study

MAX_POINTS = 200
_REQUEST = TypeAdapter(SweepRequest)
_NO_SWEEP = "There is no such sweep. It may have been deleted."


class Sweeps:
    def __init__(
        self, database: Database, studies: Studies, runs: Runs, dispatcher: Dispatcher
    ) -> None:
        self._database = database
        self._studies = studies
        self._runs = runs
        self._dispatcher = dispatcher

    def start(self, study_id: str, request: SweepRequest) -> Sweep:
        """Queue every run or none. Raises StudyError, naming a bad value, or WorkspaceError."""
        stored = self._studies.load(study_id)
        study = stored.require()
        request = _completed(request, study.settings)
        varied = {value: _vary(study, request.parameter, value) for value in request.values}
        contents = [
            jobs.Content.of(varied[value].with_settings(method=method, v2g=v2g))
            for value, method, v2g in request.cases()
        ]
        sweep_id = new_id()
        with self._database.writing() as db:
            db.execute(
                "INSERT INTO sweeps (id, study_id, content_hash, request, submitted_at) "
                "VALUES (?, ?, ?, ?, ?)",
                (sweep_id, study_id, stored.content_hash, json.dumps(asdict(request)), time.time()),
            )
            for position, (case, content) in enumerate(zip(request.cases(), contents, strict=True)):
                label = _label(request.parameter, case[0])
                add_run(
                    db, stored, content, jobs.find_or_add(db, content), label, sweep_id, position
                )
            jobs.require_room(db, sweep=True)
        self._dispatcher.sync(wait=True)
        return self.get(sweep_id)

    def get(self, sweep_id: str) -> Sweep:
        sql = "SELECT * FROM sweeps WHERE id = ? AND deleted_at IS NULL"
        rows = self._database.query(sql, sweep_id)
        if not rows:
            raise NotFound(_NO_SWEEP)
        return self._sweep(rows[0])

    def all(self, study_id: str) -> list[Sweep]:
        """The newest first."""
        sql = "SELECT * FROM sweeps WHERE study_id = ? AND deleted_at IS NULL ORDER BY rowid DESC"
        return [self._sweep(row) for row in self._database.query(sql, study_id)]

    def is_stale(self, sweep: Sweep) -> bool:
        """Whether its study has changed since."""
        return sweep.content_hash != self._studies.content_hash(sweep.study_id)

    def cancel(self, sweep_id: str) -> None:
        """Cancel what is pending, and keep what is done."""
        self._runs.wish("cancel", [run.id for run in self._runs.of_sweep(sweep_id)])

    def delete(self, sweep_id: str, author: str = "") -> None:
        """Take a sweep and its runs off the list until `restore`. Saved runs stay, as singles."""
        sweep, now = self.get(sweep_id), time.time()
        with self._database.writing() as db:
            marked = db.execute(
                "UPDATE sweeps SET deleted_at = ?, deleted_by = ? "
                "WHERE id = ? AND deleted_at IS NULL",
                (now, storable(author), sweep_id),
            )
            if marked.rowcount:
                sql = "SELECT id FROM runs WHERE sweep_id = ? AND NOT saved AND deleted_at IS NULL"
                mark_deleted(
                    db, [run_id for (run_id,) in db.execute(sql, (sweep_id,))], now, author
                )
                change = f"Deleted the sweep “{sweep.request.title}”"
                history.record(db, sweep.study_id, change, author)
        self._dispatcher.sync(wait=True)

    def deleted(self, study_id: str | None = None) -> list[Deleted[Sweep]]:
        """The last deleted first, of one study or of all that are not deleted."""
        rows = self._database.query(
            "SELECT w.* FROM sweeps w JOIN studies s ON s.id = w.study_id "
            "WHERE (s.id = ?1 OR ?1 IS NULL AND s.deleted_at IS NULL) AND w.deleted_at IS NOT NULL "
            "ORDER BY w.deleted_at DESC",
            study_id,
        )
        return [Deleted(self._sweep(row), row["deleted_at"], row["deleted_by"]) for row in rows]

    def restore(self, sweep_id: str, author: str = "") -> None:
        """Runs that were pending come back cancelled."""
        with self._database.writing() as db:
            row = db.execute("SELECT * FROM sweeps WHERE id = ?", (sweep_id,)).fetchone()
            if row is None:
                raise NotFound(_NO_SWEEP)
            if row["deleted_at"] is None:
                return
            back = "SET deleted_at = NULL, deleted_by = ''"
            db.execute(f"UPDATE sweeps {back} WHERE id = ?", (sweep_id,))
            db.execute(
                f"UPDATE runs {back} WHERE sweep_id = ? AND deleted_at = ?",
                (sweep_id, row["deleted_at"]),
            )
            title = _REQUEST.validate_json(row["request"]).title
            history.record(db, row["study_id"], f"Restored the sweep “{title}”", author)

    def _sweep(self, row: sqlite3.Row) -> Sweep:
        request = _REQUEST.validate_json(row["request"])
        cases = request.cases()
        points = (Point(cases[run.position][0], run) for run in self._runs.of_sweep(row["id"]))
        return Sweep(
            row["id"],
            row["study_id"],
            row["content_hash"],
            request,
            row["submitted_at"],
            (*points,),
        )


def _completed(request: SweepRequest, settings: Settings) -> SweepRequest:
    if request.parameter not in PARAMETERS:
        raise WorkspaceError(f"Only these can be swept: {', '.join(PARAMETERS)}.")
    if not all(map(math.isfinite, request.values)):
        raise WorkspaceError("Each value of a sweep must be a number.")
    if not set(request.methods) <= set(METHODS):
        raise WorkspaceError(f"A sweep's method must be {' or '.join(METHODS)}.")
    request = SweepRequest(
        request.parameter,
        tuple(sorted(set(map(float, request.values)))),
        tuple(dict.fromkeys(request.methods)) or (settings.method,),
        tuple(dict.fromkeys(request.v2g)) or (settings.v2g,),
        request.title or PARAMETERS[request.parameter].label,
    )
    if not 0 < (count := len(request.cases())) <= MAX_POINTS:
        raise WorkspaceError(f"A sweep takes 1 to {MAX_POINTS} runs, and this has {count:,}.")
    return request


def _label(parameter: str, value: float) -> str:
    return f"{PARAMETERS[parameter].label} {value:,.10g}{'%' if parameter in FLEETS else ''}"


def _vary(study: Study, parameter: str, value: float) -> Study:
    try:
        if parameter not in FLEETS:
            number = int(value) if value.is_integer() else value
            return require(to_draft(study).with_settings(**{parameter: number}))
        return require(grow_fleet(to_draft(study), value, FLEETS[parameter][1]))
    except StudyError as error:
        refusal = Problem("", f"{_label(parameter, value)} cannot be planned.")
        raise StudyError([refusal, *error.problems]) from error

"""Data folders as earlier versions left them. Add one with each new format; change none."""

import json
import shutil
import sqlite3
import subprocess
import sys
from contextlib import closing
from dataclasses import replace
from pathlib import Path

import pytest

from planner_core.plan.replay import replay
from planner_core.report.cable_moves import moves_sentence
from planner_core.runs.store import database
from planner_core.runs.workspace import Workspace
from planner_core.study.fields import SETTINGS, columns
from planner_core.study.schema import TABLES
from tests.runs.running import finished, held, submit, until

STORED = Path(__file__).with_name("stored")


@pytest.fixture(params=sorted(folder.name for folder in STORED.glob("format-*")))
def earlier(request, settings):
    shutil.copytree(STORED / request.param, settings.home)
    return Workspace(settings)


def stored_study(workspace):
    (found,) = [study for study in workspace.studies.all() if study.name == "Stored study"]
    return workspace.studies.load(found.id)


def test_an_earlier_study_opens_with_its_history(earlier):
    stored = stored_study(earlier)
    study = stored.require()
    assert (study.settings.method, study.settings.voltage_min_pu) == ("robust", 0.92)
    assert (study.demand_windows[0].start, study.existing[0].node) == (17 * 60, "Car park")
    assert earlier.studies.undo(stored.id, stored.version).study.settings.method == "deterministic"


def test_an_earlier_run_opens_and_still_belongs_to_its_study(earlier):
    (run,) = earlier.runs.all()
    assert (run.label, run.saved, run.headline.investment) == ("Saved run", True, 128_500)
    assert not earlier.runs.is_stale(run)

    plan = earlier.runs.plan(run.id)
    assert plan.study == earlier.runs.study(run.id) == stored_study(earlier).study
    assert plan.design.chargers == {("Car park", "AC 7 kW"): 1, ("Depot", "Bus 150 kW"): 1}
    assert plan.objective == pytest.approx(26_577.29)
    assert replay(plan) == []
    assert "cable moves a day" in moves_sentence(plan)


def test_an_earlier_sweep_opens(earlier):
    (sweep,) = earlier.sweeps.all(stored_study(earlier).id)
    costs = {point.value: point.run.best_cost for point in sweep.points}
    assert costs == pytest.approx({1: 26_577.29, 1.1: 27_523.37})


def test_what_was_undone_deleted_or_pending_in_format_4_is_still_there(settings):
    shutil.copytree(STORED / "format-4", settings.home)
    workspace = Workspace(settings)
    stored = stored_study(workspace)
    (undone,) = [line for line in workspace.studies.history(stored.id) if line.undone]
    assert (undone.author, stored.redo_change) == ("Ann", undone.change)
    (deleted,) = workspace.runs.deleted()
    assert (deleted.item.label, deleted.deleted_by) == ("Spare", "Bo")
    workspace.runs.restore(deleted.item.id)
    assert workspace.runs.plan(deleted.item.id).found
    assert [task.title for task in workspace.tasks.pending()] == ["Building the workbook"]


@pytest.mark.parametrize("deleted_at", [None, 1])
def test_a_run_that_the_release_left_pending_goes_on_unless_its_study_is_deleted(
    settings, impatient, request, deleted_at
):
    path = shutil.copytree(STORED / "format-1", settings.home) / "workspace.db"
    with closing(sqlite3.connect(path)) as db, db:
        db.execute("UPDATE studies SET deleted_at = ?", (deleted_at,))
        run_id, job_id = db.execute("SELECT id, job_id FROM runs WHERE saved").fetchone()
        pending = "state = 'running', final = 0, headline = NULL, progress = '{}', ticket = 'old'"
        db.execute(f"UPDATE jobs SET {pending} WHERE id = ?", (job_id,))
    workspace = Workspace(settings)
    request.getfixturevalue("worker")
    run = finished(workspace, workspace.runs.get(run_id))
    assert run.state == ("cancelled" if deleted_at else "done")


KILLED_UPGRADE = """
import os, sqlite3, sys
from planner_core.runs.store.layout import upgrade

connection = sqlite3.connect(sys.argv[1], isolation_level=None)
connection.execute("PRAGMA cache_size = 1")  # so that half of the work reaches the disk
connection.set_trace_callback(lambda sql: sys.argv[2] in sql and os._exit(9))
upgrade(connection, 1)
"""


def dump(path):
    with closing(sqlite3.connect(path)) as db:
        return db.execute("PRAGMA user_version").fetchone(), list(db.iterdump())


@pytest.mark.parametrize("before", ["UPDATE history", "CREATE TABLE events", "COMMIT"])
def test_a_kill_in_the_upgrade_leaves_the_old_format_whole(settings, before):
    path = shutil.copytree(STORED / "format-1", settings.home) / "workspace.db"
    released = dump(path)
    assert subprocess.run([sys.executable, "-c", KILLED_UPGRADE, path, before]).returncode == 9
    assert dump(path) == released
    assert stored_study(Workspace(settings)).undo_change
    assert dump(path)[0] == (database.FORMAT,)


def test_what_the_release_had_undone_can_be_redone_and_outlives_an_edit(settings):
    path = shutil.copytree(STORED / "format-1", settings.home) / "workspace.db"
    with closing(sqlite3.connect(path)) as db, db:  # as its undo did
        db.execute("UPDATE studies SET step = step - 1 WHERE name = 'Stored study'")
    workspace = Workspace(settings)
    stored = stored_study(workspace)
    (undone,) = [line for line in workspace.studies.history(stored.id) if line.undone]
    assert stored.redo_change == undone.change

    workspace.studies.rename(stored.id, "Edited")
    assert workspace.studies.draft_at(stored.id, undone.step).settings["method"] == "robust"


def test_no_default_has_changed():
    """Stored studies, plans and their hashes leave defaults out, so a default is part of them.

    Add a new column's default to the file. To start new studies otherwise, change `blank_draft`.
    """
    now = {
        table: defaults
        for table in (SETTINGS, *TABLES)
        if (defaults := {c.name: c.default for c in columns(table) if not c.required})
    }
    assert now == json.loads((STORED / "defaults.json").read_text())


def test_a_backup_taken_in_a_run_restores_and_queues_it_again(
    workspace, worker, hooks, settings, tmp_path, impatient
):
    hooks.set("hold-2")
    done, pending = finished(workspace, submit(workspace, 1)), held(workspace, submit(workspace, 2))
    backup = shutil.copytree(settings.home / "plans", tmp_path / "backup" / "plans").parent
    with (
        closing(sqlite3.connect(settings.home / "workspace.db")) as source,
        closing(sqlite3.connect(backup / "workspace.db")) as target,
    ):
        source.backup(target)

    restored = Workspace(replace(settings, home=backup))
    assert restored.studies.all() == workspace.studies.all()
    assert restored.runs.plan(done.id).objective == done.best_cost
    until(lambda: restored.runs.get(pending.id).state == "queued")

"""Data folders as earlier versions left them. Add one with each new format; change none."""

import json
import shutil
import sqlite3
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


@pytest.fixture(params=range(1, database.FORMAT + 1))
def earlier(request, settings):
    shutil.copytree(STORED / f"format-{request.param}", settings.home)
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

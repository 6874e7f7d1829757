"""What is undone or deleted can be had back, and the history says who did it."""

import random
from dataclasses import replace

import pytest

from planner_core.plan.sweep import SweepRequest
from planner_core.runs.errors import NotFound
from planner_core.runs.store import history
from planner_core.runs.workspace import Workspace
from planner_core.study.draft import Draft
from tests.runs.running import finished, small, submit


def priced(price):
    return Draft({}, {"day": [{"price": price}]})


def save(studies, stored, price, author=""):
    return studies.save(stored.id, priced(price), stored.version, f"To {price}", author)


def deeds(workspace, study_id):
    return [(line.change, line.author) for line in reversed(workspace.studies.history(study_id))]


def test_three_undos_and_an_edit_leave_a_colleagues_changes_restorable(workspace):
    studies = workspace.studies
    stored = studies.create(priced(0))
    for price in (1, 2, 3):
        stored = save(studies, stored, price, "Planner A")
    for _ in range(3):
        assert stored.undo_author == "Planner A"
        stored = studies.undo(stored.id, stored.version, "Planner B")
    stored = save(studies, stored, 9, "Planner B")

    assert deeds(workspace, stored.id)[1:] == [
        *((f"To {price}", "Planner A") for price in (1, 2, 3)),
        *((f"Undid “To {price}”", "Planner B") for price in (3, 2, 1)),
        ("To 9", "Planner B"),
    ]
    undone = [line.step for line in studies.history(stored.id) if line.undone]
    assert [studies.draft_at(stored.id, step) for step in undone] == [*map(priced, (3, 2, 1))]


def test_undo_and_redo_walk_as_on_a_stack_and_lose_no_version(workspace):
    studies, rng = workspace.studies, random.Random(1)
    stored = studies.create(priced(0))
    behind, ahead, made = [0], [], [0]
    for price in range(1, 80):
        move = rng.choice(["save", "undo", "undo", "redo"])
        if move == "save":
            stored = save(studies, stored, price)
            behind, ahead, made = [*behind, price], [], [*made, price]
        else:
            stored = getattr(studies, move)(stored.id, stored.version)
            if move == "undo" and behind[1:]:
                ahead.append(behind.pop())
            elif move == "redo" and ahead:
                behind.append(ahead.pop())
        assert stored.draft == priced(behind[-1])
        assert stored.redo_change == (f"To {ahead[-1]}" if ahead else None)
    versions = [line for line in reversed(studies.history(stored.id)) if line.step is not None]
    assert [(studies.draft_at(stored.id, line.step), line.undone) for line in versions] == [
        (priced(price), price not in behind) for price in made
    ]


def test_an_undone_version_outlasts_the_reach_of_undo_for_a_time(workspace, monkeypatch):
    monkeypatch.setattr(history, "UNDO_STEPS", 2)
    studies = workspace.studies
    theirs = save(studies, studies.create(priced(0)), 1)
    stored = studies.undo(theirs.id, theirs.version)
    for price in range(2, 8):
        stored = save(studies, stored, price)
    assert studies.draft_at(stored.id, theirs.step) == priced(1)

    monkeypatch.setattr(history, "KEEP_DAYS", -1)
    save(studies, stored, 8)
    with pytest.raises(NotFound, match="no longer kept"):
        studies.draft_at(stored.id, theirs.step)


def test_only_the_latest_events_are_kept(workspace, monkeypatch):
    monkeypatch.setattr(history, "EVENTS", 2)
    for author in ("Planner A", "Planner B"):
        workspace.studies.delete("town", author)
        workspace.studies.delete("town", "Too late")
        assert workspace.studies.load("town").deleted_by == author
        workspace.studies.restore("town", author)
    assert deeds(workspace, "town") == [
        ("Created", ""),
        ("Deleted the study", "Planner B"),
        ("Restored the study", "Planner B"),
    ]


def test_a_deleted_run_keeps_its_plan_until_it_is_purged(workspace, worker, settings, monkeypatch):
    runs = workspace.runs
    run, _ = (finished(workspace, submit(workspace, penalty)) for penalty in (1, 2))
    runs.set_label(run.id, "Board", "Planner A")
    runs.set_saved(run.id, True, "Planner A")
    runs.set_saved(run.id, False, "Planner B")
    runs.delete(run.id, "Planner B")
    Workspace(replace(settings, cache_mb=0)).tidy()

    assert (runs.all(run.study_id), runs.current(run.study_id)) == ([], None)
    assert [(d.item.id, d.deleted_by) for d in runs.deleted()] == [(run.id, "Planner B")]
    with pytest.raises(NotFound, match="Planner B has deleted this run"):
        runs.get(run.id)
    assert runs.submit(run.study_id).id != run.id

    runs.restore(run.id, "Planner A")
    assert runs.plan(run.id).objective == run.best_cost
    assert deeds(workspace, run.study_id)[1:] == [
        ("Labelled a run as “Board”", "Planner A"),
        ("Saved the run “Board”", "Planner A"),
        ("Stopped saving the run “Board”", "Planner B"),
        ("Deleted the run “Board”", "Planner B"),
        ("Restored the run “Board”", "Planner A"),
    ]

    runs.delete(run.id)
    monkeypatch.setattr(history, "KEEP_DAYS", -1)
    workspace.tidy()
    assert runs.deleted() == []
    with pytest.raises(NotFound):
        runs.restore(run.id)


def test_a_pending_run_comes_back_cancelled(workspace):
    run = submit(workspace)
    workspace.runs.delete(run.id)
    assert workspace.queue().queued == 0
    workspace.tidy()
    workspace.runs.restore(run.id)
    assert workspace.runs.get(run.id).state == "cancelled"
    assert workspace.runs.again(run.id).pending


def test_a_deleted_sweep_comes_back_with_the_runs_that_went_with_it(workspace, monkeypatch):
    study_id = workspace.studies.create(small()).id
    sweep = workspace.sweeps.start(study_id, SweepRequest("penalty", (1, 2, 3)))
    saved, earlier, other = (point.run.id for point in sweep.points)
    workspace.runs.set_saved(saved)
    workspace.runs.delete(earlier)
    workspace.sweeps.delete(sweep.id, "Planner B")
    assert workspace.sweeps.all(study_id) == []
    assert [(d.item.id, d.deleted_by) for d in workspace.sweeps.deleted()] == [
        (sweep.id, "Planner B")
    ]
    assert [d.item.id for d in workspace.runs.deleted()] == [earlier]

    workspace.sweeps.restore(sweep.id)
    assert [point.run.id for point in workspace.sweeps.get(sweep.id).points] == [saved, other]

    workspace.sweeps.delete(sweep.id)
    monkeypatch.setattr(history, "KEEP_DAYS", -1)
    workspace.tidy()
    assert workspace.sweeps.deleted() == []
    assert [run.id for run in workspace.runs.all(sweeps=True)] == [saved]

"""Long runs make way for short ones, and runs that nobody wants any more end."""

import math

import pytest

from planner_core.plan.sweep import SweepRequest
from planner_core.runs.errors import Conflict
from planner_core.runs.queue import turns
from planner_core.runs.queue.broker import LONG, MADE_WAY, NEW, SWEEP
from planner_core.runs.workspace import Workspace
from tests.runs.running import finished, held, parents, small, submit, until


def edit(workspace, study_id, penalty):
    version = workspace.studies.load(study_id).version
    workspace.studies.save(study_id, small(penalty=penalty), version, "Edited")


def test_a_small_plan_comes_while_endless_runs_fill_every_place(
    workspace, worker, hooks, settings, monkeypatch
):
    monkeypatch.setattr(turns, "SURE_S", 0.5)
    monkeypatch.setattr(turns, "LONG_S", math.inf)
    penalties = range(1, settings.worker_slots + turns.SPARE_PLACES + 1)
    hooks.set(*(f"{how}-{n}" for n in penalties for how in ("hold", "deaf")))
    endless = [held(workspace, submit(workspace, n)) for n in penalties]

    assert finished(workspace, submit(Workspace(settings), 99)).has_plan
    assert all(workspace.runs.get(run.id).pending for run in endless)

    for n in penalties:
        hooks.clear(f"hold-{n}")
    assert all(finished(workspace, run).has_plan for run in endless)
    assert [len(hooks.solves(n)) for n in penalties] == [1, 1, 1, 2]


@pytest.mark.parametrize(
    ("waiting", "elapsed_s", "leaving"),
    [
        (NEW, [900, 900, 9, 1], [None] * 4),
        (NEW, [900, 900, 9, 9], [None, None, None, MADE_WAY]),
        (NEW, [900, 900, 900, 1], [None, None, LONG, None]),
        (MADE_WAY, [900, 900, 9], [None] * 3),
        (MADE_WAY, [900, 900, 900], [None, None, LONG]),
        (LONG, [900, 900], [None] * 2),
        (SWEEP, [900, 900, 900], [None] * 3),
    ],
)
def test_only_a_task_in_a_spare_place_makes_way(waiting, elapsed_s, leaving):
    taken = [turns.Turn("", NEW, elapsed_s=each) for each in elapsed_s]
    assert not turns.may_start(waiting, taken, slots=2)
    for _ in range(2):
        turns.make_way(waiting, taken, slots=2)
    assert [turn.leave_with for turn in taken] == leaving


def test_a_superseded_automatic_run_ends_whoever_edits(workspace, worker, hooks, settings):
    hooks.set("hold-1", "deaf-1")
    stored = workspace.studies.create(small(penalty=1))
    run = held(workspace, workspace.runs.submit(stored.id, automatic=True))
    colleague = Workspace(settings)
    colleague.studies.rename(stored.id, "Only renamed")
    colleague.sync()
    assert workspace.runs.get(run.id).pending

    edit(colleague, stored.id, 2)
    until(lambda: colleague.sync() or hooks.solves(1)[0] not in parents())
    assert workspace.runs.all(stored.id) == []


@pytest.mark.parametrize(
    "take_up",
    [
        lambda runs, run: runs.submit(run.study_id),
        lambda runs, run: runs.set_label(run.id, "Mine"),
        lambda runs, run: runs.set_saved(run.id),
    ],
)
def test_an_automatic_run_that_somebody_took_up_outlives_an_edit(workspace, take_up):
    stored = workspace.studies.create(small(penalty=1))
    take_up(workspace.runs, run := workspace.runs.submit(stored.id, automatic=True))
    assert workspace.runs.submit(stored.id, automatic=True).id == run.id
    edit(workspace, stored.id, 2)
    workspace.sync()
    assert workspace.runs.get(run.id).pending


def test_deleting_a_study_cancels_its_runs_and_no_others(workspace, worker, hooks):
    hooks.set("hold-1", "deaf-1", "hold-2", "hold-3")
    run = held(workspace, submit(workspace, 1))
    sweep = workspace.sweeps.start(run.study_id, SweepRequest("penalty", (2, 3)))
    shared = submit(workspace, 2)

    workspace.studies.delete(run.study_id)
    until(lambda: workspace.sync() or hooks.solves(1)[0] not in parents())
    assert {each.state for each in workspace.runs.all(run.study_id, sweeps=True)} == {"cancelled"}
    assert not workspace.sweeps.get(sweep.id).pending
    with pytest.raises(Conflict, match="deleted"):
        workspace.runs.submit(run.study_id)
    hooks.clear("hold-2")
    assert finished(workspace, shared).has_plan

"""Long runs make way for short ones, and runs that nobody wants any more end."""

import math

import pytest

from planner_core.plan.sweep import SweepRequest
from planner_core.runs.errors import Conflict
from planner_core.runs.queue import turns
from planner_core.runs.queue.broker import NEW, SWEEP, TIER
from planner_core.runs.workspace import Workspace
from tests.runs.running import finished, held, parents, small, submit, until


def edit(workspace, study_id, penalty):
    version = workspace.studies.load(study_id).version
    workspace.studies.save(study_id, small(penalty=penalty), version, "Edited")


def test_a_small_plan_comes_while_endless_runs_fill_every_place(
    workspace, worker, hooks, settings, monkeypatch
):
    monkeypatch.setattr(turns, "ALLOWANCES_S", (0.5, math.inf, math.inf))
    penalties = range(1, settings.worker_slots + turns.SPARE_PLACES + 1)
    hooks.set(*(f"{how}-{n}" for n in penalties for how in ("hold", "deaf")))
    endless = [held(workspace, submit(workspace, n)) for n in penalties]

    assert finished(workspace, submit(Workspace(settings), 99)).has_plan
    assert all(workspace.runs.get(run.id).pending for run in endless)

    for n in penalties:
        hooks.clear(f"hold-{n}")
    assert all(finished(workspace, run).has_plan for run in endless)
    assert [len(hooks.solves(n)) for n in penalties] == [1, 1, 2, 1]


@pytest.mark.parametrize(
    ("waiting", "elapsed_s", "leaving"),
    [
        (NEW, [900, 900, 1, 1], None),
        (NEW, [900, 900, 9, 1], 2),
        (NEW, [900, 900, 9, 30], 3),
        (NEW - TIER, [900, 900, 9, 9], None),
        (NEW - TIER, [900, 900, 30, 9], 2),
        (TIER, [900, 900, 30, 900], 3),
        (SWEEP + 1, [900, 900], None),
        (SWEEP, [900] * 4, None),
    ],
)
def test_only_a_lower_tier_in_a_spare_place_makes_way(waiting, elapsed_s, leaving):
    taken = [turns.Turn("", NEW + 1, elapsed_s=each) for each in elapsed_s]
    assert not turns.may_start(waiting, taken, slots=2)
    for _ in range(2):
        turns.make_way(waiting, taken, slots=2)
    assert [turn.must_leave for turn in taken] == [n == leaving for n in range(len(taken))]


def test_a_task_that_made_way_goes_before_older_and_longer_ones():
    def back_with(asked_at, elapsed_s):
        return turns.Turn("", NEW + asked_at, elapsed_s=elapsed_s).priority

    assert NEW > back_with(2e9, 6) > back_with(1e9, 6) > back_with(3e9, 21) > back_with(4e9, 61)
    again = turns.Turn("", back_with(2e9, 21), elapsed_s=1)
    assert again.priority == again.began_with


def test_a_sweep_takes_a_spare_place_and_gives_it_up():
    taken = [turns.Turn("", NEW + 1, elapsed_s=900) for _ in range(3)]
    assert turns.may_start(SWEEP, taken, slots=2)
    taken.append(turns.Turn("", SWEEP))
    turns.make_way(NEW, taken, slots=2)
    assert (taken[3].must_leave, taken[3].priority) == (True, SWEEP)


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

"""Runs through a real worker on the SQLite queue."""

import errno
import os
from dataclasses import replace

import pytest

from planner_core import solve
from planner_core.runs import ledger
from planner_core.runs.errors import NotFound, QueueFull, StorageError, WorkspaceError
from planner_core.runs.store import jobs
from planner_core.runs.workspace import Workspace
from tests.runs.running import finished, held, parents, small, submit, until


def test_a_run_is_solved_once_and_then_instant_under_each_studys_name(workspace, worker, hooks):
    run = finished(workspace, submit(workspace, name="First"))
    assert (run.state, run.cached, run.headline.status) == ("done", False, "optimal")
    assert run.best_cost == pytest.approx(solve(workspace.runs.study(run.id)).objective)
    assert workspace.runs.submit(run.study_id).id == run.id

    repeat = submit(workspace, name="Second", description="Mine")
    assert (repeat.state, repeat.cached, repeat.headline) == ("done", True, run.headline)
    named = workspace.runs.plan(repeat.id).study.settings
    assert (named.name, named.description) == ("Second", "Mine")
    assert workspace.runs.plan(run.id).study.settings.name == "First"
    assert len(hooks.solves(1)) == 1


def test_another_engine_version_solves_again(workspace, worker, monkeypatch):
    run = finished(workspace, submit(workspace))
    for module in (jobs, ledger):
        monkeypatch.setattr(module, "ENGINE_VERSION", module.ENGINE_VERSION + 1)
    assert workspace.runs.current(run.study_id) is None
    assert not submit(workspace).cached


def test_a_run_is_stale_once_more_than_the_name_has_changed(workspace):
    run = submit(workspace)
    stored = workspace.studies.rename(run.study_id, "Renamed")
    assert not workspace.runs.is_stale(run)

    edited = workspace.studies.save(stored.id, small(penalty=2), stored.version, "Edited")
    assert workspace.runs.is_stale(run)
    assert workspace.runs.current(stored.id) is None
    assert workspace.runs.study(run.id).settings.penalty == 1

    workspace.studies.undo(stored.id, edited.version)
    assert workspace.runs.current(stored.id).id == run.id


def test_with_no_worker_runs_wait_and_the_queue_says_why(workspace):
    run = submit(workspace)
    queue = workspace.queue()
    assert (run.state, queue.queued, queue.workers) == ("queued", 1, ())
    assert "No worker" in queue.trouble
    with pytest.raises(WorkspaceError, match="queued"):
        workspace.runs.plan(run.id)


def test_progress_shows_and_cancel_kills_a_solver_that_does_not_listen(workspace, worker, hooks):
    hooks.set("hold-1", "deaf-1")
    run = held(workspace, submit(workspace))
    assert (run.state, run.gap) == ("running", 0.25)
    assert run.best_cost > 0
    until(lambda: workspace.runs.get(run.id).elapsed_s > run.elapsed_s)
    queue = workspace.queue()
    assert (queue.running, queue.workers[0].busy, queue.trouble) == (1, 1, "")

    workspace.runs.cancel(run.id)
    assert workspace.runs.get(run.id).state == "cancelled"
    until(lambda: hooks.solves(1)[0] not in parents())

    hooks.clear("hold-1")
    assert finished(workspace, workspace.runs.again(run.id)).has_plan


def test_a_run_cancelled_in_the_queue_is_never_solved(workspace, hooks, request):
    cancelled, other = submit(workspace, 1), submit(workspace, 2)
    workspace.runs.stop(cancelled.id)
    request.getfixturevalue("worker")
    assert finished(workspace, other).state == "done"
    assert (workspace.runs.get(cancelled.id).state, hooks.solves(1)) == ("cancelled", [])


def test_equal_pending_runs_share_a_solve_that_one_cancel_does_not_end(workspace, worker, hooks):
    hooks.set("hold-1")
    mine, theirs = held(workspace, submit(workspace)), submit(workspace)
    workspace.runs.cancel(mine.id)
    hooks.clear("hold-1")
    assert finished(workspace, theirs).headline.status == "optimal"
    assert workspace.runs.get(mine.id).state == "cancelled"
    assert len(hooks.solves(1)) == 1


def test_a_stopped_plan_is_kept_only_for_the_one_who_stopped_it(workspace, worker, hooks):
    hooks.set("hold-1")
    mine, theirs = held(workspace, submit(workspace)), submit(workspace)
    workspace.runs.stop(mine.id)
    assert finished(workspace, mine).has_plan
    assert workspace.runs.plan(mine.id).status == "time_limit"
    assert workspace.runs.get(theirs.id).pending

    hooks.clear("hold-1")
    assert finished(workspace, theirs).headline.status == "optimal"
    assert workspace.runs.submit(mine.study_id).headline.status == "optimal"
    assert workspace.runs.current(mine.study_id).headline.status == "optimal"


def test_a_plan_cut_by_its_time_limit_is_not_served_again(workspace, worker, hooks):
    hooks.set("cut-1")
    cut = finished(workspace, submit(workspace))
    assert cut.headline.status == "time_limit"
    hooks.clear("cut-1")
    again = finished(workspace, workspace.runs.submit(cut.study_id))
    assert (again.cached, again.headline.status) == (False, "optimal")


def test_a_solver_that_fails_gives_a_reason_and_the_worker_goes_on(workspace, worker, hooks):
    hooks.set("crash-1", "raise-2")
    crashed, raised, sound = (finished(workspace, submit(workspace, n)) for n in (1, 2, 3))
    assert (crashed.state, raised.state, sound.state) == ("failed", "failed", "done")
    assert "status 7" in crashed.reason
    assert "made to fail" in raised.reason
    assert workspace.runs.current(crashed.study_id).id == crashed.id


def test_a_study_with_no_plan_is_done_and_says_why(workspace, worker):
    bus_route = workspace.studies.create(small("route-too-long"))
    run = finished(workspace, workspace.runs.submit(bus_route.id))
    assert (run.state, run.has_plan, run.headline.status) == ("done", False, "infeasible")
    assert workspace.runs.plan(run.id).causes


@pytest.mark.parametrize("damage", [lambda p: p.write_bytes(p.read_bytes()[:-40]), os.unlink])
def test_a_damaged_cache_entry_gives_a_message_and_is_solved_again(
    workspace, worker, settings, damage
):
    run = finished(workspace, submit(workspace))
    damage(next((settings.home / "plans").iterdir()))
    with pytest.raises(StorageError, match="damaged or missing"):
        workspace.runs.plan(run.id)
    assert workspace.runs.get(run.id).state == "expired"
    assert workspace.runs.current(run.study_id) is None

    finished(workspace, workspace.runs.again(run.id))
    assert workspace.runs.plan(run.id).objective == pytest.approx(run.best_cost)


def test_a_plan_that_does_not_fit_on_the_disk_fails_its_run(
    workspace, worker, settings, monkeypatch
):
    def no_space(_):
        raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))

    monkeypatch.setattr(os, "fsync", no_space)
    run = finished(workspace, submit(workspace))
    assert run.state == "failed"
    assert "No space left" in run.reason
    assert list((settings.home / "plans").iterdir()) == []


def test_the_cache_is_bounded_but_keeps_saved_runs(workspace, worker, settings):
    saved, older, last = (finished(workspace, submit(workspace, n)) for n in (1, 2, 3))
    workspace.runs.set_saved(saved.id)
    workspace.runs.set_label(saved.id, " For the board ")
    workspace.tidy()
    assert [run.state for run in workspace.runs.all()] == ["done"] * 3

    Workspace(replace(settings, cache_mb=0)).tidy()
    assert [run.state for run in workspace.runs.all()] == ["done", "expired", "done"]
    assert len(list((settings.home / "plans").iterdir())) == 2
    assert workspace.runs.get(older.id).headline == older.headline
    assert workspace.runs.get(saved.id).label == "For the board"
    assert workspace.runs.plan(saved.id).found


def test_a_full_queue_refuses_new_content_until_there_is_room(workspace, monkeypatch):
    monkeypatch.setattr(jobs, "MAX_PENDING_RUNS", 2)
    first, _ = submit(workspace, 1), submit(workspace, 2)
    with pytest.raises(QueueFull, match="at most 2 single runs"):
        submit(workspace, 3)
    assert len(workspace.runs.all()) == 2

    workspace.runs.delete(first.id)
    assert submit(workspace, 3).pending
    with pytest.raises(NotFound):
        workspace.runs.get(first.id)

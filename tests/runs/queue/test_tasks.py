"""Questions, files and imports through a real worker: done once, kept, and never stuck."""

import time
from dataclasses import replace
from functools import partial

import pytest

from planner_core.questions.trials import Budget
from planner_core.questions.why import check_why
from planner_core.report.document import built_report
from planner_core.report.questions.answers import Known
from planner_core.report.workbook import workbook_bytes
from planner_core.runs import tasks
from planner_core.runs.errors import Conflict, QueueFull
from planner_core.runs.queue import calls
from planner_core.runs.reports import report_call
from planner_core.runs.workspace import Workspace
from planner_core.solver.engine import solve
from planner_core.study.files import draft_bytes, read_upload
from tests.runs.running import answered, finished, parents, small, submit, until
from tests.tiny import car, tiny

ZIP = partial(draft_bytes, small(), "zip")


@pytest.fixture(scope="module")
def plan():
    return solve(tiny(car(battery_kwh=20), repeating_day=True))


def test_an_answer_outlives_the_server_but_not_damage(workspace, worker, hooks, settings, plan):
    call = partial(check_why, plan)
    assert workspace.tasks.find(call) is None
    assert workspace.tasks.ask(call, "").id == workspace.tasks.ask(call, "").id
    task = answered(workspace, call)
    assert task.result.findings[0].shortfalls[0].cause == "battery"
    assert Workspace(settings).tasks.ask(call, "") == task
    assert len(hooks.solves("call")) == 1
    assert workspace.tasks.find(partial(check_why, solve(tiny(car())))) is None

    (path,) = (settings.home / "plans").iterdir()
    path.write_bytes(path.read_bytes()[:20])
    assert "damaged" in Workspace(settings).tasks.find(call).reason
    assert answered(workspace, call).result == task.result


def test_a_task_shows_progress_and_can_be_asked_again_after_a_cancel_or_a_crash(
    workspace, worker, hooks
):
    hooks.set("hold-call")
    key = workspace.tasks.ask(ZIP, "").key
    until(lambda: workspace.tasks.poll(key).stage == "Held")
    assert [task.done for task in workspace.tasks.pending()] == [0.5]
    workspace.tasks.cancel(key)
    until(lambda: hooks.solves("call")[0] not in parents())
    assert workspace.tasks.ask(ZIP, "", automatic=True).state == "cancelled"

    hooks.clear("hold-call")
    hooks.set("crash-call")
    assert "status 7" in answered(workspace, ZIP).reason
    assert len(hooks.solves("call")) == 3  # huey tried once more
    hooks.clear("crash-call")
    assert read_upload("a.zip", answered(workspace, ZIP).result).rows("nodes")

    refused = answered(workspace, partial(read_upload, "a.zip", b"no zip"))
    assert (refused.result, refused.problems[0].table) == (None, "a.zip")


@pytest.fixture
def little_memory(settings, chargeplan):
    chargeplan("worker", TASK_MEMORY_MB=300)


def test_running_out_of_memory_gives_a_message_and_the_worker_goes_on(
    workspace, little_memory, hooks
):
    hooks.set("greedy-call", "greedy-1")
    assert "more than the 300 MB of memory" in answered(workspace, ZIP).reason
    assert "more than the 300 MB of memory" in finished(workspace, submit(workspace, 1)).reason
    assert finished(workspace, submit(workspace, 2)).has_plan


def test_an_automatic_task_ends_once_nobody_looks(workspace, monkeypatch):
    asked_for = partial(draft_bytes, small(), "xlsx")
    workspace.tasks.ask(ZIP, "", automatic=True)
    workspace.tasks.ask(asked_for, "")
    later = time.time() + 2 * tasks.UNWATCHED_S
    monkeypatch.setattr(time, "time", lambda: later)
    until(lambda: workspace.sync() or len(workspace.tasks.pending()) == 1)
    workspace.tidy()
    assert (workspace.tasks.find(ZIP), workspace.tasks.find(asked_for).pending) == (None, True)


def test_deleting_a_study_ends_its_tasks_and_frees_the_queue(workspace, settings, monkeypatch):
    monkeypatch.setattr(tasks, "MAX_PENDING", 1)
    workspace.tasks.ask(ZIP, "town")
    with pytest.raises(QueueFull):
        workspace.tasks.ask(partial(draft_bytes, small(), "xlsx"), "")
    workspace.studies.delete("town")
    workspace.tidy()
    assert (workspace.tasks.pending(), list((settings.home / "plans").iterdir())) == ([], [])


def test_a_new_name_needs_a_new_workbook_and_no_new_answer(plan):
    renamed = replace(plan, study=plan.study.with_settings(name="Other"))
    for function, is_same in ((check_why, True), (workbook_bytes, False)):
        keys = calls.key(partial(function, plan)), calls.key(partial(function, renamed))
        assert (keys[0] == keys[1]) == is_same


def test_a_report_takes_the_answers_that_are_there(workspace, worker):
    run = finished(workspace, submit(workspace))
    checks = answered(workspace, partial(check_why, workspace.runs.plan(run.id))).result
    assert report_call(workspace, run.id, questions=True).args[1].checks == checks


def test_a_built_report_stays_when_a_question_is_answered(workspace, worker):
    run = finished(workspace, submit(workspace))
    built = answered(workspace, report_call(workspace, run.id, questions=True))
    answered(workspace, partial(check_why, workspace.runs.plan(run.id)))
    assert built.settled
    assert workspace.tasks.find(report_call(workspace, run.id, questions=True)) == built


def test_a_report_that_ran_out_of_time_is_not_complete():
    assert not built_report(solve(tiny(car())), Known(), Budget(0)).complete


def test_a_deleted_study_gets_no_task_and_ends_none_of_another(workspace):
    one, other = (workspace.studies.create(small()).id for _ in range(2))
    own = partial(draft_bytes, small(penalty=2), "zip")
    for call, study_id in ((ZIP, one), (ZIP, other), (own, one)):
        workspace.tasks.ask(call, study_id)
    workspace.studies.delete(one)
    assert workspace.tasks.find(ZIP).pending
    with pytest.raises(Conflict, match="deleted"):
        workspace.tasks.ask(own, one, automatic=True)


def test_a_cancelled_task_says_by_whom(workspace):
    workspace.tasks.cancel(workspace.tasks.ask(ZIP, "").key, "Bo")
    assert workspace.tasks.find(ZIP).reason == "was cancelled by Bo."

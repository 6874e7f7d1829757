"""The server's side of the queue, with the test playing the worker."""

import json
import os
import pickle
import sqlite3
from contextlib import closing

import pytest

from planner_core.runs.queue import dispatch
from planner_core.runs.queue.broker import VERSION, Broker, Heartbeat, Report
from planner_core.runs.queue.worker import trim_blocks
from tests.runs.running import submit, until


@pytest.fixture
def broker(settings, monkeypatch):
    monkeypatch.setattr(dispatch, "MISSING_S", 0)
    monkeypatch.setattr(dispatch, "PAUSE_S", 0)
    return Broker(settings)


def claim(broker, beat=0):
    ticket = broker.huey.dequeue().id
    broker.beat("id", Heartbeat("host", VERSION, 2, beat, {ticket: {"stage": "Starting"}}))
    return ticket


def queue_sql(settings, statement, *values):
    with closing(sqlite3.connect(settings.home / "queue.db")) as db, db:
        return db.execute(statement, values).fetchall()


def test_a_run_that_keeps_losing_its_worker_fails_with_a_reason(workspace, broker, settings):
    run = submit(workspace)
    seen = []
    for _ in range(dispatch.MAX_LOSSES):
        claim(broker)
        assert workspace.runs.get(run.id).state == "running"
        broker.forget("id")
        seen.append(workspace.runs.get(run.id))
    assert [run.state for run in seen] == ["queued", "queued", "failed"]
    assert "started again" in seen[0].reason
    assert "lost 3 times" in seen[-1].reason
    assert queue_sql(settings, "SELECT * FROM kv") == []


def test_a_silent_worker_is_given_up_and_its_late_report_ignored(
    workspace, broker, settings, monkeypatch
):
    run = submit(workspace)
    ticket = claim(broker)
    assert workspace.runs.get(run.id).worker == "host"
    monkeypatch.setattr(dispatch, "SILENT_S", 0.1)
    until(lambda: workspace.runs.get(run.id).state == "queued")
    assert (workspace.queue().workers, broker.get("input", ticket)) == ((), None)

    broker.huey.put_result(ticket, Report("host", error="Too late."))
    assert (workspace.runs.get(run.id).state, broker.reports().get(ticket)) == ("queued", None)


def test_an_emptied_queue_is_filled_again(workspace, broker, settings):
    submit(workspace)
    queue_sql(settings, "DELETE FROM task")
    queue_sql(settings, "DELETE FROM kv")
    workspace.sync()
    assert broker.get("input", broker.huey.dequeue().id)


def test_a_damaged_report_fails_only_its_own_run(workspace, broker, settings):
    other, damaged = submit(workspace, 1), submit(workspace, 2)
    broker.huey.put_result(ticket := claim(broker), Report("host"))
    queue_sql(settings, "UPDATE kv SET value = x'ff' WHERE key IN (?, 'id')", ticket)
    assert "report was damaged" in workspace.runs.get(damaged.id).reason
    assert workspace.runs.get(other.id).state == "queued"


def test_only_data_crosses_the_queue(workspace, broker, settings):
    submit(workspace)
    ((task,),) = queue_sql(settings, "SELECT data FROM task")
    assert json.loads(task)["args"] == ["plan"]
    queue_sql(settings, "UPDATE task SET data = ?", pickle.dumps(broker.waiting()))
    assert broker.huey.dequeue().id == "damaged"


def test_a_cancelled_run_is_revoked_and_leaves_nothing_behind(workspace, broker, settings):
    workspace.runs.cancel(submit(workspace).id)
    assert broker.huey.is_revoked(broker.huey.dequeue())
    workspace.sync()
    assert queue_sql(settings, "SELECT * FROM kv") == []


def test_a_worker_of_another_version_is_not_counted(workspace, broker):
    broker.beat("id", Heartbeat("host", "0_0", 2, 0, {}))
    queue = workspace.queue()
    assert queue.workers == ()
    assert "another version" in queue.trouble


def test_a_damaged_queue_is_reported_and_studies_can_still_be_saved(workspace, settings):
    (settings.home / "queue.db").write_text("not a database " * 100)
    assert submit(workspace).state == "queued"
    assert "queue cannot be used" in workspace.queue().trouble


def test_the_blocks_used_longest_ago_are_trimmed(tmp_path):
    for age, name in enumerate(["new", "a/recent", "a/old", "oldest"]):
        (path := tmp_path / name).parent.mkdir(exist_ok=True)
        path.write_bytes(bytes(5000))
        os.utime(path, (0, 1000 - age))
    trim_blocks(tmp_path, 12_000)
    assert {path.name for path in tmp_path.rglob("*") if path.is_file()} == {"new", "recent"}

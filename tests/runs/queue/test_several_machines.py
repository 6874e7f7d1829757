"""A real Redis, and workers that share no folder with the server or with each other."""

import subprocess
from contextlib import suppress
from dataclasses import replace

import pytest
import redis

from planner_core import solve
from planner_core.plan.sweep import SweepRequest
from planner_core.runs.reports import report_call
from planner_core.runs.workspace import Workspace
from tests.runs.running import (
    answered,
    finished,
    free_port,
    held,
    parents,
    small,
    submit,
    until,
    worker_pid,
)


class Redis:
    def __init__(self, program, folder):
        port = free_port()
        self.url = f"redis://127.0.0.1:{port}/0"
        self.client = redis.Redis.from_url(self.url)
        self._command = [program, "--bind", "127.0.0.1", "--port", str(port), "--save", ""]
        self._folder = folder
        self.start()

    def start(self):
        self._process = subprocess.Popen(self._command, cwd=self._folder, stdout=subprocess.DEVNULL)
        until(self._answers)

    def kill(self):
        self._process.kill()
        self._process.wait()

    def _answers(self):
        with suppress(redis.ConnectionError):
            return self.client.ping()


@pytest.fixture
def redis_server(redis_server_path, tmp_path):
    server = Redis(redis_server_path, tmp_path)
    yield server
    server.kill()


@pytest.fixture
def workspace(settings, redis_server, impatient):
    return Workspace(replace(settings, redis_url=redis_server.url))


def test_a_worker_killed_in_a_sweep_loses_no_result(
    workspace, redis_server, chargeplan, hooks, tmp_path
):
    homes = [tmp_path / "first", tmp_path / "second"]
    workers = [chargeplan("worker", HOME=home, REDIS_URL=redis_server.url) for home in homes]
    until(lambda: len(workspace.queue().workers) == 2)
    hooks.set("hold-20")
    penalties = (10, 20, 500, 1000, 5000, 10_000)
    stored = workspace.studies.create(small("hosting-overload"))
    sweep = workspace.sweeps.start(stored.id, SweepRequest("penalty", penalties))

    pid = worker_pid(held(workspace, sweep.points[1].run).worker)
    (killed,) = [worker for worker in workers if worker.pid == pid]
    killed.kill()
    until(lambda: hooks.solves(20)[0] not in parents())
    hooks.clear("hold-20")
    until(lambda: not workspace.sweeps.get(sweep.id).pending)

    points = workspace.sweeps.get(sweep.id).points
    assert tuple(point.value for point in points) == penalties
    for point in points:
        plan = workspace.runs.plan(point.run.id)
        local = solve(stored.study.with_settings(penalty=point.value))
        assert (plan.design, plan.objective) == (local.design, pytest.approx(local.objective))
    assert [len(hooks.solves(penalty)) for penalty in penalties] == [1, 2, 1, 1, 1, 1]
    assert len(workspace.queue().workers) == 1
    assert {path.name for home in homes for path in home.glob("*")} <= {"blocks"}
    assert redis_server.client.keys("*tickets") == []


def test_a_worker_on_another_data_folder_builds_a_report(
    workspace, redis_server, chargeplan, tmp_path
):
    chargeplan("worker", HOME=tmp_path / "far", REDIS_URL=redis_server.url)
    run = finished(workspace, submit(workspace, name="Far away"))
    report = answered(workspace, report_call(workspace, run.id, questions=True)).result
    report = report.html.decode()
    assert "Far away" in report
    assert "<svg" in report
    assert {path.name for path in (tmp_path / "far").glob("*")} <= {"blocks"}
    assert redis_server.client.keys("*tickets") == []


def test_runs_outlast_a_redis_that_restarts_empty(workspace, redis_server, chargeplan, hooks):
    chargeplan("worker", REDIS_URL=redis_server.url)
    hooks.set("hold-1")
    running = held(workspace, submit(workspace, 1))

    redis_server.kill()
    waiting = submit(workspace, 2)
    assert "queue cannot be used" in until(lambda: workspace.queue().trouble)

    redis_server.start()
    hooks.clear("hold-1")
    assert finished(workspace, running).headline.status == "optimal"
    assert finished(workspace, waiting).headline.status == "optimal"

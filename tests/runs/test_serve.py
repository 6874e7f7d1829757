"""`chargeplan serve` as a process, and its settings."""

import os
import signal
import socket

import pytest
from typer.testing import CliRunner

from planner_core.cli import app
from planner_core.runs.environment import Environment, environment
from planner_core.runs.errors import WorkspaceError
from planner_core.runs.supervisor import require_login_if_shared
from tests.runs.running import (
    descendants,
    finished,
    free_port,
    held,
    parents,
    submit,
    until,
    worker_pid,
)


def serve(chargeplan):
    port = free_port()
    server = chargeplan("serve", "--port", port)
    assert server.stdout.readline() == f"Chargeplan is at http://127.0.0.1:{port}\n"
    return server


def test_a_server_killed_in_a_run_leaves_no_child_and_finishes_it_after_a_restart(
    workspace, chargeplan, hooks
):
    server = serve(chargeplan)
    done = finished(workspace, submit(workspace, 1))
    hooks.set("hold-2", "deaf-2")
    running = held(workspace, submit(workspace, 2))
    children = descendants(server.pid)
    assert len(children) >= 3  # the dashboard, the worker and its solver

    server.kill()
    until(lambda: not children & parents().keys())
    hooks.clear("hold-2")
    server = serve(chargeplan)
    # With no page open, the server itself queues the run again.
    until(lambda: len(hooks.solves(2)) == 2)
    assert finished(workspace, running).headline.status == "optimal"
    assert workspace.runs.plan(done.id).objective == done.best_cost

    children = descendants(server.pid)
    server.terminate()
    assert server.wait() == 0
    assert not (hooks.folder / "outside-call").exists()
    assert not children & parents().keys()


def test_a_dead_worker_is_replaced(workspace, chargeplan, hooks, impatient):
    server = serve(chargeplan)
    hooks.set("hold-1")
    run = held(workspace, submit(workspace))
    assert worker_pid(run.worker) in descendants(server.pid)
    os.kill(worker_pid(run.worker), signal.SIGKILL)
    until(lambda: hooks.solves(1)[0] not in parents())
    hooks.clear("hold-1")
    after = finished(workspace, run)
    assert after.has_plan
    assert after.worker != run.worker


def test_a_port_in_use_is_named():
    with socket.create_server(("127.0.0.1", 0)) as taken:
        port = taken.getsockname()[1]
        result = CliRunner().invoke(app, ["serve", "--port", str(port)])
    assert result.exit_code == 2
    assert f"port {port}: Address already in use" in result.output


@pytest.mark.parametrize(
    ("number", "cause"),
    [
        (10048, "Address already in use"),
        (10013, "Permission denied"),
        (10049, "Cannot assign requested address"),
        (11001, "Unknown address"),
        (socket.EAI_NONAME, "Unknown address"),
    ],
)
def test_the_cause_is_named_on_windows_too(monkeypatch, number, cause):
    def refuse(*_, **__):
        raise OSError(number, "")

    monkeypatch.setattr(socket, "create_server", refuse)
    result = CliRunner().invoke(app, ["serve", "--port", "8600"])
    assert f"port 8600: {cause}." in result.output


@pytest.mark.parametrize(
    ("host", "public_url"),
    [("0.0.0.0", ""), ("::", ""), ("", ""), ("planning", ""), ("127.0.0.1", "https://a.test/b")],
)
def test_a_shared_server_needs_a_login_or_an_opt_in(tmp_path, host, public_url):
    with pytest.raises(WorkspaceError, match="CHARGEPLAN_ALLOW_ANONYMOUS=1"):
        require_login_if_shared(Environment(tmp_path, public_url=public_url), host)
    require_login_if_shared(Environment(tmp_path, public_url=public_url, password="x"), host)
    require_login_if_shared(
        Environment(tmp_path, public_url=public_url, allow_anonymous=True), host
    )


@pytest.mark.parametrize(
    ("name", "value"),
    [
        ("CACHE_MB", "lots"),
        ("CACHE_MB", "0"),
        ("WORKER_SLOTS", "1"),
        ("TASK_MEMORY_MB", "2"),
        ("REDIS_URL", "localhost:6379"),
        ("REDIS_URL", "redis://localhost:port"),
        ("PUBLIC_URL", "planning.test"),
        ("PUBLIC_URL", "https://"),
        ("PUBLIC_URL", "https://[planning"),
        ("TILE_URL", "tiles"),
        ("ALLOW_ANONYMOUS", "perhaps"),
        ("OIDC_CLIENT_ID", "only this"),
    ],
)
def test_a_bad_setting_is_named(monkeypatch, name, value):
    monkeypatch.setenv(f"CHARGEPLAN_{name}", value)
    with pytest.raises(WorkspaceError, match=f"CHARGEPLAN_{name}"):
        environment()


def test_blank_settings_are_unset_and_secrets_are_not_printed(monkeypatch):
    monkeypatch.setenv("CHARGEPLAN_CACHE_MB", " ")
    monkeypatch.setenv("CHARGEPLAN_PASSWORD", "hush")
    monkeypatch.setenv("CHARGEPLAN_REDIS_URL", "redis://:hush@localhost")
    monkeypatch.setenv("CHARGEPLAN_PUBLIC_URL", "https://planning.test/tools/chargeplan/")
    settings = environment()
    assert (settings.cache_mb, settings.base_path) == (2000, "/tools/chargeplan")
    assert "hush" not in repr(settings)

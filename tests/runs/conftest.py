import os
import subprocess
import sys
import threading
from dataclasses import dataclass
from pathlib import Path

import pytest

from planner_core.runs.environment import Environment
from planner_core.runs.queue import dispatch
from planner_core.runs.queue.worker import Worker
from planner_core.runs.workspace import Workspace


@dataclass
class Hooks:
    """Steers hooks/sitecustomize.py."""

    folder: Path

    def set(self, *names):
        for name in names:
            (self.folder / name).touch()

    def clear(self, name):
        (self.folder / name).unlink()

    def solves(self, penalty):
        """The processes that have begun to solve a study with this penalty."""
        log = self.folder / "solves"
        lines = [line.split() for line in log.read_text().splitlines()] if log.exists() else []
        return [int(pid) for key, pid in lines if key == str(penalty)]


@pytest.fixture
def hooks(tmp_path_factory, monkeypatch):
    folder = tmp_path_factory.mktemp("hooks")
    monkeypatch.setenv("TEST_HOOKS", str(folder))
    monkeypatch.setenv("PYTHONPATH", str(Path(__file__).with_name("hooks")), prepend=os.pathsep)
    return Hooks(folder)


@pytest.fixture
def settings(tmp_path):
    return Environment(tmp_path / "home", worker_slots=2)


@pytest.fixture
def workspace(settings):
    return Workspace(settings)


@pytest.fixture
def worker(settings, hooks):
    """A real worker on a thread, with real solving subprocesses."""
    stop = threading.Event()
    thread = threading.Thread(target=Worker(settings, stop).run)
    thread.start()
    yield
    stop.set()
    thread.join()


@pytest.fixture
def impatient(monkeypatch):
    """Notices a dead worker sooner."""
    monkeypatch.setattr(dispatch, "SILENT_S", 5)
    monkeypatch.setattr(dispatch, "MISSING_S", 1)
    monkeypatch.setattr(dispatch, "PAUSE_IN_TROUBLE_S", 0.1)


@pytest.fixture
def chargeplan(settings, tmp_path, hooks):
    """Starts the command from a folder that is not the checkout, and ends it after the test."""
    started = []

    def start(*arguments, **variables):
        variables = {"HOME": settings.home, "WORKER_SLOTS": 2, **variables}
        process = subprocess.Popen(
            [sys.executable, "-m", "planner_core", *map(str, arguments)],
            cwd=tmp_path,
            env=os.environ | {f"CHARGEPLAN_{k}": str(v) for k, v in variables.items()},
            stdout=subprocess.PIPE,
            text=True,
        )
        started.append(process)
        return process

    yield start
    for process in started:
        process.terminate()
    for process in started:
        process.communicate()

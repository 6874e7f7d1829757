"""Small studies, and ways to wait for and look at real processes."""

import socket
import time
from pathlib import Path

import psutil

from planner_core.study.files import read_draft

SMALL = Path(__file__).parents[1] / "studies" / "small"
# Generous, because a slow machine is no fault. Nothing waits this long unless it fails.
PATIENCE_S = 120


def small(folder="quarter-hour", **settings):
    return read_draft(SMALL / folder).with_settings(**settings)


def submit(workspace, penalty=1, **settings):
    """A run of a new study. The penalty is what the hooks know it by."""
    stored = workspace.studies.create(small(penalty=penalty).with_settings(**settings))
    return workspace.runs.submit(stored.id)


def until(condition):
    deadline = time.monotonic() + PATIENCE_S
    while not (value := condition()):
        assert time.monotonic() < deadline, "It never happened."
        time.sleep(0.03)
    return value


def finished(workspace, run):
    until(lambda: not workspace.runs.get(run.id).pending)
    return workspace.runs.get(run.id)


def answered(workspace, call, study_id=""):
    key = workspace.tasks.ask(call, study_id).key
    until(lambda: not workspace.tasks.poll(key).pending)
    return workspace.tasks.find(call)


def held(workspace, run):
    until(lambda: workspace.runs.get(run.id).stage == "Held")
    return workspace.runs.get(run.id)


def free_port():
    with socket.create_server(("127.0.0.1", 0)) as probe:
        return probe.getsockname()[1]


def parents():
    """Of every living process, by its id."""
    found = psutil.process_iter(["ppid", "status"])
    return {p.pid: p.info["ppid"] for p in found if p.info["status"] != psutil.STATUS_ZOMBIE}


def descendants(pid):
    children = [child for child, parent in parents().items() if parent == pid]
    return {*children, *(below for child in children for below in descendants(child))}


def worker_pid(name):
    return int(name.rpartition("(")[2].rstrip(")"))

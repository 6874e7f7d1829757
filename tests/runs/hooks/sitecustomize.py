"""Lets tests hold or break a solve or a save at a known point, instead of racing it.

Python runs this in every process that has this folder on PYTHONPATH. Tests steer it by making
files in the folder that TEST_HOOKS names; solves are told apart by their `penalty`.
"""

import os
import signal
import sys
import time
from dataclasses import replace
from pathlib import Path


def asked(name):
    return Path(os.environ["TEST_HOOKS"], name).exists()


def eat_memory(key):
    if asked(f"greedy-{key}"):
        eaten = b"x" * 350_000_000
        while eaten:
            time.sleep(1)


def hook_calls():
    """All tasks other than solves go by the name "call"."""
    from planner_core.runs.queue import calls

    real_perform = calls.perform

    def perform(data, tell, blocks):
        with Path(os.environ["TEST_HOOKS"], "solves").open("a") as log:
            print("call", os.getpid(), file=log)
        if asked("crash-call"):
            os._exit(7)
        eat_memory("call")
        while asked("hold-call"):
            tell({"stage": "Held", "done": 0.5})
            time.sleep(0.05)
        return real_perform(data, tell, blocks)

    calls.perform = perform


def hook_solves():
    from planner_core.solver import engine
    from planner_core.solver.progress import Progress

    real_solve = engine.solve

    def solve(study, *, progress=None, stop=None, cache_dir=None):
        if stop is None:  # a question's trial
            return real_solve(study, progress=progress, cache_dir=cache_dir)
        key = f"{study.settings.penalty:g}"
        with Path(os.environ["TEST_HOOKS"], "solves").open("a") as log:
            print(key, os.getpid(), file=log)
        if asked(f"crash-{key}"):
            os._exit(7)
        if asked(f"raise-{key}"):
            raise ArithmeticError("made to fail")
        eat_memory(key)
        plan = real_solve(study, progress=progress, cache_dir=cache_dir)
        progress(Progress("Held", 0, plan.objective, plan.bound, 0.25))
        while asked(f"hold-{key}"):
            if stop() and not asked(f"deaf-{key}"):
                return replace(plan, status="time_limit")
            time.sleep(0.02)
        return replace(plan, status="time_limit") if asked(f"cut-{key}") else plan

    engine.solve = solve


def hook_saves():
    from planner_core.runs.store import studies

    real_move = studies._move

    def move(*arguments):
        if asked("kill-in-save"):  # the history is written, and the study not yet
            os.kill(os.getppid(), signal.SIGKILL)
            os.kill(os.getpid(), signal.SIGKILL)
        real_move(*arguments)

    studies._move = move


def refuse_outside_calls(event, arguments):
    if event in ("socket.connect", "socket.getaddrinfo"):
        host = arguments[1][0] if event == "socket.connect" else arguments[0]
        if host != "127.0.0.1":
            Path(os.environ["TEST_HOOKS"], "outside-call").write_text(str(host))
            raise OSError("The server must call nothing outside.")


if "planner_core.runs.queue.solving" in sys.orig_argv:
    hook_solves()
    hook_calls()
elif "planner_ui.server" in sys.orig_argv:
    hook_saves()
    sys.addaudithook(refuse_outside_calls)

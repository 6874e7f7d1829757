"""Child processes that cannot outlive their parent, and the messages that they exchange.

A child watches its standard input, which the system closes however the parent ends.
"""

import json
import os
import signal
import subprocess
import sys
import threading
import time
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import IO, Any

Child = subprocess.Popen[bytes]

if sys.platform == "win32":
    _OWN_GROUP: dict[str, Any] = {"creationflags": subprocess.CREATE_NEW_PROCESS_GROUP}
    _STOP_SIGNALS = (signal.SIGINT, signal.SIGTERM, signal.SIGBREAK)
else:
    _OWN_GROUP: dict[str, Any] = {"process_group": 0}
    _STOP_SIGNALS = (signal.SIGINT, signal.SIGTERM)


def start(module: str, *arguments: str, capture: bool = False, quiet: bool = False) -> Child:
    """Run `python -m module`. Ctrl+C reaches only the parent, which ends its children in order."""
    return subprocess.Popen(
        # -P: files in the current folder must not stand in for our modules.
        [sys.executable, "-P", "-m", module, *arguments],
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE if capture else None,
        stderr=subprocess.DEVNULL if quiet else None,
        env=_environment(),
        **_OWN_GROUP,
    )


def _environment() -> dict[str, str]:
    """A child of a checkout must import that checkout, even if another copy is installed."""
    root = Path(__file__).parents[1]
    if not (root / "pyproject.toml").exists():
        return dict(os.environ)
    paths = filter(None, [str(root), os.environ.get("PYTHONPATH")])
    return {**os.environ, "PYTHONPATH": os.pathsep.join(paths)}


def end(*children: Child, grace_s: float = 0) -> None:
    """Let children end by themselves, then kill them."""
    for child in children:
        assert child.stdin
        with suppress(OSError):
            child.stdin.close()
    for child in children:
        with suppress(subprocess.TimeoutExpired):
            child.wait(grace_s)
        child.kill()
        child.wait()


def from_parent() -> IO[bytes]:
    """In a child, once: take the standard input over, and leave the null device in its place.

    On Windows, numpy and scipy hang as they load if a thread is waiting on the standard input.
    """
    pipe = os.fdopen(os.dup(0), "rb")
    null = os.open(os.devnull, os.O_RDONLY)
    os.dup2(null, 0)
    os.close(null)
    return pipe


def when_parent_ends(action: Callable[[], None], grace_s: float = 5) -> None:
    """In a child: start to wind down once the parent has gone, and exit soon in any case."""
    pipe = from_parent()

    def watch() -> None:
        while os.read(pipe.fileno(), 1024):
            pass
        action()
        time.sleep(grace_s)
        os._exit(1)

    threading.Thread(target=watch, daemon=True).start()


def stop_on_signals() -> threading.Event:
    """An event that Ctrl+C or a service manager's stop will set.

    Wait for it with a timeout: on Windows no signal interrupts a wait.
    """
    stop = threading.Event()
    for number in _STOP_SIGNALS:
        # From a thread, since the handler may interrupt a wait that holds the event's lock.
        signal.signal(number, lambda *_: threading.Thread(target=stop.set).start())
    return stop


def send(pipe: IO[bytes], message: dict[str, Any], payload: bytes = b"") -> None:
    header = json.dumps({**message, "bytes": len(payload)}, default=lambda value: value.item())
    pipe.write(header.encode() + b"\n" + payload)
    pipe.flush()


def receive(pipe: IO[bytes]) -> tuple[dict[str, Any], bytes] | None:
    """The next message, or None if the other side has gone."""
    if not (line := pipe.readline()).endswith(b"\n"):
        return None
    message = json.loads(line)
    payload = pipe.read(size := message.pop("bytes"))
    return (message, payload) if len(payload) == size else None

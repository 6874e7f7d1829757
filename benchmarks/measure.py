"""Times a solve as a whole process, and watches the memory of all that it starts."""

import json
import platform
import subprocess
import sys
import tempfile
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass, replace
from importlib.metadata import version
from pathlib import Path
from typing import Any

import psutil

ROOT = Path(__file__).parents[1]
_SAMPLE_EVERY_S = 0.05


@dataclass(frozen=True)
class Measured:
    seconds: float
    peak_mb: float | None = None
    status: str = ""
    objective: float | None = None
    bound: float | None = None

    @property
    def unfinished(self) -> bool:
        """Stopped by its time limit, so that it needs more than `seconds`."""
        return self.status in ("time_limit", "no_plan")


def engine(study: Path, limit_s: float, **settings: Any) -> Measured:
    with tempfile.TemporaryDirectory() as out:
        summary = Path(out, "summary.json")
        command = ["planner_core", "solve", str(study), "--out", out]
        return _measure(command, limit_s, settings, lambda _: summary.read_text())


def peer(study: Path, solver: str, limit_s: float, **settings: Any) -> Measured:
    command = ["benchmarks.printed_model", str(study), "--solver", solver]
    return _measure(command, limit_s, settings, lambda printed: printed)


def plain(study: Path, limit_s: float, **settings: Any) -> Measured:
    return _measure(["benchmarks.plain_model", str(study)], limit_s, settings, lambda said: said)


def median_run(run: Callable[[], Measured], repeats: int) -> Measured:
    """A run that hits its limit is not repeated."""
    runs = [run()]
    while len(runs) < repeats and not runs[-1].unfinished:
        runs.append(run())
    return sorted(runs, key=lambda measured: measured.seconds)[len(runs) // 2]


def _measure(
    command: list[str], limit_s: float, settings: dict[str, Any], answer: Callable[[str], str]
) -> Measured:
    for key, value in {"gap": 0.01, "time_limit_s": limit_s, **settings}.items():
        command = [*command, "--set", f"{key}={value}"]
    run, done = whole_process(command)
    try:
        said = json.loads(answer(done.stdout))
    except (OSError, ValueError):
        raise RuntimeError(f"{' '.join(command)} gave no result:\n{done.stderr}") from None
    measured = replace(run, status=said["status"], objective=said["objective"], bound=said["bound"])
    # Time spent past the limit is not time that the solve is known to need.
    return replace(measured, seconds=min(run.seconds, limit_s)) if measured.unfinished else measured


def whole_process(command: list[str]) -> tuple[Measured, subprocess.CompletedProcess[str]]:
    """`command` is a module and its arguments."""
    start = time.perf_counter()
    with (
        subprocess.Popen(
            [sys.executable, "-m", *command],
            cwd=ROOT,
            stdout=subprocess.PIPE,
            stderr=subprocess.PIPE,
            text=True,
        ) as process,
        sampling_mb(process.pid, sum) as samples_mb,
    ):
        printed, errors = process.communicate()
        seconds = time.perf_counter() - start
    done = subprocess.CompletedProcess(command, process.returncode, printed, errors)
    return Measured(seconds, max(samples_mb)), done


@contextmanager
def sampling_mb(pid: int, of_tree: Callable[[list[float]], float]) -> Iterator[list[float]]:
    """`of_tree` makes one figure of the memory of a process and of each that it has started."""
    ended, samples_mb = threading.Event(), [0.0]

    def watch() -> None:
        while not ended.wait(_SAMPLE_EVERY_S):
            with suppress(psutil.Error):  # a process may end while it is being read
                parent = psutil.Process(pid)
                tree = [parent, *parent.children(recursive=True)]
                samples_mb.append(of_tree([each.memory_info().rss / 1e6 for each in tree]))

    watcher = threading.Thread(target=watch, daemon=True)
    watcher.start()
    try:
        yield samples_mb
    finally:
        ended.set()
        watcher.join()


def hardware() -> str:
    processor = platform.processor() or platform.machine()
    with suppress(OSError, StopIteration):
        lines = Path("/proc/cpuinfo").read_text().splitlines()
        processor = next(line for line in lines if "model name" in line).split(": ")[1]
    return (
        f"{processor}, {psutil.cpu_count()} cores, {psutil.virtual_memory().total / 2**30:.0f} GB, "
        f"{platform.system()}, Python {platform.python_version()}, HiGHS {version('highspy')}, "
        f"PuLP {version('pulp')}; load average {psutil.getloadavg()[0]:.1f} at the start"
    )

"""Solving for a command: a status line, Ctrl-C, and causes that point into the user's files."""

import signal
import sys
import threading
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor, wait
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING

from planner_core.cli import common
from planner_core.solver.progress import Progress
from planner_core.study.problems import StudyError

if TYPE_CHECKING:
    from planner_core.plan.result import Plan
    from planner_core.study.schema import Study

LISTEN_EVERY_S = 0.2


def solve_with_progress(study: "Study", source: Path | None = None) -> "Plan":
    """Solve, with a status line on a terminal, until done or until Ctrl-C.

    `source` is the STUDY argument that the study was read from.
    """
    with _interrupted() as stop, _status_line() as progress:
        from planner_core.solver import engine

        # On Windows, Ctrl-C goes unheard while the main thread waits for the solver's threads.
        with ThreadPoolExecutor(1) as aside:
            solving = aside.submit(engine.solve, study, progress=progress, stop=stop)
            while not solving.done():
                wait([solving], LISTEN_EVERY_S)
    plan = solving.result()
    return _with_file_rows(plan, source) if source and plan.causes else plan


def _with_file_rows(plan: "Plan", source: Path) -> "Plan":
    """The solver sees records, and knows nothing of titles and empty rows."""
    from planner_core.study.fields import file_name
    from planner_core.study.files import read_draft

    try:
        draft = read_draft(common.study_path(source))
    except StudyError:  # it has changed since
        return plan
    rows: dict[tuple[str, int | None], int] = {
        (file_name(table), plain_row): row
        for table in draft.tables
        for plain_row, row in enumerate(draft.row_numbers(table), start=2)
    }
    causes = (replace(c, row=rows.get((c.table, c.row), c.row)) for c in plan.causes)
    return replace(plan, causes=tuple(causes))


@contextmanager
def _interrupted() -> Iterator[Callable[[], bool]]:
    """The first Ctrl-C asks the solver to stop; the second ends the program."""
    asked = threading.Event()

    def ask(*_: object) -> None:
        asked.set()
        signal.signal(signal.SIGINT, signal.SIG_DFL)
        common.say("\nStopping with the best plan so far. Press Ctrl-C again to quit.", err=True)

    before = signal.signal(signal.SIGINT, ask)
    try:
        yield asked.is_set
    finally:
        signal.signal(signal.SIGINT, before)


@contextmanager
def _status_line() -> Iterator[Callable[[Progress], None] | None]:
    if not sys.stderr.isatty():
        yield None
        return
    from rich import progress as bars
    from rich.console import Console

    with bars.Progress(
        bars.SpinnerColumn(),
        bars.TimeElapsedColumn(),
        bars.TextColumn("{task.description}", markup=False),
        console=Console(stderr=True),
        transient=True,
    ) as line:
        task = line.add_task("Starting", total=None)
        yield lambda progress: line.update(task, description=_progress_text(progress))


def _progress_text(progress: Progress) -> str:
    from planner_core.formats import gap_text

    parts = [progress.stage]
    if progress.best_cost is not None:
        parts.append(f"best so far {progress.best_cost:,.0f}")
    if progress.gap is not None:
        parts.append(f"gap {gap_text(progress.gap)}")
    return ", ".join(parts)

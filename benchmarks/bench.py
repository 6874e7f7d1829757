"""Takes each measurement once, prints it, and collects the verdicts."""

import argparse
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path
from typing import Any

from benchmarks import measure
from benchmarks.measure import Measured, median_run


@dataclass
class Benchmark:
    options: argparse.Namespace
    measured: dict[str, Measured] = field(default_factory=dict)
    verdicts: list[str] = field(default_factory=list)

    def take(self, name: str, run: Callable[[], Measured]) -> Measured:
        """Once, however many rows compare with it."""
        if name not in self.measured:
            self.note(name, median_run(run, self.options.repeats))
        return self.measured[name]

    def note(self, name: str, run: Measured) -> None:
        self.measured[name] = run
        figures = zip((run.peak_mb, run.objective, run.bound), (0, 2, 2), strict=True)
        cells = ["" if value is None else f"{value:,.{digits}f}" for value, digits in figures]
        seconds = f"{'more than ' * run.unfinished}{run.seconds:,.3f}"
        print(_row(name, seconds, *cells, run.status), flush=True)

    def engine(self, name: str, study: Path, **settings: Any) -> Measured:
        return self.take(name, partial(measure.engine, study, self.options.time_limit, **settings))

    def at_most(self, work: str, run: Measured, times: float, of: Measured) -> None:
        proven = {run.status, of.status} <= {"optimal", ""}
        ratio = run.seconds / of.seconds
        found = f"{ratio:.2f} times" if proven else "not proven in time"
        self.verdict(work, f"at most {times:.3g} times", found, proven and ratio <= times)

    def verdict(self, work: str, target: str, found: str, met: bool) -> None:
        self.verdicts.append(_row(work, target, found, "yes" if met else "no"))


def _row(*cells: str) -> str:
    return f"| {' | '.join(cells)} |"


def heading(*names: str) -> str:
    return f"\n{_row(*names)}\n|{'---|' * len(names)}"

"""Collects faults, and holds the tolerances within which two figures agree."""

from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray

from planner_core.plan.replay.spans import Bools, Ints
from planner_core.study.clock import clock_text

TOLERANCE = 1e-4  # kW or kWh
MONEY_SHARE = 1e-6


def money_tolerance(amount: float) -> float:
    return MONEY_SHARE * max(abs(amount), 100.0)


@dataclass(frozen=True)
class Faults:
    step_minutes: int
    prefix: str = ""
    found: list[str] = field(default_factory=list)

    def within(self, scenario: str, day: str = "") -> "Faults":
        prefix = f"scenario {scenario}, day {day}: " if day else f"scenario {scenario}: "
        return Faults(self.step_minutes, prefix, self.found)

    def add(self, fault: str) -> None:
        self.found.append(self.prefix + fault)

    def where(self, wrong: Bools, names: Sequence[str], fault: str) -> None:
        """One fault for a rule that is broken anywhere in an array by name, or name by period."""
        if not wrong.any():
            return
        row, *period = np.unravel_index(wrong.argmax(), wrong.shape)
        minute = int(period[0]) * self.step_minutes if period else None
        self._first_of(int(wrong.sum()), names[int(row)], minute, fault)

    def at(self, wrong: Bools, names: Sequence[str], name: Ints, minute: Ints, fault: str) -> None:
        """One fault for a rule that any entry of a list breaks, each with its name and minute."""
        if wrong.any():
            first = wrong.argmax()
            self._first_of(int(wrong.sum()), names[name[first]], int(minute[first]), fault)

    def _first_of(self, count: int, name: str, minute: int | None, fault: str) -> None:
        when = "" if minute is None else f" at {clock_text(minute)}"
        self.add(f"{name}{when} {fault}" + (f" (and {count - 1} more)" if count > 1 else ""))

    def equal(self, what: str, reported: float, replayed: float, tolerance: float) -> None:
        if not abs(reported - replayed) <= tolerance:  # so that NaN is a fault too
            self.add(f"{what} is given as {reported:.10g}, but replays as {replayed:.10g}")

    def array(self, what: str, values: NDArray[np.generic], shape: tuple[int, ...]) -> None:
        if values.shape != shape:
            self.add(f"{what} has shape {values.shape}, not {shape}")
        elif not np.isfinite(values).all():
            self.add(f"{what} holds values that are not finite")

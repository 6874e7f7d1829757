"""The one clock that a whole solve answers to."""

import math
import time
from collections.abc import Callable

# The share of a time limit that is kept for scheduling the other scenarios with a late design.
SCHEDULING_SHARE = 0.15
# How long a stopped solve may take to do so.
STOP_GRACE_S = 2.0


class OutOfTime(Exception):
    """The work was cut short with nothing to show."""


class NumericalFailure(OutOfTime):
    """No way of solving gave an answer. Like a stop, it leaves what was found before."""


class Deadline:
    def __init__(self, at_s: float = math.inf) -> None:
        self.at_s = at_s  # on the monotonic clock, which all processes of a machine share
        self.alarms: set[Callable[[], None]] = set()

    def __getstate__(self) -> dict[str, object]:
        return {"at_s": self.at_s, "alarms": set()}

    def ring(self) -> None:
        """Once it has passed, ends the solver calls that are still running."""
        if self.passed:
            for alarm in self.alarms.copy():
                alarm()

    @property
    def left_s(self) -> float:
        return max(self.at_s - time.monotonic(), 0)

    @property
    def passed(self) -> bool:
        return time.monotonic() >= self.at_s

    def check(self) -> None:
        if self.passed:
            raise OutOfTime


class Watch:
    """Searching for better designs ends at `search`, and all solving at `end`."""

    def __init__(self, limit_s: float | None = None, wrap_up_s: float = 0) -> None:
        self.started_s = time.monotonic()
        usable_s = math.inf if limit_s is None else max(limit_s - wrap_up_s, limit_s / 2)
        self.end = Deadline(self.started_s + usable_s)
        self.search = Deadline(self.started_s + usable_s * (1 - SCHEDULING_SHARE))

    @property
    def elapsed_s(self) -> float:
        return time.monotonic() - self.started_s

    def stop(self, grace_s: float = STOP_GRACE_S) -> None:
        now_s = time.monotonic()
        self.search.at_s = min(self.search.at_s, now_s)
        self.end.at_s = min(self.end.at_s, now_s + grace_s)
        self.search.ring()
        self.end.ring()

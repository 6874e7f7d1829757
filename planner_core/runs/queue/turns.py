"""Which task a worker may start, and which must make way, so that short ones never wait for long.

Nobody knows beforehand how long a task takes. So a task drops a tier each time that it outlasts an
allowance, and in the spare places beside a worker's slots it makes way for any of a higher tier.
"""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

from planner_core.runs.queue.broker import SWEEP, TIER

SPARE_PLACES = 2
ALLOWANCES_S = (5, 20, 60)  # a task that has outlasted them all waits for a slot


@dataclass
class Turn:
    """A task that a worker holds."""

    ticket: str
    began_with: float  # its priority in the queue
    progress: dict[str, Any] = field(default_factory=lambda: {"stage": "Starting"})
    elapsed_s: float = 0
    must_leave: bool = False

    @property
    def priority(self) -> float:
        tier = sum(self.elapsed_s <= allowed_s for allowed_s in ALLOWANCES_S)
        return min(self.began_with, tier * TIER + self.began_with % TIER)


def may_start(priority: float, turns: Sequence[Turn], slots: int) -> bool:
    if priority <= SWEEP and sum(turn.priority <= SWEEP for turn in turns) >= slots - 1:
        return False
    return len(turns) < slots + (0 if SWEEP < priority < TIER else SPARE_PLACES)


def make_way(priority: float, turns: Sequence[Turn], slots: int) -> None:
    """For a task that may not start. The turns that began first have the slots."""
    guests = turns[slots:]
    if priority >= TIER and guests and not any(turn.must_leave for turn in guests):
        last = min(guests, key=lambda turn: turn.priority)
        last.must_leave = last.priority // TIER < priority // TIER

"""Which task a worker may start, and which must make way, so that short ones never wait for long.

Nobody knows beforehand how long a task takes. So a worker has spare places beside its slots, in
which any new task may start, and stay until another needs the place.
"""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

from planner_core.runs.queue.broker import LONG, MADE_WAY, NEW, SWEEP

SPARE_PLACES = 2
SURE_S = 5  # a task may work so long in a spare place, whoever waits
LONG_S = 60  # one that makes way after so long waits for a slot


@dataclass
class Turn:
    """A task that a worker holds."""

    ticket: str
    priority: float
    progress: dict[str, Any] = field(default_factory=lambda: {"stage": "Starting"})
    elapsed_s: float = 0
    leave_with: int | None = None  # once it must make way: its priority back in the queue


def may_start(priority: float, turns: Sequence[Turn], slots: int) -> bool:
    """If a task may not, nor may any of a lower priority, so only the queue's first is asked."""
    if priority <= SWEEP and sum(turn.priority <= SWEEP for turn in turns) >= slots - 1:
        return False
    spare = SPARE_PLACES if priority >= NEW else SPARE_PLACES - 1 if priority >= MADE_WAY else 0
    return len(turns) < slots + spare


def make_way(priority: float, turns: Sequence[Turn], slots: int) -> None:
    """For a task that may not start. The turns that began first have the slots."""
    guests = turns[slots:]
    if priority < MADE_WAY or not guests or any(turn.leave_with for turn in guests):
        return
    if long := [turn for turn in guests if turn.elapsed_s > LONG_S]:
        long[-1].leave_with = LONG
    elif priority >= NEW and guests[-1].elapsed_s > SURE_S:
        guests[-1].leave_with = MADE_WAY

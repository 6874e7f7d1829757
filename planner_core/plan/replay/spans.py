"""Arithmetic on many stretches of time at once, without an array of every minute."""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from planner_core.study.schema import DAY_MINUTES

Floats = NDArray[np.float64]
Ints = NDArray[np.signedinteger]
Bools = NDArray[np.bool_]

STRIDE = DAY_MINUTES + 1  # so that one key's 24:00 is not the next key's 00:00


def ranges(first: Ints, count: Ints) -> tuple[Ints, Ints]:
    """Each row's `count` numbers from its `first`, end to end: the rows, and the numbers."""
    row = np.repeat(np.arange(len(count)), count)
    return row, np.arange(len(row)) + (first - (count.cumsum() - count))[row]


def sums(row: Ints, amounts: ArrayLike, rows: int) -> Floats:
    return np.bincount(row, np.asarray(amounts, dtype=float), rows).astype(float)


class Spans(NamedTuple):
    """Each has a key, such as its vehicle. It starts before 24:00, and may end after it."""

    key: Ints
    start: Ints
    end: Ints

    @staticmethod
    def of(key: ArrayLike, start: ArrayLike, end: ArrayLike) -> "Spans":
        return Spans(*(np.asarray(values, dtype=np.int64) for values in (key, start, end)))

    @property
    def minutes(self) -> Ints:
        return self.end - self.start

    def picked(self, rows: Ints | Bools) -> "Spans":
        return Spans(self.key[rows], self.start[rows], self.end[rows])

    def copied(self, keys: Ints) -> tuple[Ints, "Spans"]:
        """The spans of each of `keys`, under its place in that list, and the rows they came from.

        These spans must be in the order of their keys.
        """
        first = np.searchsorted(self.key, keys)
        key, row = ranges(first, np.searchsorted(self.key, keys, "right") - first)
        return row, Spans(key, self.start[row], self.end[row])

    def cut_at_midnight(self) -> tuple[Ints, "Spans"]:
        """The parts, and the rows they came from."""
        row, day = ranges(np.zeros_like(self.key), 1 + (self.end > DAY_MINUTES))
        end = np.minimum(self.end[row] - day * DAY_MINUTES, DAY_MINUTES)
        return row, Spans(self.key[row], self.start[row] * (1 - day), end)

    def periods(self, step_minutes: int) -> tuple[Ints, Ints]:
        """Every period that a span touches: the rows, and the periods."""
        first = self.start // step_minutes
        row, period = ranges(first, (self.end - 1) // step_minutes + 1 - first)
        return row, period % (DAY_MINUTES // step_minutes)

    def overlaps(self, others: "Spans") -> tuple[Ints, Ints, Ints]:
        """Pairs under one key that share time: the own rows, the others' rows, and the minutes.

        The own spans must be in order, apart from each other, and end by 24:00.
        """
        source, parts = others.cut_at_midnight()
        (start, end), (since, until) = self._on_one_axis(), parts._on_one_axis()
        first = np.searchsorted(end, since, "right")
        part, own = ranges(first, np.searchsorted(start, until) - first)
        minutes = np.minimum(end[own], until[part]) - np.maximum(start[own], since[part])
        return own, source[part], minutes

    def shares(self, others: "Spans", amounts: Floats) -> Floats:
        """What falls in each span, if the others spread their amounts evenly. See `overlaps`."""
        own, other, minutes = self.overlaps(others)
        return sums(own, amounts[other] * (minutes / others.minutes[other]), len(self.key))

    def levels(self, amounts: Floats | None = None) -> tuple[Ints, Ints, Floats]:
        """Wherever a span starts or ends: the key, the minute, and the sum of those then running.

        Without amounts, each counts as one.
        """
        row, parts = self.cut_at_midnight()
        amount = np.ones(len(row)) if amounts is None else amounts[row]
        moments, moment = np.unique(np.concatenate(parts._on_one_axis()), return_inverse=True)
        changes = sums(moment, np.concatenate([amount, -amount]), len(moments))
        return moments // STRIDE, moments % STRIDE, changes.cumsum()

    def _on_one_axis(self) -> tuple[Ints, Ints]:
        return self.key * STRIDE + self.start, self.key * STRIDE + self.end

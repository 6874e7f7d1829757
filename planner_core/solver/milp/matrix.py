"""A program's rows as arrays, and the pool of cuts that are not yet among them."""

import math
from dataclasses import dataclass
from functools import cached_property
from itertools import chain

import numpy as np

from planner_core.model.program import AT_LEAST, AT_MOST, Program, Rows, Terms
from planner_core.study.timeline import Bools, Floats, Ints

# A cut that is broken by less, in ports held, is not worth its row.
LEAST_BREACH = 1e-4


def unzipped(terms: Terms) -> tuple[Ints, Floats]:
    flat = np.fromiter(chain.from_iterable(terms), float, 2 * len(terms))
    return flat[::2].astype(np.int32), flat[1::2].copy()


@dataclass(frozen=True, eq=False)
class Matrix:
    low: Floats
    high: Floats
    starts: Ints
    columns: Ints
    factors: Floats

    @staticmethod
    def of(rows: Rows) -> "Matrix":
        sides, senses = np.array(rows.sides, float), np.array(rows.senses, int)
        low = np.where(senses == AT_MOST, -math.inf, sides)
        high = np.where(senses == AT_LEAST, math.inf, sides)
        return Matrix(low, high, np.array(rows.starts, np.int32), *unzipped(rows.terms))

    @cached_property
    def row_of(self) -> Ints:
        return np.repeat(np.arange(len(self.low), dtype=np.int32), np.diff(self.starts))

    def only(self, rows: Bools) -> "Matrix":
        starts = np.concatenate([[0], np.diff(self.starts)[rows].cumsum()]).astype(np.int32)
        kept = rows[self.row_of]
        return Matrix(
            self.low[rows], self.high[rows], starts, self.columns[kept], self.factors[kept]
        )


class CutPool:
    def __init__(self, program: Program) -> None:
        self._rows = Matrix.of(program.cuts)
        self._groups = np.array(program.cut_groups, int)
        self._left = np.ones(len(self._groups), bool)

    def take_all(self) -> Matrix:
        return self._take(self._left.copy())

    def take_broken(self, values: Floats) -> Matrix:
        rows, count = self._rows, len(self._left)
        reached = np.bincount(rows.row_of, rows.factors * values[rows.columns], count)
        breach = (rows.low - reached) * self._left
        broken = np.flatnonzero(breach > LEAST_BREACH)
        broken = broken[np.argsort(-breach[broken], kind="stable")]
        chosen = np.zeros(count, bool)
        chosen[broken[np.unique(self._groups[broken], return_index=True)[1]]] = True
        return self._take(chosen)

    def _take(self, chosen: Bools) -> Matrix:
        self._left &= ~chosen
        return self._rows.only(chosen)

"""Cut blocks that a battery cannot do into the fewest unbroken pieces that it can."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from planner_core.importers.gtfs.timetable import BusTrip
from planner_core.importers.gtfs.work import Rules


@dataclass(frozen=True)
class Piece:
    """Trips that stay on one bus: a block, a part of one, or a loose trip."""

    trips: tuple[BusTrip, ...]
    part: int = 1
    parts: int = 1

    @property
    def block(self) -> str:
        return self.trips[0].block

    @property
    def name(self) -> str:
        return self.block + (f" ({self.part}/{self.parts})" if self.parts > 1 else "")


# What a piece costs, from its km with deadhead and the number of trips before it. These only choose
# among cuts into equally few pieces: even ones, or as late or as early as can be.
Taste = Callable[[float, int], float]
TASTES: tuple[Taste, ...] = (
    lambda km, first: km * km,
    lambda km, first: -first,
    lambda km, first: first,
)
# For each trip of a block, the possible pieces that end with it: their first trip, and their km.
Spans = list[dict[int, float]]


def cuttings(
    blocks: Sequence[Sequence[BusTrip]], rules: Rules, usable_kwh: float
) -> Iterator[list[Piece]]:
    """Some ways to cut all the blocks, the most even first.

    A trip that fits in no piece is a piece of its own, which the battery cannot do.
    """
    spans = _possible_spans(blocks, rules, usable_kwh)
    seen = []
    for taste in TASTES:
        pieces = [p for pair in zip(blocks, spans, strict=True) for p in _cut(*pair, taste)]
        if pieces not in seen:
            seen.append(pieces)
            yield pieces


def _possible_spans(
    blocks: Sequence[Sequence[BusTrip]], rules: Rules, usable_kwh: float
) -> list[Spans]:
    """Every span is tried, as a longer one may fit by ending nearer to the depot."""
    spans: list[Spans] = [[{} for _ in block] for block in blocks]
    places = [(b, i) for b, block in enumerate(blocks) for i in range(len(block))]
    after = np.array([len(blocks[b]) - 1 - i for b, i in places], int)
    work = trips = rules.single([trip for block in blocks for trip in block])
    firsts, more = np.arange(len(places)), 0
    while len(firsts):
        day = rules.day(work)
        fits = day.fits(usable_kwh)
        for first, km in zip(firsts[fits].tolist(), day.km[fits].tolist(), strict=True):
            b, i = places[first]
            spans[b][i + more][i] = km
        more += 1
        goes_on = (after[firsts] >= more) & (work.deepest <= usable_kwh)
        firsts = firsts[goes_on]
        work = rules.join(work.take(goes_on), trips.take(firsts + more))
    return spans


def _cut(block: Sequence[BusTrip], spans: Spans, taste: Taste) -> list[Piece]:
    # For each start of the block: trips that fit nowhere, links broken, pieces, cost, and where
    # the last piece begins.
    best = [(0, 0, 0, 0.0, 0)]
    for last, possible in enumerate(spans):
        unfit, broken, pieces, cost, _ = best[last]
        ways = [(unfit + 1, broken, pieces + 1, cost, last)]
        for first, km in possible.items():
            unfit, broken, pieces, cost, _ = best[first]
            broken += block[first].linked
            ways.append((unfit, broken, pieces + 1, cost + taste(km, first), first))
        best.append(min(ways))
    parts, end = best[-1][2], len(block)
    cut = []
    for part in range(parts, 0, -1):
        first = best[end][-1]
        cut.append(Piece(tuple(block[first:end]), part, parts))
        end = first
    return cut[::-1]

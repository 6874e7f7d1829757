"""Gathers a vehicle's dribbles of power into one unbroken run, where that costs nothing."""

import math
from dataclasses import dataclass

import numpy as np

from planner_core.model.day import Slot
from planner_core.solver.milp.columns import NOISE_KW
from planner_core.solver.milp.highs import Highs, Point
from planner_core.study.timeline import Floats, Ints

# An AC charger cannot signal less than 6 A, and a DC one is wasteful far below its rating.
LEAST_KW = 1.4
LEAST_SHARE = 0.05
# Per kW, and far above what lateness and unsteadiness cost.
OUTSIDE_COST = 200.0
LACK_COST = 20_000.0
ROUNDS = 8
DRIBBLE_WEIGHT = 2  # a flow of next to nothing is as bad as so many pauses
TOP_UP_SHARE = 0.1


@dataclass(frozen=True, eq=False)
class Stretch:
    """Slots that follow each other on one port."""

    columns: Ints
    shares: Floats  # of a period
    costs: Floats  # of the columns, in the second objective
    draw_kw: float

    @property
    def least_kw(self) -> float:
        return min(max(LEAST_KW, LEAST_SHARE * self.draw_kw), self.draw_kw)


def without_top_ups(highs: Highs, runs: list[list[Slot]], costs: Floats, point: Point) -> Point:
    """Asks vehicles not to plug in for a small share of their day's energy. Changes `costs`."""
    kw = point.values.tolist()
    energy = [sum(kw[slot.charge] * slot.share for slot in run) for run in runs]
    by_unit = np.bincount([run[0].unit for run in runs], energy).tolist()
    small = [
        run
        for run, own in zip(runs, energy, strict=True)
        if own < TOP_UP_SHARE * by_unit[run[0].unit] and all(s.discharge is None for s in run)
    ]
    if not any(kw[slot.charge] > NOISE_KW for run in small for slot in run):
        return point
    columns = [slot.charge for run in small for slot in run]
    costs[columns] += OUTSIDE_COST
    highs.set_costs(columns, costs[columns])
    return highs.relax() or point


def without_dribbles(highs: Highs, stretches: list[Stretch], point: Point) -> Point:
    """Asks for the least power or more within a window of each ragged stretch, and none outside.

    A stretch that stays ragged gets a window that fits what it drew, rounded down and up in turn.
    """
    lacks: dict[Stretch, list[int]] = {}
    best, fewest = point, math.inf
    for attempt in range(ROUNDS):
        ragged = {s: count for s in stretches if (count := _ragged(s, point.values[s.columns]))}
        if sum(ragged.values()) < fewest:
            best, fewest = point, sum(ragged.values())
        if not ragged or attempt == ROUNDS - 1:
            break
        for stretch in ragged:
            kw = point.values[stretch.columns]
            if stretch in lacks:
                first, end = _window(stretch, kw.clip(0, stretch.least_kw), longer=attempt % 2 == 0)
            else:
                first, end = _window(stretch, kw, longer=False)
                lacks[stretch] = highs.add_lacks(stretch.columns, stretch.least_kw)
            at = np.arange(len(kw))
            away = np.maximum(first - at, at + 1 - end)
            highs.set_costs(stretch.columns[away > 0], OUTSIDE_COST * away[away > 0])
            highs.set_costs(stretch.columns[away <= 0], stretch.costs[away <= 0])
            highs.set_costs(lacks[stretch], LACK_COST * (away <= 0))
        point = highs.relax() or point
    return best


def _ragged(stretch: Stretch, kw: Floats) -> float:
    """Its pauses, and how far its flows stay under the least power."""
    on = np.flatnonzero(kw > NOISE_KW)
    lack = 1 - kw[on] / stretch.least_kw
    return float((np.diff(on) > 1).sum() + DRIBBLE_WEIGHT * np.square(lack[lack > 1e-6]).sum())


def _window(stretch: Stretch, kw: Floats, longer: bool) -> tuple[int, int]:
    """The part of what is used that holds most energy, and that all the energy can fill."""
    on = np.flatnonzero(kw > NOISE_KW)
    energy, time = np.cumsum([0, *kw * stretch.shares]), np.cumsum([0, *stretch.shares])
    firsts = np.arange(on[0], on[-1] + 1)
    ends = time.searchsorted(time[firsts] + energy[-1] / stretch.least_kw + 1e-9, "right") - 1
    ends = np.minimum(ends + longer, on[-1] + 1)
    best = int(np.argmax((energy[ends] - energy[firsts]).round(6)))
    return int(firsts[best]), int(ends[best])

"""One series of readings in a file, and what its values show it to be."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from planner_core.importers.load.quantity import KILO, Role
from planner_core.importers.load.timing import Ints, Stamps
from planner_core.study.problems import Problem
from planner_core.study.schema import DAY_MINUTES

Floats = NDArray[np.float64]

_MOST_REPEATS = 8  # of one time, that are told apart


@dataclass(frozen=True, eq=False)
class Channel:
    """A column, or those of its rows that are of one meter or register."""

    name: str
    stamps: Stamps
    values: Floats  # NaN where there is no reading
    unit: str | None  # as the file says
    role: Role = "load"  # likewise
    meter: str = ""  # which tells it from the file's other meters
    part_of: str = ""  # channels that share this add up, as phases do
    problems: tuple[Problem, ...] = ()  # which matter only if it is taken
    multiplier: float = 1  # that the file states, and that its values already include

    @cached_property
    def in_order(self) -> tuple[Ints, Floats]:
        """The times and values of its readings."""
        read = np.flatnonzero(np.isfinite(self.values))
        read = read[np.argsort(self.stamps.minutes[read], kind="stable")]
        return self.stamps.minutes[read], self.values[read]

    @cached_property
    def step_minutes(self) -> int:
        steps, counts = np.unique(np.diff(np.unique(self.in_order[0])), return_counts=True)
        return int(steps[counts.argmax()]) if steps.size else 60

    def kw_each(self, unit: str | None = None) -> float:
        """What a reading of 1 comes to."""
        unit = unit or self.unit or "kW"
        return KILO[unit] * (60 / self.step_minutes if unit.endswith("h") else 1)

    def peak_kw(self, unit: str | None = None) -> float:
        values = self.in_order[1]
        return float(values.max(initial=0) or -values.min(initial=0)) * self.kw_each(unit)

    @cached_property
    def varies(self) -> bool:
        """An id or a rating does not, or only once."""
        return bool(np.count_nonzero(np.diff(self.in_order[1])) > 1)

    @cached_property
    def running(self) -> Ints:
        """The times at which it is not zero."""
        minutes, values = self.in_order
        return np.unique(minutes[values != 0])

    @cached_property
    def _changes(self) -> Floats:
        minutes, values = self.in_order
        return np.diff(values[np.unique(minutes, return_index=True)[1]])

    @property
    def mostly_rises(self) -> bool:
        """As a total does, even one that starts anew every day."""
        return bool((self._changes > 0).sum() > 8 * (self._changes < 0).sum() + 4)

    @property
    def is_running_total(self) -> bool:
        """It may be reset now and then. In a day or two, a load too might only rise."""
        if not self.mostly_rises:
            return False
        minutes, values = self.in_order
        days, falls = np.ptp(minutes) / DAY_MINUTES, (self._changes < 0).sum()
        rises = (self._changes > 0).sum()
        far_above_its_steps = np.median(values) > 50 * np.median(self._changes[self._changes > 0])
        if days > 1.5 and rises > 8 * days:
            return bool(falls <= days / 20 or (falls <= 1 and far_above_its_steps))
        return bool(not falls and far_above_its_steps and (self.unit or "h").endswith("h"))

    @cached_property
    def mean_day(self) -> Floats:
        """By hour, in its own unit. Missing readings count as none."""
        minutes, values = self.in_order
        days = len(np.unique(minutes // DAY_MINUTES)) or 1
        per_hour = max(60 / self.step_minutes, 1)
        return np.bincount(minutes % DAY_MINUTES // 60, values, 24) / days / per_hour

    @property
    def runs_at_night(self) -> bool:
        return bool(abs(self.mean_day[:4]).mean() > 0.05 * abs(self.mean_day).max())

    @property
    def follows_the_sun(self) -> bool:
        """Only by day, and around noon. A day tariff runs longer, and starts at full load."""
        day = abs(self.mean_day)
        lit = np.flatnonzero(day > 0.01 * day.max())
        if not lit.size or lit[0] < 4 or lit[-1] > 20:
            return False
        noon = np.average(np.arange(24) + 0.5, weights=day)
        tapers = max(day[lit[0]], day[lit[-1]]) < 0.4 * day.max()
        return bool(10.5 <= noon <= 14.5 and (tapers or (len(lit) <= 8 and noon < 13.75)))

    def takes_turns_with(self, other: "Channel") -> bool:
        """It is read just where the other is blank, as a tariff's register is."""
        own, theirs = self.in_order[0], other.in_order[0]
        if not (own.size and theirs.size) or np.isin(own, theirs).any():
            return False
        return not ((own - theirs[0]) % min(self.step_minutes, other.step_minutes, 60)).any()

    def rise(self) -> "Channel":
        """Of a running total: the energy from each reading to the next."""
        minutes, values = self.in_order
        energy = np.diff(values)
        energy[(energy < 0) | (np.diff(minutes) != self.step_minutes)] = np.nan
        stamps = replace(self.stamps, minutes=minutes[:-1], ending=False)
        unit = (self.unit or "kW").removesuffix("h") + "h"
        return replace(self, stamps=stamps, values=energy.round(9), unit=unit)


def comes_at_random(minutes: Ints) -> bool:
    times = np.unique(minutes)
    return is_uneven(times[1:] - times[:-1])


def is_uneven(lengths: Ints) -> bool:
    """No length is usual, as one is among a meter's intervals."""
    counts = np.unique(lengths, return_counts=True)[1]
    return bool(len(lengths) >= 10 and counts.max() < 0.3 * len(lengths))


def side_by_side(channels: Sequence[Channel]) -> tuple[Ints, Floats]:
    """All their times, and each one's values there in the first one's unit; 0 if it has none."""
    keys = [_keys(channel.in_order[0]) for channel in channels]
    every = np.unique(np.concatenate(keys))
    table = np.zeros((len(channels), len(every)))
    for row, key, channel in zip(table, keys, channels, strict=True):
        scale = channel.kw_each() / channels[0].kw_each() if _differ(channel, channels[0]) else 1
        row[every.searchsorted(key)] = channel.in_order[1] * scale
    return every // _MOST_REPEATS, table


def _differ(one: Channel, other: Channel) -> bool:
    return bool(one.unit and other.unit and one.unit != other.unit)


def added(channels: Sequence[Channel]) -> Channel:
    first, *others = channels
    if not others:
        return first
    minutes, table = side_by_side(channels)
    return replace(
        first,
        name=" + ".join(channel.name for channel in channels),
        stamps=replace(first.stamps, minutes=minutes),
        values=table.sum(axis=0),
        multiplier=max(channel.multiplier for channel in channels),
        problems=tuple(problem for channel in channels for problem in channel.problems),
    )


def _keys(minutes: Ints) -> Ints:
    """The hour that the clocks repeat is kept twice."""
    turn = np.arange(len(minutes)) - minutes.searchsorted(minutes)
    return minutes * _MOST_REPEATS + np.minimum(turn, _MOST_REPEATS - 1)

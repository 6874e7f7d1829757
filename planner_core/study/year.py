"""All of a study's days, how often each counts, and the peaks that are billed across them."""

from collections import defaultdict
from collections.abc import Mapping
from functools import cached_property
from typing import NamedTuple

import numpy as np

from planner_core.study import money
from planner_core.study.days import ALL_MONTHS, by_day, lead_day, parse_months
from planner_core.study.schema import Study
from planner_core.study.timeline import Bools, Floats, Timeline


class BilledPeak(NamedTuple):
    """One demand charge in the months that have the same days, and so the same peak."""

    window: str | int | None  # as in `DemandCharge`
    months: tuple[int, ...]
    rate: Floats  # by node, per kW-month
    cost_per_kw: Floats  # by node, as the objective counts it
    when: dict[str, Bools]  # by day: the periods that can set it

    def of(self, import_kw: Mapping[str, Floats]) -> Floats:
        """By node: the highest of each day's import, which is node by period."""
        return np.max([import_kw[day][:, when].max(axis=1) for day, when in self.when.items()], 0)


class Year:
    """A study that lists no kinds of day is a year of one, whose name is empty."""

    def __init__(self, study: Study, only: Timeline | None = None) -> None:
        """`only` is the timeline of a study of one day, if that is at hand."""
        self.study = study
        timelines = [only] if only else map(Timeline, by_day(study).values())
        self.days = {timeline.day.day: timeline for timeline in timelines}
        self.lead = self.days[lead_day(study).day]
        for day in self.days.values():
            if day is not self.lead:  # the same on every day, and slow on a large network
                day.vehicles, day.limited_lines = self.lead.vehicles, self.lead.limited_lines

    def count(self, day: str) -> float:
        """How often the objective counts a day's energy."""
        return self.days[day].day.count if self.study.days else money.days(self.study.settings)

    def penalty_count(self, day: str) -> float:
        """How often it counts the day's violation: a design day's once."""
        return max(self.count(day), 1) if self.study.days else self.count(day)

    @cached_property
    def peaks(self) -> list[BilledPeak]:
        share = 1.0 if self.study.days else money.months(self.study.settings) / len(ALL_MONTHS)
        # By window and rate, then by month and day.
        periods: dict[tuple, dict[int, dict[str, Bools]]] = defaultdict(lambda: defaultdict(dict))
        for name, day in self.days.items():
            for charge in day.demand_charges:
                for month in parse_months(day.day.months):
                    periods[charge.window, charge.rate.tobytes()][month][name] = charge.when
        peaks = []
        for (window, packed), by_month in periods.items():
            alike: dict[tuple[str, ...], list[int]] = defaultdict(list)
            for month in sorted(by_month):
                alike[tuple(by_month[month])].append(month)
            rate = np.frombuffer(packed)
            peaks += [
                BilledPeak(window, tuple(own), rate, rate * (len(own) * share), by_month[own[0]])
                for own in alike.values()
            ]
        return peaks

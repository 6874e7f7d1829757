"""A study's days, each with the rows that hold on it, and the peaks that are billed across them."""

from collections import Counter, defaultdict
from collections.abc import Callable, Iterable
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from planner_core.plan.replay.inputs import Inputs, column
from planner_core.plan.replay.network import limited_lines
from planner_core.plan.replay.spans import Bools, Floats
from planner_core.study.days import parse_months
from planner_core.study.schema import DayKind, Line, Study

WHOLE_DAY = -1  # among the windows, which go by their name or else their row


class Peak(NamedTuple):
    """The highest import in some periods of some days, and what a kW of it costs."""

    cost_per_kw: Floats  # by node, for all the months in which it is billed
    when: dict[str, Bools]  # by day


class Calendar:
    """A study that lists no kinds of day has one, with no name."""

    def __init__(self, study: Study) -> None:
        self.study = study
        self.days = _each_day(study) if study.days else {"": Inputs(study)}
        self.commonest = max(self.days, key=lambda name: self.days[name].days)
        # The fleet, the catalog and the network are the same on every day.
        self.shared = self.days[self.commonest]
        self.termini = {node for day in self.days.values() for node in day.termini}

    @cached_property
    def limited_lines(self) -> list[tuple[Line, list[int]]]:
        return limited_lines(self.study)

    @cached_property
    def peaks(self) -> list[Peak]:
        study, peaks = self.study, []
        usual = study.settings.demand_charge_per_kw_month
        whole_day = column(study.nodes, "demand_charge_per_kw_month", blank=usual)
        not_waived = column(study.nodes, "demand_charge_per_kw_month", blank=1.0) > 0
        windows = _by_day(enumerate(study.demand_windows), lambda numbered: numbered[1].day)
        for names, months in self._months().items():
            rates: dict[str | int, Floats] = {WHOLE_DAY: whole_day}
            when: dict[str | int, dict[str, Bools]] = defaultdict(dict)
            for name in names:
                when[WHOLE_DAY][name] = np.ones(self.shared.periods, dtype=bool)
                for number, row in windows[None] + windows[name]:
                    key = row.window or number
                    touched = self.shared.minutes_by_period(row.start, row.end) > 0
                    if touched.any():
                        rates[key] = row.charge_per_kw_month * not_waived
                        when[key][name] = touched | when[key].get(name, False)
            peaks += [Peak(rate * months, when[key]) for key, rate in rates.items() if rate.any()]
        return peaks

    def _months(self) -> dict[tuple[str, ...], float]:
        """How many months have each set of days."""
        if not self.study.days:
            settings = self.study.settings
            return {("",): 12 if settings.cost_basis == "annual" else 12 / settings.days_per_year}
        names: dict[int, list[str]] = defaultdict(list)
        for kind in self.study.days:
            for month in parse_months(kind.months):
                names[month].append(kind.day)
        return dict(Counter(tuple(days) for days in names.values()))


def _each_day(study: Study) -> dict[str, Inputs]:
    stays, trips, shape, curves = (
        _by_day(rows, lambda row: row.day)
        for rows in (study.stays, study.trips, study.day, study.curves)
    )

    def on(kind: DayKind) -> Study:
        own = {row.curve for row in curves[kind.day]}
        rows = {
            "stays": stays[None] + stays[kind.day],
            "trips": trips[None] + trips[kind.day],
            "day": shape[kind.day] or shape[None],
            "curves": curves[kind.day] + [row for row in curves[None] if row.curve not in own],
        }
        return study.model_copy(update=rows)

    return {kind.day: Inputs(on(kind), kind) for kind in study.days}


def _by_day(
    rows: Iterable[Any], day_of: Callable[[Any], str | None]
) -> dict[str | None, list[Any]]:
    found = defaultdict(list)
    for row in rows:
        found[day_of(row)].append(row)
    return found

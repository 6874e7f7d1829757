"""Each node's electricity bill, month by month: with the plan, and as it is without."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from planner_core.plan import facts
from planner_core.plan.result import Plan
from planner_core.study.days import ALL_MONTHS, parse_months
from planner_core.study.timeline import Floats, Ints
from planner_core.study.year import BilledPeak, Year

MONTH_DAYS = np.array([31, 28, 31, 30, 31, 30, 31, 31, 30, 31, 30, 31])


class Peak(NamedTuple):
    """What one demand charge bills in each of its months. Arrays are by node."""

    charge: BilledPeak
    kw: Floats
    day: list[str]  # that sets it
    period: Ints


@dataclass(frozen=True, eq=False)
class Bill:
    """For the whole meter, base load included. Figures are node by month, from January."""

    year: Year
    import_kw: dict[str, Floats]  # by day, then node by period
    export_kw: dict[str, Floats]

    @cached_property
    def day_counts(self) -> Floats:
        """Day by month: each count is spread over the months it names, by their lengths."""
        counts = []
        for name, timeline in self.year.days.items():
            lengths = MONTH_DAYS * np.isin(ALL_MONTHS, parse_months(timeline.day.months))
            lengths = lengths if lengths.any() else MONTH_DAYS
            counts.append(self.year.count(name) * lengths / lengths.sum())
        return np.array(counts)

    @cached_property
    def daily_kwh(self) -> Floats:
        """Node by day."""
        return self._daily(self.import_kw)

    @cached_property
    def daily_cost(self) -> Floats:
        """Node by day: of the energy imported."""
        days = self.year.days
        return self._daily({d: kw * days[d].node_price for d, kw in self.import_kw.items()})

    @cached_property
    def energy_kwh(self) -> Floats:
        return self.daily_kwh @ self.day_counts

    @cached_property
    def energy_cost(self) -> Floats:
        return self.daily_cost @ self.day_counts

    @cached_property
    def export_kwh(self) -> Floats:
        return self._daily(self.export_kw) @ self.day_counts

    @cached_property
    def export_income(self) -> Floats:
        earned = {d: kw * self.year.days[d].export_price for d, kw in self.export_kw.items()}
        return self._daily(earned) @ self.day_counts

    @cached_property
    def peaks(self) -> list[Peak]:
        """In the order of `Year.peaks`."""
        return [self._peak(charge) for charge in self.year.peaks]

    @cached_property
    def demand_cost(self) -> Floats:
        cost = np.zeros_like(self.energy_cost)
        for peak in self.peaks:
            cost += np.outer(peak.kw * peak.charge.rate, np.isin(ALL_MONTHS, peak.charge.months))
        return cost

    @property
    def total(self) -> Floats:
        return self.energy_cost + self.demand_cost - self.export_income

    def kwh_by_price(self, month: int, nodes: list[int], prices: Floats) -> Floats:
        """What these nodes import in a month at each of `prices`, which `prices_in` gives."""
        total_kwh = np.zeros(len(prices))
        for day, count in self.days_in(month):
            timeline = self.year.days[day]
            energy_kwh = self.import_kw[day][nodes] * timeline.step_h * count
            np.add.at(total_kwh, prices.searchsorted(timeline.node_price[nodes]), energy_kwh)
        return total_kwh

    def prices_in(self, month: int, nodes: list[int]) -> Floats:
        """Those of energy, rising."""
        prices = [self.year.days[day].node_price[nodes].ravel() for day, _ in self.days_in(month)]
        return np.unique(np.concatenate([np.zeros(0), *prices]))

    def days_in(self, month: int) -> Iterator[tuple[str, float]]:
        """The kinds of day that add to a month's energy, and how often."""
        counts = zip(self.year.days, self.day_counts[:, month - 1].tolist(), strict=True)
        return ((day, count) for day, count in counts if count)

    def _daily(self, by_day: dict[str, Floats]) -> Floats:
        sums = [by_day[day].sum(axis=1) for day in self.year.days]
        return np.array(sums).T * self.year.lead.step_h

    def _peak(self, charge: BilledPeak) -> Peak:
        days = list(charge.when)
        seen_kw = np.hstack([np.where(charge.when[d], self.import_kw[d], -1) for d in days])
        day, period = np.divmod(seen_kw.round(6).argmax(axis=1), self.year.lead.periods)
        return Peak(charge, seen_kw.max(axis=1), [days[d] for d in day.tolist()], period)


class Bills(NamedTuple):
    """The difference between the two is a scenario's `costs.energy + costs.demand`."""

    planned: Bill
    before: Bill  # with no vehicles and nothing new

    @property
    def nodes(self) -> list[int]:
        """Those whose meter ever moves."""
        moved = [kw for bill in self for kw in (*bill.import_kw.values(), *bill.export_kw.values())]
        return np.flatnonzero(np.max([kw.max(axis=1) for kw in moved], axis=0) > 1e-6).tolist()


def has_bills(plan: Plan) -> bool:
    """The months of a study of one day differ only in length, so it needs PV, storage or export."""
    study = plan.study
    trades = facts.buys_pv_or_storage(plan) or any(node.export_kw for node in study.nodes)
    return plan.found and study.settings.cost_basis == "annual" and (bool(study.days) or trades)


def bills(plan: Plan, scenario: str) -> Bills:
    """For a plan with annual costs."""
    year, factors = plan.year, plan.scenarios[scenario].scenario
    sites = {day.day: day.sites for day in facts.days_of(plan, scenario)}
    return Bills(
        Bill(
            year,
            {day: meters.grid_kw for day, meters in sites.items()},
            {day: meters.export_kw for day, meters in sites.items()},
        ),
        Bill(
            year,
            {day: timeline.idle_grid_kw(factors) for day, timeline in year.days.items()},
            {day: timeline.idle_export_kw(factors) for day, timeline in year.days.items()},
        ),
    )

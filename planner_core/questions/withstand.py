"""What does this plan withstand? Its design is fixed, and the day is made harder until it fails."""

from contextlib import suppress
from dataclasses import dataclass, field
from itertools import takewhile

from planner_core.plan.result import Plan
from planner_core.questions.hard_days import MOST_DAYS, hard_days
from planner_core.questions.mishaps import SiteMishaps, site_mishaps
from planner_core.questions.subplans import split
from planner_core.questions.trials import (
    NOTABLE_KWH,
    Budget,
    OutOfTime,
    bisect,
    least_shortfall,
    worst_first,
)
from planner_core.study.schema import Scenario, Study

# Percent above the expected day. Between these, the threshold is found to one point.
LEVELS = (0, 10, 20, 30, 40, 50, 75, 100)
BISECTION_STEPS = 4
# Of the time; the sites get the rest.
LEVELS_SHARE = 0.6


@dataclass(frozen=True)
class Level:
    """The least that falls short at one level of demand."""

    percent: int
    shortfall_kwh: float
    short: list[str]  # vehicles, the worst first
    gap: float  # how far the shortfall may be above the least possible


@dataclass(frozen=True)
class Endurance:
    method: str
    investment: float
    equipment_cost: float  # capital and upkeep, on the study's cost basis
    plan_gap: float | None
    levels: list[Level]  # all that were settled, in rising order
    holds_percent: int | None  # the last level before the first failure; None if there is none
    first_failure: Level | None
    sites: list[SiteMishaps]
    day: str = ""  # of a year: the kind of day that fails first, which the levels are of
    # Kinds of day. Any that is in neither list is no harder than one that is.
    tested_days: list[str] = field(default_factory=list)
    untested_days: list[str] = field(default_factory=list)
    vehicles: int = 0

    @property
    def pinned(self) -> bool:
        """Whether it is known to hold at one level and to fail one point higher."""
        failure = self.first_failure
        return failure is not None and failure.percent - 1 == self.holds_percent

    @property
    def complete(self) -> bool:
        bracketed = self.first_failure is not None and self.holds_percent is not None
        charted = {level.percent for level in self.levels}.issuperset(LEVELS)
        sites = all(site.complete for site in self.sites)
        days = not self.untested_days or len(self.tested_days) >= MOST_DAYS
        return charted and sites and days and (self.pinned or not bracketed)


def counterpart(study: Study) -> Study | None:
    """The study under the other method; None if it has no scenarios to be robust against."""
    if study.settings.method == "robust":
        return study.with_settings(method="deterministic")
    return study.with_settings(method="robust") if study.scenarios else None


def withstand(plan: Plan, budget: Budget) -> Endurance:
    """Every plan is judged by one rule: limits are hard, and any energy is worth its price."""
    days = hard_days(plan.year, {node for part in split(plan) for node in part.nodes})
    # A day that the plan leaves short is the likeliest to fail.
    days.sort(key=lambda day: plan.each_day[day].hard_feasible)
    trials = _Levels(plan, days[:MOST_DAYS], budget.share(LEVELS_SHARE).stretch(0, LEVELS_SHARE))
    trials.run()
    levels = trials.levels()
    failure = next((level for level in levels if level.short), None)
    held = levels[: levels.index(failure)] if failure else levels
    costs = next(iter(plan.scenarios.values())).costs
    return Endurance(
        method=plan.study.settings.method,
        investment=plan.investment or 0.0,
        equipment_cost=costs.capital + costs.upkeep,
        plan_gap=plan.gap,
        levels=levels,
        holds_percent=held[-1].percent if held else None,
        first_failure=failure,
        sites=site_mishaps(plan, budget.stretch(LEVELS_SHARE, 1)),
        day=trials.day,
        tested_days=[day for day in trials.tested if day],
        untested_days=[day for day in days if day and day not in trials.tested],
        vehicles=len(plan.timeline.vehicles),
    )


class _Levels:
    """Finds the threshold of one day, and tries each other day there, until none fails sooner."""

    def __init__(self, plan: Plan, days: list[str], budget: Budget) -> None:
        self._plan, self._days, self._budget = plan, days, budget
        self._found: dict[str, dict[int, Level]] = {day: {} for day in days}
        self.day = days[0]
        self.tested: list[str] = []

    def levels(self) -> list[Level]:
        """None of them says anything until the expected demand is settled."""
        found = self._found[self.day]
        return [found[percent] for percent in sorted(found)] if 0 in found else []

    def run(self) -> None:
        # The threshold comes before the rest of the chart, in case time runs out.
        for day in self._days:
            with suppress(OutOfTime):
                if day == self.day or self._is_harder(day):
                    self.day = day
                    self._find_threshold()
                self.tested.append(day)
        if self.levels() and self.day not in self.tested:
            self.tested.append(self.day)
        for percent in LEVELS if self.levels() else ():
            with suppress(OutOfTime):
                self._fails(percent)

    def _is_harder(self, day: str) -> bool:
        if not (levels := self.levels()):
            return True
        if held := list(takewhile(lambda level: not level.short, levels)):
            return bool(self._level(day, held[-1].percent).short)
        return self._level(day, 0).shortfall_kwh > levels[0].shortfall_kwh + NOTABLE_KWH

    def _find_threshold(self) -> None:
        if first := next((i for i, percent in enumerate(LEVELS) if self._fails(percent)), None):
            bisect(self._fails, LEVELS[first - 1], LEVELS[first])

    def _fails(self, percent: int) -> bool:
        return bool(self._level(self.day, percent).short)

    def _level(self, day: str, percent: int) -> Level:
        if percent not in (found := self._found[day]):
            plan, steps = self._plan, len(LEVELS) + BISECTION_STEPS + len(self._days) - 1
            stage = f"Testing the {plan.study.settings.method} plan at +{percent}%"
            done = min(sum(map(len, self._found.values())) / steps, 1)
            self._budget.report(done, f"{stage} ({day})" if day else stage)
            scenario = Scenario(
                scenario="raised", demand=1 + percent / 100, ev_demand=1, bus_energy=1, pv=1
            )
            study = plan.each_day[day].study
            outcome = least_shortfall(study, plan.design, scenario, self._budget.share(0.5))
            short = [violation.name for violation in worst_first(outcome)]
            found[percent] = Level(
                percent, outcome.shortfall_kwh, short, outcome.schedule_gap or 0.0
            )
        return found[percent]

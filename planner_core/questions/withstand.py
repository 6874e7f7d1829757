"""What does this plan withstand? Its design is fixed, and the day is made harder until it fails."""

from contextlib import suppress
from dataclasses import dataclass

from planner_core.plan.result import Plan
from planner_core.questions.mishaps import SiteMishaps, site_mishaps
from planner_core.questions.trials import Budget, OutOfTime, bisect, least_shortfall, worst_first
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
        return charted and sites and (self.pinned or not bracketed)


def counterpart(study: Study) -> Study | None:
    """The study under the other method; None if it has no scenarios to be robust against."""
    if study.settings.method == "robust":
        return study.with_settings(method="deterministic")
    return study.with_settings(method="robust") if study.scenarios else None


def withstand(plan: Plan, budget: Budget) -> Endurance:
    """Every plan is judged by one rule: limits are hard, and any energy is worth its price."""
    levels = _levels(plan, budget.share(LEVELS_SHARE).stretch(0, LEVELS_SHARE))
    return _endurance(plan, levels, site_mishaps(plan, budget.stretch(LEVELS_SHARE, 1)))


def _levels(plan: Plan, budget: Budget) -> list[Level]:
    levels: dict[int, Level] = {}

    def fails(percent: int) -> bool:
        if percent not in levels:
            stage = f"Testing the {plan.study.settings.method} plan at +{percent}%"
            budget.report(len(levels) / (len(LEVELS) + BISECTION_STEPS), stage)
            levels[percent] = _level(plan, percent, budget)
        return bool(levels[percent].short)

    # The threshold comes before the rest of the chart, in case time runs out.
    with suppress(OutOfTime):
        if first := next((i for i, percent in enumerate(LEVELS) if fails(percent)), None):
            bisect(fails, LEVELS[first - 1], LEVELS[first])
    for percent in LEVELS if levels else ():
        with suppress(OutOfTime):
            fails(percent)
    return [levels[percent] for percent in sorted(levels)]


def _level(plan: Plan, percent: int, budget: Budget) -> Level:
    scenario = Scenario(
        scenario="raised", demand=1 + percent / 100, ev_demand=1, bus_energy=1, pv=1
    )
    day = least_shortfall(plan.study, plan.design, scenario, budget.share(0.5))
    short = [violation.name for violation in worst_first(day)]
    return Level(percent, day.shortfall_kwh, short, day.schedule_gap or 0.0)


def _endurance(plan: Plan, levels: list[Level], sites: list[SiteMishaps]) -> Endurance:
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
        sites=sites,
    )

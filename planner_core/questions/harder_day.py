"""A deterministic plan's design in a scenario that only a robust plan has faced."""

from dataclasses import dataclass

from planner_core.plan.result import Plan
from planner_core.questions.trials import Budget, OutOfTime, operate_within
from planner_core.study.schema import Scenario


@dataclass(frozen=True)
class Tried:
    shortfall_kwh: float | None  # with the best schedule found; None if time ran out

    @property
    def complete(self) -> bool:
        return self.shortfall_kwh is not None


def tried_in(plan: Plan, scenario: Scenario, budget: Budget) -> Tried:
    try:
        (day,) = operate_within(plan.study, plan.design, [scenario], budget).values()
    except OutOfTime:
        return Tried(None)
    return Tried(day.shortfall_kwh)

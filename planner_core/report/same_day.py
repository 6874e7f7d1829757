"""Deterministic and robust plans, judged on a day that both have faced.

A robust plan is tried on harder days than a deterministic one, so its worst figures are worse.
"""

from collections.abc import Iterable, Mapping
from dataclasses import replace

from planner_core.plan import facts
from planner_core.plan.result import Plan
from planner_core.study.schema import Scenario
from planner_core.study.timeline import NOMINAL

NOTE = (
    "Deterministic and robust plans are judged on the same day, the ordinary one, unless another "
    "is named. What a robust plan costs more buys room for harder days."
)


def mixed(plans: Iterable[Plan]) -> bool:
    return len({plan.study.settings.method for plan in plans if plan.found}) > 1


def ordinary(plan: Plan) -> Plan:
    """With no scenario but the one nearest an ordinary day."""
    if not plan.found:
        return plan
    name = facts.expected_day(plan).scenario.scenario
    days = {day: {name: scenarios[name]} for day, scenarios in plan.days.items()}
    return replace(plan, scenarios={name: plan.scenarios[name]}, days=days)


def hardest(plans: Mapping[str, Plan]) -> tuple[Scenario, list[str]] | None:
    """Among mixed plans: a robust one's hardest scenario, and the plans that have not faced it."""
    found = {name: plan for name, plan in plans.items() if plan.found}
    for plan in found.values() if mixed(found.values()) else ():
        scenario = facts.hardest_day(plan).scenario
        if scenario != facts.expected_day(plan).scenario:
            return scenario, [n for n, p in found.items() if scenario not in p.timeline.scenarios]
    return None


def note(plans: Mapping[str, Plan]) -> str:
    """It names any plan whose scenarios have no ordinary day."""
    told = [NOTE]
    for name, plan in plans.items():
        shown = facts.expected_day(plan).scenario if plan.found else NOMINAL
        if shown.model_copy(update={"scenario": NOMINAL.scenario}) != NOMINAL:
            told.append(f"But {name} has no ordinary scenario, so it shows “{shown.scenario}”.")
    return " ".join(told)

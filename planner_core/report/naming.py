"""Which vehicles, day and scenario a sentence or a caption is about."""

from planner_core.plan import facts
from planner_core.plan.result import Outcome, Plan
from planner_core.study.schema import Kind

NOUNS: dict[Kind, tuple[str, str]] = {"bus": ("bus", "buses"), "ev": ("car", "cars")}


def on_day(plan: Plan, day: str) -> str:
    """Such as ` on “winter weekday”`; empty for a plan of one day."""
    return f" on “{day}”" if facts.is_year(plan) else ""


def in_scenario(plan: Plan, day: Outcome) -> str:
    """Such as ` in the cold scenario`; empty for a plan of one scenario."""
    return f" in the {day.scenario.scenario} scenario" if len(plan.scenarios) > 1 else ""


def when(plan: Plan, day: Outcome) -> str:
    """Both of those."""
    return on_day(plan, day.day) + in_scenario(plan, day)


def baseline(plan: Plan) -> str:
    """What a plan is measured against, to follow "with"."""
    if not facts.buys_pv_or_storage(plan):
        return "no vehicles"
    return "no vehicles and nothing new" if plan.timeline.vehicles else "nothing new"


def capital(text: str) -> str:
    return text[:1].upper() + text[1:]


def caption(phrase: str) -> str:
    """One of those phrases as a sentence, or else empty."""
    return f"{capital(phrase.strip())}." if phrase else ""

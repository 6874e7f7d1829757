"""What a plan saves and withstands, as short sections of the report."""

from collections.abc import Sequence

from planner_core.formats import cost_period, money
from planner_core.plan.result import Plan
from planner_core.questions.savings import Savings, savings
from planner_core.questions.withstand import Endurance
from planner_core.report.questions import mishaps, withstand
from planner_core.report.questions import savings as saving
from planner_core.report.questions.answers import Answers
from planner_core.report.questions.days import on
from planner_core.report.section import Section
from planner_core.study.schema import Settings

ON_ARRIVAL = "Charging on arrival is every vehicle at full power as soon as it parks."
RISING = (
    "Each percentage is a rise in all vehicles' energy use, as in cold weather, with the same "
    "equipment and connections."
)


def sections(plan: Plan, answers: Answers) -> list[Section]:
    """None without vehicles. A question that was not answered in time is passed over."""
    if not plan.timeline.vehicles:
        return []
    settings, saved = plan.study.settings, savings(plan)
    told = f"{ON_ARRIVAL} {saving.summary(saved, settings)}"
    found = [Section(saving.TITLE, [told, saving.table(saved, settings)], _saved(saved, settings))]
    tested = [each for each in answers.endurances if each.levels]
    own = next((each for each in tested if each.method == settings.method), None)
    if own and own.holds_percent is not None:
        found.append(_withstands(own, tested, settings))
    return found


def _saved(answer: Savings, settings: Settings) -> str:
    """Empty unless the two ways of charging serve the same, and the plan is the better."""
    arrival, managed = answer.arrival, answer.managed
    if managed.short or arrival.short:
        return ""
    if arrival.overloads_kwh and not managed.overloads_kwh:
        return "Charging must be managed: left to start on arrival, it would overload the network."
    saved = arrival.total_cost - managed.total_cost
    if settings.cost_basis != "annual" or saved < 1:
        return ""
    amount = f"{money(saved, settings.currency)} {cost_period(settings)}"
    return f"Managed charging saves {amount} against charging on arrival."


def _withstands(own: Endurance, tested: Sequence[Endurance], settings: Settings) -> Section:
    told = " ".join(filter(None, [RISING, *withstand.sentences(tested, "", settings)]))
    mishap = mishaps.summary(own, settings) if own.sites else ""
    return Section(withstand.TITLE, [told, mishap], risk=_margin(own))


def _margin(own: Endurance) -> str:
    failure = own.first_failure
    if failure is None:
        return ""
    told = f"Vehicles fall short if they use {failure.percent}% more energy than expected"
    lost = [site.failure for site in own.sites if site.failure and site.failure.short]
    return f"{told}{on(own.day)}{', or if a charger fails' * bool(lost)}."

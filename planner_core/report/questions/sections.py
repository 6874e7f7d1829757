"""What a plan saves and withstands, as short sections of the report."""

from planner_core.formats import kwh, listed, money, place
from planner_core.plan import facts
from planner_core.plan.result import Plan
from planner_core.questions.savings import Savings, savings
from planner_core.questions.withstand import Endurance
from planner_core.report.questions import mishaps, withstand
from planner_core.report.questions import savings as saving
from planner_core.report.questions.answers import Answers
from planner_core.report.questions.days import named, on
from planner_core.report.section import Section
from planner_core.study.schema import Settings

ON_ARRIVAL = "Charging on arrival is every vehicle at full power as soon as it parks."


def sections(plan: Plan, answers: Answers) -> list[Section]:
    """A question that was not answered in time is passed over.

    So are both for a plan that falls short on an ordinary day: it would seem to save by failing.
    """
    if not plan.timeline.vehicles or facts.expected_day(plan).shortfall_kwh:
        return []
    settings, saved = plan.study.settings, savings(plan)
    told = f"{ON_ARRIVAL} {saving.summary(saved, settings)}"
    found = [Section(saving.TITLE, [told, saving.table(saved, settings)], _saved(saved, settings))]
    tested = {each.method: each for each in answers.endurances if each.holds_percent is not None}
    if own := tested.pop(settings.method, None):
        others = [_other_sentence(own, other, settings) for other in tested.values()]
        demand = " ".join([_holds_sentence(own), *others])
        mishap = [text for text in mishaps.found_sentences(own, settings, "this plan") if text]
        if not all(site.complete for site in own.sites):
            mishap.append("Charger failures and late arrivals were tested only in part.")
        found.append(Section(withstand.TITLE, [demand, " ".join(mishap)], risk=_risk(own)))
    return found


def _saved(answer: Savings, settings: Settings) -> str:
    """Empty unless the plan does better than charging on arrival."""
    arrival, managed = answer.arrival, answer.managed
    if arrival.overloads_kwh and not managed.overloads_kwh:
        where = listed([place(name) for name in arrival.overloads_kwh], 2)
        return f"Charging must be managed: on arrival it would exceed the limit at {where}."
    saved = arrival.total_cost - managed.total_cost
    if settings.cost_basis != "annual" or saved < 1:
        return ""
    amount = money(saved, settings.currency)
    return f"Managed charging saves {amount} a year against charging on arrival."


def _margin(plan: Endurance) -> str:
    if plan.holds_percent == 0 and plan.pinned:
        return "has no energy to spare"
    bound = "up to" if plan.pinned else "at least"
    return f"serves everybody with {bound} {plan.holds_percent}% more energy use than expected"


def _holds_sentence(own: Endurance) -> str:
    text = f"This plan {_margin(own)}."
    if failure := own.first_failure:
        text += (
            f" At {failure.percent}% more{on(own.day)}, {kwh(failure.shortfall_kwh)} a day is "
            f"missing for {listed(failure.short)}."
        )
    return text + f" Not tested: {named(own.untested_days)}." if own.untested_days else text


def _other_sentence(own: Endurance, other: Endurance, settings: Settings) -> str:
    made_for = "the study's harder scenarios" if other.method == "robust" else "ordinary days only"
    extra = other.investment - own.investment
    price = f"{money(abs(extra), settings.currency)} {'more' if extra > 0 else 'less'}"
    price = price if abs(extra) >= 0.005 else "the same"
    return (
        f"A {other.method} plan, made for {made_for}, costs {price} up front and {_margin(other)}."
    )


def _risk(own: Endurance) -> str:
    causes = []
    if failure := own.first_failure:
        causes.append(f"they use {failure.percent}% more energy than expected{on(own.day)}")
    if any(site.failure and site.failure.short for site in own.sites):
        causes.append("one charger fails")
    return f"Vehicles can fall short if {', or if '.join(causes)}." if causes else ""

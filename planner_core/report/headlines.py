"""A plan in a few figures and sentences. All text is plain: whoever shows it escapes it."""

from collections import Counter
from dataclasses import dataclass

from planner_core.formats import cost_period, count, gap_text, kw, kwh, listed, money
from planner_core.plan import facts
from planner_core.plan.result import Outcome, Plan
from planner_core.report import equipment, measures
from planner_core.report.cable_moves import moves_sentence
from planner_core.report.surges import surge_sentence


@dataclass(frozen=True)
class Headline:
    label: str
    value: str
    change: str  # since another plan, such as `+$1,500`, or empty
    note: str  # a few words, shown under the value
    help: str


def headlines(plan: Plan, before: Plan | None = None) -> list[Headline]:
    """Five figures, or none if no plan was found."""
    if not plan.found:
        return []
    settings = plan.study.settings

    def headline(measure: measures.Measure, note: str, help: str) -> Headline:
        value = measure.of(plan)
        change = measure.change(measure.of(before) if before else None, value, settings.currency)
        return Headline(measure.label, measure.text(value, settings.currency), change, note, help)

    return [
        headline(
            measures.INVESTMENT, "paid up front", "New chargers, site works and hosting upgrades."
        ),
        headline(
            measures.ANNUAL_COST,
            "with investment",
            "Real money that the fleet adds in a year of ordinary days: the investment spread "
            "over its life, upkeep, energy, demand charges and battery wear. No penalties.",
        )
        if settings.cost_basis == "annual"
        else headline(
            measures.DAILY_COST,
            "investment apart",
            "Real money that the fleet adds on an ordinary day. No investment and no penalties.",
        ),
        headline(
            measures.CHARGERS,
            f"at {count(len(facts.new_chargers(plan)), 'node')}",
            "Chargers that already stand are not counted.",
        ),
        headline(
            measures.PEAK,
            f"at {_peak_time(plan, facts.peak_day(plan))}",
            "All nodes together, base load included, in the scenario with the highest peak.",
        ),
        headline(
            measures.VIOLATION,
            _physical_violation(facts.hardest_day(plan)),
            "Energy that vehicles lack or that goes over a limit, in a day of the hardest "
            "scenario, as the plan counts it (the paper's Ω). A missing kWh can count twice, so "
            "the physical amount stands below.",
        ),
    ]


def sentences(plan: Plan, moves: dict[int, list[int]] | None = None) -> list[str]:
    """What to build, what it costs, the peak, who falls short, who moves cables, how sure it is."""
    if not plan.found:
        return [status_sentence(plan), *map(str, plan.causes)]
    paragraphs = [
        build_sentence(plan),
        cost_sentence(plan),
        peak_sentence(plan),
        violation_sentence(plan),
        surge_sentence(plan),
        moves_sentence(plan, moves),
        overloaded_before_sentence(plan),
        status_sentence(plan),
    ]
    return [text for text in paragraphs if text]


def _physical_violation(day: Outcome) -> str:
    parts = {"missing": day.shortfall_kwh, "overload": facts.overload_kwh(day)}
    found = [f"{kwh(energy_kwh)} {what}" for what, energy_kwh in parts.items() if energy_kwh]
    return ", ".join(found) or "nobody falls short"


def _peak_time(plan: Plan, day: Outcome) -> str:
    return plan.timeline.times[int(day.sites.grid_kw.sum(axis=0).round(6).argmax())]


def _in_scenario(plan: Plan, day: Outcome) -> str:
    return f" in the {day.scenario.scenario} scenario" if len(plan.scenarios) > 1 else ""


def build_sentence(plan: Plan) -> str:
    built = facts.new_chargers(plan)
    by_type = sum(built.values(), Counter())
    named = {charger.charger: equipment.named(charger) for charger in plan.study.chargers}
    types = listed([f"{n:,} × {named[name]}" for name, n in by_type.most_common()], most=5)
    parts = [
        f"Build {count(by_type.total(), 'charger')} at {count(len(built), 'node')}: {types}."
        if built
        else "Build no new chargers."
    ]
    if ends := sorted(facts.termini(plan.study) & set(built)):
        where = "terminus" if len(ends) == 1 else "termini"
        parts.append(f"That includes the {where} at {listed(ends)}.")
    if standing := sum(row.count for row in plan.study.existing):
        parts.append(f"Keep the {count(standing, 'charger').removeprefix('1 ')} already built.")
    if upgrades := facts.upgrades_kw(plan):
        raised = [f"{kw(added_kw)} at node {node}" for node, added_kw in upgrades.items()]
        parts.append(f"Raise the hosting limit by {listed(raised)}.")
    return " ".join(parts)


def cost_sentence(plan: Plan) -> str:
    day, settings = facts.expected_day(plan), plan.study.settings
    running = f"{money(facts.running_cost(day), settings.currency)} {cost_period(settings)}"
    text = (
        f"It costs {money(plan.investment, settings.currency)} up front, "
        f"and {running} to run{_in_scenario(plan, day)}."
    )
    if settings.cost_basis == "annual":
        total = money(day.costs.money, settings.currency)
        text += f" With the investment spread over its life, that is {total} a year."
        dearest = max(plan.scenarios.values(), key=lambda other: other.costs.money)
        if (most := money(dearest.costs.money, settings.currency)) != total:
            text += f" A whole year of the {dearest.scenario.scenario} scenario would cost {most}."
    return text


def peak_sentence(plan: Plan) -> str:
    day = facts.peak_day(plan)
    if day.peak_kw < 1e-6:
        return "Nothing is imported from the grid."
    text = f"Grid import peaks at {kw(day.peak_kw)} at {_peak_time(plan, day)}"
    text += _in_scenario(plan, day)
    idle_kw = plan.timeline.idle_grid_kw(day.scenario).sum(axis=0).max()
    if kw(idle_kw) == kw(day.peak_kw):
        return f"{text}, no higher than with no vehicles."
    return f"{text}, against {kw(idle_kw)} with no vehicles." if idle_kw else f"{text}."


def violation_sentence(plan: Plan) -> str:
    if not plan.timeline.vehicles:
        return "The study has no vehicles."
    if plan.hard_feasible:
        where = " in every scenario" if len(plan.scenarios) > 1 else ""
        return f"Every vehicle gets its energy{where}, and charging overloads nothing."
    day = facts.hardest_day(plan)
    worst_first = sorted(day.violations, key=lambda v: -round(v.physical_kwh, 4))
    clauses = []
    if short := [v.name for v in worst_first if v.kind == "vehicle"]:
        verb = "falls" if len(short) == 1 else "fall"
        clauses.append(
            f"{count(len(short), 'vehicle')} ({listed(short)}) {verb} short by "
            f"{kwh(day.shortfall_kwh)} a day{' in all' if len(short) > 1 else ''}"
        )
    if over := [f"{v.kind} {v.name}" for v in worst_first if v.kind != "vehicle"]:
        clauses.append(f"charging overloads {listed(over)} by {kwh(facts.overload_kwh(day))} a day")
    text = ", and ".join(clauses) + _in_scenario(plan, day)
    parts = [f"{text[0].upper()}{text[1:]}."]
    if kwh(day.violation_kwh) != kwh(day.shortfall_kwh + facts.overload_kwh(day)):
        parts.append(
            f"The plan counts that as {kwh(day.violation_kwh)} of violation, because a missing "
            "kWh can miss both the daily energy and the target charge."
        )
    others = [name for name, d in plan.scenarios.items() if d.violations and d is not day]
    if others:
        parts.append(f"Other scenarios with a violation: {listed(others)}.")
    return " ".join(parts)


def overloaded_before_sentence(plan: Plan) -> str:
    """Empty unless base load alone exceeds a hosting limit."""
    over = facts.overloaded_before(plan.timeline)
    if not over:
        return ""
    nodes = listed([f"{node} (by {kw(over_kw)})" for node, over_kw in over.items()])
    return (
        f"Before any vehicle, base load alone exceeds the hosting limit at "
        f"{'node' if len(over) == 1 else 'nodes'} {nodes}. That is not counted against the plan."
    )


def status_sentence(plan: Plan) -> str:
    if plan.status == "infeasible":
        return "No plan can meet this study."
    if not plan.found:
        return "The search ended before it found a plan. One may still exist: allow more time."
    stopped = plan.status == "time_limit"
    opening = "The search stopped early. This plan" if stopped else "This plan"
    if plan.gap is None:
        return f"{opening} is the best found; how far it is from the best possible is not known."
    if plan.gap < 1e-7:
        return f"{opening} is proven to be the best possible."
    distance = gap_text(plan.gap)
    counted = " in its worst scenario" if len(plan.scenarios) > 1 else ""
    counted += "" if plan.hard_feasible else ", penalties included"
    return f"{opening} is proven to cost within {distance} of the best possible{counted}."

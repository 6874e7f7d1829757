"""A plan in a few figures and sentences. All text is plain: whoever shows it escapes it."""

from collections import Counter
from dataclasses import dataclass, replace

from planner_core.formats import cost_period, count, gap_text, kw, kwh, listed, money, node_phrase
from planner_core.plan import facts
from planner_core.plan.loading import overloaded_before
from planner_core.plan.result import Outcome, Plan
from planner_core.plan.split import off_the_bills, split
from planner_core.plan.works import works
from planner_core.report import equipment, measures, same_day
from planner_core.report.cable_moves import Moves, moves_sentence
from planner_core.report.naming import baseline, in_scenario, on_day, when
from planner_core.report.surges import surge_sentence
from planner_core.report.verdict import verdict
from planner_core.report.works import pv_or_storage, works_sentences

# Under another method these are of another day, so a change in them would mislead.
OF_HARDEST_DAY = measures.PEAK, measures.SHORTFALL, measures.OVERLOAD


@dataclass(frozen=True)
class Headline:
    label: str
    value: str
    change: str  # since another plan, such as `+$1,500`, or empty
    note: str  # a few words, shown under the value
    help: str
    alarm: bool = False  # it tells of a failure


def headlines(plan: Plan, before: Plan | None = None) -> list[Headline]:
    """Five figures, or none if no plan was found."""
    if not plan.found:
        return []
    settings = plan.study.settings

    def headline(measure: measures.Measure, note: str, help: str) -> Headline:
        value = measure.of(plan)
        was = measure.of(before) if before else None
        if before and measure in OF_HARDEST_DAY and same_day.mixed([plan, before]):
            was = None
        change = measure.change(was, value, settings.currency)
        return Headline(measure.label, measure.text(value, settings.currency), change, note, help)

    peak, year = facts.peak_day(plan), facts.is_year(plan)
    more = ", reinforcements, PV and storage" * bool(works(plan.study, plan.design))
    bought = f"hosting upgrades{more}"
    figures = [
        headline(
            measures.INVESTMENT,
            "paid up front",
            f"New chargers, site works{',' if more else ' and'} {bought}.",
        ),
        headline(*_cost_figure(plan)),
        headline(
            measures.CHARGERS,
            f"at {count(len(facts.new_chargers(plan)), 'node')}",
            "Chargers that already stand are not counted.",
        ),
        headline(
            measures.PEAK,
            f"at {_peak_time(plan, peak)}" + f", {peak.day}" * year,
            "All nodes together, base load included, in the scenario "
            f"{'and on the day ' * year}with the highest peak.",
        ),
        replace(headline(*_service_figure(plan)), alarm=not plan.hard_feasible),
    ]
    if not plan.timeline.vehicles and facts.has_room(plan.study):
        design = plan.design
        where, power = count(len(design.pv_kw), "node"), kw(sum(design.storage_kw.values()))
        figures[2] = headline(measures.NEW_PV, f"at {where}", "PV that stands is not counted.")
        if plan.hard_feasible:
            storage = headline(measures.STORAGE, f"and {power}", "Usable energy, and power.")
            figures[3:] = storage, figures[3]
    return figures


def _cost_figure(plan: Plan) -> tuple[measures.Measure, str, str]:
    """The measure, its note and its help. A building's saving never makes the fleet look cheap."""
    settings, what = plan.study.settings, pv_or_storage(plan)
    if settings.cost_basis != "annual":
        help = "Real money that the fleet adds on an ordinary day. No investment and no penalties."
        return measures.DAILY_COST, "investment apart", help
    if not what:
        return (
            measures.UNFLATTERED_COST,
            "with investment",
            f"Real money that the fleet adds in a year{' of ordinary days' * (not plan.days)}: "
            "the investment spread over its life, upkeep, energy, demand charges and battery wear. "
            "No penalties.",
        )
    parts = split(plan, facts.expected_day(plan))
    total = money(abs(parts.total), settings.currency)
    if not plan.timeline.vehicles:
        help = f"What comes off the bills in a year, less the cost of {what} spread over its life."
        return measures.ANNUAL_SAVING, "after investment", help
    if parts.total >= parts.fleet:
        help = f"The fleet's cost and that of {what}, less any saving on buildings' own bills."
        return measures.UNFLATTERED_COST, f"with {what}", f"{help} No penalties."
    return (
        replace(measures.UNFLATTERED_COST, label=measures.FLEET_COST),
        f"whole plan{' saves' if parts.total < 0 else ':'} {total}",
        "Chargers and works spread over their life, and the electricity that the fleet adds. "
        f"The figure below adds the cost of {what}, and takes off what buildings save on their "
        "own bills. No penalties.",
    )


def _service_figure(plan: Plan) -> tuple[measures.Measure, str, str]:
    """The shortfall; or the overload, if that is all that is wrong."""
    year, counted = facts.is_year(plan), kwh(facts.hardest_day(plan).violation_kwh)
    help = (
        f"Energy that vehicles lack, or else that goes over a limit, in "
        f"{'the worst' if year else 'a'} day of the hardest scenario. The paper's violation Ω, "
        f"which adds both and can count a missing kWh twice, is {counted}."
    )
    short, over = facts.shortest_day(plan), facts.most_overloaded_day(plan)
    if short.shortfall_kwh:
        note = count(sum(v.kind == "vehicle" for v in short.violations), "vehicle")
        note += ", and overloads" if facts.overload_kwh(over) else f", {short.day}" * year
        return measures.SHORTFALL, note, help
    if facts.overload_kwh(over):
        return measures.OVERLOAD, over.day if year else "over a limit, in a day", help
    return measures.SHORTFALL, "nobody falls short", help


def sentences(plan: Plan, moves: Moves | None = None) -> list[str]:
    """The verdict, and then the details."""
    return [verdict(plan).text, *details(plan, moves)]


def details(plan: Plan, moves: Moves | None = None, brief: bool = False) -> list[str]:
    """What to build, what it costs, the peak, who moves cables, how sure it is."""
    if not plan.found:
        return []
    paragraphs = [
        build_sentence(plan),
        cost_sentence(plan, brief),
        peak_sentence(plan),
        surge_sentence(plan),
        moves_sentence(plan, moves),
        overloaded_before_sentence(plan),
        status_sentence(plan),
    ]
    return [text for text in paragraphs if text]


def _peak_time(plan: Plan, day: Outcome) -> str:
    return plan.timeline.times[int(day.sites.grid_kw.sum(axis=0).round(6).argmax())]


def build_sentence(plan: Plan) -> str:
    built = facts.new_chargers(plan)
    by_type = sum(built.values(), Counter())
    named = {charger.charger: equipment.named(charger) for charger in plan.study.chargers}
    types = listed([f"{n:,} × {named[name]}" for name, n in by_type.most_common()], most=5)
    build = "Build" if plan.hard_feasible else "As it stands, the plan builds"
    parts = [
        f"{build} {count(by_type.total(), 'charger')} at {count(len(built), 'node')}: {types}."
        if built
        else f"{build} no new chargers."
    ]
    if ends := sorted(facts.termini(plan.study) & set(built)):
        where = "terminus" if len(ends) == 1 else "termini"
        parts.append(f"That includes the {where} at {listed(ends)}.")
    if standing := sum(row.count for row in plan.study.existing):
        parts.append(f"Keep the {count(standing, 'charger').removeprefix('1 ')} already built.")
    if upgrades := facts.upgrades_kw(plan):
        raised = [f"{kw(added_kw)} at {node_phrase(node)}" for node, added_kw in upgrades.items()]
        parts.append(f"Raise the hosting limit by {listed(raised)}.")
    if not (built or plan.timeline.vehicles) and facts.has_room(plan.study):
        del parts[0]
    return " ".join([*parts, *works_sentences(plan)])


def cost_sentence(plan: Plan, brief: bool = False) -> str:
    day, settings = facts.expected_day(plan), plan.study.settings
    if facts.buys_pv_or_storage(plan):
        return _split_sentence(plan, brief)
    running = f"{money(facts.running_cost(day), settings.currency)} {cost_period(settings)}"
    text = (
        f"It costs {money(plan.investment, settings.currency)} up front, "
        f"and {running} to run{in_scenario(plan, day)}."
    )
    if settings.cost_basis == "annual":
        total = money(day.costs.money, settings.currency)
        text += f" With the investment spread over its life, that is {total} a year."
        text += _dearest_sentence(plan)
    return text


def _dearest_sentence(plan: Plan) -> str:
    currency, usual = plan.study.settings.currency, facts.expected_day(plan)
    dearest = max(plan.scenarios.values(), key=lambda other: other.costs.money)
    if money(dearest.costs.money, currency) == money(usual.costs.money, currency):
        return ""
    outcome = _costs_or_saves(dearest.costs.money, currency, "")
    return f" A whole year of the {dearest.scenario.scenario} scenario would {outcome}."


def _costs_or_saves(cost: float, currency: str, ending: str = "s") -> str:
    return f"{'save' if cost <= -0.005 else 'cost'}{ending} {money(abs(cost), currency)}"


def _split_sentence(plan: Plan, brief: bool) -> str:
    """For a plan that buys PV or storage."""
    day, settings, what = facts.expected_day(plan), plan.study.settings, pv_or_storage(plan)
    parts, currency, s = split(plan, day), settings.currency, "" if " and " in what else "s"
    text = f"It costs {money(plan.investment, currency)} up front."
    saving = f"{money(parts.own_bill_saving, currency)} off the buildings' own bills"
    saves = parts.own_bill_saving >= 0.005
    if settings.cost_basis != "annual":
        running = money(facts.running_cost(day) + parts.own_bill_saving, currency)
        text += f" The fleet costs {running} a day to run{in_scenario(plan, day)}."
        return text + f" The new {what} also take{s} {saving}." * saves
    if plan.timeline.vehicles:
        text += (
            f" The fleet costs {money(parts.fleet, currency)} a year{in_scenario(plan, day)}, "
            "with its investment spread over its life."
        )
    text += f" The new {what} cost{s} {money(parts.pv_and_storage, currency)} a year"
    for_fleet = f", and serve{s} only the fleet" * bool(plan.timeline.vehicles)
    text += f", and take{s} {saving}." if saves else f"{for_fleet}."
    more = 0 if brief else off_the_bills(plan, day) - parts.own_bill_saving
    if plan.timeline.vehicles and more >= 1:
        text += (
            f" The fleet's cost is net of a further {money(more, currency)}, which the same "
            f"charging would cost without the {what}."
        )
    text += f" In all, the plan {_costs_or_saves(parts.total, currency)} a year"
    text += "" if plan.timeline.vehicles else in_scenario(plan, day)
    return f"{text}.{_dearest_sentence(plan)}"


def peak_sentence(plan: Plan) -> str:
    day = facts.peak_day(plan)
    if day.peak_kw < 1e-6:
        return "Nothing is imported from the grid."
    text = f"Grid import peaks at {kw(day.peak_kw)} at {_peak_time(plan, day)}{when(plan, day)}"
    timelines = (facts.timeline_of(plan, d) for d in facts.days_of(plan, day.scenario.scenario))
    idle_kw = max(each.idle_grid_kw(day.scenario).sum(axis=0).max() for each in timelines)
    if kw(idle_kw) == kw(day.peak_kw):
        return f"{text}, no higher than with {baseline(plan)}."
    return f"{text}, against {kw(idle_kw)} with {baseline(plan)}." if idle_kw else f"{text}."


def overloaded_before_sentence(plan: Plan) -> str:
    """Empty unless base load alone exceeds a hosting limit."""
    over = overloaded_before(plan)
    if not over:
        return ""
    nodes = listed([f"{n} (by {kw(by.over_kw)}{on_day(plan, by.day)})" for n, by in over.items()])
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
    if not plan.hard_feasible:
        # Best only by a measure that puts a price on failing, so it is not called that.
        opening = "The search stopped early. " * stopped
        lower = "lower" if plan.gap < 1e-7 else f"lower by more than {gap_text(plan.gap)}"
        text = f"{opening}No plan's cost is {lower}, with the penalty for falling short counted in."
        robust = " A robust plan buys only what helps in its hardest scenario."
        return text + robust * (
            len(plan.scenarios) > 1 and not facts.expected_day(plan).hard_feasible
        )
    if plan.gap < 1e-7:
        return f"{opening} is proven to be the best possible."
    counted = " in its worst scenario" if len(plan.scenarios) > 1 else ""
    return f"{opening} is proven to cost within {gap_text(plan.gap)} of the best possible{counted}."

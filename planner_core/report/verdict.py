"""Does the plan serve everybody? If not: who, why, and the checked remedy. All text is plain."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Literal

from planner_core.formats import count, kw, kwh, line_name, listed, number, place
from planner_core.plan import facts
from planner_core.plan.charge_curve import runs_out_hours, short_curve
from planner_core.plan.failures import Over, Short, overloads, short_vehicles
from planner_core.plan.result import Outcome, Plan
from planner_core.plan.run import Headline
from planner_core.questions.applying import combined
from planner_core.questions.changes import Change
from planner_core.questions.shortfalls import Cause, Finding
from planner_core.questions.why import Checks, Diagnosis
from planner_core.report.naming import NOUNS, capital, when
from planner_core.report.questions.why import CAUSES, change_text, price_sentence
from planner_core.study.clock import clock_text
from planner_core.study.schema import Kind

CAUSES_TOLD = 3
CHANGES_TOLD = 5
# Where the Questions page's wording would not stand on its own.
_CAUSES: dict[Cause, str] = {
    "limit": "the connection is too small, though the chargers would do",
    "ports": "the chargers are too few or too slow",
    "ports_and_limit": "the connection is too small, and the chargers are too few",
    "penalty": "the equipment would do, but the study's shortfall penalty makes it cheaper to fail",
}


@dataclass(frozen=True)
class Verdict:
    state: Literal["served", "short", "overloaded", "no_plan"]
    title: str  # with no full stop
    who: str = ""
    why: str = ""
    remedy: str = ""
    price: str = ""
    can_apply: bool = False
    amount: str = ""  # the first sentence of `who`, for a plan that fails

    @property
    def ok(self) -> bool:
        return self.state == "served"

    @property
    def sentences(self) -> list[str]:
        return [text for text in (self.who, self.why, self.remedy, self.price) if text]

    @property
    def text(self) -> str:
        return " ".join([f"{self.title}.", *self.sentences])


def verdict(plan: Plan, checks: Checks | Diagnosis | None = None) -> Verdict:
    """It never solves: without `checks` it has no cause and no remedy."""
    if not plan.found:
        return _no_plan(plan)
    if plan.hard_feasible:
        return _served(plan)
    found = _failed(plan)
    return explained(found, plan, checks.findings) if checks and checks.findings else found


def run_verdict(headline: Headline) -> str:
    """A few words, from a run's stored figures."""
    if headline.objective is None:
        return "No plan"
    if headline.hard_feasible:
        return "All served"
    return f"{kwh(headline.shortfall_kwh)} short" if headline.shortfall_kwh else "Overloads"


def _no_plan(plan: Plan) -> Verdict:
    if plan.status != "infeasible":
        title = "The search ended before it found a plan"
        return Verdict("no_plan", title, remedy="One may still exist: allow more time.")
    return Verdict("no_plan", "No plan can meet this study", " ".join(map(str, plan.causes)))


def _served(plan: Plan) -> Verdict:
    fleet = _fleet(plan)
    if not fleet.total():
        return Verdict("served", "The study has no vehicles")
    if fleet.total() == 1:
        title = f"The {NOUNS[next(iter(fleet))][0]} is served"
    else:
        who = NOUNS[next(iter(fleet))][1] if len(fleet) == 1 else "vehicles"
        every = "Both" if fleet.total() == 2 else f"All {fleet.total():,}"
        title = f"{every} {who} are served"
    where = " on every day" * facts.is_year(plan) + " in every scenario" * (len(plan.scenarios) > 1)
    who = f"Every vehicle gets its energy{where}, within the study's kW limits."
    return Verdict("served", title, who)


def _fleet(plan: Plan) -> Counter[Kind]:
    """By kind, with the cars whose turn it is not."""
    kind = {profile.profile: profile.kind for profile in plan.study.profiles}
    fleet: Counter[Kind] = Counter()
    for row in plan.study.fleet:
        fleet[kind[row.profile]] += row.count
    return +fleet


def _counted(vehicles: Counter[Kind], of: Counter[Kind] | None = None) -> str:
    """`2 buses and 1 EV`, or `2 of 40 buses`."""

    def some(kind: Kind, n: int) -> str:
        if of is None or of[kind] == 1:
            return count(n, *NOUNS[kind])
        return f"{n:,} of {count(of[kind], *NOUNS[kind])}"

    return listed([some(kind, vehicles[kind]) for kind in NOUNS if vehicles[kind]])


def _failed(plan: Plan) -> Verdict:
    short_day, over_day = facts.shortest_day(plan), facts.most_overloaded_day(plan)
    short, over = short_vehicles(plan, short_day), overloads(plan, over_day)
    titles, told, days = [], [], []
    if short:
        kinds = Counter[Kind](plan.timeline.vehicles[each.vehicle].profile.kind for each in short)
        titles.append(f"{_counted(kinds, _fleet(plan))} fall{'s' * (len(short) == 1)} short")
        told += _short_sentences(plan, short_day, short)
        days.append(short_day)
    if over:
        titles.append(f"charging overloads {listed([_named(each) for each in over], 2)}")
        told.append(_over_sentence(plan, over_day, over))
        days.append(over_day)
    who = " ".join([*told, *_other_days(plan, days)])
    title = capital(", and ".join(titles))
    return Verdict("short" if short else "overloaded", title, who, amount=told[0])


def _short_sentences(plan: Plan, day: Outcome, short: Sequence[Short]) -> list[str]:
    own, worst = facts.plan_of(plan, day), short[0]
    names = [own.timeline.vehicles[each.vehicle].name for each in short]
    many = len(short) > 1
    who = "They" if short[3:] else listed(names)
    lack = f"{who} lack{'s' * (not many)} {kwh(day.shortfall_kwh)} a day{when(plan, day)}"
    told = [f"{lack}{_distance(own, short)}."]
    lowest = own.timeline.vehicles[worst.vehicle].profile.soc_min
    hours = runs_out_hours(short_curve(own, day, worst.vehicle), lowest)
    subject = f"The worst, {names[0]}," if many else "It"
    if worst.km is not None and worst.all_km:
        told.append(f"{subject} gets no charge for its {number(worst.km)} km.")
    elif hours and worst.km is not None:
        time = clock_text(round(hours[0] * 60))
        lost = f" with {number(worst.km)} km undone" * many
        told.append(f"{subject} is down to its reserve at {time}{lost}.")
    elif short[3:]:
        told.append(f"{subject} lacks {kwh(worst.kwh)}.")
    return told


def _distance(plan: Plan, short: Sequence[Short]) -> str:
    guessed = [each for each in short if each.km is None]
    km = sum(each.km or 0 for each in short)
    if not guessed:
        return f", or {number(km)} km of driving"
    settings = plan.study.settings
    kwh_per_km = {"bus": settings.bus_kwh_per_km, "ev": settings.car_kwh_per_km}
    rates = [kwh_per_km[plan.timeline.vehicles[each.vehicle].profile.kind] for each in guessed]
    km += sum(each.kwh / rate for each, rate in zip(guessed, rates, strict=True))
    at = listed([f"{rate:g}" for rate in sorted(set(rates))])
    return f", or about {number(km)} km at {at} kWh/km"


def _named(over: Over) -> str:
    return place(over.name) if over.kind == "node" else f"line {line_name(over.name)}"


def _over_sentence(plan: Plan, day: Outcome, over: Sequence[Over]) -> str:
    worst = max(over, key=lambda each: round(each.kw, 4))
    return (
        f"{capital(_named(worst)) if _named(worst) != worst.name else worst.name} goes up to "
        f"{kw(worst.kw)} over its limit{when(plan, day)}; "
        f"{kwh(facts.overload_kwh(day))} a day go over{' in all' * (len(over) > 1)}."
    )


def _other_days(plan: Plan, told: Sequence[Outcome]) -> list[str]:
    failing = [day for day in facts.every_day(plan) if day.violations]
    days = dict.fromkeys(f"“{d.day}”" for d in failing if all(d.day != t.day for t in told))
    scenarios = dict.fromkeys(
        d.scenario.scenario for d in failing if all(d.scenario != t.scenario for t in told)
    )
    others = [f"on {listed(list(days))}"] if days else []
    if scenarios:
        others.append(f"in the {listed(list(scenarios))} scenario{'s' * (len(scenarios) > 1)}")
    return [f"The plan also fails {', and '.join(others)}."] if others else []


def explained(found: Verdict, plan: Plan, findings: Sequence[Finding]) -> Verdict:
    """A failing plan's verdict, with its causes and remedy."""
    found = replace(found, why=_why(findings))
    left = [finding for finding in findings if finding.remedy is None]
    lacking = "No remedy was found"
    if not all(finding.complete for finding in left):
        lacking = "Time ran out before a remedy was found"
    if (remedy := combined(findings)) is None:
        return replace(found, remedy=f"{lacking}.")
    text = f"Remedy, checked by solving: {_clauses(remedy.changes)}."
    if left:
        names = [place(shortfall.name) for finding in left for shortfall in finding.shortfalls]
        text += f" {lacking} for {listed(names)}."
    price = price_sentence(remedy, plan.study.settings)
    if found.state == "short" and price.endswith(("more a year in all.", "more a day to run.")):
        price = f"{price[:-1]}, the missing energy included."
    if any(change.beyond_offer and change.priced for change in remedy.changes):
        price += " The further kW are priced at the study's rate, not by a quote."
    return replace(found, remedy=text, price=price, can_apply=True)


def remedy_label(findings: Sequence[Finding]) -> str:
    """For the study's history."""
    remedy = combined(findings)
    return f"Remedy: {_clauses(remedy.changes if remedy else [])}"


def _clause(change: Change) -> str:
    if change.kind != "hosting":
        return change_text(change)
    return f"raise the connection at {place(change.name)} by {change.to:,.0f} kW"


def _clauses(changes: Sequence[Change]) -> str:
    clauses = [_clause(change) for change in changes]
    if len(clauses) > CHANGES_TOLD + 1:
        clauses[CHANGES_TOLD:] = [f"make {len(clauses) - CHANGES_TOLD} more such changes"]
    return listed(clauses, len(clauses)) or "raise the shortfall penalty"


def _why(findings: Sequence[Finding]) -> str:
    names: dict[str, list[str]] = {}
    for finding in findings:
        for shortfall in finding.shortfalls:
            if shortfall.cause not in ("unknown", "knock_on"):
                cause = _cause_text(shortfall.cause, finding)
                names.setdefault(cause, []).append(place(shortfall.name))
    if len(names) == 1:
        return f"{capital(next(iter(names)))}."
    told = [f"For {listed(who, 2)}, {cause}." for cause, who in names.items()]
    return " ".join(told[:CAUSES_TOLD])


def _cause_text(cause: Cause, finding: Finding) -> str:
    text = _CAUSES.get(cause) or CAUSES[cause][1]
    changes = finding.remedy.changes if finding.remedy else []
    if any(change.kind == "line" for change in changes):
        text = text.replace("the connection is too small", "the network carries too little")
    remedy = finding.remedy
    on_offer = remedy and changes and all(_on_offer(change) for change in changes)
    if remedy and on_offer and (remedy.added_cost or 0) >= finding.penalty:
        text += ", as the study's shortfall penalty makes it cheaper to fail than to build"
    return text


def _on_offer(change: Change) -> bool:
    """Whether the plan could have bought it."""
    return change.kind in ("chargers", "hosting", "reinforcement") and not change.beyond_offer

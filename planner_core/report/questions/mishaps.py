"""What each site withstands, in words."""

from collections.abc import Sequence

from planner_core.formats import MISSING, count, kwh, listed, money, number, place
from planner_core.questions.hard_days import MOST_DAYS
from planner_core.questions.mishaps import Failure, Lateness, SiteMishaps
from planner_core.questions.trials import NOTABLE_GAP
from planner_core.questions.withstand import Endurance
from planner_core.report.questions.days import named, on
from planner_core.report.section import Block, Table
from planner_core.study.schema import Settings

TITLE = "If a charger fails, or vehicles come home late"
METHOD = (
    "Each site is tried at the expected demand, with charging scheduled afresh within every limit. "
    "One whole charger is out all day, of the type whose loss hurts most. Or every arrival at the "
    "site is later by the same time, with the same trips and departures. Others could go short "
    "in place of those named."
)
WORST_DAY = " Each answer is that of the site's worst kind of day."
NO_TIME = "Time ran out"
NAMES_SHOWN = 4


def blocks(plans: Sequence[Endurance], settings: Settings) -> list[Block]:
    """The sentences are about the first plan, which is the one that was asked about."""
    if not plans[0].sites:
        return []
    method = METHOD + WORST_DAY * bool(plans[0].tested_days)
    tables = [table(plan, settings, method * (plan is plans[-1])) for plan in plans]
    return [summary(plans[0], settings), *tables]


def found_sentences(plan: Endurance, settings: Settings, name: str) -> list[str]:
    """What is known of failures and delays, for a plan that is called `name`."""
    return [_failure_sentence(plan, settings, name), _lateness_sentence(plan.sites)]


def summary(plan: Endurance, settings: Settings) -> str:
    sentences = found_sentences(plan, settings, f"the {plan.method} plan")
    if unsettled := sum(not site.complete for site in plan.sites):
        sentences.append(f"Time ran out before {count(unsettled, 'site')} had both answers.")
    if untested := list(dict.fromkeys(day for site in plan.sites for day in site.untested_days)):
        sentences.append(
            f"Each site was tried on its {MOST_DAYS} hardest kinds of day, and some not on "
            f"{named(untested)}."
        )
    return " ".join(filter(None, sentences))


def _failure_sentence(plan: Endurance, settings: Settings, name: str) -> str:
    tested = [(site.node, site.failure) for site in plan.sites if site.failure]
    if not tested:
        return ""
    node, worst = max(tested, key=lambda pair: pair[1].shortfall_kwh)
    if not worst.short:
        where = "" if len(tested) == len(plan.sites) else " at the sites that were tested"
        return f"With {name}, any one charger{where} can fail with nobody short."
    return (
        f"With {name}, the worst charger to lose is one {worst.charger} at "
        f"{place(node)}: {_lack(worst)} is then missing for {listed(list(worst.short))}"
        f"{on(worst.day)}. A spare costs {money(worst.spare_cost, settings.currency)}."
    )


def _lateness_sentence(sites: Sequence[SiteMishaps]) -> str:
    failing = [
        (site.node, site.lateness) for site in sites if site.lateness and site.lateness.short
    ]
    if not failing:
        return ""
    # A site that is short even on time says nothing about delays, so the others come first.
    node, late = min(failing, key=lambda pair: (not pair[1].fails_minutes, pair[1].fails_minutes))
    verb = "falls" if len(late.short) == 1 else "fall"
    who = f"{listed(list(late.short))} {verb} short{on(late.day)}"
    if late.holds_minutes is None:
        return f"At {place(node)}, {who} even on time."
    if not late.settled:
        delay = duration(late.fails_minutes or 0)
        return f"If arrivals at {place(node)} are {delay} late, {who}; less may do the same."
    if late.holds_minutes == 0:
        return f"Arrivals at {place(node)} cannot be late at all, or {who}."
    least = ", the least of any site" * (len(sites) > 1)
    return (
        f"Arrivals at {place(node)} may be up to {duration(late.holds_minutes)} late{least}; "
        f"after that {who}."
    )


def table(plan: Endurance, settings: Settings, caption: str) -> Table:
    rows = [
        [site.node, *_failure_cells(site.failure, settings), *_lateness_cells(site.lateness)]
        for site in plan.sites
    ]
    columns = [
        "Site",
        "If this charger fails",
        "Who falls short",
        "A spare",
        "May be late by",
        "Then first short",
    ]
    title = f"The {plan.method} plan's {count(len(rows), 'site')}"
    return Table(title, columns, rows, caption, len(columns))


def _failure_cells(failure: Failure | None, settings: Settings) -> list[str]:
    if failure is None:
        return [NO_TIME, MISSING, MISSING]
    if not failure.short:
        return ["Any one", "Nobody", MISSING]
    each = [f"{name} ({number(lack)})" for name, lack in failure.short.items()]
    who = listed(each if each[1:] else list(failure.short), NAMES_SHOWN)
    return [
        failure.charger,
        f"{_lack(failure)}{on(failure.day)}: {who}",
        money(failure.spare_cost, settings.currency),
    ]


def _lack(failure: Failure) -> str:
    return "up to " * (failure.gap > NOTABLE_GAP) + kwh(failure.shortfall_kwh)


def _lateness_cells(late: Lateness | None) -> list[str]:
    if late is None:
        return [NO_TIME, MISSING]
    who = listed(list(late.short)) + on(late.day) or MISSING
    if late.holds_minutes is None:
        return ["Short even on time", who]
    if late.settled:
        return [duration(late.holds_minutes) if late.short else "Any time", who]
    fails = f", but not {duration(late.fails_minutes)}" if late.fails_minutes else " or more"
    return [f"{duration(late.holds_minutes)}{fails} (time ran out)", who]


def duration(minutes: int) -> str:
    """`45 min`, `2 h`, `2 h 5 min`."""
    hours, rest = divmod(minutes, 60)
    return " ".join([f"{hours} h"] * bool(hours) + [f"{rest} min"] * bool(rest or not hours))

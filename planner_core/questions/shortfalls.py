"""Why does it fall short? Causes are found, and remedies checked, by solving again."""

from contextlib import suppress
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np

from planner_core.plan.accounts import investment
from planner_core.questions import site_remedies, swaps, vehicle_remedies
from planner_core.questions.case import Case
from planner_core.questions.changes import Change
from planner_core.questions.hard_days import hard_days
from planner_core.questions.sites import physical_kwh
from planner_core.questions.subplans import Part
from planner_core.questions.trials import Budget, OutOfTime, operate_within
from planner_core.study.schema import MAX_PRICE, Study

Cause = Literal[
    "battery", "turns", "ac_limit", "dc_limit", "stay", "ports", "ports_kept", "cabinet", "limit",
    "ports_and_limit", "penalty", "knock_on", "no_stay", "unknown",
]  # fmt: skip


@dataclass(frozen=True)
class Shortfall:
    """A vehicle that falls short, or a node or line that is overloaded, on its worst day."""

    kind: str
    name: str
    scenario: str
    kwh: float
    cause: Cause = "unknown"
    day: str = ""  # its kind, in a year


@dataclass(frozen=True)
class Remedy:
    """With all its changes, solving serves everybody on every day, within every limit."""

    changes: list[Change]  # none, if only the schedule must change
    investment: float  # for the changes that have a price
    added_cost: float | None  # equipment and operation; None if that solve was not settled


@dataclass(frozen=True)
class Finding:
    """The shortfalls of one part of a plan. Money is for `scenario`, on the study's cost basis."""

    shortfalls: list[Shortfall]
    scenario: str
    penalty: float
    remedy: Remedy | None
    complete: bool  # False if time ran out


def diagnose(part: Part, budget: Budget) -> Finding:
    days = sorted(part.outcomes, key=physical_kwh, reverse=True)
    # A remedy only makes room, so a kind of day that the plan serves stays served.
    failing = dict.fromkeys(day.day for day in days if day.violations)
    hard = hard_days(part.year, part.nodes, failing)
    scenarios = tuple(dict.fromkeys(day.scenario for day in days))
    case = Case(part.study, part.design, scenarios, tuple(d for d in failing if d in hard), budget)
    vehicles = zip(part.names, part.year.lead.vehicles, strict=True)
    profiles = {name: vehicle.profile.profile for name, vehicle in vehicles}
    found = _shortfalls(part)
    short = {s: profiles[s.name] for s in found if s.kind == "vehicle"}
    search = _Search(case)
    remedy, complete = None, False
    with suppress(OutOfTime):
        # Not `all` over a generator: every profile needs its cause, also after one without remedy.
        names = list(dict.fromkeys(short.values()))
        mended = [search.mend_vehicle(profile) for profile in names]
        if all(mended) and search.mend_site(names):
            remedy = _costed(part, search.case)
        complete = True
    found = [replace(s, cause=search.own_causes.get(short.get(s, ""), search.cause)) for s in found]
    return Finding(found, days[0].scenario.scenario, days[0].costs.penalty, remedy, complete)


def _shortfalls(part: Part) -> list[Shortfall]:
    every = [
        Shortfall(v.kind, part.name_in_plan(v), day.scenario.scenario, v.physical_kwh, day=v.day)
        for day in part.outcomes
        for v in day.violations
    ]
    worst = {(s.kind, s.name): s for s in sorted(every, key=lambda s: s.kwh)}
    return sorted(worst.values(), key=lambda s: (-round(s.kwh, 3), s.name))


class _Search:
    """Mends a case step by step, and keeps the causes that it has shown on the way."""

    def __init__(self, case: Case) -> None:
        self.case = case
        self.own_causes: dict[str, Cause] = {}  # by profile
        self.cause: Cause = "unknown"  # of everything else

    def mend_vehicle(self, profile: str) -> bool:
        def served(case: Case) -> bool:
            return vehicle_remedies.served_alone(case, profile)

        if served(self.case):
            return True
        if vehicle_remedies.lacks_a_stay(self.case, profile):
            self.own_causes[profile] = "no_stay"
            return False
        if vehicle_remedies.battery_too_small(self.case, profile):
            self.own_causes[profile] = "battery"
            if self._take(vehicle_remedies.more_turns(self.case, profile)):
                self.own_causes[profile] = "turns"
            elif not self._take(
                vehicle_remedies.larger_battery(self.case, profile)
                or vehicle_remedies.emptier_start(self.case, profile)
            ):
                return False
            if served(self.case):
                return True
        if self._take(vehicle_remedies.higher_draw(self.case, [profile], served)):
            self.own_causes.setdefault(profile, _limit_raised(self.case))
            return True
        self.own_causes.setdefault(profile, "stay")
        return self._take(
            vehicle_remedies.longer_stays(self.case, profile)
            or vehicle_remedies.faster_charger(self.case, profile)
        )

    def mend_site(self, short: list[str]) -> bool:
        """`short` are the profiles that fall short in the plan."""
        case = self.case
        if case.holds():
            self.cause = "knock_on" if case.changes else "penalty"
            return True
        if case.without_limits().holds():
            self.cause = "limit"
            return self._take(site_remedies.higher_limits(case))
        if site_remedies.cabinets_in_the_way(case):
            self.cause = "cabinet"
        elif swaps.would_help(case):
            self.cause = "ports_kept"
            if self._take(swaps.one_more(case)):
                return True
        elif drawing := vehicle_remedies.higher_draw(case, short, Case.holds):
            # A charger of the other current can be bought; a vehicle's limit is built in.
            self.cause = _limit_raised(drawing)
            return self._take(site_remedies.more_chargers(case) or drawing) and self.case.holds()
        else:
            self.cause = "ports"
        if (equipped := site_remedies.more_chargers(case)) and equipped.holds():
            return self._take(equipped)
        extended = site_remedies.more_chargers(case.without_limits())
        if extended is None:
            self.cause = "unknown"
            return False
        self.cause = "ports_and_limit"
        case = replace(case, changes=extended.changes)
        return self._take(
            site_remedies.higher_limits(case.with_design(chargers=extended.design.chargers))
        )

    def _take(self, case: Case | None) -> bool:
        self.case = case or self.case
        return case is not None


def _limit_raised(case: Case) -> Cause:
    return "dc_limit" if case.changes[-1].kind == "dc_limit" else "ac_limit"


def _costed(part: Part, case: Case) -> Remedy:
    scenario = case.scenarios[0]
    added_cost = None
    with suppress(OutOfTime):
        days = operate_within(_firm(case.study), case.design, [scenario], case.budget)
        if (day := days[scenario.scenario]).hard_feasible:
            planned = next(iter(part.years[scenario.scenario].values()))
            added_cost = day.costs.money - planned.costs.money
    up_front = investment(case.study, case.design) - investment(part.study, part.design)
    return Remedy(list(case.changes), up_front, added_cost)


def _firm(study: Study) -> Study:
    """The study's own prices, with hard limits and a penalty that no kWh's cost comes near."""
    settings = study.settings
    per_kw_month = max(node.demand_charge_per_kw_month or 0 for node in study.nodes)
    per_kw_month = max(per_kw_month, settings.demand_charge_per_kw_month)
    per_kw_month += sum(
        {(w.window, w.start): w.charge_per_kw_month for w in study.demand_windows}.values()
    )
    tariffs = {node.price_curve for node in study.nodes}
    prices = [row.price for row in study.day] + [
        r.value for r in study.curves if r.curve in tariffs
    ]
    per_kwh = float(np.abs(prices).max()) + settings.pv_weight + settings.v2g_cost
    # A design day's kWh counts once, and can set the peak of every month.
    days = min((max(kind.count, 1) for kind in study.days), default=settings.days_per_year)
    per_kwh += per_kw_month * 12 / days * 60 / settings.step_minutes
    penalty = min(max(settings.penalty, 1000 * per_kwh, 1), MAX_PRICE)
    return study.with_settings(method="deterministic", penalty=penalty)

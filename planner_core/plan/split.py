"""Real money, with what the fleet costs apart from what PV and storage do for buildings."""

from dataclasses import replace
from typing import NamedTuple

from planner_core.plan.accounts import billed, metered
from planner_core.plan.result import Outcome, Plan
from planner_core.plan.works import works


class Split(NamedTuple):
    """On the study's cost basis. The total is `Costs.money`."""

    capital: float  # of chargers, site works, upgrades and reinforcements
    upkeep: float  # of chargers
    electricity: float  # what the fleet adds to the bills, once PV and storage stand
    wear: float
    pv: float  # capital and upkeep
    storage: float
    own_bill_saving: float

    @property
    def fleet(self) -> float:
        return self.capital + self.upkeep + self.electricity + self.wear

    @property
    def pv_and_storage(self) -> float:
        return self.pv + self.storage

    @property
    def total(self) -> float:
        return self.fleet + self.pv_and_storage - self.own_bill_saving


def off_the_bills(plan: Plan, day: Outcome) -> float:
    """What the new PV and storage save in all, against the same charging without them."""
    bare = replace(plan.design, pv_kw={}, storage_kw={}, storage_kwh={})
    days = {}
    for name, own in plan.each_day.items():
        same = own.scenarios[day.scenario.scenario]
        days[name] = metered(
            plan.year.days[name], bare, same.scenario, same.schedule, same.sessions
        )
    without = next(iter(billed(plan.year, bare, days).values())).costs
    return without.energy + without.demand - day.costs.energy - day.costs.demand


def split(plan: Plan, day: Outcome) -> Split:
    costs = day.costs
    own = [work for work in works(plan.study, plan.design) if work.kind != "reinforcement"]
    return Split(
        capital=costs.capital - sum(work.capital for work in own),
        upkeep=costs.upkeep - sum(work.upkeep for work in own),
        electricity=costs.energy + costs.demand + day.own_bill_saving,
        wear=costs.v2g_wear,
        pv=sum(work.capital + work.upkeep for work in own if work.kind == "pv"),
        storage=sum(work.capital + work.upkeep for work in own if work.kind == "storage"),
        own_bill_saving=day.own_bill_saving,
    )

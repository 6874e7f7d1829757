"""What a plan's PV and storage would save on the nodes' bills if there were no vehicles."""

from dataclasses import replace

from planner_core.model.block import Aim, Block
from planner_core.plan.result import Outcome, Plan
from planner_core.solver.runtime.clock import Deadline
from planner_core.solver.runtime.pool import in_threads
from planner_core.solver.search.one_block import quick
from planner_core.solver.solution import Tolerance
from planner_core.solver.split import naming
from planner_core.solver.split.designed import built
from planner_core.solver.split.parts import split
from planner_core.study.year import Year

TOLERANCE = Tolerance(share=1e-3)


def with_own_bills(plan: Plan, year: Year, whole: Block) -> Plan:
    if not (plan.design.pv_kw or plan.design.storage_kwh):
        return plan
    if whole.units:
        savings = dict(zip(plan.scenarios, _savings(plan, year, whole), strict=True))
    else:
        savings = {name: -d.costs.energy - d.costs.demand for name, d in plan.scenarios.items()}

    def marked(outcomes: dict[str, Outcome]) -> dict[str, Outcome]:
        return {name: replace(day, own_bill_saving=savings[name]) for name, day in outcomes.items()}

    days = {name: marked(outcomes) for name, outcomes in plan.days.items()}
    return replace(plan, scenarios=marked(plan.scenarios), days=days)


def _savings(plan: Plan, year: Year, whole: Block) -> list[float]:
    """By scenario. These are small linear programs, so they have no deadline."""
    standing = built(whole, naming.numbered_design(year, whole, plan.design))
    rules = replace(standing.rules, pv_reward_per_kwh=0, soft_limits=False)
    parts = split(replace(standing, rules=rules, units=(), firsts=()))
    # With no vehicles, scenarios differ only in their sun.
    suns = [scenario.pv for scenario in year.lead.scenarios]

    def saving(s: int) -> float:
        aim = Aim.only(s)
        costs = in_threads(lambda part: quick(part.block, aim, TOLERANCE, Deadline()), parts)
        return sum(max(-attempt.cost(aim), 0) for attempt in costs)

    by_sun = {sun: saving(suns.index(sun)) for sun in set(suns)}
    return [by_sun[sun] for sun in suns]

"""The money adds up, and the status claims no more than the bound proves."""

from collections import defaultdict
from collections.abc import Mapping

import numpy as np

from planner_core.plan.replay.calendar import Calendar, Peak
from planner_core.plan.replay.faults import Faults, money_tolerance
from planner_core.plan.replay.inputs import Inputs
from planner_core.plan.replay.spans import Floats
from planner_core.plan.result import Design, Outcome, Plan


def check_costs(
    calendar: Calendar,
    design: Design,
    days: Mapping[str, Outcome],
    dropped: float,
    faults: Faults,
) -> None:
    """One scenario's days. `dropped` is the penalty on violations too small to be reported."""
    replayed = defaultdict(float, _design_costs(calendar.shared, design))
    turnover = 0.0  # a cost can be the small difference of two huge sums
    dearest_kw = max((peak.cost_per_kw.max() for peak in calendar.peaks), default=0.0)
    for name, day in days.items():
        inputs = calendar.days[name]
        for what, amount in _energy_costs(inputs, day).items():
            replayed[what] += amount
        rates = (
            abs(inputs.node_price).max(),
            abs(inputs.export_price).max(),
            inputs.settings.pv_weight,
        )
        power_kw = 1 + float(abs(day.sites.load_kw).sum() + day.sites.export_kw.sum())
        turnover += max(max(rates) * inputs.days, dearest_kw) * power_kw
    grid = {name: day.sites.grid_kw for name, day in days.items()}
    idle = {name: calendar.days[name].idle_kw(day.scenario) for name, day in days.items()}
    replayed["demand"] = sum(
        float(peak.cost_per_kw @ (highest_kw(peak, grid) - highest_kw(peak, idle)))
        for peak in calendar.peaks
    )
    said = days[calendar.commonest]
    for name, amount in replayed.items():
        rounding = dropped if name == "penalty" else 1e-10 * turnover
        reported = getattr(said.costs, name)
        faults.equal(f"the cost {name}", reported, amount, money_tolerance(amount) + rounding)
    if not any((*design.pv_kw.values(), *design.storage_kwh.values())):
        faults.equal(
            "the saving on the nodes' own bills", said.own_bill_saving, 0.0, money_tolerance(0)
        )


def highest_kw(peak: Peak, import_kw: Mapping[str, Floats]) -> Floats:
    """By node, from each day's import by node and period."""
    return np.hstack([import_kw[day][:, when] for day, when in peak.when.items()]).max(axis=1)


def check_investment(inputs: Inputs, plan: Plan, faults: Faults) -> None:
    chargers = plan.design.chargers.items()
    paid = sum(inputs.catalog[name].cost * count for (_, name), count in chargers)
    paid += sum(cost for cost, _ in _works(inputs, plan.design))
    if plan.investment is None:
        faults.add("the investment is missing")
    else:
        faults.equal("the investment", plan.investment, paid, money_tolerance(paid))


def check_status(inputs: Inputs, plan: Plan, dropped: float, faults: Faults) -> None:
    if plan.status not in ("optimal", "time_limit"):
        faults.add(f"status is {plan.status}, but there is a plan")
    if plan.bound is None:
        if plan.status == "optimal":
            faults.add("status is optimal, but there is no bound")
        return
    objective = max(day.costs.penalised for day in plan.scenarios.values())
    rounding = money_tolerance(objective) + dropped
    if not plan.bound <= objective + rounding:
        faults.add(f"the bound {plan.bound:.10g} is above the objective {objective:.10g}")
    allowed = inputs.settings.gap * max(abs(objective), 1.0)
    if plan.status == "optimal" and objective - plan.bound > allowed + rounding:
        faults.add(
            f"status is optimal, but the objective {objective:.10g} is not within the gap of the "
            f"bound {plan.bound:.10g}"
        )


def penalty(inputs: Inputs, kwh: float) -> float:
    return inputs.penalty_days * inputs.settings.penalty * kwh


def _works(inputs: Inputs, design: Design) -> list[tuple[float, float]]:
    """All but the chargers: each price in full, with its life in years."""
    settings = inputs.settings
    opened = {node for (node, _), count in design.chargers.items() if count}
    network = sum(work.cost for work in design.reinforcements) + sum(
        node.site_cost * (node.node in opened)
        + node.upgrade_cost_per_kw * design.upgrades_kw.get(node.node, 0.0)
        for node in inputs.study.nodes
    )
    storage = (settings.storage_cost_per_kw or 0.0) * sum(design.storage_kw.values())
    storage += (settings.storage_cost_per_kwh or 0.0) * sum(design.storage_kwh.values())
    return [
        (network, settings.works_life_years),
        ((settings.pv_cost_per_kw or 0.0) * sum(design.pv_kw.values()), settings.pv_life_years),
        (storage, settings.storage_life_years),
    ]


def _design_costs(inputs: Inputs, design: Design) -> dict[str, float]:
    capital = sum(cost * inputs.capital_share(life) for cost, life in _works(inputs, design))
    upkeep = inputs.settings.pv_upkeep_per_kw_year * sum(design.pv_kw.values())
    for (_, name), count in design.chargers.items():
        charger = inputs.catalog[name]
        capital += count * charger.cost * inputs.capital_share(charger.life_years)
        upkeep += count * charger.upkeep_per_year
    return {"capital": capital, "upkeep": upkeep if inputs.settings.cost_basis == "annual" else 0.0}


def _energy_costs(inputs: Inputs, day: Outcome) -> dict[str, float]:
    """What one kind of day adds, as often as it occurs."""
    settings, sites, idle = inputs.settings, day.sites, inputs.idle_kw(day.scenario)
    hours = inputs.days * inputs.step_h
    paid = (sites.grid_kw - idle) * inputs.node_price
    earned = (sites.export_kw - inputs.idle_export_kw(day.scenario)) * inputs.export_price
    kept_pv = sites.pv_kw - sites.export_kw - (inputs.base_kw - idle)
    return {
        "energy": hours * float((paid - earned).sum()),
        "v2g_wear": hours * settings.v2g_cost * float(day.schedule.discharge_kw.sum()),
        "pv_reward": hours * settings.pv_weight * float(kept_pv.sum()),
        "penalty": penalty(inputs, sum(violation.counted_kwh for violation in day.violations)),
    }

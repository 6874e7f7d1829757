"""The money adds up, and the status claims no more than the bound proves."""

from planner_core.plan.replay.faults import Faults, money_tolerance
from planner_core.plan.replay.inputs import Inputs
from planner_core.plan.result import Design, Outcome, Plan


def check_costs(
    inputs: Inputs, design: Design, day: Outcome, dropped_kwh: float, faults: Faults
) -> None:
    replayed = _design_costs(inputs, design) | _operating_costs(inputs, day)
    # A cost can be the small difference of two huge sums.
    rates = [
        *abs(inputs.price),
        inputs.settings.pv_weight,
        *(r for r, _ in inputs.demand_charges()),
    ]
    cancelled = 1e-10 * max(rates) * inputs.days * (1 + float(day.sites.load_kw.sum()))
    for name, amount in replayed.items():
        rounding = _penalty(inputs, dropped_kwh) if name == "penalty" else cancelled
        reported = getattr(day.costs, name)
        faults.equal(f"the cost {name}", reported, amount, money_tolerance(amount) + rounding)


def check_investment(inputs: Inputs, plan: Plan, faults: Faults) -> None:
    chargers = plan.design.chargers.items()
    paid = sum(inputs.catalog[name].cost * count for (_, name), count in chargers)
    paid += _works(inputs, plan.design)
    if plan.investment is None:
        faults.add("the investment is missing")
    else:
        faults.equal("the investment", plan.investment, paid, money_tolerance(paid))


def check_status(inputs: Inputs, plan: Plan, dropped_kwh: float, faults: Faults) -> None:
    if plan.status not in ("optimal", "time_limit"):
        faults.add(f"status is {plan.status}, but there is a plan")
    if plan.bound is None:
        if plan.status == "optimal":
            faults.add("status is optimal, but there is no bound")
        return
    objective = max(day.costs.penalised for day in plan.scenarios.values())
    rounding = money_tolerance(objective) + _penalty(inputs, dropped_kwh)
    if not plan.bound <= objective + rounding:
        faults.add(f"the bound {plan.bound:.10g} is above the objective {objective:.10g}")
    allowed = inputs.settings.gap * max(abs(objective), 1.0)
    if plan.status == "optimal" and objective - plan.bound > allowed + rounding:
        faults.add(
            f"status is optimal, but the objective {objective:.10g} is not within the gap of the "
            f"bound {plan.bound:.10g}"
        )


def _penalty(inputs: Inputs, kwh: float) -> float:
    return inputs.days * inputs.settings.penalty * kwh


def _works(inputs: Inputs, design: Design) -> float:
    """Site costs and upgrades, in full."""
    opened = {node for (node, _), count in design.chargers.items() if count}
    return sum(
        node.site_cost * (node.node in opened)
        + node.upgrade_cost_per_kw * design.upgrades_kw.get(node.node, 0.0)
        for node in inputs.study.nodes
    )


def _design_costs(inputs: Inputs, design: Design) -> dict[str, float]:
    capital = _works(inputs, design) * inputs.capital_share(inputs.settings.works_life_years)
    upkeep = 0.0
    for (_, name), count in design.chargers.items():
        charger = inputs.catalog[name]
        capital += count * charger.cost * inputs.capital_share(charger.life_years)
        upkeep += count * charger.upkeep_per_year
    return {"capital": capital, "upkeep": upkeep if inputs.settings.cost_basis == "annual" else 0.0}


def _operating_costs(inputs: Inputs, day: Outcome) -> dict[str, float]:
    settings, grid, idle = inputs.settings, day.sites.grid_kw, inputs.idle_kw(day.scenario)
    hours = inputs.days * inputs.step_h
    demand = sum(
        rate * (grid[:, when].max(axis=1) - idle[:, when].max(axis=1)).sum()
        for rate, when in inputs.demand_charges()
    )
    return {
        "energy": hours * float(((grid - idle) @ inputs.price).sum()),
        "demand": inputs.months * float(demand),
        "v2g_wear": hours * settings.v2g_cost * float(day.schedule.discharge_kw.sum()),
        "pv_reward": hours
        * settings.pv_weight
        * float((day.sites.pv_kw - (inputs.base_kw - idle)).sum()),
        "penalty": _penalty(inputs, sum(violation.counted_kwh for violation in day.violations)),
    }

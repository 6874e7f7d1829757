"""Replays a plan against its study, and lists whatever does not hold.

This is a second reading of docs/model.md. It shares no arithmetic with the model, the solver or
the accounts, so that one mistake cannot be made twice unseen.
"""

from planner_core.plan.replay.costs import check_costs, check_investment, check_status
from planner_core.plan.replay.design import check_design
from planner_core.plan.replay.equipment import check_chargers, check_power
from planner_core.plan.replay.faults import Faults
from planner_core.plan.replay.inputs import Inputs
from planner_core.plan.replay.meters import check_meters, overloads
from planner_core.plan.replay.schedule import check_schedule
from planner_core.plan.replay.sessions import check_columns, check_flows, check_holds
from planner_core.plan.replay.vehicles import check_batteries, shortfalls
from planner_core.plan.replay.violations import check_violations
from planner_core.plan.result import Design, Outcome, Plan


def replay(plan: Plan) -> list[str]:
    """The plan's faults; empty when it is sound."""
    faults = Faults(plan.study.settings.step_minutes)
    if not plan.found:
        if plan.status not in ("no_plan", "infeasible"):
            faults.add(f"status is {plan.status}, but there is no plan")
        if plan.design.chargers or plan.investment is not None:
            faults.add("there is an investment, but no plan")
        return faults.found

    inputs = Inputs(plan.study)
    check_design(inputs, plan.design, faults)
    expected = {scenario.scenario: scenario for scenario in inputs.scenarios}
    if {name: day.scenario for name, day in plan.scenarios.items()} != expected:
        faults.add(f"scenarios are not the study's: {', '.join(expected)}")
    for name, day in plan.scenarios.items():
        _check_arrays(inputs, day, faults.within(name))
    if faults.found:
        return faults.found  # the rest would index by names and shapes that are wrong

    dropped_kwh = [
        _check_day(inputs, plan.design, day, faults.within(name))
        for name, day in plan.scenarios.items()
    ]
    check_investment(inputs, plan, faults)
    check_status(inputs, plan, max(dropped_kwh), faults)
    return faults.found


def _check_arrays(inputs: Inputs, day: Outcome, faults: Faults) -> None:
    for name, values in vars(day.schedule).items():
        points = inputs.periods + (name == "soc")
        faults.array(name, values, (len(inputs.vehicles), points))
    for name, values in vars(day.sites).items():
        faults.array(name, values, (len(inputs.nodes), inputs.periods))
    check_columns(inputs, day.sessions, faults)


def _check_day(inputs: Inputs, design: Design, day: Outcome, faults: Faults) -> float:
    """Returns the kWh of violation that were too small to be reported."""
    parking, needs = inputs.parking(design.depots), inputs.needs(day.scenario)
    check_holds(inputs, day.sessions, parking, faults)
    check_flows(inputs, day.sessions, faults)
    check_power(inputs, day.sessions, faults)
    check_chargers(inputs, design, day.sessions, faults)
    check_schedule(inputs, day, parking, faults)
    check_batteries(inputs, needs, day, faults)
    check_meters(inputs, day, faults)
    real = shortfalls(inputs, needs, day.schedule) + overloads(inputs, design, day)
    dropped_kwh = check_violations(inputs, day, real, faults)
    check_costs(inputs, design, day, dropped_kwh, faults)
    return dropped_kwh

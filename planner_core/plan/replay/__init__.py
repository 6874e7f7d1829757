"""Replays a plan against its study, and lists whatever does not hold.

This is a second reading of docs/model.md. It shares no arithmetic with the model, the solver or
the accounts, so that one mistake cannot be made twice unseen.
"""

from planner_core.plan.replay.calendar import Calendar
from planner_core.plan.replay.costs import check_costs, check_investment, check_status, penalty
from planner_core.plan.replay.design import check_design
from planner_core.plan.replay.equipment import check_chargers, check_power
from planner_core.plan.replay.faults import Faults
from planner_core.plan.replay.inputs import Inputs
from planner_core.plan.replay.meters import check_meters, overloads
from planner_core.plan.replay.schedule import check_schedule
from planner_core.plan.replay.sessions import check_columns, check_flows, check_holds
from planner_core.plan.replay.storage import check_storage
from planner_core.plan.replay.summary import check_summary
from planner_core.plan.replay.vehicles import check_batteries, shortfalls
from planner_core.plan.replay.violations import check_violations
from planner_core.plan.result import Design, Outcome, Plan, Violation


def replay(plan: Plan) -> list[str]:
    """The plan's faults; empty when it is sound."""
    faults = Faults(plan.study.settings.step_minutes)
    if not plan.found:
        if plan.status not in ("no_plan", "infeasible"):
            faults.add(f"status is {plan.status}, but there is no plan")
        if plan.design.chargers or plan.investment is not None:
            faults.add("there is an investment, but no plan")
        return faults.found

    calendar = Calendar(plan.study)
    check_design(calendar, plan.design, faults)
    _check_names(calendar, plan, faults)
    if faults.found:
        return faults.found  # the rest would index by names and shapes that are wrong

    dropped = [_check_scenario(calendar, plan, name, faults) for name in plan.scenarios]
    check_investment(calendar.shared, plan, faults)
    check_status(calendar.shared, plan, max(dropped), faults)
    return faults.found


def _check_names(calendar: Calendar, plan: Plan, faults: Faults) -> None:
    expected = {scenario.scenario: scenario for scenario in calendar.shared.scenarios}
    if plan.days.keys() != {kind.day for kind in plan.study.days}:
        faults.add("days are not the study's")
    for name, outcomes in {"": plan.scenarios, **plan.days}.items():
        if {scenario: day.scenario for scenario, day in outcomes.items()} != expected:
            faults.add(f"scenarios are not the study's: {', '.join(expected)}")
        for scenario, day in outcomes.items():
            _check_arrays(calendar.shared, day, faults.within(scenario, name))
            if name in calendar.days and day.day != name:
                faults.within(scenario, name).add(f"the day is called {day.day!r}")


def _check_scenario(calendar: Calendar, plan: Plan, scenario: str, faults: Faults) -> float:
    """Returns the penalty on violations that were too small to be reported."""
    days = {name: day[scenario] for name, day in (plan.days or {"": plan.scenarios}).items()}
    dropped = sum(
        _check_day(calendar, plan.design, day, faults.within(scenario, name))
        for name, day in days.items()
    )
    check_costs(calendar, plan.design, days, dropped, faults.within(scenario))
    if plan.days:
        check_summary(calendar, plan.scenarios[scenario], days, faults.within(scenario))
    return dropped


def _check_arrays(inputs: Inputs, day: Outcome, faults: Faults) -> None:
    for name, values in vars(day.schedule).items():
        points = inputs.periods + (name == "soc")
        faults.array(name, values, (len(inputs.vehicles), points))
    for name, values in vars(day.sites).items():
        faults.array(name, values, (len(inputs.nodes), inputs.periods))
    check_columns(inputs, day.sessions, faults)


def _check_day(calendar: Calendar, design: Design, day: Outcome, faults: Faults) -> float:
    inputs = calendar.days[day.day]
    real = _check_vehicles(inputs, design, day, faults) if inputs.vehicles else []
    check_storage(inputs, design, day.sites, faults)
    check_meters(inputs, design, day, faults)
    real += overloads(calendar, design, day)
    return penalty(inputs, check_violations(inputs, day, real, faults))


def _check_vehicles(
    inputs: Inputs, design: Design, day: Outcome, faults: Faults
) -> list[Violation]:
    """Returns their real shortfalls."""
    parking, needs = inputs.parking(design.depots), inputs.needs(day.scenario)
    check_holds(inputs, day.sessions, parking, faults)
    check_flows(inputs, day.sessions, faults)
    check_power(inputs, day.sessions, faults)
    check_chargers(inputs, design, day.sessions, faults)
    check_schedule(inputs, day, parking, faults)
    check_batteries(inputs, needs, day, faults)
    return shortfalls(inputs, needs, day.schedule)

"""Charging on arrival, against figures worked out by hand."""

import numpy as np
import pytest

from benchmarks.random_studies import full_study
from planner_core.questions.arrival import arrival_days, delivered_kwh
from planner_core.questions.savings import savings
from planner_core.report.questions.savings import summary
from planner_core.solver.engine import solve
from tests.tiny import both_steps, bus, car, charger, curves, depot, near, site, tiny

ANNUAL = {"cost_basis": "annual", "repeating_day": True, "penalty": 10}


def charge_on_arrival(plan, scenario_name):
    days, design = arrival_days(plan)
    return days[scenario_name], design


def energy_by_hour(day, vehicle=0):
    charge_kw = day.schedule.charge_kw[vehicle].reshape(24, -1).mean(axis=1)
    return {int(hour): round(charge_kw[hour], 6) for hour in np.flatnonzero(charge_kw)}


@both_steps
def test_a_car_charges_through_midnight_and_pays_for_its_peak(step):
    plan = solve(tiny(car(), step=step, demand_charge_per_kw_month=15, **ANNUAL))
    day, design = charge_on_arrival(plan, "nominal")
    assert energy_by_hour(day) == {22: 7, 23: 7, 0: 7, 1: 3}
    assert day.schedule.soc[0, 0] == near(day.schedule.soc[0, -1])
    assert design.chargers == {("A", "wall"): 1}
    answer = savings(plan)
    assert (answer.arrival.peak_kw, answer.managed.peak_kw) == near((7, 3))
    assert answer.arrival.total_cost == near(194.26 + 876 + 7 * 180)
    assert answer.managed.total_cost == near(194.26 + 876 + 3 * 180)
    assert "$720 less a year in all, and the same up front" in summary(answer, plan.study.settings)


@both_steps
def test_a_day_that_ends_at_midnight_delivers_only_the_plans_energy(step):
    day = curves(price={"00:00": 0.3, "02:00": 0.1})
    plan = solve(tiny(car(efficiency=0.8, energy_kwh=16), step=step, day=day))
    assert energy_by_hour(charge_on_arrival(plan, "nominal")[0]) == {0: 7, 1: 7, 2: 6}
    answer = savings(plan)
    assert (answer.arrival.delivered_kwh, answer.managed.delivered_kwh) == near((16, 16))
    assert (answer.arrival.bill, answer.managed.bill) == near((14 * 0.3 + 6 * 0.1, 2))


@both_steps
def test_cars_that_arrive_together_need_a_port_each_and_overload_their_node(step):
    study = tiny(
        car(count=4, energy_kwh=14),
        step=step,
        nodes=[site(hosting_kw=10)],
        chargers=[charger(), charger("triple", ports=3, cost=4000)],
        existing=[{"node": "A", "charger": "wall", "count": 1}],
        **ANNUAL,
    )
    plan = solve(study)
    assert charge_on_arrival(plan, "nominal")[1].chargers == {("A", "triple"): 1}
    answer = savings(plan)
    assert (answer.arrival.ev_ports, answer.managed.ev_ports) == (4, 1)
    assert answer.arrival.overloads_kwh == {"A": near((28 - 10) * 2)}
    assert answer.managed.overloads_kwh == {}


@both_steps
def test_a_bus_tops_up_at_its_terminus(step):
    duty = bus(
        battery_kwh=150,
        stays=[("22:00", "06:00"), ("12:00", "14:00", "A")],
        trips=[("06:00", "12:00", 80), ("14:00", "22:00", 120)],
    )
    day, design = charge_on_arrival(solve(tiny(duty, step=step, **ANNUAL)), "nominal")
    assert energy_by_hour(day) == {12: 50, 13: 30, 22: 50, 23: 50, 0: 20}
    assert design.chargers == {("A", "mast"): 1, ("D", "mast"): 1}
    assert day.hard_feasible


@both_steps
def test_a_bus_passes_a_terminus_where_the_plan_builds_nothing(step):
    duty = bus(stays=[("22:00", "06:00"), ("12:00", "13:00", "A")], trips=[("06:00", "12:00", 80)])
    day, _ = charge_on_arrival(solve(tiny(duty, step=step, **ANNUAL)), "nominal")
    assert energy_by_hour(day) == {22: 50, 23: 30}


@both_steps
def test_what_the_plan_leaves_short_is_not_charged_on_arrival_either(step):
    answer = savings(solve(tiny(car(), step=step, nodes=[site(hosting_kw=2)], **ANNUAL)))
    assert (answer.arrival.delivered_kwh, answer.managed.delivered_kwh) == near((16, 16))
    assert (answer.arrival.shortfall_kwh, answer.managed.shortfall_kwh) == near((8, 8))


def test_ports_are_sized_for_every_scenario_as_the_plans_are():
    study = tiny(
        car("early", energy_kwh=7, stays=[("20:00", "06:00")]),
        car("late", energy_kwh=7, stays=[("21:00", "06:00")]),
        method="robust",
        scenarios=[{"scenario": "busy", "demand": 2}, {"scenario": "usual"}],
        **ANNUAL,
    )
    answer = savings(solve(study))
    assert (answer.scenario, answer.arrival.peak_kw) == ("usual", near(7))
    assert (answer.arrival.ev_ports, answer.managed.ev_ports) == (2, 1)


def test_v2g_is_left_to_the_plan():
    study = tiny(
        bus(stays=[("18:00", "06:00")], trips=[("06:00", "18:00", 100)]),
        nodes=[depot(base_kw=20)],
        day=curves(price={"00:00": 0.1, "18:00": 0.5, "20:00": 0.1}),
        v2g=True,
        v2g_cost=0,
        **ANNUAL,
    )
    answer = savings(solve(study))
    assert (answer.arrival.delivered_kwh, answer.managed.delivered_kwh) == near((100, 100))
    assert answer.arrival.bill == near(365 * 100 * 0.5)
    assert answer.managed.bill == near(365 * (140 * 0.1 - 40 * 0.5))


@pytest.mark.parametrize("seed", [0, 3, 6, 9, 12, 15, 21, 30])
def test_any_plan_is_matched_in_energy_within_the_batteries_limits(seed):
    plan = solve(full_study(seed).with_settings(v2g=False, gap=0.05))
    days, _ = arrival_days(plan)
    assert days
    for name, day in days.items():
        planned = plan.scenarios[name]
        assert delivered_kwh(plan.timeline, day.schedule) == near(
            delivered_kwh(plan.timeline, planned.schedule)
        )
        assert day.shortfall_kwh == near(planned.shortfall_kwh)
        for vehicle, soc in zip(plan.timeline.vehicles, day.schedule.soc.round(6), strict=True):
            assert vehicle.profile.soc_min <= soc.min() and soc.max() <= vehicle.profile.soc_max

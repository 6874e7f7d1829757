"""Charging on arrival, against figures worked out by hand."""

from dataclasses import replace

import numpy as np
import pytest

from benchmarks.random_plugging import cabinet_study, layover_study, stay_study
from benchmarks.random_studies import full_study
from planner_core.plan.accounts import investment
from planner_core.plan.replay import replay
from planner_core.questions.arrival import arrival_days
from planner_core.questions.savings import savings
from planner_core.report.questions.savings import summary
from planner_core.solver.engine import solve
from planner_core.study.clock import clock_text
from tests.tiny import (
    NIGHT,
    both_steps,
    bus,
    bus_charger,
    car,
    charger,
    curves,
    depot,
    near,
    site,
    tiny,
)

ANNUAL = {"cost_basis": "annual", "repeating_day": True, "penalty": 10}
BY_STAY = {**ANNUAL, "plugging": "by_stay"}

both_rules = pytest.mark.parametrize("plugging", ["by_period", "by_stay"])


def charge_on_arrival(plan, scenario_name):
    days, design = arrival_days(plan)
    return days[scenario_name], design


def faults(plan):
    """What the replay finds in charging on arrival, which may overload the network."""
    if not plan.found:
        return []
    days, design = arrival_days(plan)
    cost = investment(plan.study, design)
    unmanaged = replace(
        plan, status="time_limit", design=design, scenarios=days, investment=cost, bound=-1e12
    )
    return [fault for fault in replay(unmanaged) if "over its hard limit" not in fault]


def holds(day):
    return [(clock_text(s.start), clock_text(s.end % 1440)) for s in day.sessions.rows()]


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
def test_a_day_that_ends_at_midnight_delivers_only_what_is_needed(step):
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
@both_rules
def test_it_does_not_inherit_the_plans_shortfall(step, plugging):
    study = tiny(car(), step=step, plugging=plugging, nodes=[site(hosting_kw=2)], **ANNUAL)
    answer = savings(solve(study))
    assert (answer.arrival.delivered_kwh, answer.managed.delivered_kwh) == near((24, 16))
    assert (answer.arrival.shortfall_kwh, answer.managed.shortfall_kwh) == near((0, 8))
    assert (
        "do not serve the same: the plan leaves car-1 8 kWh short a day, and charging on arrival "
        "serves everybody. A kWh delivered costs $0.13 with the plan and $0.12 on arrival."
    ) in summary(answer, study.settings)


@pytest.mark.parametrize("repeating", [True, False])
def test_a_car_that_the_plan_leaves_without_a_port_gets_the_cheapest(repeating):
    catalog = [charger("fast", power_kw=22, cost=4000), charger()]
    plan = solve(tiny(car(), chargers=catalog, penalty=1, repeating_day=repeating))
    day, design = charge_on_arrival(plan, "nominal")
    assert (plan.design.chargers, design.chargers) == ({}, {("A", "wall"): 1})
    assert day.hard_feasible and day.sessions.kwh.sum() == near(24)


@both_steps
def test_by_stay_a_car_keeps_its_port_and_charges_by_the_minute_at_its_own_limit(step):
    study = tiny(
        car("early", energy_kwh=6, max_ac_kw=3, stays=[("18:10", "06:05")]),
        car("late", energy_kwh=7, stays=[("23:20", "06:50")]),
        step=step,
        **BY_STAY,
    )
    day, design = charge_on_arrival(solve(study), "nominal")
    assert holds(day) == [("18:10", "06:05"), ("23:20", "06:50")]
    assert energy_by_hour(day) == near({18: 2.5, 19: 3, 20: 0.5})
    assert energy_by_hour(day, 1) == near({23: 7 * 40 / 60, 0: 7 * 20 / 60})
    assert design.chargers == {("A", "wall"): 2}


@both_steps
def test_a_full_car_gives_up_its_port_at_the_next_swap(step):
    study = tiny(
        car("first", energy_kwh=14, stays=[("07:10", "17:00")]),
        car("second", energy_kwh=14, stays=[("12:20", "18:05")]),
        step=step,
        nodes=[site(swap_times="08:00 12:20 16:00")],
        **BY_STAY,
    )
    day, design = charge_on_arrival(solve(study), "nominal")
    assert holds(day) == [("07:10", "12:20"), ("12:20", "16:00")]
    assert design.chargers == {("A", "wall"): 1}


@both_steps
def test_a_cabinet_shares_equally_and_leaves_a_bus_short_that_the_plan_serves(step):
    # Until 00:10 the cabinet's 90 kW go 20 to the slow bus and 35 to each other: 70 of 100 kWh.
    study = tiny(
        bus("early", stays=[("22:10", "00:10")], trips=[("06:00", "20:00", 100)]),
        bus("late", stays=[("22:10", "06:00")], trips=[("06:00", "20:00", 160)]),
        bus("slow", stays=[("22:10", "06:00")], trips=[("06:00", "20:00", 60)], max_dc_kw=20),
        step=step,
        chargers=[bus_charger("cabinet", power_kw=90, ports=3, total_kw=90)],
        **BY_STAY,
    )
    plan = solve(study)
    answer = savings(plan)
    assert (answer.arrival.shortfall_kwh, answer.managed.shortfall_kwh) == near((30, 0))
    assert (answer.arrival.peak_kw, answer.arrival.bus_ports) == near((90, 3))
    assert "on arrival leaves early-1 30 kWh short" in summary(answer, study.settings)
    assert not faults(plan)


@both_steps
def test_no_pantograph_is_bought_for_a_bus_that_can_do_without(step):
    def duty(name, layover, battery_kwh):
        trips = [("06:00", layover[0], 80), (layover[1], "22:00", 80)]
        return bus(name, battery_kwh=battery_kwh, stays=[NIGHT, (*layover, "A")], trips=trips)

    study = tiny(
        duty("needy", ("12:03", "12:11"), 120),
        duty("blocked", ("12:00", "12:08"), 400),
        duty("lucky", ("12:11", "12:19"), 400),
        step=step,
        chargers=[bus_charger(), bus_charger("pantograph", power_kw=450, cost=90_000)],
        **BY_STAY,
    )
    day, design = charge_on_arrival(solve(study), "nominal")
    at_terminus = day.sessions.node == 1
    assert day.sessions.vehicle[at_terminus].tolist() == [0, 2]
    assert day.sessions.kwh[at_terminus] == near([60, 60])
    assert design.chargers == {("A", "pantograph"): 1, ("D", "mast"): 3}


def test_only_the_cars_whose_turn_it_is_take_a_port():
    answer = savings(solve(tiny(car(count=5, energy_kwh=8, charge_every_days=3), **BY_STAY)))
    assert (answer.arrival.ev_ports, answer.arrival.delivered_kwh) == near((2, 40))


def test_the_hosting_that_it_would_need_is_priced_apart():
    study = tiny(car(), nodes=[site(hosting_kw=4, upgrade_cost_per_kw=200)], **BY_STAY)
    answer = savings(solve(study))
    assert answer.arrival.investment == answer.managed.investment
    assert "3 kW more hosting at A: $600" in summary(answer, study.settings)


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


@pytest.mark.parametrize("make", [full_study, stay_study, cabinet_study, layover_study])
@pytest.mark.parametrize("seed", range(8))
def test_the_replay_accepts_it_and_only_a_cabinet_can_make_it_serve_less(make, seed):
    plan = solve(make(seed).with_settings(v2g=False, gap=0.05))
    assert not faults(plan)
    for name, day in arrival_days(plan)[0].items():
        shared = day.sessions.unit.any()
        assert shared or day.shortfall_kwh <= plan.scenarios[name].shortfall_kwh + 0.01

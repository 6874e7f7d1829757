"""Inputs of the kinds that have broken similar tools."""

import pytest

from planner_core.solver.engine import solve
from tests.tiny import both_steps, bus, car, curves, depot, near, nominal, site, tiny

EMPTY = {"soc_start": 0, "soc_target": 0, "trips": [("06:00", "22:00", 250)]}


@both_steps
@pytest.mark.parametrize(
    ("study", "cause", "missing_kwh"),
    [
        ({"bus": {"battery_kwh": 213}}, "battery", 37),
        ({"bus": {"battery_kwh": 213}, "repeating_day": True}, "battery", 37),
        ({"bus": {"stays": [("03:00", "06:00")]}}, "stay", 100),
        ({"bus": {}, "nodes": [depot(hosting_kw=30)]}, "node D", 70),
    ],
)
def test_a_bus_that_cannot_do_its_route_is_named(step, study, cause, missing_kwh):
    rest = {key: value for key, value in study.items() if key != "bus"}
    plan = solve(tiny(bus("express", **EMPTY, **study["bus"]), step=step, **rest))
    said = " ".join(map(str, plan.causes))
    assert (plan.status, plan.found, plan.objective) == ("infeasible", False, None)
    assert "express" in said
    assert cause in said
    assert f"{missing_kwh} kWh" in said


@both_steps
def test_v2g_pv_and_a_price_spike_stay_behind_the_limit(step):
    study = tiny(
        bus(stays=[("10:00", "06:00")], trips=[("06:00", "10:00", 100)]),
        step=step,
        nodes=[depot(hosting_kw=30, pv_kw=80, base_kw=10)],
        day=curves(
            pv={"00:00": 0, "11:00": 1, "15:00": 0},
            price={"00:00": 0.1, "18:00": 5, "20:00": 0.1},
        ),
        v2g=True,
    )
    day = nominal(solve(study))
    assert day.sites.load_kw.max() == near(30)
    assert (day.sites.load_kw.min(), day.sites.grid_kw.min()) == near((0, 0))
    assert (day.discharged_kwh, day.violation_kwh) == near((20, 0))


@both_steps
def test_a_full_battery_burns_no_energy_at_a_negative_price(step):
    study = tiny(
        car(soc_start=1, energy_kwh=0, efficiency=0.8),
        step=step,
        day=curves(price={"00:00": -5}),
        existing=[{"node": "A", "charger": "wall", "count": 1}],
        v2g=True,
    )
    day = nominal(solve(study))
    assert (day.grid_kwh, day.discharged_kwh, day.costs.penalised) == near((0, 0, 0))


@pytest.mark.parametrize("step", [60, 30, 15])
def test_a_constant_case_is_the_same_at_every_step(step):
    fleet = car(efficiency=0.8), bus(efficiency=0.8)
    nodes, day = [site(pv_kw=2), depot(base_kw=5)], curves(pv={"00:00": 0.5})
    plan = solve(tiny(*fleet, step=step, nodes=nodes, day=day))
    assert (nominal(plan).pv_kwh, nominal(plan).grid_kwh) == near((8, 22 + 250 + 120))
    assert plan.objective == near(11_527.20)


@both_steps
@pytest.mark.parametrize(
    ("stay", "hours"), [(("22:00", "06:00"), 8), (("20:00", "24:00"), 4), (("00:00", "24:00"), 24)]
)
def test_stays_through_and_until_midnight(step, stay, hours):
    study = tiny(car(stays=[stay], energy_kwh=40), step=step, nodes=[site(hosting_kw=1)])
    assert nominal(solve(study)).grid_kwh == near(hours)


@pytest.mark.parametrize(("step", "charged_kwh"), [(60, 0), (15, 3.5)])
def test_only_whole_periods_of_a_stay_count(step, charged_kwh):
    day = nominal(solve(tiny(car(stays=[("10:10", "10:50")]), step=step)))
    assert (day.grid_kwh, day.shortfall_kwh) == near((charged_kwh, 24 - charged_kwh))


def test_a_trip_of_no_duration_still_takes_its_energy():
    assert nominal(solve(tiny(bus(trips=[("12:00", "12:00", 80)])))).grid_kwh == near(80)


def test_a_fleet_of_none_costs_nothing():
    plan = solve(tiny(car(count=0), nodes=[site(base_kw=2)]))
    assert (plan.objective, plan.investment, nominal(plan).grid_kwh) == near((0, 0, 48))

"""Among equally cheap schedules, the one that an operator would choose."""

import pytest

from planner_core.solver.engine import solve
from planner_core.study.files import load_study
from tests.tiny import ROOT, both_steps, bus, car, curves, minutes, near, nominal, site, tiny

BY_STAY = {"plugging": "by_stay", "repeating_day": True}


def in_order(session):
    return sorted(session.flows, key=lambda flow: (flow[0] - session.start) % 1440)


def pauses(session):
    flows = in_order(session)
    return sum(a[1] % 1440 != b[0] for a, b in zip(flows, flows[1:], strict=False))


@both_steps
def test_a_car_charges_from_its_arrival_at_one_power(step):
    (session,) = nominal(solve(tiny(car(energy_kwh=20), step=step, **BY_STAY))).sessions.rows()
    flows = in_order(session)
    assert (flows[0][0], flows[-1][1]) == (minutes("22:00"), minutes("02:00"))
    assert [kw for *_, kw in flows] == [near(5)] * len(flows)


@both_steps
def test_it_waits_for_the_cheap_hours_and_no_longer(step):
    day = curves(price={"00:00": 0.3, "01:00": 0.1, "06:00": 0.3})
    outcome = nominal(solve(tiny(car(energy_kwh=20), step=step, day=day, **BY_STAY)))
    assert in_order(outcome.sessions.rows()[0])[0][0] == minutes("01:00")
    assert outcome.costs.energy == near(2)


@pytest.mark.parametrize("plugging", ["by_stay", "by_period"])
@pytest.mark.parametrize("energy_kwh", [2.1, 28.1])
def test_a_remainder_is_no_dribble(plugging, energy_kwh):
    study = tiny(car(energy_kwh=energy_kwh), repeating_day=True, plugging=plugging, step=15)
    sessions = nominal(solve(study)).sessions
    assert sessions.flow_kw.min() >= 1.4 - 1e-6
    assert sessions.kwh.sum() == near(energy_kwh)


def test_by_period_two_cars_take_one_turn_each():
    sessions = nominal(solve(tiny(car(count=2, energy_kwh=28), repeating_day=True))).sessions
    assert sorted((sessions.end - sessions.start).tolist()) == [240, 240]


def test_nobody_is_unplugged_at_a_swap_whose_port_is_not_wanted():
    study = tiny(car(energy_kwh=7), nodes=[site(swap_times="23:00 03:00")], **BY_STAY)
    (session,) = nominal(solve(study)).sessions.rows()
    assert (session.start, session.end) == (minutes("22:00"), 1440 + minutes("06:00"))


def test_a_bus_does_not_plug_in_for_a_top_up_that_it_does_not_need():
    stays = ("22:00", "06:00"), ("12:00", "12:10")
    trips = ("06:00", "12:00", 100), ("12:10", "22:00", 100)
    sessions = nominal(solve(tiny(bus(stays=stays, trips=trips), **BY_STAY))).sessions
    assert sessions.start.tolist() == [minutes("22:00")]


@pytest.mark.parametrize("name", ["home-30", "work-10", "depot-20"])
def test_a_site_under_a_demand_charge_neither_flickers_nor_dribbles(name):
    study = load_study(ROOT / "benchmarks/studies/ordinary" / name, {"plugging": "by_stay"})
    sessions = nominal(solve(study)).sessions
    assert sessions.flow_kw.min() > 0.5
    assert sum(map(pauses, sessions.rows())) == 0


def test_a_car_at_two_nodes_in_a_period_still_goes_one_way(caplog):
    stays = ("17:00", "17:30"), ("17:30", "18:00", "B"), ("22:00", "06:00")
    day = curves(
        price={"00:00": 0.1, "17:00": 0.5, "18:00": 0.1}, pv={"00:00": 0, "17:00": 1, "18:00": 0}
    )
    study = tiny(
        car(stays=stays, energy_kwh=7),
        nodes=[site(base_kw=10), site("B", pv_kw=10)],
        existing=[{"node": node, "charger": "wall", "count": 1} for node in "AB"],
        day=day,
        v2g=True,
        v2g_cost=0,
        **BY_STAY,
    )
    outcome = nominal(solve(study))
    assert not caplog.records  # the steadied day passed the replay
    assert outcome.costs.energy == near(7 * 0.1 - 3.5 * (0.5 - 0.1))

"""PV, storage, exports and reinforcements, on studies that can be solved by hand."""

import pytest

from benchmarks.crosscheck import disagreements, plain_model
from planner_core import solve
from tests.plan.test_replay import faults, with_row
from tests.tiny import both_steps, bus, car, curves, depot, near, nominal, site, tiny

# Each price is paid once a year, and a year has 100 days.
YEARLY = {
    "cost_basis": "annual",
    "days_per_year": 100,
    "repeating_day": True,
    "discount_rate": 0,
    "plugging": "by_stay",
    "pv_life_years": 1,
    "storage_life_years": 1,
    "works_life_years": 1,
}
STORAGE = {"storage_cost_per_kw": 1, "storage_cost_per_kwh": 2, "storage_efficiency": 0.8}
NOON = {"10:00": 1, "14:00": 0}
NOBODY = car(count=0)


def step_up(name, add_kw, cost, **place):
    return {"reinforcement": name, "add_kw": add_kw, "cost": cost, **place}


def sunny(**columns):
    return curves(pv={"00:00": 0, **NOON}, **columns)


@both_steps
def test_pv_is_bought_for_the_load_and_what_may_be_exported(step):
    """A kW gives 400 kWh a year: 40 on site or 20 exported, against 10 and 5 of upkeep."""
    node = site(base_kw=10, pv_max_kw=100, export_kw=5)
    day = sunny(export_price={"00:00": 0.05})
    prices = {"pv_cost_per_kw": 10, "pv_upkeep_per_kw_year": 5}
    plan = solve(tiny(NOBODY, step=step, nodes=[node], day=day, **prices, **YEARLY))
    assert plan.design.pv_kw == {"A": near(15)} and plan.investment == near(150)
    assert plan.objective == near(15 * 15 - 10 * 40 - 5 * 20)
    assert (nominal(plan).export_kwh, nominal(plan).own_bill_saving) == (near(20), near(500))


def test_exports_that_were_there_before_are_no_gain_and_using_them_has_their_price():
    node, day = site(pv_kw=10, export_kw=10), sunny(export_price={"00:00": 0.05})
    plan = solve(tiny(car(stays=[("10:00", "14:00")]), nodes=[node], day=day, **YEARLY))
    assert nominal(plan).costs.energy == near(100 * 24 * 0.05)
    assert nominal(plan).export_kwh == near(16)


def test_pv_is_curtailed_and_not_exported_at_a_loss():
    node, day = site(pv_kw=10, export_kw=10), sunny(export_price={"00:00": -0.05})
    day = nominal(solve(tiny(car(), nodes=[node], day=day, **YEARLY)))
    assert (day.export_kwh, day.curtailed_kwh) == (0, near(40))


@both_steps
def test_storage_loses_both_ways_and_is_sized_at_the_grid_side(step):
    """10 kW for two dear hours are 25 kWh in store, and 31.25 from the grid."""
    day = curves(price={"00:00": 0.1, "18:00": 1, "20:00": 0.1})
    node = site(base_kw=10, storage_max_kwh=100)
    plan = solve(tiny(NOBODY, step=step, nodes=[node], day=day, **STORAGE, **YEARLY))
    assert (plan.design.storage_kw, plan.design.storage_kwh) == ({"A": near(10)}, {"A": near(25)})
    assert plan.objective == near(10 + 50 + 100 * (3.125 - 20))
    assert nominal(plan).sites.stored_kwh.max() == near(25)


def test_storage_whose_power_costs_nothing_gets_only_what_it_uses():
    day = curves(price={"00:00": 0.1, "18:00": 1, "20:00": 0.1})
    prices = STORAGE | {"storage_cost_per_kw": 0, "storage_cost_per_kwh": 0}
    plan = solve(
        tiny(NOBODY, nodes=[site(base_kw=10, storage_max_kwh=900)], day=day, **prices, **YEARLY)
    )
    assert (plan.design.storage_kw, plan.design.storage_kwh) == ({"A": near(10)}, {"A": near(25)})


def test_storage_never_burns_energy_at_a_negative_price():
    """With nothing to serve it could only earn by charging and discharging at once."""
    study = tiny(
        NOBODY,
        nodes=[site(storage_max_kwh=100)],
        day=curves(price={"00:00": -1}, export_price={"00:00": -1}),
        **STORAGE,
        **YEARLY,
    )
    plan = solve(study)
    assert (plan.status, plan.objective, plan.design.storage_kwh) == ("optimal", near(0), {})


def test_pv_does_not_relieve_a_hosting_limit_but_storage_does():
    """24 kWh in four sunny hours behind 4 kW: 8 must come from storage."""
    prices = {"pv_cost_per_kw": 1, "penalty": 10, **STORAGE, **YEARLY}
    visitor = car(stays=[("10:00", "14:00")])
    with_pv = tiny(visitor, nodes=[site(hosting_kw=4, pv_max_kw=50)], day=sunny(), **prices)
    assert nominal(solve(with_pv)).shortfall_kwh == near(8)
    plan = solve(tiny(visitor, nodes=[site(hosting_kw=4, storage_max_kwh=50)], **prices))
    assert plan.hard_feasible and plan.design.storage_kwh == {"A": near(10)}


def test_a_buildings_own_saving_is_kept_apart_from_the_fleets():
    """Of 8 kW of PV, the building takes 2 and the car 6."""
    node = site(base_kw=2, pv_max_kw=50)
    study = tiny(
        car(stays=[("10:00", "14:00")]), nodes=[node], day=sunny(), pv_cost_per_kw=10, **YEARLY
    )
    plan = solve(study)
    assert plan.design.pv_kw == {"A": near(8)}
    assert (nominal(plan).own_bill_saving, nominal(plan).costs.energy) == (near(80), near(-80))


def test_only_chargers_pay_the_site_cost():
    node = site(base_kw=10, pv_max_kw=10, site_cost=1e6)
    plan = solve(tiny(NOBODY, nodes=[node], day=sunny(), pv_cost_per_kw=10, **YEARLY))
    assert plan.objective == near(100 - 400)


def test_steps_do_not_add_up():
    """15 kW are missing. The two small steps would give them for less."""
    steps = [step_up(name, kw, kw * 10, node="D") for name, kw in (("a", 8), ("b", 9), ("c", 40))]
    study = tiny(bus(), nodes=[depot(hosting_kw=10)], reinforcements=steps, **YEARLY)
    assert [work.reinforcement for work in solve(study).design.reinforcements] == ["c"]


@pytest.mark.parametrize("method", ["deterministic", "robust"])
def test_two_sites_share_a_reinforced_line(method):
    """Two buses need 50 kW together. The step is named from the line's other end."""
    lines = [{"from": "S", "to": "D", "limit_kw": 30}, {"from": "D", "to": "E"}]
    ends = {"from": "D", "to": "S"}
    study = tiny(
        bus("a", at="D"),
        bus("b", at="E"),
        nodes=[depot("D"), depot("E")],
        lines=lines,
        reinforcements=[step_up("thin", 10, 100, **ends), step_up("thick", 25, 700, **ends)],
        scenarios=[{"scenario": "nominal"}],
        method=method,
        **YEARLY,
    )
    plan = solve(study)
    assert [work.reinforcement for work in plan.design.reinforcements] == ["thick"]
    assert plan.hard_feasible and plan.objective == near(2 * 1000 + 700 + 100 * 40)


def test_a_step_must_first_make_up_for_the_base_loads_overload():
    steps = [step_up("small", 30, 100, node="D"), step_up("large", 50, 900, node="D")]
    study = tiny(bus(), nodes=[depot(hosting_kw=10, base_kw=30)], reinforcements=steps, **YEARLY)
    assert [work.reinforcement for work in solve(study).design.reinforcements] == ["large"]


def test_a_single_phase_node_gets_no_large_charger_however_cheap():
    catalog = [
        {"charger": "large", "kind": "ev", "power_kw": 50, "ports": 1, "cost": 100},
        {"charger": "small", "kind": "ev", "power_kw": 7, "ports": 1, "cost": 1500},
    ]
    nodes = [site("A", phases=1), site("B")]
    plan = solve(tiny(car("a"), car("b", at="B"), nodes=nodes, chargers=catalog))
    assert plan.design.chargers == {("A", "small"): 1, ("B", "large"): 1}
    assert disagreements(plan, plain_model) == []
    assert "large needs three phases, which node B lacks" in faults(
        with_row(plan, "nodes", 2, phases=2)
    )

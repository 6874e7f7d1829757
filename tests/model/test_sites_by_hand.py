"""Base load, existing chargers, site works and line limits, each solved by hand."""

from planner_core.solver.engine import solve
from tests.tiny import both_steps, car, charger, curves, near, nominal, site, tiny

ROBUST = {"method": "robust", "scenarios": [{"scenario": "nominal"}]}


@both_steps
def test_base_load_shares_the_hosting_limit(step):
    day = nominal(solve(tiny(car(), step=step, nodes=[site(hosting_kw=5, base_kw=3)])))
    assert (day.fleet_grid_kwh, day.shortfall_kwh, day.violation_kwh) == near((16, 8, 16))


@both_steps
def test_a_node_that_is_already_overloaded_is_not_blamed_on_the_fleet(step):
    nodes, day = [site(hosting_kw=5, base_kw=10)], curves(base={"00:00": 1, "02:00": 0, "22:00": 1})
    outcome = nominal(solve(tiny(car(), step=step, nodes=nodes, day=day)))
    assert [(v.kind, v.name) for v in outcome.violations] == [("vehicle", "car-1")]
    assert outcome.shortfall_kwh == near(24 - 4 * 5)


@both_steps
def test_base_load_takes_the_pv_first(step):
    nodes, day = [site(pv_kw=5, base_kw=3)], curves(pv={"00:00": 0, "10:00": 1, "14:00": 0})
    study = tiny(car(stays=[("10:00", "14:00")]), step=step, nodes=nodes, day=day, pv_weight=2)
    costs = nominal(solve(study)).costs
    assert (costs.energy, costs.pv_reward) == near((16 * 0.1, 8 * 2))


@both_steps
def test_pv_does_not_raise_the_hosting_limit(step):
    nodes, day = [site(pv_kw=50, hosting_kw=2)], curves(pv={"00:00": 1})
    outcome = nominal(solve(tiny(car(), step=step, nodes=nodes, day=day)))
    assert (outcome.pv_kwh, outcome.grid_kwh, outcome.shortfall_kwh) == near((16, 0, 8))


@both_steps
def test_an_existing_charger_is_free(step):
    study = tiny(
        car(),
        step=step,
        nodes=[site(site_cost=900)],
        chargers=[charger(upkeep_per_year=100)],
        existing=[{"node": "A", "charger": "wall", "count": 1}],
        cost_basis="annual",
    )
    plan = solve(study)
    assert (plan.design.chargers, plan.investment, plan.objective) == ({}, 0, near(876))


@both_steps
def test_the_site_cost_is_paid_once_even_beside_existing_chargers(step):
    # Each car needs a port for the whole of its stay.
    cars = car(count=3, energy_kwh=28, stays=[("01:00", "05:00")])
    existing = [{"node": "A", "charger": "wall", "count": 1}]
    plan = solve(tiny(cars, step=step, nodes=[site(site_cost=900)], existing=existing))
    assert (plan.design.chargers, plan.investment) == ({("A", "wall"): 2}, near(3900))


@both_steps
def test_an_upgrade_is_no_larger_than_needed(step):
    nodes = [site(hosting_kw=1.5, upgrade_max_kw=10, upgrade_cost_per_kw=100)]
    plan = solve(tiny(car(), step=step, nodes=nodes))
    assert (plan.design.upgrades_kw, plan.objective) == (near({"A": 1.5}), near(1652.40))


@both_steps
def test_an_upgrade_must_first_cover_the_base_loads_excess(step):
    nodes = [site(hosting_kw=2, base_kw=4, upgrade_max_kw=10, upgrade_cost_per_kw=100)]
    assert solve(tiny(car(), step=step, nodes=nodes)).design.upgrades_kw == near({"A": 5})


@both_steps
def test_an_upgrade_stops_at_its_largest(step):
    nodes = [site(hosting_kw=1, upgrade_max_kw=1, upgrade_cost_per_kw=100)]
    plan = solve(tiny(car(), step=step, nodes=nodes))
    assert (plan.design.upgrades_kw, nominal(plan).shortfall_kwh) == (near({"A": 1}), near(8))


@both_steps
def test_a_line_limit_binds_all_the_nodes_behind_it(step):
    lines = [{"from": "A", "to": "S", "limit_kw": 5}, {"from": "A", "to": "B"}]
    fleet, network = (car(), car("van", at="B")), {"nodes": [site(), site("B")], "lines": lines}
    hard = nominal(solve(tiny(*fleet, step=step, **network)))
    soft = nominal(solve(tiny(*fleet, step=step, **network, **ROBUST)))
    assert (hard.peak_kw, hard.shortfall_kwh) == near((5, 8))
    # A missing kWh counts twice and an overloading one once, so the robust plan overloads.
    assert [(v.kind, v.counted_kwh) for v in soft.violations] == [("line", near(8))]


@both_steps
def test_a_bidirectional_charger_is_bought_only_when_it_pays(step):
    # From 18:00 to 20:00 the car can cover 10 kWh of base load, saving 0.50 − 0.10 − 0.02 on each:
    # 1,387 a year. Over ten undiscounted years that is worth a premium of 13,870.
    def plan(premium):
        study = tiny(
            car(stays=[("18:00", "06:00")]),
            step=step,
            nodes=[site(base_kw=5)],
            chargers=[charger(bidirectional=False), charger("two-way", cost=1500 + premium)],
            day=curves(price={"00:00": 0.1, "18:00": 0.5, "20:00": 0.1}),
            v2g=True,
            v2g_cost=0.02,
            repeating_day=True,
            cost_basis="annual",
            discount_rate=0,
        )
        return solve(study)

    pays, does_not = plan(13_000), plan(14_000)
    assert pays.design.chargers == {("A", "two-way"): 1}
    assert (nominal(pays).discharged_kwh, pays.objective) == near((10, 1450 + 876 - 1387))
    assert does_not.design.chargers == {("A", "wall"): 1}
    assert (nominal(does_not).discharged_kwh, does_not.objective) == near((0, 150 + 876))

"""Annual costs, prices and demand charges, each solved by hand."""

from planner_core.solver.engine import solve
from tests.tiny import both_steps, car, charger, curves, near, nominal, site, tiny, window

ANNUAL = {"cost_basis": "annual", "discount_rate": 0.05}
DAYTIME = curves(base={"00:00": 0, "08:00": 1, "18:00": 0})


@both_steps
def test_a_demand_charge_flattens_the_night(step):
    for repeating in (False, True):
        study = tiny(
            car(), step=step, demand_charge_per_kw_month=15, repeating_day=repeating, **ANNUAL
        )
        plan = solve(study)
        day = nominal(plan)
        assert (day.costs.capital, day.costs.energy) == near((194.26, 876))
        assert (day.costs.demand, day.peak_kw) == near((540, 3))
        assert (plan.objective, plan.investment) == near((194.26 + 876 + 540, 1500))


@both_steps
def test_a_daytime_peak_already_pays_the_demand_charge(step):
    nodes = [site(base_kw=10)]
    plan = solve(
        tiny(car(), step=step, nodes=nodes, day=DAYTIME, demand_charge_per_kw_month=15, **ANNUAL)
    )
    assert plan.objective == near(194.26 + 876)
    assert (nominal(plan).grid_kwh, nominal(plan).fleet_grid_kwh) == near((124, 24))


@both_steps
def test_upkeep_and_working_days_without_discounting(step):
    chargers = [charger(upkeep_per_year=100)]
    settings = {"cost_basis": "annual", "discount_rate": 0, "days_per_year": 250}
    costs = nominal(solve(tiny(car(), step=step, chargers=chargers, **settings))).costs
    assert (costs.capital, costs.upkeep, costs.energy) == near((150, 100, 600))


@both_steps
def test_the_cost_basis_decides_between_cheap_and_lasting(step):
    chargers = [charger("cheap", life_years=3), charger("lasting", cost=2000, life_years=15)]
    yearly = solve(tiny(car(), step=step, chargers=chargers, **ANNUAL))
    once = solve(tiny(car(), step=step, chargers=chargers))
    assert yearly.design.chargers == {("A", "lasting"): 1}
    assert yearly.objective == near(192.68 + 876)
    assert once.design.chargers == {("A", "cheap"): 1}
    assert once.objective == near(1502.40)


@both_steps
def test_a_years_penalty_is_weighed_against_a_years_cost(step):
    # With no charger, 24 kWh are missing, and count twice: 48 × 365 = 17,520 kWh a year.
    assert solve(tiny(car(), step=step, penalty=0.05, **ANNUAL)).objective == near(876)
    assert solve(tiny(car(), step=step, penalty=0.07, **ANNUAL)).objective == near(194.26 + 876)


@both_steps
def test_the_cheap_hours_are_filled_first(step):
    day = curves(price={"00:00": 0.2, "02:00": 0.05, "04:00": 0.2})
    assert nominal(solve(tiny(car(), step=step, day=day))).costs.energy == near(
        14 * 0.05 + 10 * 0.2
    )


@both_steps
def test_a_window_is_charged_only_for_what_cannot_wait(step):
    # 14 kWh fit after 04:00; the other 10 are spread over the window's six hours.
    whole = [window("22:00", "04:00", 15)]
    halves = [window("22:00", "24:00", 15), window("00:00", "04:00", 15)]
    for windows in (whole, halves):
        plan = solve(tiny(car(), step=step, demand_windows=windows, **ANNUAL))
        assert nominal(plan).costs.demand == near(10 / 6 * 15 * 12)


@both_steps
def test_a_single_day_bears_its_share_of_the_demand_charge(step):
    plan = solve(tiny(car(), step=step, demand_charge_per_kw_month=15))
    assert plan.objective == near(1500 + 2.40 + 540 / 365)


@both_steps
def test_site_works_are_spread_over_their_own_life(step):
    nodes = [site(site_cost=1000, hosting_kw=2, upgrade_max_kw=5, upgrade_cost_per_kw=200)]
    settings = {"cost_basis": "annual", "discount_rate": 0, "works_life_years": 20}
    plan = solve(tiny(car(), step=step, nodes=nodes, **settings))
    assert (nominal(plan).costs.capital, plan.investment) == near((150 + 1200 / 20, 2700))

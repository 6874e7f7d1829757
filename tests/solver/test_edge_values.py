"""Values at the edge of the solver's tolerances, or of what a study allows."""

import pytest

from planner_core.solver.engine import solve
from planner_core.solver.search.scenarios import MinMax
from planner_core.study.schema import MAX_KW, MAX_PRICE
from tests.tiny import bus, car, curves, depot, near, nominal, site, tiny


def test_a_need_a_hair_over_whole_periods_ends():
    plan = solve(tiny(car(energy_kwh=28 + 1e-6, count=2), gap=0.01, time_limit_s=60))
    assert (plan.status, plan.investment, plan.hard_feasible) == ("optimal", 1500, True)


def test_a_huge_upgrade_still_pays_for_the_base_loads_overload():
    node = site(hosting_kw=10, base_kw=20, upgrade_cost_per_kw=1, upgrade_max_kw=MAX_KW)
    plan = solve(tiny(car(energy_kwh=4), nodes=[node]))
    assert plan.design.upgrades_kw == {"A": near(10 + 4 / 8)}


def test_a_chosen_depot_whose_buses_only_give():
    parked = bus(stays=[("00:00", "24:00")], trips=(), soc_start=1, soc_target=0)
    nodes = [depot("D", base_kw=10), depot("E", base_kw=10)]
    plan = solve(tiny(parked, nodes=nodes, v2g=True, demand_charge_per_kw_month=100_000))
    assert nominal(plan).discharged_kwh == near(240)


@pytest.mark.parametrize("price", [MAX_PRICE, -MAX_PRICE])
def test_the_highest_price_beside_a_base_load(price):
    node = site(base_kw=33.3, pv_kw=7.7)
    day = curves(
        price={"00:00": 0.1, "08:00": price, "18:00": 0.1},
        pv={"00:00": 0, "09:00": 0.7, "17:00": 0},
    )
    plan = solve(tiny(car(), nodes=[node], day=day, cost_basis="annual", repeating_day=True))
    assert nominal(plan).costs.energy == near(24 * 0.1 * 365)


def test_a_schedules_gap_counts_a_line_that_a_stop_left_out(monkeypatch, tmp_path):
    run = MinMax.run

    def then_stop(self, *arguments):
        run(self, *arguments)
        self.workshop.watch.stop(grace_s=0)

    monkeypatch.setattr(MinMax, "run", then_stop)
    lines = [{"from": "S", "to": "A", "limit_kw": 4}]
    day = curves(price={"00:00": 0.1, "04:00": 0.3})
    study = tiny(car(), nodes=[site()], lines=lines, day=day, scenarios=[{"scenario": "usual"}])
    outcome = solve(study.with_settings(method="robust"), cache_dir=tmp_path).scenarios["usual"]
    assert outcome.violation_kwh > 0
    assert outcome.schedule_gap > 0.99

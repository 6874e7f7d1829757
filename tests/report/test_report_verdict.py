from dataclasses import replace

import pytest
from tiny import bus, bus_charger, car, charger, depot, near, site, tiny

from planner_core.cli.summary import summary_text
from planner_core.plan.charge_curve import short_curve
from planner_core.plan.result import Plan
from planner_core.questions.applying import applied
from planner_core.questions.trials import Budget
from planner_core.questions.why import diagnose_plan
from planner_core.report.headlines import sentences
from planner_core.report.vehicle_charts import soc_chart
from planner_core.report.verdict import verdict
from planner_core.solver.engine import solve
from planner_core.study.checks import require
from planner_core.study.convert import to_draft

SCENARIOS = [{"scenario": "mild"}, {"scenario": "cold", "demand": 1.5}]
DAYS = [{"day": "usual", "count": 365}, {"day": "frost", "count": 0, "bus_energy": 1.5}]
YEAR = {"days": DAYS, "cost_basis": "annual", "repeating_day": True}


def weak_depot(limit_kw=20, **given):
    """Eight hours at 20 kW give 160 kWh of the 200 that the bus drives on."""
    nodes = [depot(hosting_kw=limit_kw, upgrade_cost_per_kw=100)]
    return tiny(bus(), nodes=nodes, **{"repeating_day": True, **given})


def diagnosed(study):
    plan = solve(study)
    return plan, diagnose_plan(plan, Budget(120))


@pytest.mark.parametrize("step", [60, 15])
def test_who_why_and_the_remedy_with_its_price(step):
    plan, checks = diagnosed(weak_depot(step=step))
    found = verdict(plan, checks)
    assert (found.state, found.title) == ("short", "1 bus falls short")
    assert found.who == (
        "bus-1 lacks 40 kWh a day, or 40 km of driving. It is down to its reserve at 18:48."
    )
    assert found.why == "The connection is too small, though the chargers would do."
    assert found.remedy == "Remedy, checked by solving: raise the connection at D by 5 kW."
    assert found.price.startswith("It costs $500 up front and $4 more a day to run")
    for text in (" ".join(sentences(plan)), summary_text(plan, checks)):
        assert "best possible" not in text and "Optimal" not in text
    assert found.remedy in summary_text(plan, checks).partition("Investment")[0]
    assert "chargeplan why" in summary_text(plan)


def test_the_day_and_scenario_that_fail_are_named():
    assert verdict(solve(weak_depot(25, scenarios=SCENARIOS))).title == "The bus is served"
    year = verdict(solve(weak_depot(25, **YEAR)))
    assert "lacks 100 kWh a day on “frost”, or 66.7 km" in year.who
    both = verdict(solve(weak_depot(20, **YEAR)))
    assert both.who.endswith("The plan also fails on “usual”.")
    slow = [bus_charger(power_kw=25)]
    robust = verdict(solve(weak_depot(99, scenarios=SCENARIOS, method="robust", chargers=slow)))
    assert "lacks 100 kWh a day in the cold scenario, or 66.7 km" in robust.who


def test_cars_with_no_trips_get_km_from_the_consumption_that_the_study_gives():
    plan = solve(tiny(car(count=2, energy_kwh=60, soc_start=0), car_kwh_per_km=0.2))
    assert verdict(plan).text == (
        "2 of 2 cars fall short. car-1 and car-2 lack 8 kWh a day, or about 40 km at 0.2 kWh/km."
    )


def test_an_overload_and_no_plan_are_failures_too(small):
    over = verdict(small("hosting-overload"))
    assert over.state == "overloaded" and "over its limit" in over.who
    impossible = small("route-too-long")
    assert "express needs 250 kWh" in verdict(impossible).who
    assert not verdict(impossible).ok and not verdict(Plan(impossible.study, "no_plan")).ok


BY_STAY = {"plugging": "by_stay", "repeating_day": True}
LINE = [{"from": "S", "to": "A", "limit_kw": 2}]
FAILING = {
    "connection": weak_depot(),
    "design day": weak_depot(25, **YEAR),
    "robust": weak_depot(25, scenarios=SCENARIOS, method="robust"),
    "line": tiny(car(), nodes=[site()], lines=LINE),
    "cheap penalty": tiny(car(), penalty=1),
    "battery": tiny(car(battery_kwh=20)),
    "stay": tiny(car(stays=[("22:00", "00:00")])),
    "own limit": tiny(car(max_ac_kw=2)),
    "turns": tiny(car(count=3, charge_every_days=3), chargers=[charger(power_kw=11)]),
    "catalog": tiny(bus(), chargers=[bus_charger(power_kw=20)], **BY_STAY),
    "two sites": tiny(
        car(), bus(), nodes=[site(hosting_kw=1), depot(hosting_kw=20)], repeating_day=True
    ),
}


@pytest.mark.parametrize("study", FAILING.values(), ids=FAILING)
def test_with_the_remedy_applied_everybody_is_served(study):
    plan, checks = diagnosed(study)
    assert verdict(plan, checks).can_apply
    draft = to_draft(study)
    draft = draft.with_tables(nodes=[{}, *draft.rows("nodes")])  # as an editor may leave it
    assert verdict(solve(require(applied(draft, plan, checks.findings)))).ok


def test_a_battery_that_falls_short_sinks_below_its_reserve():
    plan = solve(weak_depot())
    day = plan.scenarios["nominal"]
    # However full the schedule lets it start the day.
    full = replace(day, schedule=replace(day.schedule, soc=day.schedule.soc + 0.3))
    curve = short_curve(plan, full, 0)
    assert (curve.hours[curve.soc.argmin()], curve.soc.min()) == (22, near(-0.1))
    chart = soc_chart(plan, full)
    drawn = {trace.name: trace for trace in chart.data}
    assert min(drawn["Falls short"].y) == min(drawn["Driving with no energy for it"].y) == -10
    assert chart.layout.yaxis.range[0] < -10 and "bus-1" not in drawn


def test_a_battery_that_misses_its_target_shows_by_how_much():
    plan = solve(tiny(car(energy_kwh=60, soc_start=0)))
    drawn = {trace.name: trace for trace in soc_chart(plan, plan.scenarios["nominal"]).data}
    assert drawn["Lacking at 24:00"].y[:2] == (near(93.33), 100)

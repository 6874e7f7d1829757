"""PV, storage and reinforcements in results, on the studies of by_hand.py."""

import pytest
from by_hand import YEARLY, battery, reinforced, roof
from tiny import both_steps, bus, bus_charger, car, curves, depot, minutes, near, site, tiny

from planner_core.cli.summary import summary_text
from planner_core.plan.export import result_tables, summary
from planner_core.plan.run import Headline
from planner_core.plan.surges import surges
from planner_core.report import compare, costs, power_charts
from planner_core.report.headlines import build_sentence, cost_sentence, headlines
from planner_core.report.loading import loading_overlay
from planner_core.report.scene import REINFORCED_LINE, scene
from planner_core.report.works import node_sentence
from planner_core.solver.engine import solve


@pytest.fixture(scope="module")
def sunny():
    return solve(roof())


@pytest.fixture(scope="module")
def stepped():
    return solve(reinforced())


def figures(plan):
    return {figure.label: (figure.value, figure.note) for figure in headlines(plan)}


def curves_of(chart):
    return {trace.name: list(trace.y) for trace in chart.data}


def test_a_building_s_saving_does_not_make_the_fleet_look_cheap(sunny):
    assert figures(sunny)["Fleet's annual cost"] == ("$1,902", "whole plan saves $478")
    assert cost_sentence(sunny) == (
        "It costs $3,500 up front. The fleet costs $1,902 a year, with its investment spread over "
        "its life. The new PV costs $2,000 a year, and takes $4,380 off the buildings' own bills. "
        "In all, the plan saves $478 a year."
    )
    table = costs.money_table(sunny)
    assert [row[1] for row in (*table.rows, table.total)] == [
        "$1,902",
        "$2,000",
        "−$4,380",
        "−$478",
    ]
    assert [row[1] for row in costs.fleet_table(sunny).rows] == ["$150", "$1,752"]
    stored = summary(sunny)["scenarios"]["nominal"]
    keys = "fleet_cost", "pv_storage_cost", "own_bill_saving", "money_cost", "export_kwh"
    assert [stored[key] for key in keys] == near([1902, 2000, 4380, -478, 40])
    assert Headline.of(sunny).fleet_money == near(1902)
    assert "-$478.00  a year: a saving" in summary_text(sunny)


def test_pv_that_serves_the_fleet_says_what_it_takes_off_the_fleet_s_bill():
    """All 24 kWh a day come from the roof, and would cost 0.20 each."""
    day = curves(pv={"00:00": 1}, price={"00:00": 0.2})
    plan = solve(tiny(car(), nodes=[site(pv_max_kw=5)], day=day, pv_cost_per_kw=1, **YEARLY))
    assert "net of a further $1,752, which the same charging" in cost_sentence(plan)
    assert "would cost the fleet $1,752 more" in costs.money_table(plan).caption


def test_storage_that_only_the_fleet_needs_is_in_its_headline():
    """Of the bus's 200 kWh, 80 come at night and 120 through storage."""
    prices = {"storage_cost_per_kwh": 10, "storage_cost_per_kw": 0, "storage_life_years": 1}
    study = tiny(
        bus(at="D"),
        nodes=[depot(hosting_kw=10, storage_max_kwh=500)],
        chargers=[bus_charger(life_years=10)],
        storage_efficiency=1,
        **prices,
        **YEARLY,
    )
    plan = solve(study)
    assert figures(plan)["Annual cost"] == ("$9,500", "with storage")
    assert "The new storage costs $1,200 a year, and serves only the fleet." in cost_sentence(plan)


@both_steps
def test_a_plan_with_no_vehicles(step):
    plan = solve(battery(step))
    assert figures(plan)["Annual saving"][0] == "$5,340"
    assert figures(plan)["Storage"] == ("40 kWh", "and 10 kW")
    assert build_sentence(plan) == "Add 40 kWh of storage (10 kW) at A."
    assert "fleet" not in cost_sentence(plan) + summary_text(plan)
    day, at = plan.scenarios["nominal"], lambda hour: hour * 60 // step
    level_kwh = curves_of(power_charts.storage_chart(plan, day, "A"))["In storage"]
    assert [level_kwh[at(hour)] for hour in (16, 18, 20)] == near([40, 20, 0])
    assert curves_of(power_charts.load_chart(plan, day))["Storage discharge"][at(17)] == near(-10)
    assert sum(item.quantity * item.unit_cost for item in costs.items(plan)) == near(500)
    assert list(result_tables(plan)["works"].rows) == [
        ("storage", "A", "", "", near(10), near(40), near(500))
    ]


def test_exports_show_in_the_curves(sunny):
    supply = curves_of(power_charts.supply_chart(sunny, sunny.scenarios["nominal"], "A"))
    assert (supply["PV used or exported"][12], supply["Export"][12]) == near((20, -10))
    assert curves_of(power_charts.price_chart(sunny, node="A"))["Paid for exports"][12] == 0.1


def test_reinforcements_are_bought_and_mapped(stepped):
    assert sorted(result_tables(stepped)["works"].rows) == [
        ("cable", "", "D", "S", 30, None, 3000),
        ("transformer", "D", "", "", 40, None, 4000),
    ]
    assert sum(item.quantity * item.unit_cost for item in costs.items(stepped)) == 17_000
    assert ["D – S", "line", "cable (+30 kW)", "$3,000"] in costs.sites_table(stepped).rows
    drawn = scene(stepped.study, stepped)
    assert {"Reinforced node", "Reinforced line"} <= {key.label for key in drawn.legend}
    assert drawn.strokes[0].color == REINFORCED_LINE.color
    assert "Load limit 20 kW + 30 kW reinforcement (cable)" in drawn.strokes[0].tip


def test_loading_is_against_the_limit_of_the_hour(stepped):
    day = stepped.scenarios["nominal"]
    overlay = loading_overlay(stepped, day)
    assert overlay.nodes["D"].note == "Load at 00:00: 25 kW of 25 kW allowed then (100%)"
    assert overlay.lines[0].note == "Peak load: 25 kW (50%)"
    limit_kw = curves_of(power_charts.load_chart(stepped, day, "D"))["Reinforced limit"]
    assert (limit_kw[0], limit_kw[12]) == (25, 50)


def test_a_surge_is_against_the_limit_of_its_hour_and_day():
    """40 kWh in eight minutes are 300 kW, but only 40 kW over the hour."""
    layover = bus(at="D", stays=[("10:02", "10:10")], trips=[("11:00", "12:00", 40)])
    shares = [{"value": 1}, {"value": 0.25, "day": "tight"}]
    study = tiny(
        layover,
        nodes=[depot(hosting_kw=400, hosting_curve="flexible")],
        chargers=[bus_charger(power_kw=300)],
        curves=[{"curve": "flexible", "time": 0, **share} for share in shares],
        days=[{"day": "usual", "count": 360}, {"day": "tight", "count": 5}],
        plugging="by_stay",
        **YEARLY,
    )
    expected = "node", "D", near(300), 100, minutes("10:02"), "nominal", "tight"
    assert surges(solve(study)) == [expected]


def test_compare_shows_what_is_bought(sunny):
    dear = solve(roof(pv_cost_per_kw=1000))
    assert build_sentence(dear).endswith("The plan buys no PV.")
    assert node_sentence(dear, "A") == "The plan uses none of the room here."
    assert (node_sentence(sunny, "A"), node_sentence(sunny, "S")) == ("New here: 20 kW of PV.", "")
    assert compare.change_table(dear, sunny).rows == [["A", "Gains 20 kW of PV"]]
    moved, unchanged = compare.figure_differences({"A": dear, "B": sunny})
    assert ["New PV", "0 kW", "20 kW (+20 kW)"] in moved.rows
    assert "Fleet's annual cost: $1,902" in unchanged

"""The town example shows what it is there to show."""

import pytest

from planner_core.examples import examples
from planner_core.plan.surges import surges
from planner_core.questions.connection import connection
from planner_core.questions.savings import savings
from planner_core.questions.subplans import split
from planner_core.questions.trials import Budget
from planner_core.questions.withstand import counterpart, withstand
from planner_core.report.questions.answers import Answers
from planner_core.report.questions.sections import sections
from planner_core.report.questions.why import blocks as why_blocks
from planner_core.solver.engine import solve
from planner_core.study.files import check_path


@pytest.fixture(scope="module")
def town():
    study, problems = check_path(examples()["town"], {})
    assert not problems
    return study


@pytest.fixture(scope="module")
def plan(town):
    return solve(town)


def test_it_is_labelled_and_serves_everybody(town, plan):
    assert "made-up" in town.settings.name and "made-up" in town.settings.description
    assert (plan.status, plan.hard_feasible, surges(plan)) == ("optimal", True, [])


def test_v2g_changes_what_is_built_and_lowers_the_cost_and_the_peak_of_the_school_depot(plan):
    depot = next(part.study for part in split(plan) if "South Depot" in part.nodes)
    one_way, two_way = solve(depot), solve(depot.with_settings(v2g=True))
    assert any("two-way" in charger for _, charger in two_way.design.chargers)
    assert two_way.objective < 0.75 * one_way.bound
    n = one_way.timeline.node_index["South Depot"]
    for day in plan.days:
        before, after = (p.days[day]["nominal"].sites.grid_kw[n].max() for p in (one_way, two_way))
        assert after < 0.9 * before


def test_pv_lowers_the_fleets_cost(town, plan):
    nodes = tuple(node.model_copy(update={"pv_kw": 0, "pv_max_kw": 0}) for node in town.nodes)
    assert solve(town.model_copy(update={"nodes": nodes})).bound > 1.02 * plan.objective


def test_a_battery_beats_the_transformer_in_the_high_street(plan):
    answer = connection(plan, "High Street", Budget(600))
    points = {point.size_kw: point for point in answer.points}
    today, plain = points[answer.today_kw], answer.smallest_without_storage.point
    assert answer.complete and answer.nodes == ["High Street"]
    assert today.served and today.storage_kwh and plain.size_kw > today.size_kw
    assert plain.reinforcement and today.total_cost < 0.75 * plain.total_cost


def test_managed_charging_saves_money_ports_and_overloads(plan):
    answer = savings(plan)
    arrival, managed = answer.arrival, answer.managed
    assert arrival.delivered_kwh == pytest.approx(managed.delivered_kwh)
    assert managed.total_cost < 0.75 * arrival.total_cost
    assert managed.peak_kw < 0.95 * arrival.peak_kw
    assert managed.bus_ports < arrival.bus_ports
    assert arrival.overloads_kwh and not managed.overloads_kwh


def test_the_report_shows_what_each_plan_withstands(town, plan):
    plans = [withstand(each, Budget(600)) for each in (plan, solve(counterpart(town)))]
    assert all(each.complete for each in plans)
    assert [each.day for each in plans] == ["winter", "winter"]
    assert 0 < plans[0].holds_percent < plans[1].holds_percent
    station = next(site for site in plans[0].sites if site.node == "Rail Station")
    assert {name.split()[0] for name in station.failure.short} == {"Red"}
    assert station.lateness.holds_minutes < 8  # its longest layover

    tested = sections(plan, Answers(plans, "", None))[1]
    assert "more up front" in tested.blocks[0]
    assert "Arrivals at Rail Station" in tested.blocks[1]
    why = why_blocks(plan, None)
    assert "no shortfall" in why[0]
    assert "keep their ports" in why[1]

"""The town example shows what it is there to show."""

import pytest

from planner_core.examples import examples
from planner_core.questions.savings import savings
from planner_core.report.questions.sections import sections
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
    assert (plan.status, plan.hard_feasible) == ("optimal", True)


def test_v2g_changes_what_is_built_and_lowers_the_cost_and_the_peak(town, plan):
    other = solve(town.with_settings(v2g=True))
    assert any("two-way" in charger for _, charger in other.design.chargers)
    assert other.objective < 0.9 * plan.bound
    assert other.scenarios["nominal"].peak_kw < 0.95 * plan.scenarios["nominal"].peak_kw


def test_pv_lowers_the_fleets_cost(town, plan):
    nodes = tuple(node.model_copy(update={"pv_kw": 0}) for node in town.nodes)
    assert solve(town.model_copy(update={"nodes": nodes})).bound > 1.05 * plan.objective


def test_managed_charging_saves_money_ports_and_overloads(plan):
    answer = savings(plan)
    arrival, managed = answer.arrival, answer.managed
    assert arrival.delivered_kwh == pytest.approx(managed.delivered_kwh)
    assert managed.total_cost < 0.5 * arrival.total_cost
    assert managed.peak_kw < 0.95 * arrival.peak_kw
    assert managed.bus_ports < arrival.bus_ports
    assert arrival.overloads_kwh and not managed.overloads_kwh


def test_the_report_shows_that_the_robust_plan_withstands_more(plan):
    _, withstand, why = sections(plan)
    assert "deterministic plan holds up to +13%" in withstand.blocks[0]
    assert "robust plan holds up to +35%" in withstand.blocks[1]
    assert "more up front" in withstand.blocks[2]
    assert "no shortfall" in why.blocks[0]

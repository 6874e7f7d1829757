"""The connection that a site needs, on studies solved by hand."""

import pytest

from planner_core.plan.result import Plan
from planner_core.questions.connection import connection
from planner_core.questions.connection_scope import candidates
from planner_core.questions.trials import Budget
from planner_core.report.questions.connection import blocks, sentences, table
from planner_core.report.questions.connection_chart import chart
from planner_core.solver.engine import solve
from planner_core.study.files import check_path
from tests.tiny import NIGHT, ROOT, both_steps, bus, car, curves, depot, near, site, tiny

# With no discount, a wall charger costs 150 a year, and a car's energy 876.
YEAR = {"repeating_day": True, "cost_basis": "annual", "discount_rate": 0}
STORAGE = {"storage_cost_per_kwh": 10, "storage_cost_per_kw": 0, "storage_efficiency": 1}


def example(name):
    return check_path(ROOT / "tests/studies/additions" / name, {})[0]


def sized(study, node="A", plan=None):
    answer = connection(plan or Plan(study, "no_plan"), node, Budget(6000))
    assert answer.complete
    return answer


def at(answer, size_kw):
    return next(point for point in answer.points if point.size_kw == size_kw)


def told(answer, study):
    return " ".join(sentences(answer, study))


def test_a_battery_behind_a_weak_connection():
    # 150 kWh in one hour. With a battery they may come in over 24 hours, at 6.25 kW.
    study = example("battery-behind-a-weak-connection")
    answer = sized(study)
    assert (answer.smallest.point.size_kw, answer.smallest.at_least_kw) == (7, 7)
    assert answer.smallest_without_storage.point.size_kw == 150
    assert at(answer, 50).cost == near(18425.46)
    battery_kw_year = (300 + 200) * 0.05 / (1 - 1.05**-10)
    for point in answer.points:
        assert point.served == (point.size_kw >= 7)
        assert point.gap == near(0)
        if point.served:
            assert point.storage_kwh == near(max(150 - point.size_kw, 0))
            assert point.cost == near(18425.46 + (point.storage_kwh - 100) * battery_kw_year)
        else:
            assert (point.shortfall_kwh, point.short) == (near(150 - 24 * point.size_kw), ["v-1"])
    assert "is 7 kW, with a battery of 143 kWh and 143 kW. Without a battery it is 150" in told(
        answer, study
    )
    assert "A battery is needed below 150 kW" in told(answer, study)


def test_steps_are_marked_and_priced_apart_and_a_short_size_shows_no_cost():
    study = example("next-transformer-size")
    answer = sized(study)
    assert [(step.size_kw, step.reinforcement) for step in answer.steps] == [
        (125, "small"),
        (300, "large"),
    ]
    assert [at(answer, kw).shortfall_kwh for kw in (50, 125, 150)] == near([100, 25, 0])
    assert (at(answer, 300).cost, at(answer, 300).total_cost) == near((11950.23, 16764.78))
    text = told(answer, study)
    assert "Today's 50 kW is too small: 100 kWh is missing" in text
    assert "the cheapest is 300 kW, at $16,765 a year; that takes “large” for $60,000" in text
    assert "no room for storage or new PV" in text
    assert table(answer, study).rows[0] == ["50 kW (today)", "100 kWh: v-1", "–", "–", "–", "0%"]
    drawn = {trace.name: trace.x for trace in chart(answer, study).figure.data}
    assert min(drawn["Everybody served"]) == 150 > max(drawn["Somebody falls short"])


def test_a_flexible_connection_stays_flexible():
    # A quarter for four hours and all for two give 200 kWh at 80 kW.
    answer = sized(example("flexible-connection"))
    assert (answer.smallest.point.size_kw, at(answer, 100).cost) == (80, near(18337.73))


def test_a_design_day_sets_the_size_and_is_named():
    days = [{"day": "usual", "count": 365}, {"day": "cold", "count": 0, "ev_demand": 2}]
    answer = sized(tiny(car(), days=days, nodes=[site(hosting_kw=4)], **YEAR))
    assert (answer.smallest.point.size_kw, answer.smallest.point.cost) == (6, near(1026))
    assert (at(answer, 4).day, at(answer, 4).shortfall_kwh) == ("cold", near(16))


@both_steps
def test_base_load_counts_and_a_cheap_penalty_hides_nothing(step):
    study = tiny(
        car(energy_kwh=25), nodes=[site(hosting_kw=8, base_kw=10)], step=step, penalty=0.01, **YEAR
    )
    answer = sized(study)
    assert (answer.smallest.point.size_kw, answer.smallest.point.served) == (14, True)
    assert min(point.size_kw for point in answer.points) >= answer.base_kw == 10
    assert "Today's 8 kW is too small even for its other load." in told(answer, study)


def test_the_robust_method_may_not_overload_the_site():
    scenarios = [{"scenario": "usual"}, {"scenario": "busy", "demand": 2}]
    study = tiny(
        car(), nodes=[site(hosting_kw=4)], scenarios=scenarios, method="robust", penalty=1, **YEAR
    )
    answer = sized(study)
    assert (answer.smallest.point.size_kw, answer.smallest.point.cost) == (6, near(150 + 2 * 876))
    assert (at(answer, 4).served, at(answer, 4).shortfall_kwh) == (False, near(16))


def test_a_battery_that_pays_only_while_the_connection_is_small():
    # Power is cheap from 22:00 to 02:00, which 6 kW fill. Below, a battery saves 73 a year a kWh.
    day = curves(price={"00:00": 0.1, "02:00": 0.3, "06:00": 0.1})
    study = tiny(car(), nodes=[site(storage_max_kwh=100)], day=day, **STORAGE, **YEAR)
    answer = sized(study)
    assert answer.smallest_without_storage.point.size_kw == 3
    assert [at(answer, kw).storage_kwh for kw in (3, 5, 6)] == near([12, 4, 0])
    assert "A battery pays at 5 kW and below, and no longer at 6 kW." in told(answer, study)


def test_pv_is_sized_at_each_point():
    study = example("pv-for-the-car-park")
    answer = sized(study)
    assert (answer.smallest.point.pv_kw, answer.smallest.point.cost) == near((14, 690.92))
    assert "New PV pays at every size: 14 kW." in told(answer, study)


def test_a_shortfall_that_no_size_mends_is_never_called_served():
    study = tiny(car(), car("slow", max_ac_kw=2), **YEAR)
    answer = sized(study)
    assert not any(point.served for point in answer.points)
    assert (answer.smallest.point.size_kw, answer.smallest.point.short) == (5, ["slow-1"])
    assert told(answer, study).startswith("No connection at A serves everybody")


def test_only_what_the_site_touches_is_planned_and_vehicles_keep_their_names():
    fleet = [{"profile": "car", "node": node, "count": 1} for node in "BA"]
    nodes = [site(hosting_kw=2), site("B", storage_max_kwh=10)]
    answer = sized(tiny(car(), fleet=fleet, nodes=nodes, **STORAGE, **YEAR))
    assert (answer.nodes, answer.smallest.point.cost) == (["A"], near(1026))
    assert at(answer, 2).short == ["car-2"]


@pytest.mark.parametrize(("limit_kw", "nodes"), [(100, ["A"]), (6, ["A", "B"])])
def test_a_shared_line_brings_in_the_other_site_only_if_it_binds(limit_kw, nodes):
    lines = [{"from": "S", "to": "A", "limit_kw": limit_kw}, {"from": "A", "to": "B"}]
    study = tiny(car(), car("van", at="B"), nodes=[site(), site("B")], lines=lines, **YEAR)
    answer = sized(study, plan=solve(study))
    assert (answer.nodes, answer.smallest.point.size_kw) == (nodes, 3)


def test_a_study_with_no_plan_and_one_day_of_costs_is_sized_by_the_year():
    study = tiny(bus(battery_kwh=220, soc_start=0.1), nodes=[depot(hosting_kw=5)])
    plan = solve(study)
    assert (plan.status, candidates(plan)) == ("infeasible", ["D"])
    answer = sized(study, "D", plan)
    # 178 kWh must be in by 06:00, and 110 more after 22:00: 10 of those can come before.
    assert (at(answer, 5).served, at(answer, 5).cost) == (False, None)
    assert answer.smallest.point.size_kw == 45
    assert "They are yearly here" in blocks(answer, study)[-1]


def test_buses_keep_their_depots():
    study = tiny(bus(stays=[NIGHT]), nodes=[depot(), depot("E", site_cost=1000)], **YEAR)
    plan = solve(study)
    assert candidates(plan) == ["D"]
    assert sized(study, "D", plan).smallest.point.size_kw == 25
    assert "No vehicle parks at E" in told(sized(study, "E", plan), study)


def test_without_time_nothing_is_claimed():
    study = tiny(car(), **YEAR)
    answer = connection(Plan(study, "no_plan"), "A", Budget(0))
    assert (answer.status, answer.points, answer.smallest) == ("no_plan", [], None)
    assert "not found in the time allowed" in blocks(answer, study)[0]


def test_without_time_the_study_s_own_plan_is_a_point_and_no_size_is_called_the_best():
    study = example("battery-behind-a-weak-connection")
    answer = connection(solve(study), "A", Budget(0))
    (point,) = answer.points
    assert (point.size_kw, point.cost, point.gap) == (50, near(18425.46), None)
    assert "Today's 50 kW is enough" in told(answer, study)
    assert "too wide to say" in told(answer, study) and "battery pays" not in told(answer, study)


def test_the_own_plan_s_point_leaves_out_the_upgrade_that_it_bought():
    upgradable = site(hosting_kw=1, upgrade_cost_per_kw=10, upgrade_max_kw=50)
    study = tiny(car(), nodes=[upgradable], **YEAR)
    plan = solve(study)
    (point,) = connection(plan, "A", Budget(0)).points
    assert plan.design.upgrades_kw and point.size_kw > 1
    assert point.cost == near(at(sized(study, plan=plan), point.size_kw).cost)

"""Causes, remedies and their costs, on studies solved by hand."""

import pytest

from planner_core.questions.sites import binding_limits, port_use
from planner_core.questions.trials import Budget, smallest
from planner_core.questions.why import check_why
from planner_core.report.questions.why import finding_text, spans
from planner_core.solver.engine import solve
from tests.tiny import both_steps, bus, car, charger, curves, depot, near, site, tiny

CYCLE = {"repeating_day": True}
ONE_PORT = [{"node": "A", "charger": "wall", "count": 1}]


def only_finding(study):
    checks = check_why(solve(study), Budget(600))
    assert checks.complete
    (finding,) = checks.findings
    return finding


def causes(finding):
    return {shortfall.name: shortfall.cause for shortfall in finding.shortfalls}


def changes(finding):
    return [change.text for change in finding.remedy.changes]


@both_steps
def test_the_hours_and_vehicles_that_set_a_sites_ports(step):
    study = tiny(
        car("night", energy_kwh=56, battery_kwh=100),
        car("visitor", energy_kwh=14, stays=[("23:00", "01:00")]),
        car("noon", energy_kwh=7, stays=[("11:00", "14:00")]),
        step=step,
        nodes=[site(hosting_kw=14)],
        chargers=[charger("twin", ports=2)],
        **CYCLE,
    )
    plan = solve(study)
    (use,) = port_use(plan)
    assert (use.ports, use.most_held, use.vehicles) == (2, 2, ["night-1", "visitor-1"])
    assert spans(use.periods, step) == "23:00–01:00"
    (limit,) = binding_limits(plan)
    assert (limit.name, limit.limit_kw, limit.periods) == ("A", 14, use.periods)
    (fewer,) = check_why(plan, Budget(600)).sites
    assert fewer.added_kwh == near(14)


@both_steps
def test_a_port_that_only_lowers_the_bill(step):
    study = tiny(
        car(count=2, energy_kwh=14),
        step=step,
        day=curves(price={"00:00": 0.1, "02:00": 0.3}),
        cost_basis="annual",
        **CYCLE,
    )
    (fewer,) = check_why(solve(study), Budget(600)).sites
    assert fewer.added_kwh == 0
    assert fewer.added_running_cost == near(14 * 0.2 * 365)


def test_base_load_alone_does_not_make_a_limit_bind():
    day = curves(base={"00:00": 0, "10:00": 1, "12:00": 0})
    assert not binding_limits(solve(tiny(car(), nodes=[site(hosting_kw=10, base_kw=20)], day=day)))


@both_steps
def test_battery(step):
    finding = only_finding(tiny(car(battery_kwh=20), step=step, **CYCLE))
    assert causes(finding) == {"car-1": "battery"}
    assert changes(finding) == ["give car a battery of 24 kWh in place of 20"]
    assert "The study has no price for this" in finding_text(finding, tiny(car()).settings)


def test_a_battery_that_starts_too_full_for_its_daily_energy():
    finding = only_finding(tiny(car(soc_start=0.95)))
    assert causes(finding) == {"car-1": "battery"}
    assert changes(finding) == ["let car start the day 60% full in place of 95%"]


@pytest.mark.parametrize(("step", "depart"), [(60, "02:00"), (15, "01:30")])
def test_stay_too_short(step, depart):
    finding = only_finding(tiny(car(stays=[("22:00", "01:00")]), step=step, **CYCLE))
    assert causes(finding) == {"car-1": "stay"}
    assert finding.shortfalls[0].kwh == near(3)
    assert changes(finding) == [f"let car depart at {depart} in place of 01:00"]


@both_steps
def test_a_stay_that_trips_hem_in_needs_a_faster_charger(step):
    duty = bus(stays=[("02:00", "05:00")], trips=[("05:00", "02:00", 180)])
    finding = only_finding(tiny(duty, step=step, **CYCLE))
    assert causes(finding) == {"bus-1": "stay"}
    assert changes(finding)[-1] == "add 1 × new 60 kW bus charger at D"
    assert finding.remedy.investment == near(10_000 * 60 / 50)


@both_steps
def test_ports(step):
    # One port gives 56 of 60 kWh. The 4 missing count twice: 800, against 1,500 for a charger.
    study = tiny(car(count=2, energy_kwh=30), step=step, existing=ONE_PORT, penalty=100, **CYCLE)
    finding = only_finding(study)
    assert set(causes(finding).values()) == {"ports"}
    assert changes(finding) == ["add 1 × wall at A"]
    assert (finding.remedy.investment, finding.remedy.added_cost) == near((1500, 1500.4))
    assert "The penalty is $800, so it was cheaper" in finding_text(finding, study.settings)


@both_steps
def test_hosting_limit(step):
    nodes = [site("B"), site(hosting_kw=1, upgrade_cost_per_kw=200)]
    finding = only_finding(tiny(car(at="B"), car("van"), step=step, nodes=nodes, **CYCLE))
    assert causes(finding) == {"van-1": "limit"}
    assert changes(finding)[0].startswith("raise the hosting limit at A by 2 kW (more than")
    assert (finding.remedy.investment, finding.remedy.added_cost) == near((400, 401.6))


@both_steps
def test_a_lines_limit_is_told_from_the_nodes_behind_it(step):
    study = tiny(
        car(),
        car("van", at="B"),
        step=step,
        nodes=[site(hosting_kw=4), site("B", hosting_kw=4)],
        lines=[{"from": "S", "to": "A", "limit_kw": 4}, {"from": "A", "to": "B"}],
        **CYCLE,
    )
    finding = only_finding(study)
    assert set(causes(finding).values()) == {"limit"}
    assert changes(finding) == ["raise the limit of line S – A by 2 kW"]
    assert "line" in [limit.kind for limit in binding_limits(solve(study))]


def test_an_overload_is_explained_like_a_shortfall():
    scenarios = [{"scenario": "usual"}, {"scenario": "busy", "demand": 2}]
    study = tiny(car(), nodes=[site(hosting_kw=4)], method="robust", scenarios=scenarios, **CYCLE)
    finding = only_finding(study)
    (overload,) = finding.shortfalls
    assert (overload.name, overload.scenario, overload.cause) == ("A", "busy", "limit")
    assert changes(finding) == ["raise the hosting limit at A by 2 kW"]


def test_ports_and_limit_together():
    study = tiny(car(count=2, energy_kwh=40), nodes=[site(hosting_kw=7)], **CYCLE)
    finding = only_finding(study)
    assert set(causes(finding).values()) == {"ports_and_limit"}
    assert changes(finding) == ["add 1 × wall at A", "raise the hosting limit at A by 3 kW"]


@both_steps
def test_cheaper_to_pay_the_penalty(step):
    study = tiny(car(), step=step, existing=ONE_PORT, penalty=0.01, **CYCLE)
    finding = only_finding(study)
    assert causes(finding) == {"car-1": "penalty"}
    assert (changes(finding), finding.remedy.added_cost) == ([], near(2.4))
    assert finding.penalty == near(0.48)


def test_a_vehicle_keeps_its_name_in_its_part():
    fleet = [{"profile": "bus", "node": node, "count": 1} for node in "DE"]
    study = tiny(bus(), nodes=[depot(), depot("E", hosting_kw=20)], fleet=fleet, **CYCLE)
    assert causes(only_finding(study)) == {"bus-2": "limit"}


def test_no_remedy_is_made_up():
    # It must be full at 24:00, but drives until then.
    late = bus(soc_target=1, stays=[("00:00", "06:00")], trips=[("06:00", "24:00", 50)])
    study = tiny(late)
    finding = only_finding(study)
    assert finding.remedy is None
    assert finding_text(finding, study.settings).endswith("No remedy was found.")


def test_without_time_nothing_is_claimed():
    checks = check_why(solve(tiny(car(battery_kwh=20), **CYCLE)), Budget(0))
    (finding,) = checks.findings
    assert (causes(finding), finding.remedy) == ({"car-1": "unknown"}, None)
    assert (checks.complete, checks.sites) == (False, [])


@pytest.mark.parametrize("guess", [0, 1, 5, 99])
def test_the_search_finds_the_smallest_size(guess):
    found = [smallest(lambda size, n=n: size >= n, 10, guess) for n in range(1, 12)]
    assert found == [*range(1, 11), None]

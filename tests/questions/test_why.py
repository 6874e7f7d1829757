"""Causes, remedies and their costs, on studies solved by hand."""

import pytest

from planner_core.questions.port_use import port_use
from planner_core.questions.sites import binding_limits
from planner_core.questions.trials import Budget, smallest
from planner_core.questions.why import check_why
from planner_core.report.questions.why import change_text, finding_text, ports_sentence, spans
from planner_core.solver.engine import solve
from tests.tiny import both_steps, bus, bus_charger, car, charger, curves, depot, near, site, tiny

CYCLE = {"repeating_day": True}
BY_STAY = {**CYCLE, "plugging": "by_stay"}
ONE_PORT = [{"node": "A", "charger": "wall", "count": 1}]


def only_finding(study):
    checks = check_why(solve(study), Budget(600))
    assert checks.complete
    (finding,) = checks.findings
    return finding


def causes(finding):
    return {shortfall.name: shortfall.cause for shortfall in finding.shortfalls}


def changes(finding):
    return [change_text(change) for change in finding.remedy.changes]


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
    assert changes(finding)[1:] == ["add 1 × new 60 kW bus charger at D", "leave out 1 × mast at D"]
    assert finding.remedy.investment == near(10_000 * 60 / 50 - 10_000)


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


@both_steps
def test_by_stay_the_ports_are_set_by_who_is_parked(step):
    study = tiny(
        car("early", count=2, energy_kwh=5, stays=[("18:10", "02:40")]),
        car("late", energy_kwh=5, stays=[("01:25", "07:05")]),
        car("noon", energy_kwh=5, stays=[("07:05", "14:00")]),
        step=step,
        **BY_STAY,
    )
    plan = solve(study)
    (use,) = port_use(plan)
    assert (use.spans, use.vehicles) == ([(85, 160)], ["early-1", "early-2", "late-1"])
    assert ports_sentence(plan, use) == (
        "3 EV ports of 7 kW at A: at 02:00, all 3 EVs parked there keep their ports until they "
        "leave."
    )


@both_steps
def test_a_port_that_changes_hands_within_a_period_is_one_port(step):
    first, second = ("09:00", "10:07"), ("10:07", "11:20")
    study = tiny(
        car(energy_kwh=7.5, stays=[first]),
        car("van", energy_kwh=8.5, stays=[second]),
        step=step,
        **BY_STAY,
    )
    (use,) = port_use(solve(study))
    assert (use.ports, use.most_held, use.spans) == (1, 1, [(540, 680)])


def test_parked_vehicles_that_charge_at_other_times_are_told():
    split_shift = [("22:00", "06:00"), ("10:10", "15:00")]
    plan = solve(tiny(car(), car("van", stays=split_shift), **BY_STAY))
    text = ports_sentence(plan, port_use(plan)[0])
    assert "1 of the 2 EVs parked there keeps its port" in text
    assert text.endswith("Another 1 charges at other times.")


@pytest.mark.parametrize("plugging", ["by_period", "by_stay"])
def test_cars_that_take_turns_keep_their_share_when_a_port_is_taken_away(plugging):
    # Two of five come, with 50 kWh each. One port gives 56 kWh by period, and serves one by stay.
    study = tiny(car(count=5, energy_kwh=20, charge_every_days=3), plugging=plugging, **CYCLE)
    plan = solve(study)
    (fewer,) = check_why(plan, Budget(600)).sites
    assert fewer.added_kwh == near(44 if plugging == "by_period" else 50)
    assert ports_sentence(plan, port_use(plan)[0]).endswith("with 3 more on other days.")


def test_too_many_days_between_charges():
    finding = only_finding(tiny(car(count=4, energy_kwh=18, charge_every_days=4), **BY_STAY))
    assert causes(finding) == {"car-1": "turns"}
    assert changes(finding) == [
        "let car charge every 3 days in place of every 4 days",
        "add 1 × wall at A",
    ]


@both_steps
def test_by_stay_a_stay_grows_by_the_minute(step):
    finding = only_finding(tiny(car(stays=[("22:10", "01:10")]), step=step, **BY_STAY))
    assert changes(finding) == ["let car depart at 01:36 in place of 01:10"]


@both_steps
def test_a_short_layover_is_not_blamed_on_the_battery(step):
    duty = bus(stays=[("02:03", "02:08")], trips=[("02:08", "02:03", 300)])
    finding = only_finding(tiny(duty, step=step, **BY_STAY))
    assert causes(finding) == {"bus-1": "stay"}
    assert changes(finding)[1] == "add 1 × new 3,600 kW bus charger at D"


@both_steps
@pytest.mark.parametrize(
    ("vehicle", "cause", "remedy"),
    [
        (car(max_ac_kw=2, stays=[("22:10", "05:40")]), "ac_limit", "4 kW AC in place of 2"),
        (bus(max_dc_kw=20, stays=[("22:10", "05:40")]), "dc_limit", "27 kW DC in place of 20"),
    ],
)
def test_the_vehicles_own_limit(step, vehicle, cause, remedy):
    finding = only_finding(tiny(vehicle, step=step, **BY_STAY))
    assert list(causes(finding).values()) == [cause]
    (change,) = changes(finding)
    assert change.endswith(f"a limit of {remedy}")


def test_an_ac_limit_is_named_where_a_dc_charger_was_too_dear():
    catalog = [charger(), charger("rapid", power_kw=50, cost=30_000)]
    finding = only_finding(tiny(car(max_ac_kw=2), chargers=catalog, penalty=100, **BY_STAY))
    assert causes(finding) == {"car-1": "ac_limit"}
    assert changes(finding) == ["add 1 × rapid at A", "leave out 1 × wall at A"]


@both_steps
def test_a_cabinets_shared_power(step):
    # 7.5 h at 50 kW give 375 of 400 kWh.
    study = tiny(
        bus(count=2, stays=[("22:10", "05:40")]),
        step=step,
        chargers=[bus_charger("cabinet", ports=2, total_kw=50)],
        penalty=100,
        **BY_STAY,
    )
    plan = solve(study)
    checks = check_why(plan, Budget(600))
    (finding,), (fewer,), (limit,) = checks.findings, checks.sites, binding_limits(plan)
    assert set(causes(finding).values()) == {"cabinet"}
    assert changes(finding) == ["add 1 × cabinet at D"]
    assert (limit.kind, limit.name, limit.charger, limit.limit_kw) == (
        "cabinet",
        "D",
        "cabinet",
        50,
    )
    assert (fewer.whole_cabinet, fewer.added_kwh) == (True, near(375))


@both_steps
@pytest.mark.parametrize(
    ("count", "remedy"), [(2, "have staff move cables at A at 13:00"), (3, "add 2 × wall at A")]
)
def test_kept_ports_get_a_swap_time_if_one_is_enough(step, count, remedy):
    cars = car(count=count, energy_kwh=14, stays=[("08:10", "17:20")])
    finding = only_finding(tiny(cars, step=step, existing=ONE_PORT, penalty=10, **BY_STAY))
    assert set(causes(finding).values()) == {"ports_kept"}
    assert changes(finding) == [remedy]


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


@pytest.mark.parametrize(
    ("swaps", "ending"), [("01:10", "leaves."), ("01:10 04:30", "leaves or cables move at 04:30.")]
)
def test_only_a_swap_that_is_still_to_come_is_named(swaps, ending):
    plan = solve(
        tiny(car(energy_kwh=56, battery_kwh=56), nodes=[site(swap_times=swaps)], **BY_STAY)
    )
    (use,) = port_use(plan)
    told = ports_sentence(plan, use)
    assert told.endswith(f"at 02:00, the one EV parked there keeps its port until it {ending}")

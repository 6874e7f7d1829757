"""A year of days, each rule on a study that can be solved by hand. A charger lasts ten years."""

import pytest

from benchmarks.ordinary import STUDIES
from benchmarks.years import six_days, with_room
from planner_core import load_study, solve
from planner_core.solver.fixed_design import operate, operate_days
from planner_core.study.timeline import NOMINAL
from tests.tiny import both_steps, bus, car, curves, depot, minutes, near, site, tiny, window

YEARLY = {"cost_basis": "annual", "repeating_day": True, "discount_rate": 0, "plugging": "by_stay"}
EVERY_MONTH = "1 2 3 4 5 6 7 8 9 10 11 12"


def kind(day, count, months="", **factors):
    return {"day": day, "count": count, "months": months, **factors}


def on(day, rows):
    return [{**row, "day": day} for row in rows]


def only_on(day, vehicle):
    return {**vehicle, "stays": on(day, vehicle["stays"]), "trips": on(day, vehicle["trips"])}


def curve(name, **values):
    rows = ((f"{time[1:3]}:00", value) for time, value in values.items())
    return [{"curve": name, "time": minutes(time), "value": value} for time, value in rows]


@pytest.mark.parametrize("name", ["depot-20", "work-10"])
@pytest.mark.parametrize("room", [False, True])
def test_one_kind_of_day_all_year_costs_what_one_day_does(name, room):
    study = load_study(STUDIES / name, {"plugging": "by_stay", "gap": 0})
    study = with_room(study) if room else study
    year = study.model_validate({**dict(study), "days": [kind("any", 365, EVERY_MONTH)]})
    day, whole = solve(study), solve(year)
    assert (whole.status, whole.objective) == ("optimal", pytest.approx(day.objective, rel=1e-9))
    assert whole.design == day.design


@both_steps
def test_days_of_one_month_share_its_peak(step):
    """24 kWh in eight hours is 3 kW. The light day then has room to use the cheap four hours."""
    study = tiny(
        car(),
        step=step,
        days=[kind("heavy", 100, EVERY_MONTH), kind("light", 265, EVERY_MONTH, ev_demand=0.5)],
        day=curves() + on("light", curves(price={"00:00": 0.1, "04:00": 0.2})),
        demand_charge_per_kw_month=10,
        **YEARLY,
    )
    costs = solve(study).scenarios["nominal"].costs
    assert (costs.demand, costs.energy) == (near(12 * 10 * 3), near((100 * 24 + 265 * 12) * 0.1))


def test_a_month_is_billed_by_its_highest_day_and_one_that_no_day_names_not_at_all():
    days = [kind("usual", 365, "1 2 3"), kind("cold", 0, "1", ev_demand=2)]
    plan = solve(tiny(car(), days=days, demand_charge_per_kw_month=10, **YEARLY))
    costs = plan.scenarios["nominal"].costs
    assert (costs.demand, costs.energy) == (near(10 * (6 + 3 + 3)), near(365 * 2.4))
    assert plan.scenarios["nominal"].peak_kw == near(6)
    assert plan.days["usual"]["nominal"].peak_kw == near(3)


def test_the_base_loads_peak_on_another_day_leaves_room_for_nothing():
    days = [kind("quiet", 300, EVERY_MONTH), kind("busy", 65, EVERY_MONTH, ev_demand=0)]
    study = tiny(
        car(),
        nodes=[site(base_kw=10)],
        days=days,
        day=curves(base={"00:00": 0.5}) + on("busy", curves()),
        demand_charge_per_kw_month=10,
        **YEARLY,
    )
    assert solve(study).scenarios["nominal"].costs.demand == near(0)


def test_a_window_has_a_rate_for_each_season():
    windows = on("summer", [window("00:00", "24:00", 20)]) + on(
        "rest", [window("00:00", "24:00", 5)]
    )
    days = [kind("summer", 92, "6-8"), kind("rest", 273, "9-5")]
    plan = solve(tiny(car(), days=days, demand_windows=windows, **YEARLY))
    assert plan.scenarios["nominal"].costs.demand == near(3 * (3 * 20 + 9 * 5))


def test_a_design_days_shortfall_counts_once_and_names_the_day():
    """The port gives 56 kWh in a night. 60 − 56 are missing from driving and from the floor."""
    days = [kind("usual", 365), kind("cold", 0, ev_demand=2.5)]
    plan = solve(tiny(car(), days=days, penalty=10, **YEARLY))
    year = plan.scenarios["nominal"]
    assert year.costs.penalty == near(2 * 4 * 10)
    assert [(v.day, v.physical_kwh) for v in year.violations] == [("cold", near(4))]
    assert not plan.hard_feasible and plan.on_day("usual").hard_feasible


def test_days_share_their_chargers():
    """Two buses work on different days, so one port does for both."""
    first, second = only_on("odd", bus("a", at="D")), only_on("even", bus("b", at="D"))
    plan = solve(tiny(first, second, days=[kind("odd", 200), kind("even", 165)], **YEARLY))
    assert plan.design.chargers == {("D", "mast"): 1}
    assert plan.objective == near(1000 + 365 * 20)


def test_a_bus_has_one_depot_all_year():
    """D is cheaper on 200 days and E on 165, by the same amount."""
    prices = [
        *on("odd", curve("d", t00=0.1) + curve("e", t00=0.2)),
        *on("even", curve("d", t00=0.2) + curve("e", t00=0.1)),
    ]
    study = tiny(
        bus(),
        nodes=[depot("E", price_curve="e"), depot("D", price_curve="d")],
        curves=prices,
        days=[kind("odd", 200), kind("even", 165)],
        **YEARLY,
    )
    plan = solve(study)
    assert plan.design.depots == {"bus-1": "D"}
    assert plan.objective == near(1000 + 200 * (200 * 0.1 + 165 * 0.2))


def test_a_nodes_own_demand_charge_of_nothing_waives_the_windows_too():
    nodes = [site("A", demand_charge_per_kw_month=0), site("B", demand_charge_per_kw_month=2)]
    study = tiny(
        car("a"),
        car("b", at="B"),
        nodes=nodes,
        demand_windows=[window("00:00", "24:00", 5)],
        demand_charge_per_kw_month=10,
        **YEARLY,
    )
    assert solve(study).scenarios["nominal"].costs.demand == near(12 * 3 * (2 + 5))


@both_steps
def test_a_flexible_connection_gives_its_share_of_a_raised_limit(step):
    """Half of the limit all night: 3 kW take a limit of 6, which is 4 more."""
    node = site(hosting_kw=2, hosting_curve="half", upgrade_max_kw=50, upgrade_cost_per_kw=100)
    plan = solve(tiny(car(), step=step, nodes=[node], curves=curve("half", t00=0.5), **YEARLY))
    assert plan.design.upgrades_kw == {"A": near(4)}


def test_a_trip_too_long_for_one_day_names_the_day_and_the_row():
    vehicle = bus(at="D", trips=[("06:00", "22:00", 300)])
    plan = solve(tiny(vehicle, days=[kind("mild", 300), kind("icy", 65, bus_energy=1.5)], **YEARLY))
    (cause,) = plan.causes
    assert plan.status == "infeasible" and cause.row == 2
    assert "450 kWh between 06:00 and 22:00 on icy" in cause.message


def test_an_ordinary_year_is_proven_and_its_design_runs_again_at_that_cost():
    study = six_days(with_room(load_study(STUDIES / "work-10", {"plugging": "by_stay"})))
    plan = solve(study)
    assert plan.status == "optimal" and plan.hard_feasible and len(plan.days) == 6
    again = operate(study, plan.design, [NOMINAL])["nominal"]
    assert again.costs.penalised == pytest.approx(plan.objective, rel=0.01)
    assert list(operate_days(study, plan.design, [NOMINAL])) == list(plan.days)

"""Sound plans of a year and of works, spoilt in each way that the replay should notice."""

from copy import deepcopy
from dataclasses import replace

import pytest

from planner_core.plan.replay import replay
from planner_core.plan.replay.calendar import Calendar
from planner_core.solver.engine import solve
from tests.plan.test_replay import faults, with_day, with_row
from tests.tiny import bus, car, curves, depot, minutes, site, tiny, window

SITE, DEPOT = 1, 2  # rows of the arrays
NIGHT, NOON = 1, 12  # hours
YEARLY = {"cost_basis": "annual", "repeating_day": True, "discount_rate": 0}


def curve(name, values, day=None):
    return [{"curve": name, "time": minutes(t), "value": v, "day": day} for t, v in values.items()]


@pytest.fixture(scope="module")
def year():
    """The car has 14 kWh a night: enough in summer, 1 too few in winter and 6 in a frost."""
    study = tiny(
        car(stays=[("01:00", "03:00")], energy_kwh=10),
        nodes=[
            site(
                base_kw=2,
                hosting_kw=20,
                base_curve="shop",
                price_curve="own",
                hosting_curve="flexible",
            )
        ],
        days=[
            {"day": "winter", "count": 100, "months": "1 2 3", "ev_demand": 1.5},
            {"day": "summer", "count": 265, "months": "3-12"},
            {"day": "frost", "count": 0, "months": "1", "ev_demand": 2},
        ],
        curves=[
            *curve("shop", {"00:00": 0.5, "08:00": 1}),
            *curve("own", {"00:00": 0.2}),
            *curve("own", {"00:00": 0.3}, "winter"),
            *curve("flexible", {"00:00": 0.5}),
        ],
        demand_windows=[window("01:00", "02:00", 4) | {"day": "winter"}],
        demand_charge_per_kw_month=3,
        penalty=10,
        **YEARLY,
    )
    return solve(study)


@pytest.fixture(scope="module")
def works():
    """The bus needs 50 kW for two hours, from 10 kW, a step of 20 and storage. PV pays at A."""
    study = tiny(
        bus(at="D", stays=[("01:00", "03:00")], trips=[("06:00", "22:00", 100)]),
        nodes=[
            site(pv_max_kw=10, export_kw=6, base_kw=1),
            depot(hosting_kw=10, storage_max_kwh=50),
        ],
        lines=[{"from": "S", "to": "A"}, {"from": "S", "to": "D", "limit_kw": 25}],
        reinforcements=[
            {"reinforcement": "small", "node": "D", "add_kw": 20, "cost": 100},
            {"reinforcement": "tiny", "node": "D", "add_kw": 5, "cost": 1},
            {"reinforcement": "cable", "from": "D", "to": "S", "add_kw": 40, "cost": 200},
        ],
        day=curves(pv={"10:00": 1, "14:00": 0}, export_price={"00:00": 0.05}),
        pv_cost_per_kw=100,
        pv_upkeep_per_kw_year=1,
        storage_cost_per_kwh=200,
        storage_cost_per_kw=50,
        storage_efficiency=0.9,
        **YEARLY,
    )
    return solve(study)


def on(plan, day, /, **changes):
    spoilt = {"nominal": replace(plan.days[day]["nominal"], **changes)}
    return replace(plan, days=plan.days | {day: spoilt})


def test_both_plans_are_sound_and_are_what_a_hand_would_find(year, works):
    assert replay(year) == replay(works) == []
    costs = year.scenarios["nominal"].costs
    assert costs.energy == pytest.approx(100 * 14 * 0.3 + 265 * 10 * 0.2)
    assert costs.demand == pytest.approx(3 * (3 * 6 + 9 * 4) + 4 * 3 * 7)
    assert costs.penalty == pytest.approx(10 * 2 * (100 * 1 + 6))
    assert {work.reinforcement for work in works.design.reinforcements} == {"small", "cable"}
    assert works.design.pv_kw == {"A": pytest.approx(7)}
    assert works.design.storage_kwh == {"D": pytest.approx(40 / 0.9)}


@pytest.mark.parametrize(
    ("table", "row", "change", "fault"),
    [
        ("days", 0, {"count": 101}, "the cost energy"),
        ("days", 0, {"months": "1 2"}, "the cost demand"),
        ("days", 2, {"months": "1 7"}, "the cost demand"),
        ("days", 2, {"count": 2}, "the cost penalty"),
        ("days", 2, {"ev_demand": 2.1}, "day frost: car-1"),
        ("days", 2, {"day": "thaw"}, "days are not the study's"),
        ("stays", 0, {"day": "summer"}, "day winter: car-1 at 01:00 holds a port while away"),
        ("demand_windows", 0, {"day": None}, "the cost demand"),
        ("curves", 0, {"value": 0.6}, "A at 00:00 has a load that is not"),
        ("curves", 3, {"day": "frost"}, "the cost energy"),
        ("curves", 4, {"value": 0.35}, "day winter: node A is over its hard limit"),
        ("nodes", SITE, {"price_curve": None}, "the cost energy"),
        ("nodes", SITE, {"demand_charge_per_kw_month": 2}, "the cost demand"),
    ],
)
def test_a_year_for_a_slightly_different_study(year, table, row, change, fault):
    assert fault in faults(with_row(year, table, row, **change))


def test_a_summary_that_the_days_do_not_bear_out(year):
    summary, winter = year.scenarios["nominal"], year.days["winter"]["nominal"]
    for change, fault in [
        ({"grid_kwh": winter.grid_kwh}, "grid_kwh is given as"),
        ({"peak_kw": year.days["summer"]["nominal"].peak_kw}, "peak_kw is given as"),
        ({"violations": ()}, "not those of its days"),
        ({"violations": winter.violations}, "not that of its worst day"),
        ({"sites": winter.sites}, "not shown by its commonest day, summer"),
        ({"costs": replace(summary.costs, energy=0)}, "does not have the year's costs"),
    ]:
        assert fault in faults(with_day(year, **change))


def test_a_day_that_is_missing_misnamed_or_misstated(year):
    frost = year.days["frost"]["nominal"]
    assert "days are not the study's" in faults(replace(year, days={}))
    assert "scenarios are not the study's" in faults(replace(year, days=year.days | {"frost": {}}))
    for change, fault in [
        ({"day": "winter"}, "day frost: the day is called"),
        ({"violations": ()}, "day frost: physical violation of vehicle car-1"),
        ({"violations": (replace(frost.violations[0], day=""),)}, "names another day"),
        ({"costs": replace(frost.costs, demand=0)}, "day frost does not have the year's costs"),
    ]:
        assert fault in faults(on(year, "frost", **change))


def test_peaks_go_by_month_and_a_rate_of_0_waives_the_windows():
    study = tiny(
        car(),
        nodes=[site(), site("B", demand_charge_per_kw_month=0)],
        days=[{"day": "a", "count": 1, "months": "1 2 3"}, {"day": "b", "count": 1, "months": "3"}],
        demand_windows=[window("01:00", "02:00", 4, name=""), window("05:00", "06:30", 7, name="")],
        **YEARLY,
    )
    peaks = [
        (list(peak.when), int(peak.when["a"].sum()), peak.cost_per_kw[1:].tolist())
        for peak in Calendar(study).peaks
    ]
    assert peaks == [
        (["a"], 1, [8, 0]),
        (["a"], 2, [14, 0]),
        (["a", "b"], 1, [4, 0]),
        (["a", "b"], 2, [7, 0]),
    ]


@pytest.mark.parametrize(
    ("array", "cell", "value", "fault"),
    [
        ("storage_kw", (DEPOT, NIGHT), -21, "exceeds its storage's power"),
        ("storage_kw", (SITE, NIGHT), 1, "A at 01:00 exceeds its storage's power"),
        ("storage_kw", (DEPOT, NIGHT), -19, "has a load that is not"),
        ("stored_kwh", (DEPOT, 0), 45, "stores more than its storage holds"),
        ("stored_kwh", (DEPOT, NOON), -1, "stores less than nothing"),
        ("stored_kwh", (DEPOT, 23), 0.123, "D at 00:00 has a stored energy that does not follow"),
        ("export_kw", (SITE, NOON), 6.01, "exports more than it may"),
        ("export_kw", (SITE, NIGHT), 0.5, "imports and exports at once"),
        ("export_kw", (SITE, NIGHT), -1, "negative import or export"),
        ("export_kw", (SITE, NOON), 5, "export_kwh is given as"),
        ("pv_kw", (SITE, NOON), 7.01, "uses PV that it does not have"),
    ],
)
def test_a_wrong_cell_at_the_meters(works, array, cell, value, fault):
    plan = deepcopy(works)
    getattr(plan.scenarios["nominal"].sites, array)[cell] = value
    assert fault in faults(plan)


def test_works_that_may_not_be_bought_or_were_not(works):
    small, tiny_step, cable = works.study.reinforcements
    for change, fault in [
        ({"pv_kw": {"A": 11}}, "cannot have 11 kW of new PV"),
        ({"pv_kw": {"D": 7}}, "node D cannot have"),
        ({"pv_kw": {"A": 6}}, "uses PV that it does not have"),
        ({"storage_kwh": {"D": 51}}, "cannot have 51 kWh of storage"),
        ({"storage_kwh": {"D": 40}}, "stores more than its storage holds"),
        ({"storage_kw": {"D": 19}}, "exceeds its storage's power"),
        ({"storage_kw": {"A": 20}}, "cannot have 20 kW of storage"),
        ({"storage_kw": {}}, "at different nodes"),
        ({"reinforcements": (small, tiny_step, cable)}, "not the only one of D"),
        ({"reinforcements": (small.model_copy(update={"cost": 1}), cable)}, "is not the study's"),
        ({"reinforcements": (tiny_step, cable)}, "node D is over its hard limit"),
        ({"reinforcements": (small,)}, "line S – D is over its hard limit"),
        ({"reinforcements": (small,)}, "the investment"),
    ]:
        assert fault in faults(replace(works, design=replace(works.design, **change)))


@pytest.mark.parametrize(
    ("setting", "value", "fault"),
    [
        ("storage_efficiency", 0.91, "stored energy that does not follow"),
        ("storage_cost_per_kw", 51, "the investment"),
        ("storage_life_years", 11, "the cost capital"),
        ("pv_life_years", 24, "the cost capital"),
        ("works_life_years", 19, "the cost capital"),
        ("pv_upkeep_per_kw_year", 2, "the cost upkeep"),
        ("pv_weight", 0.01, "the cost pv_reward"),
    ],
)
def test_works_at_other_prices(works, setting, value, fault):
    assert fault in faults(replace(works, study=works.study.with_settings(**{setting: value})))


def test_exports_are_paid_for_and_nothing_is_saved_without_pv_or_storage(works):
    assert "the cost energy" in faults(with_row(works, "day", 1, export_price=0.04))
    plain = solve(tiny(car()))
    assert "own bills" in faults(with_day(plain, own_bill_saving=1))

from dataclasses import replace

import pytest
from drafts import changed
from tiny import near

from planner_core.solver.engine import solve
from planner_core.study.checks import check, require
from planner_core.study.guided import CAR_PARK, DEPOT, cold_day_warnings, read_site, site_draft
from planner_core.study.problems import StudyError
from planner_core.study.timeline import Timeline


@pytest.mark.parametrize(("site", "place"), [(DEPOT, "Depot"), (CAR_PARK, "Car park")])
def test_the_usual_answers_give_a_served_site_and_nothing_else(site, place):
    study, problems = check(site_draft("Ours", site))
    assert problems == []
    assert [node.node for node in study.nodes] == ["Grid", place]
    assert {row.kind for row in (*study.chargers, *study.profiles)} == {site.kind}
    plan = solve(study)
    assert plan.hard_feasible
    assert plan.scenarios["nominal"].grid_kwh == near(20 * site.km_per_day * site.kwh_per_km / 0.9)


@pytest.mark.parametrize(
    ("start", "end", "dear"),
    [(16, 21, range(16, 21)), (22, 2, [0, 1, 22, 23]), (20, 0, range(20, 24)), (0, 3, range(3))],
)
def test_peak_hours_may_touch_or_cross_midnight(start, end, dear):
    site = replace(DEPOT, peak_price_per_kwh=0.4, peak_start=start * 60, peak_end=end * 60)
    price = Timeline(require(site_draft("Ours", site))).price
    assert price.tolist() == [0.4 if hour in dear else 0.15 for hour in range(24)]


@pytest.mark.parametrize("hours", [0.25, 3, 23.75])
@pytest.mark.parametrize("arrive", [0, 21 * 60, 23 * 60 + 45])
def test_any_time_parked_is_kept(arrive, hours):
    study = require(site_draft("Ours", replace(DEPOT, arrive=arrive, hours_parked=hours)))
    visits = Timeline(study).visits["Bus"]
    assert sum(end - start for start, end, _ in visits) == hours * 60


@pytest.mark.parametrize(
    ("answers", "message"),
    [
        ({"vehicles": 0}, "Vehicles is 0. Give 1 to 3,000."),
        ({"km_per_day": None}, "Distance a day (km) is empty."),
        ({"hours_parked": 24}, "Hours parked is 24."),
        ({"km_per_day": 300}, "Give a battery of at least 572 kWh, or at most 236 km."),
        ({"other_load_kw": 1200}, "is more than the connection"),
        ({"peak_price_per_kwh": 1, "peak_end": 16 * 60}, "The peak hours end as they begin."),
        ({"currency": "₹"}, "give what one US dollar is worth in ₹."),
    ],
)
def test_answers_that_cannot_be_planned_are_refused_in_the_words_of_the_form(answers, message):
    with pytest.raises(StudyError) as refused:
        site_draft("Ours", replace(DEPOT, **answers))
    assert message in str(refused.value)


@pytest.mark.parametrize(
    ("name", "text", "value"),
    [
        ("connection_kw", "", None),
        ("connection_kw", "1 500 kW", 1500),
        ("demand_charge_per_kw_month", " ", 0),
        ("price_per_kwh", "0,25", 0.25),
        ("price_per_kwh", "$1.125", 1.125),
        ("kwh_per_km", "1,625", 1.625),
    ],
)
def test_answers_are_read_as_they_were_meant(name, text, value):
    assert read_site(DEPOT, {name: text}) == replace(DEPOT, **{name: value})


@pytest.mark.parametrize(
    ("name", "text", "message"),
    [
        ("connection_kw", "1 MW", "is not a number. Give 1 to 1,000,000 kW, or leave it empty."),
        ("connection_kw", "1.500", "could mean 1.5 or 1500."),
        ("vehicles", "2.5", "is not a whole number."),
        ("price_per_kwh", "", "Price per kWh is empty."),
        ("days_per_week", "8", "Days a week is 8. Give 1 to 7 days."),
    ],
)
def test_an_answer_that_cannot_be_read_is_not_guessed(name, text, message):
    with pytest.raises(StudyError) as refused:
        read_site(DEPOT, {name: text})
    assert message in str(refused.value)


FEW_BUSES = replace(DEPOT, vehicles=4)


@pytest.mark.parametrize(
    "site",
    [
        replace(FEW_BUSES, price_per_kwh=8, demand_charge_per_kw_month=400),
        replace(FEW_BUSES, price_per_kwh=25, demand_charge_per_kw_month=1800),
        replace(FEW_BUSES, price_per_kwh=1400, currency="Rp", per_dollar=16_000),
        replace(FEW_BUSES, peak_price_per_kwh=900, peak_start=20 * 60, peak_end=7 * 60),
        replace(CAR_PARK, vehicles=1, km_per_day=1, days_per_week=1),
    ],
)
def test_a_fleet_that_can_be_served_is_served_at_any_price(site):
    assert solve(require(site_draft("Ours", site))).hard_feasible


def test_every_starting_price_is_converted():
    study = require(site_draft("Ours", replace(DEPOT, currency="¥", per_dollar=150)))
    assert [(c.cost, c.upkeep_per_year) for c in study.chargers] == [(18e6, 3e5), (24e6, 4.5e5)]
    assert study.nodes[1].upgrade_cost_per_kw == 158 * 150
    assert (study.settings.diesel_price_per_l, study.settings.v2g_cost) == (150, 3)
    assert "converted from US dollars" in study.settings.description


def test_a_battery_too_small_for_the_cold_day_is_a_warning():
    # 450 kWh × 0.85 is 382.5, and a cold km takes 1.62 × 1.25 kWh.
    assert cold_day_warnings(replace(DEPOT, km_per_day=188)) == []
    (warning,) = cold_day_warnings(replace(DEPOT, km_per_day=200))
    assert warning.severity == "warning"
    assert "at least 477 kWh, or at most 188 km" in str(warning)


def test_cars_that_take_turns_on_working_days_need_fewer_ports():
    site = replace(CAR_PARK, days_per_week=5, charge_every_days=4)
    study, problems = check(site_draft("Ours", site))
    assert problems == []
    plan = solve(study)
    assert (len(plan.timeline.vehicles), study.settings.days_per_year) == (5, 261)
    assert plan.scenarios["nominal"].grid_kwh == near(20 * 40 * 0.18 / 0.9)
    with pytest.raises(StudyError, match="or charge more often"):
        site_draft("Ours", replace(site, charge_every_days=10))


def test_added_pv_has_sun_or_else_a_warning():
    draft = changed("nodes", 1, site_draft("Ours", CAR_PARK), pv_kw=10)
    study, problems = check(draft)
    assert problems == []
    assert Timeline(study).pv_share.sum() == near(3.4)
    (warning,) = check(draft.with_tables(day=[{"time": "00:00", "price": 0.15}]))[1]
    assert (warning.column, warning.severity) == ("pv_kw", "warning")

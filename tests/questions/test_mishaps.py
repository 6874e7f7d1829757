"""A failed charger and late arrivals, against figures worked out by hand."""

import pytest

from planner_core.questions import mishaps, subplans
from planner_core.questions.mishaps import site_mishaps
from planner_core.questions.trials import Budget, OutOfTime
from planner_core.questions.withstand import withstand
from planner_core.report.questions.mishaps import summary, table
from planner_core.solver.engine import solve
from tests.tiny import NIGHT, both_steps, bus, bus_charger, car, charger, depot, near, site, tiny

BY_STAY = {"repeating_day": True, "plugging": "by_stay"}
OFF_STEP = [("22:10", "05:40")]


def by_site(study):
    return {answer.node: answer for answer in site_mishaps(solve(study), Budget(600))}


def standing(node, name, count=1):
    return {"node": node, "charger": name, "count": count}


def words(study):
    result = withstand(solve(study), Budget(600))
    return summary(result, study.settings), table(result, study.settings, "").rows


@both_steps
def test_both_answers_in_words(step):
    # The van needs 4 h of its 7.5, and the car is the lesser loss.
    cars = car(energy_kwh=14, stays=OFF_STEP), car("van", energy_kwh=28, stays=OFF_STEP)
    text, rows = words(tiny(*cars, step=step, **BY_STAY))
    assert text == (
        "With the deterministic plan, the worst charger to lose is one wall at A: 14 kWh is then "
        "missing for car-1. A spare costs $1,500. Arrivals at A may be up to 3 h 30 min late; "
        "after that van-1 falls short."
    )
    assert rows == [["A", "wall", "14 kWh: car-1", "$1,500", "3 h 30 min", "van-1"]]


@both_steps
def test_the_whole_cabinet_fails_though_another_charger_is_stronger(step):
    catalog = [bus_charger(power_kw=150), bus_charger("cabinet", ports=3, total_kw=100, cost=7000)]
    buses = (
        bus(f"b{kwh}", stays=OFF_STEP, trips=[("06:00", "22:00", kwh)]) for kwh in (50, 60, 70, 80)
    )
    study = tiny(
        *buses,
        step=step,
        nodes=[depot(site_cost=500)],
        chargers=catalog,
        existing=[standing("D", "mast"), standing("D", "cabinet")],
        **BY_STAY,
    )
    failure = by_site(study)["D"].failure
    assert (failure.charger, failure.shortfall_kwh) == ("cabinet", near(180))
    assert list(failure.short.items()) == [
        ("b70-1", near(70)),
        ("b60-1", near(60)),
        ("b50-1", near(50)),
    ]
    assert failure.spare_cost == 7000 + 500


def test_the_day_is_rescheduled_around_the_failure():
    study = tiny(
        car(count=2),
        nodes=[site(swap_times="02:00")],
        existing=[standing("A", "wall", 2)],
        **BY_STAY,
    )
    text, rows = words(study)
    assert "any one charger can fail with nobody short" in text
    assert rows[0][1:4] == ["Any one", "Nobody", "–"]


@pytest.mark.parametrize(
    ("plugging", "step", "minutes"),
    [("by_stay", 60, 244), ("by_stay", 15, 244), ("by_period", 60, 170), ("by_period", 15, 230)],
)
def test_a_delay_counts_as_the_plugging_rule_counts_stays(plugging, step, minutes):
    # 24 kWh take 206 min: from 02:14 by stay; from 01:00 or 02:00 in whole periods.
    study = tiny(car(stays=OFF_STEP), step=step, plugging=plugging, repeating_day=True)
    late = by_site(study)["A"].lateness
    assert (late.holds_minutes, late.fails_minutes) == (minutes, minutes + 1)
    assert list(late.short) == ["car-1"]


@pytest.mark.parametrize("repeating", [True, False])
def test_midnight_is_no_arrival(repeating):
    halves = [("22:00", "24:00"), ("00:00", "06:00")]
    study = tiny(
        car(energy_kwh=49, stays=halves, soc_start=0), plugging="by_stay", repeating_day=repeating
    )
    assert by_site(study)["A"].lateness.holds_minutes == 60


@both_steps
def test_only_arrivals_at_that_site_are_late_and_trips_keep_their_energy(step):
    # Each bus must gain 25 kWh in its hour at the terminus, and 100 kWh or more at its depot.
    # E's 20 kW bound a period's mean, so its first 24 or 6 minutes at 50 kW do for a whole one.
    duty = bus(
        battery_kwh=125,
        stays=[NIGHT, ("12:05", "13:05", "A")],
        trips=[("06:00", "12:05", 75), ("13:05", "22:00", 75)],
    )
    study = tiny(
        duty,
        step=step,
        nodes=[site(), depot(), depot("E", hosting_kw=20)],
        fleet=[{"profile": "bus", "node": node, "count": 1} for node in "DE"],
        **BY_STAY,
    )
    late = {node: answer.lateness for node, answer in by_site(study).items()}
    assert {node: each.holds_minutes for node, each in late.items()} == {
        "A": 30,
        "D": 360,
        "E": {60: 216, 15: 189}[step],
    }
    assert (list(late["D"].short), list(late["E"].short)) == (["bus-1"], ["bus-2"])


def test_cars_that_take_turns_need_the_energy_of_several_days():
    answer = by_site(tiny(car(count=3, energy_kwh=14, charge_every_days=3), **BY_STAY))["A"]
    assert (answer.failure.short, answer.lateness.holds_minutes) == ({"car-1": near(42)}, 120)


def test_a_site_that_is_already_short_shows_only_what_the_failure_adds():
    study = tiny(car(max_ac_kw=2), **BY_STAY)
    assert words(study)[1] == [
        ["A", "wall", "16 kWh: car-1", "$1,500", "Short even on time", "car-1"]
    ]


def test_a_site_that_nobody_needs_allows_any_delay():
    study = tiny(
        car(stays=[NIGHT, ("09:00", "10:00", "B")]),
        nodes=[site(), site("B")],
        existing=[standing("B", "wall")],
        **BY_STAY,
    )
    assert words(study)[1][1] == ["B", "Any one", "Nobody", "–", "Any time", "–"]


def test_equal_sites_are_solved_once_and_keep_their_own_names(monkeypatch):
    solved, least_shortfall = set(), mishaps.least_shortfall

    def noted(study, *rest):
        solved.update(row.node for row in study.fleet)
        return least_shortfall(study, *rest)

    monkeypatch.setattr(mishaps, "least_shortfall", noted)
    monkeypatch.setattr(subplans, "least_shortfall", noted)
    # By period, C's day is the same as the others', but it has ten minutes more to spare.
    cars = car(), car("van", at="B"), car("taxi", at="C", stays=[("21:50", "06:00")])
    answers = by_site(
        tiny(*cars, nodes=list(map(site, "ABC")), chargers=[charger()], repeating_day=True)
    )
    assert solved == {"A", "C"}
    assert [list(a.failure.short) for a in answers.values()] == [["car-1"], ["van-1"], ["taxi-1"]]
    assert [a.lateness.holds_minutes for a in answers.values()] == [240, 240, 250]


def test_without_time_nothing_is_claimed():
    study = tiny(car(), **BY_STAY)
    result = withstand(solve(study), Budget(0))
    assert not result.complete
    assert summary(result, study.settings) == "Time ran out before 1 site had both answers."


def test_an_unsettled_delay_leaves_a_bracket(monkeypatch):
    arriving_late = mishaps.arriving_late

    def only_doubling(study, node, minutes):
        if minutes not in (32, 64, 128, 256, 480):
            raise OutOfTime
        return arriving_late(study, node, minutes)

    monkeypatch.setattr(mishaps, "arriving_late", only_doubling)
    text, rows = words(tiny(car(), **BY_STAY))
    assert rows[0][4] == "4 h 16 min, but not 8 h (time ran out)"
    assert text.endswith("Time ran out before 1 site had both answers.")

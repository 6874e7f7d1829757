"""Overnight stays on a day that does not repeat, which the plan takes as two."""

import pytest

from planner_core.cli.summary import summary_text
from planner_core.plan.port_days import PortDays
from planner_core.report.cable_moves import HANDOVERS, move_times, moves_sentence
from planner_core.report.ports.tables import timetable
from planner_core.report.ports.wording import SiteWords
from planner_core.solver.engine import solve
from planner_core.study.checks import study_problems
from tests.tiny import car, curves, site, tiny

SITE = 1
# Either half of the night is enough for a car.
FOUR_CARS = car(count=4, energy_kwh=21, stays=[("18:10", "07:00")])


def rows(plan, *columns):
    table = timetable(SiteWords(PortDays(plan, plan.scenarios["nominal"]), SITE))
    return [tuple(row[table.columns.index(name)] for name in columns) for row in table.rows]


def test_handovers_are_counted_and_named_with_their_remedy():
    plan = solve(tiny(FOUR_CARS, plugging="by_stay"))
    assert (plan.design.chargers["A", "wall"], move_times(plan)) == (2, {SITE: [0, 0]})
    assert moves_sentence(plan).endswith(f"2 cable moves a day at 00:00 (A). {HANDOVERS}")
    assert "add --set repeating_day=true." in summary_text(plan)
    table = rows(plan, "Vehicle", "Until", "Cable move")
    displaced = {f"Take it from {name}" for name, until, _ in table if until == "24:00"}
    assert len(displaced) == 2 and displaced == {move for *_, move in table if move}


def test_a_repeating_day_buys_the_ports_and_moves_no_cable():
    plan = solve(tiny(FOUR_CARS, plugging="by_stay", repeating_day=True))
    assert (plan.design.chargers["A", "wall"], move_times(plan)) == (4, {})


def test_a_swap_time_at_midnight_needs_no_remedy():
    plan = solve(tiny(FOUR_CARS, plugging="by_stay", nodes=[site(swap_times="00:00")]))
    assert moves_sentence(plan).endswith("2 cable moves a day at 00:00 (A).")


@pytest.mark.parametrize("plugging", ["by_stay", "by_period"])
@pytest.mark.parametrize("energy_kwh", [7, 48])
def test_a_car_that_is_not_displaced_stays_connected(plugging, energy_kwh):
    prices = curves(price={"00:00": 0.1, "12:00": 0.2})
    plan = solve(tiny(car(energy_kwh=energy_kwh), plugging=plugging, day=prices))
    assert move_times(plan) == {}
    assert rows(plan, "Time", "Until") == [("Overnight", "06:00"), ("22:00", "Next day")]


def test_leaving_at_midnight_is_no_move():
    cars = car("a", stays=[("18:00", "24:00")]), car("b", stays=[("00:00", "06:00")])
    study = tiny(*cars, plugging="by_stay")
    assert rows(solve(study), "Time", "Until") == [("00:00", "06:00"), ("18:00", "24:00")]
    assert study_problems(study) == []


def test_the_check_warns_only_by_stay_on_a_day_that_does_not_repeat():
    (warning,) = study_problems(tiny(car(), plugging="by_stay"))
    assert (warning.severity, warning.column) == ("warning", "repeating_day")
    assert study_problems(tiny(car(), plugging="by_stay", repeating_day=True)) == []
    assert study_problems(tiny(car())) == []


def test_the_switch_from_by_period_names_both_settings():
    assert "--set plugging=by_stay --set repeating_day=true" in summary_text(solve(tiny(FOUR_CARS)))

"""Optima with stays, cabinets and vehicles' limits that are known apart from this engine."""

import csv

import pytest

from benchmarks.plain_model import plain_model
from benchmarks.random_plugging import cabinet_study, layover_study, stay_study
from planner_core.solver.engine import solve
from planner_core.study.clock import clock_text
from planner_core.study.files import load_study
from planner_core.study.schema import DAY_MINUTES
from tests.tiny import ROOT, bus, car, near, tiny

STUDIES = ROOT / "tests/studies/additions"
ROWS = list(csv.DictReader((STUDIES / "expected.csv").read_text().splitlines()))

engine_and_plain_model = pytest.mark.parametrize(
    "prove", [solve, lambda study: plain_model(study).prove()], ids=["engine", "plain"]
)


@engine_and_plain_model
@pytest.mark.parametrize("row", ROWS, ids=lambda row: row["study"])
def test_the_proven_optimum(prove, row):
    answer = prove(load_study(STUDIES / row["study"]).with_settings(gap=0))
    optimum = pytest.approx(float(row["objective"]), abs=0.05)
    assert (answer.status, answer.objective, answer.bound) == ("optimal", optimum, optimum)


@engine_and_plain_model
@pytest.mark.parametrize(
    ("plugging", "status"), [("by_stay", "optimal"), ("by_period", "infeasible")]
)
def test_a_layover_ends_a_leg_only_if_stays_count_by_the_minute(prove, plugging, status):
    vehicle = bus(
        stays=[("22:00", "06:00"), ("12:10", "12:40")],
        trips=[("06:00", "12:10", 205), ("12:40", "22:00", 205)],
    )
    assert prove(tiny(vehicle, plugging=plugging, repeating_day=True)).status == status


@engine_and_plain_model
def test_turns_that_outgrow_the_battery_are_a_shortfall(prove):
    """One car takes 72 kWh for three, and holds 60: 12 are missing from driving and the floor."""
    cars = car(count=3, stays=[("18:00", "06:00")], charge_every_days=3)
    answer = prove(tiny(cars, plugging="by_stay", repeating_day=True, penalty=100))
    assert answer.objective == near(1500 + 60 * 0.1 + 2 * 12 * 100)


def on_the_hour(study):
    """With every time moved back to its hour, and a swap at every hour."""

    def moved(row, *times):
        return row.model_copy(update={time: getattr(row, time) // 60 * 60 for time in times})

    stays = (moved(stay, "arrive", "depart") for stay in study.stays)
    hourly = " ".join(map(clock_text, range(0, DAY_MINUTES, 60)))
    tables = {
        "stays": tuple(stay for stay in stays if stay.arrive != stay.depart),
        "trips": tuple(moved(trip, "start", "end") for trip in study.trips),
        "nodes": tuple(node.model_copy(update={"swap_times": hourly}) for node in study.nodes),
    }
    return study.model_copy(update=tables).with_settings(step_minutes=60)


@pytest.mark.parametrize("make", [stay_study, cabinet_study, layover_study])
@pytest.mark.parametrize("seed", range(4))
def test_a_swap_at_every_hour_costs_what_plugging_by_period_does(make, seed):
    study = on_the_hour(make(seed))
    by_stay, by_period = (
        solve(study.with_settings(plugging=rule)) for rule in ("by_stay", "by_period")
    )
    assert (by_stay.status, by_period.status) == ("optimal", "optimal")
    assert by_stay.objective == pytest.approx(by_period.objective, rel=2e-6, abs=0.01)

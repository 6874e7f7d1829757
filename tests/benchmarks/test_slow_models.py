"""The models that judge the engine are themselves held to known answers."""

import pytest

from benchmarks.milp import SOLVERS, Answer, read_cbc_log
from benchmarks.plain_model import plain_model
from benchmarks.printed_model import printed_model
from planner_core.plan.result import Design
from planner_core.study.files import load_study
from tests.tiny import ROOT, bus, car, near, tiny

SMALL = ROOT / "tests/studies/small"


@pytest.mark.parametrize("model", [printed_model, plain_model])
@pytest.mark.parametrize(
    ("name", "optimum"),
    [
        ("v2g-relief", 4505.70),
        ("no-energy-burning", 0),
        ("low-demand-is-worst", 97_600),
        ("hosting-overload", 41_503.60),
        ("quarter-hour", 1500.80),
    ],
)
def test_a_proven_optimum(model, name, optimum):
    answer = model(load_study(SMALL / name)).prove()
    assert (answer.status, answer.objective) == ("optimal", near(optimum))


@pytest.mark.parametrize("solver", SOLVERS)
def test_each_solver_gives_its_status_and_bound(solver):
    solved = printed_model(tiny(car())).solve(solver, gap=0)
    impossible = printed_model(tiny(bus(battery_kwh=100))).solve(solver, gap=0)
    assert (solved.status, solved.objective, solved.bound) == ("optimal", *[near(1502.4)] * 2)
    assert impossible == Answer("infeasible")


def test_cbc_out_of_time_is_not_called_optimal():
    stopped = "Result - Stopped on time limit\n\n"
    with_plan = read_cbc_log(stopped + "Objective value:   90.5\nLower bound:   70.25\n")
    without = read_cbc_log(stopped + "No feasible solution found\nLower bound:   70.25\n")
    assert with_plan == Answer("time_limit", 90.5, 70.25)
    assert without == Answer("no_plan", None, 70.25)


def test_the_printed_model_refuses_what_the_paper_lacks():
    with pytest.raises(ValueError, match="annual costs, repeating day"):
        printed_model(tiny(car(), cost_basis="annual", repeating_day=True))


def test_the_plain_model_prices_a_year_and_keeps_a_fixed_design():
    study = tiny(car(), cost_basis="annual", demand_charge_per_kw_month=15)
    two_chargers = Design(chargers={("A", "wall"): 2})
    assert plain_model(study).prove().objective == near(194.26 + 876 + 540)
    assert plain_model(study, two_chargers).prove().objective == near(388.51 + 876 + 540)

"""Steep penalties and a failing solver still give a real plan with a true bound."""

import pytest

from planner_core.solver.engine import solve
from planner_core.solver.milp.highs import Highs, State
from planner_core.solver.solution import Attempt
from planner_core.study.files import load_study
from planner_core.study.schema import MAX_PRICE
from tests.tiny import ROOT, car, near, tiny

CARS_COST = 1500 + 2 * 2.4  # two cars take turns on one port


@pytest.mark.parametrize(
    ("name", "optimum"), [("false-infinite-bound", 2339.50), ("large-penalty", 15_038_002_169.03)]
)
@pytest.mark.parametrize("gap", [0, 0.01])
def test_a_steep_penalty(name, optimum, gap):
    plan = solve(load_study(ROOT / "tests/studies/penalties" / name, {"gap": gap}))
    assert (plan.status, plan.objective) == ("optimal", near(optimum))
    assert plan.bound <= optimum + 0.01


def test_the_steepest_penalty_on_a_shortfall_still_leaves_money_counted():
    study = tiny(car(energy_kwh=70, battery_kwh=100), penalty=MAX_PRICE, repeating_day=True)
    plan = solve(study.with_settings(cost_basis="annual"))
    assert (plan.status, plan.investment) == ("optimal", 1500)
    assert plan.scenarios["nominal"].shortfall_kwh == near(70 - 8 * 7)


def test_a_failed_run_is_tried_another_way(monkeypatch, tmp_path):
    run = Highs._run

    def only_primal(self, searching=False):
        primal = self._highs.getOptionValue("simplex_strategy")[1] == 4
        return run(self, searching) if primal or searching else State.kNotset

    monkeypatch.setattr(Highs, "_run", only_primal)
    plan = solve(tiny(car(count=2)), cache_dir=tmp_path)
    assert (plan.status, plan.objective) == ("optimal", near(CARS_COST))


@pytest.mark.parametrize("state", [State.kNotset, State.kSolveError, State.kUnknown])
def test_a_solver_that_always_fails_leaves_a_plan_and_claims_nothing(monkeypatch, tmp_path, state):
    monkeypatch.setattr(Highs, "_run", lambda *_, **__: state)
    plan = solve(tiny(car(count=2)), cache_dir=tmp_path)
    assert (plan.status, plan.hard_feasible) == ("time_limit", True)
    assert plan.bound <= CARS_COST <= plan.objective + 0.01


def test_a_bound_above_a_real_plan_is_not_believed():
    class Known:
        def cost(self, aim):
            return 100.0

    joined = Attempt(Known(), 90).joined(Attempt(None, float("inf")), aim=None)
    assert joined.bound == 90

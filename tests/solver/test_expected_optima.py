"""Studies whose optima were proven apart from this engine."""

import csv
from functools import cache

import pytest

from planner_core.solver.engine import solve
from planner_core.study.files import load_study
from tests.tiny import REFERENCE, ROOT

STUDIES = ROOT / "tests/studies"
ROWS = list(csv.DictReader((STUDIES / "expected.csv").read_text().splitlines()))


@cache
def proven(name, settings=""):
    overrides = dict(item.split("=") for item in settings.split())
    path = REFERENCE if name == REFERENCE.name else STUDIES / name
    return solve(load_study(path, overrides).with_settings(gap=0))


@pytest.mark.parametrize("row", ROWS, ids=lambda row: f"{row['study']} {row['set']}".strip())
def test_the_proven_optimum(row):
    plan = proven(row["study"], row["set"])
    if row["objective"] == "infeasible":
        assert (plan.status, plan.objective) == ("infeasible", None)
        return
    worst_kwh = plan.scenarios[plan.worst_scenario].violation_kwh
    assert plan.status == "optimal"
    assert plan.objective == pytest.approx(float(row["objective"]), abs=0.5)
    assert plan.bound == pytest.approx(float(row["objective"]), abs=0.5)
    assert plan.investment == pytest.approx(float(row["investment"]), abs=0.5)
    assert worst_kwh == pytest.approx(float(row["worst_violation_kwh"]), abs=0.5)


@pytest.mark.parametrize("settings", ["", "method=robust", "method=robust v2g=true"])
def test_the_nominal_day_imports_the_same_whatever_the_method(settings):
    nominal = proven("reference-50", settings).scenarios["nominal"]
    assert nominal.grid_kwh == pytest.approx(3579, abs=1)


def test_the_highest_demand_is_not_always_the_worst():
    plan = proven("small/low-demand-is-worst", "")
    assert plan.worst_scenario == min(plan.study.scenarios, key=lambda s: s.demand).scenario

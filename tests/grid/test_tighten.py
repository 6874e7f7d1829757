import math

import pytest
from street import line, street
from typer.testing import CliRunner

from planner_core.cli import app
from planner_core.grid import cutback
from planner_core.grid.check import check_grid
from planner_core.grid.tighten import tighter_limits, with_limits
from planner_core.report.grid import wording
from planner_core.solver.engine import solve
from planner_core.study.checks import require
from planner_core.study.files import load_study, write_draft

THIN_CABLE = line("S", "A"), line("A", "B", rating_a=100)


def mend(draft):
    """One round: the limits, and the check of the plan that respects them."""
    plan = solve(require(draft))
    assert check_grid(plan).verdict() == "fails"
    limits = tighter_limits(plan)
    return limits, check_grid(solve(require(with_limits(draft, plan.study, limits))))


def assert_mended(check):
    assert check.verdict() == "passes"
    assert check.plan.hard_feasible


@pytest.mark.parametrize("step", [60, 15])
def test_an_overloaded_line_is_limited_to_just_under_its_rating(step):
    (limit,), check = mend(street(*THIN_CABLE, step=step))
    assert (limit.table, limit.index, limit.old_kw) == ("lines", 1, None)
    assert 0.95 < limit.new_kw / (math.sqrt(3) * 0.4 * 100) < 1
    assert_mended(check)


def test_a_low_voltage_limits_only_the_branch_that_causes_it():
    (limit,), check = mend(street(line("S", "A"), line("A", "B", r_ohm=0.09)))
    at_band_kw = 0.95 * 0.05 * 400**2 / 0.1 / 1000
    assert (limit.index, limit.breach.kind) == (1, "low_voltage")
    assert 0.95 < limit.new_kw / at_band_kw < 1
    assert_mended(check)


def test_nodes_that_are_tried_together_share_the_blame_by_their_load(monkeypatch):
    monkeypatch.setattr(cutback, "MAX_TRIALS", 1)
    draft = street(line("S", "A", r_ohm=0.09), line("A", "B", r_ohm=0))
    draft.tables["fleet"].append({"profile": "car", "node": "A", "count": 10})
    (limit,), check = mend(draft)
    assert limit.index == 0
    assert_mended(check)


def test_a_collapse_is_mended():
    _, check = mend(street(line("S", "A"), line("A", "B", r_ohm=0.25)))
    assert_mended(check)


def test_in_a_ring_the_hosting_limit_is_tightened_and_cannot_be_bought_back():
    ring = [line(*ends, rating_a=100) for ends in ("SA", "AB", "BS")]
    b = {"hosting_kw": 50, "upgrade_max_kw": 500}
    (limit,), check = mend(street(*ring, b=b))
    node = check.plan.study.nodes[2]
    assert (limit.table, limit.index, limit.old_kw) == ("nodes", 2, 550)
    assert (node.hosting_kw, node.upgrade_max_kw) == (50, pytest.approx(limit.new_kw - 50))
    assert_mended(check)


def test_a_line_overloaded_by_day_anyway_still_lets_cars_charge_at_night():
    cable = line("S", "A", rating_a=200), line("A", "B")
    _, check = mend(street(*cable, a={"base_kw": 160}))
    assert_mended(check)
    assert [b.cause for b in check.days["nominal"]["plan"].breaches] == ["existing"]


def test_every_scenario_is_mended():
    scenarios = [{"scenario": "low", "demand": 0.5}, {"scenario": "high", "demand": 1.5}]
    _, check = mend(street(*THIN_CABLE, method="robust", scenarios=scenarios))
    assert_mended(check)


def test_a_plan_that_passes_by_leaving_cars_short_says_so():
    _, check = mend(street(line("S", "A"), line("A", "B", rating_a=20)))
    assert check.verdict() == "passes"
    assert "kWh short" in wording.shortfall_sentence(check.plan)


def test_no_limit_is_offered_for_a_plan_that_passes_or_that_ignores_its_limit():
    assert tighter_limits(solve(require(street()))) == []
    cable = line("S", "A"), line("A", "B", rating_a=100, limit_kw=60)
    scenarios = [{"scenario": "usual"}]
    draft = street(*cable, method="robust", scenarios=scenarios, penalty=0.01)
    draft.tables["profiles"][0] |= {"soc_start": 0.5}
    draft.tables["trips"] = [
        {"profile": "car", "start": "08:00", "end": "09:00", "km": 45, "kwh_per_km": 1}
    ]
    draft.tables["stays"] = [{"profile": "car", "arrive": "00:00", "depart": "01:00"}]
    plan = solve(require(draft.with_settings(repeating_day=False)))
    assert check_grid(plan).verdict() == "fails"
    assert tighter_limits(plan) == []


def test_a_blank_row_does_not_shift_a_limit_to_another_line():
    _, check = mend(street({"from": None, "to": None}, *THIN_CABLE))
    assert [ln.limit_kw is None for ln in check.plan.study.lines] == [True, False]


def test_the_command_tightens_into_a_new_study(tmp_path):
    old, new = tmp_path / "old", tmp_path / "new"
    write_draft(street(*THIN_CABLE, format=1), old)
    told = CliRunner().invoke(app, ["grid", str(old)])
    assert told.exit_code == 0
    assert "Line A – B is loaded to 296% at 00:00" in told.output
    mended = CliRunner().invoke(app, ["grid", str(old), "--tighten", str(new)])
    assert "The plan passes the grid check" in mended.output
    assert load_study(old).lines[1].limit_kw is None
    assert load_study(new).lines[1].limit_kw < 70
    again = CliRunner().invoke(app, ["grid", str(old), "--tighten", str(old)])
    assert (again.exit_code, "exists already" in again.output) == (2, True)


def test_the_command_refuses_a_study_without_impedances():
    refused = CliRunner().invoke(app, ["grid", "reference-50"])
    assert refused.exit_code == 2
    assert "No line has an impedance" in refused.output

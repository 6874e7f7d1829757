import math

import numpy as np
import pytest
from street import far_end_pu, line, study

from planner_core.grid import flow
from planner_core.grid.check import check_grid
from planner_core.report.document import report_html
from planner_core.report.grid import figures, tables, wording
from planner_core.report.grid.sections import sections
from planner_core.solver.engine import solve
from planner_core.study.problems import StudyError

B = 2


def checked(*lines, **changes):
    return check_grid(solve(study(*lines, **changes)))


def breaches(check, case="plan"):
    return {(b.kind, b.index, b.cause) for b in check.days["nominal"][case].breaches}


@pytest.mark.parametrize("step", [60, 15])
def test_voltage_loading_and_losses_by_hand(step):
    check = checked(step=step)
    days, per_hour = check.days["nominal"], 60 // step
    voltage_pu = far_end_pu(200, 0.02)
    current_a = 200_000 / (math.sqrt(3) * 400 * voltage_pu)
    assert days["idle"].flow.voltage_pu == pytest.approx(1)
    assert days["plan"].flow.voltage_pu[B, :per_hour] == pytest.approx(voltage_pu)
    assert days["plan"].flow.loading_percent[:, 0] == pytest.approx(current_a / 10)
    assert days["arrival"].flow.voltage_pu[B].argmin() // per_hour == 22
    losses = next(r for r in tables.comparison_table(check, "nominal").rows if "Losses" in r[0])
    assert losses[1:] == ["0", *[f"{3 * current_a**2 * 0.02 / 1000:.1f}"] * 2]
    assert check.verdict() == "passes"


def test_chargers_draw_reactive_power_and_base_kvar_follows_the_curve():
    cable = line("S", "A", r_ohm=0), line("A", "B", r_ohm=0)
    check = checked(*cable, a={"base_kvar": 100}, charger_power_factor=0.8)
    kva = check.days["nominal"]["plan"].flow.loading_percent / 100 * math.sqrt(3) * 400
    assert kva[1, 0] == pytest.approx(250, rel=1e-5)
    assert kva[0, [0, 12]] == pytest.approx([math.hypot(200, 150 + 50), 100], rel=1e-5)


def test_every_scenario_is_checked_and_the_hardest_is_named():
    scenarios = [{"scenario": "low", "demand": 0.3}, {"scenario": "high", "demand": 1}]
    cable = line("S", "A"), line("A", "B", rating_a=200)
    check = checked(*cable, method="robust", scenarios=scenarios)
    assert [day["plan"].verdict for day in check.days.values()] == ["passes", "fails"]
    assert wording.verdict_sentence(check) == (
        "The plan fails the grid check. Line A – B is loaded to 148% at 00:00 in scenario high, "
        "against 0% with no vehicles."
    )


def test_a_breach_that_the_fleet_does_not_touch_does_not_fail_it():
    check = checked(line("S", "A", rating_a=50), line("S", "B"), a={"base_kw": 100})
    assert breaches(check) == {("overload", 0, "existing")}
    assert check.verdict() == "passes"
    assert "already beyond its limits at 1 line" in wording.existing_sentence(check)


def test_a_breach_that_the_fleet_worsens_is_told_from_one_that_it_causes():
    cable = line("S", "A", rating_a=50), line("A", "B", rating_a=200)
    check = checked(*cable, a={"base_kw": 100})
    assert breaches(check) == {("overload", 0, "worsened"), ("overload", 1, "fleet")}
    marks = figures.overlay(check, "nominal", "plan", period=12).lines
    assert [marks[0].color, marks[1].color] == [figures.ANYWAY.color, figures.WITHIN.color]
    assert figures.overlay(check, "nominal", "plan").lines[0].color == figures.BY_FLEET.color


def test_other_generation_can_raise_the_voltage_out_of_its_band():
    check = checked(b={"generation_kw": 500})
    assert breaches(check) == {("high_voltage", B, "existing")}


def test_a_load_with_no_solution_fails_the_plan_in_that_period_only():
    check = checked(line("S", "A"), line("A", "B", r_ohm=0.3))
    day = check.days["nominal"]["plan"]
    assert np.flatnonzero(~day.flow.solved).tolist() == [0]
    assert "cannot carry the load at 00:00" in wording.verdict_sentence(check)
    assert "Periods with no solution" in report_html(check.plan, sections(check.plan))


def test_a_network_with_no_solution_of_its_own_neither_passes_nor_blames_the_fleet():
    check = checked(a={"base_kw": 100_000})
    assert check.verdict() == "unknown"
    assert "even with no vehicles" in sections(check.plan)[0].blocks[0]


def test_an_island_is_named_and_the_rest_is_checked():
    check = checked(line("S", "A"), line("A", "B", open=True), a={"base_kw": 100})
    voltage_pu = check.days["nominal"]["plan"].flow.voltage_pu
    assert np.isnan(voltage_pu[B]).all()
    assert voltage_pu[1, 12] == pytest.approx(far_end_pu(100, 0.01))
    assert "No closed line joins B to a source" in check.warnings[0].message


def test_a_line_without_a_rating_is_named():
    check = checked(line("S", "A"), line("A", "B", rating_a=None))
    assert "no rating for A – B" in check.warnings[0].message


@pytest.mark.parametrize(
    ("second", "b", "row", "column"),
    [
        ({"r_ohm": None, "x_ohm": None}, {}, 3, "r_ohm"),
        ({}, {"voltage_kv": 11}, 3, "rating_kva"),
        ({"rating_kva": 400}, {"voltage_kv": 0.2}, 3, "impedance_percent"),
        ({"rating_kva": 400, "impedance_percent": 4}, {}, None, "voltage_kv"),
        (
            {"rating_kva": 400, "impedance_percent": 4, "resistance_percent": 5},
            {"voltage_kv": 0.2},
            3,
            "resistance_percent",
        ),
    ],
)
def test_missing_electrical_data_is_named(second, b, row, column):
    plan = solve(study(line("S", "A"), line("A", "B", **second), b=b))
    with pytest.raises(StudyError) as refusal:
        check_grid(plan)
    assert [(p.row, p.column) for p in refusal.value.problems] == [(row, column)]
    assert sections(plan)[0].blocks[0].startswith("No grid check was possible.")


def test_a_study_without_impedances_adds_nothing_to_the_report():
    assert sections(solve(study({"from": "S", "to": "A"}, {"from": "A", "to": "B"}))) == []


def test_the_size_of_a_batch_changes_nothing(monkeypatch):
    whole = checked(a={"base_kw": 50}).days["nominal"]["plan"].flow
    monkeypatch.setattr(flow, "BATCH_CELLS", 15)
    split = checked(a={"base_kw": 50}).days["nominal"]["plan"].flow
    assert split.voltage_pu == pytest.approx(whole.voltage_pu)


def test_a_name_stays_text_in_the_report():
    name = "<b>x</b>"
    extra = [{"node": name, "role": "junction"}]
    plan = solve(study(line("S", name, rating_a=50), line(name, "B"), more_nodes=extra))
    html = report_html(plan, sections(plan))
    assert "Line S – &lt;b&gt;x&lt;/b&gt; is loaded to" in html
    assert name not in html

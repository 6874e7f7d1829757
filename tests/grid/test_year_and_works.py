"""The check over kinds of day, and with what the plan buys."""

import math

import pytest
from street import far_end_pu, kva, line, seasons, street, with_rows

from planner_core.grid.check import check_grid
from planner_core.grid.tighten import tighter_limits, with_limits
from planner_core.report.document import report_html
from planner_core.report.grid import tables, wording
from planner_core.report.grid.sections import sections
from planner_core.solver.engine import solve
from planner_core.study.checks import require

THIN_CABLE = line("S", "A"), line("A", "B", rating_a=100)
TRANSFORMER = {"from": "A", "to": "B", "rating_kva": 100, "impedance_percent": 4}


def checked(draft):
    return check_grid(solve(require(draft)))


def tightened(draft, check):
    return with_limits(draft, check.plan.study, tighter_limits(check.plan))


def test_the_rare_day_that_fails_is_named_and_mended():
    draft = seasons(street(*THIN_CABLE))
    check = checked(draft)
    assert [check.only(day).verdict() for day in ("summer", "winter")] == ["passes", "fails"]
    assert "loaded to 296% at 00:00 on “winter”" in wording.verdict_sentence(check)
    assert tables.breach_table(check, "plan").rows[0][3] == "00:00 on “winter”"
    html = report_html(check.plan, sections(check.plan))
    assert "shows the network on “winter”" in html
    assert "served, but the network cannot carry the plan</h2>" in html
    mended = checked(tightened(draft, check))
    assert (mended.verdict(), mended.plan.hard_feasible) == ("passes", True)


def test_a_nodes_own_curve_carries_its_kw_and_kvar_on_each_day():
    cable = line("S", "A", r_ohm=0), line("A", "B")
    draft = seasons(street(*cable, a={"base_kw": 80, "base_kvar": 60, "base_curve": "own"}, cars=1))
    curves = [
        {"curve": "own", "time": "00:00", "value": 0.3},
        {"curve": "own", "time": "00:00", "value": 2, "day": "winter"},
    ]
    check = checked(with_rows(draft, curves=curves))
    found = [check.only(day).extreme("idle", "overload").value for day in ("summer", "winter")]
    assert found == pytest.approx([100 * 30 / kva(1000), 100 * 200 / kva(1000)], rel=1e-5)


@pytest.mark.parametrize(
    ("cells", "rating_a", "r_ohm"),
    [
        ({}, 100 + 150 / 0.95 / kva(1), None),
        ({"rating_a": 400}, 400, 0.01 / 4),
        ({"rating_a": 400, "r_ohm": 0.008}, 400, 0.008),
    ],
)
def test_a_reinforced_line_has_its_new_rating_and_resistance(cells, rating_a, r_ohm):
    draft = street(line("S", "A"), line("A", "B", rating_a=100, limit_kw=60))
    work = {"reinforcement": "cable", "from": "B", "to": "A", "add_kw": 150, "cost": 1, **cells}
    check = checked(with_rows(draft, reinforcements=[work]))
    voltage_pu = far_end_pu(200, 0.01 + (r_ohm or 0.01 * 100 / rating_a))
    assert check.extreme("plan", "low_voltage").value == pytest.approx(voltage_pu)
    loading = check.extreme("plan", "overload").value
    assert loading == pytest.approx(100 * 200 / voltage_pu / kva(rating_a))
    assert check.verdict() == "passes"
    assert "works built: cable for line A – B" in wording.reliance(check)[0]


def test_a_reinforcement_that_is_not_bought_changes_nothing():
    draft = street(line("S", "A"), line("A", "B", rating_a=100, limit_kw=250))
    work = {"reinforcement": "cable", "from": "A", "to": "B", "add_kw": 500, "cost": 1000}
    assert "296%" in wording.verdict_sentence(checked(with_rows(draft, reinforcements=[work])))


def test_a_nodes_reinforcement_is_its_own_transformer_at_the_same_impedance_in_percent():
    b = {"voltage_kv": 0.23, "hosting_kw": 90}
    work = {"reinforcement": "250 kVA", "node": "B", "add_kw": 150, "cost": 1, "rating_kva": 250}
    bought = checked(with_rows(street(line("S", "A"), TRANSFORMER, b=b), reinforcements=[work]))
    larger = street(line("S", "A"), {**TRANSFORMER, "rating_kva": 250}, b={"voltage_kv": 0.23})
    for kind in ("low_voltage", "overload"):
        expected = checked(larger).extreme("plan", kind).value
        assert bought.extreme("plan", kind).value == pytest.approx(expected)
    assert bought.verdict() == "passes"


def test_a_nodes_reinforcement_leaves_a_shared_transformer_alone_and_says_so():
    lines = {**TRANSFORMER, "from": "S", "to": "A"}, line("A", "B", r_ohm=0.001)
    draft = street(*lines, a={"voltage_kv": 0.23}, b={"hosting_kw": 90})
    work = {"reinforcement": "service", "node": "B", "add_kw": 150, "cost": 1}
    check = checked(with_rows(draft, reinforcements=[work]))
    assert check.extreme("plan", "overload").value > 200
    assert "hosting limit of B changes no line or transformer" in wording.left_out(check)


def test_a_tighter_limit_leaves_room_for_the_reinforcement_on_top_of_it():
    draft = street(line("S", "A"), line("A", "B", rating_a=100, limit_kw=100))
    work = {"reinforcement": "x", "from": "A", "to": "B", "add_kw": 100, "cost": 1, "rating_a": 200}
    draft = with_rows(draft, reinforcements=[work])
    mended = checked(tightened(draft, checked(draft)))
    assert 0.93 < (mended.plan.study.lines[1].limit_kw + 100) / kva(200) < 1
    assert mended.verdict() == "passes"


def test_a_tighter_hosting_limit_allows_for_its_curve():
    ring = [line(*ends, rating_a=100) for ends in ("SA", "AB", "BS")]
    draft = street(*ring, b={"hosting_kw": 1000, "hosting_curve": "half"})
    draft = with_rows(draft, curves=[{"curve": "half", "time": "00:00", "value": 0.5}])
    mended = checked(tightened(draft, checked(draft)))
    assert math.isclose(mended.extreme("plan", "overload").value, 97, abs_tol=1)

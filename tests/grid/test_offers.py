"""A failing plan is offered works beside limits, and the next plan takes the cheaper."""

import json

import pytest
from street import by_day, kva, line, seasons, street
from typer.testing import CliRunner

from planner_core.cli import app
from planner_core.grid.check import check_grid
from planner_core.grid.offers import limits_or_works, with_offers
from planner_core.solver.engine import solve
from planner_core.study.checks import require
from planner_core.study.files import load_study, write_draft

TRANSFORMER = {"from": "A", "to": "B", "rating_kva": 100, "impedance_percent": 4}
LOW_SIDE = {"voltage_kv": 0.23}
THIN_CABLE = line("S", "A"), line("A", "B", rating_a=100)
FAULTS = {
    "a thin cable": street(*THIN_CABLE),
    "a small transformer": street(line("S", "A"), TRANSFORMER, b=LOW_SIDE),
    "two thin cables in a row": street(line("S", "A", rating_a=110), THIN_CABLE[1]),
    "a low voltage that arises upstream": street(line("S", "A", r_ohm=0.09), line("A", "B")),
    "a low voltage on an unrated line": street(
        line("S", "A"), line("A", "B", r_ohm=0.09, rating_a=None)
    ),
    "a cable both thin and long": street(line("S", "A"), line("A", "B", r_ohm=0.2, rating_a=100)),
    "a transformer behind PV": by_day(
        street(line("S", "A"), TRANSFORMER, b={**LOW_SIDE, "pv_kw": 60})
    ),
    "a year": seasons(street(*THIN_CABLE)),
}


def offered(draft):
    plan = solve(require(draft))
    assert check_grid(plan).verdict() == "fails"
    return plan.study, limits_or_works(plan)


@pytest.mark.parametrize("name", FAULTS)
def test_the_next_plan_takes_the_cheaper_and_passes(name):
    draft = FAULTS[name].with_settings(cost_basis="annual")
    study, (limits, offers) = offered(draft)
    assert offers
    plans = {}
    for cost in (100, 10_000_000):
        priced = [offer.at_cost(cost) for offer in offers]
        plan = plans[cost] = solve(require(with_offers(draft, study, limits, priced)))
        assert (check_grid(plan).verdict(), plan.hard_feasible) == ("passes", True)
    cheap, dear = plans.values()
    assert (len(cheap.design.reinforcements), dear.design.reinforcements) == (len(offers), ())
    assert cheap.objective < dear.objective


def test_an_offer_has_a_standard_size_and_a_price_to_start_from():
    _, (_, (offer,)) = offered(FAULTS["a small transformer"])
    work = offer.work
    assert (work.reinforcement, work.rating_kva, work.cost) == ("250 kVA transformer", 250, 49_000)
    assert 0.93 < (offer.limit.new_kw + work.add_kw) / 250 < 1


def test_a_line_is_priced_by_its_length_on_the_map():
    draft = street(*THIN_CABLE, a={"lon": 8, "lat": 60}, b={"lon": 8.02, "lat": 60})
    _, (_, (offer,)) = offered(draft)
    assert (offer.work.rating_a, offer.work.cost) == (400, 890_000)
    assert 0.9 < (offer.limit.new_kw + offer.work.add_kw) / kva(400) < 1


def test_a_line_in_a_loop_gets_limits_but_no_offer():
    _, (limits, offers) = offered(
        street(*(line(*ends, rating_a=100) for ends in ("SA", "AB", "BS")))
    )
    assert ([limit.table for limit in limits], offers) == (["nodes"], [])


def test_the_command_reinforces_rather_than_leave_cars_short(tmp_path):
    old, new = tmp_path / "old", tmp_path / "new"
    write_draft(street(line("S", "A"), line("A", "B", rating_a=20)), old)
    arguments = ["grid", str(old), "--tighten", str(new), "--reinforce", "--json", "--strict"]
    result = CliRunner().invoke(app, arguments)
    facts = json.loads(result.stdout)
    assert (result.exit_code, facts["passed"]) == (0, True)
    assert "400 A conductor for line A – B" in facts["relies_on"][0]
    assert "short" not in facts["text"]
    assert [work.cost for work in load_study(new).reinforcements] == [16_000]
    assert CliRunner().invoke(app, ["grid", str(old), "--reinforce"]).exit_code == 2

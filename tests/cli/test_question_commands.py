"""`chargeplan savings`, `withstand`, `why` and `connection`."""

import json

import pytest
from typer.testing import CliRunner

from planner_core.cli import app
from planner_core.study.files import check_path, save_study
from tests.tiny import ROOT, car, near, site, tiny

NAME = "[red]x[/red]"
COMMANDS = ["savings", "withstand", "why"]


@pytest.fixture
def folder(tmp_path):
    study = tiny(
        car(NAME),
        nodes=[site(hosting_kw=4)],
        scenarios=[{"scenario": "busy", "demand": 2}],
        repeating_day=True,
        cost_basis="annual",
        demand_charge_per_kw_month=15,
        penalty=10,
    )
    save_study(study, tmp_path / "study")
    return tmp_path / "study"


def run(*arguments, status=0):
    result = CliRunner().invoke(app, list(map(str, arguments)), catch_exceptions=False)
    assert result.exit_code == status
    return result


def test_savings(folder):
    assert "the plan costs $720 less a year" in run("savings", folder).stdout
    answer = json.loads(run("savings", folder, "--json", "--set", "step_minutes=15").stdout)
    assert (answer["arrival"]["peak_kw"], answer["managed"]["peak_kw"]) == near((7, 3))
    assert len(answer["arrival"]["grid_kw"]) == 96


def test_withstand(folder):
    assert f"holds up to +33%; {NAME}-1 fails first" in run("withstand", folder).stdout
    assert "Arrivals at A may be up to 2 h late" in run("withstand", folder).stdout
    plans = json.loads(run("withstand", folder, "--json").stdout)["plans"]
    assert {method: plan["holds_percent"] for method, plan in plans.items()} == {
        "deterministic": 33,
        "robust": 33,
    }
    (at_site,) = plans["deterministic"]["sites"]
    assert at_site["failure"]["short"] == {f"{NAME}-1": near(24)}
    assert (at_site["failure"]["spare_cost"], at_site["lateness"]["holds_minutes"]) == (1500, 120)


def test_why(folder):
    text = run("why", folder, "--set", "method=robust").stdout
    assert "raise the hosting limit at A by 2 kW" in text
    assert f"{NAME}-1" in text
    answer = json.loads(run("why", folder, "--json", "--set", "method=robust").stdout)
    assert answer["findings"][0]["shortfalls"][0]["cause"] == "limit"
    (change,) = answer["findings"][0]["remedy"]["changes"]
    assert (change["text"], change["priced"]) == ("raise the hosting limit at A by 2 kW", False)
    assert (change["kind"], change["name"], change["to"]) == ("hosting", "A", 2)
    assert answer["ports"][0]["group"] == {"node": "A", "kind": "ev", "power_kw": 7}


def test_connection(folder):
    text = run("connection", folder, "--node", "A").stdout
    assert "The smallest connection that serves everybody at A is 3 kW." in text
    assert f"8 kWh: {NAME}-1" in text
    answer = json.loads(run("connection", folder, "--node", "A", "--json").stdout)
    assert (answer["status"], answer["today_kw"]) == ("optimal", 4)
    assert [point["size_kw"] for point in answer["points"] if point["served"]] == [3, 4]
    assert "Did you mean “A”?" in run("connection", folder, "--node", "a", status=2).stderr


def test_no_connection_helps_a_route_that_is_too_long():
    study = ROOT / "tests/studies/small/route-too-long"
    node = next(node.node for node in check_path(study, {})[0].nodes if node.role == "depot")
    assert "its battery gives" in run("connection", study, "--node", node, status=1).stdout


@pytest.mark.parametrize("command", COMMANDS)
def test_a_study_without_vehicles(command, tmp_path):
    save_study(tiny(car(count=0)), tmp_path / "empty")
    assert json.loads(run(command, tmp_path / "empty", "--json").stdout)["status"] == "optimal"
    assert "Untitled study" in run(command, tmp_path / "empty").stdout


@pytest.mark.parametrize("command", COMMANDS)
def test_no_plan_and_bad_input(command, folder):
    answer = run(command, ROOT / "tests/studies/small/route-too-long", "--json", status=1)
    assert json.loads(answer.stdout)["status"] == "infeasible"
    assert "method" in run(command, folder, "--set", "method=lucky", status=2).stderr

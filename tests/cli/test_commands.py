import csv
import json
import shutil
import signal
from dataclasses import replace
from pathlib import Path

import pytest
from typer.testing import CliRunner

from planner_core.cli import app
from planner_core.cli.blocks import print_blocks
from planner_core.cli.summary import summary_text
from planner_core.report.section import Table
from planner_core.solver import engine
from planner_core.study.files import load_study
from tests.runs.running import until

SMALL = Path(__file__).parents[1] / "studies" / "small"


def run(*words):
    return CliRunner().invoke(app, [str(word) for word in words], catch_exceptions=False)


def table(folder, name):
    with (folder / f"{name}.csv").open(encoding="utf-8", newline="") as file:
        return list(csv.DictReader(file))


def summary(folder):
    return json.loads((folder / "summary.json").read_text(), parse_constant=pytest.fail)


@pytest.fixture(scope="module")
def reference(tmp_path_factory):
    """The robust reference case at 30-minute steps, so that kW and kWh differ."""
    out = tmp_path_factory.mktemp("result")
    keys = "method=robust", "gap=0", "step_minutes=30"
    done = run("solve", "reference-50", *(f"--set={key}" for key in keys), "--out", out)
    assert done.exit_code == 0
    return out, done.stdout


def test_the_files_have_the_documented_columns(reference):
    out, _ = reference
    headers = {
        "chargers": "node,charger,count",
        "assignments": "vehicle,depot",
        "schedule": "scenario,vehicle,time,node,port_kw,charge_kw,discharge_kw,soc",
        "sites": "scenario,node,time,grid_kw,pv_kw,curtailed_kw",
    }
    for name, header in headers.items():
        assert (out / f"{name}.csv").read_text().startswith(header)
    assert len(table(out, "schedule")) == len(table(out, "sites")) == 3 * 50 * 48
    assert len(table(out, "assignments")) == 10


def test_the_summary_agrees_with_the_tables(reference):
    out, printed = reference
    result = summary(out)
    assert (result["status"], result["worst_scenario"]) == ("optimal", "pessimistic")
    assert result["objective"] == result["scenarios"]["pessimistic"]["penalised_cost"]
    prices = {"AC slow single": 1500, "AC slow multi": 5000, "Bus single": 1e5, "Bus multi": 2e5}
    built = table(out, "chargers")
    assert sum(prices[row["charger"]] * int(row["count"]) for row in built) == result["investment"]
    assert f"${result['investment']:,.0f}" in printed
    for name, figures in result["scenarios"].items():
        grid_kw = sum(float(r["grid_kw"]) for r in table(out, "sites") if r["scenario"] == name)
        assert grid_kw / 2 == pytest.approx(figures["grid_kwh"])


def test_time_is_a_periods_start_and_soc_its_end(reference):
    rows = table(reference[0], "schedule")
    day = [row for row in rows if (row["scenario"], row["vehicle"]) == ("nominal", "shopper-1")]
    assert [row["time"] for row in day if row["node"] == "8"][::9] == ["10:00", "14:30"]
    soc = 0.2
    for row in day:
        soc += float(row["charge_kw"]) / 2 * 0.85 / 40
        assert float(row["soc"]) == pytest.approx(soc)
        assert float(row["charge_kw"]) <= float(row["port_kw"])
    assert soc == pytest.approx(0.4)


def test_no_plan_says_why_and_leaves_no_stale_tables(tmp_path):
    assert run("solve", SMALL / "quarter-hour", "--out", tmp_path).exit_code == 0
    (tmp_path / "notes.txt").touch()
    done = run("solve", SMALL / "route-too-long", "--out", tmp_path)
    assert done.exit_code == 1
    assert "express needs 250 kWh" in done.stdout
    assert sorted(path.name for path in tmp_path.iterdir()) == ["notes.txt", "summary.json"]
    result = summary(tmp_path)
    assert (result["status"], result["objective"], result["scenarios"]) == ("infeasible", None, {})


@pytest.mark.parametrize("command", ["solve", "why"])
def test_a_cause_names_the_row_of_the_file_as_it_was_saved(tmp_path, command):
    study = shutil.copytree(SMALL / "route-too-long", tmp_path / "study")
    assert "trips.csv, row 3: express" in run(command, study).stdout
    trips = study / "trips.csv"
    trips.write_text("Our routes\n\n" + trips.read_text().replace("\n", "\n\n", 1))
    assert "trips.csv, row 6: express" in run(command, study).stdout


def test_a_printed_gap_is_never_less_than_the_true_one():
    plan = engine.solve(load_study(SMALL / "quarter-hour"))
    assert "gap of 0.01%" in summary_text(replace(plan, bound=plan.objective * 0.99999))


def test_a_result_never_replaces_a_study(folder):
    catalog = (folder / "chargers.csv").read_bytes()
    done = run("solve", folder, "--out", folder)
    assert (done.exit_code, (folder / "chargers.csv").read_bytes()) == (2, catalog)


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (["nowhere"], "no such file or folder"),
        ([SMALL], "holds no study"),
        (["reference-50", "--set", "robust"], "not KEY=VALUE"),
        (["reference-50", "--set", "metod=robust"], "Did you mean “method”?"),
        (["reference-50", "--set", "gap=-1"], "out of range"),
        (["reference-50", "--out", __file__], "It is a file"),
        (["reference-50", "--out", Path(__file__) / "below"], "Error:"),
    ],
)
def test_bad_input(words, message):
    done = run("solve", *words)
    assert (done.exit_code, done.stdout) == (2, "")
    assert message in done.stderr


def test_ctrl_c_asks_the_solver_to_stop_and_keeps_its_plan(tmp_path, monkeypatch):
    solve = engine.solve

    def interrupted(study, *, progress, stop):
        plan = solve(study)
        assert not stop()
        signal.raise_signal(signal.SIGINT)
        until(stop)
        return plan

    monkeypatch.setattr(engine, "solve", interrupted)
    before = signal.getsignal(signal.SIGINT)
    assert run("solve", SMALL / "quarter-hour", "--out", tmp_path).exit_code == 0
    assert summary(tmp_path)["investment"] == 1500
    assert signal.getsignal(signal.SIGINT) == before


def test_check_lists_everything_as_plain_text(folder):
    assert run("check", folder).exit_code == 0
    (folder / "fleet.csv").write_text(
        "profile,node,count,memo\n[red]x[/],A,1,\ncar0,\x1b[2J,-1,a\n"
    )
    done = run("check", folder)
    assert done.exit_code == 2
    assert "“[red]x[/]”" in done.stdout
    assert "\x1b" not in done.stdout
    assert done.stdout.endswith("3 errors and 1 warning.\n")


def test_a_long_table_is_printed_whole_and_as_typed(capsys):
    rows = [[f"[red]{n}", f"{n:,}"] for n in range(1001)]
    print_blocks([Table("Sites", ["Site", "kW"], rows, "", 1)])
    lines = capsys.readouterr().out.splitlines()
    assert (lines[2], lines[1002]) == ("[red]0          0", "[red]1000   1,000")

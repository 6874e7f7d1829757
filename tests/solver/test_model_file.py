"""The written model, solved by another solver, has the engine's optimum."""

import subprocess

import pulp
import pytest
from typer.testing import CliRunner

from benchmarks.crosscheck import FAMILIES
from benchmarks.milp import read_cbc_log
from planner_core.cli import app
from planner_core.solver.engine import solve
from planner_core.solver.model_file import write_model
from planner_core.study.files import load_study
from tests.tiny import ROOT

STUDIES = ROOT / "tests/studies"


def cbc_optimum(path):
    command = [pulp.apis.coin_api.pulp_cbc_path, str(path), "ratio", "0", "solve"]
    answer = read_cbc_log(subprocess.run(command, capture_output=True, text=True).stdout)
    assert answer.status == "optimal"
    return answer.objective


@pytest.mark.parametrize("suffix", [".lp", ".mps"])
@pytest.mark.parametrize(
    "name",
    [
        "additions/stays-1",
        "additions/cabinets-do-not-pool",
        "small/no-energy-burning",
        "small/low-demand-is-worst",
    ],
)
def test_cbc_gives_the_engines_optimum(name, suffix, tmp_path):
    study = load_study(STUDIES / name, {"gap": 0})
    write_model(study, path := tmp_path / f"model{suffix}")
    assert cbc_optimum(path) == pytest.approx(solve(study).objective, abs=0.01)


@pytest.mark.parametrize("family", ["depots", "lines"])
def test_also_with_chosen_depots_and_limited_lines(family, tmp_path):
    study = FAMILIES[family][0](3)
    write_model(study, path := tmp_path / "model.lp")
    assert cbc_optimum(path) == pytest.approx(solve(study).objective, abs=0.01)


def test_the_command_writes_named_rows_and_then_plans(tmp_path):
    path = tmp_path / "model.lp"
    study = STUDIES / "additions/three-on-a-cabinet"
    done = CliRunner().invoke(app, ["solve", str(study), "--write-model", str(path)])
    assert done.exit_code == 0
    assert "55,455.41" in done.output
    for name in ("port_limit_", "cabinet_power_", "battery_", "build_node2_charger1_"):
        assert name in path.read_text()


@pytest.mark.parametrize(("name", "said"), [("model.txt", ".lp or .mps"), ("no/such.lp", "Error")])
def test_a_bad_file_name_gets_a_message(name, said, tmp_path):
    study = STUDIES / "additions/one-cable-each"
    done = CliRunner().invoke(app, ["solve", str(study), "--write-model", str(tmp_path / name)])
    assert isinstance(done.exception, SystemExit)
    assert said in done.output

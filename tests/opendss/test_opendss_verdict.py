import json
import math

import pytest
import village
from typer.testing import CliRunner
from village import STEADY, lowest_pu, oracle, place

from planner_core import save_study
from planner_core.cli import app
from planner_core.grid.check import check_grid
from planner_core.grid.hosting import hosting_capacity
from planner_core.solver.engine import solve
from planner_core.study.checks import require


def verdict(tmp_path, node, kw, **settings):
    """Of one van, which must draw this power for its whole stay."""
    van = {"profile": "van", "kind": "ev", "battery_kwh": 5000, "efficiency": 1, "energy_kwh": kw}
    draft = village.draft().with_tables(
        chargers=[{"charger": "c", "kind": "ev", "power_kw": kw, "ports": 1, "cost": 1}],
        profiles=[van],
        fleet=[{"profile": "van", "node": node, "count": 1}],
        stays=[{"profile": "van", "arrive": "01:00", "depart": "02:00"}],
        trips=[],
        scenarios=[],
    )
    save_study(require(draft.with_settings(charger_power_factor=1, **settings)), tmp_path / "s.zip")
    return json.loads(CliRunner().invoke(app, ["grid", str(tmp_path / "s.zip"), "--json"]).stdout)


def test_the_verdict_names_the_phase(tmp_path):
    found = verdict(tmp_path, "house", 19, voltage_min_pu=0.978)
    circuit = oracle(f"new load.x bus1=house.1.2 phases=2 kv=0.208 kw=19 {STEADY}")
    assert found["min_voltage_pu"] == pytest.approx(lowest_pu(circuit)["house"], abs=1e-4)
    assert (found["passed"], found["by_phase"]) == (False, True)
    assert "on phase B at 01:00" in found["text"]


def test_a_feeder_that_is_low_anyway_fails_and_the_plan_is_not_blamed(tmp_path):
    found = verdict(tmp_path, "mill", 10, voltage_min_pu=0.99)
    assert found["min_voltage_pu"] < 0.985
    assert (found["passed"], found["verdict"]) == (False, "network_fails")
    assert found["text"].startswith("The network fails the grid check, though the plan causes no")


def test_a_site_s_hosting_capacity_brings_its_limit_within_reach():
    study = village.study().with_settings(charger_power_factor=1)
    hosting = hosting_capacity(study)
    farm, yard = (hosting.sites.index(place(study, name)) for name in ("farm", "yard"))

    assert hosting.stopped_by(farm, 0) == ("low_voltage", place(study, "house"))
    assert hosting.phase[farm, 0] == 2
    kw = hosting.more_kw[farm, 0]
    circuit = oracle(f"new load.x bus1=farm.2 phases=1 kv=7.2 kw={kw} {STEADY}")
    assert lowest_pu(circuit)["house"] == pytest.approx(0.95, abs=0.002)

    assert hosting.stopped_by(yard, 0) == ("overload", place(study, ("school", "yard")))
    circuit = oracle(f"new load.x bus1=yard kv=0.48 kw={hosting.more_kw[yard, 0]} {STEADY}")
    circuit.SetActiveElement("transformer.yard")
    amps = circuit.ActiveCktElement.CurrentsMagAng[8:14:2].max()
    assert amps == pytest.approx(500 / 0.48 / math.sqrt(3), rel=0.02)


def test_most_sun_is_at_lowest_load():
    script = village.SCRIPT + "New PVSystem.p bus1=end kv=12.47 kva=2000 pmpp=2000"
    check = check_grid(solve(require(village.imported(script).draft))).only(condition="sun")
    circuit = oracle("set loadmult=0.3", script=script)
    village.assert_as_opendss(check.plan.study, check.days["nominal"]["idle"].flow, circuit, 12)

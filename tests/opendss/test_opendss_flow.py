import math

import numpy as np
import pytest
import village
from village import SCRIPT, STEADY, assert_as_opendss, changed, oracle, place, snapshots

from planner_core.grid.backends import open_backend
from planner_core.grid.seam import Uprating
from planner_core.study.checks import check, require

A, B, C = 1, 2, 3


def solved(study, *columns, upratings=None):
    with open_backend(study, upratings) as backend:
        flow = backend.solve(snapshots(study, *(columns or [{}])))
        return flow, " ".join(note.message for note in backend.notes())


@pytest.fixture(scope="module")
def running():
    with open_backend(study := village.study()) as backend:
        yield study, lambda *columns: backend.solve(snapshots(study, *columns))


@pytest.mark.parametrize(
    ("column", "commands"),
    [
        ({}, []),
        ({"base": 0.2}, ["set loadmult=0.2"]),
        ({"added": {"end": 1200}}, [f"new load.x bus1=end kv=12.47 kw=1200 {STEADY}"]),
        ({"added": {"farm": 90}}, [f"new load.x bus1=farm.2 phases=1 kv=7.2 kw=90 {STEADY}"]),
        ({"added": {"house": 19}}, [f"new load.x bus1=house.1.2 phases=2 kv=.208 kw=19 {STEADY}"]),
        ({"added": {"yard": -80 + 9j}}, [f"new load.x bus1=yard kv=0.48 kw=-80 {STEADY} kvar=9"]),
        ({"pv": {"end": 2500}}, [f"new load.x bus1=end kv=12.47 kw=-2500 {STEADY}"]),
    ],
)
def test_loads_go_on_the_phases_that_their_node_has(running, column, commands):
    study, solve = running
    assert_as_opendss(study, solve(column), oracle(*commands))


def test_a_snapshot_does_not_depend_on_those_before_it(running):
    _, solve = running
    columns = [{"base": 0.1}, {"added": {"end": 3000}}, {"base": 0.7}, {"added": {"end": 1e6}}, {}]
    together = solve(*columns)
    assert together.solved.tolist() == [True, True, True, False, True]
    for index in (4, 0, 2, 1, 2, 3, 4):
        alone = solve(columns[index]).voltage_pu[:, 0]
        np.testing.assert_allclose(alone, together.voltage_pu[:, index], atol=1e-5)


def test_phases_are_named_as_on_the_primary(running):
    study, solve = running
    flow = solve({"added": {"house": 30}})
    for node in ("mill", "farm", "house"):
        assert flow.lowest_phase[place(study, node), 0] == B
    assert flow.highest_phase[place(study, "mill"), 0] in (A, C)
    assert flow.loading_phase[place(study, ("reg", "mill")), 0] == B
    assert flow.loading_phase[place(study, ("farm", "house")), 0] == B


def test_loading_is_of_the_fullest_phase(running):
    study, solve = running
    loading, circuit = solve({}).loading_percent[:, 0], oracle()
    for ends, element, rated_a in [
        (("reg", "mill"), "line.mill", 300),
        (("mill", "farm"), "line.farm", 100),
        (("head", "reg"), "transformer.rb", 2000 / 7.2),
        (("farm", "house"), "transformer.house", 50 / 7.2),
    ]:
        circuit.SetActiveElement(element)
        amps = circuit.ActiveCktElement.CurrentsMagAng[:6:2][: circuit.ActiveCktElement.NumPhases]
        assert loading[place(study, ends)] == pytest.approx(100 * max(amps) / rated_a, rel=2e-3)
    assert np.isnan(loading[[place(study, ("school", "end")), place(study, ("reg", "end"))]]).all()


def test_the_circuits_own_generation_is_scaled():
    more = (
        "New XYcurve.eff npts=2 xarray=[0 1] yarray=[0.9 0.9]\n"
        "New PVSystem.roof bus1=mill.3 phases=1 kv=7.2 pmpp=400 kva=400 irradiance=0.3\n"
        "~ effcurve=eff\n"
        "New Generator.wind bus1=end kv=12.47 kw=500 kvar=100\n"
        "New Storage.b bus1=end kv=12.47 kwrated=90 kva=90 state=discharging %idlingkw=0\n"
    )
    study = require(village.imported(SCRIPT + more).draft)
    assert study.nodes[place(study, "mill")].pv_kw == 400
    assert study.nodes[place(study, "end")].nonfirm_generation_kw == 500
    flow, notes = solved(study, {}, {"pv": {"mill": 40}, "generation": {"end": 250}})
    idle = ["disable pvsystem.roof", "disable generator.wind", "disable storage.b"]
    assert_as_opendss(study, flow, oracle(*idle, script=SCRIPT + more))
    sun = f"new load.x bus1=mill.3 phases=1 kv=7.2 kw=-40 {STEADY}"
    wind = f"new load.y bus1=end kv=12.47 kw=-250 {STEADY} kvar=-50"
    assert_as_opendss(study, flow, oracle(*idle, sun, wind, script=SCRIPT + more), column=1)
    assert "storage is taken to be idle" in notes


def test_pv_and_an_island_after_a_snapshot_with_nothing():
    """With no tap to move, the engine keeps its matrix; a load of 0 kW can make that singular."""
    script = (
        "New Circuit.c basekv=12.47\nNew Line.a sourcebus far length=30\n"
        "New Load.far bus1=far kw=100\nNew PVSystem.p bus1=far kva=3000 pmpp=3000\n"
        "New Generator.g bus1=far kw=900 kvar=0\nNew Load.island bus1=island kw=5\n"
        "New Line.off far island enabled=no\nSet voltagebases=[12.47]\nCalcv\n"
    )
    study = require(village.imported(script).draft)
    sunny = {"pv": {"far": 3000}, "generation": {"far": 900}}
    flow, _ = solved(study, {"base": 0, "added": {"far": 1}}, sunny)
    assert flow.losses_kw[0] == pytest.approx(0, abs=0.01)
    assert_as_opendss(study, flow, oracle(script=script), column=1)


def test_without_a_neutral_load_and_voltage_are_between_phases():
    script = SCRIPT.replace("conns=[delta wye]", "conns=[delta delta]").replace(
        "New Load.yard bus1=yard", "New Load.yard conn=delta bus1=yard"
    )
    study = require(village.imported(script).draft)
    flow, notes = solved(study, {"added": {"yard": 200}})
    circuit = oracle(f"new load.x bus1=yard conn=delta kv=0.48 kw=200 {STEADY}", script=script)
    circuit.SetActiveBus("yard")
    between_pu = np.abs(circuit.ActiveBus.puVLL.view(complex)).min()
    assert flow.voltage_pu[place(study, "yard"), 0] == pytest.approx(between_pu, abs=2e-5)
    assert "no neutral at yard" in notes


def test_controls_that_hunt_still_give_a_flow_and_a_note():
    hunting = SCRIPT + "capcontrol.school.type=kvar on=100 off=50"
    study = require(village.imported(hunting).draft)
    flow, notes = solved(study, {}, {"base": 0.9})
    assert flow.voltage_pu[place(study, "reg")] == pytest.approx(122 / 120, abs=0.01)
    assert "hunt" in notes


def test_bought_works_raise_ratings_and_lower_impedances():
    study = village.study()
    mill, farm, yard = (("reg", "mill"), ("mill", "farm"), ("school", "yard"))
    works = {place(study, ends): Uprating(2, 0.5, 0.5) for ends in (mill, farm, yard)}
    flow, notes = solved(study, upratings=works)
    circuit = oracle(
        "new linecode.big units=km r1=0.15 x1=0.2 r0=0.35 x0=0.65 c1=10 c0=5",
        "line.mill.linecode=big length=9000 units=ft",
        "transformer.yard.kvas=[1000 1000]",
        script=SCRIPT.replace("geometry=pole length=3", "geometry=pole length=1.5"),
    )
    assert_as_opendss(study, flow, circuit)
    circuit.SetActiveElement("transformer.yard")
    amps = circuit.ActiveCktElement.CurrentsMagAng[8:14:2].max()
    assert flow.loading_percent[place(study, yard), 0] == pytest.approx(
        100 * amps * math.sqrt(3) * 0.48 / 1000, rel=0.02
    )
    assert "differs" not in notes


def edited_flow(draft, *columns):
    study, problems = check(draft)
    flow, notes = solved(study, *columns)
    said = [p.message for p in problems if "OpenDSS" in p.message]
    assert all(message in notes for message in said)
    return study, flow, " ".join(said)


def test_changed_base_loads_are_scaled_or_added_evenly():
    draft = changed(village.draft(), "nodes", "mill", base_kw=1400)
    draft = changed(draft, "nodes", "farm", base_kw=100, base_kvar=30)
    draft = changed(draft, "nodes", "school", base_kw=900, base_kvar=300, capacitor_kvar=500)
    study, flow, said = edited_flow(changed(draft, "nodes", "source", source_voltage_pu=1.01))
    circuit = oracle(
        "vsource.source.pu=1.01",
        "new capacitor.x bus1=school kv=12.47 kvar=200",
        "solve",
        f"new load.x bus1=mill kv=12.47 kw=500 {STEADY}",
        "load.farm.kw=100 kvar=30",
        "load.school.kw=900 kvar=300",
    )
    assert_as_opendss(study, flow, circuit)
    assert "Base load differs from the OpenDSS circuit's: “mill”, “school”, “farm”" in said


def test_switching_and_removing_lines():
    draft = changed(village.draft(), "lines", ("reg", "end"), open=False)
    draft = changed(draft, "lines", ("mill", "school"), open=True)
    draft = draft.with_tables(
        nodes=[row for row in draft.rows("nodes") if row["node"] != "house"],
        lines=[row for row in draft.rows("lines") if row["to"] != "house"],
    )
    study, flow, said = edited_flow(draft)
    circuit = oracle("enable line.tie", "open line.school 2", "disable transformer.house")
    assert_as_opendss(study, flow, circuit)
    assert flow.loading_percent[place(study, ("reg", "end")), 0] > 5
    assert "“mill – school”, “reg – end”" in said
    assert "were removed: “house”" in said


def test_new_nodes_hang_on_the_phases_that_feed_them():
    draft, cable = village.draft(), {"r_ohm": 0.5, "x_ohm": 0.2, "rating_a": 50}
    nodes = [
        {"node": 'new "depot" = @', "role": "site", "voltage_kv": 0.48},
        {"node": "barn", "role": "site", "phases": 1, "base_kw": 40},
    ]
    transformer = {"rating_kva": 750, "impedance_percent": 5, "resistance_percent": 3}
    lines = [
        {"from": nodes[0]["node"], "to": "end", **transformer},
        {"from": "farm", "to": "barn", **cable},
    ]
    draft = draft.with_tables(nodes=draft.rows("nodes") + nodes, lines=draft.rows("lines") + lines)
    study, flow, said = edited_flow(draft, {"added": {nodes[0]["node"]: 300}})
    circuit = oracle(
        "new transformer.x buses=[end depot] kvs=[12.47 0.48] kvas=[750 750] xhl=4 %loadloss=3",
        "new line.x farm.2 barn.2 phases=1 rmatrix=[0.5] xmatrix=[0.2] cmatrix=[0]",
        "makebuslist",
        "setkvbase depot 0.48",
        "setkvbase barn 12.47",
        f"new load.x bus1=depot kv=0.48 kw=300 {STEADY}",
        f"new load.y bus1=barn.2 phases=1 kv=7.2 kw=40 {STEADY}",
    )
    assert_as_opendss(study, flow, circuit, **{nodes[0]["node"]: "depot"})
    amps = 40 / 7.2 / flow.voltage_pu[-1, 0]
    assert flow.loading_percent[-1, 0] == pytest.approx(100 * amps / 50, rel=1e-3)
    assert "lacks some nodes" in said


def test_renamed_nodes_keep_their_place():
    names = {"source": "Substation", "reg": "R", "mill": "Mill", "farm": "Farm"}
    tables = {
        table: [
            {k: names.get(v, v) if k != "role" else v for k, v in row.items()}
            for row in village.draft().rows(table)
        ]
        for table in ("nodes", "lines")
    }
    study, flow, said = edited_flow(village.draft().with_tables(**tables))
    assert_as_opendss(study, flow, oracle(), **{new: old for old, new in names.items()})
    assert "renamed" in said
    assert "lacks" not in said


def test_another_network_sets_the_circuit_aside():
    nodes = [{"node": "S", "role": "source", "voltage_kv": 0.4}]
    nodes += [{"node": name, "role": "site", "base_kw": 100} for name in "AB"]
    lines = [{"from": "S", "to": name, "r_ohm": 0.02, "x_ohm": 0} for name in "AB"]
    _, flow, said = edited_flow(village.draft().with_tables(nodes=nodes, lines=lines))
    assert flow.voltage_pu[1, 0] == pytest.approx((1 + math.sqrt(1 - 4 * 2000 / 400**2)) / 2)
    assert "balanced" in said

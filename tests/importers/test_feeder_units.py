"""Tables that leave units or cells open, and those of MATPOWER and PyPSA."""

import json
import re

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from typer.testing import CliRunner

from planner_core.cli import app
from planner_core.grid.network import build_network
from planner_core.importers.feeder import Choices, import_feeder, import_feeder_tables
from planner_core.study.checks import require
from planner_core.study.draft import Draft
from planner_core.study.problems import StudyError
from tests.importers.test_feeder_pandapower import column, warnings

DAY = Draft({"repeating_day": True}, {"day": [{"time": "00:00", "price": 0.1}]})
NODES = "bus,type,kV,P (kW),Q (kvar)\nS,slack,12.66,,\nA,load,12.66,1000,400\nB,load,12.66,1500,600"
LINES = "from,to,R (ohm),X (ohm)\nS,A,0.5,0.4\nA,B,0.5,0.4"
MATPOWER = {
    "buses": "bus_i,type,Pd,Qd,baseKV\n2,1,1.0,0.4,12.66\n1,3,0,0,12.66\n3,1,1.5,0.6,12.66",
    "branches": "fbus,tbus,r,x,b,rateA,status\n2,1,0.1,0.08,0,5,1\n2,3,0.2,0.1,0,5,1",
}
PYPSA = {
    "buses": "name,v_nom,control\nB,11,PQ\nA,11,Slack\nC,11,PQ",
    "lines": "name,bus0,bus1,r,x,s_nom\nL1,B,A,0.5,0.4,5\nL2,B,C,0.5,0.4,5",
    "loads": "name,bus,p_set,q_set\nb,B,1.0,0.4\nc,C,1.5,0.6",
}


def read(*units, base_mva=None, **tables):
    uploads = {f"{name}.csv": text.encode() for name, text in tables.items()}
    return import_feeder_tables(DAY, uploads, choices=Choices(units, base_mva))


def figures(imported):
    return imported.facts["load_kw"], imported.facts["min_voltage_pu"]


@pytest.mark.parametrize(
    ("lines", "gap"),
    [
        ("R (ohm),X (ohm)\nS,A,,0.47\nA,B,0.5,0.2", "S – A has a reactance, but no resistance"),
        ("R (ohm),X (ohm)\nS,A,0.1,0.47\nA,B,0.5,", "A – B has a resistance, but no reactance"),
        ("km,R (ohm/km),X (ohm/km)\nS,A,1,,0.4\nA,B,1,1,1", "S – A has a reactance, but no"),
        ("R (pu),X (pu)\nS,A,,0.47\nA,B,0.5,0.2", "S – A has a reactance, but no resistance"),
        ("X (ohm)\nS,A,0.47\nA,B,0.2", "A – B has a reactance, but no resistance"),
    ],
)
def test_a_blank_impedance_is_no_zero(lines, gap):
    imported = read(nodes=NODES, lines=f"from,to,{lines}")
    assert figures(imported) == (2500, None)
    assert gap in warnings(imported)
    chargers = [{"charger": "c", "kind": "ev", "power_kw": 7, "ports": 1, "cost": 1}]
    profiles = [{"profile": "p", "kind": "ev", "battery_kwh": 9, "efficiency": 1}]
    with pytest.raises(StudyError, match=gap):
        build_network(require(imported.draft.with_tables(chargers=chargers, profiles=profiles)))


def test_zeros_are_taken_as_written_but_a_whole_missing_column_is_weighed():
    assert read(nodes=NODES, lines=LINES.replace("S,A,0.5,0.4", "S,A,0,")).warnings == ()
    said = read(nodes=NODES, lines="from,to,r_ohm\nS,A,0.5\nA,B,0.5").warnings[0].message
    assert "No line has a reactance" in said and "0.987 pu" in said and "0.982 pu" in said
    typed = read(nodes=NODES, lines="from,to,km,r_ohm,x_ohm\nS,A,2,0,0\nA,B,1,0.5,0.4")
    assert "counts as a switch: S – A" in warnings(typed)


def test_matpower_tables_are_in_mw_and_per_unit_and_the_base_is_asked_for():
    imported = read(**MATPOWER)
    assert figures(imported) == (2500, pytest.approx(0.9931, abs=1e-4))
    assert column(imported, "nodes", "role") == ["site", "source", "site"]
    assert column(imported, "lines", "r_ohm")[0] == pytest.approx(0.1 * 12.66**2 / 100)
    assert column(imported, "lines", "rating_a")[0] == pytest.approx(228.02, abs=0.01)
    (doubt,) = imported.warnings
    assert all(text in doubt.message for text in ("100 MVA", "0.993 pu", "10 MVA", "0.926 pu"))

    told = read(base_mva=10, **MATPOWER)
    assert figures(told) == (2500, pytest.approx(0.926, abs=1e-3))
    assert "base" not in warnings(told)
    with_base = MATPOWER["buses"].replace("baseKV", "baseKV,baseMVA").replace("66\n1", "66,10\n1")
    assert read(**MATPOWER | {"buses": with_base}).draft == told.draft


def test_matpowers_distribution_cases_list_kw_and_ohms():
    buses = MATPOWER["buses"].replace("1.0,0.4", "1000,400").replace("1.5,0.6", "1500,600")
    imported = read(**MATPOWER | {"buses": buses})
    assert imported.facts["load_kw"] == 2500
    assert column(imported, "lines", "r_ohm") == [0.1, 0.2]
    assert "kW, which gives a load of 2,500 kW; MW would give" in imported.warnings[0].message


@pytest.mark.parametrize(
    ("ends", "ratio", "lowest_pu"),
    [("1,2", 0.975, 0.97575), ("2,1", 1.025, 0.97419), ("1,2", 0, 0.94772)],
)
def test_a_whole_matpower_case_with_a_tap_a_shunt_and_generators(ends, ratio, lowest_pu):
    """The voltages were solved apart, from the admittance matrix of MATPOWER's branch model."""
    imported = read(
        base_mva=10,
        bus="""BUS_I,BUS_TYPE,PD,QD,GS,BS,VM,BASE_KV
1,3,0,0,0,0,1,110\n2,1,1,0.3,0,0.5,1,20\n3,2,4,1.5,0,0,1,20\n4,1,2,0.5,0,0,1,20""",
        branch=f"""F_BUS,T_BUS,BR_R,BR_X,BR_B,RATE_A,TAP,BR_STATUS
{ends},0.004,0.08,0,16,{ratio},1\n2,3,0.05,0.04,0.01,9,0,1\n3,4,0.06,0.03,0,0,0,1
2,4,0.06,0.03,0,0,0,0""",
        gen="""GEN_BUS,PG,QG,QMAX,QMIN,VG,GEN_STATUS,PMAX
1,6,2,99,-99,1.01,1,99\n3,1,0,0.4,-0.4,1.03,1,2\n4,5,0,1,-1,1,0,5""",
    )
    assert figures(imported) == (7000, pytest.approx(lowest_pu, abs=2e-5))
    assert column(imported, "nodes", "nonfirm_generation_kw") == [0, 0, 2000, 0]
    assert column(imported, "lines", "rating_kva") == [16_000, None, None, None]


def test_pypsa_tables_are_in_mw_and_ohms():
    imported = read(**PYPSA)
    assert (imported.facts["nodes"], imported.facts["lines"]) == (3, 2)
    assert figures(imported) == (2500, pytest.approx(0.9777, abs=1e-4))
    assert column(imported, "nodes", "role") == ["site", "source", "site"]
    assert column(imported, "lines", "to") == ["A", "C"]
    assert imported.warnings == ()


def test_a_whole_pypsa_export():
    more = {
        "buses": "name,v_nom\nB,11\nA,11\nC,11\nH,33",
        "transformers": "name,bus0,bus1,r,x,s_nom,tap_ratio\nT,H,A,0.006,0.08,12,0.98",
        "generators": "name,bus,control,p_nom,carrier\ng,H,Slack,99,\n"
        "s,C,PQ,0.8,solar\nw,B,PV,2,wind",
        "transformer_types": "name,s_nom\nsmall,1",
        "lines-p0": "snapshot,L1,L2\nnow,1,1",
    }
    imported = read(**PYPSA | more)
    assert column(imported, "nodes", "role")[1::2] == ["junction", "source"]
    assert column(imported, "nodes", "pv_kw") == [0, 0, 800, 0]
    assert column(imported, "nodes", "nonfirm_generation_kw") == [2000, 0, 0, 0]
    names = "rating_kva", "impedance_percent", "resistance_percent", "tap_percent"
    values = [imported.draft.rows("lines")[0][name] for name in names]
    assert values == pytest.approx([12_000, 8.0225, 0.6, 2.0408], abs=1e-4)
    assert "not read: “lines-p0.csv”, “transformer_types.csv”" in warnings(imported)


def test_loads_without_a_power_are_refused_for_that():
    with pytest.raises(StudyError, match="No column gives the power of a load"):
        read(**PYPSA | {"loads": "name,bus\nb,B", "loads-p_set": "snapshot,b\nnow,1"})


@pytest.mark.parametrize(
    "nodes",
    [
        "bus,kV,P,Q\nS,12.66,,\nA,12.66,1000,400\nB,12.66,1500,600",
        "bus,kV,P,Q\nS,12.66,,\nA,12.66,1,0.4\nB,12.66,1.5,0.6",
        "bus,voltage,load,Q\nS,12660,,\nA,12660,1000000,400000\nB,12660,1500000,600000",
    ],
    ids=["kW", "MW", "W and V"],
)
def test_a_bare_power_is_in_the_unit_that_gives_a_feeders_currents(nodes):
    assert read(nodes=nodes, lines=LINES).draft == read(nodes=NODES, lines=LINES).draft


def test_where_two_units_fit_the_first_warning_gives_both_and_the_user_decides():
    nodes = "bus,kV,P,owner\nS,20,,us\nA,20,12,\nB,20,18,"
    first, last = read(nodes=nodes, lines=LINES).warnings
    assert "kW, which gives a load of 30 kW; MW would give a load of 30,000 kW" in first.message
    assert "not used" in last.message
    chosen = read("mw", nodes=nodes, lines=LINES)
    assert chosen.facts["load_kw"] == 30_000 and "No unit" not in warnings(chosen)
    assert "2,500 kW" in warnings(read(nodes="bus,P\nS,\nA,1\nB,1.5", lines=LINES))


def test_bare_lengths_and_impedances():
    expected = read(nodes=NODES, lines=LINES).draft
    metres = "from,to,length,R (ohm/km),X (ohm/km)\nS,A,500,1,0.8\nA,B,250,2,1.6"
    assert read(nodes=NODES, lines=metres).draft == expected
    per_km = "from,to,km,R,X\nS,A,5,0.1,0.08\nA,B,10,0.05,0.04"
    said = warnings(read(nodes=NODES, lines=per_km))
    assert "ohm, which gives a lowest voltage of 0.997 pu; ohm/km would give" in said
    assert read("ohm/km", nodes=NODES, lines=per_km).draft == expected
    bare = read(nodes=NODES, lines="from,to,R,X\nS,A,0.5,0.4\nA,B,0.5,0.4")
    assert bare.draft == expected and "per unit of 100 MVA would give" in warnings(bare)


@pytest.mark.parametrize("rest", ["R (pu),X (pu)\nS,A,0.1,0.2", "R (%),X (%)\nS,A,10,20"])
def test_per_unit_and_percent_in_the_header(rest):
    nodes = "bus,kV,kW\nS,20,\nA,,100"
    row = read(base_mva=10, nodes=nodes, lines=f"from,to,{rest}").draft.rows("lines")[0]
    assert (row["r_ohm"], row["x_ohm"]) == (4, 8)
    assert "without a voltage" in warnings(read(nodes="bus\nS\nA", lines=f"from,to,{rest}"))


@pytest.mark.parametrize(
    "tables",
    [
        {"nodes": "bus,kV,kW,Generation (kW)\nS,11,,\nA,11,,\nB,11,,300"},
        {"nodes": "bus,kV,kW\nS,11,\nA,11,\nB,11,-300"},
        {"nodes": "bus,kV\nS,11\nA,11\nB,11", "loads": "bus,kW\nB,-300"},
        {"nodes": "bus,kV\nS,11\nA,11\nB,11", "generators": "id,bus,P (MW)\nA,B,0.3"},
    ],
    ids=["column", "negative node", "negative load", "table"],
)
def test_generation_in_tables_is_not_firm(tables):
    node = read(lines=LINES, **tables).draft.rows("nodes")[-1]
    assert (node["nonfirm_generation_kw"], node.get("generation_kw")) == (300, None)


def test_the_studys_own_column_says_that_generation_is_firm():
    imported = read(nodes="bus,kV,generation_kw\nS,11,\nA,11,\nB,11,300", lines=LINES)
    assert column(imported, "nodes", "generation_kw") == [0, 0, 300]


def test_loads_go_to_their_bus_scaled_unless_out_of_service():
    loads = "id,bus,kW,scaling,in_service\n1,3,100,0.5,true\n2,3,70,1,false\n3,2,9,1,true"
    lines = "from,to,r_ohm,x_ohm\n1,2,1,1\n2,3,1,1"
    imported = read(nodes="bus,kV\n1,11\n2,\n3,", lines=lines, loads=loads)
    assert column(imported, "nodes", "base_kw") == [0, 9, 50]


def test_a_node_called_bus_i_makes_no_matpower_case():
    nodes, lines = "bus,kV,P\nBus I,11,\nBus II,11,900", "from,to,R,X\nBus I,Bus II,1,1"
    assert column(read(nodes=nodes, lines=lines), "lines", "r_ohm") == [1]


def test_a_total_is_no_node_and_a_blank_load_is_named():
    with_total = read(nodes=NODES + "\nTotal,,,2500,1000", lines=LINES)
    assert with_total.draft == read(nodes=NODES, lines=LINES).draft
    twins = read(nodes="bus,kV,kW\nS,11,\nA,11,70\nB,11,70", lines=LINES)
    assert twins.facts["load_kw"] == 140
    assert "counts as 0: row 4" in warnings(read(**PYPSA | {"loads": PYPSA["loads"] + "\nd,C,,"}))


def test_a_matrix_saved_as_floats_keeps_its_buses():
    floats = {name: re.sub(r"(?<![.\d])(\d+)(?![.\d])", r"\1.0", t) for name, t in MATPOWER.items()}
    assert "2.0,3.0,0.2" in floats["branches"]
    for tables in (floats, MATPOWER | {"branches": floats["branches"]}):
        assert read(**tables).draft == read(**MATPOWER).draft


def test_rows_that_say_nothing_of_a_line():
    assert read(**PYPSA | {"lines": PYPSA["lines"] + "\nremark"}).draft == read(**PYPSA).draft
    with pytest.raises(StudyError, match="The line has no ends"):
        read(**PYPSA | {"lines": PYPSA["lines"] + "\nL3,,,0.5"})
    with pytest.raises(StudyError, match="It lists no nodes"):
        read(**PYPSA | {"buses": "name,v_nom"})


@settings(max_examples=100)
@given(
    st.sampled_from([(tables, name) for tables in (MATPOWER, PYPSA) for name in tables]),
    st.integers(0, 90),
    st.integers(0, 6),
    st.text(",\n-0.9e ", max_size=3) | st.sampled_from(["1e14", "1e-300", "0,0"]),
)
def test_damaged_tables_give_a_feeder_or_a_message(which, start, length, patch):
    tables, name = which
    try:
        imported = read(
            **tables | {name: tables[name][:start] + patch + tables[name][start + length :]}
        )
    except StudyError as error:
        assert all(problem.message for problem in error.problems)
    else:
        json.dumps(imported.facts, allow_nan=False)


def test_the_command_takes_the_units_and_the_base(tmp_path):
    for name, text in MATPOWER.items():
        (tmp_path / f"{name}.csv").write_text(text)
    command = ["import", "feeder", str(tmp_path), "--into", str(tmp_path / "new"), "--json"]
    result = CliRunner().invoke(app, [*command, "--base-mva", "10", "--unit", "MW"])
    assert json.loads(result.stdout)["min_voltage_pu"] == pytest.approx(0.926, abs=1e-3)
    assert CliRunner().invoke(app, [*command, "--unit", "hp"]).exit_code == 2


def test_refusals_name_their_cause():
    with pytest.raises(StudyError, match="MATPOWER case"):
        import_feeder(DAY, "case3.m", b"function mpc = case3\nmpc.bus = [1 3 0 0];")
    for choice, message in [
        ({"units": ("hp",)}, "“hp” is not a unit"),
        ({"units": ("kW", "MW")}, "cannot be in kW and MW"),
        ({"base_mva": 0}, "not a usual base"),
    ]:
        with pytest.raises(StudyError, match=message):
            Choices(**choice)

import contextlib
import io
import json
import zipfile

import numpy as np
import pytest
import village
from typer.testing import CliRunner
from village import SCRIPT, changed, lowest_pu, oracle

from planner_core import load_study, save_study
from planner_core.cli import app
from planner_core.grid.opendss import vocabulary
from planner_core.grid.opendss.statements import filtered
from planner_core.importers.feeder import (
    Choices,
    import_feeder,
    import_feeder_path,
    import_feeder_tables,
)
from planner_core.importers.feeder.feeder import Feeder
from planner_core.importers.feeder.opendss import masters_in, model_in
from planner_core.importers.feeder.opendss.coordinates import place_nodes
from planner_core.importers.feeder.opendss.script import read_script
from planner_core.report.compare import input_differences
from planner_core.study.checks import check, require
from planner_core.study.convert import to_draft
from planner_core.study.edits import blank_draft
from planner_core.study.problems import StudyError
from planner_core.study.schema import Node

EMPTY = blank_draft("Empty").with_tables(fleet=[])
HEAD, REST = SCRIPT.split("New Line.head")
LINES, LOADS = f"New Line.head{REST}".split("New Load.mill")
PLACES = "source,-105.01,39.7\nHEAD,-105.0,39.71\nmill,-104.99,39.72\nschool,-104.98,39.7\n"
TREE = {
    "export/Feeder 7/MASTER.DSS": (
        "Clear\r\nRedirect ..\\Common\\HEAD.dss\r\nredirect (Lines.dss)\r\n"
        'Redirect "C:\\old\\export\\Feeder 7\\loads.dss"\r\nSolve\r\nShow voltages\r\n'
    ),
    "export/common/head.DSS": HEAD,
    "export/Feeder 7/lines.dss": LINES,
    "export/Feeder 7/Loads.dss": f"New Load.mill{LOADS}",
    "export/Feeder 7/run.dss": "Compile master.dss\nSet loadmult=3\nPlot profile",
    "export/Feeder 7/Bus_XY.csv": f"bus,x,y\n{PLACES}farm,-104.99,39.73\nend,0,0\n",
}


def zipped(files):
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w") as archive:
        for name, text in files.items():
            archive.writestr(name, text)
    return packed.getvalue()


def statements(text, **files):
    files = {name.replace("_", "."): data for name, data in files.items()}
    upload = model_in({"Master.dss": f"new circuit.c\n{text}".encode(), **files})
    return read_script(upload, "Master.dss").statements[1:]


def said(imported):
    return " ".join([*imported.assumptions, *(warning.message for warning in imported.warnings)])


def assert_village(facts):
    circuit = oracle()
    assert facts["load_kw"] == 1820
    assert facts["min_voltage_pu"] == pytest.approx(min(lowest_pu(circuit).values()), abs=2e-5)
    assert facts["losses_kw"] == pytest.approx(circuit.Losses[0] / 1000, abs=0.01)


def test_buses_become_nodes_and_banks_become_one_line():
    study = village.study()
    nodes = {node.node: node for node in study.nodes}
    assert {name: (n.role, n.phases, n.base_kw, n.voltage_kv) for name, n in nodes.items()} == {
        "source": ("source", 3, 0, 12.47),
        "head": ("junction", 3, 0, 12.47),
        "reg": ("junction", 3, 0, 12.47),
        "mill": ("site", 3, 900, 12.47),
        "school": ("site", 3, 600, 12.47),
        "end": ("junction", 3, 0, 12.47),
        "farm": ("site", 1, 200, 12.47),
        "house": ("site", 1, 20, 0.208),
        "yard": ("site", 3, 100, 0.48),
    }
    lines = {line.label: line for line in study.lines}
    head, tie = lines["source – head"], lines["reg – end"]
    assert (head.r_ohm, head.x_ohm, head.rating_a) == pytest.approx((0.6, 0.8, 300))
    assert (tie.open, tie.r_ohm) == (True, pytest.approx(1.2))
    assert lines["school – end"].rating_a is None
    assert (lines["head – reg"].rating_kva, lines["farm – house"].rating_kva) == (6000, 50)
    assert lines["school – yard"].impedance_percent == pytest.approx(17**0.5)
    # One conductor of 100 A at 7.2 kV, less the house behind it; and the house's transformer.
    assert nodes["farm"].hosting_kw == pytest.approx(100 * 7.2 * 0.95 - 20, abs=0.1)
    assert nodes["house"].hosting_kw == 47.5


def test_a_zip_with_paths_as_windows_writes_them():
    imported = import_feeder(EMPTY, "export.zip", zipped(TREE))
    assert_village(imported.facts)
    nodes = {node.node: node for node in require(imported.draft).nodes}
    assert (nodes["head"].lon, nodes["head"].lat) == (-105, 39.71)
    assert (nodes["end"].lon, nodes["house"].lat) == (-104.98, 39.73)
    assert "MASTER.DSS is taken as the master file, and not export/Feeder 7/run.dss" in said(
        imported
    )
    assert "the command show" in said(imported)


def test_loose_files_from_a_browser_and_another_master():
    files = {name.rpartition("/")[2]: text.encode() for name, text in TREE.items()}
    assert masters_in(files) == ["MASTER.DSS", "run.dss", "head.DSS"]
    assert (
        import_feeder_tables(EMPTY, files, choices=Choices(master="run.dss")).facts["load_kw"]
        == 3 * 1820
    )


def test_the_command_takes_a_folder_and_spreads_evs(tmp_path):
    for name, text in TREE.items():
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text(text)
    words = ["import", "feeder", str(tmp_path / "export"), "--into", str(tmp_path / "study")]
    result = CliRunner().invoke(app, [*words, "--master", "master.dss", "--evs", "20", "--json"])
    assert_village(json.loads(result.stdout))
    assert sum(row.count for row in load_study(tmp_path / "study").fleet) == 20
    with pytest.raises(StudyError, match="MASTER.DSS, row 2: .* not among the files.* whole model"):
        import_feeder_path(EMPTY, tmp_path / "export/Feeder 7/MASTER.DSS")


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("N Load.A 1 b.2 7.2 50 .9", ["new load.a phases=1 bus1=b.2 kv=7.2 kw=50 pf=.9"]),
        ("new object=Line.A Len = 2, ph=1 0.3 // x=1", ["new line.a length=2 phases=1 r1=0.3"]),
        ("new line.a\n~r1=(1 2 /) !x\nmore x1='2'",
         ["new line.a", "edit line.a r1=[1 2 /]", "edit line.a x1=2"]),
        ("~ pu=1.02", ["edit vsource.source pu=1.02"]),
        ("Transformer.t.wdg=2 tap=1.05", ["edit transformer.t wdg=2 tap=1.05"]),
        ("select load.a\nkw=5", ["edit load.a kw=5"]),
        ("/* new line.a\nnew line.b */\ncalcv", ["calcvoltagebases"]),
        ("BatchEdit Load.S\\D+ enable=n", ["batchedit [load.S\\D+] enabled=n"]),
        ("var @b=far @p=(2 3 *)\nnew load.a bus1=@b.1 kw=@P", ["new load.a bus1=far.1 kw=[2 3 *]"]),
        ("set volt=[4.16, .48] mode=yearly\nsolve number=8760",
         ["set voltagebases=[4.16, .48]", "solve"]),
        ("open line.a 1\nnew monitor.m line.a\n~ mode=1", ["open line.a term=1"]),
        ("new line.a\nclear\nnew circuit.other\nnew line.b", ["new line.b"]),
        ("clear\nset defaultb=50\nnew linecode.a\nnew circuit.b\nclear",
         ["new linecode.a", "new circuit.feeder"]),
    ],
)  # fmt: skip
def test_what_a_script_may_spell_in_many_ways(text, expected):
    assert statements(text) == expected
    assert filtered(expected) == (expected, [])


def test_lists_and_shapes_in_files():
    found = statements(
        "new xycurve.a npts=2 xarray=(file=t.csv col=2 header=yes) yarray=(sngfile=t.sng)\n"
        "new xycurve.b npts=2 csvfile=p.csv\n"
        "new loadshape.real npts=2 mult=(file=p.csv col=2) useactual=yes\n"
        "new loadshape.share npts=8760 mult=(file=lost.csv)\n"
        "new load.a kw=1 yearly=Real daily=share",
        t_csv=b"a,b\n1,2\n3,4\n",
        p_csv=b"0,70\n1,50\n",
        t_sng=np.array([0.5, 0.25], "<f4").tobytes(),
    )
    assert found == [
        "new xycurve.a npts=2 xarray=[2 4] yarray=[0.5 0.25]",
        "new xycurve.b npts=2 points=[0 70 1 50]",
        "new load.a kw=1 kw=70",
    ]


@pytest.mark.parametrize(
    "line",
    [
        "MILL 1500.5 -40",
        '"mill","1,500.5",−40',
        "mill;1.500,5;-40",
        "mill;1 500,5;-40",
        "mill\t1500,5\t-40",
    ],
)
def test_coordinates_as_spreadsheets_save_them(line):
    upload = model_in({"Master.dss": b"new circuit.c\nbuscoords a.txt", "a.txt": line.encode()})
    feeder = Feeder([Node(node="mill", role="site")])
    place_nodes(feeder, read_script(upload, "Master.dss"))
    assert (feeder.nodes[0].x, feeder.nodes[0].y) == (1500.5, -40)


def test_the_vocabulary_is_in_the_engines_order():
    from dss import DSS, DSSException

    engine = DSS.NewContext()
    words = engine.Executive
    commands = [words.Command(n + 1).lower() for n in range(words.NumCommands)]
    options = [words.Option(n + 1).lower() for n in range(words.NumOptions)]
    assert (vocabulary.COMMANDS.names, vocabulary.OPTIONS.names) == (commands, options)
    engine.Text.Command = "new circuit.c"
    for kind, known in vocabulary.CLASSES.items():
        with contextlib.suppress(DSSException):  # a control with nothing to control is still made
            engine.Text.Command = f"new {kind}.x"
        engine.SetActiveClass(kind)
        engine.ActiveClass.Name = "x"
        names = engine.ActiveCircuit.ActiveDSSElement.AllPropertyNames
        assert known.names == [name.lower() for name in names]


def test_a_sloppy_model_is_solved_and_its_faults_are_named():
    sloppy = SCRIPT.partition("Set voltagebases")[0] + (
        "New Fuse.f monitoredobj=line.farm ratedcurrent=1\n"
        "New Load.yard bus1=yard kv=0.48 kw=100 kvar=30 colour=red\n"
        "New WindGen.w bus1=end\n"
        "New Line.spur end spur linecode=main\n"
        "New Swtcontrol.s switchedobj=line.spur action=open\n"
    )
    imported = village.imported(sloppy)
    assert imported.facts["min_voltage_pu"] == pytest.approx(
        min(lowest_pu(oracle()).values()), abs=0.001
    )
    for words in (
        "load.colour",
        "windgen objects",
        "Defined twice",
        "no fitting base",
        "joins spur",
    ):
        assert words in said(imported)


def test_an_error_of_the_engine_names_the_file_and_line():
    files = {"Master.dss": b"new circuit.c\nredirect l.dss", "l.dss": b"\n\nnew line.a linecode=no"}
    with pytest.raises(StudyError, match='l.dss, row 3: OpenDSS says: .*"no" not found'):
        import_feeder_tables(EMPTY, files)
    with pytest.raises(StudyError, match="No OpenDSS file here defines a circuit"):
        import_feeder(EMPTY, "l.dss", files["l.dss"])


@pytest.mark.parametrize("name", ["folder", "study.zip", "study.xlsx"])
def test_the_circuit_is_saved_with_the_study(tmp_path, name):
    save_study(village.study(), tmp_path / name)
    again = load_study(tmp_path / name)
    assert again.circuit == village.study().circuit
    assert not [p for p in check(to_draft(again))[1] if "OpenDSS" in p.message]


def test_another_feeder_drops_the_circuit_and_compare_says_so_in_one_row():
    tables = {
        "nodes.csv": b"node,role,base_kw,voltage_kv\nS,source,0,0.4\nA,site,10,\n",
        "lines.csv": b"from,to,r_ohm,x_ohm\nS,A,0.1,0.1\n",
    }
    imported = import_feeder_tables(village.draft(), tables)
    assert "OpenDSS circuit goes" in said(imported)
    rows = input_differences({"a": village.study(), "b": require(imported.draft)}).rows
    assert [row for row in rows if "ircuit" in str(row)] == [
        ["Network", "OpenDSS circuit", "circuit 1", "absent"]
    ]


@pytest.mark.parametrize(
    ("text", "message"),
    [('{"format": 2}', "format 2"), ("[", "damaged"), ('{"format": 1}', "damaged")],
)
def test_a_damaged_or_newer_circuit_is_an_error(text, message):
    rows = [{"part": "format", "text": text}, *village.draft().rows("circuit")[1:]]
    study, problems = check(village.draft().with_tables(circuit=rows))
    assert study is None
    assert message in problems[0].message


def test_a_large_charger_needs_three_phases():
    chargers = [{"charger": "fast", "kind": "ev", "power_kw": 22, "ports": 1, "cost": 1}]
    profile = next(row["profile"] for row in EMPTY.rows("profiles") if row["kind"] == "ev")
    fleet = [{"profile": profile, "node": node, "count": 1} for node in ("mill", "farm", "house")]
    draft = village.draft().with_tables(chargers=chargers, fleet=fleet)
    (doubt,) = [p for p in check(draft)[1] if p.column == "phases"]
    assert "“farm” has one phase" in doubt.message
    assert doubt.message.endswith("The same holds at “house”.")
    built = draft.with_tables(existing=[{"node": "farm", "charger": "fast", "count": 1}])
    assert check(built)[1][0].table == "existing.csv"
    assert check(built)[0] is None
    assert check(changed(built, "nodes", "farm", phases=3))[0]
    assert check(built.with_tables(chargers=[chargers[0] | {"power_kw": 19.2}]))[0]

"""Circuits that try to leave their folder. Each aims only at files that its test has made."""

import subprocess
import sys
from contextlib import closing
from pathlib import Path

import pytest
import village
from hypothesis import given, settings
from hypothesis import strategies as st
from village import SCRIPT, assert_as_opendss, oracle, snapshots

from planner_core.grid.backends import open_backend
from planner_core.grid.opendss import engine, syntax
from planner_core.grid.opendss.engine import Engine, EngineError
from planner_core.grid.opendss.statements import filtered
from planner_core.importers.feeder import Choices, import_feeder_path, import_feeder_tables
from planner_core.importers.feeder.opendss import script
from planner_core.study.checks import check
from planner_core.study.edits import blank_draft
from planner_core.study.problems import StudyError

EMPTY = blank_draft("Empty").with_tables(fleet=[])
SECRET = "New Load.secret bus1=mill kv=12.47 kw=31337\n"


@pytest.fixture
def outside(tmp_path):
    """A folder beside the model's, whose contents must stay unread and as they are."""
    folder = tmp_path / "outside"
    folder.mkdir()
    (folder / "secret.dss").write_text(SECRET)
    (folder / "numbers.csv").write_text("31337,31337\n")
    (folder / "editor").write_text(f"#!/bin/sh\ntouch {folder}/started\n")
    (folder / "editor").chmod(0o755)
    before = {file: file.read_bytes() for file in folder.iterdir()}
    (tmp_path / "model").mkdir()
    yield folder
    assert {file: file.read_bytes() for file in folder.iterdir()} == before


def import_with(outside, line):
    (outside.parent / "model/Master.dss").write_text(SCRIPT + line.format(outside))
    return import_feeder_path(EMPTY, outside.parent / "model")


READS = [
    "Redirect ../outside/secret.dss",
    "red ..\\outside\\secret",
    "Compile ({}/secret.dss)",
    "var @f=../outside/secret.dss\nRedirect @f",
    "cd {}\nRedirect secret.dss",
    "set datapath=../outside\nRedirect secret.dss",
    "New XYcurve.a npts=1 xarray=(file={}/numbers.csv)",
    "New XYcurve.a npts=1 csv={}/numbers.csv",
    "Set voltagebases=[dblfile={}/numbers.csv]",
    "New Loadshape.a mult=(file={}/numbers.csv) useactual=y\nLoad.mill.yearly=a",
]
ACTS = [
    "Export voltages {}/out.csv",
    "exp currents {}/secret.dss",
    "save circuit dir={}/saved",
    "set datapath={} editor={}/editor showexport=yes tracecontrol=yes log=yes recorder=yes",
    "show voltages",
    "fileedit {}/secret.dss",
    "doscmd {}/editor",
    "alignfile {}/numbers.csv",
    "distribute file={}/out.dss",
    "New Loadshape.a npts=1 mult=[1] action=dblsave",
    "Regcontrol.ra.debugtrace=yes",
    "New Generator.g bus1=end kv=12.47 kw=0 kvar=0 model=6 usermodel={}/editor shaftm={}/editor",
    "New Storage.s bus1=end kv=12.47 %idlingkw=0 dynad={}/editor",
    "Batchedit capcontrol..* userm={}/editor",
    "solve",
]


@pytest.mark.parametrize("line", READS)
def test_nothing_outside_the_upload_is_read(outside, line):
    with pytest.raises(StudyError, match="not among the files given") as refused:
        import_with(outside, line)
    assert "31337" not in str(refused.value)


@pytest.mark.parametrize(("link", "to"), [("secret.dss", "secret.dss"), ("sub", "")])
def test_links_do_not_lead_out(outside, link, to):
    (outside.parent / "model" / link).symlink_to(outside / to)
    with pytest.raises(StudyError, match="not among the files given"):
        import_with(outside, "Redirect secret.dss" if to else "Redirect sub/secret.dss")


def test_writing_starting_and_loading_are_dropped_and_named(outside):
    imported = import_with(outside, "\n".join(ACTS).replace("{}", "{0}"))
    said = " ".join([*imported.assumptions, *map(str, imported.warnings)])
    for name in ("export", "save", "doscmd", "editor", "usermodel", "shaftmodel", "dynadll"):
        assert name in said
    assert str(outside) not in str(imported.draft.rows("circuit"))
    assert imported.facts["load_kw"] == 1820
    assert [file.name for file in (outside.parent / "model").iterdir()] == ["Master.dss"]


def test_a_stored_circuit_is_filtered_before_it_runs(outside):
    lines = [part.replace("{}", str(outside)) for line in READS + ACTS for part in line.split("\n")]
    lines.append(f"calcv\nredirect {outside}/secret.dss")
    rows = village.draft().rows("circuit") + [{"part": "statement", "text": t} for t in lines]
    study, problems = check(village.draft().with_tables(circuit=rows))
    assert any("circuit was edited" in problem.message for problem in problems)
    with open_backend(study) as backend:
        assert_as_opendss(study, backend.solve(snapshots(study, {})), oracle())
        assert any("runs without the command redirect" in n.message for n in backend.notes())


PIECES = st.lists(
    st.sampled_from([*"[](){}\"'=, \t!@~|\\\n\r\x00.a1é", "//", "file", "usermodel=x", " kw="]),
    max_size=12,
).map("".join)


@settings(max_examples=300)
@given(PIECES, PIECES)
def test_the_engine_reads_a_statement_as_the_filter_does(name, value):
    parser = village.oracle_engine().Parser
    kept, _ = filtered([f"new generator.{name} bus1={value}"])
    assert filtered(kept) == (kept, [])
    for statement in kept:
        parser.CmdString = statement
        for word in syntax.params(statement):
            assert (parser.NextParam, parser.StrValue) == word
            assert word.name != "usermodel"
            assert "=" not in word.value
        assert (parser.NextParam, parser.StrValue) == ("", "")


@pytest.mark.parametrize(
    ("files", "message"),
    [
        ({"0.dss": "redirect 1.dss", "1.dss": "redirect 0.dss"}, "includes itself"),
        ({f"{n}.dss": f"redirect {n + 1}.dss" for n in range(50)}, "more than 30 deep"),
        (
            {f"{n}.dss": f"redirect {n + 1}.dss\n" * 10 * (n < 9) for n in range(10)},
            "included files",
        ),
        ({"0.dss": "var @a=xxxxxxxx\n" + "var @a=(@a @a)\n" * 60}, "variables hold more"),
        ({"0.dss": "new line.a phases=1000000"}, "not a number up to 24"),
        ({"0.dss": "new line.a phases=(1000 1000 *)"}, "not a number up to 24"),
        ({"0.dss": "new line.a bus1=b" + ".1" * 5000}, "more than 45 nodes"),
        ({"0.dss": "new transformer.a buses=[a 'b.1" + " 1" * 500 + "']"}, "more than 45 nodes"),
        ({"0.dss": "new line.a " + "1 " * 50_000}, "far too long"),
        ({"0.dss": "new line.a bus1=(a=b)"}, "not a plain name"),
    ],
)
def test_loops_and_bombs_are_refused(monkeypatch, files, message):
    monkeypatch.setattr(script, "MAX_INCLUDES", 500)
    files = {"Master.dss": "new circuit.c\nredirect 0.dss", **files}
    with pytest.raises(StudyError, match=message):
        import_feeder_tables(
            EMPTY, {n: t.encode() for n, t in files.items()}, choices=Choices(master="Master.dss")
        )


def test_an_engine_that_hangs_or_dies_is_reported_and_leaves_nothing(monkeypatch):
    with closing(Engine(SCRIPT.splitlines())) as running:
        folder = Path(running._folder.name)
        assert list(folder.iterdir()) == []
        monkeypatch.setattr(engine, "TIME_LIMIT_S", 0.01)
        with pytest.raises(EngineError, match="stopped after"):
            running.ask("load", statements=["solve"] * 200_000)
        monkeypatch.undo()
        with pytest.raises(EngineError, match="crashed"):
            running.ask("survey")
    assert not folder.exists()


@pytest.mark.parametrize(
    ("attempt", "error"),
    [("open(sys.argv[1] + '/secret.dss')", "OSError"), ("bytes(500_000_000)", "MemoryError")],
)
def test_behind_the_filter_the_child_has_no_files_and_little_memory(outside, attempt, error):
    code = "import sys; from planner_core.grid.opendss.child.__main__ import confine; "
    command = [sys.executable, "-c", f"{code} confine(100_000_000); {attempt}", str(outside)]
    done = subprocess.run(command, capture_output=True, text=True, cwd=Path(__file__).parents[2])
    assert error in done.stderr

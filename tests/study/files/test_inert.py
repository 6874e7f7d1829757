"""No CSV file holds a user's text as a formula, and none is changed by that."""

import csv
import io
import re
import tomllib
import zipfile
from pathlib import Path

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from planner_core.plan.export import write_result
from planner_core.solver.engine import solve
from planner_core.study.convert import to_draft
from planner_core.study.edits import blank_draft
from planner_core.study.files import draft_bytes, load_study, read_draft, read_upload, write_draft
from planner_core.study.files.inert import inert, restored
from planner_core.study.files.sheets import INERT_NOTE

ROOT = Path(__file__).parents[3]
AWKWARD = st.text("=+-@＝'\";,|\t\r\n 1aé(", min_size=1, max_size=8)


def formulas(text):
    """As spreadsheets split it, wherever they are sold."""
    rows = (csv.reader(io.StringIO(text, newline=""), delimiter=mark) for mark in ",;\t")
    cells = {cell.strip() for each in rows for row in each for cell in row}
    # A line that starts with a number is one cell for a spreadsheet that does not split it.
    return {c for c in cells if re.match("[-=+@＝]", c) and not re.match(r"(-|[-+]1+)(,|$)", c)}


@pytest.mark.parametrize(
    ("text", "written"),
    [
        ("=1+1", "'=1+1"),
        ("@SUM(1)", "'@SUM(1)"),
        ("+20% demand", "'+20% demand"),
        ("-1+A1", "'-1+A1"),
        (" =1", "' =1"),
        ("'=1", "''=1"),
        ("a;=1", "a;'=1"),
        *((same, same) for same in ("bus-1", "a=b", "'t Zand", "-", "-5", "-0.25", "-1e-05", "")),
    ],
)
def test_what_is_marked(text, written):
    assert (inert(text), restored(written)) == (written, text)


@settings(max_examples=80)
@given(names=st.lists(AWKWARD.map(str.strip).filter(bool), min_size=1, max_size=3))
def test_any_text_comes_back_and_is_no_formula(clean, names):
    rows = [{"scenario": name, "demand": 1.0, "=note": name} for name in names]
    draft = to_draft(clean).with_tables(scenarios=rows)
    data = draft_bytes(draft, "zip")
    assert read_upload("s", data) == draft
    assert not formulas(zipfile.ZipFile(io.BytesIO(data)).read("scenarios.csv").decode("utf-8-sig"))


def test_ordinary_names_and_negative_numbers_are_written_as_they_are(tmp_path, clean):
    nodes = [{"node": "-5", "role": "site", "x": -1.5}, {"node": "'t Zand", "role": "site"}]
    write_draft(to_draft(clean).with_tables(nodes=nodes), tmp_path)
    assert (tmp_path / "nodes.csv").read_text() == "node,role,x\n-5,site,-1.5\n't Zand,site,\n"


def test_a_file_without_the_note_keeps_its_apostrophes(folder):
    (folder / "scenarios.csv").write_text("scenario,demand\n=1+1,1\n'=1+1,1\n''-x,1\n")
    assert [s.scenario for s in load_study(folder).scenarios] == ["=1+1", "'=1+1", "''-x"]


def test_a_file_that_a_spreadsheet_has_sorted_and_saved_again(folder):
    (folder / "scenarios.csv").write_text(f"scenario;demand\n{INERT_NOTE};\n'+20%;1,2\n")
    assert read_draft(folder).rows("scenarios") == [{"scenario": "+20%", "demand": 1.2}]


def test_results(tmp_path):
    draft = blank_draft("Test")
    marks = {"node": "=", "from": "=", "to": "=", "profile": "@", "charger": "+"}
    tables = {
        table: [{k: marks[k] + v if v and k in marks else v for k, v in r.items()} for r in rows]
        for table, rows in draft.tables.items()
    }
    write_draft(draft.with_tables(**tables), tmp_path / "study")
    write_result(solve(load_study(tmp_path / "study")), tmp_path / "out")
    texts = {file.name: file.read_text() for file in (tmp_path / "out").glob("*.csv")}
    assert all(mark in texts["sessions.csv"] for mark in (",'=", ",'@", ",'+"))
    assert not formulas("".join(texts.values()))


def test_nothing_else_writes_csv():
    files = (
        f for top in ("planner_core", "planner_ui", "pages") for f in (ROOT / top).rglob("*.py")
    )
    writes = re.compile(r"csv\.(writer|DictWriter)|\.to_csv\(")
    assert [file.name for file in files if writes.search(file.read_text("utf-8"))] == ["inert.py"]
    streamlit = tomllib.loads((ROOT / ".streamlit/config.toml").read_text("utf-8"))
    assert streamlit["client"]["disableDataExport"]

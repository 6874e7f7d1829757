import datetime
import errno
import io
import zipfile

import openpyxl
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from planner_core.examples import examples
from planner_core.study.checks import check, require
from planner_core.study.convert import to_draft
from planner_core.study.edits import blank_draft
from planner_core.study.fields import columns
from planner_core.study.files import (
    draft_bytes,
    load_study,
    read_draft,
    read_upload,
    save_study,
    template_bytes,
    write_draft,
)
from planner_core.study.problems import StudyError
from planner_core.study.schema import TABLES
from planner_core.study.values import parse_clocks, tidy

FORMS = ["copy", "copy.zip", "copy.xlsx"]
AWKWARD_IDS = ["007", "7", "NA", "1e3", "=1+1", "#N/A", "TRUE", "1,5", 'a "b"; c', "node", "Łódź"]


@pytest.mark.parametrize("form", FORMS)
@pytest.mark.parametrize("example", examples())
def test_examples(tmp_path, example, form):
    study = load_study(examples()[example])
    save_study(study, tmp_path / form)
    assert load_study(tmp_path / form) == study


@pytest.mark.parametrize("form", FORMS)
def test_ids_stay_text(tmp_path, clean, form):
    draft = to_draft(clean)
    nodes = [{"node": name, "role": "site"} for name in AWKWARD_IDS]
    write_draft(draft.with_tables(nodes=nodes + draft.rows("nodes")), tmp_path / form)
    assert [node.node for node in load_study(tmp_path / form).nodes][:-4] == AWKWARD_IDS


@pytest.mark.parametrize("form", FORMS)
@pytest.mark.parametrize("times", ["01:00", "12:00 01:00"])
def test_swap_times(tmp_path, times, form):
    draft = blank_draft("Test")
    nodes = [{**row, "swap_times": times} for row in draft.rows("nodes")]
    write_draft(draft.with_tables(nodes=nodes), tmp_path / form)
    assert {node.swap_times for node in load_study(tmp_path / form).nodes} == {times}


@pytest.mark.parametrize(
    ("cell", "minute"),
    [
        (datetime.time(1), 60),
        (datetime.time(0), 0),
        (datetime.timedelta(hours=1), 60),
        (datetime.timedelta(hours=24), 0),
        (datetime.datetime(1900, 1, 1), 0),
        ("1:00:00 AM", 60),
    ],
)
def test_a_swap_time_that_excel_has_made_a_time(tmp_path, cell, minute):
    book = openpyxl.load_workbook(io.BytesIO(template_bytes()))
    sheet = book["nodes"]
    sheet.cell(4, [c.value for c in sheet[1]].index("swap_times") + 1, cell)
    book.save(tmp_path / "study.xlsx")
    assert parse_clocks(load_study(tmp_path / "study.xlsx").nodes[2].swap_times) == (minute,)


@pytest.mark.parametrize("form", FORMS)
def test_mistakes_survive(tmp_path, clean, form):
    stays = [{"profile": "ghost", "arrive": "dawn", "depart": "08:00", "My notes": "ask; again"}]
    draft = to_draft(clean).with_settings(gap="tiny", colour="red").with_tables(stays=stays)
    write_draft(draft, tmp_path / form)
    assert read_draft(tmp_path / form) == draft


@settings(max_examples=30)
@given(
    name=st.text(st.characters(exclude_categories=["C"]), min_size=1).map(tidy).filter(bool),
    demand=st.floats(0, 100) | st.integers(1000, 99_999).map(lambda n: n / 1000),
    form=st.sampled_from(["zip", "xlsx"]),
)
def test_any_name_and_number(clean, name, demand, form):
    draft = to_draft(clean).with_settings(name=name)
    draft = draft.with_tables(scenarios=[{"scenario": name, "demand": demand}])
    study = require(read_upload("s", draft_bytes(draft, form)))
    assert study.settings.name == study.scenarios[0].scenario == name
    assert study.scenarios[0].demand == pytest.approx(demand, rel=1e-15)


def test_a_typed_decimal_comma_leaves_other_numbers_alone(clean):
    rows = [{"scenario": "a", "demand": "0,5"}, {"scenario": "b", "demand": 1.125}]
    data = draft_bytes(to_draft(clean).with_tables(scenarios=rows), "zip")
    assert [s.demand for s in require(read_upload("s", data)).scenarios] == [0.5, 1.125]


def test_text_is_never_a_formula(clean):
    draft = to_draft(clean).with_settings(name="=1+1").with_tables(lines=[{"=A1": "=2+2"}])
    book = openpyxl.load_workbook(io.BytesIO(draft_bytes(draft, "xlsx")))
    cells = [c for sheet in book for row in sheet for c in row if str(c.value).startswith("=")]
    assert [cell.data_type for cell in cells] == ["s"] * 3


def test_a_folder_keeps_other_files_comments_and_untouched_tables(folder):
    (folder / "notes.txt").write_text("mine")
    (folder / "scenarios.csv").write_text("My title\nscenario;demand\nhigh;1,2\n")
    (folder / "study.toml").write_text('# Agreed in May\nname = "Old"\n')
    draft = (
        read_draft(folder)
        .with_settings(name="New")
        .with_tables(day=[{"time": "00:00", "price": 1}])
    )
    del draft.tables["trips"]
    write_draft(draft, folder)
    assert (folder / "notes.txt").read_text() == "mine"
    assert (folder / "scenarios.csv").read_text().startswith("My title")
    assert (folder / "study.toml").read_text().startswith('# Agreed in May\nname = "New"')
    assert read_draft(folder).tables == draft.tables


def test_a_zip_and_a_workbook_keep_what_else_they_hold(tmp_path, clean):
    paths = tmp_path / "s.zip", tmp_path / "s.xlsx"
    for path in paths:
        save_study(clean, path)
    with zipfile.ZipFile(paths[0], "a") as archive:
        archive.writestr("notes.txt", "mine")
    book = openpyxl.load_workbook(paths[1])
    book.create_sheet("Sums")["A1"] = "=1+1"
    book.save(paths[1])
    changed = clean.with_settings(v2g=True).model_copy(update={"trips": ()})
    for path in paths:
        save_study(changed, path)
        assert load_study(path) == changed
    assert zipfile.ZipFile(paths[0]).read("notes.txt") == b"mine"
    assert openpyxl.load_workbook(paths[1])["Sums"]["A1"].value == "=1+1"


@pytest.mark.parametrize("form", FORMS)
def test_a_full_disk_spoils_nothing(tmp_path, clean, form, monkeypatch):
    save_study(clean, tmp_path / form)
    before = sorted(tmp_path.rglob("*"))

    def full(_):
        raise OSError(errno.ENOSPC, "No space left on device")

    monkeypatch.setattr("os.fsync", full)
    with pytest.raises(StudyError, match="No space left"):
        write_draft(blank_draft("Other"), tmp_path / form)
    assert load_study(tmp_path / form) == clean
    assert sorted(tmp_path.rglob("*")) == before


def test_a_file_that_is_no_study_is_not_written_over(tmp_path, clean):
    path = tmp_path / "budget.xlsx"
    openpyxl.Workbook().save(path)
    before = path.read_bytes()
    with pytest.raises(StudyError, match="No sheet is named"):
        save_study(clean, path)
    assert path.read_bytes() == before


def test_the_template_has_every_column_and_no_problem():
    study, problems = check(read_upload("template.xlsx", template_bytes()))
    assert (study, problems) == (require(blank_draft("My study")), [])
    book = openpyxl.load_workbook(io.BytesIO(template_bytes()))
    for table in TABLES:
        assert [cell.value for cell in book[table][1]] == [c.name for c in columns(table)]

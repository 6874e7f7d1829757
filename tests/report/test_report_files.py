import io
import re
import shutil

import openpyxl
import pytest
from typer.testing import CliRunner

from planner_core.cli import app
from planner_core.report import workbook
from planner_core.report.document import report_html
from planner_core.report.section import Section, Table
from planner_core.study.files import check_path, save_study


def sheets(data):
    book = openpyxl.load_workbook(io.BytesIO(data))
    assert not [c for sheet in book for row in sheet for c in row if c.data_type == "f"]
    return {sheet.title: list(sheet.values) for sheet in book}


def report(*args):
    return CliRunner().invoke(app, ["report", *map(str, args)])


def test_the_workbook_holds_the_results_and_no_formula(plan):
    book = sheets(workbook.workbook_bytes(plan))
    assert dict(book["Summary"])["Annual cost ($)"] == pytest.approx(16_186)
    assert ("=1+1", "=1+1", "bus", 1, 10_000, 10_000) in book["Bill of materials"]
    assert book["Depots"] == [("vehicle", "depot"), ("<b>x</b>-1", "*x*")]
    assert sum(row[5] for row in book["Schedule"][1:]) / 4 == pytest.approx(184)


@pytest.mark.parametrize("name", ["plan", "reference", "no_vehicles"])
def test_the_workbook_reads_back_as_its_study(name, request, tmp_path):
    plan = request.getfixturevalue(name)
    path = tmp_path / "plan.xlsx"
    path.write_bytes(workbook.workbook_bytes(plan))
    study, problems = check_path(path)
    assert study == plan.study
    assert not [problem for problem in problems if "not read" in problem.message]


@pytest.mark.parametrize("text", ["=1+1", "{=1+1}", "<r>x</r>", "mailto:x"])
def test_text_stays_text_in_the_workbook(plan, text):
    named = type(plan)(plan.study.with_settings(name=text), "no_plan")
    book = sheets(workbook.workbook_bytes(named))
    assert book["Summary"][0][0] == dict(book["study"])["name"] == text


@pytest.mark.parametrize(("limit", "lengths"), [(96, [96, 96]), (150, [150, 42]), (192, [192])])
def test_a_table_too_long_for_a_sheet_goes_on_in_another(plan, monkeypatch, limit, lengths):
    monkeypatch.setattr(workbook, "SHEET_ROWS", limit)
    book = sheets(workbook.workbook_bytes(plan))
    parts = [rows[1:] for title, rows in book.items() if title.startswith("Schedule")]
    assert [len(rows) for rows in parts] == lengths
    assert len({row[:3] for rows in parts for row in rows}) == 192


def test_the_report_escapes_all_text_and_says_when_it_cuts_a_table(plan):
    long = Table("<b>x</b>", ["<b>x</b>"], [["<b>x</b>"]] * 99, "<b>x</b>")
    html = report_html(plan, [Section("<b>x</b>", ["<b>x</b>", long], "<b>x</b>", "<b>x</b>")])
    assert "<b>x</b>" not in html
    assert re.search(r"The first \d+ of 99. &lt;b&gt;x&lt;/b&gt;", html)
    assert re.search(r"<text[^>]*>&lt;b&gt;x&lt;/b&gt;</text>", html)
    assert "$16,186" in html


def test_the_report_has_no_script_and_names_no_address(plan):
    html = report_html(plan)
    assert not re.search(r"<script|https?:|\bsrc=", html)
    assert html.count('class="chart"') == html.count("viewBox") > 1


def test_a_report_with_no_vehicles(no_vehicles):
    assert "The study has no vehicles" in report_html(no_vehicles)


def test_the_command_writes_a_report_with_the_questions(odd_names, tmp_path):
    out = tmp_path / "new/plan.html"
    result = report(odd_names, "--out", out, "--set", "demand_charge_per_kw_month=0")
    assert result.exit_code == 0
    html = out.read_text(encoding="utf-8")
    assert "$7,996" in html
    assert "What does managed charging save?" in html


@pytest.mark.parametrize("suffix", [".html", ".xlsx"])
def test_the_command_reports_that_there_is_no_plan(odd_names, tmp_path, suffix):
    out = tmp_path / f"plan{suffix}"
    result = report(odd_names, "--out", out, "--set", "trip_energy_scale=2")
    assert result.exit_code == 1
    data = out.read_bytes()
    assert "No plan can meet this study" in str(sheets(data) if suffix == ".xlsx" else data)


def test_the_command_refuses_a_bad_target_and_spoils_nothing(plan, tmp_path):
    study = tmp_path / "study.xlsx"
    save_study(plan.study, study)
    before = shutil.copy(study, tmp_path / "before")
    for out, reason in ((study, "study itself"), (tmp_path / "plan.pdf", "Name a .html")):
        result = report(study, "--out", out)
        assert (result.exit_code, reason in result.output) == (2, True)
    assert study.read_bytes() == before.read_bytes()


def test_the_command_prints_the_depots_alone(odd_names, tmp_path):
    out = tmp_path / "depots.html"
    assert report(odd_names, "--depots", "--out", out).exit_code == 0
    assert re.findall("<h2>(.*)</h2>", out.read_text("utf-8")) == ["Request for service: depot *x*"]
    assert report(odd_names, "--depots", "--ports", "--out", out).exit_code == 2


def test_the_workbook_has_every_connection_and_each_kind_s_cost(plan):
    book = sheets(workbook.workbook_bytes(plan))
    sites, kinds = (
        [dict(zip(book[title][0], row, strict=True)) for row in book[title][1:]]
        for title in ("Connections", "Buses and cars")
    )
    assert {site["node"]: site["managed_kw"] for site in sites} == pytest.approx(
        {"*x*": 12.5, "=1+1": 30, "<b>x</b>": 3}
    )
    assert sum(kind["total"] for kind in kinds) == pytest.approx(16_186)

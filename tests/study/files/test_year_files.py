"""The tables of a year, curves and reinforcements, saved and read back."""

import datetime
import io

import openpyxl
import pytest
from drafts import FULL

from planner_core.study.checks import check, require
from planner_core.study.files import draft_bytes, load_study, read_upload, save_study, write_draft
from planner_core.study.revise import revise_cell


@pytest.mark.parametrize("form", ["copy", "copy.zip", "copy.xlsx"])
@pytest.mark.parametrize("name", ["winter", "007", "=1+1", "2026-01-05", "#1"])
def test_a_year_comes_back_the_same(tmp_path, form, name):
    study = require(revise_cell(FULL, "days", 0, "day", name).draft)
    save_study(study, tmp_path / form)
    assert load_study(tmp_path / form) == study


def test_semicolons_leave_commas_to_months_and_decimals(tmp_path):
    write_draft(FULL, tmp_path)
    text = "Day;Days a year;Months\nWinter;182,5;10,11,12,1,2,3\nSummer;182,5;4, 5, 6, 7, 8, 9\n"
    (tmp_path / "days.csv").write_text(text)
    study = load_study(tmp_path)
    assert [(kind.day, kind.count) for kind in study.days] == [("Winter", 182.5), ("Summer", 182.5)]
    assert study.demand_windows[0].day == "Summer"


@pytest.mark.parametrize(
    ("cell", "fault"),
    [(7, None), (7.0, None), (4.9, "is no month"), (datetime.datetime(2026, 4, 9), "is a date")],
)
def test_months_that_excel_has_made_a_number_or_a_date(cell, fault):
    book = openpyxl.load_workbook(io.BytesIO(draft_bytes(FULL, "xlsx")))
    book["days"]["C3"] = cell
    book.save(saved := io.BytesIO())
    study, problems = check(read_upload("year.xlsx", saved.getvalue()))
    if fault:
        assert [(p.row, p.column, fault in p.message) for p in problems] == [(3, "months", True)]
    else:
        assert study.days[1].months == "7"

import pytest
from hypothesis import given
from hypothesis import strategies as st

from planner_core.study.cells import cell_text, cell_value, draft_cell
from planner_core.study.fields import columns, columns_by_name
from planner_core.study.files.text import csv_rows, decode, sniff_delimiter
from planner_core.study.problems import StudyError
from planner_core.study.schema import TABLES
from planner_core.study.values import clock_style, decimal_marks, parse_clock, parse_number

EVERY_COLUMN = [column for table in ("settings", *TABLES) for column in columns(table)]


@pytest.mark.parametrize(
    ("text", "number"),
    [
        ("0,131", 0.131),
        ("1234,567", 1234.567),
        ("1 500", 1500),
        ("1\u202f500,25", 1500.25),
        ("1’500.25", 1500.25),
        ("1,500.25", 1500.25),
        ("1.500,25", 1500.25),
        ("1.500.000", 1_500_000),
        ("1,50,000", 150_000),
        ("−0,5", -0.5),
        ("1,5E+03", 1500),
        (".5", 0.5),
    ],
)
def test_numbers_with_one_reading(text, number):
    assert parse_number(text, None) == number


@pytest.mark.parametrize("text", ["", "nan", "inf", "1e999", "1,5,0", "1.5.000", "12 34", "1-2"])
def test_not_numbers(text):
    with pytest.raises(ValueError, match="not a number|too large"):
        parse_number(text)


def test_three_digits_after_a_mark_need_the_files_habit():
    assert [parse_number("1,500", mark) for mark in ",."] == [1.5, 1500]
    assert decimal_marks(["1,500", "7"]) == set()
    assert decimal_marks(["1,500", "0,25"]) == decimal_marks(["1.500.000"]) == {","}
    with pytest.raises(ValueError, match="could mean 1.5 or 1500"):
        parse_number("1,500", None)


@pytest.mark.parametrize(
    ("texts", "minutes"),
    [
        (["6:00 PM", "6pm", "6.00 p.m.", "6:00\u202fPM", "18h00", "18h", "1800", "18"], 1080),
        (["18:00:00", "17:59:59.9", "0.75", "0,75", "1899-12-30 18:00:00"], 1080),
        (["24:00", "24:00:00", "1900-01-01 00:00:00"], 1440),
        (["12:00 AM", "0:00", "0", "midnight"], 0),
        (["12 pm", "noon"], 720),
    ],
)
def test_times(texts, minutes):
    assert [parse_clock(text) for text in texts] == [minutes] * len(texts)


@pytest.mark.parametrize(
    ("column", "minutes"),
    [
        (["0", "1", "2"], [0, 60, 120]),
        (["0.25", "1"], [360, 1440]),
        (["6.75"], [405]),
        (["06.30", "18.15"], [390, 1095]),
    ],
)
def test_bare_numbers_are_times_by_their_company(column, minutes):
    assert [parse_clock(text, clock_style(column)) for text in column] == minutes


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("1", "01:00 or 24:00"),
        ("6.30", "06:30 or 06:18"),
        ("26:03", "02:03"),
        ("6:60", "not a time"),
        ("13:00 PM", "not a time"),
    ],
)
def test_unclear_times_name_their_cause(text, cause):
    with pytest.raises(ValueError, match=cause):
        parse_clock(text)


def test_a_cell_may_carry_its_own_unit_but_no_other():
    charger = columns_by_name("chargers")
    assert cell_value(charger["power_kw"], "7,4 kW") == 7.4
    assert cell_value(charger["cost"], "$1,500") == 1500
    assert cell_value(charger["ports"], "４") == 4
    assert cell_value(columns_by_name("profiles")["efficiency"], "85 %") == 0.85
    with pytest.raises(ValueError, match="not a number"):
        cell_value(charger["power_kw"], "7 MW")


@given(
    st.sampled_from(EVERY_COLUMN),
    st.text("0123456789.,:%eE- apm", max_size=9)
    | st.text(max_size=5)
    | st.floats()
    | st.integers(),
)
def test_cleaning_a_cell_twice_changes_nothing(column, cell):
    once = draft_cell(column, cell)
    assert cell_text(draft_cell(column, once)) == cell_text(once)


@pytest.mark.parametrize(
    "encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"]
)
def test_encodings(encoding):
    assert decode("name,cost\nDépôt,5 €".encode(encoding)) == "name,cost\nDépôt,5 €"


def test_one_stray_byte_does_not_garble_the_rest():
    assert decode("Dépôt, Café, ".encode() + "Noël".encode("cp1252")) == "Dépôt, Café, Noël"


def test_delimiters():
    assert sniff_delimiter("a;b\n1,5;2,5\n") == ";"
    assert sniff_delimiter("Title; with a semicolon\na,b\n1,2\n") == ","
    assert csv_rows("sep=|\na|b\n\n1,5|2\n") == [(2, ["a", "b"]), (4, ["1,5", "2"])]


def test_an_open_quote_does_not_swallow_rows():
    with pytest.raises(StudyError, match="row 2: A quotation mark"):
        csv_rows('a,b\n1,"x\n2,y\n', "t.csv")

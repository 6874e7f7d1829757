"""Files as people really save them give the clean study, or a message that names the cause."""

import datetime
import io
import re
import zipfile

import openpyxl
import pytest

from planner_core.study import files, limits
from planner_core.study.checks import check
from planner_core.study.files import check_path, load_study, read_upload, save_study
from planner_core.study.problems import StudyError


def continental(text):
    return text.replace(",", ";").replace(".", ",")


def header(change):
    return lambda text: change(text.partition("\n")[0]) + "\n" + text.partition("\n")[2]


def twelve_hour(text):
    return re.sub(
        r"\d\d:\d\d", lambda m: f"{datetime.datetime.strptime(m[0], '%H:%M'):%I:%M %p}", text
    )


HABITS = {
    "semicolons and decimal commas": continental,
    "tabs": lambda text: text.replace(",", "\t"),
    "quoted decimal commas": lambda text: re.sub(r"(\d+)\.(\d+)", r'"\1,\2"', text),
    "declared delimiter": lambda text: "sep=;\n" + continental(text),
    "stray spaces": lambda text: text.replace(",", " ,\xa0").replace("\n", " \n"),
    "empty rows": lambda text: "\n" + text.replace("\n", "\n,,\n\n"),
    "trailing commas": lambda text: text.replace("\n", ",,\n"),
    "a margin": lambda text: "," + text.replace("\n", "\n,"),
    "a title": lambda text: "Survey; second draft\nFrom, the planning office\n\n" + text,
    "comments": lambda text: text + "# checked\n",
    "old Mac line ends": lambda text: text.replace("\n", "\r"),
    "headers in capitals": header(str.upper),
    "headers in words": header(lambda names: re.sub(r"_kw\b", " (kW)", names).replace("_", " ")),
    "choices in capitals": lambda text: text.replace(",ev,", ",EV,").replace(",site,", ",Site,"),
    "a 12-hour clock": twelve_hour,
}


@pytest.mark.parametrize("habit", HABITS)
def test_csv_habits(folder, clean, habit):
    for file in folder.glob("*.csv"):
        file.write_bytes(HABITS[habit](file.read_text()).encode())
    assert check_path(folder) == (clean, [])


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_encodings_keep_accented_ids(folder, encoding):
    for file in folder.iterdir():
        file.write_bytes(file.read_text().replace("D1", "Dépôt").encode(encoding))
    study, problems = check_path(folder)
    assert study.nodes[1].node == study.fleet[0].node == "Dépôt"
    assert any("encoding" in problem.message for problem in problems) == (encoding == "cp1252")


def test_letter_case_of_file_names_and_references(folder, clean):
    (folder / "fleet.csv").write_text((folder / "fleet.csv").read_text().swapcase())
    (folder / "trips.csv").rename(folder / "Trips.CSV")
    assert load_study(folder) == clean


def test_settings_that_are_nearly_toml(folder, clean):
    (folder / "study.toml").write_text(
        "[study]\nName = “Knotty case 2”\nMETHOD = Robust # both\nv2g = FALSE\npenalty: 500\n"
        "pv weight = '20'\nv2g_cost = 0,02\ngap = 0%\n",
        encoding="utf-16",
    )
    assert load_study(folder) == clean


def test_a_number_with_two_readings_is_refused_even_after_saving(folder, tmp_path):
    (folder / "trips.csv").write_text("profile;start;end;km;kwh_per_km\nbus0;6:00;11:00;1.250;1\n")
    files.write_draft(files.read_draft(folder), tmp_path / "copy")
    for path in (folder, tmp_path / "copy"):
        with pytest.raises(StudyError, match="row 2, column km: “1.250” could mean 1.25 or 1250"):
            load_study(path)


def test_a_fraction_among_hours_is_not_taken_for_an_excel_time(folder):
    (folder / "stays.csv").write_text("profile,arrive,depart\ncar0,0.5,6\n")
    with pytest.raises(StudyError, match="“0.5” could mean 00:30 or 12:00"):
        load_study(folder)


def test_other_semicolon_files_settle_a_number(folder):
    (folder / "trips.csv").write_text("profile;start;end;km;kwh_per_km\nbus0;6:00;11:00;1,250;1\n")
    (folder / "day.csv").write_text("time;price\n00:00;0,15\n")
    assert load_study(folder).trips[0].km == 1.25


def test_an_unquoted_decimal_comma_is_not_read_as_two_cells(folder):
    (folder / "scenarios.csv").write_text("scenario,demand\nnominal,1\nhigh,1,2\n")
    with pytest.raises(StudyError, match="row 3.*more cells than the header"):
        load_study(folder)


def test_rows_are_numbered_as_in_the_file(folder):
    (folder / "fleet.csv").write_text("Fleet\n\nprofile,node,count\ncar0,A,1\n\ncar1,B,1\n")
    (problem,) = check_path(folder)[1]
    assert (problem.table, problem.row, problem.column, problem.value) == (
        "fleet.csv",
        6,
        "node",
        "B",
    )


def test_an_unreadable_file_is_reported_once_beside_other_problems(folder):
    (folder / "nodes.csv").write_bytes(b"\x89PNG\x00\x01\x02")
    (folder / "scenarios.csv").write_text("scenario,demand\nhigh,lots\n")
    assert [problem.table for problem in check_path(folder)[1]] == ["nodes.csv", "scenarios.csv"]


def test_a_misnamed_table_is_pointed_out(folder):
    (folder / "trips.csv").rename(folder / "trip.csv")
    (problem,) = check_path(folder)[1]
    assert (problem.severity, problem.message) == ("warning", "“trip.csv” is not read.")


def test_missing_settings_stop_a_plan_but_not_an_import(folder):
    (folder / "study.toml").unlink()
    assert len(files.read_draft(folder).rows("nodes")) == 4
    with pytest.raises(StudyError, match="study.toml: The settings are missing"):
        load_study(folder)


def zipped(members):
    out = io.BytesIO()
    with zipfile.ZipFile(out, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, data in members.items():
            archive.writestr(name, data)
    return out.getvalue()


@pytest.mark.parametrize("inside", ["", "study/", "a/b/", "study\\"])
def test_zips_from_any_system(folder, clean, inside):
    members = {inside + file.name: file.read_bytes() for file in folder.iterdir()}
    litter = {"__MACOSX/nodes.csv": b"\0", f"{inside}._nodes.csv": b"\0"}
    result = {f"{inside}result/chargers.csv": b"node,charger,count\n"}
    assert check(read_upload("s.zip", zipped(members | litter | result))) == (clean, [])


@pytest.mark.parametrize(
    ("data", "cause"),
    [
        (b"", "neither a zip nor"),
        (b"\xd0\xcf\x11\xe0", "old .xls"),
        (zipped({"a/nodes.csv": "", "b/nodes.csv": ""}), "several studies: a, b"),
        (zipped({"readme.txt": ""}), "holds no study"),
        (zipped({"nodes.csv": "", "Nodes.csv": ""}), "Both"),
        (zipped({"nodes.csv": "node"})[:-9], "damaged"),
        (zipped({"[Content_Types].xml": ""}), "damaged"),
        (zipped({"lines.csv": "from,to\n" + "a,b\n" * (limits.MAX_ROWS + 1)}), "200,000 rows"),
        (zipped({"lines.csv": "from,to" + ",x" * 300}), "200 columns"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_refused_uploads(data, cause):
    with pytest.raises(StudyError, match=cause):
        read_upload("upload.zip", data)


def test_sizes_are_refused_before_unpacking(monkeypatch):
    with pytest.raises(StudyError, match="the limit is 50 MB"):
        read_upload("big.zip", bytes(limits.MAX_STUDY_BYTES + 1))
    monkeypatch.setattr(files, "MAX_STUDY_UNPACKED_BYTES", 1_000_000)
    monkeypatch.delattr(zipfile.ZipFile, "read")
    with pytest.raises(StudyError, match="unpacked: It holds 2.0 MB"):
        read_upload("small.zip", zipped({"nodes.csv": bytes(2_000_000)}))


@pytest.fixture
def edited(clean, tmp_path):
    """Loads the clean study's workbook after a change."""

    def load(change):
        save_study(clean, tmp_path / "study.xlsx")
        book = openpyxl.load_workbook(tmp_path / "study.xlsx")
        change(book)
        book.save(tmp_path / "study.xlsx")
        return load_study(tmp_path / "study.xlsx")

    return load


def put(sheet, place, value, number_format="General"):
    sheet[place] = value
    sheet[place].number_format = number_format


def test_excel_times(edited):
    def change(book):
        put(book["stays"], "B2", datetime.time(11), "h:mm AM/PM")
        put(book["stays"], "C2", datetime.timedelta(hours=24), "[h]:mm")
        put(book["stays"], "B3", 0.375)
        put(book["stays"], "C3", 1, "h:mm")

    assert [(s.arrive, s.depart) for s in edited(change).stays[:2]] == [(660, 1440), (540, 1440)]


def test_excel_numbers_as_ids(edited):
    def change(book):
        put(book["nodes"], "A2", 7, "000")
        put(book["lines"], "A2", "007")
        put(book["scenarios"], "A2", 2030.0)

    study = edited(change)
    assert (study.nodes[0].node, study.scenarios[0].scenario) == ("007", "2030")


def test_titles_sheet_names_and_merged_cells(edited, clean):
    def change(book):
        book["fleet"].merge_cells("B3:B5")
        for name in ("study", "nodes"):
            book[name].insert_rows(1, 2)
            book[name].insert_cols(1)
            book[name]["A1"] = "Second draft"
        book["trips"].title = " Trips "

    assert edited(change) == clean


def test_settings_in_a_row(edited):
    def change(book):
        del book["study"]
        sheet = book.create_sheet("Study")
        sheet.append(["name", "method", "v2g"])
        sheet.append(["Across", "robust", True])

    settings = edited(change).settings
    assert (settings.name, settings.method, settings.v2g) == ("Across", "robust", True)


def test_a_formula_without_its_result_is_not_a_blank(edited):
    with pytest.raises(StudyError, match="row 3, column hosting_kw: “=30.2” is not a number"):
        edited(lambda book: put(book["nodes"], "E3", "=30*2"))

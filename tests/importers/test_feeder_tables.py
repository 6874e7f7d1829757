import io
import math
import zipfile
from collections import Counter

import openpyxl
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from planner_core.importers.feeder import (
    import_feeder,
    import_feeder_path,
    import_feeder_tables,
    spread_evs,
)
from planner_core.solver.engine import solve
from planner_core.study.checks import check, require
from planner_core.study.draft import Draft
from planner_core.study.problems import StudyError

NODES = """node,role,voltage_kv,base_kw
007,source,0.4,
NA,,,60.5
Mühle,,,20
"""
LINES = """from,to,r_ohm,x_ohm,rating_a,open
007,NA,0.02,0.01,400,false
NA,Mühle,0.05,0.025,100,false
007,Mühle,0.05,0.025,100,true
"""


def read(nodes=NODES, lines=LINES, encoding="utf-8", **more):
    tables = {"nodes": nodes, "lines": lines, **more}
    return import_feeder_tables(
        Draft(), {f"{n}.csv": t.encode(encoding) for n, t in tables.items()}
    )


def column(imported, table, name):
    return [row.get(name) for row in imported.draft.rows(table)]


def test_ids_stay_as_typed_and_the_voltage_follows_by_hand():
    imported = read("node,role,kv,kw\n007,source,0.4,\nNA,,,100", "from,to,r_ohm\n007,NA,0.08")
    assert column(imported, "nodes", "node") == ["007", "NA"]
    voltage_pu = (1 + math.sqrt(1 - 4 * 100_000 * 0.08 / 400**2)) / 2
    assert imported.facts["min_voltage_pu"] == pytest.approx(voltage_pu, abs=1e-5)


def test_other_headers_and_units_give_the_same_feeder():
    nodes = "Bus ID,Type,U (V),P (MW)\n007,Slack,400,\nNA,PQ,,0.0605\nMühle,PQ,,0.02"
    lines = """From bus,To bus,Length (m),R (ohm/km),X (Ω/km),max_i_ka,parallel,Status
007,NA,200,0.2,0.1,0.2,2,closed
NA,Mühle,250,0.2,0.1,0.1,1,1
007,Mühle,250,0.2,0.1,0.1,1,Open"""
    assert read(nodes, lines).draft == read().draft


@pytest.mark.parametrize("encoding", ["cp1252", "utf-8-sig", "utf-16"])
def test_semicolons_decimal_commas_and_a_title(encoding):
    nodes, lines = (f"Netz\n{t.replace(',', ';').replace('.', ',')}" for t in (NODES, LINES))
    assert read(nodes, lines, encoding).draft == read().draft


def test_a_folder_one_of_its_files_a_zip_and_a_workbook(tmp_path):
    book, packed = openpyxl.Workbook(), io.BytesIO()
    with zipfile.ZipFile(packed, "w") as archive:
        for name, text in (("north_buses", NODES), ("north_branches", LINES)):
            (tmp_path / f"{name}.csv").write_text(text, "utf-8")
            archive.writestr(f"export/{name}.csv", text)
            sheet = book.create_sheet(name)
            for row in text.splitlines():
                sheet.append(row.split(","))
    book.save(tmp_path / "feeder.xlsx")
    expected = read().draft
    assert import_feeder(Draft(), "feeder.zip", packed.getvalue()).draft == expected
    assert import_feeder_path(Draft(), tmp_path / "feeder.xlsx").draft == expected
    assert import_feeder_path(Draft(), tmp_path).draft == expected
    (tmp_path / "south_buses.csv").write_text("node\nother")
    assert import_feeder_path(Draft(), tmp_path / "north_buses.csv").draft == expected
    with pytest.raises(StudyError, match="Both .* seem to hold the nodes"):
        import_feeder_path(Draft(), tmp_path)


def test_loads_and_transformers_in_tables_of_their_own():
    imported = read(
        "name,kv\nHV,20\nLV,0.4\nEnd,",
        "from,to,r_ohm\nLV,End,0.01",
        loads="name,bus,kw,pf\nBakery,End,40,0.8\nFlat,End,10,1",
        transformers="hv_bus,lv_bus,sn_mva,vk_percent\nHV,LV,0.4,4",
    )
    end = imported.draft.rows("nodes")[2]
    assert (end["base_kw"], end["base_kvar"], end["hosting_kw"]) == (50, 30, 380)
    assert "“HV” is taken for it: no line ends there" in imported.assumptions[0]


def test_a_line_rated_in_kva_is_no_transformer():
    imported = read(lines="from,to,r_ohm,kva\n007,NA,0.02,277.128\nNA,Mühle,0.02,")
    assert imported.facts["transformers"] == 0
    assert column(imported, "lines", "rating_a") == [pytest.approx(400), None]


def test_hosting_by_the_file_by_a_nodes_transformer_by_voltage_and_by_guess():
    nodes = "node,kv,kw,hosting_kw,kva\nS,0.4,,,\nA,,100,120,\nB,,100,,400\nC,,200,,"
    by_voltage = read(nodes, "from,to,r_ohm\nS,A,0.01\nS,B,0.01\nA,C,0.02")
    assert column(by_voltage, "nodes", "hosting_kw") == [None, 120, 380, 200 + 160]
    by_guess = read(nodes, "from,to\nS,A\nS,B\nA,C")
    assert column(by_guess, "nodes", "hosting_kw") == [None, 120, 380, 200 + 100]
    assert by_guess.facts["min_voltage_pu"] is None
    assert any("a guess" in assumption for assumption in by_guess.assumptions)


def test_guessed_units_and_unused_columns_are_said():
    imported = read("node,load,owner\nS,,us\nA,5,them", "from,to\nS,A")
    assert "The column “load” is read as base_kw." in imported.assumptions
    assert imported.warnings[0].message == "These columns are not used: “owner”."


def test_all_problems_are_reported_under_the_files_own_names():
    nodes = "Bus,P (kW)\nS,\nA,lots\nA,3\nB,1,5"
    lines = "From bus,To bus,R (ohm/km)\nS,Z,\nS,A,0.2"
    with pytest.raises(StudyError) as refusal:
        read(nodes, lines)
    assert {(p.table, p.row, p.column) for p in refusal.value.problems} == {
        ("nodes.csv", 3, "P (kW)"),
        ("nodes.csv", 4, "Bus"),
        ("nodes.csv", 5, None),
        ("lines.csv", 2, "To bus"),
        ("lines.csv", 3, "length_km"),
    }


def test_an_unreadable_cell_is_not_also_called_missing():
    with pytest.raises(StudyError) as refusal:
        read(lines="from,to,length_km,r_ohm_per_km\n007,NA,far,0.2")
    assert [p.message for p in refusal.value.problems] == ["“far” is not a number."]


def test_one_table_alone_is_refused():
    with pytest.raises(StudyError, match="It lists no lines"):
        read(lines="from,to")
    with pytest.raises(StudyError, match="One table alone"):
        import_feeder(Draft(), "nodes.csv", NODES.encode())


@settings(max_examples=300)
@given(
    st.booleans(),
    st.integers(0, 130),
    st.integers(0, 8),
    st.text(',;"\n-0.9e N\x00', max_size=4) | st.sampled_from(["1e308", "nan", "source"]),
)
def test_damaged_tables_give_a_sound_feeder_or_a_message(in_nodes, start, length, patch):
    text = NODES if in_nodes else LINES
    damaged = text[:start] + patch + text[start + length :]
    try:
        imported = read(damaged, LINES) if in_nodes else read(NODES, damaged)
    except StudyError as error:
        assert all(problem.message for problem in error.problems)
    else:
        errors = [p for p in check(imported.draft)[1] if p.severity == "error"]
        assert not [p for p in errors if p.table in ("nodes.csv", "lines.csv")]


def tally(draft, by):
    counts = Counter()
    for row in draft.rows("fleet"):
        counts[row[by]] += row["count"]
    return counts


def test_evs_follow_the_load_and_the_study_then_plans():
    draft = read().draft.with_tables(day=[{"time": "00:00", "price": 0.1}])
    spread = spread_evs(draft, 8).draft
    assert tally(spread, "node") == {"NA": 6, "Mühle": 2}
    assert tally(spread, "profile") == {"EV at home (made up)": 6, "EV at work (made up)": 2}
    assert solve(require(spread)).hard_feasible


def test_evs_keep_the_studys_mix_and_leave_its_buses():
    shared = {"battery_kwh": 50, "efficiency": 1}
    kinds = {"taxi": "ev", "van": "ev", "coach": "bus"}
    draft = read().draft.with_tables(
        profiles=[{"profile": name, "kind": kind, **shared} for name, kind in kinds.items()],
        fleet=[{"profile": name, "node": "old", "count": n} for n, name in enumerate(kinds, 1)],
    )
    assert tally(spread_evs(draft, 30).draft, "profile") == {"taxi": 10, "van": 20, "coach": 3}
    assert tally(spread_evs(draft, 30, replace=False).draft, "profile")["taxi"] == 11


@given(st.lists(st.integers(0, 500), min_size=1, max_size=12), st.integers(0, 60))
def test_every_ev_is_placed_and_no_site_is_a_whole_ev_off_its_share(loads_kw, count):
    nodes = [{"node": f"n{i}", "role": "site", "base_kw": kw} for i, kw in enumerate(loads_kw)]
    placed = tally(spread_evs(Draft(tables={"nodes": nodes}), count).draft, "node")
    weights = loads_kw if any(loads_kw) else [1] * len(loads_kw)
    assert placed.total() == count
    assert all(abs(placed[f"n{i}"] - count * w / sum(weights)) <= 1 for i, w in enumerate(weights))


def test_made_up_evs_have_limits_and_may_take_turns():
    draft = read().draft.with_tables(day=[{"time": "00:00", "price": 0.1}])
    spread = spread_evs(draft, 40, charge_every_days=3)
    study = require(spread.draft)
    assert {(p.max_ac_kw, p.max_dc_kw, p.charge_every_days) for p in study.profiles} == {
        (11, 100, 3)
    }
    assert "once in 3 days" in " ".join(spread.assumptions)
    assert require(spread_evs(spread.draft, 9).draft).profiles == study.profiles


def test_evs_with_trips_take_no_turns():
    car = {"kind": "ev", "battery_kwh": 50, "efficiency": 1}
    draft = read().draft.with_tables(
        profiles=[{"profile": name, **car} for name in ("taxi", "own")],
        trips=[{"profile": "taxi", "start": "08:00", "end": "09:00", "km": 9, "kwh_per_km": 0.2}],
    )
    profiles = spread_evs(draft, 4, charge_every_days=2).draft.rows("profiles")
    assert [row.get("charge_every_days") for row in profiles] == [None, 2]


def test_evs_need_a_site():
    with pytest.raises(StudyError, match="no site"):
        spread_evs(Draft(), 5)

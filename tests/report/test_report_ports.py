"""The port chart and sheet, cable moves in words, and cars that take turns."""

import re

import pytest
from typer.testing import CliRunner

from planner_core.cli import app
from planner_core.cli.summary import summary_text
from planner_core.plan.port_days import PortDays
from planner_core.report import costs, inputs, power_charts
from planner_core.report.cable_moves import moves_sentence
from planner_core.report.document import report_html
from planner_core.report.equipment import rating
from planner_core.report.headlines import build_sentence
from planner_core.report.ports.chart import port_chart
from planner_core.report.ports.sheet import sheet_html
from planner_core.report.ports.tables import timetable
from planner_core.report.ports.wording import SiteWords
from planner_core.solver.engine import solve
from planner_core.study.schema import Charger
from tests.tiny import bus, bus_charger, car, charger, depot, site, tiny

BY_STAY = {"plugging": "by_stay", "repeating_day": True}


def days_of(plan):
    return PortDays(plan, plan.scenarios["nominal"])


def words_at(plan, node):
    return SiteWords(days_of(plan), plan.timeline.node_index[node])


def sheet_command(*args):
    return CliRunner().invoke(app, ["report", *map(str, args)])


@pytest.fixture(scope="module")
def cabinet():
    """Three buses need all that one cabinet gives in their eight hours."""
    buses = bus(count=3, stays=[("22:07", "06:07")], trips=[("06:07", "22:07", 400)])
    catalog = [bus_charger("box", power_kw=150, ports=3, total_kw=150)]
    return solve(tiny(buses, chargers=catalog, **BY_STAY))


@pytest.fixture(scope="module")
def shared_cable():
    """Two cars need one each of their two hours."""
    return solve(tiny(car(count=2, energy_kwh=7, stays=[("23:00", "01:00")]), repeating_day=True))


def test_a_cabinet_has_a_lane_for_each_dispenser(cabinet):
    words = words_at(cabinet, "D")
    rows = timetable(words).rows
    assert [row[2] for row in rows] == [f"Cabinet 1, dispenser {i}" for i in (1, 2, 3)]
    assert {(row[0], row[3], *row[-2:]) for row in rows} == {
        ("22:07", "06:07", "0% to 100%", "400")
    }
    assert re.findall("<b>(.*?)</b> ([^<]*)", port_chart(words)) == [
        (row[1], "22:07–06:07") for row in rows
    ]


def test_a_cabinet_is_described_by_what_it_shares(cabinet):
    assert "1 × box (150 kW shared by 3 dispensers)" in build_sentence(cabinet)
    assert costs.bill_of_materials(cabinet).rows[0][1] == "Buses, 150 kW shared by 3 dispensers"
    large = Charger(**bus_charger(power_kw=150, ports=8, total_kw=600))
    assert rating(large) == "600 kW shared by 8 dispensers of up to 150 kW"
    assert rating(Charger(**charger(ports=2))) == "2 × 7 kW AC"


def test_moves_by_period_are_counted_and_the_terminal_names_the_switch(shared_cable, cabinet):
    sentence = moves_sentence(shared_cable)
    assert "1 cable move a day, 1 at night" in sentence
    assert sentence in report_html(shared_cable)
    assert sentence in summary_text(shared_cable)
    assert "--set plugging=by_stay" in summary_text(shared_cable)
    assert "No cable is moved" in summary_text(cabinet)
    assert "--set" not in summary_text(cabinet)


def test_a_move_at_a_swap_time_is_on_the_sheet():
    nodes = [site(swap_times="02:00")]
    plan = solve(tiny(car(count=2, energy_kwh=28), nodes=nodes, **BY_STAY))
    assert "but for 1 cable move a day at 02:00 (A)" in moves_sentence(plan)
    first, second = timetable(words_at(plan, "A")).rows
    assert (first[0], *first[3:6]) == ("22:00", "02:00", "22:00–02:00 at 7 kW", "")
    assert (second[0], second[5]) == ("02:00", f"Take it from {first[1]}")


def test_a_change_of_lane_is_explained():
    stays = ("00:00", "10:00"), ("08:00", "18:00"), ("16:00", "02:00")
    plan = solve(tiny(*(car(f"c{i}", stays=[stay]) for i, stay in enumerate(stays)), **BY_STAY))
    assert "No cable moves then" in words_at(plan, "A").lane_note()
    assert "No cable moves then" in sheet_html(days_of(plan))


def test_the_sheet_warns_of_a_vehicle_that_falls_short():
    plan = solve(tiny(car(stays=[("22:00", "24:00")]), method="robust", **BY_STAY,
                      scenarios=[{"scenario": "nominal"}]))  # fmt: skip
    assert "Falling short on this day: car-1 by 10 kWh." in sheet_html(days_of(plan))


def test_the_sheet_escapes_names_and_has_a_section_for_each_site(plan, no_vehicles):
    html = sheet_html(days_of(plan))
    assert "<b>x</b>" not in html and "<script" not in html
    assert re.findall("<h1>(.*?)</h1>", html) == ["*x*", "&lt;b&gt;x&lt;/b&gt;", "=1+1"]
    assert "Nobody uses the port here." in sheet_html(days_of(no_vehicles))


def test_a_bus_at_two_nodes_in_one_period_loads_each():
    stays = ("06:00", "06:20"), ("06:30", "07:00", "A")
    shuttle = bus(stays=stays, trips=[("07:00", "20:00", 50)])
    catalog = [bus_charger(power_kw=60)]
    plan = solve(tiny(shuttle, nodes=[site(), depot()], chargers=catalog, **BY_STAY))
    drawn = [power_charts.fleet_kw(plan, plan.scenarios["nominal"], n)["bus"][6] for n in "DA"]
    assert drawn == pytest.approx([20, 30])


def test_cars_that_take_turns_are_counted_both_ways():
    study = tiny(car(count=36, energy_kwh=8, charge_every_days=3))
    assert "12 of 36 plug in" in inputs.turns_sentence(study)
    assert inputs.turns_sentence(tiny(car(count=36))) == ""


def test_the_command_writes_the_sheet_of_a_scenario(tmp_path):
    out = tmp_path / "ports.html"
    options = "--ports", "--scenario", "pessimistic", "--set", "method=robust"
    result = sheet_command("reference-50", "--out", out, *options)
    assert (result.exit_code, "--set plugging=by_stay" in result.output) == (0, True)
    assert "pessimistic scenario" in out.read_text(encoding="utf-8")


@pytest.mark.parametrize(
    ("name", "options", "words"),
    [
        ("ports.xlsx", ["--ports"], "Name a .html file"),
        ("ports.html", ["--scenario", "nominal"], "Add --ports"),
        ("ports.html", ["--ports", "--scenario", "storm"], "Name one of: nominal"),
    ],
)
def test_the_command_refuses_a_sheet_that_it_cannot_write(
    odd_names, tmp_path, name, options, words
):
    result = sheet_command(odd_names, "--out", tmp_path / name, *options)
    assert (result.exit_code, words in result.output) == (2, True)
    assert not list(tmp_path.iterdir())


def test_a_stay_across_the_chart_s_start_has_one_row_with_all_its_charging():
    stays = ("00:00", "10:00"), ("08:00", "18:00"), ("16:00", "02:00")
    cars = (
        car(f"c{i}", stays=[stay], energy_kwh=70, battery_kwh=70) for i, stay in enumerate(stays)
    )
    words = words_at(solve(tiny(*cars, **BY_STAY)), "A")
    assert words.site.crossings
    assert sorted((row[0], *row[3:]) for row in timetable(words).rows) == [
        (start, end, f"{start}–{end} at 7 kW", "0% to 100%", "70") for start, end in stays
    ]
    assert re.findall(r"connected \S+, (\d+) kWh", port_chart(words)) == ["70"] * 4


def test_a_row_names_the_trip_that_the_vehicle_leaves_for(cabinet):
    stays = ("22:00", "06:00"), ("12:00", "15:00")
    duty = bus(stays=stays, trips=[("06:00", "12:00", 390), ("15:20", "22:00", 100)])
    for trip, name in zip(duty["trips"], ("block 7", "block 9"), strict=True):
        trip["segment"] = name
    words = words_at(solve(tiny(duty, **BY_STAY)), "D")
    table = timetable(words)
    assert {row[0]: row[table.columns.index("Leaves for")] for row in table.rows} == {
        "22:00": "block 7",
        "12:00": "block 9 (at 15:20)",
    }
    assert "Leaves for" not in timetable(words_at(cabinet, "D")).columns
    # Three hours have room for the end alone.
    assert "<b>bus-1</b> –15:00<" in port_chart(words)
    assert "bus-1, connected 12:00–15:00" in port_chart(words)


def test_an_ac_post_that_shares_its_power_is_no_cabinet():
    catalog = [charger("twin", ports=2, total_kw=7)]
    words = words_at(solve(tiny(car(count=2), chargers=catalog, **BY_STAY)), "A")
    assert [row[2] for row in timetable(words).rows] == [
        f"Charger 1, port {i} (twin)" for i in (1, 2)
    ]

"""A year's bills, files and sentences, on the studies of by_hand.py."""

import csv
import json
from pathlib import Path

import pytest
from by_hand import HEAT, SUMMER, WINTER, YEARLY, on, roof, seasons
from tiny import both_steps, car, charger, near, site, tiny
from typer.testing import CliRunner

from planner_core.cli import app
from planner_core.cli.summary import summary_text
from planner_core.plan.bills import bills
from planner_core.plan.export import write_result
from planner_core.report import tables
from planner_core.report.bills import BillView
from planner_core.report.cable_moves import moves_sentence
from planner_core.report.document import report_html
from planner_core.report.headlines import headlines, sentences
from planner_core.report.loading import BY_BASE_LOAD, loading_overlay, year_overlay
from planner_core.report.workbook import workbook_bytes
from planner_core.solver.engine import solve
from planner_core.study.files import check_path, load_study, save_study

ADDITIONS = Path(__file__).parents[1] / "studies/additions"


@pytest.fixture(scope="module")
def year():
    return solve(seasons(hosting_kw=16))


def read(path):
    with path.open(encoding="utf-8", newline="") as file:
        return list(csv.DictReader(file))


@both_steps
def test_a_summer_and_a_winter_month_by_hand(step):
    view = BillView(solve(seasons(step)), "nominal", "A")
    july = view.month_table(7)
    assert [list(row) for row in (*july.rows, july.total)] == [
        ["Energy", "", "$0.10/kWh", "6,634.00 kWh", "$663.40", "5,890.00 kWh", "$589.00"],
        ["Energy", "", "$0.30/kWh", "1,550.00 kWh", "$465.00", "1,550.00 kWh", "$465.00"],
        ["Demand, at any time", july.rows[2][1], "$10.00/kW", *["20.00 kW", "$200.00"] * 2],
        ["Demand, peak, 16:00–21:00", f"{HEAT}, 16:00", "$5.00/kW", *["20.00 kW", "$100.00"] * 2],
        ["Bill", "", "", "", "$1,428.40", "", "$1,354.00"],
    ]
    assert july.rows[2][1].startswith(HEAT)
    assert view.days_table(7).rows == [
        [SUMMER, "31.000", "264.00", "$36.40", "$1,128.40"],
        [HEAT, "0.000", "324.00", "$46.40", "$0.00"],
    ]
    assert view.months_table().rows[0] == [
        "January",
        "8,184",
        "$818",
        "$130",
        "$948",
        "$844",
        "$104",
    ]


@pytest.mark.parametrize("name", ["year-1", "two-seasons", "design-day", "pv-for-the-car-park"])
def test_the_months_add_up_to_the_plan_s_costs(name, tmp_path):
    plan = solve(load_study(ADDITIONS / name, {"gap": 0.05}))
    write_result(plan, tmp_path)
    rows = read(tmp_path / "bills.csv")
    for scenario, day in plan.scenarios.items():
        planned, before = bills(plan, scenario)
        assert (planned.total - before.total).sum() == near(day.costs.energy + day.costs.demand)
        own = [row for row in rows if row["scenario"] == scenario]
        assert sum(float(row["cost"]) for row in own) == near(planned.total.sum())
        assert sum(float(row["cost_before"]) for row in own) == near(before.total.sum())


def test_a_day_that_names_no_month_is_spread_over_all():
    days = [{"day": "any", "count": 73}, {"day": "spring", "count": 59, "months": "2 3"}]
    planned, _ = bills(solve(tiny(car(), days=days, **YEARLY)), "nominal")
    assert planned.energy_kwh.sum(axis=0)[:2] == near([24 * 6.2, 24 * (5.6 + 28)])


def test_exports_come_off_the_bill():
    table = BillView(solve(roof(step=15)), "nominal").month_table(4)
    assert table.rows[-1][:5] == [
        "Exports, at the mean price",
        "",
        "−$0.10/kWh",
        "1,200.00 kWh",
        "−$120.00",
    ]
    assert table.total[4:] == ["$1,224.00", "", "$1,440.00"]


def test_the_files_hold_every_day(year, tmp_path):
    write_result(year, tmp_path)
    schedule, sites = read(tmp_path / "schedule.csv"), read(tmp_path / "sites.csv")
    assert list(sites[0])[-5:] == ["load_kw", "export_kw", "storage_kw", "stored_kwh", "day"]
    assert list(schedule[0])[-1] == "day"
    for day, grid_kwh in {WINTER: 264, SUMMER: 264, HEAT: 324}.items():
        assert sum(float(row["charge_kw"]) for row in schedule if row["day"] == day) == near(24)
        assert sum(float(row["grid_kw"]) for row in sites if row["day"] == day) == near(grid_kwh)
    assert [row["day"] for row in read(tmp_path / "sessions.csv")][-1] == HEAT
    heat = json.loads((tmp_path / "summary.json").read_text())["scenarios"]["nominal"]["days"][HEAT]
    assert (heat["count"], heat["grid_kwh"], heat["peak_kw"]) == (0, near(324), near(20))

    write_result(solve(tiny(car())), tmp_path)
    assert not (tmp_path / "bills.csv").exists()
    assert {row["day"] for row in read(tmp_path / "sites.csv")} == {""}


def test_peaks_and_overloads_are_found_on_any_day(year):
    told = " ".join(sentences(year))
    assert f"Grid import peaks at 20 kW at 12:00 on “{HEAT}”, no higher than" in told
    assert f"exceeds the hosting limit at node A (by 4 kW on “{HEAT}”)" in told
    assert headlines(year)[3].note == f"at 12:00, {HEAT}"
    assert year_overlay(year, "nominal").nodes["A"][:2] == (
        BY_BASE_LOAD.color,
        f"Peak load on “{HEAT}”: 20 kW (125%)",
    )
    winter = year.days[WINTER]["nominal"]
    assert loading_overlay(year, winter).nodes["A"].note == "Peak load: 13 kW (81.2%)"
    assert tables.node_table(year, winter).rows[0][:3] == ["A", "81.2%", f"125% ({HEAT})"]
    assert tables.days_table(year, "nominal").total[:4] == ["Year", "365", "20", "96,360"]


def test_a_violation_on_a_rare_day_is_named():
    study = seasons(heat_wave_demand=2.4)
    plan = solve(study.model_copy(update={"chargers": study.chargers[:1]}))
    assert f"car-1 lacks 1.6 kWh a day on “{HEAT}”" in sentences(plan)[0]
    assert f"car-1 is 1.60 kWh short on “{HEAT}”." in summary_text(plan)
    assert tables.violation_table(plan).rows[0][2:5] == [HEAT, "nominal", "1.6"]


def test_cable_moves_are_counted_on_the_day_with_most():
    cars = car(count=2, energy_kwh=28)
    days = [{"day": "quiet", "count": 300, "ev_demand": 0}, {"day": "busy", "count": 65}]
    plan = solve(
        tiny(cars, nodes=[site(swap_times="02:00")], days=days, plugging="by_stay", **YEARLY)
    )
    assert "up to 1 cable move a day on “busy” at 02:00" in moves_sentence(plan)


def test_the_report_and_the_workbook(year, tmp_path):
    html = report_html(year)
    assert "Electricity bill by month" in html
    assert SUMMER not in html
    (tmp_path / "plan.xlsx").write_bytes(workbook_bytes(year))
    study, problems = check_path(tmp_path / "plan.xlsx")
    assert study == year.study
    assert not [problem for problem in problems if "not read" in problem.message]


def test_the_port_sheet_is_for_the_day_that_is_named(tmp_path):
    group = car()
    group["stays"] = on("work", group["stays"]) + on(
        "rest", car(stays=[("09:00", "17:00")])["stays"]
    )
    days = [{"day": "rest", "count": 104}, {"day": "work", "count": 261}]
    study = tiny(group, chargers=[charger()], days=days, plugging="by_stay", **YEARLY)
    save_study(study, tmp_path / "study")
    out = tmp_path / "ports.html"

    def report(*options):
        command = ["report", str(tmp_path / "study"), "--out", str(out), *options]
        return CliRunner().invoke(app, command)

    assert "The sheet is for “work”" in report("--ports").output
    assert "22:00–06:00" in out.read_text(encoding="utf-8")
    assert report("--ports", "--day", "rest").exit_code == 0
    assert "09:00–17:00" in out.read_text(encoding="utf-8")
    refused = report("--ports", "--day", "Sunday")
    assert (refused.exit_code, "It has rest and work." in refused.output) == (2, True)
    assert "Add --ports" in report("--day", "rest").output

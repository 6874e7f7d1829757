"""Edits, as a planner makes them, and the figures that follow."""

from pathlib import Path

from driving import (
    add_row,
    cell,
    fill,
    go_to,
    metric,
    planned,
    point_at_middle,
    press,
    remove_row,
    set_cell,
    status,
    unfold,
    visit,
)
from one_car import ONE_CAR
from playwright.sync_api import expect

SMALL = Path(__file__).parents[1] / "studies/small"
DAILY = "Running cost a day"
NAME, EFFICIENCY, DAILY_ENERGY = 0, 3, 8  # columns of the profiles
COST = 4  # of the chargers


def test_a_profile_a_cost_and_a_node_s_pv_move_the_plan(page, server):
    visit(page, server, "Fleet", study=server.add_study(ONE_CAR))
    expect(metric(page, DAILY)).to_have_text("$2.40")

    set_cell(page, "profiles", 0, EFFICIENCY, "1.5")
    problems = page.locator(".st-key-problems-profiles")
    expect(problems).to_contain_text("Row 2 (car), Efficiency: “1.5” is out of range.")
    expect(status(page)).to_contain_text("1 problem")
    set_cell(page, "profiles", 0, EFFICIENCY, "0.8")
    expect(metric(page, DAILY)).to_have_text("$3")
    expect(problems).to_be_hidden()
    set_cell(page, "profiles", 0, DAILY_ENERGY, "32")
    expect(metric(page, DAILY)).to_have_text("$4")

    go_to(page, "Chargers")
    set_cell(page, "chargers", 0, COST, "2000")
    expect(metric(page, "Investment")).to_have_text("$2,000")
    expect(page.get_by_test_id("stMetricDelta")).to_have_text("+$500")

    go_to(page, "Network and PV")
    expect(point_at_middle(page)).to_contain_text("Node A")
    page.mouse.down()
    page.mouse.up()
    # Half of 4 kW for eight hours leaves 24 of the 40 kWh to buy.
    fill(page, "PV (kW)", "4")
    expect(metric(page, DAILY)).to_have_text("$2.40")
    press(page, "Undo")
    expect(metric(page, DAILY)).to_have_text("$4")
    expect(page.get_by_role("textbox", name="PV (kW)")).to_have_value("0")
    press(page, "Redo")
    expect(metric(page, DAILY)).to_have_text("$2.40")

    go_to(page, "Fleet")
    expect(cell(page, "profiles", 0, DAILY_ENERGY)).to_have_text("32")
    page.reload()
    expect(cell(page, "profiles", 0, EFFICIENCY)).to_have_text("0.8")
    press(page, "Grow the fleet")
    page.get_by_role("spinbutton", name="Growth").fill("200")
    press(page, "Apply")
    expect(page.get_by_role("heading", name="The day of 3 EVs", exact=True)).to_be_visible()
    expect(metric(page, DAILY)).to_have_text("$10.40")


def test_rows_come_and_go_and_names_show_as_typed(page, server):
    study = server.add_study(ONE_CAR, "*y* :red[z] -> :tada: ![](http://localhost/a) $1$")

    def stored(table, column):
        return [row[column] for row in server.workspace.studies.load(study).draft.rows(table)]

    visit(page, server, "Fleet", study=study)
    for name in ("<b>x</b>", "=1+1", "*x*"):
        set_cell(page, "profiles", 0, NAME, name)
        expect(page.locator(".ytick")).to_have_text([name])
        assert stored("stays", "profile") == stored("fleet", "profile") == [name]

    add_row(page, "profiles", 1, "<b>x</b>")
    problems = page.locator(".st-key-problems-profiles")
    expect(problems).to_contain_text("Row 3 (<b>x</b>), Battery: The cell is empty.")
    remove_row(page, "profiles", 1)
    expect(problems).to_be_hidden()
    assert stored("profiles", "profile") == ["*x*"]

    # Eight hours at 7 kW cannot give 60 kWh.
    set_cell(page, "profiles", 0, DAILY_ENERGY, "60")
    expect(metric(page, "Not served")).to_have_text("4 kWh")
    go_to(page, "Overview")
    expect(page.locator(".st-key-verdict-fails")).to_contain_text("*x*-1 lacks 4 kWh")
    sentences = page.locator(".st-key-sentences")
    shown = sentences.get_by_role("heading").inner_text().replace("\u2060", "")
    assert shown == server.workspace.studies.load(study).name


def test_of_two_people_who_edit_at_once_the_second_is_told_and_loses_nothing(page, server):
    study = server.add_study(ONE_CAR)
    visit(page, server, "Settings", study=study)
    planned(page)
    unfold(page, "Penalties and the search")
    studies = server.workspace.studies
    theirs = studies.load(study)
    studies.save(study, theirs.draft.with_settings(v2g=True), theirs.version, "V2G: on", "Planning")

    fill(page, "Shortfall penalty", "12 500")
    warning = page.locator(".st-key-messages")
    expect(warning).to_contain_text("Planning has changed this study meanwhile")
    expect(warning).to_contain_text("Shortfall penalty: 12500")
    assert "penalty" not in studies.load(study).draft.settings

    press(page, "Apply my change")
    expect(page.get_by_role("textbox", name="Shortfall penalty")).to_have_value("12500")
    settings = studies.load(study).study.settings
    assert (settings.penalty, settings.v2g) == (12_500, True)

    # Leaving the box is enough to save what was typed.
    route_energy = page.get_by_role("textbox", name="Route energy")
    route_energy.fill("130%")
    route_energy.blur()
    expect(route_energy).to_have_value("1.3")
    assert studies.load(study).study.settings.trip_energy_scale == 1.3


def test_a_share_is_shown_as_a_percentage_and_its_change_is_listed(page, server):
    study = server.add_study(ONE_CAR.with_settings(gap=0.07))
    visit(page, server, "Settings", study=study)
    unfold(page, "Penalties and the search")
    gap = page.get_by_role("textbox", name="Optimality gap")
    expect(gap).to_have_value("7%")
    fill(page, "Optimality gap", "0.005")
    expect(gap).to_have_value("0.5%")
    fill(page, "Optimality gap", "2%")
    planned(page)
    assert server.workspace.studies.load(study).study.settings.gap == 0.02

    press(page, "Undo")
    expect(gap).to_have_value("0.5%")
    go_to(page, "Studies")
    changes = page.get_by_role("table", name="Changes to").locator("td:nth-child(2)")
    undone = ["Undid “Optimality gap: 2%”", "Optimality gap: 2% (undone)"]
    expect(changes).to_have_text([*undone, "Optimality gap: 0.5%", "Created"])


def test_faults_name_the_editor_s_tables_and_not_files(page, server):
    stray = ONE_CAR.with_tables(fleet=[{"profile": "day.csv", "node": "A", "count": 1}])
    visit(page, server, study=server.add_study(stray))
    expect(page.get_by_test_id("stAlert")).to_contain_text(
        "There is no profile “day.csv”. Correct it, or add it to the table “Profiles”."
    )

    visit(page, server, study=server.add_study(SMALL / "route-too-long"))
    expect(page.get_by_text("Route segments, row 3 (express")).to_be_visible()
    expect(page.get_by_role("link", name="Go to Fleet")).to_be_visible()

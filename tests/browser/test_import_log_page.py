"""A made-up charging log, from its upload to a plan."""

from driving import _click_row, cell, planned, settle, visit
from playwright.sync_api import expect
from test_import_page import apply, upload

from planner_core.study.edits import blank_draft

LOG = "Garage;User;Start;End;kWh\n" + "".join(
    f"North;someone;{day}.03.2025 18:00;{day + 1}.03.2025 07:00;{day},5\n" for day in (13, 14)
)
SITE_PX = 40
NODE = 1  # column of the sites, counted as if they had row numbers and tick boxes


def test_a_log_s_site_and_clock_are_chosen_and_its_car_is_planned(page, server):
    study = server.add_study(blank_draft("From a log"))
    visit(page, server, "Import", study=study)
    page.get_by_role("tab", name="Charging log").click()
    upload(page, "Charging log", {"log.csv": LOG.encode()})
    expect(page.get_by_test_id("stMain")).to_contain_text("2025-03-14")
    page.get_by_role("combobox", name="Its times are").fill("Europe/Oslo")
    page.get_by_role("option", name="Europe/Oslo").click()
    expect(page.get_by_text("From UTC to Europe/Oslo")).to_be_visible()

    expect(cell(page, "sites", 0, NODE)).to_contain_text("A new node")
    settle(page)
    _click_row(
        page, "sites", 0, SITE_PX, until=cell(page, "sites", 0, -2).and_(page.locator(":focus"))
    )
    for column in range(-1, NODE + 1):
        page.keyboard.press("ArrowRight")
        expect(cell(page, "sites", 0, column)).to_be_focused()
    page.keyboard.press("Enter")
    page.get_by_role("option", name="Car park").click()
    expect(cell(page, "sites", 0, NODE + 1)).to_have_text("chosen")

    apply(page)
    planned(page)
    stored = server.workspace.studies.load(study).study
    assert [(row.profile, row.node) for row in stored.fleet] == [("Log: North 19:00", "Car park")]
    assert "someone" not in repr(stored)

"""The load form asks for what a meter's file leaves open."""

from driving import select, visit
from playwright.sync_api import expect
from test_import_page import upload

from planner_core.study.edits import blank_draft
from tests.importers.test_load_faults import export, site_kw


def test_the_meter_and_the_unit_are_chosen_beside_a_chart(page, server):
    visit(page, server, "Import", study=server.add_study(blank_draft("Two meters")))
    main = page.get_by_test_id("stMain")
    page.get_by_role("tab", name="Load").click()
    meters = (lambda t: f"<b>North</b>,{site_kw(t) / 4}", lambda t: f"South,{t.hour}")
    upload(page, "Load file", {"meter.csv": export("Time,Meter,Usage", *meters, minutes=15)})
    expect(main).to_contain_text("It holds several meters")
    expect(main.locator(".legend")).to_contain_text("<b>North</b>")
    select(page, "Column with the load", "North")
    expect(main).to_contain_text("its peak is 50 kW; as kWh, it is 200 kW")
    page.keyboard.press("Escape")
    select(page, "Which unit", "kWh: a peak of 200 kW")
    expect(main).to_contain_text("200.0 kW")
    expect(main).not_to_contain_text("names no unit")

"""From a plan that moves cables to one that does not, and its sheet."""

from driving import ROW_PX, choose, fill, go_to, metric, planned, press, set_cell, settle, visit
from one_car import ONE_CAR
from playwright.sync_api import expect

# Each needs one of the two hours for which both are parked.
TWO_CARS = ONE_CAR.with_tables(
    profiles=[{**ONE_CAR.rows("profiles")[0], "energy_kwh": 7}],
    fleet=[{"profile": "car", "node": "A", "count": 2}],
    stays=[{"profile": "car", "arrive": "11:00", "depart": "13:00"}],
)


def test_one_click_lets_vehicles_keep_their_ports(page, server, tmp_path):
    visit(page, server, study=server.add_study(TWO_CARS))
    planned(page)
    expect(page.get_by_text("1 cable move a day, none at night")).to_be_visible()
    press(page, "Let vehicles keep their ports")
    expect(metric(page, "Investment")).to_have_text("$3,000")
    expect(page.get_by_text("No cable is moved")).to_be_visible()

    go_to(page, "Ports")
    chart = page.get_by_role("table", name="Ports at A")
    expect(chart.get_by_title("connected 11:00–13:00")).to_have_count(2)
    with page.expect_download() as started:
        press(page, "Sheet for this site")
    sheet = tmp_path / started.value.suggested_filename
    started.value.save_as(sheet)
    reader = page.context.new_page()
    reader.goto(sheet.as_uri())
    expect(reader.get_by_role("table", name="In order of time")).to_contain_text("car-2")
    reader.close()
    page.get_by_text("For all sites").locator("visible=true").click()
    with page.expect_download() as started:
        press(page, "Download the port sheet")
    assert "car-2" in started.value.path().read_text(encoding="utf-8")
    page.keyboard.press("Escape")

    press(page, "Undo")
    expect(chart.locator(".move")).to_have_count(1)


def test_plugging_and_swap_times_are_edited_in_place(page, server):
    study = server.add_study(TWO_CARS)
    visit(page, server, "Settings", study=study)
    choose(page, "By stay: keep the port")
    expect(metric(page, "Investment")).to_have_text("$3,000")

    go_to(page, "Network and PV")
    page.get_by_role("combobox", name="Node").click()
    page.get_by_role("option", name="A", exact=True).click()
    settle(page)
    fill(page, "Cable swaps", "12:00")
    expect(metric(page, "Investment")).to_have_text("$1,500")

    go_to(page, "Chargers")
    choose(page, "Cabinets, AC/DC and V2G")
    set_cell(page, "chargers", 0, 4, "6")
    assert server.workspace.studies.load(study).study.chargers[0].total_kw == 6


def test_the_switch_offers_a_repeating_day_for_overnight_stays(page, server):
    overnight = TWO_CARS.with_tables(
        stays=[{"profile": "car", "arrive": "23:00", "depart": "01:00"}]
    )
    visit(page, server, study=server.add_study(overnight))
    planned(page)
    expect(page.get_by_text("ports can still change hands at midnight")).to_be_visible()
    press(page, "Let vehicles keep their ports")
    expect(page.get_by_text("1 cable move a day at 00:00")).to_be_visible()
    press(page, "Let the day repeat")
    expect(metric(page, "Investment")).to_have_text("$3,000")


def test_a_long_timetable_and_a_catalog_of_nine_show_whole(page, server):
    kind = TWO_CARS.rows("chargers")[0]
    crowd = TWO_CARS.with_settings(plugging="by_stay").with_tables(
        fleet=[{"profile": "car", "node": "A", "count": 30}],
        chargers=[{**kind, "charger": f"AC {i}", "cost": 1500 + i} for i in range(9)],
    )
    visit(page, server, "Ports", study=server.add_study(crowd))
    planned(page)
    expect(page.locator(".plan-table tbody tr")).to_have_count(30)
    assert page.locator(".plan-table").evaluate("box => box.scrollHeight - box.clientHeight") == 0

    go_to(page, "Chargers")
    editor = page.get_by_test_id("stDataFrame").first
    assert editor.bounding_box()["height"] >= 11 * ROW_PX  # with its heading and the line to add

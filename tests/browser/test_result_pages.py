"""Explore, compare, sweep and present, on a study solved by hand whose names look like markup."""

from pathlib import Path

import openpyxl
import pytest
from driving import choose, go_to, metric, planned, point_at_middle, press, select, settle, visit
from playwright.sync_api import expect

from planner_core.study.files import load_study, read_draft

ODD_NAMES = Path(__file__).parents[1] / "report/odd-names"
TOWN = Path(__file__).parents[2] / "assets/examples/town"
# In a row, with the car's node in the middle of the map.
CHAIN = ["S", "@@=mill", "<b>x</b>", "*x*", "=1+1"]


def open_planned(page, server, name, source=ODD_NAMES):
    study = server.add_study(source)
    visit(page, server, name, study=study)
    planned(page)
    return study


def rows(page, title):
    table = page.get_by_role("table", name=title, exact=True)
    expect(table).to_be_visible()
    return table.evaluate("t => [...t.rows].slice(1).map(r => [...r.cells].map(c => c.innerText))")


def download(page, what, folder):
    press(page, f"Build the {what}")
    with page.expect_download() as started:
        press(page, f"Download the {what}")
    path = folder / started.value.suggested_filename
    started.value.save_as(path)
    return path


def in_a_row(place):
    draft = read_draft(ODD_NAMES)
    nodes = [
        {**row, "x": None, "y": None, **place(CHAIN.index(row["node"]))}
        for row in draft.rows("nodes")
    ]
    lines = [{"from": a, "to": b} for a, b in zip(CHAIN, CHAIN[1:], strict=False)]
    return draft.with_tables(nodes=nodes, lines=lines)


def on_earth(i):
    return {"lon": -83.7 + i / 100, "lat": 42.3 + i / 200}


@pytest.mark.parametrize("place", [on_earth, lambda i: {}], ids=["lon-lat", "no-coordinates"])
def test_a_click_on_the_map_opens_the_node_s_day(page, server, place):
    open_planned(page, server, "Map", in_a_row(place))
    expect(page.locator(".map-legend")).to_contain_text("<b>x</b>")
    tooltip = point_at_middle(page)
    expect(tooltip).to_contain_text("Node <b>x</b> (site) Peak load: 3 kW (100%) 1 × <b>x</b>, new")
    page.mouse.down()
    page.mouse.up()
    expect(page.get_by_text("Upgraded limit")).to_be_visible()
    expect(page.get_by_role("combobox", name="Node")).to_have_value("<b>x</b> (site)")


def test_a_named_tile_server_gives_the_base_map(page, start_server):
    server = start_server(CHARGEPLAN_TILE_URL="/tiles/{z}/{x}/{y}.png")
    with page.expect_request(f"{server.url}/tiles/**"):
        visit(page, server, "Map", study=server.add_study(in_a_row(on_earth)))
    expect(point_at_middle(page)).to_contain_text("Node <b>x</b>")


def test_exploring_a_plan_on_x_and_y(page, server):
    open_planned(page, server, "Map")
    page.get_by_role("slider").press("ArrowRight")
    expect(page.locator(".map-legend")).to_contain_text("Over on base load alone")
    expect(point_at_middle(page)).to_contain_text("Load at 00:00: 3 kW (100%)")
    choose(page, "Chargers")
    expect(page.locator(".map-legend")).to_contain_text("=1+1")

    go_to(page, "Vehicles")
    assert rows(page, "Depot assignment") == [["*x*", "<b>x</b>-1", "1", "1"]]
    expect(page.locator(".legendtext")).to_contain_text(["*x*-1", "<b>x</b>-1"])
    select(page, "Vehicle", "*x*-1")
    expect(page.get_by_text("Lowest and highest allowed")).to_be_visible()

    assert [row[:2] for row in rows(page, "Its sessions")] == [["22:00–06:00", "<b>x</b>"]]

    go_to(page, "Power")
    expect(page.get_by_text("Grid import peaks at 60 kW at 12:00")).to_be_visible()
    expect(page.get_by_text("Demand charge, $15/kW-month")).to_be_visible()
    assert rows(page, "The whole network, in one day") == [["nominal", "60", "904", "184"]]

    go_to(page, "Costs")
    expect(metric(page, "Annual cost")).to_have_text("$16,186")
    assert [row[0] for row in rows(page, "What goes where")] == ["=1+1", "<b>x</b>", "*x*"]
    assert rows(page, "Overloaded before any vehicle") == [["@@=mill", "20", "10", "–"]]


def test_comparing_two_runs(page, server):
    study = open_planned(page, server, "Compare")
    expect(page.get_by_text("Choose two runs")).to_be_visible()
    stored = server.workspace.studies.load(study)
    no_cars = stored.draft.with_tables(fleet=stored.draft.rows("fleet")[1:])
    server.workspace.studies.save(study, no_cars, stored.version, "Removed the car")
    visit(page, server, "Compare", study=study)
    planned(page)
    assert rows(page, "Inputs that differ") == [
        ["Fleet: *x*, <b>x</b>", "Whole row", "Vehicles 1", "absent"]
    ]
    assert rows(page, "Figures that moved")[0] == ["Investment", "$12,100", "$10,000 (−$2,100)"]
    assert rows(page, "By node") == [["<b>x</b>", "−1 × <b>x</b>"]]
    page.locator(".map-legend").scroll_into_view_if_needed()
    expect(point_at_middle(page)).to_contain_text("−1 × <b>x</b>")
    page.reload()
    assert rows(page, "By node") == [["<b>x</b>", "−1 × <b>x</b>"]]


def test_a_sweep_fills_as_its_runs_finish(page, server):
    open_planned(page, server, "Sweep")
    page.get_by_role("combobox", name="Vary").fill("Route energy")
    page.get_by_role("option", name="Route energy").click()
    settle(page)
    page.get_by_role("spinbutton", name="Points").fill("3")
    page.keyboard.press("Enter")
    settle(page)
    press(page, "Start sweep")
    expect(page.get_by_role("table", name="Runs")).to_contain_text("no plan can meet it")
    expect(page.get_by_text("runs finished")).to_have_count(0)
    # Half the route needs no charger at the terminus; half as much again outruns the battery.
    assert [(row[0], row[3]) for row in rows(page, "Runs")] == [
        ("0.5", "$2,100"),
        ("1", "$12,100"),
        ("1.5", "–"),
    ]
    expect(page.locator(".js-plotly-plot").first.locator(".scatterlayer .point")).to_have_count(2)
    page.get_by_text("Show the paper's figures").click()
    expect(page.get_by_text("a reconstruction, fitted to the paper's results")).to_be_visible()


def test_the_report_and_the_workbook(page, server, tmp_path):
    open_planned(page, server, "Report")
    workbook = download(page, "workbook", tmp_path)
    book = openpyxl.load_workbook(workbook)
    assert dict(book["Summary"].values)["Investment ($)"] == pytest.approx(12_100)
    assert {c.data_type for s in book for row in s for c in row if c.value == "=1+1"} == {"s"}
    assert load_study(workbook).content_hash() == load_study(ODD_NAMES).content_hash()

    report = download(page, "report", tmp_path)
    requests, errors = [], []
    reader = page.context.new_page()
    reader.on("request", lambda request: requests.append(request.url))
    reader.on("pageerror", lambda error: errors.append(error))
    # The report's own policy would block a request, and says so on the console.
    reader.on("console", lambda message: message.type == "error" and errors.append(message.text))
    reader.goto(report.as_uri())
    expect(reader.locator("h1")).to_contain_text("</title><b>x</b> *x*")
    expect(reader.locator(".headlines")).to_contain_text("$12,100")
    expect(reader.locator(".chart > svg")).to_have_count(reader.locator(".chart").count())
    expect(reader.locator(".legend").first).to_contain_text("<b>x</b>")
    expect(reader.get_by_role("heading", name="What does this plan withstand?")).to_be_visible()
    assert rows(reader, "A year's cost")[-1][::3] == ["In all, a year", "$16,186"]
    assert (requests, errors) == ([report.as_uri()], [])


def test_every_depot_has_its_request_for_service(page, server, tmp_path):
    visit(page, server, "Report", study="town")
    planned(page)
    text = download(page, "depot pages", tmp_path).read_text(encoding="utf-8")
    depots = [row for row in read_draft(TOWN).rows("nodes") if row["role"] == "depot"]
    assert text.count("Request for service") == len(depots) > 1


def test_a_study_with_no_vehicles(page, server):
    open_planned(page, server, "Vehicles", read_draft(ODD_NAMES).with_tables(fleet=[]))
    expect(page.get_by_text("This study has no vehicles yet.")).to_be_visible()
    go_to(page, "Map")
    expect(page.locator(".map-legend")).to_contain_text("Depot")
    go_to(page, "Power")
    expect(page.get_by_text("30 kW at 00:00, no higher than with no vehicles")).to_be_visible()
    go_to(page, "Costs")
    expect(metric(page, "Investment")).to_have_text("$0")


def test_a_plan_that_was_not_found_gives_its_cause_on_every_page(page, server):
    study = server.add_study(read_draft(ODD_NAMES).with_settings(trip_energy_scale=2))
    visit(page, server, "Costs", study=study)
    for name in ("Map", "Ports", "Vehicles", "Power", "Costs", "Report"):
        go_to(page, name)
        expect(page.get_by_role("alert").filter(has_text="<b>x</b>").first).to_contain_text("kWh")
        expect(page.locator(".js-plotly-plot, table")).to_have_count(0)

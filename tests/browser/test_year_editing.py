"""Kinds of day, curves and room for PV, as a planner edits them."""

from driving import (
    cell,
    choose,
    fill,
    follow,
    go_to,
    press,
    remove_row,
    select,
    set_cell,
    settle,
    visit,
)
from one_car import ONE_CAR
from playwright.sync_api import expect

PRICE = 2  # column of the day


def open_tab(page, label):
    page.get_by_role("tab", name=label, exact=True).click()
    settle(page)


def test_a_year_with_a_dear_weekend_a_flexible_connection_and_room_for_pv(page, server):
    study = server.add_study(ONE_CAR)

    def stored():
        return server.workspace.studies.load(study).study

    visit(page, server, "Settings", study=study)
    page.get_by_text("Plan after each edit").click()
    open_tab(page, "The year")
    press(page, "Weekdays and weekends")
    expect(page.get_by_test_id("stToast")).to_contain_text("costs are annual")
    assert stored().settings.repeating_day

    go_to(page, "Network and PV")
    expect(page.get_by_role("tab", name="Curves")).to_have_count(0)
    select(page, "Node", "A")
    fill(page, "Hosting limit", "10")
    open_tab(page, "Room to build")
    fill(page, "Room for PV", "5")
    expect(page.get_by_role("textbox", name="PV cost")).to_have_value("1920")

    open_tab(page, "The day")
    select(page, "Day", "weekend")
    press(page, "Let this day differ")
    expect(cell(page, "day", 0, -1)).to_have_text("3")
    set_cell(page, "day", 0, PRICE, "0.3")
    assert [(row.day, row.price) for row in stored().day] == [(None, 0.1), ("weekend", 0.3)]

    press(page, "Give a node its own tariff, load shape or flexible connection")
    page.get_by_role("textbox", name="Name of the curve").fill("flex")
    choose(page, "Flexible connection")
    press(page, "Add the curve")
    set_cell(page, "curves", 0, 1, "0.5")
    assert (stored().nodes[1].hosting_curve, stored().curves[0].value) == ("flex", 0.5)

    go_to(page, "Settings")
    open_tab(page, "The year")
    remove_row(page, "days", 1)
    expect(page.get_by_text("Also removed: 1 row of The day.")).to_be_visible()


def test_a_problem_s_link_leads_to_its_row_among_many_days(page, server):
    days = [{"day": f"d{n}", "count": 73} for n in range(5)]
    rows = [{"day": d["day"], "time": f"{h}:00", "price": 0.1} for d in days for h in range(24)]
    rows[90]["price"] = "dear"
    year = ONE_CAR.with_settings(repeating_day=True, cost_basis="annual")
    visit(page, server, study=server.add_study(year.with_tables(days=days, day=rows)))
    follow(page.get_by_role("link", name="Go to Network: The day"), "Network and PV")
    expect(cell(page, "day", 0, PRICE)).to_have_text("dear")
    set_cell(page, "day", 0, PRICE, "0.4")
    expect(cell(page, "day", 0, PRICE)).to_have_text("0.4")
    # Among the others, it is shown with its day, which starts at row 74.
    page.get_by_text("Only rows with problems").click()
    expect(cell(page, "day", 0, -1)).to_have_text("74")

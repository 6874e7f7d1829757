"""“I have one depot, 40 buses and 1 MW”, from the first screen to everybody served."""

from driving import follow, go_to, metric, planned, press, status, visit
from playwright.sync_api import expect


def test_forty_buses_on_one_megawatt_fail_and_are_mended(page, server):
    visit(page, server)
    follow(page.get_by_role("link", name="Plan your own site"), "Start a study")

    def answer(label, text):
        page.get_by_role("textbox", name=label).fill(text)

    expect(status(page)).to_have_count(0)
    answer("Vehicles", "40")
    answer("Distance a day", "900")
    answer("Hours parked", "8")
    answer("Connection", "1000")
    press(page, "Plan it")
    expect(page.get_by_role("alert")).to_contain_text("or at most 236 km")
    answer("Distance a day", "200")
    press(page, "Plan it")
    expect(page.get_by_role("alert")).to_contain_text("too small for a cold day")
    answer("Distance a day", "120")
    press(page, "Plan for a mild day anyway")

    # 40 × 120 km × 1.62 kWh/km is 7,776 kWh, and 8 h × 1,000 kW × 0.9 is 7,200.
    verdict = page.locator('[class*="st-key-verdict-"]')
    expect(verdict).to_contain_text("of 40 buses fall short")
    expect(verdict).to_contain_text("576 kWh a day, or 356 km")
    expect(verdict).to_contain_text("raise the connection at Depot by 80 kW")
    expect(verdict).to_contain_text("up front")
    planned(page)
    expect(status(page)).to_contain_text("plan fails")
    main = page.get_by_test_id("stMain")
    expect(main).not_to_contain_text("best possible")
    expect(main.get_by_role("img", name="check")).to_have_count(0)
    expect(main.get_by_role("heading", name="The day at Depot")).to_be_visible()
    expect(page.get_by_test_id("stDeckGlJsonChart")).to_have_count(0)

    press(page, "Apply the remedy")
    expect(verdict).to_contain_text("All 40 buses are served")
    expect(metric(page, "Peak import")).to_have_text("1,080 kW")
    expect(metric(page, "Not served")).to_have_text("0 kWh")

    go_to(page, "Costs")
    expect(verdict).to_contain_text("All 40 buses are served")
    press(page, "Undo")
    expect(verdict).to_contain_text("576 kWh a day")

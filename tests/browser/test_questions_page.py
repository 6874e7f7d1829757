"""The Questions page, on a car behind a 4 kW limit that a robust plan overloads."""

from driving import choose, planned, press, visit
from playwright.sync_api import expect

from planner_core.study.convert import to_draft
from tests.tiny import car, site, tiny

NAME = "*x* <b>x</b>"


def test_all_questions_are_answered_and_the_answers_survive_a_refresh(page, server):
    study = tiny(
        car(NAME),
        nodes=[site(hosting_kw=4, upgrade_cost_per_kw=100, upgrade_max_kw=1)],
        scenarios=[{"scenario": "usual"}, {"scenario": "busy", "demand": 2}],
        method="robust",
        repeating_day=True,
        cost_basis="annual",
        demand_charge_per_kw_month=15,
        penalty=10,
    )
    visit(page, server, "Questions", study=server.add_study(to_draft(study), "Questions"))
    planned(page)
    panel = page.get_by_role("tabpanel").locator("visible=true")
    expect(panel).to_contain_text("the plan costs $720 less a year in all")
    expect(panel).to_contain_text("3 kW with the plan and 7 kW on arrival")

    page.get_by_role("tab", name="What does this plan withstand?").click()
    expect(panel).to_contain_text("A failed charger, and late arrivals")
    press(page, "Test both plans")
    expect(panel).to_contain_text(f"deterministic plan holds up to +33%; {NAME}-1 fails first")
    expect(panel).to_contain_text("robust plan holds up to +66%")
    expect(panel).to_contain_text("costs $100 more up front")
    expect(panel).to_contain_text(f"one wall at A: 24 kWh is then missing for {NAME}-1")
    expect(panel).to_contain_text("Arrivals at A may be up to 3 h late")
    choose(page, "Deterministic")
    expect(panel).to_contain_text("Arrivals at A may be up to 2 h late")

    page.get_by_role("tab", name="Why this?").click()
    press(page, "Check by solving")
    expect(panel).to_contain_text("A is overloaded by 8 kWh (busy)")
    expect(panel).to_contain_text("raise the hosting limit at A by 1 kW")

    page.get_by_role("tab", name="What connection does this site need?").click()
    press(page, "Size it")
    expect(panel).to_contain_text("The smallest connection that serves everybody at A is 6 kW.")
    expect(panel).to_contain_text(
        f"Today's 4 kW is too small: 16 kWh is missing a day for {NAME}-1"
    )
    expect(panel).to_contain_text("Somebody falls short")

    page.reload()
    planned(page)
    page.get_by_role("tab", name="What does this plan withstand?").click()
    expect(panel).to_contain_text("withstands 33 percentage points more demand")

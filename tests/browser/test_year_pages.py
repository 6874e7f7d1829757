"""A year, and room for PV, on the result pages."""

from driving import choose, go_to, metric, planned, select, settle, visit
from playwright.sync_api import expect
from tiny import car, charger, curves, site, tiny

from planner_core.study.convert import to_draft

YEARLY = {"repeating_day": True, "cost_basis": "annual", "discount_rate": 0}


def test_the_day_follows_the_user_and_a_month_adds_up(page, server):
    """The car takes 3 kW all night, and twice that on the coldest day of January."""
    days = [
        {"day": "usual", "count": 365, "months": "1-12"},
        {"day": "*cold*", "count": 0, "months": "1", "ev_demand": 2},
    ]
    study = tiny(car(), days=days, demand_charge_per_kw_month=10, penalty=1000, **YEARLY)
    visit(page, server, "Power", study=server.add_study(to_draft(study)))
    planned(page)
    expect(page.get_by_text("Grid import peaks at 6 kW at 00:00 on “*cold*”.")).to_be_visible()
    select(page, "Day", "*cold* (design day)")
    go_to(page, "Ports")
    expect(page.get_by_text("1 vehicle on 1 port, 48 kWh in all.")).to_be_visible()

    go_to(page, "Costs")
    choose(page, "Jan")
    january = page.get_by_role("table", name="The bill for January")
    expect(january.get_by_role("row")).to_contain_text(["Item", "744.00 kWh", "*cold*", "$134.40"])


def test_a_node_on_the_map_gets_room_for_pv(page, server):
    """Each of a shop's first 10 kW of PV costs 100 a year, and saves 292."""
    sun = {"00:00": 0, "10:00": 1, "14:00": 0}
    study = tiny(
        car(),
        nodes=[site(base_kw=10), site("B")],
        chargers=[charger(life_years=10)],
        day=curves(pv=sun, base={"00:00": 1}, price={"00:00": 0.2}),
        pv_cost_per_kw=2500,
        **YEARLY,
    )
    visit(page, server, "Map", study=server.add_study(to_draft(study)))
    planned(page)
    select(page, "Node", "A (site)")
    page.get_by_text("Room for PV and storage").click()
    settle(page)
    room = page.locator(".st-key-room input").first
    room.fill("50")
    room.press("Enter")
    expect(page.get_by_text("New here: 10 kW of PV.")).to_be_visible()
    expect(page.locator(".map-legend")).to_contain_text("New PV")
    go_to(page, "Costs")
    expect(metric(page, "Fleet's annual cost")).to_have_text("$1,902")

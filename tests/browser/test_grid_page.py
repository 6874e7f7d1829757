from driving import choose, planned, press, settle, visit
from playwright.sync_api import expect

from planner_core.study.draft import Draft

NAME = "*Car* <b>park</b>"
# Ten cars take 200 kWh, all in the one cheap hour, through a cable that is rated for 69 kVA.
THIN_CABLE = Draft(
    {"name": "Thin cable", "repeating_day": True, "charger_power_factor": 1, "gap": 0},
    {
        "nodes": [
            {"node": "S", "role": "source", "voltage_kv": 0.4},
            {"node": NAME, "role": "site"},
        ],
        "lines": [{"from": "S", "to": NAME, "r_ohm": 0.02, "rating_a": 100}],
        "chargers": [{"charger": "wall", "kind": "ev", "power_kw": 20, "ports": 10, "cost": 100}],
        "profiles": [
            {"profile": "car", "kind": "ev", "battery_kwh": 60, "efficiency": 1, "energy_kwh": 20}
        ],
        "fleet": [{"profile": "car", "node": NAME, "count": 10}],
        "stays": [{"profile": "car", "arrive": "22:00", "depart": "06:00"}],
        "day": [{"time": "00:00", "price": 0.1}, {"time": "01:00", "price": 0.2}],
    },
)


def test_a_failing_plan_is_mended_with_one_click(page, server):
    study_id = server.add_study(THIN_CABLE)
    visit(page, server, "Grid", study=study_id)
    planned(page)
    expect(page.get_by_text(f"Line S – {NAME} is loaded to 296% at 00:00").first).to_be_visible()
    loading = page.get_by_role("row").filter(has_text="Highest line loading")
    expect(loading).to_contain_text("296%")

    press(page, "Tighten the limits and plan again")
    expect(page.get_by_text("The plan passes the grid check")).to_be_visible()
    settle(page)
    expect(loading.get_by_role("cell").last).to_have_text("97%")
    assert 65 < server.workspace.studies.load(study_id).study.lines[0].limit_kw < 69

    bare = THIN_CABLE.with_tables(lines=[{"from": "S", "to": NAME}])
    visit(page, server, "Grid", study=server.add_study(bare, "Bare"))
    expect(page.get_by_text("This study has no impedances")).to_be_visible()
    expect(page.get_by_role("link", name="Import a feeder")).to_be_visible()


def test_works_at_a_typed_cost_are_bought_and_checked(page, server):
    study_id = server.add_study(THIN_CABLE, "Works")
    visit(page, server, "Grid", study=study_id)
    planned(page)
    expect(page.get_by_text(f"Line S – {NAME}: a 400 A conductor")).to_be_visible()
    page.get_by_role("spinbutton", name="Cost").fill("5")
    press(page, "Plan again with both choices")
    expect(page.get_by_text(f"works built: 400 A conductor for line S – {NAME}")).to_be_visible()
    expect(page.get_by_text("The plan passes the grid check")).to_be_visible()
    assert server.workspace.studies.load(study_id).study.reinforcements[0].cost == 5


def test_hosting_capacity_is_shown_and_adopted(page, server):
    study_id = server.add_study(THIN_CABLE, "Hosting")
    visit(page, server, "Grid", study=study_id)
    planned(page)
    choose(page, "Hosting capacity")
    row = page.get_by_role("row").filter(has_text=f"Line S – {NAME}")
    expect(row).to_contain_text("68.7")
    press(page, "Adopt as the study's limits")
    expect(row.get_by_role("cell").last).to_have_text("68")
    planned(page)
    choose(page, "Check of the plan")
    expect(page.get_by_text("The plan passes the grid check")).to_be_visible()

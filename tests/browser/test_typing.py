"""Whatever is typed reaches the study, however slow the machine and however quick the typist."""

from driving import ROW_NUMBER_PX, ROW_PX, cell, settle, visit
from one_car import ONE_CAR
from playwright.sync_api import expect

ROWS = 30
HOSTING = 2  # a column of the nodes
KIND, POWER, COST = 1, 2, 4  # of the chargers
# Leaves the page a moment in every 40 ms, as a machine that is busy with a solve does.
HOG = """() => { window.hog = setInterval(() => {
    for (const end = performance.now() + 40; performance.now() < end; );
}) }"""


def test_values_typed_down_a_column_on_a_busy_machine_are_all_kept(page, server):
    nodes = [*ONE_CAR.rows("nodes"), *({"node": f"N{n}"} for n in range(ROWS - 3))]
    study = server.add_study(ONE_CAR.with_tables(nodes=nodes))

    def stored():
        return server.workspace.studies.load(study).draft

    def leave_at_once(label):
        page.mouse.click(links[label]["x"] + 50, links[label]["y"] + 10)
        expect(page.locator("h1")).to_have_text(label)

    visit(page, server, "Network", study=study)
    page.get_by_role("tab", name="Nodes").click()
    expect(cell(page, "nodes", 0, 0)).to_be_attached()
    settle(page)
    sidebar = page.locator(".st-key-navigation")
    links = {label: sidebar.get_by_text(label).bounding_box() for label in ("Settings", "Fleet")}
    table = page.locator(".st-key-table-nodes .dvn-scroller")
    table.hover(position={"x": ROW_NUMBER_PX, "y": 1.3 * ROW_PX})
    table.click(position={"x": ROW_NUMBER_PX, "y": 1.5 * ROW_PX})
    for place in range(-1, HOSTING):
        expect(cell(page, "nodes", 0, place)).to_be_focused()
        page.keyboard.press("ArrowRight")

    typed = [".5", *(str(101 + 7 * n) for n in range(ROWS - 1))]
    page.evaluate(HOG)
    page.mouse.move(5, 5)  # as typists push the mouse aside
    page.keyboard.type("\n".join(typed))  # and no Enter after the last
    leave_at_once("Settings")
    page.evaluate("clearInterval(window.hog)")
    assert [row.get("hosting_kw") for row in stored().rows("nodes")] == [*map(float, typed)]

    settle(page)
    page.get_by_role("textbox", name="Route energy").fill("1.25")
    with page.expect_event("dialog") as asked:
        page.evaluate("setTimeout(() => location.reload())")
    assert asked.value.type == "beforeunload"
    asked.value.dismiss()
    leave_at_once("Fleet")
    assert stored().settings["trip_energy_scale"] == 1.25


def test_numbers_and_choices_are_read_as_meant_and_presses_wait_for_keys(page, server):
    chargers = [ONE_CAR.rows("chargers")[0] | {"charger": f"AC{n}"} for n in range(7)]
    study = server.add_study(ONE_CAR.with_tables(chargers=chargers))
    page.context.grant_permissions(["clipboard-read", "clipboard-write"])
    visit(page, server, "Chargers", study=study)
    page.evaluate(r"navigator.clipboard.writeText('3,5\n1,200')")
    link = page.locator(".st-key-navigation").get_by_text("Settings").bounding_box()
    picker = page.get_by_test_id("stSidebar").get_by_role("combobox").bounding_box()
    table = page.locator(".st-key-table-chargers .dvn-scroller")
    table.hover(position={"x": ROW_NUMBER_PX, "y": 1.3 * ROW_PX})
    box = table.bounding_box()

    def click_first_row_then_go_to(column):
        page.mouse.click(box["x"] + ROW_NUMBER_PX, box["y"] + 1.5 * ROW_PX)
        for _ in range(-1, column):
            page.keyboard.press("ArrowRight")

    # Keys pile up behind this, as on a busy machine, and no time is spent on being busy.
    page.evaluate("chargeplanTyping.inTurn(() => new Promise((go) => (window.go = go)))")
    click_first_row_then_go_to(COST)
    page.keyboard.type("120,000\n3,5\n1e3\n1,5000\ndear\n115")
    page.mouse.click(picker["x"] + 40, picker["y"] + 8)
    page.keyboard.press("Escape")
    click_first_row_then_go_to(POWER)
    page.keyboard.type("11\n")
    page.keyboard.press("ControlOrMeta+v")
    click_first_row_then_go_to(KIND)
    page.keyboard.type("bu")
    page.evaluate("go()")
    expect(page.get_by_text("“1,200” could mean 1.2 or 1200.")).to_be_visible()
    page.mouse.click(link["x"] + 50, link["y"] + 10)
    expect(page.locator("h1")).to_have_text("Settings")

    rows = server.workspace.studies.load(study).draft.rows("chargers")
    costs = [120_000, 3.5, 1000, "1,5000 (1.5 or 15000?)", "dear", 115, 1500]
    assert [row["cost"] for row in rows] == costs
    assert [row["power_kw"] for row in rows] == [11, 3.5, "1,200 (1.2 or 1200?)", 7, 7, 7, 7]
    assert [row["kind"] for row in rows] == ["bus", *["ev"] * 6]

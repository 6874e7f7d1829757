"""Whatever is typed reaches the study, however slow the machine and however quick the typist."""

from driving import ROW_NUMBER_PX, ROW_PX, cell, settle, visit
from one_car import ONE_CAR
from playwright.sync_api import expect

ROWS = 30
HOSTING = 2  # a column of the nodes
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

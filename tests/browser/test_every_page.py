"""Every page opens by its own address, on a server that has never drawn it."""

from pathlib import Path

from driving import metric, press, settle, status, visit
from one_car import ONE_CAR
from playwright.sync_api import expect

PAGES = sorted(path.stem for path in (Path(__file__).parents[2] / "pages").glob("*.py"))
SCROLLS_SIDEWAYS = """() => [...document.querySelectorAll('[data-testid="stMain"], .dvn-scroller')]
    .some(box => box.scrollWidth > box.clientWidth + 1)"""


def test_deep_links_on_a_cold_server(page, start_server):
    server = start_server()
    study = server.add_study(ONE_CAR)
    run = server.workspace.runs.submit(study).id
    # The main script comes last, so that no page can lean on its having run.
    for name in [*PAGES, ""]:
        visit(page, server, name, study=study, run=run)
        if name == "Start":  # it is about a study that is not there yet
            expect(status(page)).to_have_count(0)
        else:
            expect(status(page)).to_contain_text("Up to date")
        settle(page)
        expect(page.locator("h1")).to_contain_text(name or "Overview")
        expect(page.locator(".st-key-navigation a")).to_have_count(len(PAGES))  # less Start
        assert not page.evaluate(SCROLLS_SIDEWAYS), name
    expect(metric(page, "Investment")).to_have_text("$1,500")


def test_with_no_worker_and_a_dead_link_the_pages_say_so(page, start_server):
    server = start_server(CHARGEPLAN_WORKER_SLOTS="0")
    visit(page, server, "Runs", study=server.add_study(ONE_CAR), run="gone")
    expect(page.locator(".st-key-queue")).to_contain_text("No worker is running")
    expect(page.locator(".st-key-queue")).to_contain_text("0 running, 1 waiting")
    expect(page.get_by_text("There is no such run.")).to_be_visible()
    press(page.locator(".st-key-runs"), "Cancel")
    expect(status(page)).to_contain_text("Cancelled")

    visit(page, server, "Fleet", study="gone")
    expect(page.get_by_text("There is no such study.")).to_be_visible()
    expect(page.get_by_role("link", name="Open or create a study")).to_be_visible()

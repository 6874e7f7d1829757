"""What a visitor does in the dashboard, and how to read what it shows."""

import re
from contextlib import suppress
from urllib.parse import urlencode

from playwright.sync_api import TimeoutError as PlaywrightTimeout
from playwright.sync_api import expect

# Generous, because a slow machine is no fault. Nothing waits this long unless it fails.
PATIENCE_MS = 120_000
RETRY_MS = 10_000
# Where things lie in a table.
ROW_PX, TICK_PX, ROW_NUMBER_PX = 33, 16, 55


def visit(page, server, name="", **params):
    """Open a page by its address, such as visit(page, server, "Map", study="town")."""
    page.goto(f"{server.url}/{name}?{urlencode(params)}")
    page.locator("h1").first.wait_for()
    settle(page)


def go_to(page, label):
    """Follow a link of the sidebar."""
    follow(page.locator(".st-key-navigation a").filter(has_text=re.compile(f"{label}$")), label)


def follow(link, title):
    """On a busy server Streamlit can drop a click that meets the toolbar's poll, so try again."""
    heading = link.page.locator("h1").filter(has_text=title)
    for _ in range(PATIENCE_MS // RETRY_MS):
        with suppress(PlaywrightTimeout):
            link.first.click(timeout=RETRY_MS)
            heading.wait_for(timeout=RETRY_MS)
        if heading.count():
            return settle(link.page)
    raise AssertionError(f"The link did not lead to {title}.")


def settle(page):
    """Wait until the page has been drawn in full, and has stayed so for a moment."""
    page.wait_for_function(
        """() => {
            const has = selector => document.querySelector(selector);
            // While it shows progress, the toolbar redraws itself for ever.
            const busy = !has('[data-test-script-state="notRunning"], .st-key-progress')
                || has('[data-stale="true"]:not(.st-key-status *), [data-testid="stSkeleton"]');
            window.calm = busy ? 0 : (window.calm || 0) + 1;
            if (window.calm < 4) return false;
            window.calm = 0;
            return true;
        }""",
        polling=60,
    )


def status(page):
    """The toolbar's word on the run: its progress, or how the plan stands."""
    return page.locator(".st-key-status")


def planned(page):
    """Wait until the plan on the page is that of the study as it stands."""
    settle(page)
    expect(status(page)).to_contain_text("Up to date")
    settle(page)


def metric(page, label):
    """The value of a headline figure, for expect()."""
    named = page.get_by_test_id("stMetricLabel").get_by_text(label, exact=True)
    return page.get_by_test_id("stMetric").filter(has=named).get_by_test_id("stMetricValue")


def press(page, label):
    """Click the button whose label, after any icon, is this."""
    name = re.compile(rf"^(\w+ icon )?{re.escape(label)}$")
    page.get_by_role("button", name=name).locator("visible=true").first.click()


def fill(page, label, text):
    field = page.get_by_role("textbox", name=label).first
    field.fill(text)
    field.press("Enter")
    settle(field.page)


def unfold(page, label):
    page.locator("summary").filter(has_text=label).click()


def choose(page, label):
    """Press one of a row of choices, such as "Robust"."""
    page.get_by_test_id("stButtonGroup").get_by_text(label, exact=True).click()
    settle(page)


def cell(page, table, row, column):
    """A cell as assistive technology reads it. Rows and columns count from 0, after "Row"."""
    return page.locator(f'.st-key-table-{table} [data-testid="glide-cell-{column + 2}-{row}"]')


def set_cell(page, table, row, column, text):
    """Type into a table, finding the way by keyboard: its cells are only paint on a canvas."""
    focused = cell(page, table, row, -1).and_(page.locator(":focus"))
    _click_row(page, table, row, ROW_NUMBER_PX, until=focused)
    for place in range(-1, column + 1):
        expect(cell(page, table, row, place)).to_be_focused()
        page.keyboard.press("ArrowRight" if place < column else "Enter")
    editor = page.locator("#portal").locator("input, textarea").first
    editor.fill(text)
    editor.press("Enter")
    expect(editor).to_be_hidden()
    settle(page)


def add_row(page, table, row, name):
    """Click the last line, which becomes this row, and fill in its first cell."""
    _click_row(page, table, row, ROW_NUMBER_PX, until=cell(page, table, row, 0))
    settle(page)
    page.keyboard.press("Escape")
    set_cell(page, table, row, 0, name)


def remove_row(page, table, row):
    delete = page.locator(f".st-key-table-{table}").get_by_role("button", name="Delete row")
    _click_row(page, table, row, TICK_PX, until=delete)
    delete.click()
    settle(page)


def _click_row(page, table, row, x_px, until):
    """A table misses a click that comes while it is being replaced, so try again."""
    expect(cell(page, table, 0, 0)).to_be_attached()
    scroller = page.locator(f".st-key-table-{table} .dvn-scroller")
    for _ in range(PATIENCE_MS // RETRY_MS):
        scroller.hover(position={"x": x_px, "y": (row + 1.3) * ROW_PX})
        scroller.click(position={"x": x_px, "y": (row + 1.5) * ROW_PX})
        with suppress(PlaywrightTimeout):
            until.wait_for(state="attached", timeout=RETRY_MS)
            return
    raise AssertionError(f"Row {row} of {table} does not answer.")


def select(page, label, option):
    box = page.get_by_role("combobox", name=label)
    box.scroll_into_view_if_needed()
    settle(page)  # a scroll that is reported after the click would close the list
    box.click()
    page.get_by_role("option", name=option).first.click()
    settle(page)


def point_at_middle(page):
    """Hover until the map has been drawn and answers with a tooltip."""
    drawing = page.get_by_test_id("stDeckGlJsonChart").locator("canvas").first
    tooltip = page.locator(".deck-tooltip")
    for attempt in range(120):
        box = drawing.bounding_box()
        page.mouse.move(box["x"] + box["width"] / 2 + attempt % 2, box["y"] + box["height"] / 2)
        page.wait_for_timeout(250)
        if tooltip.is_visible() and tooltip.inner_text().startswith("Node"):
            break
    return tooltip

"""Planning in the background: the paper's case, progress, refresh, cancel, stop and links."""

import io
import os
from pathlib import Path

import pytest
from driving import (
    choose,
    fill,
    follow,
    go_to,
    metric,
    planned,
    press,
    settle,
    status,
    unfold,
    visit,
)
from one_car import ONE_CAR
from PIL import Image
from playwright.sync_api import expect

from planner_core.report import theme

HOOKS = Path(__file__).parents[1] / "runs/hooks"
CHANGED = "The study has changed since this plan was made."


@pytest.fixture
def server(start_server, tmp_path):
    """Its solves wait, with their plan found, while `tmp_path` has a file `hold-<penalty>`."""
    hooks = os.pathsep.join(filter(None, [str(HOOKS), os.getenv("PYTHONPATH")]))
    return start_server(PYTHONPATH=hooks, TEST_HOOKS=str(tmp_path))


def expect_chargers_on_the_map(page):
    drawing = page.get_by_test_id("stDeckGlJsonChart")
    wanted = {tuple(theme.rgb(color)) for color in (theme.EV, theme.BUS, theme.PV)}
    for _ in range(60):
        picture = Image.open(io.BytesIO(drawing.screenshot())).convert("RGB")
        if wanted <= {color for _, color in picture.getcolors(picture.width * picture.height)}:
            return
        page.wait_for_timeout(500)
    raise AssertionError("The map shows no chargers.")


def test_from_the_first_screen_to_the_paper_s_robust_plan_with_v2g(page, server, tmp_path):
    visit(page, server)
    planned(page)
    town = server.workspace.runs.current("town")
    expect(metric(page, "Investment")).to_have_text(f"${town.headline.investment:,.0f}")

    press(page, "The paper's case")
    expect(metric(page, "Investment")).to_have_text("$540,500")
    choose(page, "Robust")
    expect(metric(page, "Investment")).to_have_text("$640,500")
    expect(metric(page, "Not served")).to_have_text("9 kWh")
    expect_chargers_on_the_map(page)

    hold = tmp_path / "hold-10000"
    hold.touch()
    page.get_by_text("Vehicle-to-grid (V2G)").click()
    expect(status(page)).to_contain_text("gap 25%")
    expect(page.get_by_text(CHANGED)).to_be_visible()
    running = server.workspace.runs.current("reference-50")
    page.reload()
    expect(status(page)).to_contain_text(f"s · best ${running.best_cost:,.0f} · gap 25%")
    hold.unlink()
    planned(page)
    done = server.workspace.runs.current("reference-50")
    assert (done.id, done.method, done.v2g) == (running.id, "robust", True)
    expect(metric(page, "Investment")).to_have_text("$640,500")
    expect(metric(page, "Not served")).to_have_text("9 kWh")
    expect(page.get_by_text(CHANGED)).to_be_hidden()


def test_runs_are_cancelled_stopped_labelled_and_linked(page, server, tmp_path):
    study = server.add_study(ONE_CAR)
    runs = server.workspace.runs
    visit(page, server, "Settings", study=study)
    planned(page)
    first = runs.current(study)

    for penalty in (1, 2):
        (tmp_path / f"hold-{penalty}").touch()
        unfold(page, "Penalties and the search")
        fill(page, "Shortfall penalty", str(penalty))
        expect(status(page)).to_contain_text(f"best ${48 * penalty} · gap 25%")
        page.reload()  # so the next edit comes from a session that did not start this run
        settle(page)
    assert [run.label for run in runs.all(study)] == ["Shortfall penalty: 2", ""]
    press(page, "Cancel")
    expect(page.get_by_text(f"{CHANGED} The run was cancelled.")).to_be_visible()
    expect(metric(page, "Investment")).to_have_text("$1,500")
    assert runs.current(study).state == "cancelled"

    press(page, "Plan")
    press(page, "Stop and keep the best plan")
    expect(status(page)).to_contain_text("Stopped early")
    expect(metric(page, "Investment")).to_have_text("$0")

    go_to(page, "Runs")
    expect(page.locator(".st-key-queue")).to_contain_text("0 running, 0 waiting · 1 worker")
    row = page.locator(f".st-key-run-{first.id}")
    expect(row).to_contain_text("$1,500 investment")
    fill(row, "Label", "*Base*")
    press(row, "Save")
    expect(row).to_contain_text("Saved")
    assert (runs.get(first.id).label, runs.get(first.id).saved) == ("*Base*", True)

    follow(row.get_by_role("link", name="Open"), "Overview")
    expect(page.get_by_text(CHANGED)).to_be_visible()
    go_to(page, "Costs")
    assert f"run={first.id}" in page.url
    press(page, "Show the latest plan")
    expect(status(page)).to_contain_text("Stopped early")
    expect(page.get_by_text(CHANGED)).to_be_hidden()


def test_a_task_shows_its_progress_and_is_cancelled_from_any_page(page, server, tmp_path):
    visit(page, server, "Report", study=server.add_study(ONE_CAR))
    planned(page)
    (hold := tmp_path / "hold-call").touch()
    press(page, "Build the workbook")
    expect(page.get_by_text("Building the workbook · Held")).to_be_visible()
    go_to(page, "Runs")
    press(page, "Cancel")
    expect(page.locator(".st-key-queue")).to_contain_text("0 running, 0 waiting")

    # This page waits for its task, so it does not settle.
    page.goto(page.url.replace("/Runs", "/Questions"))
    expect(page.get_by_text("charging on arrival · Held")).to_be_visible()
    press(page, "Cancel")
    expect(page.get_by_text("charging on arrival was cancelled.")).to_be_visible()
    hold.unlink()
    press(page, "Try again")
    expect(page.get_by_role("tabpanel").locator("visible=true")).to_contain_text("kW on arrival")

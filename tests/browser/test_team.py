"""Many visitors at once, and a server that is killed under one."""

import os
from pathlib import Path

import pytest
from driving import fill, go_to, metric, planned, press, select, visit
from playwright.sync_api import expect

from planner_core import solve
from planner_core.report.headlines import headlines
from planner_core.study.checks import require
from planner_core.study.edits import blank_draft

TESTS = Path(__file__).parents[1]
STUDY = TESTS / "studies/small/hosting-overload"


def route_energy(page):
    return page.get_by_role("textbox", name="Route energy")


def test_ten_visitors_who_edit_and_run_at_once_each_get_their_own_result(server, new_page):
    draft = blank_draft("One of ten").with_settings(gap=0)
    visitors = [(new_page(), server.add_study(draft), number / 20) for number in range(10, 20)]
    for page, study, value in visitors:
        visit(page, server, "Settings", study=study)
        route_energy(page).fill(str(value))
    for page, _, _ in visitors:
        route_energy(page).press("Enter")

    shown = set()
    for page, study, value in visitors:
        own = solve(require(draft.with_settings(trip_energy_scale=value)))
        cost = headlines(own)[1]
        expect(metric(page, cost.label)).to_have_text(cost.value)
        planned(page)
        assert server.workspace.runs.current(study).best_cost == pytest.approx(own.objective)
        shown.add(cost.value)
    assert len(shown) == 10


def test_what_a_named_colleague_undid_or_deleted_is_shown_and_restored(start_server, page):
    server = start_server(CHARGEPLAN_PASSWORD="team")
    studies, runs = server.workspace.studies, server.workspace.runs
    study = server.add_study(STUDY)
    stored = studies.load(study)
    theirs = studies.save(study, stored.draft.with_settings(penalty=7), 1, "Ann's change", "Ann")

    page.goto(f"{server.url}/Settings?study={study}")
    page.get_by_label("Your name").fill("Bo")
    page.get_by_label("Team password").fill("team")
    press(page, "Log in")
    planned(page)
    press(page, "Undo")
    planned(page)
    fill(page, "Route energy", "2")
    planned(page)

    go_to(page, "Runs")
    run = runs.current(study)
    press(page.locator(f".st-key-run-{run.id}"), "Delete")
    go_to(page, "Studies")
    go_to(page, "Runs")
    page.get_by_text("Deleted runs and sweeps (1)").click()
    expect(page.get_by_test_id("stExpander")).to_contain_text("by Bo")
    press(page, "Restore")
    expect(page.locator(f".st-key-run-{run.id}")).to_be_visible()

    go_to(page, "Studies")
    expect(page.get_by_role("row").filter(has_text="Undid “Ann's change”")).to_contain_text("Bo")
    select(page, "Bring back a version", "Ann's change (undone)")
    press(page, "Restore this version")
    expect(page.get_by_role("row").filter(has_text="Restored version 2")).to_contain_text("Bo")
    assert studies.load(study).draft == theirs.draft

    page.get_by_role("link", name="Not Bo?").click()
    expect(page.get_by_label("Your name")).to_have_value("Bo")


def test_a_server_killed_in_a_save_keeps_the_study_whole(start_server, page, tmp_path):
    hooks = os.pathsep.join(filter(None, [str(TESTS / "runs/hooks"), os.getenv("PYTHONPATH")]))
    server = start_server(PYTHONPATH=hooks, TEST_HOOKS=str(tmp_path))
    study = server.add_study(STUDY)
    before = server.workspace.studies.load(study)
    visit(page, server, "Settings", study=study)
    planned(page)

    (tmp_path / "kill-in-save").touch()
    route_energy(page).fill("2")
    route_energy(page).press("Enter")
    assert server.process.wait(120) < 0
    page.goto("about:blank")
    (tmp_path / "kill-in-save").unlink()
    server.start()

    assert server.workspace.studies.load(study) == before
    assert [change.change for change in server.workspace.studies.history(study)] == ["Created"]
    visit(page, server, "Settings", study=study)
    expect(metric(page, "Investment")).to_contain_text("1,500")
    assert [run.state for run in server.workspace.runs.all(study)] == ["done"]
    assert not (tmp_path / "outside-call").exists()

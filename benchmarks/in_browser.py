"""Times an edit, pages and downloads as a visitor sees them, in Chromium."""

import os
import shutil
import socket
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING

from benchmarks.measure import ROOT, Measured, sampling_mb
from planner_core.runs.environment import Environment
from planner_core.runs.workspace import Workspace
from planner_core.study.files import read_draft

if TYPE_CHECKING:
    from playwright.sync_api import Page

FIGURES = """() => [...document.querySelectorAll('[data-testid=stMetricValue]')]
    .map(figure => figure.innerText).join()"""
# Streamlit is idle for a moment between a task's end and the page that shows its answer.
DRAWN = """() => {
    const has = selector => document.querySelector(selector);
    const busy = !has('h1, [data-testid="stException"]')
        || !has('[data-test-script-state="notRunning"]')
        || has('[data-stale="true"], [data-testid="stSkeleton"], [role="progressbar"]');
    window.calm = busy ? 0 : (window.calm || 0) + 1;
    return window.calm >= 5 && !(window.calm = 0);
}"""
READING_S = 3  # a visitor looks before clicking, and the browser finishes drawing
PATIENCE_MS = 600_000


def switch_to_robust() -> Measured:
    """On a new server, so that no plan is remembered."""
    with _server() as (url, _), _browser() as page:
        page.goto(f"{url}/?study=town")
        page.get_by_text("Up to date").first.wait_for()
        page.get_by_test_id("stMetricValue").first.wait_for()  # or they would count as new ones
        time.sleep(READING_S)
        before = page.evaluate(FIGURES)
        button = page.get_by_test_id("stButtonGroup").get_by_text("Robust", exact=True)
        button.hover()
        start = time.perf_counter()
        page.mouse.down()
        page.mouse.up()
        page.wait_for_function(f"before => ({FIGURES})() !== before", arg=before, polling=20)
        return Measured(time.perf_counter() - start)


def tour(study: Path) -> Iterator[tuple[str, Measured]]:
    """Plans a study, opens each page and fetches each file. Memory is the largest process's."""
    with tempfile.TemporaryDirectory() as home:
        study_id = Workspace(Environment(Path(home))).studies.create(read_draft(study)).id
        with _server(home) as (url, pid), _browser() as page:
            for name, step in _steps(page, url, study_id):
                start = time.perf_counter()
                with sampling_mb(pid, max) as samples_mb:
                    step()
                    page.wait_for_function(DRAWN, polling=60)
                if (failure := page.get_by_test_id("stException")).count():
                    raise RuntimeError(f"{name}: {failure.first.inner_text()}")
                yield name, Measured(time.perf_counter() - start, max(samples_mb))


def _steps(page: "Page", url: str, study_id: str) -> Iterator[tuple[str, Callable[[], object]]]:
    def visit(name: str) -> None:
        page.goto(f"{url}/{name}?study={study_id}")

    def plan() -> None:
        visit("")
        page.get_by_text("Up to date").first.wait_for()

    def fetch(button: str, first: str = "") -> None:
        if first:
            page.get_by_role("button", name=first).locator("visible=true").first.click()
        with page.expect_download() as download:
            page.get_by_role("button", name=button).first.click()
        download.value.path()

    files: dict[str, dict[str, tuple[str, ...]]] = {
        "Ports": {"port sheet": ("Download the port sheet", "For all sites")},
        "Report": {
            what: (f"Download the {what}", f"Build the {what}")
            for what in ("workbook", "depot pages", "report")
        },
    }
    yield "First plan", plan
    for name in ["", *sorted(path.stem for path in ROOT.glob("pages/*.py"))]:
        yield f"{name or 'Overview'} page", partial(visit, name)
        for what, buttons in files.get(name, {}).items():
            yield f"The {what}", partial(fetch, *buttons)


@contextmanager
def _browser() -> Iterator["Page"]:
    from playwright.sync_api import sync_playwright

    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=shutil.which("chromium"))
        page = browser.new_page(viewport={"width": 1366, "height": 768})
        page.set_default_timeout(PATIENCE_MS)
        yield page


@contextmanager
def _server(home: str | None = None) -> Iterator[tuple[str, int]]:
    """Its address and its process id."""
    with socket.create_server(("127.0.0.1", 0)) as free:
        port = free.getsockname()[1]
    own = {name: value for name, value in os.environ.items() if not name.startswith("CHARGEPLAN_")}
    command = [sys.executable, "-m", "planner_core", "serve", "--port", str(port)]
    with ExitStack() as stack:
        env = own | {"CHARGEPLAN_HOME": home or stack.enter_context(tempfile.TemporaryDirectory())}
        server = stack.enter_context(
            subprocess.Popen(command, cwd=ROOT, env=env, stdout=subprocess.DEVNULL)
        )
        try:
            while server.poll() is None and not _listens(port):
                time.sleep(0.1)
            yield f"http://127.0.0.1:{port}", server.pid
        finally:
            server.terminate()


def _listens(port: int) -> bool:
    with socket.socket() as probe:
        return probe.connect_ex(("127.0.0.1", port)) == 0

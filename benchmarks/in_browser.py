"""Times an edit as a visitor sees it: from the click to the new figures, in Chromium."""

import os
import shutil
import socket
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from contextlib import contextmanager

from benchmarks.measure import ROOT, Measured

FIGURES = """() => [...document.querySelectorAll('[data-testid=stMetricValue]')]
    .map(figure => figure.innerText).join()"""
READING_S = 3  # a visitor looks before clicking, and the browser finishes drawing


def switch_to_robust() -> Measured:
    """On a new server, so that no plan is remembered."""
    from playwright.sync_api import sync_playwright

    with _server() as url, sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=shutil.which("chromium"))
        page = browser.new_page(viewport={"width": 1366, "height": 768})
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


@contextmanager
def _server() -> Iterator[str]:
    with socket.create_server(("127.0.0.1", 0)) as free:
        port = free.getsockname()[1]
    own = {name: value for name, value in os.environ.items() if not name.startswith("CHARGEPLAN_")}
    command = [sys.executable, "-m", "planner_core", "serve", "--port", str(port)]
    with (
        tempfile.TemporaryDirectory() as home,
        subprocess.Popen(
            command, cwd=ROOT, env=own | {"CHARGEPLAN_HOME": home}, stdout=subprocess.DEVNULL
        ) as server,
    ):
        try:
            while server.poll() is None and not _listens(port):
                time.sleep(0.1)
            yield f"http://127.0.0.1:{port}"
        finally:
            server.terminate()


def _listens(port: int) -> bool:
    with socket.socket() as probe:
        return probe.connect_ex(("127.0.0.1", port)) == 0

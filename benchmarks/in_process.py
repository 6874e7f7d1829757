"""What is timed with start-up aside: planning again after an edit, and redrawing a page."""

import logging
import os
import tempfile
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial
from pathlib import Path
from typing import Any
from unittest.mock import patch

from benchmarks.measure import ROOT, Measured, median_run
from planner_core.solver.engine import solve
from planner_core.study.files import read_draft
from planner_core.study.schema import Study


def edits(study: Study) -> dict[str, Study]:
    """The study after each of the edits that a planner makes most."""

    def changed(table: str, index: int, **cells: Any) -> Study:
        rows = list(getattr(study, table))
        rows[index] = rows[index].model_copy(update=cells)
        return study.model_copy(update={table: tuple(rows)})

    evs = {profile.profile for profile in study.profiles if profile.kind == "ev"}
    first, *others = (i for i, row in enumerate(study.fleet) if row.profile in evs)
    home = study.fleet[first].node
    elsewhere = next(study.fleet[i].node for i in others if study.fleet[i].node != home)
    site = next(i for i, node in enumerate(study.nodes) if node.node == home)
    depot = next(i for i, node in enumerate(study.nodes) if node.role == "depot")
    return {
        "an EV's site": changed("fleet", first, node=elsewhere),
        "a site's PV": changed("nodes", site, pv_kw=study.nodes[site].pv_kw + 13),
        "a depot's PV": changed("nodes", depot, pv_kw=study.nodes[depot].pv_kw + 13),
    }


def timed_solve(study: Study, after: Study | None = None) -> Measured:
    """Cold, or with the blocks of an earlier study at hand."""
    with tempfile.TemporaryDirectory() as folder:
        if after:
            solve(after, cache_dir=Path(folder))
        start = time.perf_counter()
        plan = solve(study, cache_dir=Path(folder))
        return Measured(time.perf_counter() - start, None, plan.status, plan.objective, plan.bound)


def page_redraws(studies: list[Path], limit_s: float, repeats: int) -> dict[str, list[Measured]]:
    """The server's time to run each page again, with each study's robust plan open."""
    from streamlit.testing.v1 import AppTest

    def redraw(app: AppTest) -> Measured:
        start = time.perf_counter()
        app.run()
        if app.exception:
            raise RuntimeError(app.exception[0].message)
        return Measured(time.perf_counter() - start)

    redraws: dict[str, list[Measured]] = {}
    with _planned(studies, limit_s) as addresses:
        for page in ["app.py", *sorted(f"pages/{p.name}" for p in ROOT.glob("pages/*.py"))]:
            for address in addresses:
                app = AppTest.from_file(str(ROOT / "app.py"), default_timeout=limit_s)
                app.switch_page(page).query_params.update(address)
                redraw(app)
                redraws.setdefault(page, []).append(median_run(partial(redraw, app), repeats))
    return redraws


@contextmanager
def _planned(studies: list[Path], limit_s: float) -> Iterator[list[dict[str, str]]]:
    """Gives each run's address, in a data folder of its own with a worker for its pages."""
    from planner_core.runs.queue.worker import Worker
    from planner_core.runs.workspace import Workspace

    own = {name: value for name, value in os.environ.items() if not name.startswith("CHARGEPLAN_")}
    logging.disable(logging.WARNING)  # Streamlit remarks on every call made outside a server
    with (
        tempfile.TemporaryDirectory() as home,
        patch.dict(os.environ, own | {"CHARGEPLAN_HOME": home}, clear=True),
    ):
        workspace, stop = Workspace(), threading.Event()
        worker = threading.Thread(target=Worker(workspace.environment, stop).run)
        worker.start()
        try:
            drafts = [
                read_draft(path).with_settings(method="robust", time_limit_s=limit_s)
                for path in studies
            ]
            runs = [workspace.runs.submit(workspace.studies.create(draft).id) for draft in drafts]
            while any(workspace.runs.get(run.id).pending for run in runs):
                time.sleep(0.2)
            if not all(workspace.runs.get(run.id).has_plan for run in runs):
                raise RuntimeError("A study found no plan to show; raise --time-limit.")
            yield [{"study": run.study_id, "run": run.id} for run in runs]
        finally:
            stop.set()
            worker.join()

"""Hosting capacity for all sites of mv_oberrhein, against one grid check of the same study."""

import time
import warnings
from collections.abc import Callable
from functools import partial
from typing import Any

from benchmarks.bench import Benchmark
from benchmarks.measure import ROOT, Measured
from planner_core.solver.engine import solve
from planner_core.study.checks import require
from planner_core.study.edits import blank_draft
from planner_core.study.files import read_draft
from planner_core.study.schema import Study

EVS = 150
MOST_CHECKS = 20


def oberrhein() -> Study:
    """From pandapower's package, by the hour, with the town example's load curve and a few cars."""
    import pandapower as pp
    import pandapower.networks as networks

    from planner_core.importers.feeder import import_feeder, spread_evs

    with warnings.catch_warnings(action="ignore"):
        text = pp.to_json(networks.mv_oberrhein())
    town = read_draft(ROOT / "assets/examples/town").rows("day")
    day = [
        {column: row[column] for column in ("time", "pv", "price", "base")}
        for row in town
        if row.get("day") == town[0].get("day")
    ]
    draft = blank_draft("mv_oberrhein").with_tables(fleet=[], day=day)
    draft = import_feeder(draft, "mv_oberrhein.json", text.encode()).draft
    return require(spread_evs(draft, EVS).draft)


def all_sites(bench: Benchmark) -> None:
    from planner_core.grid.check import check_grid
    from planner_core.grid.hosting import hosting_capacity

    study = oberrhein()
    plan = solve(study)
    check_grid(plan)  # start-up
    check = bench.take("mv_oberrhein: grid check", partial(_timed, check_grid, plan))
    sites = bench.take("mv_oberrhein: hosting capacity", partial(_timed, hosting_capacity, study))
    bench.at_most("Hosting capacity of all sites, against a grid check", sites, MOST_CHECKS, check)


def _timed(work: Callable[[Any], object], subject: object) -> Measured:
    start = time.perf_counter()
    work(subject)
    return Measured(time.perf_counter() - start)

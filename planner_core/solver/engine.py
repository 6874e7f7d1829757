"""`solve`: the one way from a study to a plan."""

import logging
import math
import time
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor, wait
from dataclasses import replace
from pathlib import Path

from planner_core.plan.replay import replay
from planner_core.plan.result import Plan, relative_gap
from planner_core.solver.progress import Progress
from planner_core.solver.runtime.block_cache import BlockCache
from planner_core.solver.runtime.clock import Watch
from planner_core.solver.search.own_bills import with_own_bills
from planner_core.solver.search.scenarios import PRECISION
from planner_core.solver.search.tasks import Workshop
from planner_core.solver.search.whole_study import Search
from planner_core.study.problems import Problem
from planner_core.study.schema import Study
from planner_core.study.year import Year

log = logging.getLogger(__name__)

POLL_S = 0.1
OVERDUE_S = 0.2
# A search that has no plan by now gets an improvised one.
IMPROVISE_AFTER_S = 4.0
IMPROVISE_AT_ONCE_VEHICLES = 1000
# Accounting for a plan and replaying it, per vehicle, period and scenario; measured, with margin.
WRAP_UP_S = 2e-6
ROUNDING = 1e-4


def solve(
    study: Study,
    *,
    progress: Callable[[Progress], None] | None = None,
    stop: Callable[[], bool] | None = None,
    cache_dir: Path | str | None = None,
) -> Plan:
    """Plan a study. The plan's `status` says how it ended; an infeasible study raises nothing.

    `progress` is called a few times a second. Once `stop` returns true, the best plan so far is
    returned as if the time limit had passed. Solved blocks are reused from `cache_dir`, or from
    this process's memory without one.
    """
    year = Year(study)
    cells = len(year.days) * len(year.lead.vehicles) * year.lead.periods * len(year.lead.scenarios)
    watch = Watch(study.settings.time_limit_s, cells * WRAP_UP_S)
    search = Search(
        year, Workshop(watch, BlockCache(None if cache_dir is None else Path(cache_dir)))
    )
    _supervise(search, progress, stop)
    plan = _concluded(search, search.best)
    if (faults := replay(plan)) and search.unsteadied is not None:
        log.warning("The steadied schedules were set aside: %s", faults[0])
        faults = replay(plan := _concluded(search, search.unsteadied))
    if faults:
        raise RuntimeError(f"The plan failed its independent check and was withheld: {faults[0]}")
    plan = with_own_bills(plan, year, search.whole)
    if progress is not None:
        progress(Progress("Done", watch.elapsed_s, plan.objective, plan.bound, plan.gap))
    return replace(plan, solve_s=watch.elapsed_s)


def _supervise(
    search: Search, progress: Callable[[Progress], None] | None, stop: Callable[[], bool] | None
) -> None:
    """Keeps this thread free for the caller's callbacks while another searches."""
    watch = search.watch
    improvise_at_s = min(IMPROVISE_AFTER_S, watch.end.left_s / 4)
    if len(search.whole.units) > IMPROVISE_AT_ONCE_VEHICLES:
        search.improvise()
    pool = ThreadPoolExecutor(1)
    running = pool.submit(search.run)
    try:
        # Building a large model cannot be interrupted, so an overdue search is left behind.
        while not running.done() and time.monotonic() < watch.end.at_s + OVERDUE_S:
            if progress is not None:
                progress(_progress(search))
            if stop is not None and stop():
                watch.stop()
            if search.best is None and (watch.elapsed_s >= improvise_at_s or watch.search.passed):
                search.improvise()
            until_s = improvise_at_s - watch.elapsed_s
            wait([running], until_s if 0 < until_s < POLL_S else POLL_S)
    finally:
        if not running.done():
            watch.stop(grace_s=0)
        pool.shutdown(wait=False)
    if running.done():
        running.result()
        if search.best is None:
            search.improvise()


def _progress(search: Search) -> Progress:
    cost, bound = (v if math.isfinite(v) else None for v in (search.cost, search.bound))
    gap = None if cost is None or bound is None else relative_gap(cost, bound)
    if gap is not None and gap >= 1:
        bound = gap = None  # true, but says nothing yet
    return Progress(search.stage, search.watch.elapsed_s, cost, bound, gap)


def _concluded(search: Search, best: Plan | None) -> Plan:
    study = search.year.study
    if search.causes:
        return Plan(study, "infeasible", causes=tuple(search.causes))
    bound = search.bound
    if best is None or best.objective is None:
        cause = Problem("", "Time ran out before any plan was found.", "Allow more time.")
        return Plan(study, "no_plan", causes=(cause,))
    # A bound further above the cost than rounding explains proves nothing.
    sound = relative_gap(bound, best.objective) <= ROUNDING
    bound = min(bound if sound else search.plain_bound, best.objective)
    proven = relative_gap(best.objective, bound) <= study.settings.gap + PRECISION
    return replace(best, status="optimal" if proven else "time_limit", bound=bound)

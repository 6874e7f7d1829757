"""The benchmark: each side as a whole process, in turn, at a 1% gap. Prints Markdown tables.

python -m benchmarks.run [ROW]... [--peer-limit S] [--time-limit S] [--repeats N] [--gtfs FILE]
"""

import argparse
import tempfile
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

from benchmarks import commands, hosting, in_browser, in_process, measure, ordinary, years
from benchmarks.bench import Benchmark, heading
from benchmarks.measure import ROOT, Measured
from benchmarks.milp import SOLVERS
from planner_core.study.edits import blank_draft
from planner_core.study.files import load_study, write_draft

REFERENCE = ROOT / "assets/examples/reference-50"
TOWNS = ROOT / "benchmarks/studies"
# The penalty is the one that new studies start with; 10,000 a kWh suits only a single day.
REAL_PLANNING = {
    "cost_basis": "annual",
    "repeating_day": True,
    "demand_charge_per_kw_month": 15,
    "penalty": 10,
}
DEPOTS_KW = {"North": 5000, "South": 4000}


def _town(bench: Benchmark, size: int) -> Measured:
    return bench.engine(f"town-x{size}", TOWNS / f"town-x{size}")


def against_peers(bench: Benchmark, name: str, faster: float, **settings: Any) -> None:
    ours = bench.engine(name, REFERENCE, **settings)
    peers = [
        bench.take(
            f"{name}: printed model on {solver}",
            partial(measure.peer, REFERENCE, solver, bench.options.peer_limit, **settings),
        )
        for solver in SOLVERS
    ]
    best = min(peers, key=lambda run: run.seconds)
    ratio, proven = best.seconds / ours.seconds, ours.status == "optimal"
    found = f"{'more than ' * best.unfinished}{ratio:.1f} times" if proven else ours.status
    target = f"{faster:g} times as fast as both peers" if faster > 1 else "faster than both peers"
    bench.verdict(name, target, found, proven and ratio > faster)


def replan(bench: Benchmark) -> None:
    study = load_study(REFERENCE).with_settings(method="robust")
    in_process.timed_solve(study)  # start-up
    for edit, edited in in_process.edits(study).items():
        cold = bench.take(f"{edit} edited: cold", partial(in_process.timed_solve, edited))
        again = bench.take(f"{edit} edited: again", partial(in_process.timed_solve, edited, study))
        bench.at_most(f"Planning again after {edit}, against cold", again, 1 / 3, cold)


def town_example(bench: Benchmark) -> None:
    bench.engine(
        "The town example, robust, V2G", REFERENCE.with_name("town"), method="robust", v2g=True
    )


def edit(bench: Benchmark) -> None:
    run = bench.take("The town example in a browser, to robust", in_browser.switch_to_robust)
    bench.verdict("From an edit to new figures", "1 s", f"{run.seconds:.2f} s", run.seconds <= 1)


def town_x10(bench: Benchmark) -> None:
    bench.at_most("town-x10, against town-x1", _town(bench, 10), 12, _town(bench, 1))


def town_x100(bench: Benchmark) -> None:
    run = _town(bench, 100)
    bench.at_most("town-x100, against town-x10", run, 15, _town(bench, 10))
    peak_mb = run.peak_mb or 0
    bench.verdict("town-x100, memory", "under 2,000 MB", f"{peak_mb:,.0f} MB", peak_mb < 2000)


def quarter_hours(bench: Benchmark) -> None:
    hourly, fine = (
        bench.engine(
            f"town-x10, annual, {step} min", TOWNS / "town-x10", step_minutes=step, **REAL_PLANNING
        )
        for step in (60, 15)
    )
    bench.at_most("town-x10, annual, at 15 minutes, against hourly", fine, 10, hourly)


def gtfs(bench: Benchmark) -> None:
    from planner_core.importers.gtfs import GtfsOptions, import_gtfs, read_feed

    feed = bench.options.gtfs
    if feed is None:
        bench.verdict("A GTFS feed", "", "not run: give --gtfs FILE", met=False)
        return
    depots = [{"node": name, "role": "depot", "hosting_kw": kw} for name, kw in DEPOTS_KW.items()]
    nodes: list[Any] = [{"node": "Substation", "role": "source"}, *depots]
    lines: list[Any] = [{"from": "Substation", "to": name} for name in DEPOTS_KW]
    draft = blank_draft(feed.stem).with_tables(nodes=nodes, lines=lines, fleet=[])
    draft = import_gtfs(
        draft, read_feed(feed.name, feed), GtfsOptions(step_minutes=15)
    ).imported.draft
    with tempfile.TemporaryDirectory() as folder:
        write_draft(draft, Path(folder, "study"))
        run = bench.engine(f"{feed.name}, 2% gap", Path(folder, "study"), gap=0.02)
    bench.at_most(f"{feed.name}, against town-x100", run, 1, _town(bench, 100))


def pages(bench: Benchmark) -> None:
    options = bench.options
    studies = [REFERENCE, TOWNS / "town-x10"]
    redraws = in_process.page_redraws(studies, options.time_limit, max(options.repeats, 5))
    for page, (small, large) in redraws.items():
        bench.note(f"{page}: reference case", small)
        bench.note(f"{page}: town-x10", large)
    page, (small, large) = max(redraws.items(), key=lambda r: r[1][1].seconds / r[1][0].seconds)
    bench.at_most(f"The page that slows most with town-x10, {page}", large, 2, small)


ROWS: dict[str, Callable[[Benchmark], None]] = {
    "by-stay": partial(ordinary.proven, plugging="by_stay"),
    "by-period": partial(ordinary.proven, plugging="by_period"),
    "stopped": ordinary.stopped_early,
    "city": ordinary.ten_times,
    "year": years.year,
    "edit": edit,
    "robust": partial(against_peers, name="Robust reference", faster=20, method="robust"),
    "robust-v2g": partial(
        against_peers, name="Robust reference, V2G", faster=50, method="robust", v2g=True
    ),
    "deterministic": partial(against_peers, name="Deterministic reference", faster=1),
    "replan": replan,
    "town": town_example,
    "town-x10": town_x10,
    "town-x100": town_x100,
    "quarter-hours": quarter_hours,
    "gtfs": gtfs,
    "pages": pages,
    "hosting": hosting.all_sites,
    "commands": commands.every_command,
    "tour": commands.every_page,
}


def main(arguments: list[str] | None = None) -> None:
    parser = argparse.ArgumentParser(description="Time the engine against its targets.")
    parser.add_argument("rows", nargs="*", metavar="ROW", help=f"default: {', '.join(ROWS)}")
    parser.add_argument(
        "--peer-limit", type=float, default=600, metavar="S", help="0: no plain MILP"
    )
    parser.add_argument("--time-limit", type=float, default=600, metavar="S", help="the engine's")
    parser.add_argument("--repeats", type=int, default=3, help="the median run is reported")
    parser.add_argument("--gtfs", type=Path, metavar="FILE", help="the feed for the gtfs row")
    options = parser.parse_args(arguments)
    if unknown := set(options.rows) - set(ROWS):
        parser.error(f"no row {', '.join(sorted(unknown))}; choose from {', '.join(ROWS)}")
    bench = Benchmark(options)
    print(measure.hardware())
    print(heading("Run", "Seconds", "Peak MB", "Objective", "Bound", "Status"))
    for row in options.rows or ROWS:
        ROWS[row](bench)
    print(heading("Work", "Target", "Measured", "Met"), *bench.verdicts, sep="\n")


if __name__ == "__main__":
    main()

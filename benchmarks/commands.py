"""Time and memory of every command, page and download, on town-x10 and on ten times that."""

import math
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial
from pathlib import Path
from typing import Any

from benchmarks import in_browser, measure
from benchmarks.bench import Benchmark
from benchmarks.measure import ROOT, Measured
from planner_core.study.draft import Draft
from planner_core.study.files import read_draft, write_draft

TOWNS = ("town-x10", "town-x100")
MOST_TIMES, MOST_MB = 15, 1000
FEEDER_KV, FULL_LOAD_DROP_PU, RATING_MARGIN = 33, 0.03, 1.2
COMMANDS = (
    "check",
    "solve --out {folder}/results",
    "savings",
    "withstand",
    "why",
    "connection --node {depot}",
    "grid",
    "hosting",
    "report --out {folder}/report.html",
    "report --out {folder}/workbook.xlsx",
    "report --ports --out {folder}/ports.html",
    "report --depots --out {folder}/depots.html",
)


def every_command(bench: Benchmark) -> None:
    with _towns() as towns:
        for command in COMMANDS:
            name = command.replace("{folder}/", "").replace(" --node {depot}", "")
            small, large = (
                bench.take(f"`{name}`, {town.name}", partial(_run, command, town)) for town in towns
            )
            _judge(bench, f"`{name}`", small, large)


def every_page(bench: Benchmark) -> None:
    with _towns() as towns:
        small, large = (dict(in_browser.tour(town)) for town in towns)
    for step in small:
        for town, runs in zip(TOWNS, (small, large), strict=True):
            bench.note(f"{step}, {town}", runs[step])
        _judge(bench, step, small[step], large[step])


def _judge(bench: Benchmark, work: str, small: Measured, large: Measured) -> None:
    times, peak_mb = large.seconds / small.seconds, large.peak_mb or 0
    target = f"at most {MOST_TIMES} times, and {MOST_MB:,} MB"
    met = times <= MOST_TIMES and peak_mb <= MOST_MB
    bench.verdict(work, target, f"{times:.1f} times, {peak_mb:,.0f} MB", met)


def _run(command: str, town: Path) -> Measured:
    depot = next(row["node"] for row in read_draft(town).rows("nodes") if row["role"] == "depot")
    with tempfile.TemporaryDirectory() as folder:
        verb, *flags = (word.format(folder=folder, depot=depot) for word in command.split())
        run, done = measure.whole_process(["planner_core", verb, str(town), *flags])
    if done.returncode:
        raise RuntimeError(f"{command} failed on {town.name}:\n{done.stderr}")
    return run


@contextmanager
def _towns() -> Iterator[list[Path]]:
    with tempfile.TemporaryDirectory() as folder:
        for name in TOWNS:
            town = read_draft(ROOT / "benchmarks/studies" / name)
            write_draft(with_impedances(town), Path(folder, name))
        yield [Path(folder, name) for name in TOWNS]


def with_impedances(town: Draft) -> Draft:
    """Made-up lines, each sized for the connections beyond it. A line's `from` is upstream."""
    nodes: list[Any] = town.rows("nodes")
    lines: list[Any] = town.rows("lines")
    upstream = {line["to"]: line["from"] for line in lines}
    beyond_kw, most_lines = dict.fromkeys(upstream, 0.0), 1
    for row in nodes:
        node, passed = row["node"], 0
        while node in upstream:
            beyond_kw[node] += float(row["hosting_kw"])
            node, passed = upstream[node], passed + 1
        most_lines = max(most_lines, passed)

    def sized(line: Any) -> Any:
        kw = beyond_kw[line["to"]]
        ohm = FULL_LOAD_DROP_PU / most_lines * FEEDER_KV**2 * 1000 / kw
        rating_a = RATING_MARGIN * kw / (math.sqrt(3) * FEEDER_KV)
        return line | {"r_ohm": ohm, "x_ohm": ohm / 2, "rating_a": rating_a}

    return town.with_tables(
        nodes=[row | {"voltage_kv": FEEDER_KV} for row in nodes],
        lines=[sized(line) for line in lines],
    )

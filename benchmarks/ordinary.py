"""The benchmark's rows for ordinary studies: a full catalog, a demand charge and varied times."""

import tempfile
from functools import partial
from pathlib import Path

from benchmarks import measure
from benchmarks.bench import Benchmark
from benchmarks.larger import times, with_cabinets
from benchmarks.measure import ROOT, Measured
from planner_core.study.files import load_study, save_study

STUDIES = ROOT / "benchmarks/studies/ordinary"
GAPS = {"by_stay": 0.01, "by_period": 0.02}
GUIDES_S = {"by_stay": (5, 20), "by_period": (15, 60)}  # for a site or a feeder, and for a town
FASTER = 5  # than a plain MILP that needs more than as many seconds


def _guide_s(study: Path, plugging: str) -> int:
    return GUIDES_S[plugging][study.name.startswith("town")]


def _whole(bench: Benchmark, study: Path, plugging: str) -> Measured:
    return bench.engine(f"{study.name}, {plugging}", study, plugging=plugging, gap=GAPS[plugging])


def proven(bench: Benchmark, plugging: str) -> None:
    for study in sorted(STUDIES.iterdir()):
        name, guide_s = f"{study.name}, {plugging}", _guide_s(study, plugging)
        ours, settings = (
            _whole(bench, study, plugging),
            {"plugging": plugging, "gap": GAPS[plugging]},
        )
        solved = ours.status == "optimal"
        found = f"{ours.seconds:.1f} s" if solved else ours.status
        target = f"{GAPS[plugging]:.0%} in {guide_s} s"
        bench.verdict(name, target, found, solved and ours.seconds <= guide_s)
        if not (limit_s := bench.options.peer_limit):
            continue
        plain = bench.take(
            f"{name}: plain MILP", partial(measure.plain, study, limit_s, **settings)
        )
        if plugging == "by_stay" and plain.seconds > FASTER:
            ratio = plain.seconds / ours.seconds
            found = f"{'more than ' * plain.unfinished}{ratio:.1f} times"
            target = f"{FASTER} times as fast as the plain MILP"
            bench.verdict(name, target, found, solved and ratio >= FASTER)


def stopped_early(bench: Benchmark) -> None:
    for plugging, gap in GAPS.items():
        for study in sorted(STUDIES.iterdir()):
            final, limit_s = _whole(bench, study, plugging), _guide_s(study, plugging) / 5
            name = f"{study.name}, {plugging}, stopped at {limit_s:g} s"
            early = bench.take(
                name, partial(measure.engine, study, limit_s, plugging=plugging, gap=gap)
            )
            found, met = "no plan", False
            if early.objective and final.objective:
                above = early.objective / final.objective - 1
                bound = (early.bound or 0) / final.objective
                found, met = f"{above:.1%} above; bound {bound:.1%}", above <= 0.1 and bound > 0.5
            bench.verdict(name, "within 10% of the final plan", found, met)


def ten_times(bench: Benchmark) -> None:
    for name in ("town-depots-fixed", "town-depots-chosen"):
        town = with_cabinets(load_study(STUDIES / name, {"plugging": "by_stay"}))
        runs = []
        for label, study, gap in ((name, town, 0.01), (f"{name} × 10", times(town, 10), 0.02)):
            with tempfile.TemporaryDirectory() as folder:
                save_study(study, Path(folder, "study"))
                runs.append(bench.engine(f"{label}, cabinets", Path(folder, "study"), gap=gap))
        bench.at_most(f"{name} × 10, against the town", runs[1], 15, runs[0])
        peak_mb = runs[1].peak_mb or 0
        bench.verdict(
            f"{name} × 10, memory", "under 2,000 MB", f"{peak_mb:,.0f} MB", peak_mb < 2000
        )

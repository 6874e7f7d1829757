"""The benchmark measures what it says, and flatters nobody. Speed itself is not tested."""

from argparse import Namespace

from benchmarks import measure
from benchmarks.bench import Benchmark
from benchmarks.measure import Measured
from benchmarks.run import against_peers
from tests.tiny import ROOT, near


def test_both_sides_run_as_processes_and_report_their_answer():
    study = ROOT / "tests/studies/small/quarter-hour"
    for run in (
        measure.engine(study, 600),
        measure.peer(study, "highs", 600),
        measure.plain(study, 600),
    ):
        assert (run.status, run.objective) == ("optimal", near(1500.80))
        assert run.bound <= run.objective + 0.01
        assert run.peak_mb > 10


def test_a_peer_at_its_limit_is_more_than_and_an_unproven_engine_meets_nothing(monkeypatch, capsys):
    stopped = Measured(600, 90, "time_limit", 10, 5)
    monkeypatch.setattr(measure, "engine", lambda *_: Measured(2, 50, "optimal", 10, 10))
    monkeypatch.setattr(measure, "peer", lambda *_: stopped)
    bench = Benchmark(Namespace(repeats=3, time_limit=600, peer_limit=600))
    against_peers(bench, "case", faster=20)
    bench.at_most("town", stopped, 12, Measured(100, 50, "optimal"))
    assert "| more than 600.000 |" in capsys.readouterr().out
    assert bench.verdicts[0].endswith("| more than 300.0 times | yes |")
    assert bench.verdicts[1].endswith("| not proven in time | no |")

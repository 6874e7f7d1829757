"""A solve that is cut short gives its best plan with a true gap, or says that it has none."""

import pytest

from planner_core.solver.engine import solve
from planner_core.solver.milp.highs import Highs
from planner_core.study.files import load_study
from tests.tiny import REFERENCE, ROOT

OPTIMUM = 731_076.14


@pytest.fixture(scope="module")
def study():
    return load_study(REFERENCE).with_settings(method="robust", v2g=True, gap=0)


def assert_honest(plan):
    assert plan.bound is None or plan.bound <= OPTIMUM + 0.5
    if not plan.found:
        assert (plan.status, plan.objective, plan.investment) == ("no_plan", None, None)
        return
    assert plan.status in ("optimal", "time_limit")
    assert plan.objective >= OPTIMUM - 0.5
    assert plan.investment > 0
    if plan.status == "optimal":
        assert plan.objective == pytest.approx(OPTIMUM, abs=0.5)


def test_no_time_gives_no_plan_rather_than_zeros(study, tmp_path):
    plan = solve(study.with_settings(time_limit_s=1e-6), cache_dir=tmp_path)
    assert plan.status == "no_plan"
    assert_honest(plan)


def test_a_stop_before_the_start_proves_nothing(study, tmp_path):
    plan = solve(study, stop=lambda: True, cache_dir=tmp_path)
    assert plan.status in ("no_plan", "time_limit")
    assert_honest(plan)


@pytest.mark.parametrize("seconds", [0.02, 0.1, 0.4, 1])
def test_whenever_the_time_runs_out_the_answer_is_honest(study, seconds, tmp_path):
    assert_honest(solve(study.with_settings(time_limit_s=seconds), cache_dir=tmp_path))


def test_a_stop_at_the_first_plan_keeps_it(study, tmp_path):
    reports = []
    plan = solve(
        study,
        progress=reports.append,
        stop=lambda: any(r.best_cost for r in reports),
        cache_dir=tmp_path,
    )
    assert plan.found
    assert_honest(plan)
    for report in reports:
        assert report.bound is None or report.bound <= OPTIMUM + 0.5
        assert report.best_cost is None or report.best_cost >= plan.objective - 0.5


def test_a_stopped_solve_leaves_nothing_misleading_for_the_next(study, tmp_path):
    solve(study.with_settings(time_limit_s=0.1), cache_dir=tmp_path)
    plan = solve(study, cache_dir=tmp_path)
    assert plan.status == "optimal"
    assert_honest(plan)


def test_a_stop_in_the_search_for_a_design_keeps_its_bound(monkeypatch, tmp_path):
    depot = load_study(ROOT / "benchmarks/studies/ordinary/depot-20")
    relax, calls = Highs.relax, []

    def stop_soon(self, *arguments, **options):
        calls.append(self)
        if len(calls) == 3:
            self.deadline.at_s = 0
        return relax(self, *arguments, **options)

    monkeypatch.setattr(Highs, "relax", stop_soon)
    plan = solve(depot, cache_dir=tmp_path)
    assert plan.status == "time_limit"
    assert 0.9 * 302_640.69 < plan.bound <= 302_640.69 < plan.objective

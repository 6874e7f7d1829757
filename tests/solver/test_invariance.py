"""Changes to a study that must not change its answer."""

from random import Random

import numpy as np
import pytest

from benchmarks.random_studies import depot_study, full_study
from planner_core.solver.engine import solve
from planner_core.study.files import load_study
from planner_core.study.schema import DAY_MINUTES, TABLES
from tests.tiny import REFERENCE

CLOCKS = {
    "stays": ("arrive", "depart"),
    "trips": ("start", "end"),
    "demand_windows": ("start", "end"),
    "day": ("time",),
}


def shifted(study, minutes):
    def shift(row, columns):
        times = {name: (getattr(row, name) + minutes) % DAY_MINUTES for name in columns}
        return row.model_copy(update=times)

    tables = {name: [shift(row, CLOCKS[name]) for row in getattr(study, name)] for name in CLOCKS}
    day = sorted(tables["day"], key=lambda row: row.time)
    tables["day"] = [day[-1].model_copy(update={"time": 0})] * (day[0].time > 0) + day
    return study.model_copy(update={name: tuple(rows) for name, rows in tables.items()})


def shuffled(study, seed):
    tables = {name: getattr(study, name) for name in TABLES}
    rng = Random(seed)
    return study.model_copy(
        update={name: tuple(rng.sample(rows, len(rows))) for name, rows in tables.items()}
    )


def same_cost(plan):
    assert plan.status == "optimal"
    return pytest.approx(plan.objective, rel=2e-6, abs=0.01)


@pytest.mark.parametrize("seed", range(6))
def test_shifting_a_repeating_days_clock_changes_no_cost(seed):
    study = full_study(seed).with_settings(repeating_day=True)
    later = shifted(study, study.settings.step_minutes * (3 + 4 * seed))
    assert solve(later).objective == same_cost(solve(study))


@pytest.mark.parametrize("study", [full_study(7), full_study(8), depot_study(1)])
def test_shuffling_the_rows_changes_no_cost(study):
    assert solve(shuffled(study, seed=1)).objective == same_cost(solve(study))


def test_the_same_study_gives_the_same_plan_with_or_without_solved_blocks(tmp_path):
    study = load_study(REFERENCE).with_settings(method="robust")
    first, *others = (
        solve(study),
        solve(study, cache_dir=tmp_path),
        solve(study, cache_dir=tmp_path),
    )
    for plan in others:
        assert (plan.design, plan.objective) == (first.design, first.objective)
        for name, day in plan.scenarios.items():
            assert np.array_equal(day.schedule.charge_kw, first.scenarios[name].schedule.charge_kw)


@pytest.mark.parametrize("seed", [0, 2, 4])
def test_blocks_solved_before_an_edit_do_not_leak_into_the_next_plan(seed, tmp_path):
    study = full_study(seed)
    solve(study, cache_dir=tmp_path / "warm")
    sunnier = tuple(node.model_copy(update={"pv_kw": node.pv_kw + 3}) for node in study.nodes)
    for edited in (study.model_copy(update={"nodes": sunnier}), study.with_settings(penalty=7)):
        cold = solve(edited, cache_dir=tmp_path / edited.content_hash())
        assert solve(edited, cache_dir=tmp_path / "warm").objective == same_cost(cold)

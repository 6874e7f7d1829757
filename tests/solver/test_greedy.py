"""The plan that a stop falls back on is real, whatever the study uses."""

import pytest

from benchmarks.crosscheck import FAMILIES
from planner_core.plan.replay import replay
from planner_core.solver.runtime.block_cache import BlockCache
from planner_core.solver.runtime.clock import Watch
from planner_core.solver.search.tasks import Workshop
from planner_core.solver.search.whole_study import Search
from planner_core.study.year import Year


@pytest.mark.parametrize("family", FAMILIES)
def test_the_replay_accepts_it(family):
    plans = []
    for seed in range(25):
        search = Search(Year(FAMILIES[family][0](seed)), Workshop(Watch(), BlockCache(None)))
        search.improvise()
        plans += [search.best] if search.best else []
    assert len(plans) >= 15
    assert [fault for plan in plans for fault in replay(plan)] == []

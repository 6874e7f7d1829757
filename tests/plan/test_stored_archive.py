"""Plans as formats 2 and 3 stored them. Format 1's are in tests/runs/stored/. Change none."""

from pathlib import Path

import pytest

from planner_core.plan.archive import plan_from_bytes
from planner_core.plan.replay import replay


def stored(name):
    return plan_from_bytes((Path(__file__).with_name("stored") / name).read_bytes())


def test_a_plan_by_stay_opens_with_its_sessions():
    plan = stored("format-2.zip")
    sessions = plan.scenarios["nominal"].sessions
    assert plan.objective == pytest.approx(55_455.41, abs=0.01)
    assert (sessions.unit.tolist(), sessions.kwh.round().tolist()) == ([1, 1, 1], [400, 400, 400])
    assert replay(plan) == []


def test_a_year_opens_with_its_days_and_works():
    plan = stored("format-3.zip")
    charged_kwh = {name: day["nominal"].sessions.kwh.sum() for name, day in plan.days.items()}
    assert plan.objective == pytest.approx(4_793.04, abs=0.01)
    assert charged_kwh == pytest.approx({"winter": 100, "summer": 80})
    assert (plan.design.pv_kw, plan.design.storage_kw) == ({"A": 7}, {"D": 20})
    assert [work.reinforcement for work in plan.design.reinforcements] == ["small", "cable"]
    assert replay(plan) == []

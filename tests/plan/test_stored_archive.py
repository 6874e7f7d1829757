"""A plan by stay as format 2 stored it. Format 1's are in tests/runs/stored/. Change neither."""

from pathlib import Path

import pytest

from planner_core.plan.archive import plan_from_bytes
from planner_core.plan.replay import replay


def test_it_opens_with_its_sessions():
    plan = plan_from_bytes((Path(__file__).with_name("stored") / "format-2.zip").read_bytes())
    sessions = plan.scenarios["nominal"].sessions
    assert plan.objective == pytest.approx(55_455.41, abs=0.01)
    assert (sessions.unit.tolist(), sessions.kwh.round().tolist()) == ([1, 1, 1], [400, 400, 400])
    assert replay(plan) == []

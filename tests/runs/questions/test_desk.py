"""Questions in the background: answered once, kept on disk, and never stuck."""

import time

import pytest

from planner_core.questions.why import Checks
from planner_core.questions.withstand import Endurance
from planner_core.runs.environment import Environment
from planner_core.runs.questions.desk import Desk
from planner_core.runs.workspace import Workspace
from planner_core.solver.engine import solve
from tests.tiny import car, tiny


@pytest.fixture
def workspace(tmp_path):
    return Workspace(Environment(tmp_path))


@pytest.fixture(scope="module")
def plan():
    return solve(tiny(car(battery_kwh=20), repeating_day=True))


def wait_for(condition):
    for _ in range(6000):
        if found := condition():
            return found
        time.sleep(0.02)
    pytest.fail("It never happened.")


def test_an_answer_outlives_the_server_but_not_damage(workspace, plan, tmp_path):
    desk = Desk(workspace)
    assert desk.find(Checks, plan) is None
    inquiry = desk.ask(Checks, plan)
    assert desk.ask(Checks, plan) is inquiry
    stored = wait_for(lambda: Desk(workspace).find(Checks, plan))
    assert stored.answer == inquiry.answer
    assert stored.answer.findings[0].shortfalls[0].cause == "battery"
    assert Desk(workspace).find(Checks, solve(tiny(car()))) is None
    (path,) = (tmp_path / "answers").iterdir()
    path.write_text(path.read_text()[:20])
    assert Desk(workspace).find(Checks, plan) is None


def test_a_question_can_be_asked_again_after_a_cancel_or_a_crash(workspace, plan):
    desk = Desk(workspace)
    cancelled = desk.ask(Endurance, plan)
    process = wait_for(lambda: cancelled.process)
    cancelled.cancel()
    wait_for(lambda: process.returncode)
    assert (cancelled.pending, cancelled.answer, cancelled.failure) == (False, None, "")
    crashed = desk.ask(Endurance, plan)
    wait_for(lambda: crashed.process).kill()
    assert "Try again" in wait_for(lambda: crashed.failure)
    last = desk.ask(Endurance, plan)
    assert wait_for(lambda: last.answer).first_failure.percent == 0

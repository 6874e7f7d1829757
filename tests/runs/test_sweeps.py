import csv

import pytest

from planner_core.plan.sweep import PARAMETERS, PRESETS, SweepRequest
from planner_core.runs.errors import NotFound, QueueFull, WorkspaceError
from planner_core.runs.store import jobs
from planner_core.runs.workspace import Workspace
from planner_core.study.problems import StudyError
from tests.runs.running import SMALL, finished, held, small, submit, until


def start(workspace, *request, study="quarter-hour"):
    stored = workspace.studies.create(small(study))
    return workspace.sweeps.start(stored.id, SweepRequest(*request))


def test_a_sweep_fills_in_its_figures_and_survives_a_restart(workspace, worker, settings):
    sweep = start(workspace, "penalty", (10_000,), (), (True, False), study="v2g-relief")
    until(lambda: not workspace.sweeps.get(sweep.id).pending)

    (found,) = Workspace(settings).sweeps.all(sweep.study_id)
    figures = [
        (p.run.v2g, p.run.headline.objective, p.run.headline.investment) for p in found.points
    ]
    assert figures == [
        (True, pytest.approx(4505.7, abs=0.5), 4500),
        (False, pytest.approx(229_503.1, abs=0.5), 1500),
    ]
    assert found.points[1].run.headline.violation_kwh == pytest.approx(22.8)
    assert workspace.runs.all(sweep.study_id) == []
    assert workspace.runs.submit(sweep.study_id).cached


def test_a_sweep_does_not_hold_up_a_single_run_on_one_worker(workspace, worker, hooks):
    hooks.set("hold-1", "hold-2", "hold-3")
    sweep = start(workspace, "penalty", (1, 2, 3))
    held(workspace, sweep.points[0].run)
    assert finished(workspace, submit(workspace, 4)).has_plan

    # Nor does it when the sweep has the same content further back in its queue.
    hooks.clear("hold-3")
    assert finished(workspace, submit(workspace, 3)).has_plan
    states = [point.run.state for point in workspace.sweeps.get(sweep.id).points]
    assert states == ["running", "queued", "done"]

    workspace.sweeps.cancel(sweep.id)
    states = [point.run.state for point in workspace.sweeps.get(sweep.id).points]
    assert states == ["cancelled", "cancelled", "done"]


def test_two_sweeps_take_turns(workspace, hooks, request):
    hooks.set("hold-2")
    start(workspace, "penalty", (1, 2, 3))
    later = start(workspace, "penalty", (4, 5))
    request.getfixturevalue("worker")
    assert finished(workspace, later.points[0].run).has_plan
    assert hooks.solves(3) == []


def test_fleet_size_is_swept_by_kind(workspace):
    def vehicles(parameter):
        points = start(workspace, parameter, (100, -50, 0, 0)).points
        studies = {point.value: workspace.runs.study(point.run.id) for point in points}
        return {value: sum(row.count for row in s.fleet) for value, s in studies.items()}

    assert vehicles("fleet_growth") == vehicles("ev_growth") == {-50: 1, 0: 2, 100: 4}
    assert vehicles("bus_growth") == {-50: 2, 0: 2, 100: 2}


def test_every_numeric_setting_reaches_the_study(workspace):
    assert {"penalty", "time_limit_s", "step_minutes", "discount_rate"} <= PARAMETERS.keys()
    assert not {"format", "name", "method", "v2g"} & PARAMETERS.keys()
    for parameter, value in {"step_minutes": 30, "gap": 0.125, "time_limit_s": 2.5}.items():
        (point,) = start(workspace, parameter, (value,)).points
        assert getattr(workspace.runs.study(point.run.id).settings, parameter) == value


def test_the_presets_cover_the_papers_cases(workspace):
    base = workspace.studies.load("reference-50").require()
    sweeps = [workspace.sweeps.start("reference-50", preset) for preset in PRESETS]
    swept = {point.run.content_hash for sweep in sweeps for point in sweep.points}
    with (SMALL.parent / "expected.csv").open() as file:
        cases = [row["set"] for row in csv.DictReader(file) if row["study"] == "reference-50"]
    changes = [dict(pair.split("=") for pair in case.split()) for case in cases]
    assert len(changes) == 19
    assert {base.with_settings(**change).content_hash() for change in changes} <= swept


@pytest.mark.parametrize(
    ("request_", "error", "message"),
    [
        (("penalty", (1, -5)), StudyError, "Shortfall penalty -5 cannot be planned"),
        (("step_minutes", (20,)), StudyError, "Time step 20 cannot be planned"),
        (("fleet_growth", (1e12,)), StudyError, "the limit is"),
        (("penalty", (float("nan"),)), WorkspaceError, "must be a number"),
        (("penalty", (1,), ("fastest",)), WorkspaceError, "deterministic or robust"),
        (("penalty", ()), WorkspaceError, "1 to 200 runs"),
        (("penalty", range(201)), WorkspaceError, "1 to 200 runs"),
        (("name", (1,)), WorkspaceError, "Only these"),
        (("penalty", (1, 2, 3)), QueueFull, "runs of sweeps"),
    ],
)
def test_a_bad_sweep_queues_nothing(workspace, monkeypatch, request_, error, message):
    monkeypatch.setattr(jobs, "MAX_PENDING_SWEEP_RUNS", 2)
    with pytest.raises(error, match=message):
        start(workspace, *request_)
    assert workspace.runs.all(sweeps=True) == []


def test_deleting_a_sweep_keeps_its_saved_runs(workspace):
    sweep = start(workspace, "penalty", (1, 2))
    workspace.runs.set_saved(sweep.points[1].run.id)
    workspace.sweeps.delete(sweep.id)
    assert [run.label for run in workspace.runs.all(sweeps=True)] == ["Shortfall penalty 2"]
    with pytest.raises(NotFound):
        workspace.sweeps.get(sweep.id)

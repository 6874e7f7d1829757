"""The run that a plan is compared with: the same study's, under the other method."""

from planner_core.plan.run import Run
from planner_core.questions.withstand import counterpart
from planner_core.runs.ledger import Runs


def other_run(runs: Runs, run_id: str) -> Run | None:
    """None unless it is done or under way."""
    study = counterpart(runs.plan(run_id).study)
    wanted = study and study.content_hash()
    same = (run for run in runs.all(runs.get(run_id).study_id) if run.content_hash == wanted)
    return next((run for run in same if run.pending or run.state == "done"), None)


def queue_other_run(runs: Runs, run_id: str) -> Run | None:
    """None if the study cannot be planned under the other method."""
    study = counterpart(runs.plan(run_id).study)
    if study is None:
        return None
    return other_run(runs, run_id) or runs.submit(runs.get(run_id).study_id, variant=study)

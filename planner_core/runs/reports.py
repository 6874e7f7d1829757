"""The report as a task, which works out only the answers that nobody has asked for yet."""

from collections.abc import Callable
from functools import partial
from typing import TypeVar

from planner_core.plan.result import Plan
from planner_core.questions.why import check_why
from planner_core.questions.withstand import withstand
from planner_core.report.document import built_report
from planner_core.report.questions.answers import Known
from planner_core.report.section import Built
from planner_core.runs.questions import other_run
from planner_core.runs.workspace import Workspace

T = TypeVar("T")


def report_call(workspace: Workspace, run_id: str, questions: bool) -> partial[Built]:
    plan = workspace.runs.plan(run_id)
    if not questions:
        return partial(built_report, plan, None)
    run = other_run(workspace.runs, run_id)
    other = workspace.runs.plan(run.id) if run and run.state == "done" else None

    def answer(question: Callable[..., T], about: Plan | None) -> T | None:
        task = workspace.tasks.find(partial(question, about)) if about else None
        return task.result if task else None

    known = Known(other, answer(check_why, plan), answer(withstand, plan), answer(withstand, other))
    return partial(built_report, plan, known)

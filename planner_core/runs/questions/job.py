"""One question in a process of its own: it receives a plan, and sends progress, then the answer."""

import sys
from collections.abc import Callable
from dataclasses import asdict
from pathlib import Path

from planner_core import processes
from planner_core.plan.archive import plan_from_bytes
from planner_core.plan.result import Plan
from planner_core.questions.connection import Connection, connection, time_needed_s
from planner_core.questions.trials import Budget
from planner_core.questions.why import Checks, Diagnosis, check_why, diagnose_plan
from planner_core.questions.withstand import Endurance, withstand
from planner_core.report.questions.answers import QUESTION_S


def _answer(
    order: dict[str, str], plan: Plan, progress: Callable[[float, str], None]
) -> Endurance | Checks | Diagnosis | Connection:
    if order["kind"] == Connection.__name__:
        return connection(
            plan, order["node"], Budget(time_needed_s(plan), progress), Path(order["blocks"])
        )
    if order["kind"] == Diagnosis.__name__:
        return diagnose_plan(plan, Budget(QUESTION_S, progress))
    question = withstand if order["kind"] == Endurance.__name__ else check_why
    return question(plan, Budget(QUESTION_S, progress))


def main() -> None:
    def progress(done: float, stage: str) -> None:
        processes.send(sys.stdout.buffer, {"done": done, "stage": stage})

    if received := processes.receive(sys.stdin.buffer):
        message, packed = received
        processes.when_parent_ends(lambda: None, grace_s=0)
        answer = _answer(message, plan_from_bytes(packed), progress)
        processes.send(sys.stdout.buffer, {"answer": asdict(answer)})


if __name__ == "__main__":
    main()

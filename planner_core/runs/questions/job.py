"""One question in a process of its own: it receives a plan, and sends progress, then the answer."""

import sys
from collections.abc import Callable
from dataclasses import asdict

from planner_core import processes
from planner_core.plan.archive import plan_from_bytes
from planner_core.plan.result import Plan
from planner_core.questions.trials import Budget
from planner_core.questions.why import Checks, check_why
from planner_core.questions.withstand import Endurance, withstand
from planner_core.report.questions.answers import QUESTION_S

QUESTIONS: dict[str, Callable[[Plan, Budget], Endurance | Checks]] = {
    Endurance.__name__: withstand,
    Checks.__name__: check_why,
}


def main() -> None:
    def progress(done: float, stage: str) -> None:
        processes.send(sys.stdout.buffer, {"done": done, "stage": stage})

    if received := processes.receive(sys.stdin.buffer):
        message, packed = received
        processes.when_parent_ends(lambda: None, grace_s=0)
        answer = QUESTIONS[message["kind"]](plan_from_bytes(packed), Budget(QUESTION_S, progress))
        processes.send(sys.stdout.buffer, {"answer": asdict(answer)})


if __name__ == "__main__":
    main()

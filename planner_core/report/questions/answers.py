"""The answers that take solving, worked out here and now. `desk.py` does so in the background."""

from dataclasses import dataclass

from planner_core.plan.result import Plan
from planner_core.questions.trials import Budget
from planner_core.questions.why import Checks, check_why
from planner_core.questions.withstand import Endurance, counterpart, withstand

# How long one question about one plan may take, and all of them together in a report.
QUESTION_S = 300.0
REPORT_S = 45.0

NO_SCENARIOS = "The study has no scenarios, so there is no robust plan to compare."


@dataclass(frozen=True)
class Answers:
    endurances: list[Endurance]
    missing: str  # why there are not two of them
    checks: Checks | None


def answers_for_report(plan: Plan) -> Answers:
    budget = Budget(REPORT_S)
    checks = check_why(plan, budget.share(0.3))
    endurances = [withstand(plan, budget.share(0.3))]
    study = counterpart(plan.study)
    if study is None:
        return Answers(endurances, NO_SCENARIOS, checks)

    from planner_core.solver.engine import solve

    limit_s = REPORT_S / 3
    other = solve(study.with_settings(time_limit_s=limit_s)) if plan.solve_s < limit_s else None
    if other is None or other.status in ("time_limit", "no_plan"):
        return Answers(endurances, not_ready(study.settings.method), checks)
    if not other.found:
        return Answers(endurances, no_plan(other), checks)
    return Answers([*endurances, withstand(other, budget)], "", checks)


def no_plan(plan: Plan) -> str:
    reason = plan.causes[0].message if plan.causes else "Time ran out."
    return f"There is no {plan.study.settings.method} plan to compare. {reason}"


def not_ready(method: str) -> str:
    return f"The {method} plan was not tested in the time allowed."

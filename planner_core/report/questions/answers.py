"""The answers that take solving, worked out here and now."""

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

    @property
    def complete(self) -> bool:
        late = self.missing in map(not_ready, ("deterministic", "robust"))
        checked = self.checks is None or self.checks.complete
        return not late and checked and all(each.complete for each in self.endurances)


@dataclass(frozen=True)
class Known:
    """What need not be worked out again. `other` is the plan under the other method."""

    other: Plan | None = None
    checks: Checks | None = None
    endurance: Endurance | None = None
    other_endurance: Endurance | None = None


def answers_for_report(
    plan: Plan, budget: Budget | None = None, known: Known | None = None
) -> Answers:
    budget, known = budget or Budget(REPORT_S), known or Known()
    checks = known.checks or check_why(plan, budget.share(0.3).stretch(0, 0.3))
    endurances = [known.endurance or withstand(plan, budget.share(0.3).stretch(0.3, 0.6))]
    study = counterpart(plan.study)
    if study is None:
        return Answers(endurances, NO_SCENARIOS, checks)

    from planner_core.solver.engine import solve

    limit_s, other = REPORT_S / 3, known.other
    if other is None and plan.solve_s < limit_s:
        other = solve(study.with_settings(time_limit_s=limit_s))
    if other is None or (not known.other and other.status in ("time_limit", "no_plan")):
        return Answers(endurances, not_ready(study.settings.method), checks)
    if not other.found:
        return Answers(endurances, no_plan(other), checks)
    endurances.append(known.other_endurance or withstand(other, budget.stretch(0.6, 1)))
    return Answers(endurances, "", checks)


def no_plan(plan: Plan) -> str:
    reason = plan.causes[0].message if plan.causes else "Time ran out."
    return f"There is no {plan.study.settings.method} plan to compare. {reason}"


def not_ready(method: str) -> str:
    return f"The {method} plan was not tested in the time allowed."

"""The three questions as sections of the report."""

from planner_core.plan.result import Plan
from planner_core.questions.savings import savings
from planner_core.report.questions import answers as now
from planner_core.report.questions import savings as saving
from planner_core.report.questions import why, withstand
from planner_core.report.section import Section


def sections(plan: Plan, answers: now.Answers | None = None) -> list[Section]:
    """Without `answers`, they are worked out in this process, within `REPORT_S`."""
    answers = answers or now.answers_for_report(plan)
    settings, saved = plan.study.settings, savings(plan)
    return [
        Section(saving.TITLE, saving.blocks(saved, settings), saving.summary(saved, settings)),
        Section(withstand.TITLE, withstand.blocks(answers.endurances, answers.missing, settings)),
        Section(why.TITLE, why.blocks(plan, answers.checks)),
    ]

"""The grid check's part of the report."""

from planner_core.grid.backends import has_electrical_data
from planner_core.grid.check import GridCheck, check_grid
from planner_core.plan.result import Plan
from planner_core.report.grid import figures, names, tables, wording
from planner_core.report.scene import scene
from planner_core.report.scene_chart import map_chart
from planner_core.report.section import Block, Chart, Section
from planner_core.study.problems import StudyError

TITLE = "Can the network carry it?"
MOST_BREACHES = 15


def sections(plan: Plan) -> list[Section]:
    """None for a study without impedances."""
    if not has_electrical_data(plan.study):
        return []
    try:
        check = check_grid(plan)
    except StudyError as error:
        reasons = [problem.message for problem in error.problems[:3]]
        return [Section(TITLE, [" ".join(["No grid check was possible.", *reasons])])]
    when = check.hardest()
    shown = check.only(*when)
    drawn = scene(plan.study, plan, figures.overlay(shown, when.scenario, "plan"))
    caption = "Nodes by voltage and lines by loading, each at its worst time of day."
    if run := names.run_text(check, when):
        caption += f" The map and the curves show the network{run}."
    return [
        Section(
            TITLE,
            [
                *summary(check),
                Chart("The network with the plan", map_chart(drawn), caption),
                *figures.charts(shown, when.scenario, 240),
                wording.METHOD,
            ],
            " ".join(wording.verdict_paragraphs(check)),
        )
    ]


def summary(check: GridCheck) -> list[Block]:
    """Words and tables."""
    breaches = tables.breach_table(check, "plan", MOST_BREACHES)
    return [
        *wording.verdict_paragraphs(check),
        *wording.context_sentences(check),
        tables.comparison_table(check),
        *([breaches] if breaches.rows else []),
    ]

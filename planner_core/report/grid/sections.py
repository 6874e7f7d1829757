"""The grid check's part of the report."""

from planner_core.grid.backends import has_electrical_data
from planner_core.grid.check import GridCheck, check_grid
from planner_core.plan.result import Plan
from planner_core.report.grid import figures, wording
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
    scenario = check.hardest_scenario()
    drawn = scene(plan.study, plan, figures.overlay(check, scenario, "plan"))
    caption = "Nodes by voltage and lines by loading, each at its worst time of day."
    if len(check.days) > 1:
        caption += f" The map and the curves are for scenario {scenario}."
    return [
        Section(
            TITLE,
            [
                *summary(check),
                Chart("The network with the plan", map_chart(drawn), caption),
                *figures.charts(check, scenario, 240),
                wording.METHOD,
            ],
            wording.verdict_sentence(check),
        )
    ]


def summary(check: GridCheck) -> list[Block]:
    """Words and tables, for the scenario that is hardest on the network."""
    scenario = check.hardest_scenario()
    breaches = wording.breach_table(check, scenario, "plan", MOST_BREACHES)
    return [
        f"{wording.verdict_sentence(check)} {wording.caveats(check.plan)}".strip(),
        *wording.context_sentences(check),
        *(warning.message for warning in check.warnings),
        wording.comparison_table(check, scenario),
        *([breaches] if breaches.rows else []),
    ]

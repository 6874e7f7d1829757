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
MOST_FOR_A_BOARD = 3


def sections(plan: Plan) -> list[Section]:
    """None for a study without impedances."""
    if not has_electrical_data(plan.study):
        return []
    try:
        check = check_grid(plan)
    except StudyError as error:
        reasons = [problem.message for problem in error.problems[:3]]
        told = "No grid check was possible."
        return [Section(TITLE, [" ".join([told, *reasons])], risk=told)]
    blocks, told = summary(check, MOST_FOR_A_BOARD), wording.verdict_sentence(check)
    if check.breaches():
        blocks.append(_map(check))
    if check.verdict() == "fails":
        return [Section(TITLE, blocks, risk=told, alarm="the network cannot carry the plan")]
    if check.verdict() == "unknown" or check.breaches():
        return [Section(TITLE, blocks, risk=told)]
    finding = "The network passes a power-flow check with the plan."
    return [Section(TITLE, blocks, finding, " ".join(_relied_on(check)))]


def _relied_on(check: GridCheck) -> list[str]:
    relies = check.verdict("unaided") == "fails"
    return ["The grid check passes only with storage and export controls at work."] * relies


def _map(check: GridCheck) -> Chart:
    when, plan = check.hardest(), check.plan
    drawn = scene(plan.study, plan, figures.overlay(check.only(*when), when.scenario, "plan"))
    caption = "Nodes by voltage and lines by loading, each at its worst time of day."
    if run := names.run_text(check, when):
        caption += f" The map shows the network{run}."
    return Chart("The network with the plan", map_chart(drawn, 300), caption)


def summary(check: GridCheck, most_breaches: int = MOST_BREACHES) -> list[Block]:
    """Words and tables."""
    breaches = tables.breach_table(check, "plan", most_breaches)
    return [
        *wording.verdict_paragraphs(check),
        *wording.context_sentences(check),
        tables.comparison_table(check),
        *([breaches] if breaches.rows else []),
    ]

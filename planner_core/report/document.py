"""The report: one HTML file with no script, which opens offline and prints on ten pages at most."""

from collections.abc import Sequence

from planner_core.plan.result import Plan
from planner_core.questions.trials import Budget
from planner_core.questions.why import Checks
from planner_core.report import markup, still
from planner_core.report.board import (
    assumptions,
    building,
    depots,
    first_page,
    money,
    network,
    paging,
    shortfalls,
)
from planner_core.report.board.paging import Chapter, Page, page_of
from planner_core.report.board.words import Brief
from planner_core.report.grid.sections import sections as grid_sections
from planner_core.report.questions.answers import Answers, Known, answers_for_report
from planner_core.report.questions.sections import sections as question_sections
from planner_core.report.section import Built, Section

MOST_PAGES = 10


def built_report(plan: Plan, known: Known | None, budget: Budget) -> Built:
    """Without `known`, it leaves the questions out."""
    if known is None:
        return Built(report_bytes(plan, questions=False))
    answers = answers_for_report(plan, budget, known)
    budget.report(1, "Drawing the charts")
    return Built(report_bytes(plan, answers), answers.complete)


def report_bytes(plan: Plan, answers: Answers | None = None, *, questions: bool = True) -> bytes:
    """Without `answers`, the questions are solved in this process, unless they are not wanted."""
    if not plan.found:
        return report_html(plan).encode()
    further = grid_sections(plan)
    if questions:
        answers = answers or answers_for_report(plan)
        further += question_sections(plan, answers)
    return report_html(plan, further, answers.checks if answers else None).encode()


def report_html(plan: Plan, further: Sequence[Section] = (), checks: Checks | None = None) -> str:
    """`further` sections get two pages, after the plan's own. `checks` give a failure's remedy."""
    brief = Brief(plan)
    top = first_page.opening(brief, further, checks)
    first = first_page.page(brief, top, further)
    if not plan.found:
        return _html(brief, [first, page_of([assumptions.chapter(brief)])], top)
    pages = _body(brief, further)
    # The body has at most seven pages, and the largest depots get what is left.
    room = MOST_PAGES - 1 - len(pages)
    return _html(brief, [first, *pages, *_depot_pages(brief, room)], top)


def depots_html(plan: Plan) -> str:
    """Every depot's page and nothing else, however many there are."""
    brief = Brief(plan)
    pages = _depot_pages(brief, len(brief.depots))
    return _html(brief, pages or [Page(["The plan has no depot with a charger."])], None)


def depots_bytes(plan: Plan) -> bytes:
    return depots_html(plan).encode()


def _body(brief: Brief, further: Sequence[Section]) -> list[Page]:
    others = [Chapter(section.title, section.blocks) for section in further]
    groups = [
        [shortfalls.chapter(brief.plan)],
        [building.chapter(brief)],
        [money.chapter(brief)],
        [network.chapter(brief)],
        others[:1],
        others[1:],
        [assumptions.chapter(brief)],
    ]
    return paging.joined([page_of(group) for group in groups])


def _depot_pages(brief: Brief, most: int) -> list[Page]:
    chapters = [[depots.chapter(brief, site)] for site in brief.depots[:most]]
    if left := brief.depots[most:]:
        chapters[-1:] = [[depots.others_chapter(brief, [brief.depots[most - 1], *left])]]
    return [page_of(own) for own in chapters]


def _html(brief: Brief, pages: Sequence[Page], top: first_page.Opening | None) -> str:
    return markup.render(
        "report.html",
        title=brief.settings.name,
        opening=top,
        pages=pages,
        column_widths_px=paging.column_widths_px,
        svg=lambda drawn: still.svg(drawn.chart.figure, paging.WIDTH_PX, drawn.height_px),
    )

"""`chargeplan report`."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from planner_core.cli import common
from planner_core.cli.common import SetOption, StudyArgument
from planner_core.cli.planning import solve_with_progress
from planner_core.study.files import atomic
from planner_core.study.problems import refusal

if TYPE_CHECKING:
    from planner_core.plan.result import Plan

OutOption = Annotated[
    Path,
    typer.Option(
        metavar="FILE",
        help="A .html report for reading and printing, or an .xlsx workbook of inputs and results.",
        show_default=False,
    ),
]


def report(study: StudyArgument, out: OutOption, assignments: SetOption = None) -> None:
    """Plan a study, and write a report or a workbook."""
    loaded = common.open_study(study, assignments)
    with common.reporting_bad_input():
        _check_target(out, common.study_path(study))  # a bad name should not cost a whole solve
        plan = solve_with_progress(loaded, study)
        atomic.write_file(out, _contents(plan, out))

    from planner_core.report.headlines import sentences

    common.say("\n".join([*sentences(plan), "", f"Written to {out}"]))
    if not plan.found:
        raise typer.Exit(common.NO_PLAN)


def _check_target(out: Path, study: Path) -> None:
    if out.suffix.casefold() not in (".html", ".xlsx") or out.is_dir():
        raise refusal(str(out), "A report cannot go there.", "Name a .html or an .xlsx file.")
    if out.exists() and out.samefile(study):
        raise refusal(str(out), "It is the study itself.", "Name another file.")
    out.parent.mkdir(parents=True, exist_ok=True)
    with atomic.replacing(out.parent):
        pass


def _contents(plan: "Plan", out: Path) -> bytes:
    if out.suffix.casefold() == ".xlsx":
        from planner_core.report.workbook import workbook_bytes

        return workbook_bytes(plan)

    from planner_core.report.document import report_html
    from planner_core.report.grid.sections import sections as grid_sections
    from planner_core.report.questions.sections import sections as question_sections

    further = [*question_sections(plan), *grid_sections(plan)] if plan.found else []
    return report_html(plan, further).encode()

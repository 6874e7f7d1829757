"""`chargeplan grid`."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from planner_core.cli import common
from planner_core.cli.common import SetOption, StudyArgument
from planner_core.cli.planning import solve_with_progress

if TYPE_CHECKING:
    from planner_core.grid.check import GridCheck
    from planner_core.study.schema import Study

MOST_ROUNDS = 8

TightenOption = Annotated[
    Path | None,
    typer.Option(
        metavar="NEW_STUDY",
        help="While the check fails, tighten the limits and plan again. Write the study with "
        "those limits to this new folder, zip or workbook.",
    ),
]


def grid(
    study: StudyArgument, assignments: SetOption = None, tighten: TightenOption = None
) -> None:
    """Plan a study, and check its voltages and loading with an AC power flow."""
    loaded = common.open_study(study, assignments)

    from planner_core.cli.blocks import print_blocks
    from planner_core.grid.backends import require_electrical_data
    from planner_core.report.grid.sections import summary
    from planner_core.study.files import save_study
    from planner_core.study.problems import refusal

    with common.reporting_bad_input():
        require_electrical_data(loaded)  # a missing impedance should not cost a whole solve
        if tighten and tighten.exists():
            raise refusal(str(tighten), "It exists already.", "Name a new folder or file.")
        check = _plan_and_check(loaded, study)
        if tighten:
            check = _tighten(check)
        print_blocks(summary(check))
        if tighten:
            save_study(check.plan.study, tighten)
            common.say(f"Written to {tighten}")
        elif check.verdict() == "fails":
            common.say("To tighten the limits and plan again, add --tighten NEW_STUDY.")


def _plan_and_check(study: "Study", source: Path | None = None) -> "GridCheck":
    from planner_core.cli.summary import summary_text
    from planner_core.grid.check import check_grid

    plan = solve_with_progress(study, source)
    if not plan.found:
        common.say(summary_text(plan))
        raise typer.Exit(common.NO_PLAN)
    return check_grid(plan)


def _tighten(check: "GridCheck") -> "GridCheck":
    from planner_core.cli.blocks import print_blocks
    from planner_core.grid.tighten import tighter_limits, with_limits
    from planner_core.report.grid import wording
    from planner_core.study.checks import require
    from planner_core.study.convert import to_draft

    for _ in range(MOST_ROUNDS):
        if check.verdict() != "fails":
            break
        study, limits = check.plan.study, tighter_limits(check.plan)
        if not limits:
            print_blocks([wording.NO_LIMIT_HELPS])
            break
        print_blocks([wording.verdict_sentence(check), wording.limit_table(study, limits)])
        check = _plan_and_check(require(with_limits(to_draft(study), study, limits)))
    return check

"""`chargeplan solve`."""

from pathlib import Path
from typing import Annotated

import typer

from planner_core.cli import common
from planner_core.cli.common import SetOption, StudyArgument
from planner_core.cli.planning import solve_with_progress

OutOption = Annotated[
    Path | None,
    typer.Option(metavar="DIR", help="Write summary.json and the plan's tables to this folder."),
]
ModelOption = Annotated[
    Path | None,
    typer.Option(
        metavar="FILE", help="First write the whole model to this .lp or .mps file, for an audit."
    ),
]


def solve(
    study: StudyArgument,
    assignments: SetOption = None,
    out: OutOption = None,
    write_model: ModelOption = None,
) -> None:
    """Plan a study and print a summary. Ctrl-C stops early and keeps the best plan so far."""
    loaded = common.open_study(study, assignments)

    from planner_core.cli.summary import summary_text
    from planner_core.plan.export import prepare_folder, write_result

    with common.reporting_bad_input():
        if out:
            prepare_folder(out)  # a bad folder should not cost a whole solve
        if write_model:
            from planner_core.solver import model_file

            model_file.write_model(loaded, write_model)
            common.say(f"The model is in {write_model}\n")
        plan = solve_with_progress(loaded, study)
        try:
            if out:
                write_result(plan, out)
        finally:
            common.say(summary_text(plan))
    if out:
        common.say(f"\nWritten to {out}")
    if not plan.found:
        raise typer.Exit(common.NO_PLAN)

"""`chargeplan solve`."""

import math
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from planner_core.cli import common
from planner_core.cli.common import SetOption, StudyArgument
from planner_core.cli.planning import solve_with_progress

if TYPE_CHECKING:
    from planner_core.plan.result import Plan
    from planner_core.questions.why import Diagnosis

# A summary waits this long for a remedy, and does not try for a larger fleet.
REMEDY_S = 5.0
REMEDY_VEHICLES = 1000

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
            common.say(summary_text(plan, _diagnosis(plan)))
    if out:
        common.say(f"\nWritten to {out}")
    if not plan.found:
        raise typer.Exit(common.NO_PLAN)


def _diagnosis(plan: "Plan") -> "Diagnosis | None":
    """Within the study's time limit, and never after a search that was stopped."""
    if plan.status != "optimal" or plan.hard_feasible:
        return None
    left_s = (plan.study.settings.time_limit_s or math.inf) - plan.solve_s
    if left_s <= 0 or len(plan.timeline.vehicles) > REMEDY_VEHICLES:
        return None

    from planner_core.questions.trials import Budget
    from planner_core.questions.why import diagnose_plan

    return diagnose_plan(plan, Budget(min(REMEDY_S, left_s)))

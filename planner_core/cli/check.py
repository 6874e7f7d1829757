"""`chargeplan check`."""

import typer

from planner_core.cli import common
from planner_core.cli.common import SetOption, StudyArgument
from planner_core.study.problems import errors_in


def check(study: StudyArgument, assignments: SetOption = None) -> None:
    """List every problem in a study."""
    from planner_core.formats import count
    from planner_core.study.files import check_path

    with common.reporting_bad_input():
        loaded, problems = check_path(common.study_path(study), common.overrides(assignments))
    common.show_problems(problems, err=False)
    errors = len(errors_in(problems))
    warnings = count(len(problems) - errors, "warning")
    if loaded is None:
        common.say(f"{count(errors, 'error')} and {warnings}.")
        raise typer.Exit(common.BAD_INPUT)
    vehicles = count(sum(row.count for row in loaded.fleet), "vehicle")
    size = f"{count(len(loaded.nodes), 'node')} and {vehicles}"
    common.say(f"{loaded.settings.name}: {size}. Ready to plan, with {warnings}.")

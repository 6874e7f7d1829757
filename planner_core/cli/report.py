"""`chargeplan report`."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from planner_core.cli import common
from planner_core.cli.common import SetOption, StudyArgument
from planner_core.cli.planning import solve_with_progress
from planner_core.formats import listed
from planner_core.study.files import atomic
from planner_core.study.problems import quoted, refusal

if TYPE_CHECKING:
    from planner_core.plan.result import Plan
    from planner_core.study.schema import Study

OutOption = Annotated[
    Path,
    typer.Option(
        metavar="FILE",
        help="A .html report for reading and printing, or an .xlsx workbook of inputs and results.",
        show_default=False,
    ),
]
PortsOption = Annotated[
    bool,
    typer.Option(
        "--ports", help="Write the port sheet instead: each site's day, as .html to print."
    ),
]
DepotsOption = Annotated[
    bool,
    typer.Option("--depots", help="Write only the depots' requests for service, a page for each."),
]
ScenarioOption = Annotated[
    str | None,
    typer.Option(metavar="NAME", help="The port sheet's scenario, if not the ordinary day."),
]
DayOption = Annotated[
    str | None,
    typer.Option(metavar="NAME", help="The port sheet's kind of day, if not the commonest."),
]


def report(
    study: StudyArgument,
    out: OutOption,
    assignments: SetOption = None,
    ports: PortsOption = False,
    scenario: ScenarioOption = None,
    day: DayOption = None,
    depots: DepotsOption = False,
) -> None:
    """Plan a study, and write a report, a workbook or a port sheet."""
    loaded = common.open_study(study, assignments)
    with common.reporting_bad_input():
        # A bad name should not cost a whole solve.
        _check_sheet(loaded, out, ports, scenario)
        _check_day(loaded, ports, day)
        if depots and (ports or out.suffix.casefold() != ".html"):
            remedy = "Name a .html file, and leave --ports out."
            raise refusal("--depots", "The depots' pages are a file of their own.", remedy)
        _check_target(out, common.study_path(study))
        plan = solve_with_progress(loaded, study)
        if as_sheet := ports and plan.found:
            from planner_core.report.ports.sheet import sheet_bytes

            data = sheet_bytes(plan, scenario, day)
        else:
            data = _contents(plan, out, depots)
        atomic.write_file(out, data)

    from planner_core.cli.summary import keeping_hint
    from planner_core.report.cable_moves import most_moves
    from planner_core.report.headlines import sentences

    moves = most_moves(plan) if plan.found else None
    hint = [*keeping_hint(plan, moves.times if moves else {})]
    if as_sheet and day is None and len(plan.days) > 1:
        hint.append(f"The sheet is for “{plan.timeline.day.day}”. For another, add --day NAME.")
    common.say("\n".join([*sentences(plan, moves), *hint, "", f"Written to {out}"]))
    if not plan.found:
        raise typer.Exit(common.NO_PLAN)


def _check_sheet(study: "Study", out: Path, ports: bool, scenario: str | None) -> None:
    if ports and out.suffix.casefold() != ".html":
        raise refusal(str(out), "A port sheet cannot go there.", "Name a .html file.")
    if scenario is None:
        return
    if not ports:
        raise refusal("--scenario", "It is for the port sheet.", "Add --ports, or leave it out.")

    from planner_core.study.timeline import Timeline

    planned = [each.scenario for each in Timeline(study).scenarios]
    if scenario not in planned:
        robust = "" if study.settings.method == "robust" else ", or add --set method=robust"
        remedy = f"Name one of: {', '.join(planned)}{robust}."
        raise refusal("--scenario", f"The plan has no scenario {quoted(scenario)}.", remedy)


def _check_day(study: "Study", ports: bool, day: str | None) -> None:
    if day is None:
        return
    if not ports:
        raise refusal("--day", "It is for the port sheet.", "Add --ports, or leave it out.")
    if day not in (names := [kind.day for kind in study.days]):
        remedy = (
            f"It has {listed(names, 12)}." if names else "It has no days.csv, so leave this out."
        )
        raise refusal("--day", f"The study has no day {quoted(day)}.", remedy)


def _check_target(out: Path, study: Path) -> None:
    if out.suffix.casefold() not in (".html", ".xlsx") or out.is_dir():
        raise refusal(str(out), "A report cannot go there.", "Name a .html or an .xlsx file.")
    if out.exists() and out.samefile(study):
        raise refusal(str(out), "It is the study itself.", "Name another file.")
    out.parent.mkdir(parents=True, exist_ok=True)
    with atomic.replacing(out.parent):
        pass


def _contents(plan: "Plan", out: Path, depots: bool) -> bytes:
    if out.suffix.casefold() == ".xlsx":
        from planner_core.report.workbook import workbook_bytes

        return workbook_bytes(plan)

    from planner_core.report.document import depots_bytes, report_bytes

    return depots_bytes(plan) if depots and plan.found else report_bytes(plan)

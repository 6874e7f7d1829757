"""`chargeplan grid` and `chargeplan hosting`."""

import json
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from planner_core.cli import common
from planner_core.cli.common import SetOption, StudyArgument
from planner_core.cli.planning import solve_with_progress
from planner_core.study.problems import refusal

if TYPE_CHECKING:
    from planner_core.grid.check import GridCheck
    from planner_core.study.schema import Study

NOT_PASSED = 3
MOST_ROUNDS = 8


def _flag(name: str, help: str) -> Any:
    return typer.Option(name, help=help)


def _new_study(help: str) -> Any:
    return typer.Option(metavar="NEW_STUDY", help=f"{help} to this new folder, zip or workbook.")


Json = Annotated[bool, _flag("--json", "Print only JSON on standard output.")]


def grid(
    study: StudyArgument,
    assignments: SetOption = None,
    tighten: Annotated[
        Path | None,
        _new_study(
            "While the check fails, tighten the limits and plan again. Write the study with those "
            "limits"
        ),
    ] = None,
    reinforce: Annotated[
        bool,
        _flag(
            "--reinforce",
            "With --tighten, also offer to reinforce the line or transformer at fault, so that "
            "the plan takes the cheaper.",
        ),
    ] = False,
    as_json: Json = False,
    strict: Annotated[bool, _flag("--strict", "Exit with status 3 unless it passes.")] = False,
) -> None:
    """Plan a study, and check its voltages and loading with an AC power flow."""
    if reinforce and not tighten:
        raise typer.BadParameter("Give --tighten NEW_STUDY too.", param_hint="--reinforce")
    loaded = common.open_study(study, assignments)

    from planner_core.cli.blocks import print_blocks
    from planner_core.grid.backends import require_electrical_data
    from planner_core.report.grid.facts import check_facts
    from planner_core.report.grid.sections import summary
    from planner_core.study.files import save_study

    with common.reporting_bad_input():
        require_electrical_data(loaded)  # a missing impedance should not cost a whole solve
        _require_new(tighten)
        check = _plan_and_check(loaded, as_json, study)
        if tighten:
            check = _tighten(check, reinforce, as_json)
            save_study(check.plan.study, tighten)
        if as_json:
            typer.echo(json.dumps(check_facts(check), indent=2))
        else:
            print_blocks(summary(check))
        if tighten:
            common.say(f"Written to {tighten}", err=as_json)
        elif check.verdict() == "fails" and not as_json:
            common.say(
                "To tighten the limits and plan again, add --tighten NEW_STUDY. To let that plan "
                "reinforce the network where it is cheaper, add --reinforce too."
            )
    if strict and not check.passed:
        raise typer.Exit(NOT_PASSED)


def hosting(
    study: StudyArgument,
    assignments: SetOption = None,
    adopt: Annotated[
        Path | None, _new_study("Write the study, with these capacities as its limits,")
    ] = None,
    keep_lower: Annotated[
        bool, _flag("--keep-lower", "With --adopt, keep a site's limit where it is lower.")
    ] = False,
    as_json: Json = False,
) -> None:
    """How many more kW each site can take, and what stops it, by power flow. Needs no plan."""
    if keep_lower and not adopt:
        raise typer.BadParameter("Give --adopt NEW_STUDY too.", param_hint="--keep-lower")
    loaded = common.open_study(study, assignments)

    from planner_core.cli.blocks import print_blocks
    from planner_core.grid.adopt import with_capacities
    from planner_core.grid.hosting import hosting_capacity
    from planner_core.report.grid import hosting as words
    from planner_core.report.grid.facts import hosting_facts
    from planner_core.study.checks import require
    from planner_core.study.convert import to_draft
    from planner_core.study.files import save_study

    with common.reporting_bad_input():
        _require_new(adopt)
        found = hosting_capacity(loaded)
        if as_json:
            typer.echo(json.dumps(hosting_facts(found)))
        else:
            print_blocks([*words.sentences(found), words.table(found), words.method(found)])
        if adopt:
            adopted = with_capacities(to_draft(loaded), found, keep_lower=keep_lower)
            save_study(require(adopted.draft), adopt)
            told = [words.adopted_sentence(adopted), words.ADOPTING, f"Written to {adopt}"]
            common.say("\n".join(told), err=as_json)


def _require_new(path: Path | None) -> None:
    if path and path.exists():
        raise refusal(str(path), "It exists already.", "Name a new folder or file.")


def _plan_and_check(study: "Study", as_json: bool, source: Path | None = None) -> "GridCheck":
    from planner_core.cli.summary import summary_text
    from planner_core.grid.check import check_grid

    plan = solve_with_progress(study, source)
    if not plan.found:
        common.say(summary_text(plan), err=as_json)
        if as_json:
            unknown = dict.fromkeys(("min_voltage_pu", "max_voltage_pu"))
            typer.echo(json.dumps({"passed": False, "verdict": "no_plan", **unknown}, indent=2))
        raise typer.Exit(common.NO_PLAN)
    return check_grid(plan)


def _tighten(check: "GridCheck", reinforce: bool, as_json: bool) -> "GridCheck":
    from planner_core.cli.blocks import print_blocks
    from planner_core.grid.offers import Choice, limits_or_works, with_offers
    from planner_core.grid.tighten import tighter_limits
    from planner_core.report.grid import tables, wording
    from planner_core.study.checks import require
    from planner_core.study.convert import to_draft

    for _ in range(MOST_ROUNDS):
        if check.verdict() != "fails":
            break
        plan, study = check.plan, check.plan.study
        limits, offers = limits_or_works(plan) if reinforce else Choice(tighter_limits(plan), [])
        if not limits:
            common.say(f"{wording.NO_LIMIT_HELPS}\n", err=as_json)
            break
        if not as_json:
            mending = tables.limit_table(study, limits), tables.offer_table(study, offers)
            print_blocks([wording.verdict_sentence(check), *mending])
        mended = with_offers(to_draft(study), study, limits, offers)
        check = _plan_and_check(require(mended), as_json)
    return check

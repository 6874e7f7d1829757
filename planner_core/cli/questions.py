"""`chargeplan savings`, `withstand`, `why` and `connection`."""

import json
from collections.abc import Callable, Iterable
from dataclasses import asdict
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, TypeVar

import typer

from planner_core.cli import common
from planner_core.cli.common import SetOption, StudyArgument
from planner_core.cli.planning import solve_with_progress

if TYPE_CHECKING:
    from planner_core.plan.result import Plan
    from planner_core.questions.trials import Budget
    from planner_core.report.section import Block

JSON_FORMAT = 1

Answer = TypeVar("Answer")
JsonOption = Annotated[bool, typer.Option("--json", help="Print the answer as JSON.")]


def savings(
    study: StudyArgument, assignments: SetOption = None, as_json: JsonOption = False
) -> None:
    """Compare the plan with charging on arrival at full power."""
    plan = _planned(study, assignments, as_json)

    from planner_core.questions.savings import savings as compare
    from planner_core.report.questions.savings import blocks

    answer = compare(plan)
    if as_json:
        _print_json(plan, **asdict(answer))
    else:
        _print(plan, blocks(answer, plan.study.settings))


def withstand(
    study: StudyArgument, assignments: SetOption = None, as_json: JsonOption = False
) -> None:
    """Test the deterministic and the robust plan: more demand, a failed charger, late arrivals."""
    from planner_core.questions import withstand as question
    from planner_core.report.questions.answers import NO_SCENARIOS, no_plan
    from planner_core.report.questions.withstand import blocks

    plan = _planned(study, assignments, as_json)
    plans, missing = [plan], NO_SCENARIOS
    if other_study := question.counterpart(plan.study):
        plans.append(other := solve_with_progress(other_study))
        missing = "" if other.found else no_plan(other)
    endurances = [_answer(question.withstand, each) for each in plans if each.found]
    if as_json:
        _print_json(plan, plans={each.method: asdict(each) for each in endurances}, note=missing)
    else:
        _print(plan, blocks(endurances, missing, plan.study.settings))


def why(study: StudyArgument, assignments: SetOption = None, as_json: JsonOption = False) -> None:
    """Explain each site's ports, and each shortfall with a remedy that is checked by solving."""
    plan = _planned(study, assignments, as_json)

    from planner_core.questions.port_use import port_use
    from planner_core.questions.sites import binding_limits
    from planner_core.questions.why import check_why
    from planner_core.report.questions.why import blocks, change_text

    checks = _answer(check_why, plan)
    if as_json:
        ports, limits = map(asdict, port_use(plan)), map(asdict, binding_limits(plan))
        found = asdict(checks)
        for finding, entry in zip(checks.findings, found["findings"], strict=True):
            if finding.remedy:
                changes = finding.remedy.changes
                entry["remedy"]["changes"] = [
                    {"text": change_text(c), **asdict(c)} for c in changes
                ]
        _print_json(plan, ports=list(ports), limits=list(limits), **found)
    else:
        _print(plan, blocks(plan, checks))


def connection(
    study: StudyArgument,
    node: Annotated[str, typer.Option(help="The site or depot.", show_default=False)],
    assignments: SetOption = None,
    as_json: JsonOption = False,
) -> None:
    """Find the smallest connection that serves a site, and its yearly cost at each size."""
    from planner_core.cli.blocks import print_blocks
    from planner_core.plan.result import Plan
    from planner_core.questions import connection as question
    from planner_core.questions.connection_scope import needs_plan, require_node
    from planner_core.report.questions.connection import blocks

    loaded = common.open_study(study, assignments)
    with common.reporting_bad_input():
        require_node(loaded, node, "--node")
    plan = solve_with_progress(loaded) if needs_plan(loaded) else Plan(loaded, "no_plan")
    limit_s = question.time_needed_s(plan)
    answer = _answer(lambda own, budget: question.connection(own, node, budget), plan, limit_s)
    if as_json:
        head = {"format": JSON_FORMAT, "status": answer.status, "gap": answer.gap}
        typer.echo(json.dumps({**head, **asdict(answer)}, indent=2))
    else:
        print_blocks([f"{loaded.settings.name}.", *blocks(answer, loaded)])
    if answer.status in ("infeasible", "no_plan"):
        raise typer.Exit(common.NO_PLAN)


def _planned(study: Path, assignments: list[str] | None, as_json: bool) -> "Plan":
    """A plan that was found; with none, say why and exit."""
    from planner_core.cli.summary import summary_text

    plan = solve_with_progress(common.open_study(study, assignments), study)
    if plan.found:
        return plan
    if as_json:
        _print_json(plan, causes=[str(cause) for cause in plan.causes])
    else:
        common.say(summary_text(plan))
    raise typer.Exit(common.NO_PLAN)


def _answer(
    question: Callable[["Plan", "Budget"], Answer], plan: "Plan", limit_s: float | None = None
) -> Answer:
    """With a status line, on a terminal."""
    from rich.console import Console
    from rich.text import Text

    from planner_core.questions.trials import Budget
    from planner_core.report.questions.answers import QUESTION_S

    with Console(stderr=True).status("Checking") as line:
        budget = Budget(limit_s or QUESTION_S, lambda _, stage: line.update(Text(stage)))
        return question(plan, budget)


def _print_json(plan: "Plan", **answer: Any) -> None:
    head = {"format": JSON_FORMAT, "status": plan.status, "gap": plan.gap}
    typer.echo(json.dumps({**head, **answer}, indent=2))


def _print(plan: "Plan", blocks: Iterable["Block"]) -> None:
    from planner_core.cli.blocks import print_blocks
    from planner_core.report.headlines import status_sentence

    print_blocks([f"{plan.study.settings.name}. {status_sentence(plan)}", *blocks])

"""Runs a given design through days that it was not planned for."""

from collections.abc import Sequence
from dataclasses import replace

from planner_core.model.block import Block
from planner_core.plan.accounts import summed_up
from planner_core.plan.result import Design, Outcome, Plan
from planner_core.solver.runtime.clock import Deadline, OutOfTime, Watch
from planner_core.solver.runtime.pool import in_threads
from planner_core.solver.search.own_bills import with_own_bills
from planner_core.solver.search.schedules import best_day
from planner_core.solver.solution import Day
from planner_core.solver.split import naming, translate
from planner_core.solver.split.designed import built
from planner_core.solver.split.parts import join_days, split
from planner_core.study.schema import Scenario, Study
from planner_core.study.year import Year


def operate(study: Study, design: Design, scenarios: Sequence[Scenario]) -> dict[str, Outcome]:
    """Each scenario's best day, or its year summed up, as in `Plan.scenarios`.

    Driving that cannot be covered shows as unserved energy. Raises TimeoutError if the study's
    time limit passes first, or if HiGHS gives no answer.
    """
    year = Year(study)
    return summed_up(year, _operated(year, design, scenarios))


def operate_days(
    study: Study, design: Design, scenarios: Sequence[Scenario]
) -> dict[str, dict[str, Outcome]]:
    """The same by day, then by scenario. A study that lists no days has one, with no name."""
    return _operated(Year(study), design, scenarios)


def with_savings(plan: Plan) -> Plan:
    """For a plan that was put together elsewhere: what its PV and storage save with no vehicles."""
    return with_own_bills(
        plan, plan.year, translate.whole_block(plan.year, plan.timeline.scenarios)
    )


def _operated(
    year: Year, design: Design, scenarios: Sequence[Scenario]
) -> dict[str, dict[str, Outcome]]:
    settings = year.study.settings
    deadline = Watch(settings.time_limit_s).end
    whole = translate.whole_block(year, scenarios)
    choice = naming.numbered_design(year, whole, design)
    days: dict[str, dict[str, Outcome]] = {name: {} for name in year.days}
    for s, scenario in enumerate(scenarios):
        lines: set[int] = set()
        while True:
            limited = replace(whole, branches=translate.branches(year, scenarios, lines))
            try:
                day = _day(built(limited, choice), s, settings.gap, deadline)
            except OutOfTime:
                raise TimeoutError("Time ran out before the day was scheduled.") from None
            outcomes = naming.outcomes(year, whole, design, {scenario: day})
            if (broken := naming.overloaded_lines(year, outcomes.values())) <= lines:
                break
            lines |= broken
        for name, outcome in outcomes.items():
            days[name] |= outcome
    return days


def _day(block: Block, s: int, gap: float, deadline: Deadline) -> Day:
    parts = split(block)
    distinct = {part.block.key: part.block for part in parts}
    days = in_threads(lambda part: _part_day(part, s, gap, deadline), list(distinct.values()))
    by_key = dict(zip(distinct, days, strict=True))
    return join_days(block, parts, [by_key[part.block.key] for part in parts])


def _part_day(block: Block, s: int, gap: float, deadline: Deadline) -> Day:
    day = best_day(block, s, gap, deadline, polish=True)
    if day is None:
        # Dearer than a missed target, so that a bus strands only where it must.
        rules = replace(block.rules, unserved_per_kwh=1.001 * block.rules.penalty_per_kwh + 1e-3)
        day = best_day(replace(block, rules=rules), s, gap, deadline, polish=True)
    if day is None:
        raise ArithmeticError("HiGHS found no schedule, though standing still is one.")
    return day

"""Why this? The part of the answer that takes solving: shortfalls first, then each site."""

from contextlib import suppress
from dataclasses import dataclass

from planner_core.plan.result import Plan
from planner_core.questions.port_use import port_use
from planner_core.questions.shortfalls import Finding, diagnose
from planner_core.questions.sites import OneFewer, one_fewer, physical_kwh
from planner_core.questions.subplans import Part, split
from planner_core.questions.trials import Budget, OutOfTime


@dataclass(frozen=True)
class Checks:
    findings: list[Finding]  # the largest first
    sites: list[OneFewer]
    complete: bool  # False if time ran out


@dataclass(frozen=True)
class Diagnosis:
    """The shortfalls alone, which is all that a verdict waits for."""

    findings: list[Finding]  # the largest first
    complete: bool  # False if time ran out


def diagnose_plan(plan: Plan, budget: Budget) -> Diagnosis:
    failing = _failing(plan, split(plan))
    findings = []
    for done, part in enumerate(failing):
        budget.report(done / len(failing), f"Shortfall {done + 1} of {len(failing)}")
        findings.append(diagnose(part, budget.share(0.6 if done + 1 < len(failing) else 1)))
    return Diagnosis(findings, all(finding.complete for finding in findings))


def check_why(plan: Plan, budget: Budget) -> Checks:
    parts = split(plan)
    failing = _failing(plan, parts)
    part_at = {node: part for part in parts for node in part.nodes}
    groups = [use.group for use in port_use(plan) if use.ports > use.existing]
    groups = [group for group in groups if group.node in part_at]
    steps = len(failing) + len(groups)
    findings: list[Finding] = []
    for part in failing:
        budget.report(len(findings) / steps, f"Shortfall {len(findings) + 1} of {len(failing)}")
        findings.append(diagnose(part, budget.share(0.6)))
    sites = []
    for done, group in enumerate(groups):
        budget.report((len(failing) + done) / steps, f"Site {done + 1} of {len(groups)}")
        with suppress(OutOfTime):
            sites.append(one_fewer(part_at[group.node], group, budget.share(0.3)))
    complete = len(sites) == len(groups) and all(finding.complete for finding in findings)
    return Checks(findings, sites, complete)


def _failing(plan: Plan, parts: list[Part]) -> list[Part]:
    suspects = [] if plan.hard_feasible else parts
    return sorted(filter(_worst_kwh, suspects), key=_worst_kwh, reverse=True)


def _worst_kwh(part: Part) -> float:
    return max(physical_kwh(day) for day in part.outcomes)

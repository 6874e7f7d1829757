"""The grid check: a power flow for every period and scenario of a plan."""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from planner_core.grid.backends import open_backend, require_electrical_data
from planner_core.grid.breaches import Breach, find_breaches
from planner_core.grid.loads import idle_loads, planned_loads
from planner_core.grid.network import name_some
from planner_core.grid.seam import Flow
from planner_core.plan.result import Plan
from planner_core.questions.arrival import arrival_days
from planner_core.study.problems import Problem, StudyError
from planner_core.study.topology import Topology

Case = Literal["idle", "arrival", "plan"]
CASES: dict[Case, str] = {
    "idle": "No vehicles",
    "arrival": "Charging on arrival",
    "plan": "The plan",
}

# unknown: the network has no solution even without vehicles, so the fleet cannot be judged.
Verdict = Literal["passes", "fails", "unknown"]


@dataclass(frozen=True, eq=False)
class GridDay:
    """One scenario's day under one way of charging."""

    flow: Flow
    breaches: tuple[Breach, ...]
    collapses: bool  # the fleet leaves a period without a solution

    @property
    def harm(self) -> tuple[Breach, ...]:
        """The breaches that the fleet causes or worsens."""
        return tuple(breach for breach in self.breaches if breach.cause != "existing")

    @property
    def verdict(self) -> Verdict:
        if self.collapses or self.harm:
            return "fails"
        return "passes" if self.flow.solved.all() else "unknown"


@dataclass(frozen=True, eq=False)
class GridCheck:
    plan: Plan
    days: dict[str, dict[Case, GridDay]]  # by scenario
    warnings: tuple[Problem, ...]

    def verdict(self, case: Case = "plan") -> Verdict:
        """Over all scenarios. What was wrong without vehicles does not fail the fleet."""
        verdicts = {day[case].verdict for day in self.days.values()}
        if "fails" in verdicts:
            return "fails"
        return "unknown" if "unknown" in verdicts else "passes"

    def hardest_scenario(self, case: Case = "plan") -> str:
        """The one with the worst breach; without any, the one with the highest peak of losses."""

        def strain(scenario: str) -> tuple[bool, float, float, float]:
            day = self.days[scenario][case]
            return (
                day.collapses,
                max((breach.severity for breach in day.harm), default=0),
                max((breach.severity for breach in day.breaches), default=0),
                float(np.nan_to_num(day.flow.losses_kw).max()),
            )

        return max(self.days, key=strain)


def check_grid(plan: Plan) -> GridCheck:
    """Raises StudyError if the study lacks what a power flow needs."""
    require_electrical_data(plan.study)
    if not plan.found:
        raise StudyError([Problem("", "There is no plan to check.", "Plan the study first.")])
    timeline, (arrivals, _) = plan.timeline, arrival_days(plan)
    days: dict[str, dict[Case, GridDay]] = {}
    with open_backend(plan.study) as backend:
        for name, planned in plan.scenarios.items():
            flows: dict[Case, Flow] = {
                "idle": backend.solve(idle_loads(timeline, planned.scenario)),
                "arrival": backend.solve(planned_loads(timeline, arrivals[name])),
                "plan": backend.solve(planned_loads(timeline, planned)),
            }
            days[name] = {case: _judge(plan, flow, flows["idle"]) for case, flow in flows.items()}
        return GridCheck(plan, days, (*_cut_off(plan), *backend.notes()))


def _judge(plan: Plan, flow: Flow, idle: Flow) -> GridDay:
    collapses = bool((idle.solved & ~flow.solved).any())
    return GridDay(flow, find_breaches(plan.study, flow, idle), collapses)


def _cut_off(plan: Plan) -> list[Problem]:
    supplied = Topology(plan.study).supplied
    peak_kw = np.max([day.sites.load_kw.max(axis=1) for day in plan.scenarios.values()], axis=0)
    names = [
        node.node
        for n, node in enumerate(plan.study.nodes)
        if node.node not in supplied and peak_kw[n] > 0
    ]
    if not names:
        return []
    message = f"No closed line joins {name_some(names)} to a source, so load there is not checked."
    return [Problem("lines.csv", message, "Add or close a line.", severity="warning")]

"""The grid check: a power flow for every period, kind of day and scenario, in two conditions."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from hashlib import sha256
from typing import Literal, NamedTuple

import numpy as np

from planner_core.grid import loads
from planner_core.grid.backends import open_backend, require_electrical_data
from planner_core.grid.breaches import Breach, Kind, find_breaches, measured, phase_at, rank
from planner_core.grid.loads import Condition
from planner_core.grid.network import name_some
from planner_core.grid.reinforced import upratings
from planner_core.grid.seam import Backend, Flow, Snapshots
from planner_core.plan.result import Outcome, Plan
from planner_core.questions.arrival import arrival_days
from planner_core.study.problems import Problem, StudyError
from planner_core.study.timeline import Bools
from planner_core.study.topology import Topology

# unaided: the plan with its batteries out of service, or with nothing to hold back its new PV.
Case = Literal["idle", "arrival", "plan", "unaided"]
CASES: dict[Case, str] = {
    "idle": "No vehicles",
    "arrival": "Charging on arrival",
    "plan": "The plan",
}

# unknown: the network has no solution even without vehicles, so the fleet cannot be judged.
Verdict = Literal["passes", "fails", "unknown"]


class When(NamedTuple):
    day: str  # its kind; empty unless the study is a year
    scenario: str
    condition: Condition


class Extreme(NamedTuple):
    value: float
    row: int  # of the study's nodes or lines
    when: When
    period: int
    phase: int


@dataclass(frozen=True, eq=False)
class GridDay:
    """One day of one scenario, in one condition and under one way of charging."""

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
    runs: dict[When, dict[Case, GridDay]]  # "unaided" only where it differs from the plan
    warnings: tuple[Problem, ...]  # what was left out

    def only(
        self,
        day: str | None = None,
        scenario: str | None = None,
        condition: Condition | None = None,
    ) -> "GridCheck":
        def chosen(when: When) -> bool:
            return all(
                a in (None, b) for a, b in zip((day, scenario, condition), when, strict=True)
            )

        return replace(self, runs={when: run for when, run in self.runs.items() if chosen(when)})

    @cached_property
    def days(self) -> dict[str, dict[Case, GridDay]]:
        """By scenario, for the first kind of day and condition. Choose others with `only`."""
        first = next(iter(self.runs))
        shown = self.only(first.day, None, first.condition)
        return {when.scenario: run for when, run in shown.runs.items()}

    @property
    def by_phase(self) -> bool:
        return any(day.flow.lowest_phase is not None for _, day in self.each("idle"))

    def each(self, case: Case) -> Iterator[tuple[When, GridDay]]:
        return ((when, run[case]) for when, run in self.runs.items() if case in run)

    def verdict(self, case: Case = "plan") -> Verdict:
        """On the fleet's own part, over all runs: what was wrong without it does not count."""
        verdicts = {day.verdict for _, day in self.each(case)}
        if "fails" in verdicts:
            return "fails"
        return "unknown" if "unknown" in verdicts else "passes"

    @property
    def passed(self) -> bool:
        """Whether the network stays within its limits with the plan, whoever is to blame if not."""
        return self.verdict() == "passes" and not self.breaches()

    def hardest(self, case: Case = "plan") -> When:
        """The run with the worst breach; without any, the one with the highest peak of losses."""
        days = dict(self.each(case))

        def strain(when: When) -> tuple[bool, float, float, float]:
            day = days[when]
            return (
                day.collapses,
                max((breach.severity for breach in day.harm), default=0),
                max((breach.severity for breach in day.breaches), default=0),
                float(np.nan_to_num(day.flow.losses_kw).max()),
            )

        return max(days, key=strain)

    def breaches(self, case: Case = "plan") -> list[tuple[When, Breach]]:
        """Each place and limit once, in its worst run. The fleet's first, and then by severity."""
        found = [(when, breach) for when, day in self.each(case) for breach in day.breaches]
        worst: dict[tuple[Kind, int], tuple[When, Breach]] = {}
        for when, breach in sorted(found, key=lambda pair: rank(pair[1])):
            worst.setdefault((breach.kind, breach.index), (when, breach))
        return list(worst.values())

    def harm(self, case: Case = "plan") -> list[tuple[When, Breach]]:
        return [pair for pair in self.breaches(case) if pair[1].cause != "existing"]

    def extreme(self, case: Case, kind: Kind, rows: list[int] | None = None) -> Extreme | None:
        """The lowest voltage, highest voltage or highest loading of any run, among these rows."""
        sign, found = -1 if kind == "low_voltage" else 1, []
        for when, day in self.each(case):
            values = measured(day.flow, kind)
            indices = np.arange(len(values)) if rows is None else np.array(rows, int)
            if not np.isnan(values[indices]).all():
                i, t = divmod(int(np.nanargmax(sign * values[indices])), values.shape[1])
                row = int(indices[i])
                phase = phase_at(day.flow, kind, row, t)
                found.append(Extreme(float(values[row, t]), row, when, t, phase))
        return max(found, key=lambda extreme: sign * extreme.value, default=None)


def check_grid(plan: Plan) -> GridCheck:
    """On the network with what the plan buys. Raises StudyError if a power flow is not possible."""
    study = plan.study
    require_electrical_data(study)
    if not plan.found:
        raise StudyError([Problem("", "There is no plan to check.", "Plan the study first.")])
    runs: dict[When, dict[Case, GridDay]] = {}
    with open_backend(study, upratings(study, plan.design.reinforcements)) as backend:
        solver = _Solver(backend)
        for when, cases in _snapshots(plan):
            flows = {case: solver.solve(snapshots) for case, snapshots in cases.items()}
            runs[when] = {case: _judge(plan, flow, flows["idle"]) for case, flow in flows.items()}
        return GridCheck(plan, runs, (*_cut_off(plan), *backend.notes()))


class _Solver:
    """Solves each day of loads once: scenarios and cases often have the same."""

    def __init__(self, backend: Backend) -> None:
        self._backend = backend
        self._flows: dict[bytes, Flow] = {}

    def solve(self, snapshots: Snapshots) -> Flow:
        key = sha256(b"".join(array.tobytes() for array in vars(snapshots).values())).digest()
        if key not in self._flows:
            self._flows[key] = self._backend.solve(snapshots)
        return self._flows[key]


def _snapshots(plan: Plan) -> Iterator[tuple[When, dict[Case, Snapshots]]]:
    feeds_in, light = _feeds_in(plan), loads.lightened(plan.year)
    for name, day in plan.each_day.items():
        arrivals, _ = arrival_days(day)
        for scenario, planned in day.scenarios.items():
            yield When(name, scenario, "load"), _highest_load(day, planned, arrivals[scenario])
            if feeds_in:
                yield (
                    When(name, scenario, "sun"),
                    _most_sun(day, planned, arrivals[scenario], light),
                )


def _highest_load(plan: Plan, planned: Outcome, arrival: Outcome) -> dict[Case, Snapshots]:
    timeline, idle = plan.timeline, loads.idle_loads(plan.timeline)
    cases: dict[Case, Snapshots] = {
        "idle": idle,
        "arrival": replace(idle, added=loads.firm_power(timeline, arrival)),
        "plan": replace(idle, added=loads.firm_power(timeline, planned)),
    }
    if planned.sites.storage_kw.any():
        cases["unaided"] = replace(idle, added=loads.firm_power(timeline, planned, storage=False))
    return cases


def _most_sun(
    plan: Plan, planned: Outcome, arrival: Outcome, light: Bools
) -> dict[Case, Snapshots]:
    idle = loads.sunny_loads(plan.timeline, planned.scenario, light)
    cases: dict[Case, Snapshots] = {
        "idle": idle,
        "arrival": loads.with_exports(idle, plan.timeline, plan.design, arrival),
        "plan": loads.with_exports(idle, plan.timeline, plan.design, planned),
    }
    unaided = loads.with_exports(idle, plan.timeline, plan.design, planned, limited=False)
    if not np.allclose(unaided.pv, cases["plan"].pv):
        cases["unaided"] = unaided
    return cases


def _feeds_in(plan: Plan) -> bool:
    """Whether anything can. If not, there is no second condition."""
    exports = (
        o.sites.export_kw.any() for d in plan.each_day.values() for o in d.scenarios.values()
    )
    there = (n.pv_kw or n.generation_kw or n.nonfirm_generation_kw for n in plan.study.nodes)
    return bool(plan.design.pv_kw) or any(there) or any(exports)


def _judge(plan: Plan, flow: Flow, idle: Flow) -> GridDay:
    collapses = bool((idle.solved & ~flow.solved).any())
    return GridDay(flow, find_breaches(plan.study, flow, idle), collapses)


def _cut_off(plan: Plan) -> list[Problem]:
    supplied = Topology(plan.study).supplied
    days = (outcome for day in plan.each_day.values() for outcome in day.scenarios.values())
    peak_kw = np.max([day.sites.load_kw.max(axis=1) for day in days], axis=0)
    names = [
        node.node
        for n, node in enumerate(plan.study.nodes)
        if node.node not in supplied and peak_kw[n] > 0
    ]
    if not names:
        return []
    message = f"No closed line joins {name_some(names)} to a source, so load there is not checked."
    return [Problem("lines.csv", message, "Add or close a line.", severity="warning")]

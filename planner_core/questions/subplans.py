"""The solver's parts of a plan, each as a study of its own, so that a trial solves only one."""

from dataclasses import dataclass, fields, replace
from functools import cached_property

import numpy as np

from planner_core.plan.accounts import settle
from planner_core.plan.result import Design, Outcome, Plan, Schedule, Violation
from planner_core.solver.split import parts, translate
from planner_core.study.schema import FleetRow, Study
from planner_core.study.timeline import Timeline


@dataclass(frozen=True, eq=False)
class Part:
    """Some of a plan's vehicles and the nodes that they touch. The network stays whole."""

    plan: Plan
    rows: list[int]  # of the plan's vehicles
    nodes: frozenset[str]

    @cached_property
    def study(self) -> Study:
        """Every bus is tied to the depot that the plan gave it."""
        plan = self.plan
        fleet = tuple(
            FleetRow(
                profile=plan.timeline.vehicles[v].profile.profile, node=_home(plan, v), count=1
            )
            for v in self.rows
        )
        existing = tuple(row for row in plan.study.existing if row.node in self.nodes)
        return plan.study.model_copy(update={"fleet": fleet, "existing": existing})

    @cached_property
    def timeline(self) -> Timeline:
        return Timeline(self.study)

    @cached_property
    def design(self) -> Design:
        whole = self.plan.design
        return Design(
            {key: count for key, count in whole.chargers.items() if key[0] in self.nodes},
            {node: kw for node, kw in whole.upgrades_kw.items() if node in self.nodes},
            pinned_depots(self.timeline),
        )

    @cached_property
    def days(self) -> dict[str, Outcome]:
        """The plan's own schedules, with only this part's costs and violations."""
        inside = np.array([[node.node in self.nodes] for node in self.study.nodes])
        days = {}
        for name, day in self.plan.scenarios.items():
            rows = (getattr(day.schedule, field.name)[self.rows] for field in fields(Schedule))
            usable_kw = np.minimum(day.sites.load_kw, day.sites.pv_kw + day.sites.curtailed_kw)
            spurned_kw = (usable_kw - day.sites.pv_kw) * inside
            sessions = day.sessions.of_vehicles(self.rows)
            days[name] = settle(
                self.timeline, self.design, day.scenario, Schedule(*rows), sessions, spurned_kw
            )
        return days

    def name_in_plan(self, violation: Violation) -> str:
        """A part numbers its vehicles afresh."""
        return self._names[violation.name] if violation.kind == "vehicle" else violation.name

    @cached_property
    def _names(self) -> dict[str, str]:
        whole = self.plan.timeline.vehicles
        pairs = zip(self.timeline.vehicles, self.rows, strict=True)
        return {vehicle.name: whole[v].name for vehicle, v in pairs}


def split(plan: Plan) -> list[Part]:
    """As the solver cuts it, with every bus at its depot and every line's limit in play."""
    timeline = plan.timeline
    lines = translate.branches(timeline, timeline.scenarios, range(len(plan.study.lines)))
    whole = replace(translate.whole_block(timeline, timeline.scenarios), branches=lines)
    homes = [timeline.node_index[_home(plan, v)] for v in range(len(timeline.vehicles))]
    return [
        Part(plan, part.units, frozenset(plan.study.nodes[n].node for n in part.nodes))
        for part in parts.split(parts.housed(whole, homes))
    ]


def pinned_depots(timeline: Timeline) -> dict[str, str]:
    return {v.name: v.node for v in timeline.vehicles if v.profile.kind == "bus" and v.node}


def _home(plan: Plan, row: int) -> str:
    vehicle = plan.timeline.vehicles[row]
    return vehicle.node or plan.design.depots[vehicle.name]

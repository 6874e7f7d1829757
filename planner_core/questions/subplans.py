"""The solver's parts of a plan, each as a study of its own, so that a trial solves only one."""

import math
from dataclasses import dataclass, field, fields, replace
from functools import cached_property
from itertools import groupby
from typing import Any

import numpy as np

from planner_core.model.block import Block
from planner_core.plan.accounts import settle
from planner_core.plan.result import Design, Outcome, Plan, Schedule, Violation
from planner_core.questions.stops import homes
from planner_core.questions.trials import Budget, least_shortfall, worst_first
from planner_core.solver.split import designed, naming, parts, translate
from planner_core.study.schema import FleetRow, Study
from planner_core.study.timeline import NOMINAL, Timeline
from planner_core.study.year import Year


@dataclass(frozen=True, eq=False)
class Part:
    """Some of a plan's vehicles and the nodes that they touch. The network stays whole."""

    plan: Plan
    rows: list[int]  # of the plan's vehicles
    nodes: frozenset[str]
    homes: list[str]  # of those vehicles
    fleet_rows: list[int]  # that they come from
    block: Block  # on the expected day, with the design built
    _expected: list[Outcome] = field(default_factory=list, init=False)

    @cached_property
    def study(self) -> Study:
        """Every bus is tied to the depot that the plan gave it."""
        whole, fleet = self.plan.study, self._fleet()
        used = {row.profile for row in fleet}
        tables: dict[str, tuple[Any, ...]] = {
            name: tuple(row for row in getattr(whole, name) if row.profile in used)
            for name in ("profiles", "stays", "trips")
        }
        existing = tuple(row for row in whole.existing if row.node in self.nodes)
        return whole.model_copy(update={**tables, "fleet": fleet, "existing": existing})

    def _fleet(self) -> tuple[FleetRow, ...]:
        """A row with a node lies in one part, and stays whole: its cars may be taking turns."""
        fleet: list[FleetRow] = []
        for (i, home), vehicles in groupby(zip(self.fleet_rows, self.homes, strict=True)):
            row = self.plan.study.fleet[i]
            chosen = {"node": home, "count": len(list(vehicles))}
            fleet.append(row if row.node else row.model_copy(update=chosen))
        return tuple(fleet)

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
            rows = (getattr(day.schedule, column.name)[self.rows] for column in fields(Schedule))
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

    def short_in_plan(self, day: Outcome, timeline: Timeline) -> dict[str, float]:
        """kWh by vehicle, the worst first, on a day of these vehicles under any names."""
        names = dict(zip((vehicle.name for vehicle in timeline.vehicles), self.names, strict=True))
        return {names[v.name]: v.physical_kwh for v in worst_first(day) if v.kind == "vehicle"}

    @cached_property
    def names(self) -> list[str]:
        """Of its vehicles, in the plan."""
        return [self.plan.timeline.vehicles[v].name for v in self.rows]

    @cached_property
    def _names(self) -> dict[str, str]:
        return dict(zip((v.name for v in self.timeline.vehicles), self.names, strict=True))

    def expected_shortfall(self, budget: Budget) -> Outcome:
        """The most that it can do on the expected day; worked out once."""
        if not self._expected:
            self._expected.append(least_shortfall(self.study, self.design, NOMINAL, budget))
        return self._expected[0]

    @cached_property
    def position(self) -> dict[str, int]:
        """Of each of its nodes, in the study's order."""
        in_order = sorted(self.nodes, key=self.plan.timeline.node_index.__getitem__)
        return {node: i for i, node in enumerate(in_order)}

    @cached_property
    def likeness(self) -> object:
        """Equal for parts that differ only in names, whatever fails or comes late."""
        times: dict[str, list[object]] = {profile.profile: [] for profile in self.study.profiles}
        for stay in self.study.stays:  # a block has only their whole periods
            times[stay.profile].append(
                (stay.arrive, stay.depart, self.position.get(stay.node or ""))
            )
        vehicles = (tuple(times[vehicle.profile.profile]) for vehicle in self.timeline.vehicles)
        return self.block.key, tuple(vehicles)


def split(plan: Plan) -> list[Part]:
    """As the solver cuts it, with every bus at its depot and every line's limit in play."""
    timeline, study, home_of = plan.timeline, plan.study, homes(plan)
    year = Year(timeline.study, timeline)
    lines = translate.branches(year, [NOMINAL], range(len(study.lines)))
    whole = replace(translate.whole_block(year, [NOMINAL]), branches=lines)
    built = designed.built(whole, naming.numbered_design(year, whole, plan.design))
    every = {profile.profile: profile.charge_every_days for profile in study.profiles}
    present = [math.ceil(row.count / every[row.profile]) for row in study.fleet]
    fleet_row = np.repeat(np.arange(len(present)), present).tolist() if present else []
    return [
        Part(
            plan=plan,
            rows=part.units,
            nodes=frozenset(study.nodes[n].node for n in part.nodes),
            homes=[home_of[v] for v in part.units],
            fleet_rows=[fleet_row[v] for v in part.units],
            block=part.block,
        )
        for part in parts.split(built)
    ]


def pinned_depots(timeline: Timeline) -> dict[str, str]:
    return {v.name: v.node for v in timeline.vehicles if v.profile.kind == "bus" and v.node}

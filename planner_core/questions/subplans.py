"""A plan's parts that share nothing, each as a study of its own, so that a trial solves one."""

import math
from collections import defaultdict
from collections.abc import Collection
from dataclasses import dataclass, field, fields, replace
from functools import cached_property
from itertools import groupby
from operator import itemgetter

import numpy as np

from planner_core.plan.accounts import billed, metered
from planner_core.plan.equipment import installed
from planner_core.plan.facts import every_day
from planner_core.plan.result import Design, Outcome, Plan, Schedule, Violation
from planner_core.plan.sessions import ByVehicle
from planner_core.plan.works import allowed_kw, available_pv_kw
from planner_core.questions.extracts import Extracts, Grouped, place_of
from planner_core.questions.hard_days import hard_days
from planner_core.questions.meters import spurned_pv_kw
from planner_core.questions.stops import homes
from planner_core.questions.trials import Budget, least_shortfall, worst_first
from planner_core.study.problems import Problem
from planner_core.study.schema import FleetRow, Study
from planner_core.study.timeline import NOMINAL, Floats, Ints, Timeline
from planner_core.study.visits import AWAY
from planner_core.study.year import Year


class _Whole:
    """What the parts of one plan look up, so that none of them goes through all of it."""

    def __init__(self, plan: Plan) -> None:
        self._plan, design = plan, plan.design
        self.extracts = Extracts(plan.study, plan.timeline)
        self.chargers = Grouped(list(design.chargers.items()), lambda item: item[0][0])
        self.amounts = {
            name: Grouped(list(getattr(design, name).items()), itemgetter(0))
            for name in ("upgrades_kw", "pv_kw", "storage_kw", "storage_kwh")
        }
        self.steps = Grouped(design.reinforcements, place_of)

    @cached_property
    def sessions(self) -> dict[Outcome, ByVehicle]:
        return {day: ByVehicle(day.sessions) for day in every_day(self._plan)}

    @cached_property
    def spurned_pv_kw(self) -> dict[Outcome, Floats]:
        return {
            day: spurned_pv_kw(own.timeline, day)
            for own in self._plan.each_day.values()
            for day in own.scenarios.values()
        }


@dataclass(frozen=True, eq=False)
class Part:
    """Some of a plan's vehicles, PV and storage, with their nodes and the limits above them."""

    plan: Plan
    rows: list[int]  # of the plan's vehicles
    nodes: frozenset[str]
    homes: list[str]  # of those vehicles
    fleet_rows: list[int]  # that they come from
    _whole: _Whole
    _expected: dict[str, Outcome] = field(default_factory=dict, init=False)

    @cached_property
    def study(self) -> Study:
        """Every bus is tied to the depot that the plan gave it. No other node can buy anything."""
        fleet = self._fleet()
        extract = self._whole.extracts.study(self.nodes, {row.profile for row in fleet})
        return extract.model_copy(update={"fleet": fleet})

    @cached_property
    def node_rows(self) -> list[int]:
        """Of its study's nodes, in the plan's. Rising."""
        return [self.plan.timeline.node_index[node.node] for node in self.study.nodes]

    @cached_property
    def line_rows(self) -> list[int]:
        """Likewise of its lines, as far as the last that has a limit."""
        return self._whole.extracts.line_rows(self.nodes)

    def _fleet(self) -> tuple[FleetRow, ...]:
        """A row with a node lies in one part, and stays whole: its cars may be taking turns."""
        fleet: list[FleetRow] = []
        for (i, home), vehicles in groupby(zip(self.fleet_rows, self.homes, strict=True)):
            row = self.plan.study.fleet[i]
            chosen = {"node": home, "count": len(list(vehicles))}
            fleet.append(row if row.node else row.model_copy(update=chosen))
        return tuple(fleet)

    @cached_property
    def year(self) -> Year:
        return Year(self.study)

    @cached_property
    def hard_days(self) -> list[str]:
        return hard_days(self.year, self.nodes)

    @cached_property
    def design(self) -> Design:
        whole = self._whole
        return Design(
            chargers=dict(whole.chargers.of(self.nodes)),
            depots=pinned_depots(self.year.lead),
            reinforcements=whole.steps.of(map(place_of, self.study.reinforcements)),
            **{name: dict(amounts.of(self.nodes)) for name, amounts in whole.amounts.items()},
        )

    @cached_property
    def years(self) -> dict[str, dict[str, Outcome]]:
        """By scenario, then day: the plan's schedules, with only this part's costs and faults."""
        inside = np.array([[node.node in self.nodes] for node in self.study.nodes])

        def here(nodes: Ints) -> Ints:
            return np.where(nodes == AWAY, AWAY, np.searchsorted(self.node_rows, nodes)).astype("i")

        def share(timeline: Timeline, day: Outcome) -> Outcome:
            rows = (getattr(day.schedule, column.name)[self.rows] for column in fields(Schedule))
            own = self._whole.sessions[day].of(self.rows)
            schedule = Schedule(*rows)
            fleet = replace(schedule, node=here(schedule.node)), replace(own, node=here(own.node))
            at_nodes = self._whole.spurned_pv_kw[day], day.sites.storage_kw
            meters = (kw[self.node_rows] * inside for kw in at_nodes)
            return metered(timeline, self.design, day.scenario, *fleet, *meters)

        plans = self.plan.each_day.items()
        return {
            name: billed(
                self.year,
                self.design,
                {day: share(self.year.days[day], own.scenarios[name]) for day, own in plans},
            )
            for name in self.plan.scenarios
        }

    @property
    def outcomes(self) -> list[Outcome]:
        """Every day of every scenario."""
        return [day for days in self.years.values() for day in days.values()]

    def name_in_plan(self, violation: Violation) -> str:
        """A part numbers its vehicles afresh."""
        return self._names[violation.name] if violation.kind == "vehicle" else violation.name

    def cause_in_plan(self, cause: Problem) -> Problem:
        """And its rows of nodes and trips."""
        if cause.row is None or cause.table not in ("nodes.csv", "trips.csv"):
            return cause
        if cause.table == "nodes.csv":
            return replace(cause, row=self.node_rows[cause.row - 2] + 2)
        return replace(cause, row=self.plan.study.trips.index(self.study.trips[cause.row - 2]) + 2)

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
        return dict(zip((v.name for v in self.year.lead.vehicles), self.names, strict=True))

    def expected_shortfall(self, day: str, budget: Budget) -> Outcome:
        """The most that it can do on a day as expected; worked out once."""
        if day not in self._expected:
            study = self.year.days[day].study
            self._expected[day] = least_shortfall(study, self.design, NOMINAL, budget)
        return self._expected[day]

    @cached_property
    def position(self) -> dict[str, int]:
        """Of each of its nodes, in the study's order."""
        in_order = sorted(self.nodes, key=self.plan.timeline.node_index.__getitem__)
        return {node: i for i, node in enumerate(in_order)}

    @cached_property
    def likeness(self) -> object:
        """Equal for parts that differ only in names, whatever fails or comes late."""
        lead, design = self.year.lead, self.design
        own = [lead.node_index[node] for node in self.position]
        if any(set(own) & set(behind) for _, _, behind in lead.limited_lines):
            return self  # no other part is behind its lines
        rows: dict[str, list[object]] = defaultdict(list)
        for stay in self.study.stays:
            place = self.position.get(stay.node or "")
            rows[stay.profile].append((stay.arrive, stay.depart, place, stay.day))
        for trip in self.study.trips:
            rows[trip.profile].append((trip.start, trip.end, trip.km * trip.kwh_per_km, trip.day))
        vehicles = tuple(
            (v.profile.model_copy(update={"profile": ""}), self.position[home], *rows[name])
            for v, home in zip(lead.vehicles, self.homes, strict=True)
            for name in [v.profile.profile]
        )
        chargers = sorted(
            (own.index(n), c, k) for (n, c), k in installed(self.study, design).items()
        )
        sites = tuple(
            (
                lead.swaps[n],
                lead.export_kw[n],
                design.storage_kw.get(node),
                design.storage_kwh.get(node),
            )
            for node, n in zip(self.position, own, strict=True)
        )
        days = tuple(
            kw[own].tobytes()
            for day in self.year.days.values()
            for kw in (day.base_kw, allowed_kw(day, design), available_pv_kw(day, design, NOMINAL))
        )
        return vehicles, tuple(chargers), sites, days


def split(
    plan: Plan, works_at: Collection[str] | None = None, lines: Collection[int] | None = None
) -> list[Part]:
    """Nodes are joined by a vehicle that stays at both on any day, or by a limited line above.

    Nodes without vehicles count if they are among `works_at`, and only the given rows of `lines`
    join any. Left out, these are the nodes with new PV or storage, and all lines.
    """
    from networkx.utils import UnionFind

    study, home_of = plan.study, homes(plan)
    if works_at is None:
        works_at = [*plan.design.pv_kw, *plan.design.storage_kwh]
    away: dict[str, set[str | None]] = defaultdict(set)
    for stay in study.stays:
        away[stay.profile] |= {stay.node} - {None}
    joined = UnionFind(works_at)
    for vehicle, home in zip(plan.timeline.vehicles, home_of, strict=True):
        joined.union(home, *away[vehicle.profile.profile])
    active = set(joined)
    for row, _, behind in plan.timeline.limited_lines:
        if lines is None or row in lines:
            joined.union(*active.intersection(study.nodes[n].node for n in behind))
    rows, nodes = defaultdict(list), defaultdict(list)
    for v, home in enumerate(home_of):
        rows[joined[home]].append(v)
    for node in (node.node for node in study.nodes if node.node in active):
        nodes[joined[node]].append(node)
    every = {profile.profile: profile.charge_every_days for profile in study.profiles}
    present = [math.ceil(row.count / every[row.profile]) for row in study.fleet]
    fleet_row = np.repeat(np.arange(len(present)), present).tolist() if present else []
    whole = _Whole(plan)
    return [
        Part(
            plan=plan,
            rows=rows[root],
            nodes=frozenset(nodes[root]),
            homes=[home_of[v] for v in rows[root]],
            fleet_rows=[fleet_row[v] for v in rows[root]],
            _whole=whole,
        )
        for root in {**rows, **nodes}
    ]


def pinned_depots(timeline: Timeline) -> dict[str, str]:
    return {v.name: v.node for v in timeline.vehicles if v.profile.kind == "bus" and v.node}

"""A plan: what to build, and how each day of each scenario runs with it."""

from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Literal

from planner_core.plan.sessions import Sessions
from planner_core.study.days import by_day, on_day
from planner_core.study.problems import Problem
from planner_core.study.schema import Description, Reinforcement, Scenario, Study
from planner_core.study.timeline import Bools, Floats, Ints, Timeline
from planner_core.study.year import Year

Status = Literal["optimal", "time_limit", "no_plan", "infeasible"]


@dataclass(frozen=True)
class Design:
    """The decisions that all scenarios and days share."""

    chargers: dict[tuple[str, str], int] = field(default_factory=dict)  # new, by (node, charger)
    upgrades_kw: dict[str, float] = field(default_factory=dict)  # by node
    depots: dict[str, str] = field(default_factory=dict)  # of every bus, by vehicle name
    pv_kw: dict[str, float] = field(default_factory=dict)  # new, by node
    storage_kw: dict[str, float] = field(default_factory=dict)  # by node, at the grid side
    storage_kwh: dict[str, float] = field(default_factory=dict)  # usable; has the same nodes
    reinforcements: tuple[Reinforcement, ...] = ()  # rows of the study


@dataclass(frozen=True, eq=False)
class Schedule:
    """One day of the fleet, vehicle by period, in the order of `Timeline.vehicles`.

    Powers are means over the period. A vehicle that is at two nodes in one period is shown at the
    one where most power flows, so a node's load must be added up from the day's `Sessions`.
    """

    node: Ints  # where it is parked for any of the period, in the study's nodes; or AWAY
    port_kw: Floats  # rating of the port held, or 0
    port_bidirectional: Bools  # whether that port may discharge; never with V2G off
    charge_kw: Floats
    discharge_kw: Floats
    unserved_kwh: Floats  # driving that the battery could not cover
    soc: Floats  # one more column: the start of the day, then the end of each period


@dataclass(frozen=True, eq=False)
class Sites:
    """One day at the meters, node by period. Base load is included."""

    # Base load, plus charging less discharging of vehicles and storage: what hosting limits bound.
    # It equals grid_kw − export_kw + pv_kw.
    load_kw: Floats
    grid_kw: Floats  # imported
    pv_kw: Floats  # used or exported
    curtailed_kw: Floats
    export_kw: Floats
    storage_kw: Floats  # at the grid side; negative when discharging
    stored_kwh: Floats  # in storage at the period's end; the day ends as it began


@dataclass(frozen=True)
class Violation:
    """A vehicle that falls short, or a node or line that the fleet overloads."""

    kind: Literal["vehicle", "node", "line"]
    name: str
    physical_kwh: float  # what is really missing, or really over the limit
    counted_kwh: float  # its part of Ω, in which a missing kWh can count twice
    day: str = ""  # its kind of day, in a year


@dataclass(frozen=True)
class Costs:
    """What the plan adds, on the study's cost basis: per year, or investment plus one day."""

    capital: float
    upkeep: float
    energy: float  # net of what exports earn
    demand: float
    v2g_wear: float
    pv_reward: float
    penalty: float

    @property
    def money(self) -> float:
        """What is really paid: neither the PV reward nor the penalty."""
        return self.capital + self.upkeep + self.energy + self.demand + self.v2g_wear

    @property
    def real(self) -> float:
        """The paper's real cost, which takes off the PV reward."""
        return self.money - self.pv_reward

    @property
    def penalised(self) -> float:
        return self.real + self.penalty


@dataclass(frozen=True, eq=False)
class Outcome:
    """How one day of one scenario goes. Energies are for one day, at the meters.

    In a year, `costs`, `schedule_gap` and `own_bill_saving` are the whole year's on every day.
    """

    scenario: Scenario
    schedule: Schedule
    sites: Sites
    violations: tuple[Violation, ...]
    costs: Costs
    grid_kwh: float
    fleet_grid_kwh: float  # the part of the import that the plan adds
    pv_kwh: float
    curtailed_kwh: float
    discharged_kwh: float  # by vehicles
    peak_kw: float  # of all nodes' import together
    sessions: Sessions  # the same day as `schedule`, to the minute
    # How far the operating cost may be from the best for this design; None if nothing is proven.
    schedule_gap: float | None = None
    day: str = ""  # the kind of day that its arrays show, in a year
    export_kwh: float = 0.0
    # What the new PV and storage would take off the bills with no vehicles; part of `costs`.
    own_bill_saving: float = 0.0

    @property
    def violation_kwh(self) -> float:
        """The paper's Ω."""
        return float(sum(violation.counted_kwh for violation in self.violations))

    @property
    def shortfall_kwh(self) -> float:
        """Energy that vehicles really lack."""
        return float(sum(v.physical_kwh for v in self.violations if v.kind == "vehicle"))

    @property
    def hard_feasible(self) -> bool:
        return not self.violations


@dataclass(frozen=True, eq=False)
class Plan:
    """The answer to a study. Without a plan, `scenarios` is empty and `causes` says why.

    In a year, `scenarios` sums each one up: energies are those of the mean day, the peak is the
    highest, each violation is from its worst day, and the arrays show the commonest day, as
    `timeline` does. `on_day` and `each_day` give the days themselves.
    """

    study: Study
    status: Status
    design: Design = field(default_factory=Design)
    scenarios: dict[str, Outcome] = field(default_factory=dict)
    investment: float | None = None  # paid up front, whatever the cost basis
    bound: float | None = None  # no plan can cost less
    causes: tuple[Problem, ...] = ()
    solve_s: float = 0.0
    # By day, then by scenario; empty unless the study lists kinds of day.
    days: dict[str, dict[str, Outcome]] = field(default_factory=dict)

    @cached_property
    def timeline(self) -> Timeline:
        return Timeline(self.study)

    @cached_property
    def year(self) -> Year:
        return Year(self.study)

    def described_as(self, description: Description) -> "Plan":
        """The same plan with another name, notes and diesel prices, which do not change it."""
        return replace(self, study=self.study.described_as(description))

    def on_day(self, day: str) -> "Plan":
        """One kind of day as a plan of its own, with the whole year's design and costs."""
        return self._on(day, on_day(self.study, day)) if self.days else self

    @cached_property
    def each_day(self) -> dict[str, "Plan"]:
        """The same for all, by name. A plan of one day is its own, under the empty name."""
        if not self.days:
            return {"": self}
        return {day: self._on(day, study) for day, study in by_day(self.study).items()}

    def _on(self, day: str, study: Study) -> "Plan":
        return replace(self, study=study, scenarios=self.days[day], days={day: self.days[day]})

    @property
    def found(self) -> bool:
        return bool(self.scenarios)

    @property
    def worst_scenario(self) -> str | None:
        return max(self.scenarios, key=lambda s: self.scenarios[s].costs.penalised, default=None)

    @property
    def objective(self) -> float | None:
        return max((day.costs.penalised for day in self.scenarios.values()), default=None)

    @property
    def gap(self) -> float | None:
        if self.objective is None or self.bound is None:
            return None
        return relative_gap(self.objective, self.bound)

    @property
    def hard_feasible(self) -> bool:
        return self.found and all(day.hard_feasible for day in self.scenarios.values())


def relative_gap(cost: float, bound: float) -> float:
    """The distance to the bound as a share of the cost, or of one unit of money if that is more."""
    return max(cost - bound, 0.0) / max(abs(cost), 1.0)

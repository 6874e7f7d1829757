"""A plan: what to build, and how each scenario's day runs with it."""

from dataclasses import dataclass, field
from functools import cached_property
from typing import Literal

from planner_core.plan.sessions import Sessions
from planner_core.study.problems import Problem
from planner_core.study.schema import Scenario, Study
from planner_core.study.timeline import Bools, Floats, Ints, Timeline

Status = Literal["optimal", "time_limit", "no_plan", "infeasible"]


@dataclass(frozen=True)
class Design:
    """The decisions that all scenarios share."""

    chargers: dict[tuple[str, str], int] = field(default_factory=dict)  # new, by (node, charger)
    upgrades_kw: dict[str, float] = field(default_factory=dict)  # by node
    depots: dict[str, str] = field(default_factory=dict)  # of every bus, by vehicle name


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

    load_kw: Floats  # base load plus charging less discharging; what the hosting limit bounds
    grid_kw: Floats
    pv_kw: Floats  # used
    curtailed_kw: Floats


@dataclass(frozen=True)
class Violation:
    """A vehicle that falls short, or a node or line that the fleet overloads."""

    kind: Literal["vehicle", "node", "line"]
    name: str
    physical_kwh: float  # what is really missing, or really over the limit
    counted_kwh: float  # its part of Ω, in which a missing kWh can count twice


@dataclass(frozen=True)
class Costs:
    """What the fleet adds, on the study's cost basis: per year, or investment plus one day."""

    capital: float
    upkeep: float
    energy: float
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
    """How one scenario's day goes. Energies are for one day, at the meters."""

    scenario: Scenario
    schedule: Schedule
    sites: Sites
    violations: tuple[Violation, ...]
    costs: Costs
    grid_kwh: float
    fleet_grid_kwh: float  # the part of the import that the fleet adds
    pv_kwh: float
    curtailed_kwh: float
    discharged_kwh: float
    peak_kw: float  # of all nodes' import together
    sessions: Sessions  # the same day as `schedule`, to the minute
    # How far the operating cost may be from the best for this design; None if nothing is proven.
    schedule_gap: float | None = None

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
    """The answer to a study. Without a plan, `scenarios` is empty and `causes` says why."""

    study: Study
    status: Status
    design: Design = field(default_factory=Design)
    scenarios: dict[str, Outcome] = field(default_factory=dict)
    investment: float | None = None  # paid up front, whatever the cost basis
    bound: float | None = None  # no plan can cost less
    causes: tuple[Problem, ...] = ()
    solve_s: float = 0.0

    @cached_property
    def timeline(self) -> Timeline:
        return Timeline(self.study)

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

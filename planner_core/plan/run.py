"""A run: one request for a plan, how it stands, and its plan's main figures."""

from dataclasses import dataclass, replace
from typing import Literal

from planner_core.plan import facts
from planner_core.plan.result import Outcome, Plan, Status
from planner_core.plan.split import split

# "done": the solver answered, perhaps that there is no plan; see `Headline.status`.
# "expired": the plan has left the cache, or was damaged there; its headline is kept.
State = Literal["queued", "running", "done", "failed", "cancelled", "expired"]


@dataclass(frozen=True)
class Headline:
    """A plan's main figures, readable without loading it. They are None if there is no plan."""

    status: Status
    solve_s: float
    objective: float | None = None
    bound: float | None = None
    gap: float | None = None
    investment: float | None = None
    chargers: int | None = None  # new ones
    hard_feasible: bool = False
    # The most in any scenario, and on any day:
    money: float | None = None  # really paid, on the study's cost basis
    peak_kw: float | None = None
    violation_kwh: float | None = None
    shortfall_kwh: float | None = None
    # In the scenario nearest to the expected day:
    grid_kwh: float | None = None
    pv_kwh: float | None = None
    curtailed_kwh: float | None = None
    discharged_kwh: float | None = None
    # Only where a node has room for PV or storage:
    new_pv_kw: float | None = None
    storage_kwh: float | None = None
    fleet_money: float | None = None  # the most in any scenario
    # Of a robust plan, in the scenario nearest to the expected day:
    ordinary_objective: float | None = None
    ordinary_money: float | None = None
    ordinary_peak_kw: float | None = None
    ordinary_violation_kwh: float | None = None
    ordinary_shortfall_kwh: float | None = None
    ordinary_fleet_money: float | None = None

    @property
    def final(self) -> bool:
        """Whether more time would have given the same answer."""
        return self.status in ("optimal", "infeasible")

    @classmethod
    def of(cls, plan: Plan) -> "Headline":
        if not plan.found:
            return cls(plan.status, plan.solve_s, bound=plan.bound)
        days = facts.every_day(plan)
        expected = min(plan.scenarios.values(), key=_distance_from_expected)
        headline = cls(
            status=plan.status,
            solve_s=plan.solve_s,
            objective=plan.objective,
            bound=plan.bound,
            gap=plan.gap,
            investment=plan.investment,
            chargers=int(sum(plan.design.chargers.values())),
            hard_feasible=plan.hard_feasible,
            money=max(day.costs.money for day in days),
            peak_kw=max(day.peak_kw for day in days),
            violation_kwh=max(day.violation_kwh for day in days),
            shortfall_kwh=max(day.shortfall_kwh for day in days),
            grid_kwh=expected.grid_kwh,
            pv_kwh=expected.pv_kwh,
            curtailed_kwh=expected.curtailed_kwh,
            discharged_kwh=expected.discharged_kwh,
        )
        if plan.study.settings.method == "robust":
            ordinary = facts.days_of(plan, expected.scenario.scenario)
            headline = replace(
                headline,
                ordinary_objective=expected.costs.penalised,
                ordinary_money=expected.costs.money,
                ordinary_peak_kw=expected.peak_kw,
                ordinary_violation_kwh=max(day.violation_kwh for day in ordinary),
                ordinary_shortfall_kwh=max(day.shortfall_kwh for day in ordinary),
                ordinary_fleet_money=split(plan, expected).fleet,
            )
        if not facts.has_room(plan.study):
            return headline
        return replace(
            headline,
            new_pv_kw=float(sum(plan.design.pv_kw.values())),
            storage_kwh=float(sum(plan.design.storage_kwh.values())),
            fleet_money=max(split(plan, day).fleet for day in plan.scenarios.values()),
        )


def _distance_from_expected(day: Outcome) -> float:
    s = day.scenario
    return sum(abs(factor - 1) for factor in (s.demand, s.ev_demand, s.bus_energy, s.pv))


@dataclass(frozen=True)
class Run:
    """One request to plan a study, as it stood when read."""

    id: str
    study_id: str
    study_name: str
    study_version: int  # when it was submitted
    content_hash: str
    method: str
    v2g: bool
    label: str  # "" until somebody gives it one
    saved: bool  # its plan never leaves the cache
    cached: bool  # answered at once from an earlier solve
    sweep_id: str | None
    position: int  # within its sweep
    submitted_at: float  # seconds since the epoch
    state: State
    stopping: bool  # asked to stop and keep the best plan, and still at it
    stage: str  # in a planner's words, while it is pending
    elapsed_s: float  # of solving, not of waiting
    best_cost: float | None
    gap: float | None
    worker: str
    reason: str  # why it failed, expired or had to start again
    headline: Headline | None  # once done

    @property
    def pending(self) -> bool:
        return self.state in ("queued", "running")

    @property
    def has_plan(self) -> bool:
        """Done, with something to build and schedules to show."""
        return self.state == "done" and self.best_cost is not None

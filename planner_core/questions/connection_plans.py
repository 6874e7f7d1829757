"""Plans for one site's part of a study, with the site's hosting limit held at a given size."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from planner_core.plan.accounts import billed, summed_up
from planner_core.plan.result import Outcome, Plan, relative_gap
from planner_core.plan.works import hosting_limit_kw
from planner_core.questions.offers import CLOSE_KW, limit_for_kw
from planner_core.questions.sites import physical_kwh
from planner_core.questions.subplans import Part
from planner_core.questions.trials import NOTABLE_KWH, Budget, OutOfTime, on_days, unpriced
from planner_core.study import money
from planner_core.study.schema import MAX_KW, Study

# Per kWh, so that whoever can be served is. The steep one is tried where the first did not do.
FIRM_PENALTY = 1e3
STEEP_PENALTY = 1e6
# In the search for the least size, a kW of it costs this and all else is free.
SIZING_COST_PER_KW = 100.0
SIZING_PENALTY = 1e5
SIZING_GAP = 1e-3
# Of the time that is left, for one solve.
SOLVE_SHARE = 0.25
# Where somebody is short at any size, this much more is still within the solver's gap.
SHORTFALL_SLACK = 0.01


class Least(NamedTuple):
    """The least size at which as many are served as at any."""

    size_kw: float
    bound_kw: float  # proven: no smaller size does


@dataclass(frozen=True, eq=False)
class Solved:
    size_kw: float
    storage: bool  # whether the site was allowed any
    plan: Plan  # within every limit, whatever the method
    needs_kw: float  # the least size that carries it


class Sizes:
    """A plan also fits any size that carries it, and its bound holds for every smaller size."""

    def __init__(
        self,
        part: Part,
        node: str,
        budget: Budget,
        cache_dir: Path | None,
        check: Callable[[Plan], None],
    ) -> None:
        self._part, self._budget, self._cache_dir, self._check = part, budget, cache_dir, check
        self._n, settings = part.year.lead.node_index[node], part.study.settings
        self._study = part.study.with_settings(
            cost_basis="annual", penalty=max(settings.penalty, FIRM_PENALTY)
        )
        self.node = part.study.nodes[self._n]
        self.solved: list[Solved] = []
        self.servable = True  # False once somebody is known to be short at any size
        self._unavoidable_kwh = self._least_lack_kwh = 0.0  # in a priced plan, and in a free one
        days = part.year.days.values()
        self.floor_kw = max(
            limit_for_kw(d.base_kw[self._n], d.hosting_share[self._n]) for d in days
        )

    @cached_property
    def own(self) -> Solved | None:
        """The study's own plan, without its connection's price, so that no point is worse."""
        from planner_core.solver.fixed_design import with_savings

        part, node = self._part, self.node.node
        if not part.plan.found or part.study.settings.cost_basis != "annual":
            return None
        if any(day.violations for day in part.outcomes):
            return None
        design = replace(
            part.design,
            upgrades_kw={at: kw for at, kw in part.design.upgrades_kw.items() if at != node},
            reinforcements=tuple(row for row in part.design.reinforcements if row.node != node),
        )
        years = {name: billed(part.year, design, days) for name, days in part.years.items()}
        days = {day: {name: years[name][day] for name in years} for day in part.year.days}
        scenarios = summed_up(part.year, days)
        plan = Plan(
            part.study, "time_limit", design, scenarios, days=days if part.plan.days else {}
        )
        needs_kw = self._needs_kw(plan)
        return Solved(needs_kw, True, with_savings(plan), needs_kw)

    @property
    def ample_kw(self) -> float:
        """A size that no plan can fill."""
        study, lead = self._study, self._part.year.lead
        most_kw = sum(max(map(v.profile.draw_kw, study.chargers), default=0) for v in lead.vehicles)
        most_kw += self.node.storage_max_kwh / lead.step_h / study.settings.storage_efficiency
        shares = np.concatenate(
            [day.hosting_share[self._n] for day in self._part.year.days.values()]
        )
        return min(math.ceil(self.floor_kw + most_kw / shares[shares > 0].min(initial=1)), MAX_KW)

    def least(self, storage: bool) -> Least | None:
        """By one solve in which only the connection costs anything. None if there is no plan."""
        study = self._sizing_study(storage)
        plan = self._solve(study)
        if not plan.found:
            return None
        if _lack_kwh(plan) > NOTABLE_KWH:
            if plan.status != "optimal":
                raise OutOfTime
            if storage:
                self.servable, self._least_lack_kwh = False, _lack_kwh(plan)
            elif not _no_more(_lack_kwh(plan), self._least_lack_kwh):
                return None
            # The gap was one of the penalty, so close it to one of the size.
            paid = SIZING_COST_PER_KW * max(plan.design.upgrades_kw.get(self.node.node, 0), 1)
            plan = self._solve(
                study.with_settings(gap=SIZING_GAP * min(paid / (plan.objective or 1), 1))
            )
        added_kw = plan.design.upgrades_kw.get(self.node.node, 0.0)
        open_kw = ((plan.objective or 0) - (plan.bound or 0)) / SIZING_COST_PER_KW
        return Least(self.floor_kw + added_kw, self.floor_kw + max(added_kw - open_kw, 0))

    def _sizing_study(self, storage: bool) -> Study:
        study = unpriced(on_days(self._held(self.floor_kw, storage), self._part.hard_days))
        per_kw = SIZING_COST_PER_KW / money.capital_factor(
            study.settings, study.settings.works_life_years
        )
        offer = {"upgrade_cost_per_kw": per_kw, "upgrade_max_kw": self.ample_kw - self.floor_kw}
        free = {"site_cost": 0.0, "upgrade_cost_per_kw": 0.0}

        def gratis(table: str, *columns: str) -> tuple[Any, ...]:
            cells = dict.fromkeys(columns, 0.0)
            return tuple(row.model_copy(update=cells) for row in getattr(study, table))

        tables = {
            "nodes": tuple(
                node.model_copy(update=free | (offer if n == self._n else {}))
                for n, node in enumerate(study.nodes)
            ),
            "chargers": gratis("chargers", "cost", "upkeep_per_year"),
            "reinforcements": gratis("reinforcements", "cost"),
        }
        prices = (
            "pv_cost_per_kw",
            "pv_upkeep_per_kw_year",
            "storage_cost_per_kwh",
            "storage_cost_per_kw",
        )
        return study.model_copy(update=tables).with_settings(
            **dict.fromkeys(prices, 0),
            method=self._study.settings.method,
            penalty=SIZING_PENALTY,
            gap=SIZING_GAP,
        )

    def on_offer_kw(self) -> float | None:
        """The size that a plan chooses at the study's prices for upgrades and reinforcements."""
        plan = self._solve(self._study)
        return float(hosting_limit_kw(plan.timeline, plan.design)[self._n]) if plan.found else None

    def plan_unlimited(self) -> Solved:
        """Before any other size: where no plan serves everybody, it says how much must be short."""
        free = self._plan(self._held(self.ample_kw, True), self.ample_kw, True)
        if not self.servable and free.plan.found:
            self._unavoidable_kwh = _lack_kwh(free.plan)
            # The penalty must not swamp the gap of what is really paid.
            paid = max(abs(day.costs.money) for day in free.plan.scenarios.values())
            share = min(max(paid, 1) / max(free.plan.objective or 1, 1), 1)
            self._study = self._study.with_settings(gap=self._study.settings.gap * share)
        return self.plan_at(self.ample_kw, must_serve=True)

    def plan_at(self, size_kw: float, storage: bool = True, must_serve: bool = False) -> Solved:
        """Solves only if no plan so far is proven good enough for this size."""
        gap = self._study.settings.gap + 1e-9
        best = self.best(size_kw, storage)
        known = best and best.plan.gap is not None and best.plan.gap <= gap
        if best and known and self.adequate(best.plan):
            return best
        study = self._held(size_kw, storage)
        own = self._plan(study, size_kw, storage)
        if (
            must_serve
            and self.servable
            and own.plan.status == "optimal"
            and not own.plan.hard_feasible
        ):
            own = self._plan(study.with_settings(penalty=STEEP_PENALTY), size_kw, storage)
        return self.best(size_kw, storage) or own

    def best(self, size_kw: float, storage: bool = True) -> Solved | None:
        """Of the plans so far, with the best bound so far. Any that serves beats any other."""
        fitting = [
            each
            for each in (*self.solved, *filter(None, [self.own]))
            if self.adequate(each.plan)
            and each.needs_kw <= size_kw + CLOSE_KW
            and (storage or self.node.node not in each.plan.design.storage_kwh)
        ]
        if not fitting:
            own = [s for s in self.solved if (s.size_kw, s.storage) == (size_kw, storage)]
            return own[-1] if own else None
        best = min(fitting, key=lambda each: round(each.plan.objective or 0, 2))
        freer = [s for s in self.solved if s.size_kw >= size_kw and s.storage >= storage]
        bound = max((s.plan.bound for s in freer if s.plan.bound is not None), default=None)
        return replace(best, size_kw=size_kw, plan=replace(best.plan, bound=bound))

    def adequate(self, plan: Plan) -> bool:
        """Whether it serves everybody, or else as many as any size does."""
        if self.servable or not plan.found:
            return plan.hard_feasible
        return _no_more(_lack_kwh(plan), self._unavoidable_kwh)

    def within_gap(self, plan: Plan) -> bool:
        cost, bound = plan.objective, plan.bound
        if cost is None or bound is None:
            return plan.status == "infeasible"
        return plan.status == "optimal" or relative_gap(cost, bound) <= self._study.settings.gap

    def _held(self, size_kw: float, storage: bool) -> Study:
        study, nodes = self._study, list(self._study.nodes)
        cells = {"hosting_kw": float(size_kw), "upgrade_max_kw": 0.0}
        nodes[self._n] = self.node.model_copy(
            update=cells | ({} if storage else {"storage_max_kwh": 0.0})
        )
        steps = tuple(row for row in study.reinforcements if row.node != self.node.node)
        return study.model_copy(update={"nodes": tuple(nodes), "reinforcements": steps})

    def _plan(self, study: Study, size_kw: float, storage: bool) -> Solved:
        plan = self._within_limits(self._solve(study))
        if plan.found:
            self._check(plan)
        self.solved.append(solved := Solved(size_kw, storage, plan, self._needs_kw(plan)))
        return solved

    def _solve(self, study: Study) -> Plan:
        from planner_core.solver.engine import solve

        limit_s = self._budget.share(SOLVE_SHARE).left_s()
        plan = solve(study.with_settings(time_limit_s=limit_s), cache_dir=self._cache_dir)
        if plan.status == "no_plan":
            raise OutOfTime
        return plan

    def _within_limits(self, plan: Plan) -> Plan:
        """A robust plan may pay for an overload. Here that energy is short, and its bound holds."""
        from planner_core.solver.fixed_design import operate_days

        if all(v.kind == "vehicle" for day in outcomes(plan) for v in day.violations):
            return plan
        limit_s = self._budget.share(SOLVE_SHARE).left_s()
        hard = plan.study.with_settings(method="deterministic", time_limit_s=limit_s)
        try:
            days = operate_days(hard, plan.design, plan.study.scenarios)
        except TimeoutError:
            raise OutOfTime from None
        return replace(plan, scenarios=summed_up(plan.year, days), days=days if plan.days else {})

    def _needs_kw(self, plan: Plan) -> float:
        needs_kw = self.floor_kw
        for day in outcomes(plan):
            share = self._part.year.days[day.day].hosting_share[self._n]
            needs_kw = max(needs_kw, limit_for_kw(day.sites.load_kw[self._n], share))
        return needs_kw


def outcomes(plan: Plan) -> list[Outcome]:
    """Every day of every scenario."""
    return [day for own in plan.each_day.values() for day in own.scenarios.values()]


def _lack_kwh(plan: Plan) -> float:
    """Short or overloaded, over all days and scenarios."""
    return sum(map(physical_kwh, outcomes(plan)))


def _no_more(kwh: float, least_kwh: float) -> bool:
    return kwh <= least_kwh * (1 + SHORTFALL_SLACK) + NOTABLE_KWH

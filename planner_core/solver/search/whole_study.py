"""The search for one study's plan: the best plan so far, its bound, and the line limits in play."""

import contextlib
import math
import threading
from dataclasses import replace

from planner_core.model.block import Block
from planner_core.plan.accounts import investment, summed_up
from planner_core.plan.result import Plan
from planner_core.solver.guess.greedy import first_plan
from planner_core.solver.guess.steadying import needs_steadying
from planner_core.solver.runtime.clock import OutOfTime
from planner_core.solver.search.causes import limit_causes, vehicle_causes
from planner_core.solver.search.scenarios import MinMax, least_cost, likely_worst
from planner_core.solver.search.schedules import Steady
from planner_core.solver.search.tasks import Workshop
from planner_core.solver.solution import Choice, Day, Solution
from planner_core.solver.split import naming, translate
from planner_core.solver.split.days import with_peaks_paid
from planner_core.solver.split.designed import built
from planner_core.solver.split.parts import days_within, join_days, split
from planner_core.study.problems import Problem
from planner_core.study.year import Year

# A later plan of the same cost has the better schedules in its other scenarios.
ROUNDING = 1e-6
# The share by which the solver's tolerances can move the cost of an equally cheap schedule.
STEADY_ROUNDING = 1e-8
MILD_PENALTY = 1e7  # per kWh, as the objective counts it


class Search:
    """`run` works in one thread, while another may read the state and call `improvise`."""

    def __init__(self, year: Year, workshop: Workshop) -> None:
        self.year, self.workshop, self.watch = year, workshop, workshop.watch
        self.settings, self.scenarios = year.study.settings, year.lead.scenarios
        whole = translate.whole_block(year, self.scenarios)
        self.whole = replace(whole, rules=replace(whole.rules, offers=translate.undominated(whole)))
        self.stage = "Checking that every vehicle can do its day"
        self.best: Plan | None = None
        self.bound = self.plain_bound = least_cost(self.whole, 0)
        self.causes: list[Problem] = []
        self._tried_improvising = False
        self.unsteadied: Plan | None = None
        self._solution: Solution | None = None  # that of the best plan
        self._improvised: Solution | None = None
        self._improvising = threading.Lock()
        self._lock = threading.Lock()

    @property
    def cost(self) -> float:
        return math.inf if self.best is None or self.best.objective is None else self.best.objective

    def run(self) -> None:
        with contextlib.closing(self.workshop):
            self._run()

    def _run(self) -> None:
        if not (self.whole.units or any(site.assets for site in self.whole.sites)):
            self._offer(self._empty_solution())
            self.bound = 0
            return
        self.causes = vehicle_causes(self.year)
        lines: set[int] = set()
        steep = self.whole
        if steep.rules.penalty_per_kwh > MILD_PENALTY:
            # A milder penalty is a relaxation, and the same problem if nobody falls short.
            unserved = steep.rules.unserved_per_kwh and MILD_PENALTY
            rules = replace(steep.rules, penalty_per_kwh=MILD_PENALTY, unserved_per_kwh=unserved)
            self.whole = replace(steep, rules=rules)
            lines = self._keep_to_lines(lines)
        if self.whole is steep or self.best is None or not self.best.hard_feasible:
            self.whole = steep
            lines = self._keep_to_lines(lines)
        self._steady(lines)

    def _keep_to_lines(self, lines: set[int]) -> set[int]:
        """Few line limits bind, and each ties blocks together, so each is added once broken."""
        start = None
        while not self.causes and not self.watch.search.passed:
            solution, broken = self._plan(lines, start)
            if solution is None or broken <= lines:
                break
            lines, start = lines | broken, solution.choice
        return lines

    def improvise(self) -> None:
        """Tries, once, to get a plan without the solver."""
        with self._improvising:
            if self._tried_improvising or self.causes:
                return
            self._tried_improvising = True
            limited = self._with_lines({row for row, _, _ in self.year.lead.limited_lines})
            with contextlib.suppress(OutOfTime):
                self._improvised = first_plan(limited, likely_worst(limited), self.watch.end)
            if self._improvised is not None:
                self._offer(self._improvised)

    def _finish(self, minmax: MinMax) -> None:
        """Makes the most of a search that was cut short, with the improvised plan where need be."""
        self.improvise()
        for wary in (False, True):
            if (solution := minmax.completed(self._improvised, wary)) is not None:
                self._offer(solution)

    def _plan(self, lines: set[int], start: Choice | None) -> tuple[Solution | None, set[int]]:
        """The best solution under the given lines' limits, and the lines that it overloads."""
        self.stage = "Keeping to the line limits" if lines else "Choosing chargers and schedules"
        minmax = MinMax(self._with_lines(lines), self.settings.gap, self.workshop, self.bound)
        offered: Solution | None = None
        broken: set[int] = set()

        def report() -> bool:
            nonlocal offered, broken
            self.stage = "Improving the plan and proving its gap"
            self.bound = max(self.bound, minmax.bound)
            if minmax.best is not None and minmax.best is not offered:
                offered = minmax.best
                broken = self._offer(offered)
            return broken <= lines

        minmax.run(report, start)
        if not (minmax.proven or minmax.impossible or minmax.called_off):
            self._finish(minmax)
        for part in minmax.impossible:
            self.stage = "Finding out why there is no plan"
            self.causes += limit_causes(self.year.lead, part, self.watch)
        return offered, broken

    def _steady(self, lines: set[int]) -> None:
        """Gives the best plan the schedules that an operator would choose, at no more cost."""
        if (solution := self._solution) is None:
            return
        self.stage, self.unsteadied = "Steadying the schedules", self.best
        while not self.watch.end.passed:
            standing = with_peaks_paid(
                built(self._with_lines(lines), solution.choice), solution.days
            )
            parts = split(standing)
            own = {s: days_within(parts, day) for s, day in solution.days.items()}
            pieces = [{s: own[s][i] for s in own} for i in range(len(parts))]
            tasks = {
                i: Steady(part.block, ragged)
                for i, part in enumerate(parts)
                if (
                    ragged := {s: d for s, d in pieces[i].items() if needs_steadying(part.block, d)}
                )
            }
            if not tasks:
                return
            for i, attempt in zip(tasks, self.workshop.run(list(tasks.values())), strict=True):
                pieces[i] |= attempt.solution.days if attempt.solution else {}
            days = {s: join_days(standing, parts, [piece[s] for piece in pieces]) for s in own}
            for s, old in solution.days.items():
                days[s] = replace(days[s], cost=old.cost, bound=old.bound)
            broken = self._offer(Solution(solution.choice, days), STEADY_ROUNDING * abs(self.cost))
            if broken <= lines:
                break
            lines = lines | broken

    def _with_lines(self, rows: set[int]) -> Block:
        branches = translate.branches(self.year, self.scenarios, rows)
        return replace(self.whole, branches=branches)

    def _empty_solution(self) -> Solution:
        nodes, periods = len(self.whole.sites), self.whole.rules.periods
        days = {s: Day.empty(0, nodes, periods, 0, 0) for s in self.whole.scenarios}
        return Solution(Choice.nothing(self.whole), days)

    def _offer(self, solution: Solution, slack: float = 0) -> set[int]:
        """Keeps the solution if it is the best real plan so far; gives the lines it overloads."""
        year, study = self.year, self.year.study
        design = naming.named_design(year, solution.choice)
        design = naming.without_idle_storage(year, design, solution.days.values())
        solved = {scenario: solution.days[s] for s, scenario in enumerate(self.scenarios)}
        days = naming.outcomes(year, self.whole, design, solved)
        broken = naming.overloaded_lines(year, days.values())
        if self.settings.method == "robust" or not broken:
            plan = Plan(
                study, "time_limit", design, summed_up(year, days), investment(study, design)
            )
            plan = replace(plan, days=days if study.days else {})
            with self._lock:
                if plan.objective is not None and plan.objective <= self.cost + ROUNDING + slack:
                    self.best, self._solution = plan, solution
        return broken

"""Plans for the worst scenario of the whole system while solving its blocks apart.

The worst scenario costs at least any mix of scenarios, and a mix falls apart by block. So the sum
of the blocks' bounds for any mix bounds the whole plan. Mixes are tried as they prove worst; if
none closes the gap, the blocks are solved together.
"""

import math
from collections import defaultdict
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from planner_core.model.block import Aim, Block
from planner_core.plan.accounts import NOISE_KWH
from planner_core.solver.guess.best_mix import combine
from planner_core.solver.guess.repeated_day import followed
from planner_core.solver.search.designs import NOTHING, Redesign
from planner_core.solver.search.schedules import Reschedule, can_polish, schedule_tolerance
from planner_core.solver.search.tasks import Workshop
from planner_core.solver.solution import Attempt, Choice, Solution, Tolerance
from planner_core.solver.split.parts import (
    Part,
    choice_within,
    everything,
    join,
    solutions_within,
    split,
)
from planner_core.study.timeline import Floats

# A gap of 0 is met at the solver's own precision.
PRECISION = 1e-7
MOST_MIXES = 10
# A block gets this share of the study's gap at first, which leaves room for the others.
FIRST_SHARE = 0.5
LARGE_SHARE = 0.9  # a large block holds most of the cost, and its last steps are the dearest
# By now the node limit is beyond what any search reaches.
LAST_EFFORT = 12
LARGE_SIZE = 400
# The share of the study's gap that is given up to bring a further scenario into a mix.
TRACE_SHARE = 0.2


@dataclass
class Work:
    """Where one block stands under one aim."""

    attempt: Attempt = NOTHING
    effort: int = -1

    def cost_and_bound(self, mix: Aim) -> tuple[float, float]:
        return self.attempt.cost(mix), self.attempt.bound


class MinMax:
    def __init__(self, whole: Block, gap: float, workshop: Workshop, bound: float) -> None:
        self.called_off = False
        self.whole, self.gap, self.workshop = whole, gap, workshop
        self.parts = split(whole)
        self.options: list[list[Solution]] = [[] for _ in self.parts]
        self.best: Solution | None = None
        self._pieces: list[tuple[Part, Solution]] = []  # what `best` is made of
        self._unscheduled: dict[int, Solution] = {}  # designs for which time ran out
        self.bound = bound
        self._bounds: dict[Aim, list[float]] = {}  # of each block, for the mixes tried
        self.impossible: list[Part] = []

    @property
    def cost(self) -> float:
        return math.inf if self.best is None else self.best.worst_cost

    @property
    def allowed(self) -> float:
        return Tolerance(share=max(self.gap, PRECISION / 2)).of(self.cost)

    @property
    def proven(self) -> bool:
        return self.best is not None and self.cost - self.bound <= self.allowed

    @property
    def over(self) -> bool:
        given_up = self.called_off or self.workshop.watch.search.passed
        return self.proven or given_up or bool(self.impossible)

    def run(self, report: Callable[[], bool], start: Choice | None = None) -> None:
        """`report` is called after each round, and says whether to go on."""
        if start is not None:
            self._adopt(start)
            self.called_off = not report()
        mix: Aim | None = Aim.only(likely_worst(self.whole))
        tried: list[Aim] = []
        while mix is not None and not self.over:
            tried.append(mix)
            mix = self._step_towards(self._plan_apart(mix, report), tried)
            if mix in tried or len(tried) == MOST_MIXES:
                mix = None
        self._plan_together({s for aim in tried for s in aim.scenarios}, report)
        if not self.called_off and self.best is not None:
            self._polish()
            report()

    def completed(self, fallback: Solution | None, wary: bool) -> Solution | None:
        """What has been solved so far, with the fallback for blocks that have nothing yet.

        If `wary`, also for blocks whose plan falls short in a scenario that it was not made for.
        """
        pieces = []
        spares = None if fallback is None else solutions_within(self.parts, fallback)
        for b, part in enumerate(self.parts):
            piece = min(self.options[b], key=lambda option: option.worst_cost, default=None)
            if piece is None and b in self._unscheduled:
                piece = followed(part.block, self._unscheduled[b])
            if spares is not None and (piece is None or (wary and _falls_short(piece))):
                piece = spares[b]
            if piece is None:
                return None
            pieces.append(piece)
        return join(self.whole, self.parts, pieces, self.whole.scenarios)

    def _adopt(self, choice: Choice) -> None:
        """Tries a known design first."""
        every = tuple(self.whole.scenarios)
        tasks = [
            Reschedule(part.block, Solution(choice_within(part, choice), {}), every, self.gap)
            for part in self.parts
        ]
        for known, attempt in zip(self.options, self.workshop.run(tasks), strict=True):
            if attempt.solution is not None:
                known.append(attempt.solution)
        self._combine()

    def _combine(self) -> Aim | None:
        if not all(self.options):
            return None
        picks, worst = combine(self.options, self.whole.scenarios)
        self._consider(list(zip(self.parts, picks, strict=True)))
        return worst

    def _polish(self) -> None:
        """Searches the schedules that keep a scenario from its own gap, the widest first."""
        assert self.best is not None
        wanted: dict[int, list[int]] = defaultdict(list)
        able = [can_polish(part.block, piece.choice, self.gap) for part, piece in self._pieces]
        for s, day in self.best.days.items():
            days = (piece.days[s] for _, piece in self._pieces)
            gaps = [d.cost - d.bound if can else 0 for d, can in zip(days, able, strict=True)]
            allowed = schedule_tolerance(self.whole, self.gap, day.cost).of(day.cost)
            for b in widest(gaps, allowed, allowed):
                wanted[b].append(s)
        pieces = list(self._pieces)
        tasks = [
            Reschedule(pieces[b][0].block, pieces[b][1], tuple(scenarios), self.gap, polish=True)
            for b, scenarios in wanted.items()
        ]
        for b, attempt in zip(wanted, self.workshop.run(tasks), strict=True):
            pieces[b] = pieces[b][0], attempt.solution or pieces[b][1]
        if tasks:
            self._consider(pieces)

    def _plan_apart(self, mix: Aim, report: Callable[[], bool]) -> Aim | None:
        """Works on one mix until another scenario keeps the gap open, and names the next."""
        work = [Work(self._known(b, mix)) for b in range(len(self.parts))]
        todo = {
            b: Tolerance(self.gap * (LARGE_SHARE if p.block.size > LARGE_SIZE else FIRST_SHARE))
            for b, p in enumerate(self.parts)
        }
        # Blocks whose earlier plans nearly do for this mix wait until the others have had a turn.
        near = Tolerance(share=2 * self.gap)
        todo = {b: t for b, t in todo.items() if not near.met(*work[b].cost_and_bound(mix))} or todo
        worst = None
        while todo and not self.over:
            tasks = [
                Redesign(
                    self.parts[b].block,
                    mix,
                    self.gap,
                    tolerance,
                    work[b].effort + 1,
                    work[b].attempt,
                )
                for b, tolerance in todo.items()
            ]
            for b, attempt in zip(todo, self.workshop.run(tasks), strict=True):
                self._learn(b, work[b], attempt, mix)
            bounds = [_bound(part.block, mix, w) for part, w in zip(self.parts, work, strict=True)]
            self.bound, self._bounds[mix] = max(self.bound, sum(bounds)), bounds
            worst = self._combine()
            self.called_off = not report()
            todo = self._still_open(mix, work, bounds)
        return worst

    def _known(self, b: int, mix: Aim) -> Attempt:
        """If a mix is a share of an earlier one and a rest, so are its cost and its bound."""
        block, weights, bound = self.parts[b].block, self._weights(mix), -math.inf
        if not self._bounds:
            return NOTHING
        least = np.array([least_cost(block, s) for s in block.scenarios])
        for earlier, bounds in self._bounds.items():
            theirs = self._weights(earlier)
            share = (weights[theirs > 0] / theirs[theirs > 0]).min()
            bound = max(bound, float(share * bounds[b] + (weights - share * theirs) @ least))
        return Attempt(min(self.options[b], key=lambda o: o.cost(mix), default=None), bound)

    def _weights(self, mix: Aim) -> Floats:
        return np.bincount(mix.scenarios, mix.weights, len(self.whole.scenarios)).astype(float)

    def _step_towards(self, worst: Aim | None, tried: list[Aim]) -> Aim | None:
        """Where another scenario is worse by a penalty, a trace of it in the best mix is enough.

        Most blocks then keep their plans and their bounds.
        """
        if worst is None or self.best is None or not self._bounds:
            return worst
        best = max(self._bounds, key=lambda mix: sum(self._bounds[mix]))
        trace = self.gap * TRACE_SHARE
        usual = self.best.cost(best)
        costs = np.array([self.best.cost(Aim.only(s)) for s in self.whole.scenarios])
        if not (towards := costs - usual > abs(usual)).any():
            return worst
        weights = (1 - trace) * self._weights(best) + trace * towards / towards.sum()
        counted = np.flatnonzero(weights)
        near = Aim(tuple(counted.tolist()), tuple(weights[counted].tolist()))
        return worst if near in tried or not trace else near

    def _learn(self, b: int, work: Work, attempt: Attempt, mix: Aim) -> None:
        if attempt.bound == math.inf:
            self.impossible.append(self.parts[b])
        if attempt.solution is not None and len(attempt.solution.days) < len(self.whole.scenarios):
            self._unscheduled[b] = attempt.solution
        elif attempt.solution is not None and attempt.cost(mix) != work.attempt.cost(mix):
            self.options[b].append(attempt.solution)
        best = min(self.options[b], key=lambda solution: solution.cost(mix), default=None)
        work.attempt, work.effort = Attempt(best, attempt.bound), work.effort + 1

    def _still_open(self, mix: Aim, work: list[Work], bounds: list[float]) -> dict[int, Tolerance]:
        """The blocks that most need more effort, each with a share of the gap that is left."""
        workable = {b for b, w in enumerate(work) if w.effort < LAST_EFFORT}
        if self.best is None:
            return {b: Tolerance(share=self.gap) for b in sorted(workable) if not self.options[b]}
        costs = np.array([w.attempt.cost(mix) for w in work])
        gaps = np.maximum(costs - bounds, 0)
        between_scenarios = max(self.cost - costs.sum(), 0)
        if between_scenarios > max(gaps.sum(), self.allowed / 2):
            return {}
        budget = 0.95 * max(self.allowed - between_scenarios, self.allowed / 4)
        closable = [
            gap if b in workable and not Tolerance().met(costs[b], bounds[b]) else 0
            for b, gap in enumerate(gaps.tolist())
        ]
        chosen = widest(closable, budget, budget / 2)
        share = max(budget - gaps.sum() + gaps[chosen].sum(), 0) / max(gaps[chosen].sum(), 1e-12)
        return {b: Tolerance(amount=float(gaps[b] * share)) for b in chosen}

    def _plan_together(self, scenarios: set[int], report: Callable[[], bool]) -> None:
        """The undivided model, to which scenarios are added as they prove worst."""
        effort = 0
        while self.best is not None and not self.over and effort < LAST_EFFORT:
            effort += 1
            scenarios.add(self.best.worst_scenario)
            aim, known = Aim(tuple(sorted(scenarios)), None), Attempt(self.best, self.bound)
            tolerance = Tolerance(share=0.95 * self.gap)
            task = Redesign(self.whole, aim, self.gap, tolerance, effort, known)
            (attempt,) = self.workshop.run([task])
            self.bound = max(self.bound, attempt.bound)
            if attempt.solution is not None:
                self._consider([(everything(self.whole), attempt.solution)])
                if attempt.solution.worst_scenario not in scenarios:
                    scenarios.add(attempt.solution.worst_scenario)
                    effort -= 1
            self.called_off = not report()

    def _consider(self, pieces: list[tuple[Part, Solution]]) -> None:
        parts, solutions = zip(*pieces, strict=True)
        solution = join(self.whole, parts, solutions, self.whole.scenarios)
        if solution.worst_cost <= self.cost:
            self.best, self._pieces = solution, pieces


def widest(gaps: list[float], allowed: float, wanted: float) -> list[int]:
    """If the gaps exceed what is allowed: the fewest whose closing leaves what is wanted."""
    order = np.argsort(gaps, kind="stable")
    left = np.cumsum(np.array(gaps)[order])
    return order[left > wanted][::-1].tolist() if left[-1] > allowed else []


def likely_worst(block: Block) -> int:
    """The scenario that asks for most energy, and then offers least PV."""
    batteries = [unit.battery for unit in block.units]

    def strain(s: int) -> tuple[float, float]:
        asked_kwh = sum(b.needs[s].floor_kwh + b.needs[s].use_kwh.sum() for b in batteries)
        suns = (site.assets.sun[s].sum() for site in block.sites if site.assets)
        return asked_kwh, -sum(site.surplus_pv_kw[s].sum() for site in block.sites) - sum(suns)

    return max(block.scenarios, key=strain)


def _falls_short(solution: Solution) -> bool:
    return any(day.violation_kwh > NOISE_KWH for day in solution.days.values())


def _bound(block: Block, mix: Aim, work: Work) -> float:
    if work.attempt.bound > -math.inf:
        return work.attempt.bound
    return mix.value([least_cost(block, s) for s in mix.scenarios])


def least_cost(block: Block, s: int) -> float:
    """A bound that needs no solver: every reward taken in full, and nothing paid."""
    rules = block.rules
    visitors = np.bincount([n for unit in block.units for n in unit.nodes], None, len(block.sites))
    visiting_kw = visitors * max((c.power_kw for c in rules.classes), default=0)
    gain, peaks_paid = 0.0, {}
    two_way = any(port_class.bidirectional for port_class in rules.classes)
    for n, site in enumerate(block.sites):
        tariff, pv_kw = site.tariff, site.surplus_pv_kw[s]
        if site.assets is not None:
            pv_kw = pv_kw + site.assets.sun[s] * site.assets.pv_kw.most
        hourly = (rules.pv_reward_per_kwh * tariff.count * pv_kw).sum()
        if tariff.lowest_price < 0:
            hourly += (visiting_kw[n] + site.storage_most_kw) * np.maximum(
                -tariff.price_per_kwh, 0
            ).sum()
        if two_way or site.assets is not None:
            hourly += site.idle_kw[s] @ np.maximum(tariff.price_per_kwh, 0)
            hourly += site.export_kw * np.maximum(tariff.export_price_per_kwh, 0).sum()
            for peak, idle_kw in zip(tariff.peaks, site.idle_peak_kw[s], strict=True):
                peaks_paid[block.owner(n), peak.charge] = idle_kw * peak.cost_per_kw
        gain += hourly * rules.step_h
    gain += sum(peaks_paid.values())
    return -float(gain) if gain else 0.0

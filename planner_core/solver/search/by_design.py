"""One design at a time, the most promising first: for many ratings by period, and for cabinets.

A relaxation ranks the designs and bounds those that are not tried. Each one that is tried is a much
smaller model, with only the chargers that it has, and has a bound of its own.
"""

import contextlib
import math
from collections.abc import Iterable
from dataclasses import dataclass
from typing import NamedTuple

from planner_core.model.block import Aim, Block
from planner_core.model.builder import build_model
from planner_core.solver.guess.spare_ports import with_spare_ports
from planner_core.solver.milp.branching import DesignTree
from planner_core.solver.milp.columns import read_choice
from planner_core.solver.milp.highs import BRIEF_NODES, Highs
from planner_core.solver.runtime.clock import Deadline, OutOfTime
from planner_core.solver.search.one_block import LAYERED_NODES, Limits, quick, thorough
from planner_core.solver.solution import Attempt, Choice, Solution, Tolerance
from planner_core.solver.split.designed import equipped, with_chargers


class Effort(NamedTuple):
    designs: int  # that get a dive, after the first plan
    steps: float  # of each
    nodes: int  # of the search of each design that keeps the gap open


EFFORTS = (
    Effort(0, 0, 0),
    Effort(4, 120, 0),
    Effort(8, 200, 0),
    Effort(8, 400, BRIEF_NODES),
    Effort(30, math.inf, 4000),
)
SEARCHING_EFFORT = 3  # the first with nodes
# Smaller blocks are quick enough with two ratings in one model, and tiny ones with any number.
LARGE_SIZE, TINY_SIZE = 400, 100
# Steps of a dive: for the cheapest design, then for each roomier one, until there is a plan.
FIRST_STEPS = 12, 30, 40, 60, 120, math.inf
# Where a need is only a few port-periods, a model without plugs is further off than this.
LOOSE = Tolerance(share=0.1)


def has_many_ratings(block: Block) -> bool:
    """For the vehicles that charge fastest, whose chargers weigh most."""
    if (
        block.rules.by_stay
        or not (block.rules.offers and block.units)
        or block.day_size <= TINY_SIZE
    ):
        return False
    offered = {offer.port_class for offer in block.rules.offers}
    fastest = max(block.units, key=lambda unit: max(unit.battery.draw_kw)).battery
    return sum(bool(fastest.draw_kw[k]) for k in offered) >= (
        2 if block.day_size > LARGE_SIZE else 3
    )


def buys_cabinets(block: Block, solution: Solution | None) -> bool:
    shared = {o.charger for o in block.rules.offers if block.rules.classes[o.port_class].cabinet}
    return solution is not None and any(build[1] in shared for build in solution.choice.builds)


@dataclass
class _Trial:
    """A design, and what is known of the block that has it, at costs that leave `chargers` out."""

    chargers: Choice
    block: Block
    attempt: Attempt

    @property
    def bound(self) -> float:
        return self.attempt.bound + self.chargers.cost


def by_design(
    block: Block, aim: Aim, tolerance: Tolerance, deadline: Deadline, effort: int, known: Attempt
) -> Attempt:
    """`effort` is one of EFFORTS, by number."""
    deadline.check()
    ranking = _Ranking(block, aim, tolerance, deadline, known, seed=max(effort - 1, 0))
    with contextlib.suppress(OutOfTime):
        ranking.run(EFFORTS[effort])
    best = Attempt(ranking.best.solution, ranking.bound)
    if (effort or best.solution is None) and not LOOSE.met(best.cost(aim), best.bound):
        with contextlib.suppress(OutOfTime):
            best = best.joined(quick(block, aim, tolerance, deadline), aim)
    return best


class _Ranking:
    def __init__(
        self,
        block: Block,
        aim: Aim,
        tolerance: Tolerance,
        deadline: Deadline,
        known: Attempt,
        seed: int,
    ) -> None:
        self.block, self.aim, self.tolerance, self.deadline = block, aim, tolerance, deadline
        self.best, self.seed = known, seed
        self.model = build_model(block, aim, layered=has_many_ratings(block))
        highs = Highs(self.model.program, deadline)
        self.tree = DesignTree(highs, self.model.tiers, tolerance.part(1 / 8))
        self.trials: list[_Trial] = []

    @property
    def bound(self) -> float:
        return max(self.best.bound, min([self.tree.bound, *(t.bound for t in self.trials)]))

    @property
    def enough(self) -> float:
        """A bound that would prove the best plan."""
        cost = self.best.cost(self.aim)
        return cost - 0.99 * self.tolerance.of(cost) if cost < math.inf else cost

    @property
    def useful(self) -> float:
        """A design under this either keeps the bound down, or could give a plan that it proves."""
        near = self.bound + self.tolerance.of(self.bound) if self.bound > -math.inf else self.bound
        return min(max(self.enough, near), self.best.cost(self.aim))

    def run(self, effort: Effort) -> None:
        if (trial := self._next()) is not None and not LOOSE.met(
            self.best.cost(self.aim), self.bound
        ):
            self._find_any(trial)
        if not LOOSE.met(self.best.cost(self.aim), self.bound):
            return
        for left in reversed(range(effort.designs)):
            if trial is None or self.bound >= self.enough:
                break
            self._dive(trial, effort.steps)
            trial = self._next() if left else None
        for trial in sorted(self.trials, key=lambda t: t.bound) if (nodes := effort.nodes) else ():
            if max(trial.bound, self.bound) < self.enough:
                finer = Tolerance(amount=0.9 * self.tolerance.of(trial.bound))
                cutoff, known = self.enough - trial.chargers.cost, trial.attempt
                found = thorough(trial.block, self.aim, finer, self.deadline, nodes, known, cutoff)
                self._learn(trial, found)

    def _next(self) -> _Trial | None:
        if (point := self.tree.cheapest(LAYERED_NODES, self.useful)) is None:
            return None
        builds = read_choice(self.model, point.values.tolist()).builds
        self.trials.append(trial := self._trial(builds, point.cost))
        self.tree.pass_over(list(self.model.design.build.values()))
        return trial

    def _trial(self, builds: Iterable[tuple[int, int, int]], bound: float) -> _Trial:
        bare = Choice.nothing(self.block)
        chargers = Choice.priced(self.block, builds, (), bare.homes)
        return _Trial(
            chargers, equipped(self.block, chargers), Attempt(None, bound - chargers.cost)
        )

    def _find_any(self, trial: _Trial) -> None:
        """A design with no port to spare is slow to schedule, so it soon gets a few more."""
        least = trial.bound  # the ranking's; a tight design's own says nothing of a roomier one
        for steps in FIRST_STEPS:
            self._dive(trial, steps)
            roomier = self._trial(with_spare_ports(self.block, trial.chargers), -math.inf)
            added = roomier.chargers.cost - trial.chargers.cost
            if self.best.cost(self.aim) <= (least := least + added) or not added:
                break
            trial = roomier

    def _dive(self, trial: _Trial, steps: float) -> None:
        price = trial.chargers.cost
        limits = Limits(self.useful - price, self.best.cost(self.aim) - price, steps, self.seed)
        finer = Tolerance(self.tolerance.share, self.tolerance.of(price))
        self._learn(trial, quick(trial.block, self.aim, finer, self.deadline, limits))

    def _learn(self, trial: _Trial, attempt: Attempt) -> None:
        trial.attempt = trial.attempt.joined(attempt, self.aim)
        if (found := trial.attempt.bounding_its_day(self.aim)) is not None:
            whole = with_chargers(self.block, trial.chargers, found)
            self.best = self.best.joined(Attempt(whole, -math.inf), self.aim)

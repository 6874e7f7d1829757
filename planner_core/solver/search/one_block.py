"""Solves one block as it stands, quickly or thoroughly."""

import contextlib
import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from planner_core.model.block import Aim, Block
from planner_core.model.builder import Model, build_model
from planner_core.model.cabinets import size_apart
from planner_core.model.holds import is_lean
from planner_core.model.v2g import add_held_counts
from planner_core.solver.guess.diving import dive, rounded_up
from planner_core.solver.guess.refit import on_cabinets
from planner_core.solver.milp.branching import best_design
from planner_core.solver.milp.columns import burners, read_solution, warm_start
from planner_core.solver.milp.highs import Highs, Point
from planner_core.solver.runtime.clock import Deadline, OutOfTime
from planner_core.solver.search.by_days import (
    DayMethods,
    day_by_day,
    hard_days_searched,
    hardest_days,
    is_long_year,
    partly_whole,
)
from planner_core.solver.solution import Attempt, Solution, Tolerance

DESIGN_NODES = 60
LAYERED_NODES = 150
STAY_STEPS = 8, 60
STAY_NODES = 300
# A year is searched with whole plugs on all its days only once this many nodes are asked for.
YEAR_NODES = 50_000
FAR = Tolerance(share=0.08)
COUNTING_SIZE = 200
MOST_COUNTING_NODES = 8000
# Beyond this, a model of separate cabinets is more than HiGHS can search.
APART_SIZE = 20_000


def relaxed_design(
    model: Model, highs: Highs, tolerance: Tolerance, cutoff: float = math.inf
) -> tuple[Point | None, float]:
    # Most of the tolerance is left for the steps that follow; more where nodes are cheap.
    cheap = model.layered and not model.block.rules.by_stay
    share, nodes = (1 / 40, LAYERED_NODES) if cheap else (1 / 8, DESIGN_NODES)
    return best_design(highs, model.tiers, tolerance.part(share), nodes, cutoff)


@dataclass(frozen=True)
class Limits:
    """Where a quick solve may give up."""

    cutoff: float = math.inf  # a bound that is high enough for the caller
    ceiling: float = math.inf  # a cost that is of no use to it
    steps: float = math.inf  # of the dive
    seed: int = 0  # another one gives another dive
    slack: float = 0  # how far above its bound a plan by stay will do, if not the tolerance


NO_LIMITS = Limits()


def quick(
    block: Block, aim: Aim, tolerance: Tolerance, deadline: Deadline, limits: Limits = NO_LIMITS
) -> Attempt:
    """The best design for fractional plugs gives the bound, and a dive from it the schedule."""
    deadline.check()
    if is_long_year(block) and not block.chooses_depots:
        cutoff = min(limits.cutoff, limits.ceiling)
        return day_by_day(
            block, aim, tolerance, deadline, cutoff, _day_methods(aim, deadline, limits)
        )
    model = build_model(block, aim)
    highs = Highs(model.program, deadline)
    point, bound = relaxed_design(model, highs, tolerance, limits.cutoff)
    found = Attempt(None, bound)
    if point is None:
        return found
    with contextlib.suppress(OutOfTime):
        if not block.rules.by_stay:
            point = dive(model, highs, point, tolerance, limits.ceiling, limits.steps, limits.seed)
            return Attempt(_real(model, point, tolerance, deadline), bound)
        ceiling = min(point.cost + max(tolerance.of(point.cost), limits.slack), limits.ceiling)
        for settled in _settled_stays(model, highs, point, tolerance, ceiling, limits.steps):
            found = found.joined(Attempt(_real(model, settled, tolerance, deadline), bound), aim)
            if settled.cost <= ceiling:
                return found
        # Stays are few and lumpy. Where they do not settle cheaply, HiGHS does better than a dive.
        if limits.steps == math.inf:
            # Given a poor start, its heuristics stay near it.
            cold = Attempt(None, bound)
            if not tolerance.met(found.cost(aim), bound):
                cutoff = min(limits.ceiling, found.cost(aim) - tolerance.of(bound))
                cold = _searched(block, aim, tolerance, deadline, STAY_NODES, cold, cutoff, False)
            found = found.joined(cold, aim)
    return found


def _day_methods(aim: Aim, deadline: Deadline, limits: Limits) -> DayMethods:
    def dived(day: Block, tolerance: Tolerance, slack: float) -> Attempt:
        steps = STAY_STEPS[0] if day.rules.by_stay else limits.steps
        return quick(
            day, aim, tolerance, deadline, Limits(steps=steps, seed=limits.seed, slack=slack)
        )

    def searched(day: Block, tolerance: Tolerance) -> Attempt:
        found = Attempt(None, -math.inf)
        if day.rules.by_stay and not is_lean(day) and limits.steps == math.inf:
            found = _searched(day, aim, tolerance, deadline, STAY_NODES, found, math.inf, False)
        if tolerance.met(found.cost(aim), found.bound) or FAR.met(found.cost(aim), found.bound):
            return found
        own = Limits(
            steps=limits.steps, seed=limits.seed, slack=0 if day.rules.offers else math.inf
        )
        return found.joined(quick(day, aim, tolerance, deadline, own), aim)

    return DayMethods(dived, searched)


def _settled_stays(
    model: Model, highs: Highs, point: Point, tolerance: Tolerance, ceiling: float, steps: float
) -> Iterator[Point]:
    """Real schedules, the quickest to find first."""
    bounds = np.arange(len(highs.low)), highs.low.copy(), highs.high.copy()
    short, long = STAY_STEPS
    price = min((offer.cost for offer in model.block.rules.offers), default=0) or math.inf
    if (
        settled := dive(model, highs, point, tolerance, min(ceiling, point.cost + price), short)
    ) is not None:
        yield settled
    highs.set_bounds(*bounds)
    if model.block.rules.offers and (settled := rounded_up(model, highs, point, tolerance)):
        yield settled
        # A long dive is worth its time only where a search would be slow, or has far to go.
        if FAR.met(settled.cost, point.cost) and not is_lean(model.block):
            return
        highs.set_bounds(*bounds)
        ceiling, long = settled.cost, long if FAR.met(settled.cost, point.cost) else 10 * long
    if steps > short and (settled := dive(model, highs, point, tolerance, ceiling, long)):
        yield settled


def _real(
    model: Model, point: Point | None, tolerance: Tolerance, deadline: Deadline, seed: int = 0
) -> Solution | None:
    """From a point that is a real schedule but for its cabinets."""
    if point is None:
        return None
    pooled = read_solution(model, point.values)
    return on_cabinets(model.block, model.aim, pooled, tolerance, deadline, seed)


def thorough(
    block: Block,
    aim: Aim,
    tolerance: Tolerance,
    deadline: Deadline,
    nodes: int,
    known: Attempt,
    cutoff: float = math.inf,
) -> Attempt:
    """Full branch and cut from what is known, which is also what running out of time leaves.

    It also ends once its bound reaches the cutoff.
    """
    if is_long_year(block) and not block.chooses_depots:
        methods = _day_methods(aim, deadline, Limits(seed=nodes.bit_length()))
        known = hard_days_searched(block, aim, tolerance, deadline, nodes, known, cutoff, methods)
        if nodes < YEAR_NODES and known.solution is not None:
            return known
    two_way = any(port_class.bidirectional for port_class in block.rules.classes)
    if two_way and block.size <= COUNTING_SIZE and not tolerance.met(known.cost(aim), known.bound):
        with contextlib.suppress(OutOfTime):
            known = known.joined(_by_counts(block, aim, tolerance, deadline, nodes, known), aim)
    known = _searched(block, aim, tolerance, deadline, nodes, known, cutoff, cabinets_apart=False)
    if 0 < size_apart(block) * len(aim.scenarios) <= APART_SIZE:
        known = _searched(
            block, aim, tolerance, deadline, nodes, known, cutoff, cabinets_apart=True
        )
    return known


def searched_bound(
    block: Block, aim: Aim, tolerance: Tolerance, deadline: Deadline, nodes: int, bound: float
) -> float:
    """Branch and cut for its bound alone, from one that is known."""
    gap = tolerance.of(max(bound, 0))
    with contextlib.suppress(OutOfTime):
        exact = is_long_year(block) and nodes < YEAR_NODES and hardest_days(block, aim)
        model = partly_whole(block, aim, exact) if exact else build_model(block, aim)
        highs = Highs(model.program, deadline)
        bound = max(bound, highs.search(gap, nodes, {}, enough=bound + gap)[1])
    return bound


def _searched(
    block: Block,
    aim: Aim,
    tolerance: Tolerance,
    deadline: Deadline,
    nodes: int,
    known: Attempt,
    cutoff: float,
    cabinets_apart: bool,
) -> Attempt:
    one_direction: set[int] = set()
    while (
        not tolerance.met(known.cost(aim), known.bound)
        and known.bound < cutoff
        and not deadline.passed
    ):
        model = build_model(block, aim, one_direction, cabinets_apart=cabinets_apart)
        highs = Highs(model.program, deadline)
        # Any cost near the optimum is at least this far from zero.
        scale = max(known.bound, -known.cost(aim), 0)
        gap = tolerance.of(scale)
        start = {} if known.solution is None else warm_start(model, known.solution)
        try:
            point, bound = highs.search(gap, nodes, start, known.bound + gap, cutoff)
        except OutOfTime:
            break
        known = known.joined(Attempt(None, bound), aim)
        if point is None:
            break
        burning = burners(model, point.values) - one_direction
        # Solving again with rounded whole numbers lets no power leak through a plug of 1e-8. It is
        # brief, and the search would be lost without it, so it has no deadline.
        highs.deadline = Deadline()
        whole = point.values[highs.integers].round()
        highs.set_bounds(highs.integers, whole, whole)
        with contextlib.suppress(OutOfTime):
            point = highs.relax()
            point = point and dive(model, highs, point, Tolerance(share=1e-3))
            found = _real(model, point, tolerance, deadline, seed=nodes.bit_length())
            known = known.joined(Attempt(found, -math.inf), aim)
        if not burning:
            break
        one_direction |= burning
    return known


def _by_counts(
    block: Block, aim: Aim, tolerance: Tolerance, deadline: Deadline, nodes: int, known: Attempt
) -> Attempt:
    """Branches on how many periods each vehicle holds a port: V2G leaves that to be chosen."""
    deadline.check()
    model = build_model(block, aim)
    counts = [held for day in model.days for held in add_held_counts(model.program, block, day)]
    highs = Highs(model.program, deadline)
    tiers, nodes = [*model.design.whole_numbers, counts], min(2 * nodes, MOST_COUNTING_NODES)
    point, bound = best_design(highs, tiers, tolerance.part(0.9), nodes, known.cost(aim))
    if point is not None:
        whole = point.values[counts].round()
        highs.set_bounds(counts, whole, whole)
        point = dive(model, highs, point, tolerance)
    return Attempt(_real(model, point, tolerance, deadline), bound)

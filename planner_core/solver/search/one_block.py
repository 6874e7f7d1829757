"""Solves one block as it stands, quickly or thoroughly."""

import contextlib
import math

from planner_core.model.block import Aim, Block
from planner_core.model.builder import Model, build_model
from planner_core.model.cabinets import most_cabinets
from planner_core.model.v2g import add_held_counts
from planner_core.solver.guess.diving import dive
from planner_core.solver.guess.refit import on_cabinets
from planner_core.solver.milp.branching import best_design
from planner_core.solver.milp.columns import burners, read_solution, warm_start
from planner_core.solver.milp.highs import Highs, Point
from planner_core.solver.runtime.clock import Deadline, OutOfTime
from planner_core.solver.solution import Attempt, Solution, Tolerance

DESIGN_NODES = 60
COUNTING_SIZE = 200
MOST_COUNTING_NODES = 8000
# Beyond this, a model of separate cabinets is more than HiGHS can search.
APART_SIZE = 20_000


def relaxed_design(model: Model, highs: Highs, tolerance: Tolerance) -> tuple[Point | None, float]:
    # Most of the tolerance is left for the steps that follow.
    return best_design(highs, model.design.whole_numbers, tolerance.part(1 / 8), DESIGN_NODES)


def quick(block: Block, aim: Aim, tolerance: Tolerance, deadline: Deadline) -> Attempt:
    """The best design for fractional plugs gives the bound, and a dive from it the schedule."""
    deadline.check()
    model = build_model(block, aim)
    highs = Highs(model.program, deadline)
    point, bound = relaxed_design(model, highs, tolerance)
    try:
        point = point and dive(model, highs, point, tolerance)
        return Attempt(_real(model, point, tolerance, deadline), bound)
    except OutOfTime:
        return Attempt(None, bound)


def _real(
    model: Model, point: Point | None, tolerance: Tolerance, deadline: Deadline, seed: int = 0
) -> Solution | None:
    """From a point that is a real schedule but for its cabinets."""
    if point is None:
        return None
    pooled = read_solution(model, point.values)
    return on_cabinets(model.block, model.aim, pooled, tolerance, deadline, seed)


def thorough(
    block: Block, aim: Aim, tolerance: Tolerance, deadline: Deadline, nodes: int, known: Attempt
) -> Attempt:
    """Full branch and cut from what is known, which is also what running out of time leaves."""
    two_way = any(port_class.bidirectional for port_class in block.rules.classes)
    if two_way and block.size <= COUNTING_SIZE and not tolerance.met(known.cost(aim), known.bound):
        with contextlib.suppress(OutOfTime):
            known = known.joined(_by_counts(block, aim, tolerance, deadline, nodes, known), aim)
    known = _searched(block, aim, tolerance, deadline, nodes, known, cabinets_apart=False)
    if 0 < _size_apart(block, aim) <= APART_SIZE:
        known = _searched(block, aim, tolerance, deadline, nodes, known, cabinets_apart=True)
    return known


def searched_bound(
    block: Block, aim: Aim, tolerance: Tolerance, deadline: Deadline, nodes: int, bound: float
) -> float:
    """Branch and cut for its bound alone, from one that is known."""
    gap = tolerance.of(max(bound, 0))
    with contextlib.suppress(OutOfTime):
        highs = Highs(build_model(block, aim).program, deadline)
        bound = max(bound, highs.search(gap, nodes, {}, enough=bound + gap)[1])
    return bound


def _size_apart(block: Block, aim: Aim) -> int:
    """About how many more columns it takes to tell the cabinets apart."""
    return sum(most_cabinets(block).values()) * block.size * len(aim.scenarios) // len(block.sites)


def _searched(
    block: Block,
    aim: Aim,
    tolerance: Tolerance,
    deadline: Deadline,
    nodes: int,
    known: Attempt,
    cabinets_apart: bool,
) -> Attempt:
    one_direction: set[int] = set()
    while not tolerance.met(known.cost(aim), known.bound) and not deadline.passed:
        model = build_model(block, aim, one_direction, cabinets_apart=cabinets_apart)
        highs = Highs(model.program, deadline)
        # Any cost near the optimum is at least this far from zero.
        scale = max(known.bound, -known.cost(aim), 0)
        gap = tolerance.of(scale)
        start = {} if known.solution is None else warm_start(model, known.solution)
        try:
            point, bound = highs.search(gap, nodes, start, enough=known.bound + gap)
        except OutOfTime:
            break
        known = Attempt(known.solution, max(known.bound, bound))
        if point is None:
            break
        burning = burners(model, point.values) - one_direction
        # Solving again with rounded whole numbers lets no power leak through a plug of 1e-8. It is
        # brief, and the search would be lost without it, so it has no deadline.
        highs.deadline = Deadline()
        whole = point.values[highs.integers].round()
        highs.set_bounds(highs.integers, whole, whole)
        point = highs.relax()
        point = point and dive(model, highs, point, Tolerance(share=1e-3))
        with contextlib.suppress(OutOfTime):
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

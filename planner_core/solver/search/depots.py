"""Chooses depots by planning one merged depot, then sharing its buses out among the real ones.

The merged depot gives the bound. Each sharing-out is solved as ordinary blocks, so its cost is
real, and the distance between the two is a true gap.
"""

import contextlib
import math

from planner_core.model.block import Aim, Block
from planner_core.model.builder import build_model
from planner_core.solver.guess.depot_homes import proposals
from planner_core.solver.guess.depot_pattern import read_pattern
from planner_core.solver.milp.columns import violation_kwh
from planner_core.solver.milp.highs import BRIEF_NODES, Highs
from planner_core.solver.runtime.clock import Deadline, OutOfTime
from planner_core.solver.runtime.pool import in_threads
from planner_core.solver.search.by_days import is_long_year
from planner_core.solver.search.by_design import LOOSE, by_design, has_many_ratings
from planner_core.solver.search.one_block import quick, relaxed_design, thorough
from planner_core.solver.solution import Attempt, Tolerance
from planner_core.solver.split.designed import housed
from planner_core.solver.split.merged_depot import merged
from planner_core.solver.split.parts import Part, join_if_all, split

SEEDS = (0, 1), (2, 3, 4, 6)  # by effort
FUSSY_TRIES = 3
FUSSY_SIZE = 6000
CITY_SIZE = 6000


def share_out(
    block: Block, aim: Aim, tolerance: Tolerance, deadline: Deadline, effort: int
) -> Attempt:
    best = Attempt(None, -math.inf)
    if (
        has_many_ratings(block)
        or is_long_year(block)
        or (block.rules.by_stay and block.size > CITY_SIZE)
    ):
        best = _share_out(block, aim, tolerance, deadline, effort, layered=True)
        if LOOSE.met(best.cost(aim), best.bound):
            return best
    with contextlib.suppress(OutOfTime):
        best = best.joined(_share_out(block, aim, tolerance, deadline, effort, layered=False), aim)
    return best


def _share_out(
    block: Block, aim: Aim, tolerance: Tolerance, deadline: Deadline, effort: int, layered: bool
) -> Attempt:
    deadline.check()
    model = build_model(merged(block), aim, layered=layered)
    highs = Highs(model.program, deadline)
    root = highs.relax()
    root = root and highs.tighten(root, math.inf, 0)
    root_prices = highs.row_prices()
    point, bound = relaxed_design(model, highs, tolerance)
    best = Attempt(None, bound)
    if root is None or point is None:
        return best
    least_kwh = sum(violation_kwh(day, point.values.tolist()) for day in model.days)
    fussy_tries = FUSSY_TRIES if block.size <= FUSSY_SIZE else 0
    with contextlib.suppress(OutOfTime):
        pattern = read_pattern(model, highs, point, root, root_prices)
        for tried, homes in enumerate(proposals(block, pattern, SEEDS[effort], deadline), 1):
            found = _solve_housed(housed(block, homes), aim, tolerance, deadline, effort, layered)
            best = Attempt(best.joined(found, aim).solution, bound)
            # A poor fit can leave a needless shortfall within the gap, so try a few first.
            fussy = tried < fussy_tries and _violation_kwh(best) > least_kwh + 1e-4
            if tolerance.met(best.cost(aim), bound) and not fussy:
                break
            if (
                not effort
                and best.solution is not None
                and layered
                and LOOSE.met(best.cost(aim), bound)
            ):
                break  # other blocks may leave room for this gap, and each try is long
            lost_to_homes = max(found.bound - bound, 0) + tolerance.of(bound)
            if not effort and found.cost(aim) - found.bound > lost_to_homes:
                break  # the depots' own solutions are at fault, and other homes will not help
    return best


def _violation_kwh(attempt: Attempt) -> float:
    days = {} if attempt.solution is None else attempt.solution.days
    return sum(day.violation_kwh for day in days.values())


def _solve_housed(
    block: Block, aim: Aim, tolerance: Tolerance, deadline: Deadline, effort: int, layered: bool
) -> Attempt:
    """Its bound holds only for these homes."""
    parts = split(block)
    finer = Tolerance(tolerance.share / 2, tolerance.amount / 2 / len(parts))

    def work(part: Part) -> Attempt:
        nodes = BRIEF_NODES if effort else 0
        if layered and has_many_ratings(part.block):
            return by_design(part.block, aim, finer, deadline, effort + 1, Attempt(None, -math.inf))
        attempt = quick(part.block, aim, finer, deadline)
        return thorough(part.block, aim, finer, deadline, nodes, attempt) if nodes else attempt

    attempts = in_threads(work, parts)
    whole = join_if_all(block, parts, attempts, aim.scenarios)
    return Attempt(whole, sum(attempt.bound for attempt in attempts))

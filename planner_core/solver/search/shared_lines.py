"""Solves apart the sites that only a line's limit ties together.

For a plan, each site gets a ration of the line. For a bound, the limit is dropped, and each kW
through the line pays a toll in its place: less the tolls on all that the line may carry, no plan
within the limit costs more that way. One linear program of all the sites gives rations and tolls.
"""

import contextlib
import math
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from planner_core.model.block import Aim, Block, Branch
from planner_core.model.builder import Model, build_model
from planner_core.solver.milp.branching import DesignTree
from planner_core.solver.milp.columns import read_choice
from planner_core.solver.milp.highs import Highs
from planner_core.solver.runtime.clock import Deadline, OutOfTime
from planner_core.solver.runtime.pool import in_threads
from planner_core.solver.search.by_days import is_long_year
from planner_core.solver.search.by_design import has_many_ratings
from planner_core.solver.solution import Attempt, Choice, Solution, Tolerance
from planner_core.solver.split.designed import reinforced
from planner_core.solver.split.merged_depot import merged
from planner_core.solver.split.parts import Part, join_if_all, split
from planner_core.study.timeline import Floats

MOST_CHOICES = 3
STEP_NODES = 60


def untied(block: Block) -> list[Part]:
    """The parts that there would be without the lines' limits."""
    return split(replace(block, branches=()))


def under_lines(
    block: Block, aim: Aim, deadline: Deadline, solve: Callable[[Block], Attempt], with_bound: bool
) -> Attempt:
    """Where lines may be reinforced, the most promising choices of steps are tried in turn."""
    if not any(branch.steps for branch in block.branches):
        return _within_limits(block, aim, deadline, solve, with_bound)
    model = _relaxed(block, aim)
    columns = list(model.design.line_steps.values())
    tree = DesignTree(Highs(model.program, deadline), [columns], Tolerance(share=1e-3))
    best, bounds = Attempt(None, -math.inf), []
    with contextlib.suppress(OutOfTime):
        for _ in range(MOST_CHOICES):
            if (point := tree.cheapest(STEP_NODES, best.cost(aim))) is None:
                break
            works = read_choice(model, point.values.tolist()).works
            steps = [work for work in works if work.what == "line_step"]
            found = _within_limits(reinforced(block, steps), aim, deadline, solve, with_bound)
            bounds.append(max(point.cost, found.bound + sum(step.cost(block) for step in steps)))
            tree.pass_over(columns)
            if found.solution is not None:
                own = found.solution.choice
                choice = Choice.priced(block, own.builds, [*own.works, *steps], own.homes)
                best = best.joined(Attempt(Solution(choice, found.solution.days), -math.inf), aim)
    return Attempt(best.solution, min([tree.bound, *bounds]))


def _relaxed(block: Block, aim: Aim) -> Model:
    relaxed = merged(block) if block.chooses_depots else block
    return build_model(relaxed, aim, layered=has_many_ratings(block) or is_long_year(block))


def _within_limits(
    block: Block, aim: Aim, deadline: Deadline, solve: Callable[[Block], Attempt], with_bound: bool
) -> Attempt:
    parts, model = untied(block), _relaxed(block, aim)
    highs = Highs(model.program, deadline)
    if (root := highs.relax()) is None:
        return Attempt(None, math.inf)
    used_kw = np.zeros((len(block.sites), block.rules.periods))
    for day in model.days:
        for (n, t), column in day.grid.items():
            # New PV and storage make room for other sites, so their ration can be negative.
            relieves = len(model.days) == 1 and block.sites[n].assets is not None
            used_kw[n, t] = max(-math.inf if relieves else used_kw[n, t], root.values[column])
    attempts = in_threads(solve, _rationed(block, parts, used_kw))
    whole = join_if_all(block, parts, attempts, aim.scenarios)
    if whole is not None:  # their bounds hold only within the rations
        whole = replace(whole, days={s: replace(d, bound=-math.inf) for s, d in whole.days.items()})
    bound = root.cost
    if with_bound and len(aim.scenarios) == 1:
        tolls, prices = np.zeros((len(block.branches), block.rules.periods)), highs.row_prices()
        for cell, row in model.days[0].line_rows.items():
            tolls[cell] = max(-prices[row], 0)
        bound = max(bound, _tolled_bound(block, parts, aim.scenarios[0], tolls, solve))
    return Attempt(whole, bound)


def _rationed(block: Block, parts: list[Part], used_kw: Floats) -> list[Block]:
    branches: list[list[Branch]] = [[] for _ in parts]
    for branch in block.branches:
        inside = [[n for n in part.nodes if n in branch.nodes] for part in parts]
        drawn_kw = np.array([used_kw[nodes].sum(axis=0) for nodes in inside])
        # What is left over goes by the size of each site's peak.
        peak_kw = np.abs(drawn_kw).max(axis=1, keepdims=True)
        peak_kw += 1e-9 * np.array([[bool(nodes)] for nodes in inside])
        left_kw = np.maximum(branch.spare_kw.min(axis=0) - drawn_kw.sum(axis=0), 0)
        share = drawn_kw + (left_kw + 1e-9) * peak_kw / peak_kw.sum()
        given_kw, share = np.maximum(-share, 0), np.maximum(share, 0)
        room_kw = branch.spare_kw + given_kw.sum(axis=0)
        rations = share / np.maximum(share.sum(axis=0), 1e-12)
        for i, (part, nodes) in enumerate(zip(parts, inside, strict=True)):
            if nodes:
                ration_kw = room_kw * rations[i] - given_kw[i]
                branches[i].append(Branch(tuple(map(part.nodes.index, nodes)), ration_kw))
    return [replace(p.block, branches=tuple(own)) for p, own in zip(parts, branches, strict=True)]


def _tolled_bound(
    block: Block, parts: list[Part], s: int, tolls: Floats, solve: Callable[[Block], Attempt]
) -> float:
    """`tolls` is by branch and period, per kW."""
    rules = block.rules
    added = np.zeros((len(block.sites), rules.periods))
    for toll, branch in zip(tolls, block.branches, strict=True):
        if rules.soft_limits:  # a toll cannot be above the price of overloading
            np.minimum(toll, block.penalty_per_kwh(branch.nodes[0]) * rules.step_h, out=toll)
        added[list(branch.nodes)] += toll / rules.step_h
    sites = [
        replace(site, tariff=replace(site.tariff, price_per_kwh=site.tariff.price_per_kwh + more))
        for site, more in zip(block.sites, added, strict=True)
    ]
    tolled = [replace(part.block, sites=tuple(sites[n] for n in part.nodes)) for part in parts]
    allowed = sum(toll @ b.spare_kw[s] for toll, b in zip(tolls, block.branches, strict=True))
    return float(sum(attempt.bound for attempt in in_threads(solve, tolled)) - allowed)

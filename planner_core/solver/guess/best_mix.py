"""Picks one known solution for each block, so that the system's worst scenario costs least."""

import contextlib
import math

import numpy as np

from planner_core.model.block import Aim
from planner_core.model.program import AT_MOST, EQUAL, Program, each
from planner_core.solver.milp.highs import Highs
from planner_core.solver.runtime.clock import Deadline, NumericalFailure
from planner_core.solver.solution import Solution

PICK_NODES = 200


def combine(options: list[list[Solution]], scenarios: range) -> tuple[list[Solution], Aim]:
    """The picks, and the mix of scenarios against which these options do worst."""
    costs = [
        np.array([[o.choice.cost + o.days[s].cost for s in scenarios] for o in known])
        for known in options
    ]
    least = [rows.min(axis=0) for rows in costs]
    picks = [int(rows.max(axis=1).argmin()) for rows in costs]
    open_blocks = [b for b, rows in enumerate(costs) if (rows[picks[b]] > least[b]).any()]
    floor = np.sum(least, axis=0)
    weights = np.eye(len(scenarios))[floor.argmax()]
    if open_blocks:
        program = Program()
        theta = program.variable("theta", None)
        taken = {b: [program.variable("pick", 0, 1, True) for _ in options[b]] for b in open_blocks}
        unit = math.sqrt(max(np.ptp(floor), *(np.ptp(costs[b]) for b in open_blocks), 1))
        for s in scenarios:
            terms = [
                (column, float(extra) / unit)
                for b, columns in taken.items()
                for column, extra in zip(columns, costs[b][:, s] - least[b][s], strict=True)
            ]
            program.row(
                "worst_case", [*terms, (theta, -1)], AT_MOST, float(floor.max() - floor[s]) / unit
            )
        for columns in taken.values():
            program.row("one_pick", each(columns), EQUAL, 1)
        program.minimise([(theta, 1)])
        highs = Highs(program, Deadline())
        point = None
        with contextlib.suppress(NumericalFailure):
            if highs.relax() is not None:
                weights = np.maximum(-highs.row_prices()[: len(scenarios)], 0)
            point, _ = highs.search(0, PICK_NODES, {taken[b][picks[b]]: 1 for b in open_blocks})
        if point is not None:
            for b, columns in taken.items():
                picks[b] = int(point.values[columns].argmax())
    weights = weights.round(4)
    counted = np.flatnonzero(weights)
    mix = Aim(tuple(counted.tolist()), tuple((weights[counted] / weights.sum()).tolist()))
    return [known[pick] for known, pick in zip(options, picks, strict=True)], mix

"""Turns a relaxed schedule into a real one by settling only the plugs that are in dispute.

A fractional plug is harmless where a port is free anyway. Where too many vehicles share a node's
ports, or one charges and discharges at once, a batch is settled and the rest solved again. A batch
that costs too much is halved. This finds plans; it proves nothing.
"""

import math

import numpy as np

from planner_core.model.builder import Model
from planner_core.solver.milp.branching import best_design
from planner_core.solver.milp.columns import NOISE_KW
from planner_core.solver.milp.highs import Highs, Point
from planner_core.solver.solution import Tolerance
from planner_core.study.timeline import Floats

# A column, the value to try, and the column and value to fall back on.
Move = tuple[int, float, int, float]

REDESIGN_NODES = 12


class Disputes:
    """Finds what keeps a relaxed point from being a real schedule."""

    def __init__(self, model: Model) -> None:
        slots = [(day, slot) for day in model.days for slot in day.slots]
        self.units = len(model.block.units)
        self.charge = np.array([slot.charge for _, slot in slots], int)
        self.discharge = np.array([slot.discharge or -1 for _, slot in slots], int)
        self.unit = np.array([day.scenario * self.units + slot.unit for day, slot in slots], int)
        plugs = [
            (
                plug,
                i,
                day.port_rows[slot.node, slot.period, k],
                model.design.ports.get((slot.node, k), -1),
                model.block.sites[slot.node].ports[k],
            )
            for i, (day, slot) in enumerate(slots)
            for k, plug in slot.plugs.items()
        ]
        self.plug, self.slot, self.row, self.ports, self.given = (
            np.array(plugs, int).reshape(-1, 5).T
        )

    def moves(self, values: Floats) -> list[Move]:
        """The likeliest settlements first, at most one for a vehicle."""
        charge_kw = values[self.charge]
        discharge_kw = np.where(self.discharge < 0, 0, values[self.discharge])
        held = values[self.plug]
        used = ((charge_kw > NOISE_KW) | (discharge_kw > NOISE_KW))[self.slot] & (held > 1e-10)
        ports = np.where(self.ports < 0, self.given, values[self.ports].round())
        crowded = np.bincount(self.row, used)[self.row] > ports
        straddling = np.bincount(self.slot, used)[self.slot] > 1
        disputed = np.flatnonzero(used & (crowded | straddling) & (held < 1 - 1e-10))
        moves: list[Move] = []
        units, rows = set(), set()
        for i in disputed[np.argsort(-held[disputed], kind="stable")].tolist():
            unit, row = self.unit[self.slot[i]], self.row[i]
            if unit not in units and row not in rows:
                units.add(unit)
                rows.add(row)
                moves.append((self.plug[i], float(held[i] > 1e-5), self.plug[i], 0))
        for i in np.flatnonzero(np.minimum(charge_kw, discharge_kw) > NOISE_KW).tolist():
            if self.unit[i] not in units:
                units.add(self.unit[i])
                less, more = sorted((self.charge[i], self.discharge[i]), key=values.__getitem__)
                moves.append((less, 0, more, 0))
        return moves


def dive(model: Model, highs: Highs, point: Point, tolerance: Tolerance) -> Point | None:
    """From a point with a whole design to a real schedule, or None at a dead end."""
    return _Dive(model, highs, tolerance).run(point)


class _Dive:
    def __init__(self, model: Model, highs: Highs, tolerance: Tolerance) -> None:
        self.highs, self.tolerance = highs, tolerance
        self.disputes = Disputes(model)
        self.tiers = model.design.whole_numbers
        self.design = [column for tier in self.tiers for column in tier]
        self.design_bounds = highs.low[self.design], highs.high[self.design]
        self.cheapest_charger = min((o.cost for o in model.block.rules.offers), default=math.inf)

    def run(self, start: Point) -> Point | None:
        self._hold_design(start)
        point: Point | None = start
        batch = len(self.disputes.charge)
        cheap = self.tolerance.of(start.cost) / 8
        while point is not None and (moves := self.disputes.moves(point.values)):
            moves, cutoff = moves[:batch], point.cost + cheap
            if (settled := self._try([move[:2] for move in moves], cutoff)) is not None:
                point, batch = settled, max(batch, 2 * len(moves))
            elif len(moves) > 1:
                batch = len(moves) // 2
            else:
                point, batch = self._settle_dearly(point, moves[0]), 2
                if point is not None and point.cost > cutoff:
                    cheap *= 1.5  # nothing here is that cheap, so stop looking for it
        return point

    def _try(
        self, fixes: list[tuple[int, float]], cutoff: float, keep: bool = True
    ) -> Point | None:
        columns, values = [column for column, _ in fixes], [value for _, value in fixes]
        before = self.highs.low[columns], self.highs.high[columns]
        self.highs.set_bounds(columns, values, values)
        point = self.highs.relax(cutoff)
        if point is None or not keep:
            self.highs.set_bounds(columns, *before)
        return point

    def _settle_dearly(self, point: Point, move: Move) -> Point | None:
        """Take the cheaper side of one dispute, or another charger if that is cheaper still."""
        first = self._try([move[:2]], math.inf, keep=False)
        best = self._try([move[2:]], first.cost if first else math.inf)
        if best is None:
            best = first
            self.highs.set_bounds(move[0], move[1], move[1])
        if self.design and (best is None or best.cost - point.cost > self.cheapest_charger / 2):
            self.highs.set_bounds(self.design, *self.design_bounds)
            cutoff = best.cost if best else math.inf
            other, _ = best_design(self.highs, self.tiers, self.tolerance, REDESIGN_NODES, cutoff)
            if (best := other or best) is not None:
                self._hold_design(best)
        return best

    def _hold_design(self, point: Point) -> None:
        whole = point.values[self.design].round()
        self.highs.set_bounds(self.design, whole, whole)

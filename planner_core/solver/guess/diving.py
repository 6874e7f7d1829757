"""Turns a relaxed schedule into a real one by settling only the plugs that are in dispute.

A fractional plug is harmless where a port is free anyway. Where too many vehicles share a node's
ports, or a battery charges and discharges at once, a batch is settled and the rest solved again. A
batch that costs too much is halved. This finds plans; it proves nothing.
"""

import math
from collections.abc import Sequence

import numpy as np

from planner_core.model.builder import Model
from planner_core.solver.milp.branching import best_design
from planner_core.solver.milp.columns import NOISE_KW
from planner_core.solver.milp.highs import Highs, Point
from planner_core.solver.solution import Tolerance
from planner_core.study.timeline import Bools, Floats

# A column, the value to try, and the column and value to fall back on.
Move = tuple[int, float, int, float]

REDESIGN_NODES = 12
LUCK = 0.1  # how far a seed may reorder plugs that are nearly as likely


class Disputes:
    """Finds what keeps a relaxed point from being a real schedule."""

    def __init__(self, model: Model, seed: int = 0) -> None:
        units, periods = len(model.block.units), model.block.rules.periods
        holds = [(day.scenario * units + h.unit, h) for day in model.days for h in day.holds]
        slots = [
            (slot.charge, slot.discharge or -1, i, unit * periods + slot.period)
            for i, (unit, hold) in enumerate(holds)
            for slot in hold.slots
        ]
        self.charge, self.discharge, self.slot_hold, cell = _columns(slots, 4)
        self.cell = np.unique(cell, return_inverse=True)[1]  # a vehicle's period
        self.unit = np.array([unit for unit, _ in holds], int)
        plugs = [(plug, i) for i, (_, hold) in enumerate(holds) for plug in hold.plugs.values()]
        self.plug, self.hold = _columns(plugs, 2)
        self.luck = np.random.default_rng(seed).random(len(plugs)) * LUCK if seed else 0
        rows = [row for day in model.days for row in day.port_rows]
        index = {plug: i for i, (plug, _) in enumerate(plugs)}
        every = enumerate(slot for _, hold in holds for slot in hold.slots)
        feeds = [(i, index[s.hold.plugs[o]]) for i, s in every if s.hold.plugs for o in s.outlets]
        self.fed_slot, self.feeding_plug = _columns(feeds, 2)
        members = [(r, index[plug]) for r, row in enumerate(rows) for plug in row.plugs]
        self.row, self.member = _columns(members, 2)
        supply = [(p.given, p.column or 0, p.each * (p.column is not None)) for *_, p, _ in rows]
        self.given, self.ports, self.each = _columns(supply, 3)
        self.storage = _columns([flows for day in model.days for flows in day.storage.values()], 2)

    def used(self, values: Floats) -> Bools:
        """By plug: whether power flows through it."""
        discharge_kw = np.where(self.discharge < 0, 0, values[self.discharge])
        flows = np.maximum(values[self.charge], discharge_kw)[self.fed_slot] > NOISE_KW
        return (np.bincount(self.feeding_plug, flows, len(self.plug)) > 0) & (
            values[self.plug] > 1e-10
        )

    def moves(self, values: Floats, high: Floats) -> list[Move]:
        """The likeliest settlements first, at most one for a vehicle or a moment."""
        charge_kw = values[self.charge]
        discharge_kw = np.where(self.discharge < 0, 0, values[self.discharge])
        held = values[self.plug]
        used = self.used(values) & (high[self.plug] > 0)
        holders = np.bincount(self.row, used[self.member], len(self.given))
        over = holders - self.given - self.each * values[self.ports].round()
        # For each plug, the most crowded of its moments.
        by_crowd = over[self.row].argsort(kind="stable")
        worst_row = np.zeros(len(held), int)
        worst_row[self.member[by_crowd]] = self.row[by_crowd]
        straddling = np.bincount(self.hold, used)[self.hold] > 1
        disputed = np.flatnonzero(used & ((over[worst_row] > 0) | straddling) & (held < 1 - 1e-10))
        moves: list[Move] = []
        units, rows = set(), set()
        for i in disputed[np.argsort(-(held + self.luck)[disputed], kind="stable")].tolist():
            unit, row = self.unit[self.hold[i]], worst_row[i]
            if unit not in units and row not in rows:
                units.add(unit)
                rows.add(row)
                moves.append((self.plug[i], float(held[i] > 1e-5), self.plug[i], 0))
        # Within the solver's tolerance, power can leak through a plug that is out.
        leaks = np.bincount(self.fed_slot, minlength=len(charge_kw)) > 0
        leaks[self.fed_slot[used[self.feeding_plug]]] = False
        for columns, kw in ((self.charge, charge_kw), (self.discharge, discharge_kw)):
            moves += [(column, 0, column, 0) for column in columns[leaks & (kw > NOISE_KW)]]
        both_ways = np.bincount(self.cell, charge_kw > NOISE_KW)[self.cell] * (
            discharge_kw > NOISE_KW
        )
        for i in np.flatnonzero(both_ways).tolist():
            if (unit := self.unit[self.slot_hold[i]]) not in units:
                units.add(unit)
                charge = self.charge[np.argmax(charge_kw * (self.cell == self.cell[i]))]
                less, more = sorted((charge, self.discharge[i]), key=values.__getitem__)
                moves.append((less, 0, more, 0))
        for flows in self.storage.T[values[self.storage].min(axis=0) > NOISE_KW].tolist():
            less, more = sorted(flows, key=values.__getitem__)
            moves.append((less, 0, more, 0))
        return moves


def _columns(rows: Sequence[Sequence[float]], width: int) -> np.ndarray:
    return np.array(rows, int).reshape(-1, width).T


def dive(
    model: Model,
    highs: Highs,
    point: Point,
    tolerance: Tolerance,
    ceiling: float = math.inf,
    most_steps: float = math.inf,
    seed: int = 0,
) -> Point | None:
    """From a point with a whole design to a real schedule under a cost; None at a dead end."""
    holds = (hold for day in model.days for hold in day.holds)
    disputable = any(hold.plugs or any(slot.discharge for slot in hold.slots) for hold in holds)
    if not (disputable or model.design.reached or any(day.storage for day in model.days)):
        return point  # nothing can be in dispute
    return _Dive(model, highs, tolerance, seed).run(point, ceiling, most_steps)


def rounded_up(model: Model, highs: Highs, point: Point, tolerance: Tolerance) -> Point | None:
    """Gives every hold that draws power its fastest port in use, and buys whatever that takes.

    That suits stays, which are few. It expects the bounds with which the point was found.
    """
    disputes = Disputes(model)
    units, holds = model.block.units, [hold for day in model.days for hold in day.holds]
    draw_kw = [units[h.unit].battery.draw_kw[o.port_class] for h in holds for o in h.plugs]
    merit = disputes.used(point.values) * (np.array(draw_kw) + point.values[disputes.plug])
    order = np.argsort(-merit, kind="stable")
    chosen = np.zeros(len(merit))
    chosen[order[np.unique(disputes.hold[order], return_index=True)[1]]] = 1
    highs.set_bounds(disputes.plug, chosen * (merit > 0), chosen * (merit > 0))
    found, _ = best_design(highs, model.tiers, tolerance, REDESIGN_NODES)
    return found and dive(model, highs, found, tolerance)


class _Dive:
    def __init__(self, model: Model, highs: Highs, tolerance: Tolerance, seed: int) -> None:
        self.highs, self.tolerance = highs, tolerance
        self.disputes = Disputes(model, seed)
        self.tiers = model.tiers
        self.design = [column for tier in self.tiers for column in tier]
        self.design_bounds = highs.low[self.design], highs.high[self.design]
        self.cheapest_charger = min((o.cost for o in model.block.rules.offers), default=math.inf)

    def run(self, start: Point, ceiling: float, most_steps: float) -> Point | None:
        highs, point = self.highs, self._hold_design(start)
        batch = len(self.disputes.charge) + self.disputes.storage.size
        cheap = self.tolerance.of(start.cost) / 8
        while point is not None and (moves := self.disputes.moves(point.values, highs.high)):
            if highs.low[moves[0][0]] == highs.high[moves[0][0]]:
                return None  # settled before, to no effect
            if (most_steps := most_steps - 1) < 0 or point.cost >= ceiling:
                return None
            moves, cutoff = moves[:batch], point.cost + cheap
            if (settled := self._try([move[:2] for move in moves], cutoff)) is not None:
                point, batch = settled, max(batch, 2 * len(moves))
            elif len(moves) > 1:
                batch = len(moves) // 2
            else:
                point, batch = self._settle_dearly(point, moves[0], ceiling), 2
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

    def _settle_dearly(self, point: Point, move: Move, ceiling: float) -> Point | None:
        """Take the cheaper side of one dispute, or another charger if that is cheaper still."""
        first = self._try([move[:2]], math.inf, keep=False)
        best = self._try([move[2:]], first.cost if first else math.inf)
        if best is None:
            best = first
            self.highs.set_bounds(move[0], move[1], move[1])
        dear = best is None or best.cost - point.cost > self.cheapest_charger / 2
        if self.design and dear and point.cost + self.cheapest_charger < ceiling:
            self.highs.set_bounds(self.design, *self.design_bounds)
            cutoff = best.cost if best else math.inf
            other, _ = best_design(self.highs, self.tiers, self.tolerance, REDESIGN_NODES, cutoff)
            if (best := other or best) is not None:
                best = self._hold_design(best)
        return best

    def _hold_design(self, point: Point) -> Point | None:
        whole = point.values[self.design].round()
        self.highs.set_bounds(self.design, whole, whole)
        # Next to nothing of a whole number can still have bought something.
        moved = np.abs(point.values[self.design] - whole).max(initial=0) > 1e-11
        return self.highs.relax() if moved else point

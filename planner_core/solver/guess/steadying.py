"""Among the schedules that cost no more than a given one, finds one that an operator would accept.

Vehicles keep ports that nobody else wants, charge steadily and early, and draw no dribbles.
"""

import math
from collections import defaultdict
from collections.abc import Callable, Iterator
from itertools import groupby, pairwise

import numpy as np

from planner_core.model.block import Aim, Block
from planner_core.model.builder import build_model
from planner_core.model.day import Slot
from planner_core.model.holds import Seat, possible_holds
from planner_core.model.steadiness import add_steadiness, add_storage_steadiness, unbroken_runs
from planner_core.solver.guess.dribbles import Stretch, without_dribbles, without_top_ups
from planner_core.solver.guess.turns import in_turns
from planner_core.solver.milp.columns import NOISE_KW, burners, read_solution
from planner_core.solver.milp.highs import Highs
from planner_core.solver.runtime.clock import Deadline
from planner_core.solver.solution import Day, Tolerance
from planner_core.study.schema import DAY_MINUTES
from planner_core.study.timeline import Floats
from planner_core.study.visits import Visit, covers

DRIBBLE_KW = 0.5


def needs_steadying(block: Block, day: Day) -> bool:
    """By period, where ports change hands anyway, only for a dribble or a pause at one price."""
    sessions, rules = day.sessions, block.rules
    if day.storage_kw.any():
        return True
    if rules.by_stay or not len(sessions) or np.abs(sessions.flow_kw).min() < DRIBBLE_KW:
        return bool(len(sessions))
    step = rules.step_minutes
    prices = {
        n: block.sites[n].tariff.price_per_kwh.tolist() * 2 for n in set(sessions.node.tolist())
    }
    spans: dict[tuple[int, int, Visit], list[tuple[int, int]]] = defaultdict(list)  # in periods
    for v, n, _, _, start, end in day.seats:
        visit = next(visit for visit in block.units[v].visits if covers(*visit[:2], start))
        later = DAY_MINUTES * (start < visit.start)
        spans[v, n, visit].append(((start + later) // step, (end + later) // step))
    return any(
        end < start and max(prices[n][end:start]) <= max(prices[n][end - 1], prices[n][start])
        for (_, n, _), own in spans.items()
        for (_, end), (start, _) in pairwise(sorted(own))
    )


def steadied(block: Block, s: int, day: Day, deadline: Deadline) -> Day | None:
    """For a block with nothing to buy. None if the solver cannot repeat the day."""
    own = _Cheapest(block, s, day, day.seats, deadline)
    shared = len(day.sessions) > len(block.units) > 1 and not (day.sessions.flow_kw < 0).any()
    if not block.rules.by_stay and shared and (turns := in_turns(block, day.seats, deadline)):
        other = _Cheapest(block, s, day, turns, deadline)
        if Tolerance().met(other.cost, own.cost):
            own = other
    return own.steadied() if own.cost < math.inf else None


class _Cheapest:
    """The least cost of a day on given ports, and the schedules that have it."""

    def __init__(
        self, block: Block, s: int, day: Day, seats: list[Seat], deadline: Deadline
    ) -> None:
        self.model = build_model(block, Aim.only(s), seats={s: _kept_longer(block, seats)})
        (self.day,) = self.model.days
        self.runs = list(unbroken_runs(self.day))
        self.objective = add_steadiness(self.model.program, self.runs)
        self.objective += add_storage_steadiness(self.model.program, self.day, block.rules.periods)
        self.highs = Highs(self.model.program, deadline)
        # Each vehicle has one direction in each period, so that no whole numbers are left.
        self.power: dict[Slot, int | None] = {}
        idle, gives = [], _giving(block, day)
        for slot in self.day.slots:
            ways = [slot.charge, slot.discharge]
            self.power[slot], other = reversed(ways) if gives(slot) else ways
            idle += [] if other is None else [other]
        for (n, t), (store, release) in self.day.storage.items():
            if block.burning_pays(n):
                idle.append(store if day.storage_kw[n, t] < 0 else release)
        self.highs.set_bounds(idle, 0, 0)
        point = self.highs.relax()
        self.cost = math.inf if point is None else point.cost

    def steadied(self) -> Day | None:
        highs, block = self.highs, self.model.block
        highs.hold_optimum()
        costs = np.zeros(len(highs.low))
        costs[[column for column, _ in self.objective]] = [cost for _, cost in self.objective]
        highs.set_costs(np.arange(len(costs)), costs)
        if (point := highs.relax(afresh=True)) is None:
            return None
        point = without_top_ups(highs, self.runs, costs, point)
        stretches = list(_stretches(block, highs, self.runs, self.power, costs))
        point = without_dribbles(highs, stretches, point)
        if burners(self.model, point.values):
            return None
        return read_solution(self.model, point.values).days[self.day.scenario]


def _giving(block: Block, day: Day) -> Callable[[Slot], bool]:
    """As on the day; a vehicle that was idle goes the way of the others at its node."""
    flows = day.sessions
    if not (flows.flow_kw < 0).any():
        return lambda _: False
    period = flows.flow_start // block.rules.step_minutes
    own_kwh = np.zeros(day.unserved_kwh.shape)
    all_kwh = np.zeros(day.spurned_pv_kw.shape)
    np.add.at(own_kwh, (flows.vehicle[flows.flow_session], period), flows.flow_kwh)
    np.add.at(all_kwh, (flows.node[flows.flow_session], period), flows.flow_kwh)
    decided: dict[tuple[int, int], bool] = {}  # once, since it can be at two nodes in a period

    def gives(slot: Slot) -> bool:
        cell = slot.unit, slot.period
        return decided.setdefault(cell, (own_kwh[cell] or all_kwh[slot.node, slot.period]) < 0)

    return gives


def _stretches(
    block: Block, highs: Highs, runs: list[list[Slot]], power: dict[Slot, int | None], costs: Floats
) -> Iterator[Stretch]:
    """Parts of a session in which power may flow one way at no extra cost."""

    def way(slot: Slot) -> bool | None:
        column = power[slot]
        return None if column is None or highs.high[column] <= NOISE_KW else column == slot.charge

    for run in runs:
        draw_kw = block.units[run[0].unit].battery.draw_kw[run[0].hold.outlets[0].port_class]
        for charges, group in groupby(run, way):
            if charges is not None:
                slots = list(group)
                columns = np.array([power[slot] for slot in slots])
                yield Stretch(
                    columns, np.array([slot.share for slot in slots]), costs[columns], draw_kw
                )


def _kept_longer(block: Block, seats: list[Seat]) -> list[Seat]:
    """With each session drawn out over the holds beside it for which its port is free."""
    if block.rules.by_stay and not any(site.swaps for site in block.sites):
        return seats
    classes = block.rules.classes
    grain = 1 if block.rules.by_stay else block.rules.step_minutes
    cells = DAY_MINUTES // grain
    held: dict[tuple[int, ...], list[int]] = defaultdict(lambda: [0] * cells)
    own: dict[int, list[Seat]] = defaultdict(list)

    def take(seat: Seat) -> None:
        own[seat[0]].append(seat)
        busy = held[seat[1:4]]
        for cell in range(seat[4] // grain, seat[5] // grain):
            busy[cell % cells] += 1

    for seat in seats:
        take(seat)
    day = DAY_MINUTES if block.rules.repeating else 2 * DAY_MINUTES
    for v, taken in own.items():
        holds = [
            h for h in possible_holds(block, v) if not any(covers(*s[4:], h.start) for s in taken)
        ]
        starting = {(h.node, h.start): h for h in holds}
        ending = {(h.node, h.end % day): h for h in holds}
        for _, n, k, cabinet, start, end in taken:  # grows as holds are taken
            ports = shared.ports if (shared := classes[k].cabinet) else block.sites[n].ports[k]
            for hold in (starting.get((n, end % day)), ending.get((n, start))):
                if hold is None or (n, hold.start) not in starting:
                    continue
                busy, wanted = held[n, k, cabinet], range(hold.start // grain, hold.end // grain)
                if all(busy[cell % cells] < ports for cell in wanted):
                    del starting[n, hold.start]
                    take((v, n, k, cabinet, hold.start, hold.end))
    return [seat for taken in own.values() for seat in taken]

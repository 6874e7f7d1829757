"""Proposes a cabinet for each session, from a schedule in which a type's cabinets count as one."""

from dataclasses import dataclass

import numpy as np

from planner_core.model.block import Block, Cabinet
from planner_core.model.holds import Seat
from planner_core.plan.sessions import Sessions
from planner_core.solver.guess.packing import improved
from planner_core.solver.runtime.clock import Deadline
from planner_core.study.schema import DAY_MINUTES
from planner_core.study.timeline import Bools, Floats, Ints
from planner_core.study.visits import covers

Group = tuple[int, int]  # a node and a class of cabinet

# One vehicle too many on a cabinet outweighs any overload.
PORT_WEIGHT = 30.0
FITTING_ROUNDS = 20


@dataclass(frozen=True)
class Seating:
    seats: list[Seat]
    strain: dict[Group, float]  # how badly each group's sessions fit; 0 if well


def seating(block: Block, sessions: Sessions, seed: int, deadline: Deadline) -> Seating:
    """For a block with nothing to buy. A session for which no port is left is left out."""
    cabinet, strain = sessions.unit.copy(), {}
    kept = np.ones(len(sessions), bool)
    for n, k in sorted({*zip(sessions.node.tolist(), sessions.charger.tolist(), strict=True)}):
        if (model := block.rules.classes[k].cabinet) is not None:
            rows = np.flatnonzero((sessions.node == n) & (sessions.charger == k)).astype(np.int32)
            count = block.sites[n].ports[k] // model.ports
            dealer = _Dealer(sessions.picked(rows), model, count, block.rules.step_minutes, seed)
            bins = dealer.deal(deadline)
            cabinet[rows], kept[rows], strain[n, k] = (
                bins + 1,
                dealer.fitting(bins),
                dealer.strain(bins),
            )
    columns = (
        sessions.vehicle,
        sessions.node,
        sessions.charger,
        cabinet,
        sessions.start,
        sessions.end,
    )
    return Seating(list(zip(*(column[kept].tolist() for column in columns), strict=True)), strain)


class _Dealer:
    """Time is cut at every period and wherever one of the sessions starts or ends."""

    def __init__(
        self, sessions: Sessions, model: Cabinet, count: int, step: int, seed: int
    ) -> None:
        self.sessions, self.model, self.count, self.seed = sessions, model, count, seed
        times = [*sessions.start, *sessions.end % DAY_MINUTES, *range(0, DAY_MINUTES, step)]
        self.starts = np.unique(times)
        hours = np.diff([*self.starts, DAY_MINUTES]) / 60
        self.held: Bools = covers(sessions.start[:, None], sessions.end[:, None], self.starts)
        self.energy_kwh = np.bincount(sessions.flow_session, abs(sessions.flow_kwh), len(sessions))
        period = self.starts // step
        by_period = np.bincount(sessions.flow_start // step, abs(sessions.flow_kwh), period[-1] + 1)
        # The pooled schedule is one of many that are as cheap, so its total is shared out evenly.
        even_kw = self._shared_kw(by_period[period] * 60 / step, hours)
        flat_kw = self.held * (self.energy_kwh / (self.held @ hours))[:, None]
        busiest = self.held.sum(axis=0) >= np.roll(self.held.sum(axis=0), -1)
        weight = np.sqrt(hours) / model.total_kw
        by_hour = np.eye(period[-1] + 1)[period] * hours[:, None]
        flat_weight = np.random.default_rng(seed).uniform(0, 2) if seed else 1.0
        self.loads = np.hstack([
            self.held[:, busiest] * PORT_WEIGHT,
            even_kw @ by_hour / model.total_kw / np.sqrt(step / 60),
            flat_kw[:, busiest] * weight[busiest] * flat_weight,
        ])  # fmt: skip
        self.room = np.concatenate([
            np.full(busiest.sum(), model.ports * PORT_WEIGHT),
            np.full(by_hour.shape[1], np.sqrt(step / 60)),
            np.sqrt(hours[busiest]) * flat_weight,
        ])  # fmt: skip

    def _shared_kw(self, total_kw: Floats, hours: Floats) -> Floats:
        """Session by time: each gets its energy, and together they follow the total."""
        kw = self.held * (total_kw + 1e-9)
        for _ in range(FITTING_ROUNDS):
            kw = kw * (total_kw + 1e-9) / (kw.sum(axis=0) + 1e-12)
            kw = kw * (self.energy_kwh / (kw @ hours + 1e-12))[:, None]
        return kw

    def deal(self, deadline: Deadline) -> Ints:
        """In the order of time from a quiet moment, which never runs out of ports needlessly."""
        quiet = np.argsort(self.held.sum(axis=0), kind="stable")
        cut = quiet[self.seed % len(quiet)]
        waited = (self.sessions.start - self.starts[cut]) % DAY_MINUTES
        over = np.tile(-self.room, (self.count, 1))
        bins = np.zeros(len(waited), np.int32)
        for i in np.lexsort((-self.energy_kwh, waited, ~self.held[:, cut])).tolist():
            load = self.loads[i]
            added = np.square(np.maximum(over + load, 0)) - np.square(np.maximum(over, 0))
            power = self.room < PORT_WEIGHT
            bins[i] = np.argmin(added.sum(axis=1) + 1e-3 * over[:, power] @ load[power])
            over[bins[i]] += load
        order = np.random.default_rng(self.seed).permutation(len(bins)).tolist()
        return improved(self.loads, np.tile(self.room, (self.count, 1)), bins, order, deadline)

    def fitting(self, bins: Ints) -> Bools:
        """Which sessions have a port, the largest first."""
        free = np.full((self.count, len(self.starts)), self.model.ports)
        fits = np.zeros(len(bins), bool)
        for i in np.argsort(-self.energy_kwh, kind="stable").tolist():
            fits[i] = free[bins[i], self.held[i]].min() > 0
            free[bins[i], self.held[i]] -= fits[i]
        return fits

    def strain(self, bins: Ints) -> float:
        loads = np.eye(self.count)[bins].T @ self.loads
        return float(np.square(np.maximum(loads - self.room, 0)).sum())

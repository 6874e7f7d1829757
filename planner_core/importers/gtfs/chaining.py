"""Chain runs of trips into few buses, each within its battery.

With a range limit the least fleet is NP-hard, so this is a search: hand out the runs in time order,
then sweep the day again and again, cutting every bus's day at the same moment and matching the
heads to the tails anew. Each step is an assignment problem, solved exactly.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.optimize import linear_sum_assignment

from planner_core.importers.gtfs.work import Array, Day, Rules, Work

Chains = list[list[int]]

# Costs are in km driven.
BUS_COST = 1e4
IMPOSSIBLE = 1e9
# Schedulers keep a bus on its route unless a change saves this much.
ROUTE_CHANGE_COST = 5
BATCH_S = 15 * 60
# First hand-outs, as the cost of an hour's wait and of a kWh already spent.
HAND_OUTS = ((10, 0), (0, 0.05), (10, 0.05), (30, 0.2))
# The search stops after weighing this many joins: by work, so every machine gets the same buses.
EFFORT = 4e7
PATIENCE = 4


def chain(runs: Work, rules: Rules, usable_kwh: float) -> Chains:
    """Each bus's runs, by index. The runs are sorted by start, and each is possible alone."""
    if not len(runs.km):
        return []
    search = _Search(runs, rules, usable_kwh)
    chains = min((search.hand_out(*costs) for costs in HAND_OUTS), key=len)
    stalled = 0
    while stalled < PATIENCE and len(chains) > search.peak and search.weighed < EFFORT:
        fewer = search.sweep(chains, SHAPES[stalled % len(SHAPES)])
        stalled = 0 if len(fewer) < len(chains) else stalled + 1
        chains = fewer
    return sorted(search.sweep(chains, _least_driving))


def _least_driving(work: Work, day: Day) -> Array:
    return day.km + ROUTE_CHANGE_COST * work.route_changes


def _uneven_distance(work: Work, day: Day) -> Array:
    """Concave, so that work moves off the least used buses until they are free."""
    return 20 * np.sqrt(day.km)


def _uneven_hours(work: Work, day: Day) -> Array:
    return day.km * 0.1 + np.sqrt(work.end_s - work.start_s)


SHAPES = (_uneven_hours, _uneven_distance)


@dataclass
class _Search:
    runs: Work
    rules: Rules
    usable_kwh: float
    weighed: int = 0

    @cached_property
    def peak(self) -> int:
        ended = np.searchsorted(np.sort(self.runs.end_s), self.runs.start_s, "right")
        return int((np.arange(1, len(ended) + 1) - ended).max())

    def hand_out(self, wait_cost: float, spent_cost: float) -> Chains:
        fleet = _Fleet(self.runs, self.rules)
        for batch in self._batches():
            tails = self.runs.take(batch)
            buses, heads = fleet.free_by(tails.start_s.max())
            joined, day, possible = self._weigh(heads, tails)
            cost = (
                (day.km - self.rules.day(heads).km)
                + wait_cost * np.minimum((tails.start_s[:, None] - heads.end_s) / 3600, 2)
                + spent_cost * joined.left
            )
            fleet.extend(batch, buses, _match(np.where(possible, cost - BUS_COST, 0)))
        return fleet.chains

    def sweep(self, chains: Chains, shape: Callable[[Work, Day], Array]) -> Chains:
        """Chains that are no more in number and, if as many, cost no more by `shape`."""

        def cost(work: Work, day: Day, possible: Array) -> Array:
            return np.where(possible, BUS_COST + shape(work, day), IMPOSSIBLE)

        def cost_alone(work: Work) -> Array:
            day = self.rules.day(work)
            return cost(work, day, day.fits(self.usable_kwh))

        all_tails = self.rules.tails(self.runs, chains)
        tail_cost = cost_alone(all_tails)
        following = {a: b for runs in chains for a, b in zip(runs, runs[1:], strict=False)}
        waiting = {runs[0] for runs in chains}
        fleet = _Fleet(self.runs, self.rules)
        for batch in self._batches():
            # The batch comes first, as runs are numbered in time order.
            firsts = np.array(sorted(waiting))
            buses, heads = fleet.free_by(np.inf)
            apart = tail_cost[firsts, None] + cost_alone(heads)
            together = cost(*self._weigh(heads, all_tails.take(firsts)))
            matches = _match(np.where(together < IMPOSSIBLE, together - apart, 0))
            fleet.extend(batch, buses, {t: h for t, h in matches.items() if t < len(batch)})
            waiting.difference_update(batch.tolist())
            waiting.update(following[run] for run in batch.tolist() if run in following)
        return fleet.chains

    def _batches(self) -> Iterator[Array]:
        """Runs that start at much the same time, none of which could follow another."""
        first, closes_s = 0, np.inf
        for run, (start_s, end_s) in enumerate(zip(*self.runs[:2], strict=True)):
            if start_s >= closes_s:
                yield np.arange(first, run)
                first, closes_s = run, np.inf
            closes_s = min(closes_s, start_s + BATCH_S, end_s)
        yield np.arange(first, len(self.runs.km))

    def _weigh(self, heads: Work, tails: Work) -> tuple[Work, Day, Array]:
        """Every tail (rows) after every head (columns), and whether one bus can do both."""
        tails = tails.take(np.s_[:, None])
        joined = self.rules.join(heads, tails)
        day = self.rules.day(joined)
        self.weighed += joined.km.size
        return joined, day, self.rules.in_time(heads, tails) & day.fits(self.usable_kwh)


class _Fleet:
    """The buses so far, and the work of each."""

    def __init__(self, runs: Work, rules: Rules) -> None:
        self.runs, self.rules = runs, rules
        self.chains: Chains = []
        self.work = Work(*map(np.zeros_like, runs))

    def free_by(self, time_s: float) -> tuple[Array, Work]:
        buses = np.flatnonzero(self.work.end_s[: len(self.chains)] <= time_s)
        return buses, self.work.take(buses)

    def extend(self, batch: Array, buses: Array, matches: dict[int, int]) -> None:
        """Give each run of the batch to its match among `buses`, or else to a new bus."""
        given, to = batch[list(matches)], buses[list(matches.values())]
        self.work.put(to, self.rules.join(self.work.take(to), self.runs.take(given)))
        for bus, run in zip(to.tolist(), given.tolist(), strict=True):
            self.chains[bus].append(run)
        left = np.delete(batch, list(matches))
        self.work.put(len(self.chains) + np.arange(len(left)), self.runs.take(left))
        self.chains.extend([run] for run in left.tolist())


def _match(cost: Array) -> dict[int, int]:
    """The cheapest pairing of rows with columns, using only negative costs."""
    rows, columns = linear_sum_assignment(np.minimum(cost, 0))
    gains = cost[rows, columns] < 0
    return dict(zip(rows[gains].tolist(), columns[gains].tolist(), strict=True))

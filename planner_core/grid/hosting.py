"""Hosting capacity: how much more each site could draw, if no other site drew more.

It is found at highest load, on the network as it stands, and needs no plan. On a large network each
site is solved in a few periods, among them its lowest. The sensitivities found there give the rest.
"""

import math
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from planner_core.grid.backends import open_backend, require_electrical_data
from planner_core.grid.breaches import phase_at
from planner_core.grid.headroom import CLOSE_KW, COLLAPSE, Bound, Headroom, Indices
from planner_core.grid.loads import idle_loads
from planner_core.grid.network import name_some, nominal_voltages_kv
from planner_core.grid.seam import Backend, Snapshots
from planner_core.study.problems import Problem, refusal
from planner_core.study.schema import MAX_KW, Study
from planner_core.study.timeline import Bools, Floats
from planner_core.study.topology import Topology
from planner_core.study.year import Year

# With up to so many sites, every period is solved: that costs about ten grid checks.
FEW_SITES = 30
# So is a circuit by phase with up to so many pairs of a site and a state, as its taps jump; and any
# site whose sensitivities miss by this much.
FEW_PAIRS_BY_PHASE = 5_000
WILD_SHARE = 0.04
# Between two solved states, one more is solved while the sensitivities miss by more than this.
MISS_SHARE = 0.005
MOST_HALVINGS = 3
MOST_DOUBTS = 3
# Bounds the memory of one batch, in trials times limits.
BATCH_CELLS = 1_000_000
USUAL_GUESS_KW = 100


@dataclass(frozen=True, eq=False)
class Hosting:
    """Arrays are site by moment. The moments are the periods of one kind of day after another."""

    study: Study
    year: Year
    sites: list[int]  # of the study's nodes: those that are supplied and may take chargers
    more_kw: Floats  # on top of base load; infinite where nothing stops it
    bound: Indices  # of `bounds`, or COLLAPSE or UNBOUNDED
    phase: Indices
    already: Bools  # nothing fits, because it would worsen a breach that is there anyway
    bounds: list[Bound]
    warnings: tuple[Problem, ...]

    def moments(self, day: str | None = None) -> slice:
        """Of one kind of day, or of all."""
        periods = self.year.lead.periods
        if day is None:
            return slice(0, periods * len(self.year.days))
        first = periods * list(self.year.days).index(day)
        return slice(first, first + periods)

    def lowest(self, site: int, day: str | None = None) -> int:
        moments = self.moments(day)
        return moments.start + int(self.more_kw[site, moments].argmin())

    def day_and_time(self, moment: int) -> tuple[str, str]:
        day, period = divmod(moment, self.year.lead.periods)
        return list(self.year.days)[day], self.year.lead.times[period]

    def stopped_by(self, site: int, moment: int) -> Bound | None:
        index = self.bound[site, moment]
        return self.bounds[index] if index >= 0 else None


def hosting_capacity(study: Study) -> Hosting:
    """Raises StudyError if a power flow is not possible."""
    require_electrical_data(study)
    year, supplied = Year(study), Topology(study).supplied
    wanted = {n: node.node for n, node in enumerate(study.nodes) if node.role in ("site", "depot")}
    sites = [n for n, name in wanted.items() if name in supplied]
    if not sites:
        message = "No source reaches a site or depot, so there is no capacity to find."
        raise refusal("nodes.csv", message, "Give a node the role site, and join it to a source.")
    cut_off = [name for name in wanted.values() if name not in supplied]
    message = f"No closed line joins {name_some(cut_off)} to a source, so there is no figure there."
    warnings = [Problem("lines.csv", message, "Add or close a line.", severity="warning")]
    with open_backend(study) as backend:
        headroom, state_of = distinct_states(year, backend)
        size = max(BATCH_CELLS // len(headroom.bounds), 1)
        guesses_kw, few = _guesses_kw(study), len(sites) <= FEW_SITES
        if headroom.idle.lowest_phase is not None:
            few |= len(sites) * len(headroom.states) <= FEW_PAIRS_BY_PHASE
        parts = [
            _Sites(headroom, sites[start : start + size], guesses_kw).solved(few)
            for start in range(0, len(sites), size)
        ]
        notes = (*warnings * bool(cut_off), *backend.notes())
    kw, bound, phase, already = (np.vstack(a)[:, state_of] for a in zip(*parts, strict=True))
    return Hosting(study, year, sites, kw, bound, phase, already, headroom.bounds, notes)


def distinct_states(year: Year, backend: Backend) -> tuple[Headroom, Indices]:
    """The year's different base loads, from lightest to heaviest, and each moment's among them."""
    moments = Snapshots.joined([idle_loads(day) for day in year.days.values()])
    total_kw = [node.base_kw for node in year.study.nodes] @ moments.base_share
    seen: dict[bytes, int] = {}
    same = [seen.setdefault(share.tobytes(), m) for m, share in enumerate(moments.base_share.T)]
    firsts = sorted(seen.values(), key=lambda moment: total_kw[moment])
    state = {moment: s for s, moment in enumerate(firsts)}
    headroom = Headroom(year.study, backend, moments.picked(firsts))
    if not headroom.idle.solved.all():
        message = "Even with no vehicles, the power flow finds no solution in some periods."
        raise refusal("nodes.csv", message, "Check the units of loads, voltages and impedances.")
    return headroom, np.array([state[moment] for moment in same])


def _guesses_kw(study: Study) -> dict[str, float]:
    """Half of what a node's strongest line carries."""
    voltages_kv, guesses = nominal_voltages_kv(study), defaultdict[str, float](float)
    for line in study.lines:
        for end in (line.from_node, line.to_node):
            kva = line.rating_kva or math.sqrt(3) * voltages_kv.get(end, 0) * (line.rating_a or 0)
            guesses[end] = max(guesses[end], kva / 2)
    return guesses


class _Sites:
    """Some sites' capacities, site by state, as they are found."""

    def __init__(self, room: Headroom, nodes: list[int], guesses_kw: dict[str, float]) -> None:
        self.room, self.nodes = room, np.array(nodes)
        shape = len(nodes), len(room.states)
        names = (room.study.nodes[n].node for n in nodes)
        self.kw = np.outer(
            [guesses_kw[name] or USUAL_GUESS_KW for name in names], np.ones(shape[1])
        )
        self.bound, self.phase = np.full(shape, COLLAPSE), np.zeros(shape, np.intp)
        self.already = np.zeros(shape, bool)
        self.slopes: list[dict[int, Floats]] = [{} for _ in nodes]  # by site and solved state
        self.wild: set[int] = set()  # sites whose sensitivities have proved unfit
        self.total_kw = [node.base_kw for node in room.study.nodes] @ room.states.base_share
        self.margin = np.where(room.excess < 0, -room.excess, np.inf)
        self.least_margin = self.margin.min(axis=1)

    def solved(self, every_state: bool) -> tuple[Floats, Indices, Indices, Bools]:
        sites, last = range(len(self.nodes)), len(self.room.states) - 1
        self._solve([(site, last) for site in sites])
        if last:
            self._solve([(site, 0) for site in sites])
        if not every_state:
            self._halve([(site, 0, last) for site in sites])
            for _ in range(MOST_DOUBTS):
                self._solve([(site, state) for site in sites for state in self._doubted(site)])
        wild = sites if every_state else sorted(self.wild)
        self._solve([(site, s) for site in wild for s in range(last) if s not in self.slopes[site]])
        for site in sites:
            self._bar_where_breached(site)
        return self.kw, self.bound, self.phase, self.already

    def _halve(self, spans: list[tuple[int, int, int]]) -> None:
        """Check the sensitivities in the middle of each site's span of states."""
        for _ in range(MOST_HALVINGS):
            spans = [(site, a, b) for site, a, b in spans if b - a > 1]
            middles = [(site, (a + b) // 2) for site, a, b in spans]
            foreseen_kw = [self.kw[pair] for pair in middles]
            self._solve(middles)
            spans = [
                (site, *half)
                for (site, a, b), (_, middle), kw in zip(spans, middles, foreseen_kw, strict=True)
                if not math.isclose(kw, self.kw[site, middle], rel_tol=MISS_SHARE)
                for half in pairwise((a, middle, b))
            ]

    def _doubted(self, site: int) -> set[int]:
        """Unsolved states: the lowest, and one for each limit that no solved state has reached."""
        known, by_size = self.slopes[site].keys(), np.argsort(self.kw[site], kind="stable").tolist()
        reached = {self.bound[site, state] for state in known}
        first = {self.bound[site, state]: state for state in reversed(by_size)}
        return {by_size[0], *(s for bound, s in first.items() if bound not in reached)} - known

    def _solve(self, pairs: Sequence[tuple[int, int]]) -> None:
        size = max(BATCH_CELLS // len(self.room.bounds), 1)
        for start in range(0, len(pairs), size):
            sites, states = np.array(pairs[start : start + size]).T
            spread = np.zeros((len(self.room.study.nodes), len(sites)))
            spread[self.nodes[sites], np.arange(len(sites))] = 1
            found = self.room.search(spread, states, self.kw[sites, states].clip(max=MAX_KW))
            missed = ~np.isclose(self.kw[sites, states], found.kw, WILD_SHARE, CLOSE_KW)
            self.wild |= {site for site in sites[missed].tolist() if len(self.slopes[site]) > 1}
            self.kw[sites, states], self.bound[sites, states] = found.kw, found.bound
            self.phase[sites, states] = found.phase
            for site, state, slopes in zip(sites, states, found.slopes.T, strict=True):
                self.slopes[site][int(state)] = slopes
        for site in {site for site, _ in pairs}:
            self._foresee(site)

    def _foresee(self, site: int) -> None:
        """Fill in the states that are not solved, from the slopes of those that are."""
        known = sorted(self.slopes[site])
        others = np.array([s for s in range(self.kw.shape[1]) if s not in self.slopes[site]], int)
        if not len(others):
            return
        # Most limits are too far off to matter in any state.
        steepest = np.max([self.slopes[site][state] for state in known], axis=0)
        reach = steepest / self.least_margin
        far_kw = 4 * self.kw[site, known].max() + CLOSE_KW
        near = np.flatnonzero(reach >= min(1 / far_kw, reach.max()))
        slopes = self._slopes(site, near)[:, others]
        rooms_kw = np.full(slopes.shape, np.inf)
        np.divide(self.margin[np.ix_(near, others)], slopes, out=rooms_kw, where=slopes > 1e-12)
        kw, bound = rooms_kw.min(axis=0), near[rooms_kw.argmin(axis=0)]
        nearest = np.array(known)[np.abs(others[:, None] - known).argmin(axis=1)]
        # A collapse is no limit with a slope, so the nearest solved state has to stand in.
        odd = (self.bound[site, nearest] < 0) | np.isinf(kw)
        self.kw[site, others] = np.where(odd, self.kw[site, nearest], kw)
        self.bound[site, others] = np.where(odd, self.bound[site, nearest], bound)
        phases = {self.bound[site, state]: self.phase[site, state] for state in known}
        self.phase[site, others] = [phases.get(each, 0) for each in self.bound[site, others]]

    def _slopes(self, site: int, bounds: Indices) -> Floats:
        """Bound by state: between solved states, they follow the network's whole load."""
        known = sorted(self.slopes[site])
        place = np.interp(self.total_kw, self.total_kw[known], np.arange(len(known)))
        place[known] = np.arange(len(known))
        weights = np.maximum(1 - np.abs(place - np.arange(len(known))[:, None]), 0)
        return np.column_stack([self.slopes[site][state][bounds] for state in known]) @ weights

    def _bar_where_breached(self, site: int) -> None:
        """Nothing fits where the site's load would worsen a breach by more than the tolerance."""
        passed = np.flatnonzero((self.room.excess >= 0).any(axis=1))
        if not len(passed):
            return
        excess = self.room.excess[passed]
        worsened = (excess >= 0) & (self._slopes(site, passed) * self.kw[site].clip(max=MAX_KW) > 1)
        worst = passed[np.where(worsened, excess, -1).argmax(axis=0)]
        for state in np.flatnonzero(worsened.any(axis=0)):
            self.kw[site, state], self.bound[site, state] = 0, worst[state]
            kind, row = self.room.bounds[worst[state]]
            self.phase[site, state] = phase_at(self.room.idle, kind, row, int(state))
            self.already[site, state] = True

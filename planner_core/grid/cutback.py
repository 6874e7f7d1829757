"""Cuts back what a plan adds on one day, one breach at a time, until the power flow passes.

Each cut becomes a limit that the MILP knows. A new plan will move its load elsewhere, so it needs
a new check.
"""

import math
from abc import ABC, abstractmethod
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np
from numpy.typing import NDArray

from planner_core.grid import loads
from planner_core.grid.breaches import Breach, excess, find_breaches
from planner_core.grid.seam import Backend, Flow, Powers, Snapshots
from planner_core.plan.result import Outcome, Plan
from planner_core.plan.works import available_pv_kw
from planner_core.study.timeline import Bools, Floats
from planner_core.study.topology import Topology

# A limit covers the nodes that add at least this share of the fleet's part in a breach.
BLAME_SHARE = 0.8
# Of the charging that would just fit, a limit allows this share: the next plan will differ.
SAFETY_SHARE = 0.97
# A line's limit counts PV and V2G, and the check does not. Where they cover more than this share of
# the load, such a limit would hold back far too much at other times.
MOST_RELIEF_SHARE = 0.25
MAX_CUTS_PER_DAY = 100
MAX_TRIALS = 100
SHARES = np.linspace(0, 1, 65)

Nodes = NDArray[np.intp]


@dataclass(frozen=True)
class Limit:
    """A line's `limit_kw`, or a node's `hosting_kw` (with any upgrade), `export_kw` or `pv_max_kw`.

    Reinforcements come on top of it.
    """

    table: Literal["lines", "nodes", "exports", "pv"]
    index: int
    old_kw: float | None
    new_kw: float
    breach: Breach  # what it is meant to mend


class Cutback(ABC):
    """`added` is what may be cut, node by period. It draws if `sign` is 1, and feeds in if −1."""

    def __init__(
        self, plan: Plan, backend: Backend, base: Snapshots, added: Powers, sign: int
    ) -> None:
        self.study, self.timeline, self.backend = plan.study, plan.timeline, backend
        self.base, self.added, self.sign = base, added, sign
        self.idle = backend.solve(base)
        topology = Topology(self.study)
        self.order = np.array([self.timeline.node_index[node] for node in topology.order])
        self.behind = {row: self.order[part] for row, part in topology.behind.items()}

    def limits(self) -> list[Limit]:
        limits: list[Limit] = []
        tried = set()
        for _ in range(MAX_CUTS_PER_DAY):
            untried = (b for b in self.harm() if (b.kind, b.index, b.period) not in tried)
            if (breach := next(untried, None)) is None:
                break
            tried.add((breach.kind, breach.index, breach.period))
            limits += self.mend(breach)
        return limits

    def harm(self) -> list[Breach]:
        """Where the load is too heavy for any solution, it is eased until its breaches show."""
        for _ in range(40):
            self.flow: Flow = self.backend.solve(replace(self.base, added=self.added))
            collapsed = self.idle.solved & ~self.flow.solved
            if not collapsed.any():
                break
            self.added[:, collapsed] *= 0.8
        return [b for b in find_breaches(self.study, self.flow, self.idle) if b.cause != "existing"]

    def mend(self, breach: Breach) -> list[Limit]:
        blame = self._blame(breach)
        if not blame.any():
            return []
        if limit := self._limit_line(breach, blame):
            return [limit]
        by_blame = np.argsort(-blame)
        count = np.searchsorted(blame[by_blame].cumsum(), blame_needed(breach, blame)) + 1
        share = self.share_that_fits(breach, by_blame[:count])
        return [self._limit_node(breach, int(node), share) for node in by_blame[:count]]

    def share_that_fits(self, breach: Breach, nodes: Nodes, most: float = 1) -> float:
        """Of what these nodes add."""
        added = self.added[:, breach.period]
        trials = np.repeat(added[:, None], len(SHARES), axis=1)
        trials[self._adding(nodes, breach.period)] *= SHARES * most
        rising = np.maximum.accumulate(self._excess(breach, trials))
        return SAFETY_SHARE * float(np.interp(0, rising, SHARES * most))

    def _limit_line(self, breach: Breach, blame: Floats) -> Limit | None:
        return None

    @abstractmethod
    def _limit_node(self, breach: Breach, index: int, share: float) -> Limit: ...

    def _cut(self, nodes: Nodes | list[int], room_kw: Floats) -> None:
        """So that these nodes together add no more, by period."""
        added_kw = self.sign * self.added[nodes].real
        kept = np.clip(room_kw / np.maximum(np.maximum(added_kw, 0).sum(axis=0), 1e-9), 0, 1)
        self.added[nodes] *= np.where(added_kw > 0, kept, 1)

    def _adding(self, nodes: Nodes, period: int) -> Nodes:
        return nodes[self.sign * self.added[nodes, period].real > 0]

    def _excess(self, breach: Breach, added: Powers) -> Floats:
        """At the breach's place and time, for each column."""
        base = self.base.picked([breach.period] * added.shape[1])
        flow = self.backend.solve(replace(base, added=added))
        return np.nan_to_num(excess(self.study, flow, breach.kind)[breach.index], nan=np.inf)

    def _blame(self, breach: Breach) -> Floats:
        """By node: how much the breach eases without what that node adds."""
        added, adding = self.added[:, breach.period], self._adding(self.order, breach.period)
        blame, trials = np.zeros(len(added)), min(len(adding), MAX_TRIALS)
        if trials:
            # On a large network, neighbours are tried together and share the blame by their load.
            group = np.arange(len(adding)) * trials // len(adding)
            without = np.repeat(added[:, None], trials, axis=1)
            without[adding, group] = 0
            eased = breach.severity - self._excess(breach, without)
            added_kw = added[adding].real
            blame[adding] = eased[group] * added_kw / np.bincount(group, added_kw)[group]
        return np.where(blame > 1e-3, blame, 0)


class LoadCutback(Cutback):
    """At highest load. `at_fault` puts a low voltage's limit on the line where it falls most."""

    def __init__(self, plan: Plan, backend: Backend, day: Outcome, at_fault: bool = False) -> None:
        timeline = plan.timeline
        super().__init__(
            plan, backend, loads.idle_loads(timeline), loads.firm_power(timeline, day), 1
        )
        self.plan, self.day = plan, day
        self.at_fault, self.bought = at_fault, plan.design.reinforcements
        self.idle_kw = timeline.idle_grid_kw(day.scenario)
        # What the plan's limits count as help, and the check does not.
        self.v2g_kw = timeline.base_kw + self.added.real - day.sites.load_kw
        self.relief_kw = self.v2g_kw + available_pv_kw(timeline, plan.design, day.scenario)

    def overload_limits(self) -> list[Limit]:
        """A limit for each overloaded line on its own. Nothing is cut."""
        overloads = (b for b in self.harm() if b.kind == "overload" and b.index in self.behind)
        return [limit for b in overloads if (limit := self._line_limit(b, b.index))]

    def imports_kw(self, period: int, nodes: Nodes, share: float) -> Floats:
        """By node, with a share of its charging."""
        return np.maximum(self._loads_kw(period, nodes, share) - self.relief_kw[nodes, period], 0)

    def node_load_that_fits_kw(self, period: int, index: int, share: float) -> float:
        """As a hosting limit, before its curve."""
        load_kw = self._other_load_kw(index)[period] + share * self.added[index, period].real
        return round_down(load_kw / max(self.timeline.hosting_share[index, period], 1e-9))

    def _loads_kw(self, period: int, nodes: Nodes, share: float) -> Floats:
        added_kw = self.added[nodes, period].real
        return self.timeline.base_kw[nodes, period] + added_kw * np.where(added_kw > 0, share, 1)

    def _limit_line(self, breach: Breach, blame: Floats) -> Limit | None:
        row = self._line_to_limit(breach, blame)
        if row is None or (limit := self._line_limit(breach, row)) is None:
            return None
        nodes = self.behind[row]
        added_kw = self.added[nodes].real
        import_kw = np.maximum(self.timeline.base_kw[nodes] + added_kw - self.relief_kw[nodes], 0)
        other_kw = (import_kw - np.maximum(added_kw, 0)).sum(axis=0)
        self._cut(nodes, limit.new_kw + self._bought_kw(row) - other_kw)
        return limit

    def _line_limit(self, breach: Breach, row: int) -> Limit | None:
        """None if PV or V2G behind the line keep a limit on imports from working."""
        nodes, t = self.behind[row], breach.period
        share = self.share_that_fits(breach, nodes)
        load_kw, import_kw = self._loads_kw(t, nodes, share), self.imports_kw(t, nodes, share).sum()
        spare = (self.relief_kw[nodes, t] > load_kw + 1e-3)[self.added[nodes, t].real > 0].any()
        if spare or import_kw < (1 - MOST_RELIEF_SHARE) * load_kw.sum() - 1e-3:
            return None
        fits_kw = float(import_kw) if share > 0 else self._import_at_limit(breach, nodes)
        new_kw = round_down(fits_kw - self._bought_kw(row))
        return Limit("lines", row, self.study.lines[row].limit_kw, new_kw, breach)

    def _bought_kw(self, row: int) -> float:
        return sum(work.add_kw for work in self.bought if work.is_for(self.study.lines[row]))

    def _line_to_limit(self, breach: Breach, blame: Floats) -> int | None:
        """The overloaded line itself, or else one that covers the blame with few nodes."""
        if breach.kind == "overload" and breach.index in self.behind:
            return breach.index if blame[self.behind[breach.index]].any() else None
        needed = blame_needed(breach, blame)
        enough = [row for row, nodes in self.behind.items() if blame[nodes].sum() >= needed]
        feeding = [row for row in enough if breach.index in self.behind[row]]
        if self.at_fault and breach.kind == "low_voltage" and feeding:
            return max(feeding, key=lambda row: self._fall_pu(row, breach.period))
        return min(enough, key=lambda row: len(self.behind[row]), default=None)

    def _fall_pu(self, row: int, period: int) -> float:
        """Across a line that is the only way to some nodes, without what its tap gives."""
        line, index = self.study.lines[row], self.timeline.node_index
        far = self.behind[row][0]
        near = index[line.from_node] + index[line.to_node] - far
        fall_pu = self.flow.voltage_pu[near, period] - self.flow.voltage_pu[far, period]
        return float(np.nan_to_num(fall_pu)) + line.tap_percent / 100

    def _import_at_limit(self, breach: Breach, nodes: Nodes) -> float:
        """For a place that base load alone takes beyond its limit: the import at which it does.

        A limit there lets the fleet charge in the quiet periods, and in no others.
        """
        beyond = excess(self.study, self.idle, breach.kind)[breach.index] > 0
        beyond[breach.period] = True
        return float(self.idle_kw[nodes].sum(axis=0)[beyond].min())

    def _limit_node(self, breach: Breach, index: int, share: float) -> Limit:
        node, new_kw = (
            self.study.nodes[index],
            self.node_load_that_fits_kw(breach.period, index, share),
        )
        self._cut([index], new_kw * self.timeline.hosting_share[index] - self._other_load_kw(index))
        bought_kw = sum(work.add_kw for work in self.bought if work.node == node.node)
        old_kw = None if node.hosting_kw is None else node.hosting_kw + node.upgrade_max_kw
        return Limit("nodes", index, old_kw, round_down(new_kw - bought_kw), breach)

    def _other_load_kw(self, index: int) -> Floats:
        return self.timeline.base_kw[index] - self.v2g_kw[index]


class ExportCutback(Cutback):
    """With most sun."""

    def __init__(self, plan: Plan, backend: Backend, day: Outcome, light: Bools) -> None:
        base = loads.sunny_loads(plan.timeline, day.scenario, light)
        planned = loads.with_exports(base, plan.timeline, plan.design, day)
        super().__init__(plan, backend, base, planned.added - planned.pv + base.pv, -1)
        self.new_pv_kw = (planned.pv - base.pv).real
        self.sun_share = loads.sun_share(plan.timeline, day.scenario)

    def _limit_node(self, breach: Breach, index: int, share: float) -> Limit:
        surplus_kw = self.base.pv[index].real - loads.base_kw(self.timeline, self.base)[index]
        node, t = self.study.nodes[index], breach.period
        fits_kw = -share * self.added[index, t].real
        if surplus_kw[t] + fits_kw < 0 < self.new_pv_kw[index, t]:
            # It exports nothing, but takes away load that used up other nodes' back-feed.
            new_kw = round_down(min(fits_kw, share * self.new_pv_kw[index, t]) / self.sun_share[t])
            self._cut([index], new_kw * self.sun_share)
            return Limit("pv", index, node.pv_max_kw, new_kw, breach)
        new_kw = round_down(surplus_kw[t] + fits_kw)
        self._cut([index], new_kw - surplus_kw)
        return Limit("exports", index, node.export_kw, new_kw, breach)


def blame_needed(breach: Breach, blame: Floats) -> float:
    total = float(blame.sum())
    return min(max(BLAME_SHARE * total, breach.severity), 0.99 * total)


def round_down(kw: float) -> float:
    return max(math.floor(kw * 10 + 1e-6) / 10, 0)

"""Limits that would keep a failing plan within the network's ratings and voltage band.

The plan's loads are cut back, one breach at a time, until the power flow passes. Each cut becomes
a limit that the MILP knows. A new plan will move the load elsewhere, so it needs a new check.
"""

import math
from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np
from numpy.typing import NDArray

from planner_core.grid.backends import open_backend
from planner_core.grid.breaches import Breach, excess, find_breaches
from planner_core.grid.loads import idle_loads, planned_loads
from planner_core.grid.seam import Backend, Flow, Powers
from planner_core.plan.result import Outcome, Plan
from planner_core.study.cells import is_blank
from planner_core.study.draft import Draft
from planner_core.study.schema import Study
from planner_core.study.timeline import Floats
from planner_core.study.topology import Topology

# A limit covers the nodes that add at least this share of the fleet's part in a breach.
BLAME_SHARE = 0.8
# Of the charging that would just fit, a limit allows this share: the next plan will differ.
SAFETY_SHARE = 0.97
MAX_CUTS_PER_DAY = 100
MAX_TRIALS = 100
SHARES = np.linspace(0, 1, 65)


@dataclass(frozen=True)
class Limit:
    """A tighter `limit_kw` of a line, or `hosting_kw` (with any upgrade) of a node."""

    table: Literal["lines", "nodes"]
    index: int
    old_kw: float | None
    new_kw: float
    breach: Breach  # what it is meant to mend


def tighter_limits(plan: Plan) -> list[Limit]:
    """Empty if the plan passes, or if no limit on imports would help."""
    tightest: dict[tuple[str, int], Limit] = {}
    with open_backend(plan.study) as backend:
        days = plan.scenarios.values()
        for limit in (limit for day in days for limit in _Cutback(plan, backend, day).limits()):
            known = tightest.get((limit.table, limit.index))
            to_beat_kw = known.new_kw if known else limit.old_kw
            if to_beat_kw is None or limit.new_kw < to_beat_kw:
                tightest[limit.table, limit.index] = limit
    return list(tightest.values())


def with_limits(draft: Draft, study: Study, limits: Iterable[Limit]) -> Draft:
    """`study` is the checked draft, which has none of its blank rows."""
    tables = {
        table: [row for row in draft.rows(table) if not all(map(is_blank, row.values()))]
        for table in ("nodes", "lines")
    }
    for limit in limits:
        cells = {"limit_kw": limit.new_kw}
        if limit.table == "nodes":
            node = study.nodes[limit.index]
            kept_kw = min(limit.new_kw, math.inf if node.hosting_kw is None else node.hosting_kw)
            cells = {"hosting_kw": kept_kw}
            if node.upgrade_max_kw:
                cells["upgrade_max_kw"] = round(limit.new_kw - kept_kw, 3)
        tables[limit.table][limit.index] = {**tables[limit.table][limit.index], **cells}
    return draft.with_tables(**tables)


class _Cutback:
    """One scenario's fleet load, as it is cut back."""

    def __init__(self, plan: Plan, backend: Backend, day: Outcome) -> None:
        self.study, self.timeline, self.backend = plan.study, plan.timeline, backend
        self.idle_kw = self.timeline.idle_grid_kw(day.scenario)
        self.base = idle_loads(self.timeline, day.scenario)
        self.idle = backend.solve(self.base)
        planned = planned_loads(self.timeline, day)
        self.fleet = planned.added - planned.pv + self.base.pv
        topology = Topology(self.study)
        self.order = np.array([self.timeline.node_index[node] for node in topology.order])
        self.behind = {row: self.order[part] for row, part in topology.behind.items()}

    def limits(self) -> list[Limit]:
        limits: list[Limit] = []
        tried = set()
        for _ in range(MAX_CUTS_PER_DAY):
            breaches = find_breaches(self.study, self._solvable_flow(), self.idle)
            untried = (b for b in breaches if (b.kind, b.index, b.period) not in tried)
            breach = next((b for b in untried if b.cause != "existing"), None)
            if breach is None:
                break
            tried.add((breach.kind, breach.index, breach.period))
            limits += self._mend(breach)
        return limits

    def _solvable_flow(self) -> Flow:
        """Where the load is too heavy for any solution, ease it until its breaches show."""
        for _ in range(40):
            flow = self.backend.solve(replace(self.base, added=self.fleet))
            collapsed = self.idle.solved & ~flow.solved
            if not collapsed.any():
                break
            self.fleet[:, collapsed] *= 0.8
        return flow

    def _mend(self, breach: Breach) -> list[Limit]:
        blame = self._blame(breach)
        if not blame.any():
            return []
        row = self._line_to_limit(breach, blame)
        if row is not None:
            return [self._limit_line(breach, row)]
        by_blame = np.argsort(-blame)
        count = np.searchsorted(blame[by_blame].cumsum(), self._blame_needed(breach, blame)) + 1
        share = self._share_that_fits(breach, by_blame[:count])
        return [self._limit_node(breach, int(node), share) for node in by_blame[:count]]

    def _excess(self, breach: Breach, fleet: Powers) -> Floats:
        """At the breach's place and time, for each column of fleet loads."""
        base = self.base.picked([breach.period] * fleet.shape[1])
        flow = self.backend.solve(replace(base, added=fleet))
        return np.nan_to_num(excess(self.study, flow, breach.kind)[breach.index], nan=np.inf)

    def _blame(self, breach: Breach) -> Floats:
        """By node: how much the breach eases without that node's charging."""
        added = self.fleet[:, breach.period]
        charging = self.order[added[self.order].real > 0]
        # On a large network, neighbours are tried together and share the blame by their load.
        group = np.arange(len(charging)) * min(len(charging), MAX_TRIALS) // max(len(charging), 1)
        without = np.repeat(added[:, None], min(len(charging), MAX_TRIALS), axis=1)
        without[charging, group] = 0
        eased = breach.severity - self._excess(breach, without)
        added_kw = added[charging].real
        blame = np.zeros(len(added))
        blame[charging] = eased[group] * added_kw / np.bincount(group, added_kw)[group]
        return np.where(blame > 1e-3, blame, 0)

    @staticmethod
    def _blame_needed(breach: Breach, blame: Floats) -> float:
        total = float(blame.sum())
        return min(max(BLAME_SHARE * total, breach.severity), 0.99 * total)

    def _line_to_limit(self, breach: Breach, blame: Floats) -> int | None:
        """The overloaded line itself, or else the line with fewest nodes that covers the blame."""
        if breach.kind == "overload" and breach.index in self.behind:
            return breach.index if blame[self.behind[breach.index]].any() else None
        needed = self._blame_needed(breach, blame)
        enough = [row for row, nodes in self.behind.items() if blame[nodes].sum() >= needed]
        return min(enough, key=lambda row: len(self.behind[row]), default=None)

    def _share_that_fits(self, breach: Breach, nodes: NDArray[np.intp]) -> float:
        """Of these nodes' charging. A place that was beyond its limit anyway may get no worse."""
        added = self.fleet[:, breach.period]
        charging = nodes[added[nodes].real > 0]
        trials = np.repeat(added[:, None], len(SHARES), axis=1)
        trials[charging] *= SHARES
        rising = np.maximum.accumulate(self._excess(breach, trials))
        return SAFETY_SHARE * float(np.interp(0, rising, SHARES))

    def _limit_line(self, breach: Breach, row: int) -> Limit:
        nodes = self.behind[row]
        added_kw = self.fleet[nodes].real
        charging_kw = np.maximum(added_kw, 0).sum(axis=0)
        other_kw = (self.idle_kw[nodes] + np.minimum(added_kw, 0)).sum(axis=0)
        fits_kw = self._share_that_fits(breach, nodes) * charging_kw[breach.period]
        if fits_kw > 0:
            new_kw = other_kw[breach.period] + fits_kw
        else:
            new_kw = self._import_at_limit(breach, nodes)
        new_kw = _round_down(new_kw)
        kept = _kept_share(new_kw - other_kw, charging_kw)
        self.fleet[nodes] *= np.where(added_kw > 0, kept, 1)
        return Limit("lines", row, self.study.lines[row].limit_kw, new_kw, breach)

    def _import_at_limit(self, breach: Breach, nodes: NDArray[np.intp]) -> float:
        """For a place that base load alone takes beyond its limit: the import at which it does.

        A limit there lets the fleet charge in the quiet periods, and in no others.
        """
        idle_kw = self.idle_kw[nodes].sum(axis=0)
        beyond = excess(self.study, self.idle, breach.kind)[breach.index] > 0
        beyond[breach.period] = True
        return float(idle_kw[beyond].min())

    def _limit_node(self, breach: Breach, index: int, share: float) -> Limit:
        node, base_kw = self.study.nodes[index], self.timeline.base_kw[index]
        added_kw = self.fleet[index].real
        new_kw = _round_down(base_kw[breach.period] + share * added_kw[breach.period])
        self.fleet[index] *= np.where(added_kw > 0, _kept_share(new_kw - base_kw, added_kw), 1)
        old_kw = None if node.hosting_kw is None else node.hosting_kw + node.upgrade_max_kw
        return Limit("nodes", index, old_kw, new_kw, breach)


def _kept_share(room_kw: Floats, wanted_kw: Floats) -> Floats:
    return np.clip(room_kw / np.maximum(wanted_kw, 1e-9), 0, 1)


def _round_down(kw: float) -> float:
    return max(math.floor(kw * 10) / 10, 0)

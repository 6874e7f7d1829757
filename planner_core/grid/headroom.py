"""Finds by power flow how much load fits before a limit is reached, for many trials at once."""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from planner_core.grid.breaches import TOLERANCE, Kind, excess, phase_at
from planner_core.grid.loads import charger_power
from planner_core.grid.seam import Backend, Flow, Snapshots
from planner_core.study.schema import MAX_KW, Study
from planner_core.study.timeline import Bools, Floats

Indices = NDArray[np.intp]

# In place of a bound's index: the power flow has no solution with more; nothing stops the load.
COLLAPSE, UNBOUNDED = -1, -2
# The search ends when its next step is this small. That step is taken, so far less error is left.
CLOSE_SHARE, CLOSE_KW = 0.01, 0.05
MOST_STEPS = 40
MOST_GROWTH = 20


class Bound(NamedTuple):
    """One limit at one place."""

    kind: Kind
    row: int  # of the study's lines for an overload, else of its nodes


@dataclass(frozen=True, eq=False)
class Found:
    """By trial."""

    kw: Floats
    bound: Indices  # which stops it
    phase: Indices
    slopes: Floats  # bound by trial: the mean rise of its excess for each kW up to there


class Headroom:
    """Some states of a network, to which load is added at the chargers' power factor."""

    def __init__(self, study: Study, backend: Backend, states: Snapshots) -> None:
        self.study, self._backend, self.states = study, backend, states
        self.idle = backend.solve(states)
        rows = {"low_voltage": study.nodes, "high_voltage": study.nodes, "overload": study.lines}
        self.bounds = [Bound(kind, row) for kind in TOLERANCE for row in range(len(rows[kind]))]
        # Bound by state, in tolerances. Negative where there is room.
        self.excess = self._excess(self.idle)

    def search(
        self, spread: Floats, states: Indices, guess_kw: Floats, watched: Bools | None = None
    ) -> Found:
        """Each trial adds load to one state, spread over nodes by the shares in its column.

        It is the secant method on every bound at once, kept between what fits and what does not.
        Bounds that are passed anyway do not count, nor those that are not `watched`.
        """
        start = self.excess[:, states]
        counts = (start < 0) & (True if watched is None else watched)
        size = len(states)
        fits_kw, too_much_kw, last_kw = np.zeros(size), np.full(size, np.inf), np.zeros(size)
        last, kw = start.copy(), np.maximum(guess_kw, CLOSE_KW)
        found = Found(kw, np.full(size, COLLAPSE), np.zeros(size, np.intp), np.zeros(start.shape))
        open_ = np.arange(size)
        for _ in range(MOST_STEPS):
            if not len(open_):
                break
            tried_kw = kw[open_]
            flow = self._flow(states[open_], spread[:, open_] * tried_kw)
            now = self._excess(flow)
            over = ~flow.solved | (counts[:, open_] & (now > 0)).any(axis=0)
            too_much_kw[open_[over]], fits_kw[open_[~over]] = tried_kw[over], tried_kw[~over]
            slopes = (now - last[:, open_]) / (tried_kw - last_kw[open_])
            rising = counts[:, open_] & (slopes > 1e-12) & flow.solved
            steps_kw = np.divide(-now, slopes, out=np.full(now.shape, np.inf), where=rising)
            # A limit that is passed comes first, also if a regulator hides its slope.
            steps_kw[counts[:, open_] & (now > 0) & ~rising] = -tried_kw.max()
            first, step_kw = steps_kw.argmin(axis=0), steps_kw.min(axis=0)

            solved = open_[flow.solved]
            last[:, solved], last_kw[solved] = now[:, flow.solved], tried_kw[flow.solved]
            found.slopes[:, solved] = (last[:, solved] - start[:, solved]) / last_kw[solved]
            low_kw, high_kw = fits_kw[open_], too_much_kw[open_]
            close_kw = CLOSE_SHARE * tried_kw + CLOSE_KW
            reached = np.abs(step_kw) <= close_kw
            for i in np.flatnonzero(reached | (over & flow.solved)):
                found.bound[open_[i]] = first[i]
                kind, row = self.bounds[first[i]]
                found.phase[open_[i]] = phase_at(flow, kind, row, int(i))

            next_kw = np.minimum(tried_kw + step_kw, np.minimum(MOST_GROWTH * tried_kw, MAX_KW))
            inside = (low_kw < next_kw) & (next_kw < high_kw)
            halved_kw = np.where(low_kw > 0, (low_kw + high_kw) / 2, high_kw / 4)
            next_kw = np.where(reached | inside, next_kw.clip(low_kw, high_kw), halved_kw)
            pinned = ~reached & (high_kw - low_kw <= close_kw / 4)
            endless = low_kw >= MAX_KW
            kw[open_] = np.where(pinned, low_kw, np.where(endless, np.inf, next_kw))
            found.bound[open_[endless]] = UNBOUNDED
            open_ = open_[~(reached | pinned | endless)]
        kw[open_] = fits_kw[open_]
        return found

    def _flow(self, states: Indices, added_kw: Floats) -> Flow:
        added = (added_kw * charger_power(self.study)).astype(complex)
        return self._backend.solve(replace(self.states.picked(states), added=added))

    def _excess(self, flow: Flow) -> Floats:
        """Where there is nothing to tell, there is ample room."""
        values = np.vstack([excess(self.study, flow, kind) for kind in TOLERANCE])
        return np.nan_to_num(values, nan=-1e9)

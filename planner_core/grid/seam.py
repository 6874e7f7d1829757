"""What passes between choosing the loads and running the power flow, whichever engine runs it.

Rows are the study's nodes or lines, in its order. Columns are snapshots, which are independent of
each other and of their order. `backends.open_backend` gives the engine for a study.
"""

from collections.abc import Sequence
from dataclasses import dataclass, fields
from typing import Any, NamedTuple, Protocol

import numpy as np
from numpy.typing import NDArray

from planner_core.study.problems import Problem
from planner_core.study.timeline import Bools, Floats

Powers = NDArray[np.complex128]  # kW + j kvar, of all phases together
Phases = NDArray[np.int8]  # 1, 2 or 3 for A, B or C; 0 for none


@dataclass(frozen=True, eq=False)
class Snapshots:
    """Node by snapshot. An engine with loads and generators of its own scales them to these."""

    base_share: Floats  # of the node's base_kw and base_kvar
    added: Powers  # drawn by chargers and storage; negative when they discharge
    pv: Powers  # fed in by existing and new PV
    generation: Powers  # fed in by all other generation

    def __len__(self) -> int:
        return self.base_share.shape[1]

    def picked(self, columns: Any) -> "Snapshots":
        return Snapshots(*(getattr(self, f.name)[:, columns] for f in fields(self)))

    @staticmethod
    def joined(parts: Sequence["Snapshots"]) -> "Snapshots":
        names = (f.name for f in fields(Snapshots))
        return Snapshots(*(np.hstack([getattr(part, name) for part in parts]) for name in names))


@dataclass(frozen=True, eq=False)
class Flow:
    """Results by snapshot. NaN where there is nothing to tell. A balanced flow has no phases."""

    solved: Bools  # false where the power flow does not converge
    voltage_pu: Floats  # node by snapshot, of the lowest phase; NaN at a node without supply
    loading_percent: Floats  # line by snapshot, of the fullest phase; NaN if open or unrated
    losses_kw: Floats
    highest_pu: Floats | None = None  # as `voltage_pu`, of the highest phase
    lowest_phase: Phases | None = None  # node by snapshot
    highest_phase: Phases | None = None
    loading_phase: Phases | None = None  # line by snapshot

    def picked(self, columns: Any) -> "Flow":
        arrays: list[Any] = [getattr(self, f.name) for f in fields(self)]
        arrays = [None if array is None else array[..., columns] for array in arrays]
        return Flow(*arrays)


class Uprating(NamedTuple):
    """What works make of one line or transformer, as multiples of what it has now."""

    rating: float
    resistance: float  # in ohms, also for a transformer
    reactance: float


class Backend(Protocol):
    """One network, with any upratings. It may be slow to start: give it many snapshots at once."""

    def solve(self, snapshots: Snapshots) -> Flow:
        """May be called many times. Raises StudyError if the engine fails as a whole."""

    def notes(self) -> Sequence[Problem]:
        """What it has left out so far, as warnings. The verdict repeats their messages."""

    def close(self) -> None: ...

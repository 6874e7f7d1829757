"""Reading a solution: each node's lowest and highest phase, and each line's fullest."""

from collections.abc import Iterator, Sequence

import numpy as np
from numpy.typing import NDArray

from planner_core.grid.opendss.child.layout import (
    NEUTRAL,
    NEW_ROW,
    PHASES,
    ROOT_3,
    Branch,
    Layout,
    Pair,
)

Floats = NDArray[np.float64]
Reading = tuple[int, int, float, int]  # one place less another, times a factor; and its phase
_GROUND = -1  # the place of a zero that is put after all voltages


class _Groups:
    """Readings in groups of any size, padded to a matrix so that all are searched at once."""

    def __init__(self, groups: Sequence[Sequence[Reading]]) -> None:
        width = max(map(len, groups), default=0) or 1
        blank = [(_GROUND, _GROUND, np.nan, 0)]
        table = np.array([([*(group or blank)] * width)[:width] for group in groups], float)
        table = table.reshape(len(groups), width, 4)
        self._plus, self._minus = table[..., 0].astype(int), table[..., 1].astype(int)
        self._factor, self._phase = table[..., 2], table[..., 3]
        self._rows = np.arange(len(groups))

    def values(self, parts: Sequence[float]) -> Floats:
        phasors = np.append(np.asarray(parts, float), [0, 0]).view(complex)
        return np.abs(phasors[self._plus] - phasors[self._minus]) * self._factor

    def picked(self, values: Floats, columns: NDArray[np.intp]) -> tuple[Floats, Floats]:
        return values[self._rows, columns], self._phase[self._rows, columns]


class Meters:
    def __init__(
        self, layout: Layout, buses: Sequence[str], lines: Sequence[tuple[Pair, float | None]]
    ) -> None:
        """Each line has its rating in A or kVA: 0 for none, and None for the circuit's own."""
        self._layout, self._api = layout, layout.circuit.api
        elements = self._api.PDElements
        sizes = np.multiply(elements.AllNumConductors, elements.AllNumTerminals)
        starts = (np.cumsum(sizes) - sizes).tolist()
        self._starts = dict(zip(map(str.lower, elements.AllNames), starts, strict=True))
        self._voltages = _Groups([list(self._across(name)) for name in buses])
        self._currents = _Groups([list(self._through(r, *line)) for r, line in enumerate(lines)])
        self.size = 4 * len(buses) + 2 * len(lines) + 1

    def read(self) -> Floats:
        """As `backend.unpacked` takes them apart."""
        pu = self._voltages.values(self._api.AllBusVolts)
        percent = self._currents.values(self._api.PDElements.AllCurrents)
        return np.concatenate(
            [
                *self._voltages.picked(pu, pu.argmin(axis=1)),
                *self._voltages.picked(pu, pu.argmax(axis=1)),
                *self._currents.picked(percent, percent.argmax(axis=1)),
                [self._api.Losses[0] / 1000],
            ]
        )

    def _across(self, name: str) -> Iterator[Reading]:
        if (bus := self._layout.buses.get(name)) is None:
            return
        for node in bus.live:
            other, base_v = bus.nodes.get(NEUTRAL, _GROUND), 1000 * bus.base_kv
            if bus.delta and len(bus.live) > 1:
                if node % 3 + 1 not in bus.live:
                    continue
                other, base_v = bus.nodes[node % 3 + 1], base_v * ROOT_3
            yield bus.nodes[node], other, 1 / base_v, bus.leg_of or node

    def _through(self, row: int, pair: Pair, rating: float | None) -> Iterator[Reading]:
        closed = [branch for branch in self._layout.branches.get(pair, []) if branch.closed]
        branches = [branch for branch in closed if branch.name.endswith(f".{NEW_ROW}{row}")]
        branches = branches or [branch for branch in closed if NEW_ROW not in branch.name]
        if rating == 0 or not all(self._layout.buses[bus].live for bus in pair if branches):
            return
        bank = [branch for branch in branches if branch.is_transformer]
        scale = _scale(bank or branches, rating)
        for branch in bank or branches:
            width = len(branch.terminals[0].nodes)
            shared = len(branch.terminals) > len(branch.far) + 1 and branch.far[0] > 1
            for t in branch.far if shared else [0, *branch.far]:
                terminal = branch.terminals[t]
                if branch.is_transformer:
                    rated_a = scale * terminal.kva / terminal.kv
                    rated_a /= 1 if branch.phases == 1 else branch.phases / ROOT_3
                else:
                    rated_a = scale * branch.rating_a if scale else rating or 0
                for c, node in enumerate(terminal.nodes[: branch.phases] if rated_a else ()):
                    if node in PHASES or branch.is_transformer:
                        phase = self._layout.buses[terminal.bus].leg_of or node
                        place = self._starts[branch.name] + t * width + c
                        yield place, _GROUND, 100 / rated_a, phase if phase in PHASES else 0


def _scale(branches: list[Branch], rating: float | None) -> float:
    """Of the circuit's own ratings, so that together they make the study's; 0 if it has none."""
    if rating is None:
        return 1
    if branches and branches[0].is_transformer:
        return rating / sum(branch.kva for branch in branches)
    own_a = own_rating_a(branches)
    return rating / own_a if own_a else 0


def own_rating_a(lines: list[Branch]) -> float | None:
    """Of lines side by side, for each phase; None unless all have one."""
    if not (lines and all(line.rating_a for line in lines)):
        return None
    used = {node for line in lines for node in line.conductors}
    return sum(line.rating_a * len(line.conductors) for line in lines) / len(used)

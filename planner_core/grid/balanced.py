"""The backend for a study whose nodes and lines are all that is known of its network."""

import math
from collections.abc import Mapping

import numpy as np

from planner_core.grid.flow import PowerFlow
from planner_core.grid.network import build_network, name_some
from planner_core.grid.seam import Flow, Snapshots, Uprating
from planner_core.study.problems import Problem
from planner_core.study.schema import Line, Study


class Balanced:
    def __init__(self, study: Study, upratings: Mapping[int, Uprating]) -> None:
        lines = list(study.lines)
        for row, uprating in upratings.items():
            lines[row] = uprated(lines[row], uprating)
        self._network = build_network(study.model_copy(update={"lines": tuple(lines)}))
        self._power_flow = PowerFlow(self._network)
        self._base = np.array([[complex(node.base_kw, node.base_kvar)] for node in study.nodes])

    def solve(self, snapshots: Snapshots) -> Flow:
        drawn = self._base * snapshots.base_share + snapshots.added
        return self._power_flow.solve(drawn - snapshots.pv - snapshots.generation)

    def notes(self) -> list[Problem]:
        network = self._network
        lines = [network.study.lines[b.row] for b in network.branches if np.isnan(b.rating_kva)]
        labels = [line.label for line in lines if line.r_ohm or line.x_ohm]
        if not labels:
            return []
        message = f"There is no rating for {name_some(labels)}, so loading there is not checked."
        return [Problem("lines.csv", message, "", column="rating_a", severity="warning")]

    def close(self) -> None:
        """It holds nothing but memory."""


def uprated(line: Line, by: Uprating) -> Line:
    """What is blank stays blank."""
    if line.rating_kva is None:
        factors = {"rating_a": by.rating, "r_ohm": by.resistance, "x_ohm": by.reactance}
        cells = {name: getattr(line, name) for name in factors}
        return line.model_copy(update={k: v and v * factors[k] for k, v in cells.items()})
    changes = {"rating_kva": line.rating_kva * by.rating}
    if (whole := line.impedance_percent) and abs(whole) >= abs(line.resistance_percent):
        resistance = line.resistance_percent * by.resistance * by.rating
        reactance = math.sqrt(whole**2 - line.resistance_percent**2) * by.reactance * by.rating
        changes["resistance_percent"] = resistance
        changes["impedance_percent"] = math.copysign(math.hypot(resistance, reactance), whole)
    return line.model_copy(update=changes)

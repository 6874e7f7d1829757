"""What a reinforcement makes of the line or transformer that it is for.

Unless its row says otherwise, the rating grows by what `add_kw` takes at the chargers' power factor
and the lowest allowed voltage. A transformer keeps its impedance in percent. A line gets a thicker
conductor: its resistance falls as its rating rises, and its reactance stays.
"""

import math
from collections.abc import Iterable

from planner_core.grid.network import nominal_voltages_kv
from planner_core.grid.seam import Uprating
from planner_core.study.schema import Line, Reinforcement, Study
from planner_core.study.topology import Topology


def upratings(study: Study, works: Iterable[Reinforcement]) -> dict[int, Uprating]:
    """By row of the study's lines."""
    rows = {row: work for work in works if (row := reinforced_row(study, work)) is not None}
    voltages_kv = nominal_voltages_kv(study) if rows else {}
    return {
        row: _uprating(study, study.lines[row], work, voltages_kv) for row, work in rows.items()
    }


def reinforced_row(study: Study, work: Reinforcement) -> int | None:
    """None for a node whose connection the network does not show."""
    if work.node:
        return own_transformer(study, work.node)
    return next(
        (r for r, line in enumerate(study.lines) if work.is_for(line) and not line.open), None
    )


def own_transformer(study: Study, node: str) -> int | None:
    """The row of the nearest transformer that feeds this node and no other load."""
    topology = Topology(study)
    others = {n.node for n in study.nodes if n.base_kw or n.role in ("site", "depot")} - {node}
    # A line comes before those that feed it.
    for row, part in topology.behind.items():
        if study.lines[row].is_transformer and node in (fed := topology.order[part]):
            return row if others.isdisjoint(fed) else None
    return None


def _uprating(
    study: Study, line: Line, work: Reinforcement, voltages_kv: dict[str, float]
) -> Uprating:
    settings = study.settings
    added_kva = work.add_kw / (settings.charger_power_factor * settings.voltage_min_pu)
    if line.rating_kva:
        rating = (work.rating_kva or line.rating_kva + added_kva) / line.rating_kva
        return Uprating(rating, 1 / rating, 1 / rating)
    rating = 1.0
    if line.rating_a:
        added_a = added_kva / (math.sqrt(3) * voltages_kv.get(line.from_node, math.inf))
        rating = (work.rating_a or line.rating_a + added_a) / line.rating_a
    resistance = work.r_ohm / line.r_ohm if work.r_ohm is not None and line.r_ohm else 1 / rating
    reactance = work.x_ohm / line.x_ohm if work.x_ohm is not None and line.x_ohm else 1.0
    return Uprating(rating, resistance, reactance)

"""What a design's PV, storage, upgrades and reinforcements cost, and the limits that they give."""

from typing import Literal, NamedTuple

import numpy as np

from planner_core.plan.result import Design
from planner_core.study import money
from planner_core.study.schema import Scenario, Study
from planner_core.study.timeline import Floats, Timeline


class Work(NamedTuple):
    """One purchase of PV, storage or reinforcement."""

    kind: Literal["pv", "storage", "reinforcement"]
    what: str  # the kind, or a reinforcement's name
    node: str | None  # None for a line
    line: tuple[str, str] | None
    kw: float
    kwh: float | None
    cost: float  # up front
    capital: float  # the part of that which the cost basis counts
    upkeep: float


def works(study: Study, design: Design) -> list[Work]:
    settings, found = study.settings, []
    for node, kw in design.pv_kw.items():
        cost = kw * (settings.pv_cost_per_kw or 0)
        capital = cost * money.capital_factor(settings, settings.pv_life_years)
        upkeep = kw * money.pv_upkeep_per_kw(settings)
        found.append(Work("pv", "pv", node, None, kw, None, cost, capital, upkeep))
    for node, kwh in design.storage_kwh.items():
        kw = design.storage_kw[node]
        cost = kw * (settings.storage_cost_per_kw or 0) + kwh * (settings.storage_cost_per_kwh or 0)
        capital = cost * money.capital_factor(settings, settings.storage_life_years)
        found.append(Work("storage", "storage", node, None, kw, kwh, cost, capital, 0.0))
    for row in design.reinforcements:
        line = (row.from_node, row.to_node) if row.from_node and row.to_node else None
        capital = row.cost * money.capital_factor(settings, settings.works_life_years)
        place = row.reinforcement, row.node, line
        found.append(Work("reinforcement", *place, row.add_kw, None, row.cost, capital, 0.0))
    return found


def by_node(timeline: Timeline, amounts: dict[str, float]) -> Floats:
    """Such as a design's `pv_kw`, in the order of the nodes."""
    return np.array([amounts.get(node, 0.0) for node in timeline.node_index], float)


def available_pv_kw(timeline: Timeline, design: Design, scenario: Scenario) -> Floats:
    """Node by period, with the PV that the design adds."""
    new_kw = np.outer(by_node(timeline, design.pv_kw), timeline.pv_share * scenario.pv)
    return timeline.pv_kw(scenario) + new_kw


def hosting_limit_kw(timeline: Timeline, design: Design) -> Floats:
    """By node, with the design's upgrades and reinforcements, and before any curve."""
    stepped_kw = {row.node: row.add_kw for row in design.reinforcements if row.node}
    return (
        timeline.hosting_kw + by_node(timeline, design.upgrades_kw) + by_node(timeline, stepped_kw)
    )


def allowed_kw(timeline: Timeline, design: Design) -> Floats:
    """Node by period: the part of that limit which a flexible connection allows."""
    return hosting_limit_kw(timeline, design)[:, None] * timeline.hosting_share


def line_limits(timeline: Timeline, design: Design) -> list[tuple[int, float, list[int]]]:
    """As `Timeline.limited_lines`, with the design's reinforcements."""
    lines, bought = timeline.study.lines, design.reinforcements
    return [
        (row, limit_kw + sum(work.add_kw for work in bought if work.is_for(lines[row])), behind)
        for row, limit_kw, behind in timeline.limited_lines
    ]

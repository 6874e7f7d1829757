"""What the study offers to raise a limit: upgrades by the kW, and reinforcements in steps."""

from dataclasses import dataclass

import numpy as np

from planner_core.plan.result import Design
from planner_core.study.schema import Line, Node, Reinforcement, Study
from planner_core.study.timeline import Floats

CLOSE_KW = 1e-6


@dataclass(frozen=True)
class Offer:
    """All that is bought for one node or line."""

    step: Reinforcement | None
    upgrade_kw: float
    cost: float  # up front

    @property
    def add_kw(self) -> float:
        return self.upgrade_kw + (self.step.add_kw if self.step else 0)


def steps_for(study: Study, limit: Node | Line) -> list[Reinforcement]:
    if isinstance(limit, Line):
        return [row for row in study.reinforcements if row.is_for(limit)]
    return [row for row in study.reinforcements if row.node == limit.node]


def bought_for(study: Study, design: Design, limit: Node | Line) -> Offer:
    step = next((row for row in steps_for(study, limit) if row in design.reinforcements), None)
    upgrade_kw = 0.0 if isinstance(limit, Line) else design.upgrades_kw.get(limit.node, 0.0)
    return _offer(limit, step, upgrade_kw)


def cheapest_offer(study: Study, limit: Node | Line, add_kw: float) -> Offer | None:
    """That raises the study's limit by at least so much; None if nothing on offer does."""
    most_kw = 0 if isinstance(limit, Line) else limit.upgrade_max_kw
    offers = [
        _offer(limit, step, rest_kw)
        for step in (None, *steps_for(study, limit))
        if (rest_kw := max(add_kw - (step.add_kw if step else 0), 0.0)) <= most_kw + CLOSE_KW
    ]
    return min(offers, key=lambda offer: offer.cost, default=None)


def _offer(limit: Node | Line, step: Reinforcement | None, upgrade_kw: float) -> Offer:
    rate = 0 if isinstance(limit, Line) else limit.upgrade_cost_per_kw
    return Offer(step, upgrade_kw, upgrade_kw * rate + (step.cost if step else 0))


def limit_for_kw(load_kw: Floats, share: Floats) -> float:
    """The least hosting limit whose shares carry a load, in the periods that have a share."""
    return float(np.max(load_kw[share > 0] / share[share > 0], initial=0))

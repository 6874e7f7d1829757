"""Where each of a plan's vehicles parks, to the minute."""

from typing import NamedTuple

import numpy as np

from planner_core.plan.result import Plan
from planner_core.study.schema import DAY_MINUTES
from planner_core.study.timeline import Floats, Ints
from planner_core.study.visits import HOME, covers


class Stop(NamedTuple):
    """One vehicle's visit to a node. On a repeating day it may end after 24:00."""

    vehicle: int
    node: int
    start: int
    end: int
    at_home: bool

    def covers(self, minute: int) -> bool:
        return covers(self.start, self.end, minute)


def homes(plan: Plan) -> list[str]:
    """By vehicle: its own site, or the depot that the plan gave it."""
    return [v.node or plan.design.depots[v.name] for v in plan.timeline.vehicles]


def stops_of(plan: Plan) -> list[Stop]:
    """Of a plan of one day."""
    timeline, stops = plan.timeline, []
    for v, name in enumerate(homes(plan)):
        home = timeline.node_index[name]
        for start, end, place in timeline.visits[timeline.vehicles[v].profile.profile]:
            node = home if place == HOME else place
            stops.append(Stop(v, node, start, end, node == home))
    return stops


def by_minute(start: Ints, end: Ints, amount: Floats | float = 1.0) -> Floats:
    """For each minute of the day, the amounts of the spans that cover it, added up."""
    change = np.zeros(2 * DAY_MINUTES + 1)
    np.add.at(change, start, amount)
    np.subtract.at(change, end, amount)
    return change[:-1].cumsum().reshape(2, DAY_MINUTES).sum(axis=0)

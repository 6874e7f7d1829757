"""Who parks at each node, and when each of them needs a port. Times are in minutes."""

from collections import defaultdict
from collections.abc import Iterator
from typing import NamedTuple

from planner_core.plan.result import Outcome, Plan
from planner_core.plan.sessions import Session
from planner_core.study.schema import DAY_MINUTES
from planner_core.study.visits import HOME, Visit, joined_visits

# Stands for the arrival and the departure of a vehicle that never leaves.
NEVER = 100 * DAY_MINUTES
IDLE_KW = 1e-6


class Flow(NamedTuple):
    start: int
    end: int
    kw: float  # negative when discharging


class Parked(NamedTuple):
    """One vehicle's unbroken time at the node."""

    vehicle: int
    arrive: int
    depart: int

    def later(self, minutes: int) -> "Parked":
        if self.depart == NEVER:
            return self
        return Parked(self.vehicle, self.arrive + minutes, self.depart + minutes)


class Claim(NamedTuple):
    """A span in which the plan must have a vehicle on a port."""

    start: int
    end: int
    parked: Parked
    charger: int
    unit: int
    flows: tuple[Flow, ...]

    def later(self, minutes: int) -> "Claim":
        flows = tuple(Flow(a + minutes, b + minutes, kw) for a, b, kw in self.flows)
        span = self.start + minutes, self.end + minutes
        return Claim(*span, self.parked.later(minutes), self.charger, self.unit, flows)


def home_of(plan: Plan, vehicle: int) -> int:
    """Its own site or depot, in the study's nodes."""
    one = plan.timeline.vehicles[vehicle]
    return plan.timeline.node_index[one.node or plan.design.depots[one.name]]


def parked_by_node(plan: Plan) -> dict[int, dict[int, list[Parked]]]:
    """By node, then by vehicle."""
    timeline, repeating = plan.timeline, plan.study.settings.repeating_day
    joined: dict[tuple[str, int], tuple[Visit, ...]] = {}
    parked: dict[int, dict[int, list[Parked]]] = defaultdict(lambda: defaultdict(list))
    for v, vehicle in enumerate(timeline.vehicles):
        key = profile, home = vehicle.profile.profile, home_of(plan, v)
        if key not in joined:
            # A stay that names the vehicle's own node may touch one that names none.
            visits = timeline.visits[profile]
            placed = (s._replace(place=home) if s.place == HOME else s for s in visits)
            joined[key] = joined_visits(placed, repeating)
        for start, end, node in joined[key]:
            stays_put = repeating and end - start == DAY_MINUTES
            parked[node][v].append(Parked(v, -NEVER, NEVER) if stays_put else Parked(v, start, end))
    return parked


def claims_by_node(
    plan: Plan, day: Outcome, parked: dict[int, dict[int, list[Parked]]]
) -> dict[int, list[Claim]]:
    claims: dict[int, list[Claim]] = defaultdict(list)
    for session in day.sessions.rows():
        stay = next(
            stay
            for each in parked[session.node][session.vehicle]
            for stay in (each, each.later(-DAY_MINUTES))
            if stay.arrive <= session.start < stay.depart
        )
        flows = _flows(session)
        # By period, an idle vehicle has no right to its port, so only flowing power claims one.
        whole = [(session.start, session.end, flows)]
        for start, end, within in whole if plan.timeline.by_stay else unbroken_runs(flows):
            claims[session.node].append(
                Claim(start, end, stay, session.charger, session.unit, within)
            )
    return claims


def unbroken_runs(flows: tuple[Flow, ...]) -> Iterator[tuple[int, int, tuple[Flow, ...]]]:
    """The start, end and flows of each time in which power flows one way without a pause."""
    first = 0
    for i, flow in enumerate(flows, start=1):
        if i == len(flows) or flows[i].start != flow.end or flows[i].kw * flow.kw < 0:
            yield flows[first].start, flow.end, flows[first:i]
            first = i


def _flows(session: Session) -> tuple[Flow, ...]:
    """In order, and counted on past midnight as the session is."""
    flows = []
    for start, end, kw in session.flows:
        if abs(kw) > IDLE_KW:
            shift = DAY_MINUTES * (start < session.start)
            flows.append(Flow(start + shift, end + shift, kw))
    return tuple(sorted(flows))

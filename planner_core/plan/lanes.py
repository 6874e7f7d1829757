"""Deals one site's claims out to its physical ports, with few cable moves.

A plan says only which type of port, or which cabinet, a vehicle is on. Here each gets a port of its
own, plugs in on arrival if it can, and stays plugged in for as long as nobody needs that port.
"""

from collections import defaultdict
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from planner_core.plan.parking import NEVER, Claim, Flow, Parked
from planner_core.study.schema import DAY_MINUTES, Charger


class Port(NamedTuple):
    charger: int  # in the study's chargers
    unit: int  # which charger of that type at the node, from 1
    outlet: int  # which of its ports, from 1


@dataclass
class Hold:
    """A vehicle on one port, from plugging in to unplugging."""

    lane: int  # in the site's ports
    parked: Parked
    start: int
    end: int
    flows: list[Flow]


class Move(NamedTuple):
    """A port taken from a vehicle that is still parked, given to one that has waited, or both."""

    minute: int
    off: Hold | None
    on: Hold | None


@dataclass
class _Lane:
    index: int
    port: Port
    hold: Hold | None = None  # its latest
    busy_until: int = -NEVER
    wanted_at: int = NEVER  # when the same vehicle needs a port again
    # The stay that is on this lane as the day begins, as it comes round again, and from when.
    kept_for: Parked | None = None
    kept_from: int = NEVER

    @property
    def vacated(self) -> int:
        return self.hold.end if self.hold else -NEVER


class Rule(NamedTuple):
    """Which free port a vehicle takes, where several need no cable moved."""

    snug: bool  # the one vacated last, which leaves the others to those who came earlier
    familiar: bool  # the one that it had last


# From the plainest to read to the most sparing of moves.
RULES = (Rule(False, True), Rule(False, False), Rule(True, True))
# Given the first and the last minute at which a cable can be moved, when it is.
MoveTime = Callable[[int, int], int]


def deal(
    catalog: Sequence[Charger],
    ports: Sequence[Port],
    claims: Sequence[Claim],
    rule: Rule,
    move_time: MoveTime | None,
    evenings: Mapping[Parked, Parked],
) -> list[Hold]:
    """Minute 0 is where the day begins. Without `move_time`, cables move only as claims do.

    If the day does not repeat, `evenings` has the other half of each overnight stay's morning.
    """
    groups: dict[object, list[_Lane]] = defaultdict(list)
    for index, port in enumerate(ports):
        groups[group_of(catalog, port.charger, port.unit)].append(_Lane(index, port))
    ordered = sorted(claims, key=lambda claim: (claim.start, claim.parked.arrive, -claim.end))
    holds: list[Hold] = []
    latest: dict[int, tuple[Hold, int]] = {}  # by vehicle, with the end of its claim
    for claim, again in zip(ordered, _next_claims(ordered), strict=True):
        before, needed_until = latest.get(claim.parked.vehicle, (None, -NEVER))
        group = groups[group_of(catalog, claim.charger, claim.unit)]
        free = [lane for lane in group if lane.busy_until <= claim.start]
        lane = min(free, key=lambda lane: _drawbacks(lane, claim, before, rule))
        if before and before.parked != claim.parked:
            before = None
        if before and lane.hold is before and before.end >= claim.start:
            hold = before
        else:
            start = _plug_in(lane, claim, before, needed_until, move_time)
            hold = lane.hold = Hold(lane.index, claim.parked, start, claim.parked.depart, [])
            holds.append(hold)
        hold.flows += claim.flows
        lane.busy_until, lane.wanted_at = claim.end, again
        latest[claim.parked.vehicle] = hold, claim.end
        if claim.start < 0 < claim.parked.depart:
            lane.kept_for = claim.parked.later(DAY_MINUTES)
            lane.kept_from = hold.start + DAY_MINUTES
        elif hold.start == 0 and (evening := evenings.get(claim.parked)):
            lane.kept_for, lane.kept_from = evening, evening.arrive
    return holds


def group_of(catalog: Sequence[Charger], charger: int, unit: int) -> object:
    """Ports of which the plan counts only how many are held."""
    kind = catalog[charger]
    return (charger, unit) if kind.shares_power else (kind.kind, kind.port_kw, kind.is_dc)


def _next_claims(ordered: Sequence[Claim]) -> list[int]:
    """For each, when the next one of the same stay starts."""
    following: dict[Parked, int] = {}
    starts = []
    for claim in reversed(ordered):
        starts.append(following.get(claim.parked, NEVER))
        following[claim.parked] = claim.start
    return starts[::-1]


def _drawbacks(lane: _Lane, claim: Claim, before: Hold | None, rule: Rule) -> tuple[int, ...]:
    """The gravest first. `before` is the vehicle's last hold, in this stay or an earlier one."""
    parked = claim.parked
    on_it = lane.hold is not None and lane.hold.parked == parked
    moves = lane.vacated > parked.arrive or (before is not None and before.parked == parked)
    own = lane.kept_for == parked
    return (
        lane.port.charger != claim.charger,
        not on_it,
        moves,
        -lane.wanted_at,
        -lane.vacated if moves or rule.snug else 0,
        not own,
        not own and lane.kept_for is not None and parked.depart > lane.kept_from > claim.start,
        rule.familiar and not (before is not None and before.lane == lane.index),
        lane.kept_from if lane.kept_from > claim.start else NEVER,
    )


def _plug_in(
    lane: _Lane, claim: Claim, before: Hold | None, needed_until: int, move_time: MoveTime | None
) -> int:
    """When the vehicle gets the port. Ends the holds that must give way."""
    arrive = claim.parked.arrive
    if before is None and lane.vacated <= arrive:
        return arrive
    start = claim.start
    if move_time:
        start = move_time(max(arrive, needed_until, lane.busy_until), claim.start)
    if before:
        before.end = min(before.end, start)
    if lane.hold and lane.hold.end > start:
        # An arrival is no time for a swap, so the port was cleared at the one before.
        lane.hold.end = lane.busy_until if move_time is None and start == arrive else start
    return start

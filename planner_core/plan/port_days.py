"""Each site's day, port by port, and the cables that somebody must move in it."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from planner_core.plan import midnight
from planner_core.plan.equipment import installed
from planner_core.plan.lanes import RULES, Hold, Move, MoveTime, Port, deal, group_of
from planner_core.plan.parking import NEVER, Claim, Flow, Parked, claims_by_node, parked_by_node
from planner_core.plan.result import Outcome, Plan
from planner_core.study.schema import DAY_MINUTES

NIGHT = 22 * 60, 6 * 60


@dataclass(frozen=True)
class PortDay:
    """Times are minutes since `begins`. A hold may reach beyond the day, but its flows do not."""

    node: int
    begins: int  # minutes after midnight
    ports: list[Port]
    holds: list[Hold]  # in order of plugging in
    moves: list[Move]  # in order
    unplugged: list[Parked]  # stays that begin in the day, and take no port
    kept: frozenset[int]  # if the day does not repeat: vehicles on one port through midnight

    def clock(self, minute: int) -> int:
        """Minutes after midnight."""
        return (self.begins + minute) % DAY_MINUTES

    def comes_in(self, hold: Hold) -> bool:
        """Whether it began before the day did."""
        return hold.start < 0 or (hold.start == 0 and hold.parked.vehicle in self.kept)

    def goes_on(self, hold: Hold) -> bool:
        """Whether it lasts beyond the day."""
        overnight = hold.end == DAY_MINUTES and hold.parked.vehicle in self.kept
        return overnight or hold.end > DAY_MINUTES

    @cached_property
    def crossings(self) -> list[tuple[Hold, Hold]]:
        """Holds that leave the day, each with the other one as which it enters the day."""
        entering = {hold.parked.vehicle: hold for hold in self.holds if self.comes_in(hold)}
        return [
            (hold, first)
            for hold in self.holds
            if self.goes_on(hold) and (first := entering.get(hold.parked.vehicle, hold)) is not hold
        ]

    @cached_property
    def whole_holds(self) -> list[Hold]:
        """With the two ends of one that crosses a repeating day's start made one."""
        firsts = {last.parked.vehicle: first for last, first in self.crossings if first.start < 0}
        holds = []
        for hold in self.holds:
            first = firsts.get(hold.parked.vehicle)
            if first and hold.end > DAY_MINUTES:
                rest = [Flow(a + DAY_MINUTES, b + DAY_MINUTES, kw) for a, b, kw in first.flows]
                holds.append(replace(hold, end=first.end + DAY_MINUTES, flows=hold.flows + rest))
            elif hold is not first:
                holds.append(hold)
        return holds

    @property
    def changing_lanes(self) -> list[tuple[Hold, Hold]]:
        """Holds that leave the day on one port, each with that which enters it on another."""
        return [(last, first) for last, first in self.crossings if first.lane != last.lane]


class PortDays:
    """One scenario's sites. Each is laid out when it is asked for."""

    def __init__(self, plan: Plan, day: Outcome) -> None:
        self.plan, self.day = plan, day
        self._parked = parked_by_node(plan)
        self._claims = claims_by_node(plan, day, self._parked)

    @cached_property
    def ports(self) -> dict[int, list[Port]]:
        """By node: depots first, then those with most ports."""
        study = self.plan.study
        ports: dict[int, list[Port]] = defaultdict(list)
        for (node, c), units in sorted(installed(study, self.plan.design).items()):
            outlets = range(1, study.chargers[c].ports + 1)
            ports[node] += [Port(c, unit + 1, i) for unit in range(units) for i in outlets]
        order = sorted(ports, key=lambda n: (study.nodes[n].role != "depot", -len(ports[n])))
        return {node: ports[node] for node in order}

    def at(self, node: int) -> PortDay:
        repeating = self.plan.study.settings.repeating_day
        begins = _quietest_hour(self._claims[node]) if repeating else 0
        # With the days before and after, the ends of this one need no rule of their own.
        shifts = [-DAY_MINUTES, 0, DAY_MINUTES] if repeating else [0]
        claims = [
            claim.later((claim.start - begins) % DAY_MINUTES - claim.start + shift)
            for claim in self._claims[node]
            for shift in shifts
        ]
        catalog, ports = self.plan.study.chargers, self.ports[node]
        groups = [group_of(catalog, port.charger, port.unit) for port in ports]
        nights = [] if repeating else midnight.nights(self._parked[node])
        evenings = {morning: evening for evening, morning in nights}
        tried = []
        for rule in RULES:
            move_time = None if self.plan.timeline.by_stay else self._by_day(begins)
            holds = deal(catalog, ports, claims, rule, move_time, evenings)
            idle, handovers, kept = midnight.join(nights, holds, groups)
            holds += idle
            today = [_within_day(h) for h in holds if h.start < DAY_MINUTES and h.end > 0]
            today.sort(key=lambda hold: (hold.start, hold.lane))
            moves = sorted([*handovers, *_moves(holds)], key=lambda move: move.minute)
            tried.append(PortDay(node, begins, ports, today, moves, [], kept))
            if _faults(tried[-1]) == (0, 0, 0):
                break
        best = min(tried, key=_faults)
        held = {hold.parked for hold in best.holds}
        return replace(best, unplugged=[s for s in self._unplugged(node, begins) if s not in held])

    def move_times(self) -> dict[int, list[int]]:
        """By node, where there are any: the time of day of each cable move."""
        swaps, repeating = self.plan.timeline.swaps, self.plan.study.settings.repeating_day
        sites = (self.at(node) for node in self.ports if swaps[node] or not repeating)
        return {s.node: [s.clock(move.minute) for move in s.moves] for s in sites if s.moves}

    def _by_day(self, begins: int) -> MoveTime:
        step = self.plan.timeline.step_minutes

        def move_time(first: int, last: int) -> int:
            """As late as it can be, but before the night if that will do."""
            minutes = range(last, max(first, last - DAY_MINUTES) - 1, -step)
            return next((minute for minute in minutes if not at_night(begins + minute)), last)

        return move_time

    def _unplugged(self, node: int, begins: int) -> list[Parked]:
        plugged = {
            stay for c in self._claims[node] for stay in (c.parked, c.parked.later(DAY_MINUTES))
        }
        return [
            stay.later((stay.arrive - begins) % DAY_MINUTES - stay.arrive)
            for stays in self._parked[node].values()
            for stay in stays
            if stay not in plugged
        ]


def at_night(minute: int) -> bool:
    return not NIGHT[1] <= minute % DAY_MINUTES < NIGHT[0]


def _faults(site: PortDay) -> tuple[int, int, int]:
    nightly = sum(at_night(site.clock(move.minute)) for move in site.moves)
    return len(site.moves), nightly, len(site.changing_lanes)


def _quietest_hour(claims: list[Claim]) -> int:
    """That which cuts fewest stays; of several, the furthest from any, and then from the night."""
    hours = np.arange(0, DAY_MINUTES, 60)
    stays = [stay[1:] for stay in {claim.parked for claim in claims} if stay.depart != NEVER]
    arrive, depart = np.reshape(stays, (-1, 2, 1)).transpose(1, 0, 2)
    since, until = (hours - arrive) % DAY_MINUTES, depart - arrive
    cut = ((since > 0) & (since < until)).sum(axis=0)
    clear = np.minimum(since - until, DAY_MINUTES - since).clip(0).min(axis=0, initial=DAY_MINUTES)
    return int(hours[np.lexsort((abs(hours - DAY_MINUTES // 2), -clear, cut))[0]])


def _within_day(hold: Hold) -> Hold:
    cut = (Flow(max(start, 0), min(end, DAY_MINUTES), kw) for start, end, kw in hold.flows)
    return replace(hold, flows=[flow for flow in cut if flow.start < flow.end])


def _moves(holds: list[Hold]) -> Iterator[Move]:
    """A cable that goes straight from one vehicle to the next is one move."""
    early = {(h.lane, h.end): h for h in holds if h.end < h.parked.depart}
    late = {(h.parked, h.start) for h in holds if h.start > h.parked.arrive}
    for hold in holds:
        off = early.pop((hold.lane, hold.start), None)
        waited = (hold.parked, hold.start) in late
        if off and not waited and (off.parked, off.end) in late:
            off = None  # it has moved to another port, and is counted there
        if (off or waited) and 0 <= hold.start < DAY_MINUTES:
            yield Move(hold.start, off, hold)
    for off in early.values():
        if (off.parked, off.end) not in late and 0 <= off.end < DAY_MINUTES:
            yield Move(off.end, off, None)

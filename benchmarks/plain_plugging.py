"""The plain model's ports on one day of one scenario: who holds which, and the power that flows."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from itertools import pairwise
from typing import Any, NamedTuple

from pulp import lpSum

from benchmarks.plain_design import Outlet, PlainDesign
from planner_core.plan.replay.catalog import most_kw
from planner_core.plan.replay.inputs import Inputs
from planner_core.plan.replay.stays import Parked
from planner_core.study.schema import DAY_MINUTES


class Piece(NamedTuple):
    """Part of a stay, for all of which the vehicle holds one port or none."""

    vehicle: int
    node: int
    start: int
    end: int  # may be after 24:00
    here: Any  # 1 if the stay is at this node


class Flow(NamedTuple):
    """Steady power within one period."""

    vehicle: int
    node: int
    start: int
    hours: float
    charge: Any
    discharge: Any


def cut(start: int, end: int, times: Iterable[int]) -> list[tuple[int, int]]:
    """A span's parts between times of day. Each starts before 24:00."""
    inside = {at for time in times for at in (time, time + DAY_MINUTES) if start < at < end}
    parts = pairwise([start, *sorted(inside), end])
    return [(a % DAY_MINUTES, a % DAY_MINUTES + b - a) for a, b in parts]


class Plugging:
    def __init__(self, design: PlainDesign, inputs: Inputs) -> None:
        self.design, self.inputs, self.problem = design, inputs, design.problem
        self.settings = self.inputs.settings
        self.edges = range(0, DAY_MINUTES, self.settings.step_minutes)
        self.flows: list[Flow] = []
        self.held: dict[tuple[Outlet, int], list[Any]] = defaultdict(list)  # by minute
        self.carried: dict[tuple[Outlet, int], list[Any]] = defaultdict(list)
        self.discharging: dict[tuple[int, int], Any] = {}  # by vehicle and period

        pieces = list(self._pieces())
        # Between two events at a node, nobody of that kind plugs in or out.
        self.events: dict[tuple[int, bool], set[int]] = defaultdict(set)
        for piece in pieces:
            self._events(piece).update((piece.start, piece.end % DAY_MINUTES))
        for piece in pieces:
            self._plug_in(piece)
        for (outlet, _), plugs in self.held.items():
            self.problem.add(lpSum(plugs) <= design.ports[outlet.node][outlet])
        for (outlet, _), power in self.carried.items():
            self.problem.add(lpSum(power) <= design.total_kw[outlet])

    def _events(self, piece: Piece) -> set[int]:
        return self.events[piece.node, self.inputs.is_bus[piece.vehicle]]

    def _pieces(self) -> Iterator[Piece]:
        for v, p in enumerate(self.inputs.profile_of):
            for stay in self.inputs.stays_of[p]:
                for n, here in self.design.places(v, stay.place).items():
                    yield from (Piece(v, n, *span, here) for span in self._cut_stay(stay, n))

    def _cut_stay(self, stay: Parked, n: int) -> list[tuple[int, int]]:
        if self.settings.plugging == "by_period":
            return cut(stay.start, stay.end, self.edges)
        swaps = self.inputs.swaps[n]
        if swaps and self.settings.repeating_day and stay.end - stay.start == DAY_MINUTES:
            return cut(swaps[0], swaps[0] + DAY_MINUTES, swaps)  # it never arrives
        return cut(stay.start, stay.end, swaps)

    def _plug_in(self, piece: Piece) -> None:
        profile = self.inputs.profiles[self.inputs.profile_of[piece.vehicle]]
        limits_kw = {o: most_kw(profile, o.port) for o in self.design.ports[piece.node]}
        limits_kw = {outlet: kw for outlet, kw in limits_kw.items() if kw}
        if not limits_kw:
            return
        plug = {outlet: self.problem.integer("plug", high=1) for outlet in limits_kw}
        self.problem.add(lpSum(plug.values()) <= piece.here)
        events = self._events(piece)
        for minute, _ in cut(piece.start, piece.end, events):
            for outlet, on in plug.items():
                self.held[outlet, minute].append(on)

        shares_power = any(outlet.port.cabinet for outlet in plug)
        two_way = [outlet for outlet in plug if outlet.port.bidirectional and profile.v2g]
        for start, end in cut(
            piece.start, piece.end, [*self.edges, *(events if shares_power else ())]
        ):
            power = {o: self._power(o, start, limits_kw[o] * on) for o, on in plug.items()}
            charge, discharge = self.problem.real("charge"), lpSum([])
            if two_way:
                discharge = self.problem.real("discharge")
                self.problem.add(discharge <= lpSum(power[outlet] for outlet in two_way))
                discharging = self._discharging(piece.vehicle, start)
                self.problem.add(discharge <= max(limits_kw.values()) * discharging)
                self.problem.add(charge <= max(limits_kw.values()) * (1 - discharging))
            self.problem.add(charge + discharge <= lpSum(power.values()))
            hours = (end - start) / 60
            self.flows.append(Flow(piece.vehicle, piece.node, start, hours, charge, discharge))

    def _power(self, outlet: Outlet, minute: int, limit_kw: Any) -> Any:
        """What the vehicle may take from an outlet, or give to it."""
        if not outlet.port.cabinet:
            return limit_kw
        share = self.problem.real("share")
        self.problem.add(share <= limit_kw)
        self.carried[outlet, minute].append(share)
        return share

    def _discharging(self, v: int, minute: int) -> Any:
        key = v, minute // self.settings.step_minutes
        if key not in self.discharging:
            self.discharging[key] = self.problem.integer("discharging", high=1)
        return self.discharging[key]

"""The columns of one scenario's day, which each constraint family adds to."""

from collections import defaultdict
from dataclasses import dataclass, field
from typing import NamedTuple

from planner_core.model.program import Terms, scaled

# An outlet's cabinet where there is none, or where those of a type count as one.
ANY_CABINET = 0
# In place of a node, for a cost that its days share.
PEAK = -1


class Outlet(NamedTuple):
    """What a vehicle plugs into: any port of a class, or any port of one cabinet."""

    port_class: int
    cabinet: int = ANY_CABINET


@dataclass(slots=True, eq=False)
class Slot:
    """Minutes of one period in which a vehicle may draw a steady power at a node."""

    unit: int
    node: int
    period: int
    leg: int
    start: int
    end: int
    share: float  # of the period
    hold: "Hold"
    outlets: tuple[Outlet, ...]  # of its hold: those through which this power flows
    most_kw: float
    charge: int
    discharge: int | None = None


@dataclass(slots=True, eq=False)
class Hold:
    """A time for which a vehicle has one port or none: a period, or a stay between swaps."""

    unit: int
    node: int
    start: int
    end: int  # may be after 24:00
    at_home: bool
    plugs: dict[Outlet, int] = field(default_factory=dict)  # empty where the outlet is given
    given: Outlet | None = None
    # For each group of its outlets, a slot for each piece of its time, in order.
    slots: list[Slot] = field(default_factory=list)

    @property
    def outlets(self) -> list[Outlet]:
        return list(self.plugs) if self.given is None else [self.given]


class Supply(NamedTuple):
    """How many there are of something: a number, and so many more for each of a column."""

    given: float
    column: int | None = None
    each: float = 1

    def terms(self, factor: float) -> Terms:
        return [] if self.column is None else [(self.column, factor * self.each)]


class PortRow(NamedTuple):
    node: int
    outlet: Outlet
    minute: int
    plugs: list[int]
    ports: Supply
    row: int


class Load(NamedTuple):
    """What vehicles and storage draw and give at one meter, as one period's mean."""

    charge: Terms
    discharge: Terms
    most_kw: float  # that they could draw
    opened: int | None = None  # where the load is 0 unless this column is 1

    @property
    def net(self) -> Terms:
        return [*self.charge, *scaled(self.discharge, -1)]


@dataclass
class DayColumns:
    scenario: int
    layered: frozenset[int] = frozenset()  # sites whose ports are relaxed: see `layers.py`
    holds: list[Hold] = field(default_factory=list)
    slots: list[Slot] = field(default_factory=list)
    by_unit: dict[int, list[Slot]] = field(default_factory=lambda: defaultdict(list))
    by_meter: dict[tuple[int, int], list[Slot]] = field(default_factory=lambda: defaultdict(list))
    loads: dict[tuple[int, int], Load] = field(default_factory=dict)  # by node and period
    port_rows: list[PortRow] = field(default_factory=list)
    line_rows: dict[tuple[int, int], int] = field(default_factory=dict)  # by branch and period
    grid: dict[tuple[int, int], int] = field(default_factory=dict)  # by node and period
    stored: dict[int, list[int]] = field(default_factory=dict)  # by unit; the last is at 24:00
    unserved: list[tuple[int, list[int], int]] = field(default_factory=list)  # unit, legs
    pv: dict[tuple[int, int], int] = field(default_factory=dict)  # by node and period
    storage: dict[tuple[int, int], tuple[int, int]] = field(default_factory=dict)  # in and out
    cost: Terms = field(default_factory=list)
    cost_node: list[int] = field(default_factory=list)  # by term of `cost`; or PEAK
    violation: Terms = field(default_factory=list)  # Ω, in kWh, but for what is unserved

    def pay(self, n: int, column: int, cost: float) -> None:
        self.cost.append((column, cost))
        self.cost_node.append(n)

    def count_violation(self, n: int, column: int, kwh: float, penalty_per_kwh: float) -> None:
        self.violation.append((column, kwh))
        self.pay(n, column, kwh * penalty_per_kwh)

    def add(self, slot: Slot) -> None:
        slot.hold.slots.append(slot)
        self.slots.append(slot)
        self.by_unit[slot.unit].append(slot)
        self.by_meter[slot.node, slot.period].append(slot)


def charging(slots: list[Slot], factor: float = 1) -> Terms:
    """The slots' part of their periods' mean charging power, times a factor."""
    return [(slot.charge, factor * slot.share) for slot in slots]


def discharging(slots: list[Slot], factor: float = 1) -> Terms:
    return [(s.discharge, factor * s.share) for s in slots if s.discharge is not None]

"""The model's input: vehicles and the nodes that they share, as plain numbers.

A block holds no names, so blocks that differ only in names are one problem with one key.
"""

import hashlib
from dataclasses import dataclass, fields, is_dataclass
from functools import cached_property

import numpy as np

from planner_core.study.schema import DAY_MINUTES, Kind
from planner_core.study.timeline import Bools, Floats, Ints, Need
from planner_core.study.visits import HOME, Visit, holds_of


@dataclass(frozen=True, eq=False)
class Keyed:
    @cached_property
    def key(self) -> bytes:
        """A digest of the content."""
        return digest([getattr(self, field.name) for field in fields(self)])


def digest(value: object) -> bytes:
    return hashlib.blake2b(_encode(value), digest_size=20).digest()


def _encode(value: object) -> bytes:
    if isinstance(value, np.ndarray):
        return b"%d:%b" % (value.nbytes, value.tobytes())
    if isinstance(value, Keyed):
        return value.key
    if isinstance(value, tuple | list):
        return b"(%b)" % b",".join(map(_encode, value))
    if isinstance(value, dict):
        return _encode(sorted(value.items()))
    if is_dataclass(value):
        return _encode([getattr(value, field.name) for field in fields(value)])
    return repr(value.item() if isinstance(value, np.generic) else value).encode()


@dataclass(frozen=True)
class Cabinet:
    """A charger whose ports share its power."""

    ports: int
    total_kw: float


@dataclass(frozen=True)
class PortClass:
    """Ports that are interchangeable, or the ports of one type of cabinet."""

    kind: Kind
    power_kw: float
    bidirectional: bool
    charger: int  # the first row of the catalog that has such ports
    cabinet: Cabinet | None = None

    @property
    def sure_kw(self) -> float:
        """What a port gives when all are in full use."""
        return self.cabinet.total_kw / self.cabinet.ports if self.cabinet else self.power_kw


@dataclass(frozen=True)
class Offer:
    """A charger type that may be bought."""

    charger: int  # its row in the catalog
    port_class: int
    ports: int
    cost: float


@dataclass(frozen=True, eq=False)
class Rules(Keyed):
    """What all blocks of a study share. Costs are as the objective counts them."""

    step_h: float
    repeating: bool
    by_stay: bool
    soft_limits: bool
    price_per_kwh: Floats
    pv_reward_per_kwh: float
    wear_per_kwh: float
    penalty_per_kwh: float
    unserved_per_kwh: float | None  # None where all driving must be served
    peak_charges: tuple[tuple[Bools, float], ...]  # periods, and cost per kW
    classes: tuple[PortClass, ...]
    offers: tuple[Offer, ...]

    @property
    def periods(self) -> int:
        return len(self.price_per_kwh)

    @property
    def step_minutes(self) -> int:
        return DAY_MINUTES // self.periods


@dataclass(frozen=True, eq=False)
class Battery(Keyed):
    """A profile, with its need in each scenario."""

    kind: Kind
    efficiency: float
    min_kwh: float
    max_kwh: float
    start_kwh: float
    needs: tuple[Need, ...]
    edges: Ints  # of its legs, in minutes
    draw_kw: tuple[float, ...]  # by class: the most that it takes from a port; 0 if it cannot
    give_kw: tuple[float, ...]  # likewise, when discharging

    def prefers(self, k: int, other: int) -> bool:
        """Whether a port of one class, all to itself, serves it as well as one of another."""
        return self.draw_kw[k] >= self.draw_kw[other] and self.give_kw[k] >= self.give_kw[other]


@dataclass(frozen=True, eq=False)
class Unit:
    """One vehicle. Nodes are positions in its block."""

    battery: Battery
    visits: tuple[Visit, ...]
    homes: tuple[int, ...]  # more than one where the plan chooses the depot
    meter: int | None = None  # at a merged depot: the real one that it is tied to

    @property
    def nodes(self) -> list[int]:
        """Every node at which it may live or stay."""
        return sorted({*self.homes, *(visit.place for visit in self.visits)} - {HOME})


@dataclass(frozen=True, eq=False)
class Site(Keyed):
    """One node. Two-dimensional arrays have a row for each scenario."""

    ports: tuple[int, ...]  # already there, by class
    site_cost: float
    upgrade_cost_per_kw: float
    upgrade_max_kw: float
    base_kw: Floats
    spare_kw: Floats  # hosting limit less base load; negative where already overloaded
    idle_kw: Floats  # import with no vehicles
    surplus_pv_kw: Floats  # PV that base load leaves over
    idle_peak_kw: Floats  # by demand charge
    swaps: tuple[int, ...] = ()  # minutes at which cables are moved, where plugging is by stay
    # Of a merged depot, which has no meter of its own: the real ones, which share its load.
    meters: tuple[int, ...] = ()

    @property
    def needs_opening(self) -> bool:
        """Whether no vehicle can charge here until the site cost is paid."""
        return self.site_cost > 0 and not any(self.ports)


@dataclass(frozen=True, eq=False)
class Branch:
    """A line with a load limit."""

    nodes: tuple[int, ...]
    spare_kw: Floats  # what the fleet may add, scenario by period


@dataclass(frozen=True, eq=False)
class Block(Keyed):
    rules: Rules
    units: tuple[Unit, ...]
    sites: tuple[Site, ...]
    branches: tuple[Branch, ...] = ()

    @property
    def scenarios(self) -> range:
        return range(len(self.units[0].battery.needs))

    @cached_property
    def size(self) -> int:
        """Vehicle-periods in which power can flow: a measure of the work to solve it."""
        step = self.rules.step_minutes
        return sum(-(-v.end // step) - v.start // step for unit in self.units for v in unit.visits)

    def spans(self, visit: Visit, n: int) -> list[tuple[int, int]]:
        """The times for which a vehicle holds one port, or none, on a visit to a node."""
        if self.rules.by_stay:
            return holds_of(visit, self.sites[n].swaps, self.rules.repeating)
        step = self.rules.step_minutes
        starts = (t % DAY_MINUTES for t in range(visit.start, visit.end, step))
        return [(t, t + step) for t in starts]

    @property
    def chooses_depots(self) -> bool:
        return any(len(unit.homes) > 1 for unit in self.units)


@dataclass(frozen=True)
class Aim:
    """What a solve minimises beside the design's cost.

    Either a weighted sum of the scenarios' operating costs, in which a weight of 0 asks only that
    the scenario can be run, or, without weights, the largest of them.
    """

    scenarios: tuple[int, ...]
    weights: tuple[float, ...] | None

    @staticmethod
    def only(scenario: int) -> "Aim":
        return Aim((scenario,), (1.0,))

    def including(self, scenario: int) -> "Aim":
        weights = None if self.weights is None else (*self.weights, 0.0)
        return Aim((*self.scenarios, scenario), weights)

    def value(self, costs: list[float]) -> float:
        """`costs` follows `scenarios`."""
        return max(costs) if self.weights is None else float(np.dot(self.weights, costs))

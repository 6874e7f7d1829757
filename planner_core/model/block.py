"""The model's input: vehicles and the nodes that they share, as plain numbers.

A block holds no names, so blocks that differ only in names are one problem with one key.

In a year, a node is a site on each day and a vehicle a unit on each day. Such twins share the
design and the monthly peaks, and nothing else, so a whole year is solved as one large day.
"""

import hashlib
from collections import defaultdict
from dataclasses import dataclass, fields, is_dataclass
from functools import cached_property
from typing import Literal, NamedTuple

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
    """What all blocks of a study share. Costs are as the objective counts its commonest day."""

    step_minutes: int
    repeating: bool
    by_stay: bool
    soft_limits: bool
    pv_reward_per_kwh: float
    wear_per_kwh: float
    penalty_per_kwh: float
    unserved_per_kwh: float | None  # None where all driving must be served
    classes: tuple[PortClass, ...]
    offers: tuple[Offer, ...]

    @property
    def periods(self) -> int:
        return DAY_MINUTES // self.step_minutes

    @property
    def step_h(self) -> float:
        return self.step_minutes / 60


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


class Peak(NamedTuple):
    """A demand charge on one day."""

    charge: int  # equal on the days that share the peak
    when: Bools
    cost_per_kw: float


@dataclass(frozen=True, eq=False)
class Tariff(Keyed):
    """What a node pays on one day, as the objective counts it."""

    price_per_kwh: Floats
    export_price_per_kwh: Floats
    peaks: tuple[Peak, ...]
    # The share of the rules' costs that this day bears: of wear and reward, and of the penalty.
    count: float = 1.0
    penalty_count: float = 1.0

    @cached_property
    def lowest_price(self) -> float:
        return float(self.price_per_kwh.min())


class Step(NamedTuple):
    """A reinforcement of a node."""

    add_kw: float
    cost: float


class Size(NamedTuple):
    """An amount of PV or storage: what stands, and how much more may be bought at what cost."""

    given: float
    more: float
    cost: float

    @property
    def most(self) -> float:
        return self.given + self.more


SizeName = Literal["pv_kw", "storage_kw", "storage_kwh"]
SIZES: tuple[SizeName, ...] = "pv_kw", "storage_kw", "storage_kwh"


@dataclass(frozen=True, eq=False)
class Assets:
    """A node's new PV and storage."""

    pv_kw: Size
    storage_kw: Size
    storage_kwh: Size
    efficiency: float
    sun: Floats  # scenario by period: what a kW of PV gives


@dataclass(frozen=True, eq=False)
class Site(Keyed):
    """One node on one day. Two-dimensional arrays have a row for each scenario."""

    ports: tuple[int, ...]  # already there, by class
    site_cost: float
    upgrade_cost_per_kw: float
    upgrade_max_kw: float
    base_kw: Floats
    spare_kw: Floats  # hosting limit less base load; negative where already overloaded
    idle_kw: Floats  # import with no vehicles
    surplus_pv_kw: Floats  # PV that base load leaves over
    idle_peak_kw: Floats  # by peak of its tariff, over all the days that share it
    tariff: Tariff
    hosting_share: Floats
    export_kw: float
    outlet_kw: Floats  # what it may export at no loss
    steps: tuple[Step, ...] = ()
    assets: Assets | None = None
    barred: tuple[int, ...] = ()  # chargers that cannot be built here
    peaks_paid: bool = False  # other days reach `idle_peak_kw`, so staying under it saves nothing
    swaps: tuple[int, ...] = ()  # minutes at which cables are moved, where plugging is by stay
    # Of a merged depot, which has no meter of its own: the real ones, which share its load.
    meters: tuple[int, ...] = ()

    @property
    def needs_opening(self) -> bool:
        """Whether no vehicle can charge here until the site cost is paid."""
        return self.site_cost > 0 and not any(self.ports)

    @property
    def may_buy(self) -> bool:
        """Anything but chargers."""
        sized = self.assets is not None and any(getattr(self.assets, name).more for name in SIZES)
        return sized or bool(self.steps) or self.upgrade_max_kw > 0

    @property
    def storage_most_kw(self) -> float:
        return self.assets.storage_kw.most if self.assets else 0.0

    @cached_property
    def sink_kw(self) -> Floats:
        """By period: the most that vehicles could discharge other than into each other."""
        return self.base_kw + (self.export_kw + self.storage_most_kw)


@dataclass(frozen=True, eq=False)
class Branch:
    """A line with a load limit."""

    nodes: tuple[int, ...]
    spare_kw: Floats  # what the fleet may add, scenario by period
    steps: tuple[tuple[Floats, float], ...] = ()  # reinforcements: what each adds to that, and cost
    line: int = -1  # where it has steps: its row in the study, equal on all days


@dataclass(frozen=True, eq=False)
class Block(Keyed):
    rules: Rules
    units: tuple[Unit, ...]
    sites: tuple[Site, ...]
    branches: tuple[Branch, ...] = ()
    # In a year: for each site the first of its twins, which owns the design; likewise for units.
    owners: tuple[int, ...] = ()
    firsts: tuple[int, ...] = ()
    days: tuple[int, ...] = ()  # by site: a number that the sites of one day share

    @property
    def scenarios(self) -> range:
        return range(len(self.sites[0].idle_kw))

    def owner(self, n: int) -> int:
        return self.owners[n] if self.owners else n

    def first(self, v: int) -> int:
        return self.firsts[v] if self.firsts else v

    def twins(self, n: int) -> list[int]:
        """The node's site on every day."""
        return self._twins[self.owners[n]] if self.owners else [n]

    @cached_property
    def _twins(self) -> dict[int, list[int]]:
        twins = defaultdict(list)
        for n, owner in enumerate(self.owners):
            twins[owner].append(n)
        return twins

    def storage_number(self, n: int) -> int:
        """Batteries are numbered: first the units, then each site's storage."""
        return len(self.units) + n

    def penalty_per_kwh(self, n: int) -> float:
        return self.rules.penalty_per_kwh * self.sites[n].tariff.penalty_count

    def wear_per_kw(self, n: int) -> float:
        """Of discharging a vehicle for a period."""
        return self.rules.wear_per_kwh * self.sites[n].tariff.count * self.rules.step_h

    def burning_pays(self, n: int) -> bool:
        """Whether a battery here could gain by charging and discharging at once."""
        return self.rules.pv_reward_per_kwh > 0 or self.sites[n].tariff.lowest_price < 0

    def offers_at(self, n: int) -> list[Offer]:
        return [offer for offer in self.rules.offers if offer.charger not in self.sites[n].barred]

    @cached_property
    def size(self) -> int:
        """Periods in which a battery's power can flow: a measure of the work to solve it."""
        step = self.rules.step_minutes
        parked = sum(-(-v.end // step) - v.start // step for u in self.units for v in u.visits)
        return parked + self.rules.periods * sum(site.assets is not None for site in self.sites)

    @cached_property
    def day_count(self) -> int:
        return len(set(self.days)) or 1

    @property
    def day_size(self) -> float:
        return self.size / self.day_count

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

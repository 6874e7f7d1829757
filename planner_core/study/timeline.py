"""A study's rows laid out by period: who is parked where, who uses what, and the day's curves."""

from collections import Counter, defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from planner_core.study.clock import clock_text, duration_minutes
from planner_core.study.days import lead_day, on_day
from planner_core.study.schema import DAY_MINUTES, DayKind, Profile, Scenario, Study
from planner_core.study.topology import nodes_behind
from planner_core.study.values import parse_clocks
from planner_core.study.visits import AWAY, HOME, Visit, joined_visits, within_day

Floats = NDArray[np.float64]
Ints = NDArray[np.int32]
Bools = NDArray[np.bool_]

NOMINAL = Scenario(scenario="nominal", demand=1, ev_demand=1, bus_energy=1, pv=1)


@dataclass(frozen=True)
class Vehicle:
    name: str
    profile: Profile  # of a car that takes turns: with its share of the row's energy
    node: str | None  # None for a bus whose depot the plan chooses


@dataclass(frozen=True)
class Need:
    """What one profile asks for in one scenario, in kWh at the battery."""

    use_kwh: Floats  # by period
    floor_kwh: float
    target_kwh: float | None  # None on a repeating day
    leg_kwh: Floats  # the same use, by leg


@dataclass(frozen=True, eq=False)
class Legs:
    """A profile's day, cut at every period, arrival and departure. Battery limits hold there."""

    edges: Ints  # minutes, from 0 to 24:00
    place: Ints  # by leg: AWAY, HOME or a node


class DemandCharge(NamedTuple):
    """One demand charge on one day."""

    window: str | int | None  # its name, or else its number; None for the charge on the whole day
    when: Bools  # by period
    rate: Floats  # by node, per kW-month


class Timeline:
    """One day's arrays by period. Nodes are in the study's order, and vehicles in the fleet's.

    Of a year, it is the commonest day; `year.Year` has them all.
    """

    def __init__(self, study: Study) -> None:
        self.day: DayKind = lead_day(study)
        self.study = on_day(study, self.day.day)
        self.step_minutes: int = study.settings.step_minutes
        self.step_h = self.step_minutes / 60
        self.periods = DAY_MINUTES // self.step_minutes
        self.times = [clock_text(t * self.step_minutes) for t in range(self.periods)]
        self.node_index = {node.node: n for n, node in enumerate(study.nodes)}
        self.by_stay = study.settings.plugging == "by_stay"
        self._period_edges = np.arange(0, DAY_MINUTES + 1, self.step_minutes, dtype=np.int32)
        self._needs: dict[tuple[str, float, Scenario], Need] = {}

    @cached_property
    def scenarios(self) -> tuple[Scenario, ...]:
        return self.study.scenarios if self.study.settings.method == "robust" else (NOMINAL,)

    @cached_property
    def vehicles(self) -> tuple[Vehicle, ...]:
        """Those that may plug in on the planned day: of cars that take turns, only some."""
        profiles = {profile.profile: profile for profile in self.study.profiles}
        seen: Counter[str] = Counter()
        vehicles = []
        for row in self.study.fleet:
            profile = profiles[row.profile]
            present = -(-row.count // profile.charge_every_days)
            if present < row.count:
                share_kwh = profile.energy_kwh * row.count / present
                profile = profile.model_copy(update={"energy_kwh": share_kwh})
            for _ in range(present):
                seen[row.profile] += 1
                name = f"{row.profile}-{seen[row.profile]}"
                vehicles.append(Vehicle(name, profile, row.node))
        return tuple(vehicles)

    @cached_property
    def visits(self) -> dict[str, tuple[Visit, ...]]:
        """By profile. With plugging by period, only whole periods of a stay count."""
        grain = 1 if self.by_stay else self.step_minutes
        stays: dict[str, list[Visit]] = {profile.profile: [] for profile in self.study.profiles}
        for stay in self.study.stays:
            end = stay.arrive + duration_minutes(stay.arrive, stay.depart)
            place = HOME if stay.node is None else self.node_index[stay.node]
            stays[stay.profile].append(
                Visit(-(-stay.arrive // grain) * grain, end // grain * grain, place)
            )
        repeating = self.study.settings.repeating_day
        return {name: joined_visits(rows, repeating) for name, rows in stays.items()}

    @cached_property
    def cut_at_midnight(self) -> list[str]:
        """Profiles in use whose overnight stay counts as two, as the day does not repeat."""
        if self.study.settings.repeating_day:
            return []
        in_use = {row.profile for row in self.study.fleet if row.count}
        return [
            name
            for name, visits in self.visits.items()
            if name in in_use and len(joined_visits(visits, repeating=True)) < len(visits)
        ]

    @cached_property
    def swaps(self) -> list[tuple[int, ...]]:
        """By node: the minutes at which a port may pass from one parked vehicle to another."""
        if self.by_stay:
            return [parse_clocks(node.swap_times) for node in self.study.nodes]
        return [tuple(range(0, DAY_MINUTES, self.step_minutes))] * len(self.study.nodes)

    @cached_property
    def legs(self) -> dict[str, Legs]:
        """By profile. With plugging by period, the legs are the periods."""
        legs = {}
        for name, visits in self.visits.items():
            spans = [(a, b, visit.place) for visit in visits for a, b in within_day(*visit[:2])]
            edges = self._period_edges
            if between := [t for span in spans for t in span[:2] if t % self.step_minutes]:
                edges = np.array(sorted({*between, *edges.tolist()}), np.int32)
            place = np.full(len(edges) - 1, AWAY, np.int32)
            for start, end, there in spans:
                place[edges.searchsorted(start) : edges.searchsorted(end)] = there
            legs[name] = Legs(edges, place)
        return legs

    @cached_property
    def places(self) -> dict[str, Ints]:
        """For each profile and period: AWAY, or where it is longest parked, HOME or a node."""
        places = {}
        for name, legs in self.legs.items():
            places[name] = np.full(self.periods, AWAY, np.int32)
            parked = np.flatnonzero(legs.place != AWAY)
            for leg in parked[np.diff(legs.edges)[parked].argsort(kind="stable")].tolist():
                places[name][legs.edges[leg] // self.step_minutes] = legs.place[leg]
        return places

    @cached_property
    def trip_kwh(self) -> dict[str, Floats]:
        """By leg, and unscaled by any scenario; only profiles that have trips."""
        used: dict[str, Floats] = {}
        for trip in self.study.trips:
            duration = max(duration_minutes(trip.start, trip.end), 1)
            minutes = _minutes_in(self.legs[trip.profile].edges, trip.start, duration)
            energy_kwh = trip.km * trip.kwh_per_km * self.study.settings.trip_energy_scale
            used[trip.profile] = used.get(trip.profile, 0) + energy_kwh * minutes / minutes.sum()
        return used

    def need(self, profile: Profile, scenario: Scenario) -> Need:
        key = profile.profile, profile.energy_kwh, scenario
        if key not in self._needs:
            self._needs[key] = self._need(profile, scenario)
        return self._needs[key]

    def _need(self, profile: Profile, scenario: Scenario) -> Need:
        is_ev = profile.kind == "ev"
        scale = scenario.demand * (scenario.ev_demand if is_ev else scenario.bus_energy)
        scale *= self.day.ev_demand if is_ev else self.day.bus_energy
        floor_kwh = profile.energy_kwh * (scale if is_ev else 1)
        legs, trips = self.legs[profile.profile], self.trip_kwh.get(profile.profile)
        leg_kwh = np.zeros(len(legs.place)) if trips is None else trips * scale
        target_kwh = None
        if self.study.settings.repeating_day:
            if is_ev and trips is None:
                away = legs.place == AWAY
                minutes = np.diff(legs.edges) * (away if away.any() else 1)
                leg_kwh = floor_kwh * minutes / minutes.sum()
            # Over a cycle a battery cannot gain more than it spends.
            floor_kwh = min(floor_kwh, float(leg_kwh.sum()))
        elif profile.soc_target is not None:
            target_kwh = profile.soc_target * profile.battery_kwh
        else:
            filled_kwh = (profile.soc_start or 0) * profile.battery_kwh + floor_kwh
            target_kwh = min(filled_kwh, profile.soc_max * profile.battery_kwh)
        use_kwh = np.bincount(legs.edges[:-1] // self.step_minutes, leg_kwh).astype(float)
        return Need(use_kwh, floor_kwh, target_kwh, leg_kwh)

    @cached_property
    def price(self) -> Floats:
        """That of nodes with no tariff of their own."""
        return self._curve("price")

    @cached_property
    def node_price(self) -> Floats:
        """Node by period."""
        return self._by_node("price_curve", self.price)

    @cached_property
    def export_price(self) -> Floats:
        return self._curve("export_price")

    @cached_property
    def export_kw(self) -> Floats:
        """By node: the most that it may export."""
        return np.array([node.export_kw for node in self.study.nodes], float)

    @cached_property
    def pv_share(self) -> Floats:
        return self._curve("pv")

    @cached_property
    def base_share(self) -> Floats:
        return self._curve("base")

    @cached_property
    def base_kw(self) -> Floats:
        """Node by period."""
        peak_kw = np.array([node.base_kw for node in self.study.nodes], float)
        return peak_kw[:, None] * self._by_node("base_curve", self.base_share)

    def pv_kw(self, scenario: Scenario) -> Floats:
        """What the PV that is already there gives, node by period."""
        return np.outer([node.pv_kw for node in self.study.nodes], self.pv_share * scenario.pv)

    def idle_grid_kw(self, scenario: Scenario) -> Floats:
        """Import with no vehicles and nothing new, node by period: base load takes the PV first."""
        return np.maximum(self.base_kw - self.pv_kw(scenario), 0)

    def idle_export_kw(self, scenario: Scenario) -> Floats:
        """Likewise the export: what base load leaves of the PV, unless exporting costs money."""
        surplus_kw = np.maximum(self.pv_kw(scenario) - self.base_kw, 0)
        return np.minimum(surplus_kw, self.export_kw[:, None]) * (self.export_price >= 0)

    @cached_property
    def hosting_kw(self) -> Floats:
        """By node; infinite where there is no limit."""
        return np.array(
            [np.inf if n.hosting_kw is None else n.hosting_kw for n in self.study.nodes]
        )

    @cached_property
    def hosting_share(self) -> Floats:
        """Node by period: the share of its hosting limit that a node may use."""
        limited = np.isfinite(self.hosting_kw)[:, None]
        return np.where(limited, self._by_node("hosting_curve", np.ones(self.periods)), 1)

    @cached_property
    def demand_charges(self) -> list[DemandCharge]:
        windows: dict[str | int, tuple[Bools, float]] = {}
        for row, window in enumerate(self.study.demand_windows):
            duration = duration_minutes(window.start, window.end)
            touched = _minutes_in(self._period_edges, window.start, duration) > 0
            key = window.window or row
            if key in windows:
                touched |= windows[key][0]
            windows[key] = touched, window.charge_per_kw_month
        own = [node.demand_charge_per_kw_month for node in self.study.nodes]
        usual = self.study.settings.demand_charge_per_kw_month
        all_day = np.array([usual if rate is None else rate for rate in own], float)
        billed = np.array([rate != 0 for rate in own], float)
        charges = [DemandCharge(None, np.ones(self.periods, bool), all_day)]
        charges += [DemandCharge(key, when, rate * billed) for key, (when, rate) in windows.items()]
        return [charge for charge in charges if charge.rate.any() and charge.when.any()]

    @cached_property
    def limited_lines(self) -> list[tuple[int, float, list[int]]]:
        """Each line with a load limit: its row, the limit in kW and the nodes behind it."""
        limits = {
            i: ln.limit_kw for i, ln in enumerate(self.study.lines) if ln.limit_kw is not None
        }
        if not limits:
            return []
        behind = nodes_behind(self.study)
        return [
            (i, limit_kw, sorted(self.node_index[node] for node in behind[i]))
            for i, limit_kw in limits.items()
        ]

    @cached_property
    def curves(self) -> dict[str, Floats]:
        """The named ones."""
        rows = defaultdict(list)
        for row in self.study.curves:
            rows[row.curve].append(row)
        held = {name: own for name, own in rows.items() if min(r.time for r in own) < DAY_MINUTES}
        return {name: self._means(own, "value") for name, own in held.items()}

    def _by_node(self, column: str, usual: Floats) -> Floats:
        """Node by period: the curve that each names in a column, or else the usual one."""
        curves = np.tile(usual, (len(self.study.nodes), 1))
        for n, node in enumerate(self.study.nodes if self.study.curves else ()):
            if (name := getattr(node, column)) is not None:
                curves[n] = self.curves[name]
        return curves

    def _curve(self, column: str) -> Floats:
        return self._means(self.study.day, column)

    def _means(self, rows: Sequence[Any], column: str) -> Floats:
        rows = sorted((r for r in rows if r.time < DAY_MINUTES), key=lambda r: r.time)
        # Before the first row the index is -1: the last row holds on through midnight.
        held = np.searchsorted([row.time for row in rows], np.arange(DAY_MINUTES), "right") - 1
        by_minute = np.array([getattr(row, column) for row in rows], float)[held]
        return by_minute.reshape(self.periods, -1).mean(axis=1).round(12)


def _minutes_in(edges: Ints, start: int, minutes: int) -> Floats:
    """How many minutes of a span fall between each pair of a day's edges."""
    today, tomorrow = (
        np.diff(np.clip(edges + day, start, start + minutes)) for day in (0, DAY_MINUTES)
    )
    return (today + tomorrow).astype(float)

"""One day's rows as arrays, worked out afresh and minute by minute."""

from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from planner_core.plan.replay.catalog import most_kw, port_of
from planner_core.plan.replay.spans import Floats, Ints, Spans, sums
from planner_core.plan.replay.stays import AWAY, HOME, joined_stays
from planner_core.study.schema import DAY_MINUTES, DayKind, Record, Scenario, Stay, Study, Trip
from planner_core.study.values import parse_clocks


class Needs(NamedTuple):
    """What one scenario asks of each profile."""

    use_kwh: Floats  # by period
    interval_kwh: Floats  # the same, by row of `Inputs.intervals`
    floor_kwh: Floats
    target_kwh: Floats  # 0 on a repeating day


class Parking(NamedTuple):
    """Every vehicle's stays, in order and cut at midnight."""

    spans: Spans
    node: Ints


def column(rows: Sequence[Record], name: str, blank: float = 0.0) -> Floats:
    values = (getattr(row, name) for row in rows)
    return np.array([blank if value is None else value for value in values], dtype=float)


def minutes_between(start: int, end: int) -> Ints:
    """The minutes of the day from one time until another, through midnight if need be."""
    return np.arange(start, end if end >= start else end + DAY_MINUTES) % DAY_MINUTES


class Inputs:
    def __init__(self, study: Study, kind: DayKind | None = None) -> None:
        """Of a year, `study` has only the rows that hold on this kind of day."""
        self.study, self.kind = study, kind
        self.settings = settings = study.settings
        self.step_h = settings.step_minutes / 60
        self.periods = DAY_MINUTES // settings.step_minutes
        robust = settings.method == "robust" and study.scenarios
        self.scenarios = study.scenarios if robust else (Scenario(scenario="nominal"),)

        # How often the objective counts the day's energy, and its violation.
        only = settings.days_per_year if settings.cost_basis == "annual" else 1.0
        self.days = kind.count if kind else only
        self.penalty_days = max(kind.count, 1.0) if kind else only

        self.nodes = [node.node for node in study.nodes]
        self.node_index = {name: index for index, name in enumerate(self.nodes)}
        self.swaps = [parse_clocks(row.swap_times) if row.swap_times else () for row in study.nodes]
        self._read_fleet()
        self._read_catalog()
        self._read_stays()
        self._read_trips()
        self._read_curves()

    def _read_fleet(self) -> None:
        # The study's profiles, and a copy with its own daily energy for each row that takes turns.
        self.profiles = list(self.study.profiles)
        profile_index = {row.profile: p for p, row in enumerate(self.profiles)}
        self.vehicles: list[str] = []
        self.own_node: list[str | None] = []
        profile_of: list[int] = []
        named: Counter[str] = Counter()
        for row in self.study.fleet:
            p = profile_index[row.profile]
            profile = self.profiles[p]
            present = len(range(0, row.count, profile.charge_every_days))
            if present < row.count:
                p, energy_kwh = len(self.profiles), profile.energy_kwh * row.count / present
                self.profiles.append(profile.model_copy(update={"energy_kwh": energy_kwh}))
            first = named[row.profile] + 1
            named[row.profile] += present
            self.vehicles += [f"{row.profile}-{first + i}" for i in range(present)]
            self.own_node += [row.node] * present
            profile_of += [p] * present
        self.profile_of = np.array(profile_of, dtype=np.int64)
        self.profile_is_bus = np.array([row.kind == "bus" for row in self.profiles], dtype=bool)
        self.is_bus = self.profile_is_bus[self.profile_of]

    def _read_catalog(self) -> None:
        self.catalog = {charger.charger: charger for charger in self.study.chargers}
        self.ports = [port_of(charger, self.settings) for charger in self.study.chargers]
        self.port_kw = np.array([port.power_kw for port in self.ports], dtype=float)
        self.two_way = np.array([port.bidirectional for port in self.ports], dtype=bool)
        limits = [[most_kw(profile, port) for port in self.ports] for profile in self.profiles]
        self.most_kw = np.reshape(limits, (len(self.profiles), len(self.ports)))

    def _read_stays(self) -> None:
        rows: dict[str, list[Stay]] = defaultdict(list)
        for row in self.study.stays:
            rows[row.profile].append(row)
        buses = [profile.profile for profile in self.profiles if profile.kind == "bus"]
        self.termini = {row.node for bus in buses for row in rows[bus] if row.node}
        self.stays_of = [
            joined_stays(rows[profile.profile], self.node_index, self.settings)
            for profile in self.profiles
        ]
        table = [(p, *stay) for p, stays in enumerate(self.stays_of) for stay in stays]
        profile, start, end, self._place = np.array(table, dtype=np.int64).reshape(-1, 4).T
        self.stays = Spans(profile, start, end)

        # Each profile's day, cut wherever its battery's limits hold.
        starts = np.arange(len(self.profiles) * self.periods) * self.settings.step_minutes
        moves = np.concatenate([profile * DAY_MINUTES + at % DAY_MINUTES for at in (start, end)])
        moves = np.unique(moves[moves % self.settings.step_minutes != 0])
        starts = np.insert(starts, np.searchsorted(starts, moves), moves)
        minutes = np.diff(starts, append=len(self.profiles) * DAY_MINUTES)
        profile, start = np.divmod(starts, DAY_MINUTES)
        self.intervals = Spans(profile, start, start + minutes)
        self.is_away = np.ones(len(starts), dtype=bool)
        self.is_away[self.intervals.overlaps(self.stays)[0]] = False

    def _read_trips(self) -> None:
        rows: dict[str, list[Trip]] = defaultdict(list)
        for row in self.study.trips:
            rows[row.profile].append(row)
        self.has_trips = np.array([bool(rows[row.profile]) for row in self.profiles], dtype=bool)
        keys = [p for p, profile in enumerate(self.profiles) for _ in rows[profile.profile]]
        trips = [trip for profile in self.profiles for trip in rows[profile.profile]]
        start, end = column(trips, "start"), column(trips, "end")
        minutes = np.maximum(end - start + DAY_MINUTES * (end < start), 1)
        spans = Spans.of(keys, start % DAY_MINUTES, start % DAY_MINUTES + minutes)
        kwh = column(trips, "km") * column(trips, "kwh_per_km")
        self._trip_kwh = self.intervals.shares(spans, kwh)

    @cached_property
    def stay_at(self) -> Ints:
        """By profile and period: a node, HOME or AWAY. For plugging by period."""
        places = np.full((len(self.profiles), self.periods), AWAY, dtype=np.int64)
        stay, period = self.stays.periods(self.settings.step_minutes)
        places[self.stays.key[stay], period] = self._place[stay]
        return places

    def _read_curves(self) -> None:
        nodes, day = self.study.nodes, self.study.day
        self.price, self.sun, base = (self._means(day, name) for name in ("price", "pv", "base"))
        self.export_price = self._means(day, "export_price").round(12)  # its sign matters
        self.node_price = self._own_curves("price_curve", self.price)
        self.hosting_share = self._own_curves("hosting_curve", np.ones(self.periods))
        self.base_kw = column(nodes, "base_kw")[:, None] * self._own_curves("base_curve", base)
        self.most_export_kw = column(nodes, "export_kw")[:, None]
        self._pv_kw = np.outer(column(nodes, "pv_kw"), self.sun)

    def _own_curves(self, name: str, usual: Floats) -> Floats:
        """By node and period: the curve that each names in a column, or else the usual one."""
        if not self.study.curves:
            return np.broadcast_to(usual, (len(self.nodes), self.periods))
        named = [getattr(node, name) for node in self.study.nodes]
        curves = {None: usual} | {
            curve: self._means([row for row in self.study.curves if row.curve == curve], "value")
            for curve in set(named) - {None}
        }
        return np.array([curves[curve] for curve in named])

    def _means(self, rows: Sequence[Any], name: str) -> Floats:
        rows = sorted((row for row in rows if row.time < DAY_MINUTES), key=lambda row: row.time)
        # Before the first row, index -1 carries the last one over from the evening.
        holds = np.searchsorted([row.time for row in rows], np.arange(DAY_MINUTES), "right") - 1
        return column(rows, name)[holds].reshape(self.periods, -1).mean(axis=1)

    def by_node(self, amounts: Mapping[str, float]) -> Floats:
        """One column, with a row for each node."""
        values = np.zeros((len(self.nodes), 1))
        for node, amount in amounts.items():
            values[self.node_index[node]] = amount
        return values

    def minutes_by_period(self, start: int, end: int) -> Ints:
        periods = minutes_between(start, end) // self.settings.step_minutes
        return np.bincount(periods, minlength=self.periods)

    def per_vehicle(self, name: str) -> Floats:
        return column(self.profiles, name)[self.profile_of]

    def parking(self, depots: Mapping[str, str]) -> Parking:
        homes = [
            self.node_index.get(node or depots.get(vehicle, ""), AWAY)
            for vehicle, node in zip(self.vehicles, self.own_node, strict=True)
        ]
        stay, parts = self.stays.cut_at_midnight()
        order = np.lexsort((parts.start, parts.key))
        part, spans = parts.picked(order).copied(self.profile_of)
        place = self._place[stay[order][part]]
        return Parking(spans, np.where(place == HOME, np.array(homes, np.int64)[spans.key], place))

    def needs(self, scenario: Scenario) -> Needs:
        profiles, is_bus, intervals = self.profiles, self.profile_is_bus, self.intervals
        scale = scenario.demand * np.where(is_bus, scenario.bus_energy, scenario.ev_demand)
        if self.kind:
            scale = scale * np.where(is_bus, self.kind.bus_energy, self.kind.ev_demand)
        use = self._trip_kwh * (scale * self.settings.trip_energy_scale)[intervals.key]
        floor = column(profiles, "energy_kwh") * np.where(is_bus, 1.0, scale)
        if self.settings.repeating_day:
            use += (floor * (~is_bus & ~self.has_trips))[intervals.key] * self._share_of_driving
        cell = intervals.key * self.periods + intervals.start // self.settings.step_minutes
        by_period = sums(cell, use, len(profiles) * self.periods).reshape(-1, self.periods)
        if self.settings.repeating_day:
            floor = np.minimum(floor, by_period.sum(axis=1))
            return Needs(by_period, use, floor, np.zeros(len(profiles)))
        battery = column(profiles, "battery_kwh")
        implied = column(profiles, "soc_start") * battery + floor
        implied = np.minimum(implied, column(profiles, "soc_max") * battery)
        stated = column(profiles, "soc_target", blank=np.nan) * battery
        return Needs(by_period, use, floor, np.where(np.isnan(stated), implied, stated))

    @cached_property
    def _share_of_driving(self) -> Floats:
        """By interval, without trips: evenly while away, or all day if it never leaves."""
        profile, count = self.intervals.key, len(self.profiles)
        never_away = sums(profile, self.is_away, count) == 0
        minutes = self.intervals.minutes * (self.is_away | never_away[profile])
        return minutes / sums(profile, minutes, count)[profile]

    def available_pv_kw(self, scenario: Scenario) -> Floats:
        """From the PV that is already there."""
        return self._pv_kw * scenario.pv

    def idle_kw(self, scenario: Scenario) -> Floats:
        """What each node imports with no vehicles and nothing new."""
        return np.maximum(self.base_kw - self.available_pv_kw(scenario), 0.0)

    def idle_export_kw(self, scenario: Scenario) -> Floats:
        """What it then exports: its spare PV, unless it would have to pay for that."""
        spare = np.clip(self.available_pv_kw(scenario) - self.base_kw, 0.0, self.most_export_kw)
        return np.where(self.export_price < 0, 0.0, spare)

    def capital_share(self, life_years: float) -> float:
        """The part of an investment that the objective counts."""
        if self.settings.cost_basis == "single_day":
            return 1.0
        rate = self.settings.discount_rate
        if rate < 1e-12:
            return 1 / life_years
        return float(rate / -np.expm1(-life_years * np.log1p(rate)))

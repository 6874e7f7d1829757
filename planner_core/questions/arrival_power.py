"""The power that flows when nobody manages it. Times are in minutes.

Each vehicle takes what its port and its own limit allow, and a cabinet shares its power equally.
"""

from bisect import bisect_right
from collections import defaultdict
from dataclasses import dataclass

import numpy as np

from planner_core.plan.sessions import ANY_UNIT
from planner_core.questions.arrival_ports import NO_PORT
from planner_core.questions.stops import Stop
from planner_core.study.schema import DAY_MINUTES, Scenario
from planner_core.study.timeline import Floats, Ints, Timeline
from planner_core.study.visits import within_day

# Less than this is rounding, for which no vehicle takes a port.
NOISE_KWH = 1e-7
# Nearly every fleet is in its steady state on the second day.
MOST_DAYS = 40
UNPLUGGED = -1


@dataclass(frozen=True, eq=False)
class Charging:
    flows: Floats  # rows of stop, start, end and kW, each within one period
    start_kwh: Floats
    end_kwh: Floats
    unserved_kwh: Floats  # by vehicle and period
    room_kwh: Floats  # the least that was free in each battery


def charge(timeline: Timeline, scenario: Scenario, stops: list[Stop], seats: Ints) -> Charging:
    """One day, with each stop on its seat. A repeating day is run until it ends as it began."""
    fleet = _Fleet(timeline, scenario, stops, seats)
    if not timeline.study.settings.repeating_day:
        return fleet.day(fleet.start_kwh, fleet.wanted_kwh)
    start_kwh = fleet.full_kwh
    for _ in range(MOST_DAYS):
        day = fleet.day(start_kwh, np.full(len(start_kwh), np.inf))
        if np.allclose(day.end_kwh, start_kwh, rtol=0, atol=NOISE_KWH):
            break
        # A battery that never fills and ends lower does so every day, until it has run empty.
        draining = (day.room_kwh > NOISE_KWH) & (day.end_kwh < start_kwh - NOISE_KWH)
        start_kwh = np.where(draining & ~day.unserved_kwh.any(axis=1), fleet.empty_kwh, day.end_kwh)
    return day


class _Fleet:
    """Arrays by vehicle, and by stop with a last entry for a vehicle that is unplugged."""

    def __init__(
        self, timeline: Timeline, scenario: Scenario, stops: list[Stop], seats: Ints
    ) -> None:
        self._step = timeline.step_minutes
        self._read_batteries(timeline, scenario)
        self._draw_kw = np.zeros(len(stops) + 1)
        self._cabinet = np.full(len(stops) + 1, UNPLUGGED)
        cabinets: dict[tuple[int, int, int], int] = {}
        leaving: dict[int, dict[int, int]] = defaultdict(dict)
        coming: dict[int, dict[int, int]] = defaultdict(dict)
        for i, (stop, (c, unit)) in enumerate(zip(stops, seats.tolist(), strict=True)):
            if c == NO_PORT:
                continue
            profile = timeline.vehicles[stop.vehicle].profile
            self._draw_kw[i] = profile.draw_kw(timeline.study.chargers[c])
            if unit != ANY_UNIT:
                self._cabinet[i] = cabinets.setdefault((stop.node, c, unit), len(cabinets))
            for start, end in within_day(stop.start, stop.end):
                coming[start][stop.vehicle], leaving[end][stop.vehicle] = i, UNPLUGGED
        self._total_kw = np.array([timeline.study.chargers[c].total_kw for _, c, _ in cabinets])
        moves = {minute: leaving[minute] | coming[minute] for minute in {*leaving, *coming}}
        self._moves = {minute: np.array(list(m.items())).T for minute, m in moves.items()}
        self._edges = sorted({*moves, *self._leg_edges})

    def _read_batteries(self, timeline: Timeline, scenario: Scenario) -> None:
        profiles = {id(vehicle.profile): vehicle.profile for vehicle in timeline.vehicles}
        row_of = {key: row for row, key in enumerate(profiles)}
        self._profile = np.array([row_of[id(v.profile)] for v in timeline.vehicles], int)
        self._use_kw = np.zeros((DAY_MINUTES, len(profiles)))
        self._leg_edges = set(range(0, DAY_MINUTES + 1, self._step))
        columns = np.zeros((5, len(profiles)))
        for row, profile in enumerate(profiles.values()):
            need, edges = timeline.need(profile, scenario), timeline.legs[profile.profile].edges
            minutes = np.diff(edges)
            self._use_kw[:, row] = np.repeat(need.leg_kwh * 60 / minutes, minutes)
            self._leg_edges.update(edges.tolist())
            start, empty, full = (
                soc * profile.battery_kwh
                for soc in (profile.soc_start or 0, profile.soc_min, profile.soc_max)
            )
            to_target = max(need.target_kwh or 0, empty) - start + need.leg_kwh.sum()
            columns[:, row] = start, empty, full, max(need.floor_kwh, to_target), profile.efficiency
        by_vehicle = columns[:, self._profile]
        self.start_kwh, self.empty_kwh, self.full_kwh, self.wanted_kwh = by_vehicle[:4]
        self._efficiency = by_vehicle[4]

    def day(self, start_kwh: Floats, wanted_kwh: Floats) -> Charging:
        """From one event to the next: a leg's end, or the last minute before a battery is done."""
        count = len(start_kwh)
        stored_kwh, room_kwh = start_kwh, np.full(count, np.inf)
        unserved_kwh = np.zeros((DAY_MINUTES // self._step, count))
        at, log, now = np.full(count, UNPLUGGED), _FlowLog(count, self._step), 0
        while now < DAY_MINUTES:
            if now in self._moves:
                vehicles, stops = self._moves[now]
                at[vehicles] = stops
            use_kw, free_kwh = self._use_kw[now][self._profile], self.full_kwh - stored_kwh
            takes_kwh = np.minimum(free_kwh + use_kw / 60, wanted_kwh)
            kw = np.minimum(self._draw_kw[at], takes_kwh * 60 / self._efficiency)
            kw[takes_kwh < NOISE_KWH] = 0
            self._share(kw, self._cabinet[at])
            gain_kw = kw * self._efficiency
            filling = np.flatnonzero(gain_kw > use_kw + NOISE_KWH)
            hours = np.minimum(free_kwh[filling], wanted_kwh[filling]) / (gain_kw - use_kw)[filling]
            most = self._edges[bisect_right(self._edges, now)] - now
            minutes = max(int(np.min(hours * 60, initial=most)), 1)
            log.note(now, at, kw)
            wanted_kwh = wanted_kwh - gain_kw * (minutes / 60)
            stored_kwh = stored_kwh + (gain_kw - use_kw) * (minutes / 60)
            lack_kwh = self.empty_kwh - stored_kwh
            if (short := np.flatnonzero(lack_kwh > NOISE_KWH)).size:
                lack_kwh = np.minimum(lack_kwh[short], use_kw[short] * (minutes / 60))
                unserved_kwh[now // self._step, short] += lack_kwh
                stored_kwh[short] += lack_kwh
            np.minimum(room_kwh, self.full_kwh - stored_kwh, out=room_kwh)
            now += minutes
        log.note(DAY_MINUTES, at, np.zeros(count))
        return Charging(np.vstack(log.flows), start_kwh, stored_kwh, unserved_kwh.T, room_kwh)

    def _share(self, kw: Floats, cabinet: Ints) -> None:
        """Cut `kw` to equal shares of each cabinet. What one does not take goes to the others."""
        if not len(self._total_kw):
            return
        rows, left_kw = np.flatnonzero((cabinet != UNPLUGGED) & (kw > 0)), self._total_kw
        while rows.size:
            own = cabinet[rows]
            share_kw = left_kw[own] / np.bincount(own)[own]
            content = kw[rows] <= share_kw
            if not content.any():
                kw[rows] = share_kw
                return
            left_kw = left_kw - np.bincount(own[content], kw[rows[content]], len(left_kw))
            rows = rows[~content]


class _FlowLog:
    """Turns each moment's powers into spans of steady power."""

    def __init__(self, vehicles: int, step_minutes: int) -> None:
        self.flows: list[Floats] = [np.zeros((0, 4))]
        self._step = step_minutes
        self._stop, self._since = np.zeros((2, vehicles), int)
        self._kw = np.zeros(vehicles)

    def note(self, now: int, stop: Ints, kw: Floats) -> None:
        rows = np.flatnonzero((kw != self._kw) | (stop != self._stop) | (now % self._step == 0))
        if (ended := rows[self._kw[rows] > 0]).size:
            end = np.full(len(ended), now)
            columns = self._stop[ended], self._since[ended], end, self._kw[ended]
            self.flows.append(np.column_stack(columns))
        self._stop[rows], self._since[rows], self._kw[rows] = stop[rows], now, kw[rows]

"""Whether the network's limits can feed the buses, and how much more they might need."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from planner_core.importers.gtfs.power import best_ports
from planner_core.study.schema import Profile, Study
from planner_core.study.timeline import AWAY, HOME, Floats, Timeline
from planner_core.study.year import Year

DAYS = 4  # simulated, for the batteries to settle into their cycle
TOLERANCE_KWH = 0.01


@dataclass(frozen=True)
class Squeeze:
    """A node or a line whose limit may keep buses from charging."""

    name: str
    room_kw: float  # at the base load's peak, with any upgrade
    enough_kw: float  # this much more lets every bus charge on arrival
    shut_out: bool  # its flexible connection allows nothing for too long


def spare_kw(study: Study) -> dict[str, float]:
    """What each node could add on average, within its own limit and those of its lines."""
    timeline = Timeline(study)
    room_kw = _node_room_kw(timeline)
    for _, behind, line_kw in _line_room_kw(timeline):
        room_kw[behind] = np.minimum(room_kw[behind], line_kw)
    return dict(zip(timeline.node_index, room_kw.clip(0).mean(axis=1).tolist(), strict=False))


def hardest_days(study: Study) -> list[Timeline]:
    """Of days that have the same trips and the same room, only that on which buses use most."""
    days: dict[tuple[object, ...], Timeline] = {}
    for day in sorted(Year(study).days.values(), key=lambda day: day.day.bus_energy):
        trips = tuple((t.profile, t.start, t.end, t.km * t.kwh_per_km) for t in day.study.trips)
        days[trips, *day.visits.values(), day.base_kw.tobytes(), day.hosting_share.tobytes()] = day
    return list(days.values())


def _node_room_kw(timeline: Timeline) -> Floats:
    """Node by period, with all that a plan may buy; negative where base load alone is too much.

    EVs that live at a node keep room for their slowest charger.
    """
    study = timeline.study
    limit_kw = timeline.hosting_kw + [node.upgrade_max_kw for node in study.nodes]
    step_kw, ev_kw = np.zeros((2, len(study.nodes)))
    for work in study.reinforcements:
        if (n := timeline.node_index.get(work.node or "")) is not None:
            step_kw[n] = max(step_kw[n], work.add_kw)
    for (profile, node), evs in Counter((v.profile, v.node) for v in timeline.vehicles).items():
        if profile.kind == "ev" and node is not None:
            slowest_kw = min(filter(None, map(profile.draw_kw, study.chargers)), default=0)
            ev_kw[timeline.node_index[node]] += evs * slowest_kw
    allowed_kw = (limit_kw + step_kw)[:, None] * timeline.hosting_share
    return allowed_kw - ev_kw[:, None] - timeline.base_kw


def _line_room_kw(timeline: Timeline) -> Iterator[tuple[str, list[int], Floats]]:
    """Each limited line, the nodes behind it, and its room by period on a day without sun."""
    study = timeline.study
    for row, limit_kw, behind in timeline.limited_lines:
        line = study.lines[row]
        limit_kw += max((w.add_kw for w in study.reinforcements if w.is_for(line)), default=0)
        yield line.label, behind, limit_kw - timeline.base_kw[behind].sum(axis=0)


class Supply:
    """Charges the most urgent bus first. Where that simple rule serves all, a plan can too.

    Each bus has a port to itself, as a plan may buy one. Arrays are bus by slice of the day, which
    is cut at every period, arrival and departure. Energy is counted from the lowest charge allowed.
    """

    def __init__(self, timeline: Timeline, scale: float, *, at_termini: bool = True) -> None:
        self.timeline = timeline
        buses = [v for v in timeline.vehicles if v.profile.kind == "bus"]
        profiles = [bus.profile for bus in buses]
        edges = np.unique(np.concatenate([timeline.legs[p.profile].edges for p in profiles]))
        self.starts, self.hours = edges[:-1], np.diff(edges) / 60
        self.usable_kwh = np.array([p.battery_kwh * (p.soc_max - p.soc_min) for p in profiles])
        self.efficiency = np.array([p.efficiency for p in profiles])
        places, use_kwh, self.port_kw = map(np.array, zip(*map(self._day, profiles), strict=True))
        self.use_kwh = scale * timeline.day.bus_energy * use_kwh
        self.port_kw *= at_termini | (places == HOME)
        homes = self._homes([bus.node for bus in buses])
        self.places = np.where(places == HOME, homes[:, None], places)

    def _day(self, bus: Profile) -> tuple[np.ndarray, Floats, Floats]:
        """By slice: where it is, the kWh that it uses, and the kW that it may draw."""
        legs = self.timeline.legs[bus.profile]
        leg = legs.edges.searchsorted(self.starts, "right") - 1
        use_kw = self.timeline.trip_kwh.get(bus.profile, 0) / np.diff(legs.edges) * 60
        ports = best_ports(bus, self.timeline.study.chargers)
        depot_kw, terminus_kw = (ports.depot.kw, ports.terminus.kw) if ports else (0, 0)
        place = legs.place[leg]
        port_kw = np.select([place == AWAY, place == HOME], [0.0, depot_kw], terminus_kw)
        return place, use_kw[leg] * self.hours, port_kw

    def tight_nodes(self) -> list[Squeeze]:
        names = [node.node for node in self.timeline.study.nodes]
        room_kw, share = _node_room_kw(self.timeline), self.timeline.hosting_share
        return self._squeezes(names, self.places, room_kw, share)

    def tight_lines(self) -> Iterator[Squeeze]:
        for name, behind, room_kw in _line_room_kw(self.timeline):
            # Two meters: 0 for all that is behind the line, and 1 for the rest.
            meters = np.where(self.places == AWAY, AWAY, ~np.isin(self.places, behind))
            if (meters == 0).any():
                both_kw = np.array([room_kw, room_kw + np.inf])
                yield from self._squeezes([name, ""], meters, both_kw, np.ones_like(both_kw))

    def _squeezes(
        self, names: list[str], meters: np.ndarray, room_kw: Floats, share: Floats
    ) -> list[Squeeze]:
        """`share` is the part of any raised limit that a flexible connection allows."""
        if self._charge(meters, room_kw.clip(0))[0]:
            return []
        cut_off = share <= 0
        served, wanted_kw = self._charge(meters, np.where(cut_off, 0, np.inf))
        lacking_kw = np.where(wanted_kw > 0, wanted_kw - room_kw, 0)
        missing_kw = (lacking_kw / np.where(cut_off, 1, share)).max(axis=1)
        shut_out = cut_off.any(axis=1) & np.isin(np.arange(len(names)), meters) & (not served)
        return [
            Squeeze(names[m], max(float(room_kw[m].min()), 0), float(missing_kw[m]), shut_out[m])
            for m in np.flatnonzero((missing_kw > 0) | shut_out)
        ]

    def _homes(self, nodes: list[str | None]) -> np.ndarray:
        """Buses whose depot the plan chooses are dealt out in proportion to the depots' room."""
        timeline = self.timeline
        depots = [n for n, node in enumerate(timeline.study.nodes) if node.role == "depot"]
        room_kw = _node_room_kw(timeline)[depots].clip(0).mean(axis=1).clip(1, 1e9)
        housed = np.zeros(len(depots))
        homes = []
        for node in nodes:
            roomiest = ((housed + 1) / room_kw).argmin()
            housed[roomiest] += node is None
            homes.append(depots[roomiest] if node is None else timeline.node_index[node])
        return np.array(homes)

    def _charge(self, meters: np.ndarray, room_kw: Floats) -> tuple[bool, Floats]:
        """Whether every bus is served day after day, and the most drawn by meter and period."""
        stored_kwh, served = self.usable_kwh.copy(), True
        most_kw = np.zeros_like(room_kw)
        must_hold_kwh = self._must_hold_kwh()
        periods = self.starts // self.timeline.step_minutes
        for _ in range(DAYS):
            at_midnight_kwh = stored_kwh.copy()
            drawn_kw = np.zeros_like(room_kw)
            for t, (period, hours) in enumerate(zip(periods, self.hours, strict=True)):
                port_kw, kwh_per_kw = self.port_kw[:, t], self.efficiency * hours
                wanted_kw = np.minimum((self.usable_kwh - stored_kwh) / kwh_per_kw, port_kw)
                # A limit holds for a period's mean, so what was not drawn earlier in it is left.
                share = hours / self.timeline.step_h
                for meter in set(meters[port_kw > 0, t].tolist()):
                    here = np.flatnonzero((meters[:, t] == meter) & (port_kw > 0))
                    can_wait = (stored_kwh - must_hold_kwh[:, t])[here] / port_kw[here]
                    queue = here[np.argsort(can_wait / self.efficiency[here])]
                    left_kw = max(room_kw[meter, period] - drawn_kw[meter, period], 0) / share
                    given_kw = np.minimum(wanted_kw[queue].cumsum(), left_kw)
                    stored_kwh[queue] += np.diff(given_kw, prepend=0) * kwh_per_kw[queue]
                    drawn_kw[meter, period] += given_kw[-1] * share
                stored_kwh -= self.use_kwh[:, t]
                served &= bool(stored_kwh.min() >= -TOLERANCE_KWH)
            most_kw = np.maximum(most_kw, drawn_kw)
        return served and bool((stored_kwh >= at_midnight_kwh - TOLERANCE_KWH).all()), most_kw

    def _must_hold_kwh(self) -> Floats:
        """At each slice's start, to finish its day at full power; negative if it has time."""
        slices = len(self.starts)
        gain_kwh = self.port_kw * self.efficiency[:, None] * self.hours
        kwh = np.zeros_like(self.use_kwh)
        for t in [*reversed(range(slices))] * 2:
            later, parked = kwh[:, (t + 1) % slices], self.places[:, t] != AWAY
            driving = np.maximum(later, 0) + self.use_kwh[:, t]
            kwh[:, t] = np.where(parked, later - gain_kwh[:, t], driving)
        return kwh

"""Who holds which charger when, and the power that flows meanwhile. Times are in minutes."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, fields, replace
from itertools import groupby
from operator import itemgetter
from typing import Any, NamedTuple

import numpy as np

from planner_core.study.schema import DAY_MINUTES
from planner_core.study.timeline import Floats, Ints

# A session's `unit` where the charger shares no power, so that any of its type will do.
ANY_UNIT = 0


class Session(NamedTuple):
    """One row of `Sessions`, with its flows: start, end and kW."""

    vehicle: int
    node: int
    charger: int
    unit: int
    start: int
    end: int
    flows: Sequence[tuple[int, int, float]]


@dataclass(frozen=True, eq=False)
class Sessions:
    """One day of the fleet, to the minute. A session is one unbroken hold of a port.

    A flow is a span of steady power within one session and one period.
    """

    vehicle: Ints  # in `Timeline.vehicles`
    node: Ints  # in the study's nodes
    charger: Ints  # in the study's chargers
    unit: Ints  # which cabinet of that type at the node, from 1; or ANY_UNIT
    start: Ints  # before 24:00
    end: Ints  # after 24:00 if it runs through the midnight of a repeating day
    flow_session: Ints
    flow_start: Ints  # flows lie between 00:00 and 24:00
    flow_end: Ints
    flow_kw: Floats  # at the grid side; negative when discharging

    @staticmethod
    def of(sessions: Iterable[Session]) -> "Sessions":
        rows = list(sessions)
        holds = np.array([row[:6] for row in rows], np.int32).reshape(-1, 6)
        flows = np.array([(i, *f) for i, row in enumerate(rows) for f in row.flows]).reshape(-1, 4)
        return Sessions.from_arrays(holds, flows)

    @staticmethod
    def from_arrays(holds: Ints, flows: Floats) -> "Sessions":
        """The columns of each are in the order of the fields."""
        columns: list[Any] = [*holds.T.astype(np.int32), *flows.T[:3].astype(np.int32), flows[:, 3]]
        return Sessions(*columns)

    def __len__(self) -> int:
        return len(self.vehicle)

    def rows(self) -> list[Session]:
        columns = [getattr(self, field.name).tolist() for field in fields(self)]
        flows: dict[int, list[tuple[int, int, float]]] = defaultdict(list)
        for session, start, end, kw in zip(*columns[6:], strict=True):
            flows[session].append((start, end, kw))
        holds = enumerate(zip(*columns[:6], strict=True))
        return [Session._make((*hold, flows[i])) for i, hold in holds]

    @property
    def flow_kwh(self) -> Floats:
        return self.flow_kw * (self.flow_end - self.flow_start) / 60

    @property
    def kwh(self) -> Floats:
        """By session: at the grid side, and net of discharging."""
        return np.bincount(self.flow_session, self.flow_kwh, len(self)).astype(float)

    def picked(self, rows: Ints) -> "Sessions":
        """Only these sessions, in this order."""
        position = np.full(len(self), -1, np.int32)
        position[rows] = np.arange(len(rows))
        kept = position[self.flow_session] >= 0
        columns = [getattr(self, field.name) for field in fields(self)]
        part = Sessions(*(c[rows] for c in columns[:6]), *(c[kept] for c in columns[6:]))
        return replace(part, flow_session=position[part.flow_session])

    def of_vehicles(self, vehicles: Sequence[int]) -> "Sessions":
        """Only these vehicles, numbered by their place in the list."""
        return ByVehicle(self).of(vehicles)

    def unbroken(self, repeating: bool) -> "Sessions":
        return Sessions.of(unbroken(self.rows(), repeating))


class ByVehicle:
    """For `Sessions.of_vehicles` many times over, without going through the whole day each time."""

    def __init__(self, sessions: Sessions) -> None:
        self._columns = [getattr(sessions, field.name) for field in fields(sessions)]
        owners = sessions.vehicle, sessions.vehicle[sessions.flow_session]
        self._sorted = [(np.sort(own), own.argsort().astype(np.int32)) for own in owners]

    def of(self, vehicles: Sequence[int]) -> Sessions:
        rows, flows = (_rows_with(*index, vehicles) for index in self._sorted)
        columns = self._columns
        part = Sessions(*(c[rows] for c in columns[:6]), *(c[flows] for c in columns[6:]))
        position = {vehicle: i for i, vehicle in enumerate(vehicles)}
        return replace(
            part,
            vehicle=np.array([position[v] for v in part.vehicle], np.int32),
            flow_session=rows.searchsorted(part.flow_session).astype(np.int32),
        )


def _rows_with(keys: Ints, rows: Ints, wanted: Sequence[int]) -> Ints:
    edges = (keys.searchsorted(np.array(wanted, keys.dtype), side) for side in ("left", "right"))
    return np.sort(np.concatenate([rows[:0], *(rows[a:b] for a, b in zip(*edges, strict=True))]))


def unbroken(sessions: Iterable[Session], repeating: bool) -> list[Session]:
    """With holds of one port that touch made one, in the order of vehicles and time."""
    joined: list[Session] = []
    for _, group in groupby(sorted(sessions, key=itemgetter(0, 4)), itemgetter(0)):
        own: list[Session] = []
        for session in group:
            if own and own[-1].end == session.start and own[-1][:4] == session[:4]:
                session = _then(own.pop(), session)
            own.append(session)
        first, last = own[0], own[-1]
        wraps = repeating and last.end == first.start + DAY_MINUTES and last[:4] == first[:4]
        if wraps and len(own) > 1:
            own = [*own[1:-1], _then(last, first)]
        elif wraps:  # it is never unplugged
            own = [first._replace(start=0, end=DAY_MINUTES)]
        joined += own
    return joined


def _then(one: Session, other: Session) -> Session:
    end = one.end + other.end - other.start
    return Session(*one[:5], end, [*one.flows, *other.flows])

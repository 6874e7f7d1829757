"""What a planner may choose when importing a timetable. Every choice has a default."""

import datetime
from dataclasses import dataclass
from typing import Literal

Position = tuple[float, float]  # latitude, longitude
Remedy = Literal["split", "terminus", "battery"]


@dataclass(frozen=True)
class BusType:
    battery_kwh: float
    kwh_per_km: float
    efficiency: float = 0.9
    soc_min: float = 0.1
    soc_max: float = 0.95
    # Assumptions: it takes a pantograph's full power, and has no charger on board.
    max_dc_kw: float = 450
    max_ac_kw: float | None = 0

    @property
    def usable_share(self) -> float:
        return self.soc_max - self.soc_min

    @property
    def usable_kwh(self) -> float:
        return self.battery_kwh * self.usable_share


# Consumption as measured by Perugu et al., Energy 263 (2023); the batteries are assumptions.
BUS_TYPES = {
    "12 m bus": BusType(battery_kwh=500, kwh_per_km=1.62),
    "18 m articulated bus": BusType(battery_kwh=650, kwh_per_km=2.24),
}


@dataclass(frozen=True)
class Depot:
    """A node that houses buses. `position` is for deadhead, where the node's own will not do."""

    node: str | None  # None for the study's only depot, or else a suggested node
    position: Position | None = None


@dataclass(frozen=True)
class GtfsOptions:
    date: datetime.date | None = None  # None for the busiest ordinary weekday
    routes: tuple[str, ...] = ()  # ids or short names; none for all
    bus: BusType = BUS_TYPES["12 m bus"]
    depots: tuple[Depot, ...] = ()  # none for the study's own, or else a suggested node
    plan_chooses_depot: bool = False
    # A terminus's stop id or name, and its node; None for a suggested or a new one.
    termini: tuple[tuple[str, str | None], ...] = ()
    remedy: Remedy = "split"  # for blocks that the battery cannot do
    step_minutes: int | None = None  # None for the study's own
    keep_buses: bool = False
    allow_upgrades: bool = True
    trolleybuses: bool = False  # whether they become battery buses too
    keep_copies: bool = False  # of trips that the feed lists more than once
    year: bool = False  # weekdays, Saturdays and Sundays, in the study's kinds of day
    dates: tuple[
        datetime.date, ...
    ] = ()  # of a year: each in place of the ordinary one of its kind
    seasons: bool = True  # in a year, consumption follows them
    coldest_month_c: float | None = None  # None for a guess from the latitude
    warmest_month_c: float | None = None
    # The rest are assumptions.
    recovery_minutes: float = 5  # the least, beyond deadhead, before a bus takes up another piece
    shortest_layover_minutes: float = 5  # in which a bus charges at a terminus
    connect_minutes: float | None = None  # lost from such a layover; None for `CONNECT_MINUTES`
    deadhead_kmh: float = 30


# By the study's plugging rule. Whole periods already leave out a layover's ends.
CONNECT_MINUTES = {"by_stay": 1, "by_period": 0}

# The least and the most that may be chosen.
RANGES = {
    "battery_kwh": (50, 2000),
    "kwh_per_km": (0.1, 10.0),
    "max_dc_kw": (10, 2000),
    "recovery_minutes": (0, 120),
    "shortest_layover_minutes": (1, 120),
    "connect_minutes": (0, 30),
    "coldest_month_c": (-40, 40),
    "warmest_month_c": (-40, 40),
}

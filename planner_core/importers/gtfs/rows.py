"""Buses as rows of a study. Times go down to the minute, and onto the repeating day."""

from collections.abc import Iterable, Mapping

from planner_core.formats import count
from planner_core.importers.gtfs.duties import Bus
from planner_core.importers.gtfs.itinerary import Segment
from planner_core.importers.gtfs.options import BusType
from planner_core.study.clock import clock_text
from planner_core.study.draft import Row
from planner_core.study.schema import DAY_MINUTES

MOST_NAMED = 5


def profile_row(name: str, battery_kwh: float, kind: BusType) -> Row:
    return {
        "profile": name,
        "kind": "bus",
        "battery_kwh": battery_kwh,
        "efficiency": kind.efficiency,
        "soc_start": kind.soc_max,
        "soc_min": kind.soc_min,
        "soc_max": kind.soc_max,
        "energy_kwh": 0,
        "max_ac_kw": kind.max_ac_kw,
        "max_dc_kw": kind.max_dc_kw,
    }


def day_rows(
    name: str, bus: Bus | None, kind: BusType, terminus_nodes: Mapping[int, str]
) -> dict[str, list[Row]]:
    """A bus without duty is at its depot all day."""
    if bus is None:
        return {"stays": [{"profile": name, "arrive": start_text(0), "depart": end_text(0)}]}
    stays: list[Row] = [
        {
            "profile": name,
            "arrive": start_text(stay.arrive_s),
            "depart": end_text(stay.depart_s),
            "node": None if stay.terminus is None else terminus_nodes[stay.terminus],
        }
        for stay in bus.itinerary.stays
    ]
    trips: list[Row] = [
        {
            "profile": name,
            "segment": _label(segment, bus),
            "start": start_text(segment.start_s),
            "end": end_text(segment.end_s),
            "km": round(segment.km, 3),
            "kwh_per_km": kind.kwh_per_km,
        }
        for segment in bus.itinerary.segments
    ]
    return {"stays": stays, "trips": trips}


def start_text(time_s: float) -> str:
    """Every time is rounded the same way, so what did not overlap before does not after."""
    return clock_text(int(time_s // 60) % DAY_MINUTES)


def end_text(time_s: float) -> str:
    return clock_text(int(time_s // 60) % DAY_MINUTES or DAY_MINUTES)


def named(names: Iterable[str]) -> str:
    """Each once, in the order of the day."""
    distinct = [name for name in dict.fromkeys(names) if name]
    return ", ".join(distinct[:MOST_NAMED]) + ("…" if distinct[MOST_NAMED:] else "")


def _label(segment: Segment, bus: Bus) -> str:
    trips = segment.trips
    blocks = named(piece.name for piece in bus.pieces if not set(trips).isdisjoint(piece.trips))
    empty_km = segment.km - sum(trip.km for trip in trips)
    return (
        f"{named(trip.route for trip in trips)}: {count(len(trips), 'trip')}"
        + (f" of block {blocks}" if blocks else "")
        + (f", {empty_km:.1f} km deadhead" if empty_km >= 0.05 else "")
    )

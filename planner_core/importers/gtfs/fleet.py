"""One fleet for all the days: each depot has the buses of its busiest, and the rest stay parked."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass

from planner_core.importers.gtfs.duties import Bus
from planner_core.importers.gtfs.service import Service


@dataclass(frozen=True)
class Vehicle:
    depots: tuple[str, ...]  # that may house it
    duties: dict[int, Bus]  # by the number of the day

    @property
    def battery_kwh(self) -> float:
        return max(duty.battery_kwh for duty in self.duties.values())


def one_fleet(days: Sequence[Service]) -> list[Vehicle]:
    """Those of the first day come first, by their start. The longest duties share their buses."""
    fleets: dict[tuple[str, ...], list[Vehicle]] = defaultdict(list)
    for number, day in enumerate(days):
        turns: dict[tuple[str, ...], int] = defaultdict(int)
        for duty, yard in sorted(day.buses, key=lambda pair: -pair[0].battery_kwh):
            fleet = fleets[yard.nodes]
            if turns[yard.nodes] == len(fleet):
                fleet.append(Vehicle(yard.nodes, {}))
            fleet[turns[yard.nodes]].duties[number] = duty
            turns[yard.nodes] += 1

    def first_trip(vehicle: Vehicle) -> tuple[object, ...]:
        number = min(vehicle.duties)
        return number, vehicle.duties[number].itinerary.trips[0]

    return sorted((vehicle for fleet in fleets.values() for vehicle in fleet), key=first_trip)

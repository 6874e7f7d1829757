"""The chargers that a bus's day counts on, at its depot and at termini."""

from collections.abc import Sequence
from typing import NamedTuple

from planner_core.study.schema import Charger, Profile

# An assumption: from here up a charger is a pantograph, too dear to hold for a night.
PANTOGRAPH_KW = 300
# Another: a bus then pulls forward, or one long layover would keep it from all the others.
PANTOGRAPH_MINUTES = 20


class Port(NamedTuple):
    charger: Charger
    kw: float  # within the bus's limit, with a cabinet's other ports idle

    @property
    def is_pantograph(self) -> bool:
        return self.charger.port_kw >= PANTOGRAPH_KW


class Ports(NamedTuple):
    depot: Port
    terminus: Port


def best_ports(bus: Profile, catalog: Sequence[Charger]) -> Ports | None:
    """The most powerful for this bus, and of those the cheapest. None if it can use none."""
    ports = [Port(charger, kw) for charger in catalog if (kw := bus.draw_kw(charger))]
    if not ports:
        return None

    def merit(port: Port) -> tuple[float, float]:
        return port.kw, -port.charger.cost / port.charger.ports

    cables = [port for port in ports if not port.is_pantograph]
    return Ports(max(cables or ports, key=merit), max(ports, key=merit))

"""What a type of charger offers, and what a vehicle can take of it."""

from typing import NamedTuple

from planner_core.study.schema import MOST_AC_KW, Charger, Profile, Settings


class Port(NamedTuple):
    """Equal ports at a node are one pool, whatever their type of charger."""

    kind: str
    power_kw: float
    dc: bool
    bidirectional: bool
    cabinet: str  # the type's name if its ports share power, else blank


def port_of(charger: Charger, settings: Settings) -> Port:
    total_kw = float("inf") if charger.total_kw is None else charger.total_kw
    power_kw = min(charger.power_kw, total_kw)
    # As floats, 3 × 3.7 is more than 11.1.
    shared = round(charger.ports * power_kw - total_kw, 9) > 0
    return Port(
        kind=charger.kind,
        power_kw=power_kw,
        dc=charger.current == "dc" if charger.current else charger.power_kw > MOST_AC_KW,
        bidirectional=charger.bidirectional and settings.v2g,
        cabinet=charger.charger if shared else "",
    )


def most_kw(profile: Profile, port: Port) -> float:
    """In either direction; 0 if the vehicle cannot hold the port."""
    if profile.kind != port.kind:
        return 0.0
    own_kw = profile.max_dc_kw if port.dc else profile.max_ac_kw
    return port.power_kw if own_kw is None else min(own_kw, port.power_kw)

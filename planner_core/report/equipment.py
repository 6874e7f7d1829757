"""A type of charger in words."""

from planner_core.formats import count, kw, number
from planner_core.study.schema import Charger


def is_cabinet(charger: Charger) -> bool:
    """An AC post that shares its power is not called one."""
    return charger.shares_power and charger.is_dc


def rating(charger: Charger) -> str:
    """`2 × 7 kW AC`, or `150 kW shared by 3 dispensers`."""
    current = "DC" if charger.is_dc else "AC"
    if not charger.shares_power:
        return f"{charger.ports} × " * (charger.ports > 1) + f"{kw(charger.port_kw)} {current}"
    total_kw = charger.total_kw or 0
    outlets = count(charger.ports, "dispenser" if charger.is_dc else "port")
    each = f" of up to {number(charger.port_kw)} kW" if charger.port_kw < total_kw else ""
    return f"{kw(total_kw)} shared by {outlets}{each}"


def named(charger: Charger) -> str:
    """Its name, and for a cabinet what it shares, which a name seldom tells."""
    return f"{charger.charger} ({rating(charger)})" if charger.shares_power else charger.charger

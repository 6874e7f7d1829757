"""Units for the columns that name none, from the tables' own figures."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from statistics import median
from typing import NamedTuple

from planner_core.importers.feeder.choices import UNITS, Choices
from planner_core.importers.feeder.table import Table

# MATPOWER's usual base, and that of many distribution cases.
BASE_MVA, OTHER_BASE_MVA = 100, 10
# The current of a feeder's largest load lies in this range, whatever its voltage. It is so wide
# that a wrong prefix seldom fits as well.
LOAD_AMPS = 0.3, 3000
# Above these, a figure is in volts or metres: no feeder has 200 kV, or lines of typically 30 km.
MOST_KV, MOST_KM = 200, 30


class Doubt(NamedTuple):
    """A unit that was guessed, and the next most likely one."""

    kind: str  # as in UNITS, or "base"
    other: str | float


@dataclass
class Units:
    taken: dict[str, str] = field(default_factory=dict)  # by kind
    base_mva: float = BASE_MVA
    doubts: list[Doubt] = field(default_factory=list)


def apply_units(tables: Mapping[str, Table], choices: Choices) -> Units:
    """Converts the rows' powers, voltages and lengths. Impedances wait for the whole network."""
    units = Units()
    guesses = {"voltage": _voltage, "length": _length, "power": _power, "impedance": _impedance}
    for kind, guess in guesses.items():
        if not any(_values(tables, kind)):
            continue
        if not (unit := choices.unit(kind)):
            unit, other = guess(tables, units)
            units.doubts += [Doubt(kind, other)] if other else []
        units.taken[kind] = unit
        for table in tables.values():
            for quantity in table.without_unit(kind):
                for row in (row for row in table.rows.values() if quantity in row):
                    row[quantity] *= UNITS[kind][unit]
    rows = [row for table in tables.values() for row in table.rows.values()]
    stated = choices.base_mva or next((r["base_mva"] for r in rows if r.get("base_mva", 0) > 0), 0)
    units.base_mva = stated or BASE_MVA
    if not stated and (
        units.taken.get("impedance") == "pu" or any("x_pu" in r or "r_pu" in r for r in rows)
    ):
        units.doubts.append(Doubt("base", OTHER_BASE_MVA))
    return units


def _values(tables: Mapping[str, Table], kind: str) -> Iterator[float]:
    for table in tables.values():
        for quantity in table.without_unit(kind):
            yield from (abs(row[quantity]) for row in table.rows.values() if quantity in row)


def _voltage(tables: Mapping[str, Table], _: Units) -> tuple[str, str | None]:
    highest = max(_values(tables, "voltage"))
    return ("kV", None) if highest < MOST_KV else ("V", "kV" if highest < 800 else None)


def _length(tables: Mapping[str, Table], _: Units) -> tuple[str, str | None]:
    typical = median(filter(None, _values(tables, "length")))
    return ("m", "ft") if typical > MOST_KM else ("km", "m" if typical >= 5 else None)


def _power(tables: Mapping[str, Table], _: Units) -> tuple[str, str | None]:
    """The header's custom holds, unless it gives currents that no feeder has."""
    by_custom = any(table.dialect for table in tables.values())
    order = ["MW", "kW", "W"] if by_custom else ["kW", "MW", "W"]
    if amps_per_kw := _largest_amps_per_kw(tables):
        least, most = LOAD_AMPS
        fitting = [u for u in order if least <= amps_per_kw * UNITS["power"][u] <= most] or order
    else:  # loads in kW are seldom all small and fractional
        values = list(_values(tables, "power"))
        could_be_mw = max(values) < 20 and any(value % 1 for value in values)
        fitting = order[:2] if could_be_mw or (by_custom and max(values) >= 20) else order[:1]
    if fitting[0] != order[0]:
        return fitting[0], order[0]
    return fitting[0], fitting[1] if len(fitting) > 1 and not (by_custom and amps_per_kw) else None


def _largest_amps_per_kw(tables: Mapping[str, Table]) -> float:
    """The current of the largest load if it is in kW; 0 if no voltage is known."""
    nodes = tables["nodes"].rows.values()
    kv = {row.get("node"): row["voltage_kv"] for row in nodes if row.get("voltage_kv", 0) > 0}
    if not kv:
        return 0.0
    lowest_kv = min(kv.values())
    return max(
        (
            abs(row[quantity]) / (math.sqrt(3) * kv.get(row.get("node"), lowest_kv))
            for table in tables.values()
            for quantity in table.without_unit("power")
            for row in table.rows.values()
            if quantity in row
        ),
        default=0.0,
    )


def _impedance(tables: Mapping[str, Table], units: Units) -> tuple[str, str | None]:
    lines = tables["lines"]
    if lines.dialect == "pypsa":
        return "ohm", None
    if lines.dialect == "matpower":
        # Its distribution cases list kW and ohms, and convert them in code.
        readings = {"MW": ("pu", None), None: ("pu", "ohm")}
        return readings.get(units.taken.get("power"), ("ohm", "pu"))
    has_lengths = all("length_km" in row for row in lines.rows.values())
    return "ohm", "ohm/km" if has_lengths else "pu"

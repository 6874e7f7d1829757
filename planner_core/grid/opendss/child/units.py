"""The circuit's own loads and generation, which snapshots scale."""

import re
from dataclasses import dataclass
from typing import Literal

from planner_core.grid.opendss.child.circuit import Circuit

Group = Literal["load", "pv", "generation"]

_SOLAR = re.compile(r"pv|solar")
_HOLDS_VOLTAGE = 3  # a generator's model


@dataclass
class Unit:
    kind: Literal["load", "generator", "pvsystem"]
    index: int  # in its class
    bus: str
    group: Group
    kw: float  # at full output, with the model's multipliers; negative for a load that feeds in
    kvar: float = 0
    detail: float = 0  # a generator's model, or the sunshine at which PV gives its full output

    def scale(self, circuit: Circuit, share: float) -> None:
        api = circuit.api
        if self.kind == "pvsystem":
            api.PVSystems.idx = self.index
            api.PVSystems.Irradiance = share * self.detail
            return
        units = api.Loads if self.kind == "load" else api.Generators
        units.idx = self.index
        units.kW = self.kw * share
        units.kvar = self.kvar * share
        if self.detail == _HOLDS_VOLTAGE:  # but not while it stands still
            units.Model = _HOLDS_VOLTAGE if share else 1


def find_units(circuit: Circuit) -> list[Unit]:
    api, units = circuit.api, []

    def bus() -> str:
        return circuit.element.BusNames[0].partition(".")[0].lower()

    def making(name: str) -> Group:
        return "pv" if _SOLAR.search(name.lower()) else "generation"

    for load in api.Loads:
        factor = api.Solution.LoadMult if int(load.Status) == 0 else 1
        group: Group = "load" if load.kW >= 0 else making(load.Name)
        units.append(Unit("load", load.idx, bus(), group, load.kW * factor, load.kvar * factor))
    for unit in api.Generators:
        factor = 1 if circuit.text("status").lower() == "fixed" else api.Solution.GenMult
        group = making(unit.Name) if unit.kW >= 0 else "load"
        kw, kvar = unit.kW * factor, unit.kvar * factor
        units.append(Unit("generator", unit.idx, bus(), group, kw, kvar, int(unit.Model)))
    for pv in api.PVSystems:
        kw = min(pv.Pmpp * min(circuit.numbers("%pmpp")[0] / 100, 1), pv.kVArated)
        if kw > 0:
            units.append(Unit("pvsystem", pv.idx, bus(), "pv", kw, detail=kw / pv.Pmpp))
    return units


def totals(units: list[Unit]) -> dict[tuple[str, Group], complex]:
    """By bus and group: kW + j kvar, drawn by loads and fed in by the others."""
    found: dict[tuple[str, Group], complex] = {}
    for unit in units:
        sign = -1 if unit.kw < 0 else 1
        key = unit.bus, unit.group
        found[key] = found.get(key, 0) + sign * complex(unit.kw, unit.kvar)
    return found

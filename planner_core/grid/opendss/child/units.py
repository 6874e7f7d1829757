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
    name: str
    bus: str
    group: Group
    kw: float  # at full output, with the model's multipliers; negative for a load that feeds in
    kvar: float = 0
    detail: float = 0  # a generator's model, or the sunshine at which PV gives its full output
    kvar_limits: tuple[float, ...] = ()  # a generator's, which the engine resets with its kvar

    def scale(self, circuit: Circuit, share: float) -> None:
        if self.kind == "load":
            loads = circuit.api.Loads
            loads.idx = self.index
            loads.kW, loads.kvar = self.kw * share, self.kvar * share
            return
        # By an edit: the quicker setters leave a generator's old admittance in the system.
        target = f"{self.kind}.{self.name}"
        if self.kind == "pvsystem":
            circuit.run("edit", target, irradiance=share * self.detail)
            return
        # One that stands still holds no voltage.
        model = 1 if self.detail == _HOLDS_VOLTAGE and not share else int(self.detail)
        limits = dict(zip(("maxkvar", "minkvar"), self.kvar_limits, strict=True))
        power = {"kw": self.kw * share, "kvar": self.kvar * share}
        circuit.run("edit", target, **power, **limits, model=model)


def find_units(circuit: Circuit) -> list[Unit]:
    api, units = circuit.api, []

    def bus() -> str:
        return circuit.element.BusNames[0].partition(".")[0].lower()

    def making(name: str) -> Group:
        return "pv" if _SOLAR.search(name.lower()) else "generation"

    for load in api.Loads:
        factor = api.Solution.LoadMult if int(load.Status) == 0 else 1
        group: Group = "load" if load.kW >= 0 else making(load.Name)
        kw, kvar = load.kW * factor, load.kvar * factor
        units.append(Unit("load", load.idx, load.Name, bus(), group, kw, kvar))
    for unit in api.Generators:
        factor = 1 if circuit.text("status").lower() == "fixed" else api.Solution.GenMult
        group = making(unit.Name) if unit.kW >= 0 else "load"
        kw, kvar = unit.kW * factor, unit.kvar * factor
        limits = (*circuit.numbers("maxkvar"), *circuit.numbers("minkvar"))
        units.append(
            Unit("generator", unit.idx, unit.Name, bus(), group, kw, kvar, int(unit.Model), limits)
        )
    for pv in api.PVSystems:
        kw = min(pv.Pmpp * min(circuit.numbers("%pmpp")[0] / 100, 1), pv.kVArated)
        if kw > 0:
            units.append(Unit("pvsystem", pv.idx, pv.Name, bus(), "pv", kw, detail=kw / pv.Pmpp))
    return units


def totals(units: list[Unit]) -> dict[tuple[str, Group], complex]:
    """By bus and group: kW + j kvar, drawn by loads and fed in by the others."""
    found: dict[tuple[str, Group], complex] = {}
    for unit in units:
        sign = -1 if unit.kw < 0 else 1
        key = unit.bus, unit.group
        found[key] = found.get(key, 0) + sign * complex(unit.kw, unit.kvar)
    return found

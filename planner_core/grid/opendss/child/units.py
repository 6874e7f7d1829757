"""The circuit's own loads and generation, which snapshots scale."""

import re
from dataclasses import dataclass
from typing import Literal

from planner_core.grid.opendss.child.circuit import Circuit

Group = Literal["load", "pv", "generation"]

_SOLAR = re.compile(r"pv|solar")
_HOLDS_VOLTAGE = 3  # a generator's model
# A fixed impedance still draws more than this share of its kW at 0.85 pu.
_LEAST_DRAWN = 0.7


@dataclass
class Unit:
    kind: Literal["load", "generator", "pvsystem", "isource"]
    index: int  # in its class
    name: str
    bus: str
    group: Group
    kw: float  # at full output, with the model's multipliers; negative for a load that feeds in
    kvar: float = 0
    detail: float = 0  # a generator's model; else the sunshine or the amperes at full output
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
        if self.kind == "isource":
            circuit.run("edit", target, amps=share * self.detail)
            return
        # One that stands still holds no voltage.
        model = 1 if self.detail == _HOLDS_VOLTAGE and not share else int(self.detail)
        limits = dict(zip(("maxkvar", "minkvar"), self.kvar_limits, strict=True))
        power = {"kw": self.kw * share, "kvar": self.kvar * share}
        circuit.run("edit", target, **power, **limits, model=model)


def find_units(circuit: Circuit) -> list[Unit]:
    """Of a circuit that is solved at its own load."""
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
        group = making(unit.Name) if unit.kW >= 0 else "load"
        kw, kvar = unit.kW, unit.kvar  # as it runs, so with genmult
        limits = (*circuit.numbers("maxkvar"), *circuit.numbers("minkvar"))
        units.append(
            Unit("generator", unit.idx, unit.Name, bus(), group, kw, kvar, int(unit.Model), limits)
        )
    for pv in api.PVSystems:
        kw = min(pv.Pmpp * min(circuit.numbers("%pmpp")[0] / 100, 1), pv.kVArated)
        if kw > 0:
            units.append(Unit("pvsystem", pv.idx, pv.Name, bus(), "pv", kw, detail=kw / pv.Pmpp))
    for element in circuit.each("isource"):
        if circuit.element.Enabled:  # it states no power, so that is taken from the solution
            name, (amps,) = element.partition(".")[2], circuit.numbers("amps")
            kw, kvar = (-float(part) for part in circuit.element.TotalPowers[:2])
            group = "load" if -kw > abs(kvar) else making(name)
            kw = kw if group == "load" else max(kw, 0)
            units.append(Unit("isource", 0, name, bus(), group, kw, kvar, amps))
    return units


def stand_down(circuit: Circuit) -> None:
    """Storage idles, and PV is dark until it is scaled. Neither then gives or takes any kvar."""
    circuit.api.Solution.GenMult = 1
    # An inverter keeps up its kvar, fixed or controlled, unless it cuts out and they follow it.
    off = {"percent_cutin": 1e-6, "percent_cutout": 1e-6, "varfollowinverter": "yes"}
    circuit.run("batchedit", "storage..*", state="idling", kvarmax=1e-6, kvarmaxabs=1e-6)
    circuit.run("new", "xycurve.chargeplan_flat", npts=2, xarray=[0, 99], yarray=[1, 1])
    flat = {"effcurve": "chargeplan_flat", "p-tcurve": "chargeplan_flat"}
    circuit.run("batchedit", "pvsystem..*", irradiance=0, **off, **flat)


def starved(circuit: Circuit, units: list[Unit]) -> dict[str, list[float]]:
    """By bus, the stated and the drawn kW of loads that the solution gives far too little."""
    found: dict[str, list[float]] = {}
    for unit in units if circuit.converged else ():
        if unit.kind == "load" and unit.kw > 0:
            circuit.api.Loads.idx = unit.index
            drawn_kw = max(float(sum(circuit.element.Powers[::2])), 0)
            if drawn_kw < _LEAST_DRAWN * unit.kw:
                stated, drawn = found.get(unit.bus, (0, 0))
                found[unit.bus] = [stated + unit.kw, drawn + drawn_kw]
    return found


def totals(units: list[Unit]) -> dict[tuple[str, Group], complex]:
    """By bus and group: kW + j kvar, drawn by loads and fed in by the others."""
    found: dict[tuple[str, Group], complex] = {}
    for unit in units:
        sign = -1 if unit.kw < 0 else 1
        key = unit.bus, unit.group
        found[key] = found.get(key, 0) + sign * complex(unit.kw, unit.kvar)
    return found

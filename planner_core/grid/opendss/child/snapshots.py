"""Solving the circuit for any loads, each time from where its controls stand at its own load."""

from collections import defaultdict
from typing import Any

import numpy as np

from planner_core.grid.opendss.child.circuit import Circuit
from planner_core.grid.opendss.child.layout import NEUTRAL, ROOT_3, Layout
from planner_core.grid.opendss.child.meters import Meters
from planner_core.grid.opendss.child.units import Unit, find_units, stand_down, starved

GROUPS = ("load", "pv", "generation")
# Chargers hold their power at any voltage; the engine's loads give way under 0.95 pu.
_STEADY = {"model": 1, "vminpu": 0.5, "vlowpu": 0.4, "vmaxpu": 2, "kw": 0, "kvar": 0}


class Solver:
    def __init__(self, circuit: Circuit, buses: list[str], lines: list[Any]) -> None:
        self._circuit, self._buses = circuit, buses
        self._layout = Layout.grounded(circuit)
        self._lines = [(frozenset(ends), rating) for ends, rating in lines]
        self._meters = Meters(self._layout, buses, self._lines)
        self._controls = _Controls(circuit)
        self._live = np.array([bool(self._layout.buses[name].live) for name in buses])
        self._added: dict[int, int] = {}  # by node, the index of the load that is added there
        self._units: dict[tuple[int, int], list[Unit]] = defaultdict(list)
        place = {name: n for n, name in enumerate(buses)}
        units = find_units(circuit)
        self._starved = starved(circuit, units)
        for unit in units:
            if unit.bus in place:
                self._units[GROUPS.index(unit.group), place[unit.bus]].append(unit)
        self._now = np.full((len(GROUPS) + 2, len(buses)), np.nan)
        self._storage = sum(circuit.element.Enabled for _ in circuit.each("storage"))
        # From here on, the snapshots alone say what is drawn and fed in.
        circuit.api.Solution.LoadMult = 1
        stand_down(circuit)

    def remarks(self) -> dict[str, Any]:
        buses = [self._layout.buses[name] for name in self._buses]
        return {
            "live": self._live.tolist(),
            "delta": [n for n, bus in enumerate(buses) if bus.delta and bus.live],
            "storage": self._storage,
            "starved": [self._starved.get(name) for name in self._buses],
            "controls_off": not self._circuit.controls_on and self._controls.any,
        }

    def solve(self, payload: bytes) -> tuple[dict[str, int], bytes]:
        """Each snapshot gives, by node, a share for each group, and the kW and kvar to add."""
        snapshots = np.frombuffer(payload).reshape(-1, *self._now.shape)
        self._add_loads(np.flatnonzero(snapshots[:, -2:].any(axis=(0, 1)) & self._live))
        readings = np.full((len(snapshots), self._meters.size), np.nan)
        unsettled = 0
        for index, snapshot in enumerate(snapshots):
            self._set(snapshot)
            self._controls.restore()
            if not self._circuit.solve():
                continue
            reading = self._meters.read()
            # Further down, added load gives way too, and the solution is not of the load asked.
            if not (reading[: len(self._buses)][snapshot[-2] > 0] < _STEADY["vminpu"]).any():
                readings[index] = reading
                unsettled += not self._circuit.settled
        return {"unsettled": unsettled}, readings.tobytes()

    def _add_loads(self, nodes: Any) -> None:
        fresh = [n for n in nodes.tolist() if n not in self._added]
        for n in fresh:
            bus = self._layout.buses[self._buses[n]]
            wires, phases, delta = bus.live, len(bus.live), bus.delta and len(bus.live) > 1
            if delta and phases == 2:
                phases = 1
            elif not delta and NEUTRAL in bus.nodes:
                wires = [*wires, NEUTRAL]
            self._circuit.run(
                "new",
                f"load.chargeplan_added_{n}",
                phases=phases,
                bus1=".".join([self._buses[n], *map(str, wires)]),
                conn="delta" if delta else "wye",
                kv=bus.base_kv * (ROOT_3 if len(bus.live) > 1 else 1),
                **_STEADY,
            )
            self._added[n] = self._circuit.api.Loads.Count
            self._now[-2:, n] = 0

    def _set(self, snapshot: Any) -> None:
        changed = snapshot != self._now
        for group, n in np.argwhere(changed[: len(GROUPS)]).tolist():
            for unit in self._units.get((group, n), ()):
                unit.scale(self._circuit, snapshot[group, n])
        loads = self._circuit.api.Loads
        for n in np.flatnonzero(changed[-2:].any(axis=0)).tolist():
            if n in self._added:
                loads.idx = self._added[n]
                loads.kW, loads.kvar = snapshot[-2:, n]
        self._now = snapshot.copy()


class _Controls:
    """Taps and switched capacitors. Within their dead bands, they stay where they were."""

    def __init__(self, circuit: Circuit) -> None:
        self._circuit, api = circuit, circuit.api
        self._taps = [(r.idx, r.TapNumber, r.Transformer, r.TapWinding) for r in api.RegControls]
        self._exact = {}
        for index, _, name, winding in self._taps:
            kind = (
                "transformer" if api.SetActiveElement(f"transformer.{name}") >= 0 else "autotrans"
            )
            api.SetActiveElement(f"{kind}.{name}")
            self._exact[index] = f"{kind}.{name}", circuit.numbers("taps")[winding - 1]
        switched = dict.fromkeys(control.Capacitor for control in api.CapControls)
        self._capacitors = {name: self._capacitor(name) for name in switched}
        self.any = bool(self._taps or self._capacitors)

    def _capacitor(self, name: str) -> tuple[list[int], bool]:
        self._circuit.api.Capacitors.Name = name
        return list(self._circuit.api.Capacitors.States), self._circuit.element.IsOpen(1, 0)

    def restore(self) -> None:
        circuit, regulators = self._circuit, self._circuit.api.RegControls
        for index, number, _, winding in self._taps:
            regulators.idx = index
            if regulators.TapNumber != number:
                name, tap = self._exact[index]
                circuit.run("edit", name, wdg=winding, tap=tap)
        for name, (states, is_open) in self._capacitors.items():
            if self._capacitor(name) != (states, is_open):
                (circuit.element.Open if is_open else circuit.element.Close)(1, 0)
                circuit.run("edit", f"capacitor.{name}", states=states)

"""Carrying a study's later edits, and the works that its plan buys, into the circuit."""

import math
from typing import Any

import numpy as np

from planner_core.grid.opendss.child.circuit import Circuit
from planner_core.grid.opendss.child.layout import NEW_ROW, PHASES, ROOT_3, Branch, Layout
from planner_core.grid.opendss.child.survey import reactance_names, series_and_shunt, switch

Edit = dict[str, Any]  # as `edits.py` of the parent writes them
SWITCH_OHM = 1e-6


def apply_edits(circuit: Circuit, edits: list[Edit]) -> None:
    if not edits:
        return
    editor = _Editor(circuit)
    for number, edit in enumerate(edits):
        getattr(editor, edit.pop("edit"))(f"chargeplan_edit_{number}", **edit)
    circuit.solve_base()


class _Editor:
    """Each method is an edit, and is given a free name for what it may add."""

    def __init__(self, circuit: Circuit) -> None:
        self.circuit, self.layout = circuit, Layout(circuit)
        self.phases = {
            name: bus.live or [node for node in PHASES if node in bus.nodes]
            for name, bus in self.layout.buses.items()
        }

    def switch(self, name: str, ends: list[str], closed: bool) -> None:
        for branch in self.layout.in_service(frozenset(ends)):
            switch(self.circuit, branch, closed)
            for terminal in branch.terminals:
                if not self.phases[terminal.bus]:
                    self.phases[terminal.bus] = [n for n in terminal.nodes if n in PHASES]
        if closed:
            self.circuit.api.Solution.BuildYMatrix(2, True)

    def source(self, name: str, bus: str, pu: float) -> None:
        if bus in self.layout.sources:
            self.circuit.run("edit", self.layout.sources[bus], pu=pu)

    def capacitor(self, name: str, bus: str, kvar: float, kv: float) -> None:
        if nodes := self.phases.get(bus):
            kind, kv = (
                "capacitor" if kvar > 0 else "reactor",
                kv / (ROOT_3 if len(nodes) == 1 else 1),
            )
            wiring = {"phases": len(nodes), "bus1": _wired(bus, nodes)}
            self.circuit.run("new", f"{kind}.{name}", **wiring, kv=kv, kvar=abs(kvar))

    def line(self, name: str, ends: list[str], r: list[float], x: list[float]) -> None:
        """`r` and `x` are each a factor, and ohms to add to each conductor."""
        for number, branch in enumerate(self.layout.in_service(frozenset(ends))):
            ohm, siemens = series_and_shunt(self.circuit, branch)
            own = np.eye(len(ohm))
            ohm = ohm.real * r[0] + own * r[1] + 1j * (ohm.imag * x[0] + own * x[1])
            if branch.name.startswith("line."):
                self._write_line("edit", branch.name, ohm, siemens.imag)
            else:
                switch(self.circuit, branch, closed=False)
                bus1, bus2 = (_wired(t.bus, t.nodes) for t in branch.terminals)
                wiring = {"phases": len(ohm), "bus1": bus1, "bus2": bus2}
                self._write_line("new", f"line.{name}_{number}", ohm, siemens.imag, **wiring)

    def transformer(
        self, name: str, ends: list[str], size: float, r: list[float], x: list[float], tap: float
    ) -> None:
        """As for a line, in percent of its new size. `tap` raises the low side by a factor."""
        for branch in self.layout.in_service(frozenset(ends)):
            if branch.is_transformer:
                self._resize(branch, size, r, x, tap)

    def new(self, name: str, row: int, ends: list[str], phases: int, **values: float) -> None:
        """From a bus that the circuit has by now. Without `kva` it is a line."""
        (near, far), name = ends, f"{NEW_ROW}{row}"
        there = self.phases.get(far)
        nodes = [n for n in self.phases.get(near, []) if not there or n in there]
        if not (nodes := nodes if there else nodes[:phases]):
            return
        self.phases[far] = there or nodes
        buses, count = [_wired(end, nodes) for end in ends], len(nodes)
        if "kva" not in values:
            ohm = np.eye(count) * complex(values["r"], values["x"])
            wiring = {"phases": count, "bus1": buses[0], "bus2": buses[1]}
            self._write_line("new", f"line.{name}", ohm, np.eye(count) * values["b"], **wiring)
            return
        self.circuit.run(
            "new",
            f"transformer.{name}",
            phases=count,
            buses=[f'"{bus}"' for bus in buses],
            kvs=[values[kv] / (ROOT_3 if count == 1 else 1) for kv in ("near_kv", "far_kv")],
            kvas=[values["kva"]] * 2,
            taps=[values["near_tap"], values["far_tap"]],
            percent_loadloss=values["r"],
            xhl=values["x"] or SWITCH_OHM,
            percent_noloadloss=100 * values["no_load_kw"] / values["kva"],
            percent_imag=100 * values["no_load_kvar"] / values["kva"],
        )

    def _resize(
        self, branch: Branch, size: float, r: list[float], x: list[float], tap: float
    ) -> None:
        circuit = self.circuit
        circuit.api.SetActiveElement(branch.name)
        taps, far = circuit.numbers("taps"), branch.far
        for low in [0] if branch.terminals[far[0]].kv > branch.terminals[0].kv else far:
            taps[low] *= tap
        names = reactance_names(branch)[: 1 if len(branch.terminals) == 2 else 3]
        circuit.run(
            "edit",
            branch.name,
            kvas=[kva * size for kva in circuit.numbers("kvas")],
            percent_rs=[value * r[0] + r[1] / 2 for value in circuit.numbers("%rs")],
            taps=taps,
            **{name: circuit.numbers(name)[0] * x[0] + x[1] or SWITCH_OHM for name in names},
        )

    def _write_line(self, verb: str, name: str, ohm: Any, siemens: Any, **wiring: object) -> None:
        if np.abs(ohm).max() < SWITCH_OHM:
            ohm = ohm + np.eye(len(ohm)) * SWITCH_OHM
        hertz = self.circuit.api.Solution.Frequency
        self.circuit.run(
            verb,
            name,
            **wiring,
            rmatrix=_triangle(ohm.real),
            xmatrix=_triangle(ohm.imag),
            cmatrix=_triangle(siemens * 1e9 / (2 * math.pi * hertz)),
            units="none",
            length=1,
            basefreq=hertz,
        )


def _wired(bus: str, nodes: list[int]) -> str:
    return ".".join([bus, *map(str, nodes)])


def _triangle(matrix: Any) -> str:
    rows = (row[: index + 1] for index, row in enumerate(matrix))
    return " | ".join(" ".join(f"{value:.12g}" for value in row) for row in rows)

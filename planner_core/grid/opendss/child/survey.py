"""A circuit as the nodes and lines of a study, with its power flow as the model has it."""

import math
import re
from collections import defaultdict
from typing import Any

import numpy as np
from numpy.typing import NDArray

from planner_core.grid.opendss.child.circuit import Circuit, Refused
from planner_core.grid.opendss.child.layout import PHASES, Branch, Layout
from planner_core.grid.opendss.child.meters import Meters, own_rating_a
from planner_core.grid.opendss.child.units import Unit, find_units, stand_down, starved, totals

Matrix = NDArray[np.complex128]

_FIXED = 1  # the status of a load that follows no shape


def survey(
    circuit: Circuit, peaks: dict[str, float], batch_peaks: dict[str, float]
) -> dict[str, Any]:
    """Leaves the circuit changed: open lines are closed, to read their impedance.

    The peaks are those of the loads' shapes, by a load's name and by a pattern for many.
    """
    layout, api = Layout.grounded(circuit), circuit.api
    pairs = list(layout.branches)
    meters = Meters(layout, list(layout.buses), [(pair, None) for pair in pairs])
    volts = np.asarray(api.AllBusVmag)
    live_pu = [
        volts[bus.nodes[node]] / (1000 * bus.base_kv)
        for bus in layout.buses.values()
        for node in bus.live
    ]
    if circuit.converged and not live_pu:
        raise Refused("No bus has a voltage. Check the source, and that all frequencies agree.")
    units = find_units(circuit)
    found = {
        "converged": circuit.converged,
        "settled": circuit.settled,
        "controls_on": circuit.controls_on,
        "regulators": api.RegControls.Count,
        "storage": sum(circuit.element.Enabled for _ in circuit.each("storage")),
        "redefined": circuit.redefined,
        "rebased": layout.rebased,
        "lowest_to_ground_pu": min(live_pu, default=math.nan),
        "readings": meters.read().tolist(),
        "nodes": _nodes(layout, units),
        "starved": {
            b: kw for b, kw in starved(circuit, units).items() if layout.buses[b].nominal_kv
        },
        "loadmult": api.Solution.LoadMult,
        "genmult": api.Solution.GenMult,
        "generators_kw": [
            sum(max(unit.kw, 0) for unit in units if unit.kind == "generator"),
            sum(max(circuit.numbers("kw")[0], 0) for _ in api.Generators),
        ],
    }
    stand_down(circuit)
    for unit in (helpers := [unit for unit in units if unit.group != "load"]):
        unit.scale(circuit, 0)
    if helpers or found["storage"] or api.PVSystems.Count:
        found["unaided"] = meters.read().tolist() if circuit.solve() else None
    if more_kw := _raise_to_peak(circuit, units, peaks, batch_peaks):
        found["at_peak"] = more_kw, meters.read().tolist() if circuit.solve() else None
    for pair in pairs:
        for branch in layout.in_service(pair):
            switch(circuit, branch, closed=True)
    api.Solution.BuildYMatrix(2, True)
    return found | {"lines": [_line(circuit, layout.in_service(pair)) for pair in pairs]}


def _raise_to_peak(
    circuit: Circuit, units: list[Unit], peaks: dict[str, float], batch_peaks: dict[str, float]
) -> float:
    """Each load at its shape's peak, with no multiplier that lowers it. Gives the kW added."""
    solution, loads, more_kw = circuit.api.Solution, circuit.api.Loads, 0.0
    solution.LoadMult = max(solution.LoadMult, 1)
    for unit in (unit for unit in units if (unit.kind, unit.group) == ("load", "load")):
        loads.idx, name = unit.index, unit.name.lower()
        own = [peak for pattern, peak in batch_peaks.items() if _matches(pattern, name)]
        peak = max(own + [peaks[name]] if name in peaks else own, default=1)
        if peak != 1 and int(loads.Status) != _FIXED:
            loads.kW, loads.kvar = loads.kW * peak, loads.kvar * peak
        more_kw += loads.kW * (solution.LoadMult if int(loads.Status) == 0 else 1) - unit.kw
    return more_kw


def _matches(pattern: str, name: str) -> bool:
    try:
        return bool(re.search(pattern, name, re.IGNORECASE))
    except re.error:  # the engine's patterns are not quite Python's
        return True


def switch(circuit: Circuit, branch: Branch, closed: bool) -> None:
    """Opens only the far end, since a transformer may have a third winding."""
    circuit.api.SetActiveElement(branch.name)
    element = circuit.element
    if closed and not element.Enabled:
        element.Enabled = True
    for terminal in [0, *branch.far] if closed else branch.far:
        (element.Close if closed else element.Open)(terminal + 1, 0)


def series_and_shunt(circuit: Circuit, branch: Branch) -> tuple[Matrix, Matrix]:
    """Of a closed line, conductor by conductor: ohms, and siemens over its whole length."""
    circuit.api.SetActiveElement(branch.name)
    size = circuit.element.NumConductors
    whole = np.asarray(circuit.element.Yprim).view(complex).reshape(2 * size, 2 * size)
    return np.linalg.pinv(-whole[:size, size:]), 2 * (whole[:size, :size] + whole[:size, size:])


def _per_phase(matrix: Matrix, branch: Branch) -> complex:
    """What balanced currents meet; for a single conductor, its own value."""
    kept = [c for c, node in enumerate(branch.terminals[0].nodes) if node in PHASES] or [0]
    matrix, size = matrix[np.ix_(kept, kept)], len(kept)
    mutual = (matrix.sum() - matrix.trace()) / max(size * (size - 1), 1)
    return complex(matrix.trace() / size - mutual)


def _nodes(layout: Layout, units: list[Unit]) -> list[dict[str, Any]]:
    circuit, power = layout.circuit, totals(units)
    capacitor_kvar: dict[str, float] = defaultdict(float)
    for _ in circuit.each("capacitor"):
        buses = {name.partition(".")[0].lower() for name in circuit.element.BusNames}
        if circuit.element.Enabled and len(buses) == 1:
            capacitor_kvar[buses.pop()] += sum(circuit.numbers("kvar"))
    nodes = []
    for name, bus in layout.buses.items():
        node = {
            "node": name,
            "phases": bus.phases,
            "voltage_kv": round(bus.nominal_kv, 4) or None,
            "base_kw": power.get((name, "load"), 0j).real,
            "base_kvar": power.get((name, "load"), 0j).imag,
            "pv_kw": power.get((name, "pv"), 0j).real,
            "nonfirm_generation_kw": power.get((name, "generation"), 0j).real,
            "capacitor_kvar": capacitor_kvar[name],
        }
        if name in layout.sources:
            circuit.api.SetActiveElement(layout.sources[name])
            node |= {"role": "source", "source_voltage_pu": circuit.numbers("pu")[0]}
        nodes.append(node)
    return nodes


def _line(circuit: Circuit, branches: list[Branch]) -> dict[str, Any]:
    """Branches side by side become one row: a bank's transformers, or a line's phases."""
    row: dict[str, Any] = dict(zip(("from", "to"), branches[0].ends, strict=True))
    row |= {"open": not branches[0].closed, "elements": [branch.name for branch in branches]}
    if bank := [branch for branch in branches if branch.is_transformer]:
        return row | _transformer(circuit, bank)
    ohms, siemens = zip(*(series_and_shunt(circuit, branch) for branch in branches), strict=True)
    used = len({node for branch in branches for node in branch.conductors})
    shares = [len(branch.conductors) / used for branch in branches]
    parts = list(zip(shares, branches, ohms, siemens, strict=True))
    series = 1 / sum(share / _per_phase(ohm, branch) for share, branch, ohm, _ in parts)
    shunt = sum(share * _per_phase(s, branch) for share, branch, _, s in parts)
    return row | {
        "r_ohm": round(max(series.real, 0), 9),
        "x_ohm": round(series.imag, 9),
        "b_us": round(max(shunt.imag * 1e6, 0), 3),
        "rating_a": own_rating_a(branches),
        "conductors": used,
    }


def _transformer(circuit: Circuit, bank: list[Branch]) -> dict[str, Any]:
    first = bank[0]
    circuit.api.SetActiveElement(first.name)
    far, rating_kva = first.far[0], sum(branch.kva for branch in bank)
    on_rating = first.kva / first.terminals[0].kva
    resistances, taps = circuit.numbers("%rs"), circuit.numbers("taps")
    resistance = (resistances[0] + resistances[far] / len(first.far)) * on_rating
    reactance = circuit.numbers(reactance_names(first)[min(far, 2) - 1])[0] * on_rating
    high, low = (far, 0) if first.terminals[far].kv > first.terminals[0].kv else (0, far)
    return {
        "rating_kva": rating_kva,
        "impedance_percent": math.hypot(resistance, reactance),
        "resistance_percent": resistance,
        "no_load_kw": circuit.numbers("%noloadloss")[0] / 100 * rating_kva,
        "no_load_kvar": circuit.numbers("%imag")[0] / 100 * rating_kva,
        "tap_percent": round(100 * (taps[low] / taps[high] - 1), 6),
    }


def reactance_names(transformer: Branch) -> tuple[str, str, str]:
    is_auto = transformer.name.startswith("autotrans.")
    return ("xhx", "xht", "xxt") if is_auto else ("xhl", "xht", "xlt")

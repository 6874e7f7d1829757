"""What must change in a stored circuit for it to be the study's network of today."""

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import Any

from planner_core.grid.network import nominal_voltages_kv
from planner_core.study.circuit import Fit, differs
from planner_core.study.schema import Line

Edit = dict[str, Any]  # a method of the editor in `child/edits.py`, and its arguments


def bus_names(fit: Fit) -> dict[str, str]:
    """By node. A new node's own name may hold anything, so the engine never sees it."""
    nodes = enumerate(fit.study.nodes)
    return {node.node: fit.bus_of.get(node.node, f"chargeplan_node_{n}") for n, node in nodes}


def edits(fit: Fit, lines: Sequence[Line]) -> list[Edit]:
    """`lines` are the study's, with any works done."""
    found: list[Edit] = [
        {"edit": "switch", "ends": [line.from_node, line.to_node], "closed": False}
        for line in fit.removed_lines
    ]
    for now, then in zip(lines, fit.lines, strict=True):
        if then:
            found += _changed_line(now, then)
    found += _new_lines(fit, lines)
    buses, voltage_kv = bus_names(fit), nominal_voltages_kv(fit.study)
    for node, was in zip(fit.study.nodes, fit.nodes, strict=True):
        bus = buses[node.node]
        if was and differs(node, was, "source_voltage_pu"):
            found.append({"edit": "source", "bus": bus, "pu": node.source_voltage_pu})
        kvar = node.capacitor_kvar - (was.capacitor_kvar if was else 0)
        if abs(kvar) > 1e-3 and (kv := (was and was.voltage_kv) or voltage_kv.get(node.node)):
            found.append({"edit": "capacitor", "bus": bus, "kvar": kvar, "kv": kv})
    return found


def _changed_line(now: Line, then: Line) -> Iterator[Edit]:
    ends = [then.from_node, then.to_node]
    if now.open != then.open:
        yield {"edit": "switch", "ends": ends, "closed": not now.open}
    if now.open:
        return
    r, x = (_scaling(*pair) for pair in zip(_impedance(now), _impedance(then), strict=True))
    if now.rating_kva and then.rating_kva:
        if differs(
            now, then, "rating_kva", "impedance_percent", "resistance_percent", "tap_percent"
        ):
            size = now.rating_kva / then.rating_kva
            tap = (100 + now.tap_percent) / (100 + then.tap_percent)
            yield {"edit": "transformer", "ends": ends, "size": size, "r": r, "x": x, "tap": tap}
    elif differs(now, then, "r_ohm", "x_ohm"):
        yield {"edit": "line", "ends": ends, "r": r, "x": x}


def _impedance(line: Line) -> tuple[float, float]:
    """Resistance and reactance: in ohms, or for a transformer in percent."""
    if not line.is_transformer:
        return line.r_ohm or 0, line.x_ohm or 0
    whole, resistance = line.impedance_percent or 0, line.resistance_percent
    return resistance, math.sqrt(max(whole**2 - resistance**2, 0))


def _scaling(now: float, then: float) -> tuple[float, float]:
    """A factor, which keeps the coupling between phases, or else a value to add."""
    return (now / then, 0) if abs(then) > 1e-6 else (1, now - then)


def _new_lines(fit: Fit, lines: Sequence[Line]) -> Iterator[Edit]:
    """Outwards from the circuit, so that each finds the phases of its near end."""
    buses, voltage_kv = bus_names(fit), nominal_voltages_kv(fit.study)
    phases = {node.node: node.phases for node in fit.study.nodes}
    waiting = defaultdict(list)
    for index, line in enumerate(lines):
        if not (line.open or fit.lines[index]):
            waiting[line.from_node].append((index, line.to_node))
            waiting[line.to_node].append((index, line.from_node))
    queue, done = list(fit.bus_of), set()
    for near in queue:
        for index, far in waiting.pop(near, ()):
            if index in done or not (near in voltage_kv and far in voltage_kv):
                continue
            done.add(index)
            queue.append(far)
            line, (r, x) = lines[index], _impedance(lines[index])
            ends = [buses[near], buses[far]]
            edit = {"edit": "new", "row": index, "ends": ends, "phases": phases[far]}
            if not line.is_transformer:
                yield edit | {"r": r, "x": x, "b": line.b_us * 1e-6}
                continue
            tap, steps_up = 1 + line.tap_percent / 100, voltage_kv[far] > voltage_kv[near]
            yield edit | {
                "r": r,
                "x": x,
                "kva": line.rating_kva,
                "near_kv": voltage_kv[near],
                "far_kv": voltage_kv[far],
                "near_tap": tap if steps_up else 1,
                "far_tap": 1 if steps_up else tap,
                "no_load_kw": line.no_load_kw,
                "no_load_kvar": line.no_load_kvar,
            }

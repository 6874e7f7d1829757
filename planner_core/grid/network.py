"""A study's network as a power flow needs it, or what it lacks for one."""

import math
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass

from planner_core.study.problems import Problem, StudyError
from planner_core.study.schema import Line, Study
from planner_core.study.topology import Topology

# A closed switch, as a share of its nodes' impedance at 1 MVA: too small to show in any result.
SWITCH_REACTANCE_PU = 1e-8


@dataclass(frozen=True)
class Branch:
    """A closed line or transformer as a π section, in ohms and siemens at its `low` end."""

    row: int  # of the study's lines
    high: int  # of the study's nodes
    low: int
    series_ohm: complex
    shunt_s: complex
    ratio: float  # off-nominal; under 1 raises the voltage at the low end
    rating_kva: float  # at nominal voltage; NaN without a rating


@dataclass(frozen=True)
class Network:
    """The part of a study that its sources supply."""

    study: Study
    topology: Topology
    voltage_kv: dict[int, float]  # nominal, by index of each supplied node
    branches: tuple[Branch, ...]


def has_impedances(study: Study) -> bool:
    """Whether anybody has begun to describe the network electrically."""
    return any(_has_impedance(line) for line in study.lines)


def build_network(study: Study) -> Network:
    """Raises StudyError with all that is missing for a power flow."""
    if not has_impedances(study):
        remedy = (
            "Import a feeder, or give r_ohm and x_ohm for each line and voltage_kv at the source."
        )
        raise StudyError([Problem("lines.csv", "No line has an impedance.", remedy)])
    topology = Topology(study)
    if not topology.order:
        remedy = "Give the role source to the node that feeds the network, and check its lines."
        raise StudyError([Problem("nodes.csv", "No closed line leaves a source.", remedy)])
    live = {
        row: line
        for row, line in enumerate(study.lines)
        if not line.open and line.from_node in topology.supplied and line.from_node != line.to_node
    }
    voltage_kv = nominal_voltages_kv(study)
    problems = [*_voltage_problems(study, topology, voltage_kv)]
    reactances = any(line.x_ohm for line in live.values())
    problems += filter(
        None, (_line_problem(*each, voltage_kv, reactances) for each in live.items())
    )
    if problems:
        raise StudyError(problems)
    index = {node.node: n for n, node in enumerate(study.nodes)}
    return Network(
        study,
        topology,
        {n: voltage_kv[name] for name, n in index.items() if name in topology.supplied},
        tuple(_branch(row, line, index, voltage_kv) for row, line in live.items()),
    )


def nominal_voltages_kv(study: Study) -> dict[str, float]:
    """Each node's own voltage, or else that of a node which closed lines join it to."""
    neighbours = defaultdict(list)
    for line in study.lines:
        if not line.open and not line.is_transformer:
            neighbours[line.from_node].append(line.to_node)
            neighbours[line.to_node].append(line.from_node)
    known = {node.node: node.voltage_kv for node in study.nodes if node.voltage_kv is not None}
    queue = list(known)
    for node in queue:
        for other in neighbours[node]:
            if other not in known:
                known[other] = known[node]
                queue.append(other)
    return known


def name_some(names: Sequence[str], most: int = 3) -> str:
    """For messages: `a, b, c and 12 more`."""
    more = f" and {len(names) - most:,} more" if len(names) > most else ""
    return ", ".join(names[:most]) + more


def _has_impedance(line: Line) -> bool:
    if line.is_transformer:
        return line.impedance_percent is not None
    return line.r_ohm is not None or line.x_ohm is not None


def _voltage_problems(
    study: Study, topology: Topology, voltage_kv: dict[str, float]
) -> list[Problem]:
    missing = [
        n.node for n in study.nodes if n.node in topology.supplied and n.node not in voltage_kv
    ]
    if not missing:
        return []
    message = f"The voltage is not known at {name_some(missing)}."
    remedy = "Give it at each source and on the low side of each transformer."
    return [Problem("nodes.csv", message, remedy, column="voltage_kv")]


def _line_problem(
    row: int, line: Line, voltage_kv: dict[str, float], reactances: bool
) -> Problem | None:
    """`reactances` says that other lines have one, so that a blank is a gap and no choice."""

    def problem(column: str, message: str, remedy: str) -> Problem:
        return Problem("lines.csv", f"{line.label} {message}", remedy, row + 2, column)

    if line.is_transformer:
        if line.impedance_percent is None:
            return problem(
                "impedance_percent",
                "is a transformer without an impedance.",
                "Give the percentage on its nameplate, or clear rating_kva if it is a line.",
            )
        if abs(line.resistance_percent) > abs(line.impedance_percent):
            return problem(
                "resistance_percent",
                f"has a resistance of {line.resistance_percent:g}%, more than its whole "
                f"impedance of {line.impedance_percent:g}%.",
                "Give the copper loss as a percentage of the rating.",
            )
        return None
    ends_kv = voltage_kv.get(line.from_node), voltage_kv.get(line.to_node)
    if ends_kv[0] != ends_kv[1]:
        return problem(
            "rating_kva",
            f"joins {ends_kv[0]:g} kV to {ends_kv[1]:g} kV.",
            "Give its rating and impedance if it is a transformer, or correct the voltages.",
        )
    if not _has_impedance(line):
        return problem("r_ohm", "has no impedance.", "Give r_ohm and x_ohm, or 0 for a switch.")
    if line.r_ohm is None and line.x_ohm:
        return problem("r_ohm", "has a reactance, but no resistance.", "Give it, or write 0.")
    if line.x_ohm is None and line.r_ohm and reactances:
        return problem("x_ohm", "has a resistance, but no reactance.", "Give it, or write 0.")
    return None


def _branch(row: int, line: Line, index: dict[str, int], voltage_kv: dict[str, float]) -> Branch:
    high, low = sorted((line.from_node, line.to_node), key=lambda end: -voltage_kv[end])
    low_kv = voltage_kv[low]
    if line.rating_kva is None:
        series_ohm = complex(line.r_ohm or 0, line.x_ohm or 0)
        shunt_s, ratio = 1e-6j * line.b_us, 1.0
        rating_kva = math.sqrt(3) * low_kv * (line.rating_a or math.nan)
    else:
        series_ohm, shunt_s = _transformer_section(line, line.rating_kva, low_kv)
        ratio, rating_kva = 1 / (1 + line.tap_percent / 100), line.rating_kva
    if abs(series_ohm) < SWITCH_REACTANCE_PU * low_kv**2:
        series_ohm = 1j * SWITCH_REACTANCE_PU * low_kv**2
    return Branch(row, index[high], index[low], series_ohm, shunt_s, ratio, rating_kva)


def _transformer_section(line: Line, rating_kva: float, low_kv: float) -> tuple[complex, complex]:
    """The π section that equals a T with the core between two halves of the impedance."""
    whole = line.impedance_percent or 0
    reactance_percent = math.copysign(math.sqrt(whole**2 - line.resistance_percent**2), whole)
    base_ohm = 1000 * low_kv**2 / rating_kva
    series_ohm = complex(line.resistance_percent, reactance_percent) / 100 * base_ohm
    core_s = complex(line.no_load_kw, -line.no_load_kvar) / (1000 * low_kv**2)
    correction = 1 + series_ohm * core_s / 4
    return series_ohm * correction, core_s / correction

"""The OpenDSS circuit that a study keeps, and how the study has been edited since its import.

The table holds the circuit's statements, and the nodes and lines that were made from them.
"""

import hashlib
import json
from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property, lru_cache

from planner_core.study.draft import Row
from planner_core.study.problems import refusal
from planner_core.study.schema import CircuitRow, Line, Node, Study

FORMAT = 1
FILE = "circuit.csv"
IMPORT_AGAIN = "Import the feeder again."

# What a power flow reads of a node and of a line.
NODE_COLUMNS = (
    "base_kw", "base_kvar", "pv_kw", "generation_kw", "nonfirm_generation_kw", "capacitor_kvar",
    "source_voltage_pu", "voltage_kv", "phases",
)  # fmt: skip
LINE_COLUMNS = (
    "open", "r_ohm", "x_ohm", "rating_a", "rating_kva", "impedance_percent", "resistance_percent",
    "tap_percent", "b_us", "no_load_kw", "no_load_kvar",
)  # fmt: skip


@dataclass(frozen=True)
class Circuit:
    statements: tuple[str, ...]  # anybody may have written them: filter them before a run
    nodes: tuple[Node, ...]
    lines: tuple[Line, ...]
    left_out: tuple[str, ...] = ()  # what the model had, and might have changed the power flow
    edited: bool = False  # its statements are not those that the import wrote
    # If the model's shapes or multiplier point to more load than was imported: that, and in words.
    peak_kw: float = 0
    peak_note: str = ""


def circuit_rows(circuit: Circuit) -> list[Row]:
    head = {"format": FORMAT, "sum": _sum(circuit.statements), "left_out": circuit.left_out}
    if circuit.peak_note:
        head |= {"peak_kw": circuit.peak_kw, "peak_note": circuit.peak_note}
    kept = {"node", "role", "from_node", "to_node", *NODE_COLUMNS, *LINE_COLUMNS}

    def text(record: Node | Line) -> str:
        return json.dumps(record.model_dump(include=kept, by_alias=True, exclude_defaults=True))

    parts = {
        "format": [json.dumps(head)],
        "statement": list(circuit.statements),
        "node": list(map(text, circuit.nodes)),
        "line": list(map(text, circuit.lines)),
    }
    return [{"part": part, "text": cell} for part, cells in parts.items() for cell in cells]


def read_circuit(rows: Iterable[CircuitRow]) -> Circuit:
    """Raises StudyError if the table is damaged, or newer than this program."""
    return _read(tuple((row.part, row.text) for row in rows))


@lru_cache(2)  # every edit of a study checks it again
def _read(rows: tuple[tuple[str, str], ...]) -> Circuit:
    texts = defaultdict(list)
    for part, text in rows:
        texts[part].append(text)
    remedy = f"{IMPORT_AGAIN} Or remove the table, for a balanced grid check."
    damaged = refusal(FILE, "The stored OpenDSS circuit is damaged.", remedy)
    try:
        (head,) = map(json.loads, texts["format"])
        if (version := int(head["format"])) <= FORMAT:
            circuit = Circuit(
                tuple(texts["statement"]),
                tuple(map(Node.model_validate_json, texts["node"])),
                tuple(map(Line.model_validate_json, texts["line"])),
                tuple(map(str, head["left_out"])),
                head["sum"] != _sum(texts["statement"]),
                float(head.get("peak_kw", 0)),
                str(head.get("peak_note", "")),
            )
    except (ValueError, TypeError, KeyError, OverflowError, RecursionError):
        raise damaged from None
    if version > FORMAT:
        message = f"The circuit has format {version}, and this Chargeplan reads up to {FORMAT}."
        raise refusal(FILE, message, "Upgrade Chargeplan.")
    ends = {end for line in circuit.lines for end in (line.from_node, line.to_node)}
    if not (circuit.statements and ends and ends <= {node.node for node in circuit.nodes}):
        raise damaged
    return circuit


def _sum(statements: Sequence[str]) -> str:
    return hashlib.sha256("\n".join(statements).encode(errors="replace")).hexdigest()[:16]


def differs(now: Node | Line, then: Node | Line, *columns: str) -> bool:
    """By more than a spreadsheet's rounding."""
    pairs = ((getattr(now, column), getattr(then, column)) for column in columns)
    return any(a != b if None in (a, b) else abs(a - b) > 1e-6 * abs(b) for a, b in pairs)


class Fit:
    """A study's nodes and lines, each beside what it was at the import; None if it is new."""

    def __init__(self, study: Study) -> None:
        self.study, self.circuit = study, read_circuit(study.circuit)
        imported = {node.node: node for node in self.circuit.nodes}
        self.bus_of = {node.node: node.node for node in study.nodes if node.node in imported}
        if len(self.bus_of) < min(len(imported), len(study.nodes)):
            self._follow_renames()
        self.nodes = [imported.get(self.bus_of.get(node.node, "")) for node in study.nodes]
        unmatched = {frozenset((ln.from_node, ln.to_node)): ln for ln in self.circuit.lines}
        self.lines: list[Line | None] = []
        for line in study.lines:
            ends = frozenset(self.bus_of.get(end, "") for end in (line.from_node, line.to_node))
            same_kind = ends in unmatched and unmatched[ends].is_transformer == line.is_transformer
            self.lines.append(unmatched.pop(ends) if same_kind else None)
        self.removed_lines = list(unmatched.values())
        kept = set(self.bus_of.values())
        self.removed_nodes = [node for node in self.circuit.nodes if node.node not in kept]

    @cached_property
    def holds(self) -> bool:
        """Whether it is still this network: fed as it was, and with most nodes in common."""
        was_source = [
            bool(then and then.role == "source")
            for now, then in zip(self.study.nodes, self.nodes, strict=True)
            if now.role == "source"
        ]
        least = min(len(self.nodes), len(self.circuit.nodes))
        return bool(was_source) and all(was_source) and 2 * len(self.bus_of) > least

    def _follow_renames(self) -> None:
        """A new name stands for a lost bus if the same line joins each to the same known node."""
        now, then = _neighbours(self.study.lines), _neighbours(self.circuit.lines)
        taken = set(self.bus_of.values())
        fresh, lost = (
            [node.node for node in nodes if node.role == "source" and node.node not in taken]
            for nodes in (self.study.nodes, self.circuit.nodes)
        )
        if len(fresh) == len(lost) == 1:
            self.bus_of[fresh[0]] = lost[0]
            taken.add(lost[0])
        queue = list(self.bus_of)
        for name in queue:
            free = defaultdict(list)
            for bus, values in then[self.bus_of[name]]:
                if bus not in taken:
                    free[values].append(bus)
            for other, values in now[name]:
                if other not in self.bus_of and free[values]:
                    self.bus_of[other] = free[values].pop(0)
                    taken.add(self.bus_of[other])
                    queue.append(other)


def _neighbours(lines: Iterable[Line]) -> dict[str, list[tuple[str, tuple]]]:
    found = defaultdict(list)
    for line in lines:
        values = line.r_ohm, line.x_ohm, line.impedance_percent
        found[line.from_node].append((line.to_node, values))
        found[line.to_node].append((line.from_node, values))
    return found

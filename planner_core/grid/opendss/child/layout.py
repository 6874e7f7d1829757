"""A solved circuit as buses and the branches between them, with their phases and voltages."""

import math
from collections import defaultdict
from dataclasses import dataclass, field

import numpy as np

from planner_core.grid.opendss.child.circuit import Circuit

PHASES = (1, 2, 3)
NEUTRAL = 4  # the node that models with four wires use
# Under this share of its bus's base, a conductor is switched off, or a neutral.
DEAD_PU = 0.2
# A model's base is mended if it is further than this from the winding that feeds the bus.
BASE_TOLERANCE = 0.1
ROOT_3 = math.sqrt(3)
# With its row, the name of a line that the study has added.
NEW_ROW = "chargeplan_row_"

Pair = frozenset[str]


@dataclass
class Terminal:
    bus: str
    nodes: list[int]  # by conductor
    # Of a transformer's winding:
    kv: float = 0
    kva: float = 0
    delta: bool = False  # it lies between phases


@dataclass
class Branch:
    """A line, a series reactor or capacitor, or a transformer from its first winding to another."""

    name: str
    phases: int
    terminals: list[Terminal]
    far: list[int]  # the terminals on the bus that it leads to
    closed: bool
    rating_a: float = 0

    @property
    def is_transformer(self) -> bool:
        return self.terminals[0].kva > 0

    @property
    def ends(self) -> tuple[str, str]:
        return self.terminals[0].bus, self.terminals[self.far[0]].bus

    @property
    def conductors(self) -> list[int]:
        """The phase nodes that it starts from."""
        return [node for node in self.terminals[0].nodes if node in PHASES] or [1]

    @property
    def kva(self) -> float:
        return min(self.terminals[0].kva, sum(self.terminals[t].kva for t in self.far))

    def phase_kv(self, terminal: Terminal) -> float:
        """The base that a winding gives its bus."""
        return terminal.kv / (ROOT_3 if self.phases > 1 or terminal.delta else 1)


@dataclass
class Bus:
    nodes: dict[int, int] = field(default_factory=dict)  # each one's place among all voltages
    live: list[int] = field(default_factory=list)  # its phase nodes that have a voltage
    base_kv: float = 0  # from phase to ground
    nominal_kv: float = 0  # between phases, and the same for all buses that lines join
    delta: bool = False  # no neutral: only the voltages between phases mean anything
    leg_of: int = 0  # behind a single-phase transformer: the phase that feeds it

    @property
    def phases(self) -> int:
        conductors = len(self.live or [node for node in self.nodes if node in PHASES])
        return 1 if self.leg_of or (self.delta and conductors == 2) else max(conductors, 1)


class Layout:
    def __init__(self, circuit: Circuit) -> None:
        self.circuit = circuit
        self.buses: dict[str, Bus] = defaultdict(Bus)
        self.branches: dict[Pair, list[Branch]] = defaultdict(list)
        self.sources: dict[str, str] = {}  # by bus, the element
        self.rebased: list[str] = []  # buses whose base the model lacks, or has wrong
        api = circuit.api
        self._kv = np.asarray(api.AllBusVmag) / 1000
        for place, name in enumerate(api.AllNodeNames):
            bus, _, node = name.rpartition(".")
            self.buses[bus].nodes[int(node)] = place
        for index, name in enumerate(api.AllBusNames):
            api.SetActiveBusi(index)
            self.buses[name].base_kv = api.ActiveBus.kVBase
        for kind in ("line", "reactor", "capacitor", "transformer", "autotrans"):
            for name in circuit.each(kind):
                self._add_branches(name, kind in ("transformer", "autotrans"))
        self._walk()

    def in_service(self, pair: Pair) -> list[Branch]:
        """The closed branches between two buses; if none is, those that closing would join."""
        branches = self.branches.get(pair, [])
        return [branch for branch in branches if branch.closed] or branches

    @classmethod
    def grounded(cls, circuit: Circuit) -> "Layout":
        """With what no source reaches tied to ground: adrift, it can leave the system singular."""
        layout = cls(circuit)
        adrift = [(name, bus) for name, bus in layout.buses.items() if not bus.nominal_kv]
        for number, (name, bus) in enumerate(adrift):
            if nodes := [str(node) for node in bus.nodes]:
                wiring = {"phases": len(nodes), "bus1": ".".join([name, *nodes])}
                circuit.run("new", f"reactor.chargeplan_ground_{number}", **wiring, r=1, x=0)
        if not adrift:
            return layout
        circuit.solve_base()
        return cls(circuit)

    def _add_branches(self, name: str, is_transformer: bool) -> None:
        element = self.circuit.element
        phases, conductors = element.NumPhases, element.NumConductors
        terminals = [_terminal(text, phases, conductors) for text in element.BusNames]
        if is_transformer:
            kvs, kvas = self.circuit.numbers("kvs"), self.circuit.numbers("kvas")
            conns = self.circuit.text("conns").lower().strip("[] ").replace(",", " ").split()
            for terminal, kv, kva, conn in zip(terminals, kvs, kvas, conns, strict=True):
                terminal.kv, terminal.kva = kv, kva
                across = all(node in PHASES for node in terminal.nodes[:2])
                terminal.delta = across if phases == 1 else conn == "delta"
        for bus in dict.fromkeys(t.bus for t in terminals if t.bus != terminals[0].bus):
            far = [t for t, terminal in enumerate(terminals) if terminal.bus == bus]
            closed = element.Enabled and any(
                not (element.IsOpen(1, phase + 1) or element.IsOpen(far[0] + 1, phase + 1))
                for phase in range(phases)
            )
            rating_a = max(element.NormalAmps, 0) if name.startswith("line.") else 0
            branch = Branch(name, phases, terminals, far, closed, rating_a)
            self.branches[frozenset(branch.ends)].append(branch)
            for end in branch.ends:
                self.buses.setdefault(end, Bus())

    def _walk(self) -> None:
        """Level by level from the sources, where a level is all that closed lines join."""
        neighbours = defaultdict(list)
        for pair, branches in self.branches.items():
            if closed := [branch for branch in branches if branch.closed]:
                a, b = pair
                neighbours[a].append((b, closed))
                neighbours[b].append((a, closed))
        levels: list[tuple[str, Bus]] = []
        for name in self.circuit.each("vsource"):
            if (element := self.circuit.element).Enabled:
                bus = element.BusNames[0].partition(".")[0].lower()
                self.sources.setdefault(bus, name)
                kv = self.circuit.numbers("basekv")[0] / (ROOT_3 if element.NumPhases > 1 else 1)
                levels.append((bus, Bus(base_kv=kv)))
        seen = set()
        for start, supply in levels:
            level = [] if start in seen else [start]
            seen.add(start)
            for name in level:
                self._settle(name, supply)
                supply.base_kv = self.buses[start].base_kv
                self.buses[name].nominal_kv = ROOT_3 * supply.base_kv
                for other, branches in neighbours[name]:
                    if other in seen:
                        continue
                    if all(branch.is_transformer for branch in branches):
                        levels.append((other, _supply(self.buses[name], other, branches)))
                    else:
                        seen.add(other)
                        level.append(other)

    def _settle(self, name: str, supply: Bus) -> None:
        bus = self.buses[name]
        kv = {node: self._kv[place] for node, place in bus.nodes.items() if node in PHASES}
        highest_kv = max(kv.values(), default=0)
        if not bus.base_kv or (
            abs(bus.base_kv - supply.base_kv) > BASE_TOLERANCE * supply.base_kv
            and abs(highest_kv - supply.base_kv) < abs(highest_kv - bus.base_kv)
        ):
            bus.base_kv = supply.base_kv
            self.rebased.append(name)
        bus.delta, bus.leg_of = supply.delta, supply.leg_of
        if highest_kv > DEAD_PU * bus.base_kv:  # one corner of a delta may be grounded
            bus.live = sorted(n for n in kv if bus.delta or kv[n] > DEAD_PU * bus.base_kv)


def _terminal(text: str, phases: int, conductors: int) -> Terminal:
    bus, *given = text.lower().split(".")
    nodes = [int(node) if node.isdecimal() else 0 for node in given]
    usual = [*range(1, phases + 1), *[0] * (conductors - phases)]
    return Terminal(bus, (nodes + usual[len(nodes) :])[:conductors])


def _supply(feeding: Bus, bus: str, bank: list[Branch]) -> Bus:
    """What a bank of transformers gives the level behind it."""
    windings = [(branch, t) for branch in bank for t in branch.terminals if t.bus == bus]
    branch, winding = max(windings, key=lambda found: found[1].delta)
    supply = Bus(base_kv=branch.phase_kv(winding), delta=winding.delta)
    primaries = [t for b in bank for t in b.terminals if t.bus != bus]
    if all(b.phases == 1 for b in bank) and len({tuple(t.nodes) for t in primaries}) == 1:
        supply.leg_of = feeding.leg_of or next((n for n in primaries[0].nodes if n in PHASES), 0)
    return supply

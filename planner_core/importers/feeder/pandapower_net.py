"""A pandapower network as a feeder, at the operating point that its file holds."""

import math
from collections import defaultdict
from collections.abc import Iterator
from typing import Any

from planner_core.importers.feeder.feeder import SOLAR, Feeder, record, usual_role
from planner_core.importers.feeder.pandapower_branches import Branches
from planner_core.importers.feeder.pandapower_buses import Buses
from planner_core.importers.feeder.pandapower_curves import kvar_limits
from planner_core.importers.feeder.pandapower_file import Element, Net
from planner_core.study.problems import refusal
from planner_core.study.schema import Node

LEFT_OUT = {
    "dcline": "DC lines",
    "vsc": "converters",
    "svc": "static var compensators",
    "ssc": "synchronous compensators",
    "vsc_stacked": "stacked converters",
    "vsc_bipolar": "bipolar converters",
    "tcsc": "series capacitors",
    "controller": "controllers (taps stay where they are)",
}


def read_pandapower(net: Net) -> Feeder:
    file, buses = net.file, Buses(net)
    branches = Branches(net, buses)
    feeder = Feeder(lines=branches.lines)
    nodes = _Injections(net, buses, feeder)
    for name, kvar in branches.charging_kvar.items():
        nodes.values[name]["capacitor_kvar"] += kvar
    positions = buses.positions()
    for name, voltage_kv in branches.voltage_kv.items():
        role = usual_role(nodes.values[name].get("base_kw", 0))
        values = {"node": name, "role": role, "voltage_kv": voltage_kv}
        values |= {**positions.get(name, {}), **nodes.values[name]}
        feeder.nodes.append(record(Node, values, file, f"Bus {name}"))
    if not buses.named:
        feeder.assumptions.append("Nodes are named by bus index, as bus names are blank or repeat.")
    if positions and "x" in next(iter(positions.values())):
        feeder.assumptions.append("Coordinates are read as a drawing, not as places on Earth.")
    if _angles_drive_flow(branches, nodes.source_degrees):
        message = "Phase shifts drive power around a loop here, and they are not modelled."
        feeder.warn(file, message, "Do not rely on the grid check for that loop.")
    _warn_of_omissions(net, feeder)
    feeder.result_pu = {
        buses.node[result.index]: result.cells["vm_pu"]
        for result in net.table("res_bus")
        if result.index in buses.node and isinstance(result.cells.get("vm_pu"), float)
    }
    return feeder


class _Injections:
    """Sums, on creation, all that draws or feeds power at each node."""

    def __init__(self, net: Net, buses: Buses, feeder: Feeder) -> None:
        self._net, self._buses, self._feeder = net, buses, feeder
        self.values: dict[str, dict[str, Any]] = defaultdict(lambda: defaultdict(float))
        self.source_degrees: dict[str, float] = {}
        self._loads()
        self._generators()
        self._others()
        if not self.source_degrees:
            message = "The network has no external grid in service, so nothing supplies it."
            raise refusal(net.file, message, "Add an ext_grid at the bus that feeds it.")

    def _each(self, *tables: str) -> Iterator[tuple[str, Element]]:
        for table in tables:
            for element in self._net.in_service(table):
                if node := self._buses.at(element):
                    yield node, element

    def _draw(self, node: str, kva: complex) -> None:
        if kva.real < 0:
            self._feeder.add_generator(node, self.values[node], -kva, -kva)
        else:
            self.values[node]["base_kw"] += kva.real
            self.values[node]["base_kvar"] += kva.imag

    def _generate(self, node: str, unit: Element, rated: complex, solar: bool = False) -> None:
        now = rated * unit.number("scaling", 1)
        if min(now.real, rated.real) < 0:
            self._draw(node, -now)
        else:
            self._feeder.add_generator(node, self.values[node], rated, now, solar)

    def _loads(self) -> None:
        scalings = set()
        for node, load in self._each("load", "asymmetric_load", "motor"):
            kva = _power_kva(load) * load.number("scaling", 1)
            self._draw(node, kva)
            self._feeder.load_kw += kva.real
            scalings.add(load.number("scaling", 1))
        if scalings - {1}:
            factor = f" of {scalings.pop():g}" if len(scalings) == 1 else ""
            self._feeder.assumptions.append(f"Base load includes the file's scaling{factor}.")

    def _generators(self) -> None:
        for node, grid in self._each("ext_grid"):
            self._source(node, grid)
        for node, unit in self._each("gen"):
            if unit.flag("slack", False):
                self._source(node, unit)
            elif node not in self.source_degrees:
                self._generate(node, unit, 1000 * unit.number("p_mw"))
                voltage_pu = unit.positive("vm_pu", 1)
                self._feeder.hold_voltage(node, voltage_pu, *kvar_limits(self._net, unit))
        for node, unit in self._each("sgen", "asymmetric_sgen"):
            solar = SOLAR.search(f"{unit.text('type')} {unit.text('name')}")
            self._generate(node, unit, _power_kva(unit), bool(solar))
        if self._feeder.pv_output_kva:
            total_kw = sum(self.values[node]["pv_kw"] for node in self._feeder.pv_output_kva)
            self._feeder.assumptions.append(
                f"Solar generators become {total_kw:,.0f} kW of installed PV, which follows the "
                "study's PV curve rather than the file's scaling."
            )

    def _source(self, node: str, element: Element) -> None:
        self.values[node] |= {"role": "source", "source_voltage_pu": element.number("vm_pu", 1)}
        self.source_degrees[node] = element.number("va_degree", 0)

    def _others(self) -> None:
        for node, storage in self._each("storage"):
            self._generate(node, storage, -_power_kva(storage))
        for node, ward in self._each("ward", "xward"):
            kw = 1000 * (ward.number("ps_mw", 0) + ward.number("pz_mw", 0))
            self._draw(node, complex(kw, 1000 * ward.number("qs_mvar", 0)))
            self.values[node]["capacitor_kvar"] -= 1000 * ward.number("qz_mvar", 0)
        for node, shunt in self._each("shunt"):
            voltage_kv = self._buses.voltage_kv[node]
            kva = _power_kva(shunt) * shunt.number("step", 1)
            kva *= (voltage_kv / shunt.positive("vn_kv", voltage_kv)) ** 2
            self._draw(node, kva.real)
            self.values[node]["capacitor_kvar"] -= kva.imag


def _power_kva(element: Element) -> complex:
    """Before scaling."""
    if element.table == "motor":
        kw = 1000 * element.number("pn_mech_mw") * element.number("loading_percent", 100)
        kw /= element.positive("efficiency_percent", 100)
        return complex(kw, kw * math.tan(math.acos(min(element.positive("cos_phi"), 1))))
    phases = ("_a", "_b", "_c") if element.table.startswith("asymmetric") else ("",)
    return 1000 * sum(
        complex(element.number(f"p{phase}_mw"), element.number(f"q{phase}_mvar", 0))
        for phase in phases
    )


def _angles_drive_flow(branches: Branches, source_degrees: dict[str, float]) -> bool:
    """Phase shifts change no magnitude as long as they cancel around every loop."""
    shifts = defaultdict(list)
    for line, degrees in zip(branches.lines, branches.shift_degrees, strict=True):
        if not line.open:
            shifts[line.from_node].append((line.to_node, -degrees))
            shifts[line.to_node].append((line.from_node, degrees))
    angles, queue = dict(source_degrees), list(source_degrees)
    for node in queue:
        for other, degrees in shifts[node]:
            if other not in angles:
                angles[other] = angles[node] + degrees
                queue.append(other)
            elif abs(math.remainder(angles[node] + degrees - angles[other], 360)) > 0.01:
                return True
    return False


def _warn_of_omissions(net: Net, feeder: Feeder) -> None:
    omitted = [what for table, what in LEFT_OUT.items() if net.in_service(table)]
    if net.in_service("xward"):
        omitted.append("the voltage sources inside extended wards")
    if any(shunt.flag("step_dependency_table", False) for shunt in net.in_service("shunt")):
        omitted.append("the characteristics of shunts (all steps count as equal)")
    if any(line.number("g_us_per_km", 0) for line in net.in_service("line")):
        omitted.append("the leakage of lines")
    if any(_is_uneven(element) for element in net.in_service("impedance")):
        omitted.append("the shunt parts of impedances, and their difference by direction")
    if net.in_service("asymmetric_load") or net.in_service("asymmetric_sgen"):
        omitted.append("unbalance (the three phases are added up)")
    if any(_follows_voltage(load) for load in net.in_service("load")):
        omitted.append("the way loads change with voltage (they draw constant power)")
    if omitted:
        feeder.warn(net.file, f"Not modelled: {'; '.join(omitted)}.")
    if net.in_service("storage"):
        feeder.assumptions.append(
            "Storage counts at its set point: as base load, or as generation that is not firm."
        )
    if dead := len(net.table("bus")) - len(net.in_service("bus")):
        feeder.assumptions.append(f"Buses out of service are left out, with their lines: {dead}.")


def _follows_voltage(load: Element) -> bool:
    return any(load.number(column, 0) for column in load.cells if str(column).startswith("const_"))


def _is_uneven(impedance: Element) -> bool:
    return any(impedance.number(f"{part}_pu", 0) for part in ("gf", "bf", "gt", "bt")) or any(
        impedance.number(f"{part}ft_pu") != impedance.number(f"{part}tf_pu", 0) for part in "rx"
    )

"""Rows of nodes, with the loads and generators that other tables put at them."""

import math
from collections.abc import Iterator, Mapping
from typing import Any

from planner_core.grid.network import name_some
from planner_core.importers.feeder.feeder import SOLAR, Feeder, usual_role
from planner_core.importers.feeder.table import Table
from planner_core.study.fields import plain_name
from planner_core.study.problems import quoted, refusal
from planner_core.study.records import Ids

Values = dict[str, Any]

_SOURCE_WORDS = {"source", "slack", "swing", "ref", "reference", "grid", "extgrid", "infeed"}
# MATPOWER's types of bus.
_HOLDS_VOLTAGE, _REFERENCE = "2", "3"


def complete_nodes(
    feeder: Feeder, tables: Mapping[str, Table], ids: Ids, power_factor: float
) -> None:
    nodes = tables["nodes"]
    by_id: dict[str | None, Values] = {}
    for number, row in nodes.rows.items():
        _add_reactive_load(nodes, number, row)
        if "node" in row and by_id.setdefault(row["node"], row) is not row:
            nodes.report(number, "node", f"{quoted(row['node'])} stands twice.", "Keep one row.")
    _mark_sources(nodes)
    for row in nodes.rows.values():
        _draw(feeder, row, {name: row.pop(name) for name in row.keys() & {"base_kw", "base_kvar"}})
        _add_own_generation(feeder, row, nodes)
    if loads := tables.get("loads"):
        _require(loads, "load", {"base_kw", "pv_kw"})
        blank: list[str] = []
        for number, node, load in _at_nodes(loads, by_id, ids):
            _add_reactive_load(loads, number, load)
            blank += [] if load.keys() & {"base_kw", "pv_kw"} else [str(number)]
            _draw(feeder, node, load)
            if "pv_kw" in load:
                node["pv_kw"] = node.get("pv_kw", 0) + load["pv_kw"]
        if blank:
            feeder.warn(loads.name, f"A load with no power counts as 0: row {name_some(blank)}.")
    if generators := tables.get("generators"):
        for _, node, unit in _at_nodes(generators, by_id, ids):
            _add_generator(feeder, node, unit, nodes.dialect == "matpower")
    for row in nodes.rows.values():
        if row.get("transformer_kva"):
            row.setdefault("hosting_kw", row["transformer_kva"] * power_factor)
        role = plain_name(row.get("role", ""))
        if row.get("is_source"):
            role = "source"
        elif role not in ("junction", "site", "depot"):
            role = usual_role(row.get("base_kw") or row.get("transformer_kva", 0))
        row["role"] = role


def _mark_sources(nodes: Table) -> None:
    roles = [plain_name(row.get("role", "").removesuffix(".0")) for row in nodes.rows.values()]
    # Where there are many substations, they are the ones that serve customers.
    sources = _SOURCE_WORDS | ({"substation"} if roles.count("substation") == 1 else set())
    sources |= {_REFERENCE} if nodes.dialect == "matpower" else set()
    for row, role in zip(nodes.rows.values(), roles, strict=True):
        if role in sources or plain_name(row.get("control", "")) in _SOURCE_WORDS:
            row["is_source"] = True


def _require(table: Table, what: str, quantities: set[str]) -> None:
    if (
        table.rows
        and not any(quantities & row.keys() for row in table.rows.values())
        and not table.problems
    ):
        remedy = "Give each its peak in a column such as load_kw. Time series are not read here."
        raise refusal(table.name, f"No column gives the power of a {what}.", remedy)


def _at_nodes(
    table: Table, nodes: dict[str | None, Values], ids: Ids
) -> Iterator[tuple[int, Values, Values]]:
    """Each row that is in service: its number, its node's row, and its own."""
    for number, row in table.rows.items():
        name = row.get("node", "")
        if (node := nodes.get(ids.find(name))) is None:
            table.report(number, "node", f"There is no node {quoted(name)}.", ids.remedy(name))
        elif row.get("in_service", True):
            yield number, node, row


def _draw(feeder: Feeder, node: Values, load: Values) -> None:
    """A negative load is generation, of which nothing more is known."""
    scaling = load.get("scaling", 1)
    if (kw := load.get("base_kw", 0) * scaling) < 0:
        kva = -complex(kw, load.get("base_kvar", 0) * scaling)
        feeder.add_generator(node.get("node", ""), node, kva, kva)
        return
    for quantity in load.keys() & {"base_kw", "base_kvar"}:
        node[quantity] = node.get(quantity, 0) + load[quantity] * scaling


def _add_own_generation(feeder: Feeder, node: Values, table: Table) -> None:
    kva = complex(node.pop("nonfirm_generation_kw", 0), node.pop("nonfirm_generation_kvar", 0))
    # What a source supplies is a result, and no generator.
    if kva and not node.get("is_source"):
        feeder.add_generator(node.get("node", ""), node, kva, kva)
    if node.get("shunt_kw"):
        node["base_kw"] = node.get("base_kw", 0) + node["shunt_kw"]
    if table.dialect and not node.get("is_source") and "source_voltage_pu" in node:
        node["voltage_pu"] = node.pop("source_voltage_pu")


def _add_generator(feeder: Feeder, node: Values, unit: Values, by_bus_type: bool) -> None:
    words = {plain_name(unit.get(quantity, "")) for quantity in ("role", "control")}
    if unit.get("is_source") or words & _SOURCE_WORDS:
        node["is_source"] = True
    voltage_pu = unit.get("source_voltage_pu") or node.get("voltage_pu")
    if node.get("is_source"):
        node |= {"source_voltage_pu": voltage_pu} if voltage_pu else {}
        return
    name, scaling = node["node"], unit.get("scaling", 1)
    kva = complex(
        unit.get("nonfirm_generation_kw") or unit.get("base_kw", 0),
        unit.get("nonfirm_generation_kvar") or unit.get("base_kvar", 0),
    )
    rated = complex(max(unit.get("rated_kw", 0), unit.get("pv_kw", 0), kva.real), kva.imag)
    # Under control, PV means that it holds its voltage.
    holds = plain_name(unit.get("control", "")) == "pv"
    holds |= by_bus_type and node.get("role", "").removesuffix(".0") == _HOLDS_VOLTAGE
    if holds and voltage_pu:
        limits = unit.get("min_kvar", -math.inf), unit.get("max_kvar", math.inf)
        feeder.hold_voltage(name, voltage_pu, *limits)
        kva, rated = kva.real, rated.real
    kind = " ".join(unit.get(quantity, "") for quantity in ("carrier", "role", "name"))
    solar = "pv_kw" in unit or bool(SOLAR.search(kind))
    feeder.add_generator(name, node, rated, kva * scaling, solar)


def _add_reactive_load(table: Table, number: int, row: Values) -> None:
    if not 0.1 <= row.get("power_factor", 1) <= 1:
        message = f"{row['power_factor']:g} is not a power factor."
        table.report(number, "power_factor", message, "Write a number from 0.1 to 1.")
    elif "power_factor" in row:
        row.setdefault(
            "base_kvar", row.get("base_kw", 0) * math.tan(math.acos(row["power_factor"]))
        )

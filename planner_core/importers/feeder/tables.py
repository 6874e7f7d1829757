"""Tables of nodes and lines, and perhaps of transformers and loads, as a feeder."""

import math
import re
from collections.abc import Iterable, Mapping
from dataclasses import replace
from pathlib import PurePosixPath
from typing import Any

from planner_core.grid.network import name_some, nominal_voltages_kv
from planner_core.importers.feeder.feeder import Feeder, tidy_numbers, usual_role
from planner_core.importers.feeder.headers import ASSUMED_HZ
from planner_core.importers.feeder.table import Table
from planner_core.study.checks import MOST_PER_COLUMN
from planner_core.study.draft import Draft
from planner_core.study.fields import columns_by_name, plain_name
from planner_core.study.files.sheets import Grid
from planner_core.study.problems import StudyError, quoted, refusal
from planner_core.study.records import Ids, parse_table
from planner_core.study.schema import Line, Study

Values = dict[str, Any]

_NAMES = {
    "nodes": {"node", "nodes", "bus", "buses", "busses"},
    "lines": {"line", "lines", "branch", "branches", "edges", "cables"},
    "transformers": {"transformer", "transformers", "trafo", "trafos"},
    "loads": {"load", "loads"},
}
_SOURCE_WORDS = {"source", "slack", "swing", "ref", "reference", "grid", "extgrid", "infeed"}
_FORMS = "Give a table called nodes and one called lines: two CSV files, or two sheets."


def name_words(name: str) -> list[str]:
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", PurePosixPath(name).name)
    return re.findall(r"[a-z]+|\d+", spaced.casefold())


def table_of(name: str) -> str | None:
    """Going by the last telling word of a file's or sheet's name."""
    words = reversed(name_words(name))
    return next((table for word in words for table, known in _NAMES.items() if word in known), None)


def find_tables(where: str, names: Iterable[str]) -> dict[str, str]:
    """Which file or sheet holds which table."""
    found: dict[str, str] = {}
    for name in sorted(names):
        if (table := table_of(name)) and found.setdefault(table, name) != name:
            both = f"{quoted(found[table])} and {quoted(name)}"
            raise refusal(where, f"Both {both} seem to hold the {table}.", "Leave one out.")
    if missing := [table for table in ("nodes", "lines") if table not in found]:
        raise refusal(where, f"There is no table of {' or of '.join(missing)}.", _FORMS)
    return found


def read_tables(grids: Mapping[str, tuple[str, Grid, str]], power_factor: float) -> Feeder:
    """`grids` has, for each table that `find_tables` found: its name, cells and delimiter."""
    tables = {
        table: Table("nodes" if table in ("nodes", "loads") else "lines", *grid)
        for table, grid in grids.items()
    }
    feeder, nodes = Feeder(), tables["nodes"]
    for kind in ("nodes", "lines"):
        if not any(table.rows for table in tables.values() if table.kind == kind):
            raise refusal(tables[kind].name, f"It lists no {kind}.", "Add a row for each.")
    ids = Ids("nodes", list(nodes.rows.values()))
    _complete_nodes(nodes, tables.get("loads"), ids, power_factor)
    feeder.nodes = _records(nodes, {})
    for name in filter(tables.__contains__, ("transformers", "lines")):
        for number, row in tables[name].rows.items():
            _complete_line(tables[name], number, row)
        feeder.lines += _records(tables[name], {"nodes": ids})
    if problems := [problem for table in tables.values() for problem in table.findings]:
        raise StudyError(problems[:MOST_PER_COLUMN])
    feeder.load_kw = sum(node.base_kw for node in feeder.nodes)
    _rate_lines_by_current(feeder)
    _choose_source(feeder)
    for table in tables.values():
        _note_guesses(feeder, table, power_factor)
    return feeder


def _complete_nodes(nodes: Table, loads: Table | None, ids: Ids, power_factor: float) -> None:
    by_id: dict[str | None, Values] = {}
    for number, row in nodes.rows.items():
        _add_reactive_load(nodes, number, row)
        if "node" in row and by_id.setdefault(row["node"], row) is not row:
            nodes.report(number, "node", f"{quoted(row['node'])} stands twice.", "Keep one row.")
    if loads:
        _add_loads(loads, by_id, ids)
    roles = [plain_name(row.get("role", "")) for row in nodes.rows.values()]
    # Where there are many substations, they are the ones that serve customers.
    sources = _SOURCE_WORDS | ({"substation"} if roles.count("substation") == 1 else set())
    for row, role in zip(nodes.rows.values(), roles, strict=True):
        if row.get("base_kw", 0) < 0:
            row["generation_kw"] = row.get("generation_kw", 0) - row.pop("base_kw")
        if row.get("transformer_kva"):
            row.setdefault("hosting_kw", row["transformer_kva"] * power_factor)
        if row.get("is_source") or role in sources:
            role = "source"
        elif role not in ("junction", "site", "depot"):
            role = usual_role(row.get("base_kw") or row.get("transformer_kva", 0))
        row["role"] = role


def _add_loads(loads: Table, nodes: dict[str | None, Values], ids: Ids) -> None:
    for number, load in loads.rows.items():
        _add_reactive_load(loads, number, load)
        name = load.get("node", "")
        if (node := nodes.get(ids.find(name))) is None:
            loads.report(number, "node", f"There is no node {quoted(name)}.", ids.remedy(name))
            continue
        for quantity in load.keys() & {"base_kw", "base_kvar", "pv_kw"}:
            node[quantity] = node.get(quantity, 0) + load[quantity]


def _add_reactive_load(table: Table, number: int, row: Values) -> None:
    if not 0.1 <= row.get("power_factor", 1) <= 1:
        message = f"{row['power_factor']:g} is not a power factor."
        table.report(number, "power_factor", message, "Write a number from 0.1 to 1.")
    elif "power_factor" in row:
        row.setdefault(
            "base_kvar", row.get("base_kw", 0) * math.tan(math.acos(row["power_factor"]))
        )


def _complete_line(table: Table, number: int, row: Values) -> None:
    if not row.get("closed", True):
        row["open"] = True
    for quantity in ("r_ohm", "x_ohm", "b_us"):
        if f"{quantity}_per_km" in row and quantity not in row:
            if "length_km" not in row:
                message = "An impedance is given per length, but the line has no length."
                table.report(
                    number, "length_km", message, "Give it, in a column such as length_km."
                )
                break
            row[quantity] = row[f"{quantity}_per_km"] * row["length_km"]
    parallel = row.get("parallel", 1)
    if parallel < 1:
        table.report(number, "parallel", f"{parallel:g} is too few.", "Write 1 or more.")
        return
    for quantity in row.keys() & {"r_ohm", "x_ohm"}:
        row[quantity] /= parallel
    for quantity in row.keys() & {"b_us", "rating_a", "rating_kva", "no_load_kw"}:
        row[quantity] *= parallel
    for quantity in row.keys() & {"rating_a", "rating_kva"}:
        row[quantity] = row[quantity] or None  # 0 is the usual way to write "no rating"
    if "from" in row and row["from"] == row.get("to"):
        table.report(number, "to", "The line starts and ends at one node.", "Correct one end.")


def _records(table: Table, ids: dict[str, Ids]) -> list[Any]:
    """By the study's own checks, reported under the file's names."""
    known = columns_by_name(table.kind)
    rows = [
        tidy_numbers({name: row.get(name) for name in known if name in row or known[name].required})
        for row in table.rows.values()
    ]
    draft = Draft(tables={table.kind: rows}, file_rows={table.kind: list(table.rows)})
    parsed = parse_table(draft, table.kind, ids)
    table.problems += [
        replace(problem, table=table.name, column=problem.column and table.header(problem.column))
        for problem in parsed.problems
    ]
    return parsed.records


def _rate_lines_by_current(feeder: Feeder) -> None:
    """A row with ohms and a rating in kVA is a line, unless it joins two voltages."""
    rows = [
        row
        for row, line in enumerate(feeder.lines)
        if line.rating_kva and line.impedance_percent is None and (line.r_ohm or line.x_ohm)
    ]
    as_lines = list(feeder.lines)
    for row in rows:
        as_lines[row] = as_lines[row].model_copy(update={"rating_kva": None})
    voltage_kv = nominal_voltages_kv(Study(nodes=tuple(feeder.nodes), lines=tuple(as_lines)))
    for row in rows:
        line: Line = feeder.lines[row]
        kv = voltage_kv.get(line.from_node)
        if kv and kv == voltage_kv.get(line.to_node) and line.rating_kva:
            rating_a = line.rating_a or round(line.rating_kva / (math.sqrt(3) * kv), 3)
            feeder.lines[row] = as_lines[row].model_copy(update={"rating_a": rating_a})


def _choose_source(feeder: Feeder) -> None:
    if any(node.role == "source" for node in feeder.nodes):
        return
    starts = {line.from_node for line in feeder.lines} - {line.to_node for line in feeder.lines}
    roots = [n for n, node in enumerate(feeder.nodes) if node.node in starts]
    n = roots[0] if len(roots) == 1 else 0
    feeder.nodes[n] = feeder.nodes[n].model_copy(update={"role": "source"})
    why = "no line ends there" if len(roots) == 1 else "it is listed first"
    feeder.assumptions.append(
        f"No node has the role source, so {quoted(feeder.nodes[n].node)} is taken for it: {why}."
    )


def _note_guesses(feeder: Feeder, table: Table, power_factor: float) -> None:
    for quantity, _, unit_assumed in table.meanings.values():
        header = table.header(quantity)
        if unit_assumed:
            feeder.assumptions.append(f"The column {quoted(header)} is read as {quantity}.")
        if quantity.startswith("b_us") and plain_name(header).startswith("c"):
            feeder.assumptions.append(f"Capacitances are taken at {ASSUMED_HZ} Hz.")
        if quantity == "transformer_kva":
            feeder.assumptions.append(
                f"A node with a rating in {quoted(header)} and no hosting limit of its own may "
                f"draw that rating times a power factor of {power_factor:g}."
            )
    if table.unused:
        unused = name_some([quoted(header) for header in table.unused], 8)
        feeder.warn(table.name, f"These columns are not used: {unused}.")

"""Tables of nodes and lines, and perhaps of transformers, loads and generators, as a feeder."""

import math
import re
from collections.abc import Iterable, Mapping
from dataclasses import replace
from pathlib import PurePosixPath
from typing import Any

from planner_core.formats import kw, listed
from planner_core.grid.network import name_some
from planner_core.importers.feeder.choices import NO_CHOICES, Choices
from planner_core.importers.feeder.feeder import Feeder, tidy_numbers
from planner_core.importers.feeder.headers import ASSUMED_HZ
from planner_core.importers.feeder.snapshot import voltage_text
from planner_core.importers.feeder.table import Table, dialect_in
from planner_core.importers.feeder.table_lines import complete_line, settle_lines
from planner_core.importers.feeder.table_nodes import complete_nodes
from planner_core.importers.feeder.units import Doubt, Units, apply_units
from planner_core.study.checks import MOST_PER_COLUMN
from planner_core.study.draft import Draft
from planner_core.study.fields import columns_by_name, plain_name
from planner_core.study.files.sheets import Grid
from planner_core.study.problems import StudyError, quoted, refusal
from planner_core.study.records import Ids, parse_table

Grids = Mapping[str, tuple[str, Grid, str]]  # by what each holds: its name, cells and delimiter

_NAMES = {
    "nodes": {"node", "nodes", "bus", "buses", "busses"},
    "lines": {"line", "lines", "branch", "branches", "edges", "cables"},
    "transformers": {"transformer", "transformers", "trafo", "trafos"},
    "loads": {"load", "loads"},
    "generators": {"gen", "gens", "generator", "generators", "generation", "sgen", "sgens"},
}
# Such as line_types or res_bus, which list no part of the network.
_ABOUT_THEM = {"type", "types", "res", "result", "results", "geodata", "profile", "profiles"}
_FORMS = "Give a table called nodes and one called lines: two CSV files, or two sheets."


def name_words(name: str) -> list[str]:
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", PurePosixPath(name).name)
    return re.findall(r"[a-z]+|\d+", spaced.casefold())


def table_of(name: str) -> str | None:
    """Going by the last telling word of a file's or sheet's name."""
    words = name_words(name)[::-1]
    if _ABOUT_THEM.intersection(words):
        return None
    return next((table for word in words for table, known in _NAMES.items() if word in known), None)


def find_tables(where: str, names: Iterable[str]) -> dict[str, str]:
    """Which file or sheet holds which table."""
    found: dict[str, str] = {}
    # Beside loads.csv, loads-p_set.csv is something else.
    for name in sorted(names, key=lambda name: (not _is_plain(name), name)):
        if (table := table_of(name)) and (first := found.setdefault(table, name)) != name:
            if _is_plain(first) and not _is_plain(name):
                continue
            both = f"{quoted(first)} and {quoted(name)}"
            raise refusal(where, f"Both {both} seem to hold the {table}.", "Leave one out.")
    if missing := [table for table in ("nodes", "lines") if table not in found]:
        raise refusal(where, f"There is no table of {' or of '.join(missing)}.", _FORMS)
    return found


def _is_plain(name: str) -> bool:
    return len(name_words(PurePosixPath(name).stem)) == 1


def read_tables(
    grids: Grids, power_factor: float, choices: Choices = NO_CHOICES, others: Iterable[str] = ()
) -> Feeder:
    """`grids` has the tables that `find_tables` found, and `others` names any that lay by them."""
    feeder, tables, units = _read(grids, power_factor, choices)
    for doubt in units.doubts:
        # The other units stay as they were taken, so that only this one differs.
        taken = {**units.taken, doubt.kind: doubt.other} if doubt.kind != "base" else units.taken
        base_mva = float(doubt.other) if doubt.kind == "base" else units.base_mva
        try:
            other = _read(grids, power_factor, Choices(tuple(map(str, taken.values())), base_mva))[
                0
            ]
        except StudyError:
            other = None
        _warn_of_doubt(feeder, other, doubt, units, tables)
    for table in tables.values():
        _note_guesses(feeder, table, units, power_factor)
    if feeder.load_kw and not any(node.base_kvar for node in feeder.nodes):
        feeder.assumptions.append("No reactive load is given, so the loads draw none.")
    if others := [quoted(name) for name in others]:
        feeder.warn("", f"These tables are not read: {name_some(others, 8)}.")
    return feeder


def _read(
    grids: Grids, power_factor: float, choices: Choices
) -> tuple[Feeder, dict[str, Table], Units]:
    dialect = dialect_in(grid for _, grid, _ in grids.values())
    tables = {holds: Table(holds, *grid, dialect) for holds, grid in grids.items()}
    feeder, nodes = Feeder(), tables["nodes"]
    branches = [tables[holds] for holds in ("transformers", "lines") if holds in tables]
    for kind, listing in (("nodes", [nodes]), ("lines", branches)):
        if not any(table.rows for table in listing):
            raise refusal(tables[kind].name, f"It lists no {kind}.", "Add a row for each.")
    _drop_total(feeder, nodes, branches)
    units = apply_units(tables, choices)
    ids = Ids("nodes", list(nodes.rows.values()))
    complete_nodes(feeder, tables, ids, power_factor)
    feeder.nodes = _records(nodes, {})
    for table in branches:
        for number, row in table.rows.items():
            complete_line(table, number, row, units)
        feeder.lines += _records(table, {"nodes": ids})
    if problems := [problem for table in tables.values() for problem in table.findings]:
        raise StudyError(problems[:MOST_PER_COLUMN])
    feeder.load_kw = sum(node.base_kw for node in feeder.nodes)
    rows = [row for table in branches for row in table.rows.values()]
    settle_lines(feeder, rows, units.base_mva, tables["lines"].name)
    _choose_source(feeder)
    return feeder, tables, units


def _drop_total(feeder: Feeder, nodes: Table, branches: list[Table]) -> None:
    """A last row that no line reaches, and whose load is that of all the others, is their sum."""
    number, last = next(reversed(nodes.rows.items()))
    ends = {row.get(end) for t in branches for row in t.rows.values() for end in ("from", "to")}
    others_kw = sum(row.get("base_kw", 0) for row in nodes.rows.values() if row is not last)
    is_sum = others_kw and math.isclose(last.get("base_kw", 0), others_kw, rel_tol=0.005)
    if is_sum and last.get("node") not in ends - {None}:
        del nodes.rows[number]
        feeder.assumptions.append(f"Row {number} of the nodes sums up the others, and is left out.")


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


def _warn_of_doubt(
    feeder: Feeder, other: Feeder | None, doubt: Doubt, units: Units, tables: Mapping[str, Table]
) -> None:
    def outcome(reading: Feeder | None) -> str | None:
        if reading is None:
            return "figures that no feeder has"
        if doubt.kind == "power":
            return f"a load of {kw(reading.load_kw)}"
        if doubt.kind == "voltage":
            return f"a network of {max(node.voltage_kv or 0 for node in reading.nodes):g} kV"
        return voltage_text(replace(reading, assumptions=[], doubts=[], warnings=[]))

    ours, theirs = outcome(feeder), outcome(other)
    if not (ours and theirs) or ours == theirs:
        return
    if doubt.kind == "base":
        feeder.doubt(
            f"The impedances are in per unit, and no table gives their base. It is taken as "
            f"{units.base_mva:g} MVA, which gives {ours}; {doubt.other} MVA would give {theirs}.",
            "Give the base in MVA when you import.",
        )
        return
    headers = (quoted(t.header(q)) for t in tables.values() for q in t.without_unit(doubt.kind))
    names = {"pu": f"per unit of {units.base_mva:g} MVA"}
    taken, second = (names.get(str(u), u) for u in (units.taken[doubt.kind], doubt.other))
    feeder.doubt(
        f"No unit is given for {listed(list(dict.fromkeys(headers)))}. It is taken as {taken}, "
        f"which gives {ours}; {second} would give {theirs}.",
        "Choose the unit when you import, or put it in the header.",
    )


def _note_guesses(feeder: Feeder, table: Table, units: Units, power_factor: float) -> None:
    for quantity, _, unit_of in table.meanings.values():
        header, unit = table.header(quantity), units.taken.get(unit_of or "")
        if unit_of == "" or unit in ("kW", "kV", "km"):
            feeder.assumptions.append(f"The column {quoted(header)} is read as {quantity}.")
        elif unit and not (table.holds == "transformers" and table.dialect == "pypsa"):
            unit = unit.replace("W", "var") if quantity.endswith("kvar") else unit
            unit = f"per unit of {units.base_mva:g} MVA" if unit == "pu" else unit
            if quantity != "b" or unit.startswith("per"):
                feeder.assumptions.append(f"The column {quoted(header)} is read in {unit}.")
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

"""Rows of lines and transformers: lengths, parallel circuits, per unit and ratings."""

import math
from collections.abc import Sequence
from typing import Any

from planner_core.grid.network import name_some, nominal_voltages_kv
from planner_core.importers.feeder.feeder import Feeder, record
from planner_core.importers.feeder.table import Table
from planner_core.importers.feeder.units import Units
from planner_core.study.schema import Line, Study

Values = dict[str, Any]
# No line has a susceptance between these, so a figure tells siemens from microsiemens.
MOST_SIEMENS = 0.01


def complete_line(table: Table, number: int, row: Values, units: Units) -> None:
    if not row.keys() & {"from", "to"}:
        table.report(number, "from", "The line has no ends.", "Name its nodes, or remove the row.")
    if not row.get("closed", True):
        row["open"] = True
    _place_bare_impedance(table, row, units)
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
    for quantity in row.keys() & {"r_ohm", "x_ohm", "r_pu", "x_pu"}:
        row[quantity] /= parallel
    for quantity in row.keys() & {"b_us", "b_pu", "rating_a", "rating_kva", "no_load_kw"}:
        row[quantity] *= parallel
    for quantity in row.keys() & {"rating_a", "rating_kva"}:
        row[quantity] = row[quantity] or None  # 0 is the usual way to write "no rating"
    if row.get("ratio") and not 0.5 <= row["ratio"] <= 2:
        message = f"{row['ratio']:g} is not a ratio of taps."
        table.report(
            number, "ratio", message, "Give it as a share of the nominal ratio, such as 0.975."
        )
    if "from" in row and row["from"] == row.get("to"):
        table.report(number, "to", "The line starts and ends at one node.", "Correct one end.")


def _place_bare_impedance(table: Table, row: Values, units: Units) -> None:
    unit, transformer = units.taken.get("impedance", "ohm"), table.holds == "transformers"
    if transformer and table.dialect == "pypsa":
        unit = "pu"
    # In a table of their own, transformers are in per unit of their own rating, as on a nameplate.
    if transformer and table.dialect != "matpower" and row.get("rating_kva", 0) > 0:
        row.setdefault("base_mva", row["rating_kva"] / 1000)
    endings = {"ohm": "_ohm", "ohm/km": "_ohm_per_km", "pu": "_pu"}
    for part in row.keys() & {"r", "x"}:
        row.setdefault(part + endings[unit], row[part])
    if b := row.get("b"):
        if unit == "pu":
            row.setdefault("b_pu", b)
        else:
            b_us = b * 1e6 if abs(b) < MOST_SIEMENS else b
            row.setdefault("b_us" if unit == "ohm" else "b_us_per_km", b_us)
    if transformer and row.keys() & {"r_pu", "x_pu"}:
        row["ratio"] = row.get("ratio") or 1


def settle_lines(feeder: Feeder, rows: Sequence[Values], base_mva: float, where: str) -> None:
    """What needs the nodes' voltages. `rows` are those of `feeder.lines`."""
    # A row with a rating in kVA is a line, unless it has a tap or joins two voltages.
    maybe = [
        bool(line.r_ohm or line.x_ohm or row.keys() & {"r_pu", "x_pu"})
        and line.impedance_percent is None
        for line, row in zip(feeder.lines, rows, strict=True)
    ]
    as_lines = tuple(
        line.model_copy(update={"rating_kva": 1 if row.get("ratio") else None}) if unsure else line
        for line, row, unsure in zip(feeder.lines, rows, maybe, strict=True)
    )
    voltage_kv = nominal_voltages_kv(Study(nodes=tuple(feeder.nodes), lines=as_lines))
    unrated, lost = [], []
    for i, (line, row) in enumerate(zip(feeder.lines, rows, strict=True)):
        if not maybe[i]:
            continue
        from_kv, to_kv = voltage_kv.get(line.from_node), voltage_kv.get(line.to_node)
        per_unit, mva = (
            line.r_ohm is None and line.x_ohm is None,
            max(row.get("base_mva", 0), 0) or base_mva,
        )
        if not (from_kv and to_kv):
            changes: Values = {"rating_kva": None} if per_unit and not row.get("ratio") else {}
            lost += [line.label] if per_unit else []
        elif per_unit and (from_kv != to_kv or row.get("ratio")):
            changes = _transformer(line, row, mva, steps_up=from_kv < to_kv)
            unrated += [] if line.rating_kva else [line.label]
        elif from_kv == to_kv:
            changes = _in_ohms(row, from_kv**2 / mva) if per_unit else {}
            if line.rating_kva:
                rating_a = line.rating_a or round(line.rating_kva / (math.sqrt(3) * from_kv), 3)
                changes |= {"rating_kva": None, "rating_a": rating_a}
        else:
            changes = {}
        if changes:
            feeder.lines[i] = record(Line, dict(line) | changes, where, line.label)
    bare = [
        line.label
        for line, row in zip(feeder.lines, rows, strict=True)
        if row.get("length_km") and line.r_ohm == 0 and not line.x_ohm
    ]
    if bare:
        message = (
            f"A line with a length and an impedance of 0 counts as a switch: {name_some(bare)}."
        )
        feeder.warn(
            where, message, "Give its resistance and reactance. Types of line are not read."
        )
    if lost:
        message = f"{name_some(lost)}: an impedance in per unit is of no use without a voltage."
        feeder.warn(where, message, "Give the nodes their voltage, in a column such as kV.")
    if unrated:
        message = f"There is no rating for {name_some(unrated)}, so the per-unit base stands in."
        feeder.warn(where, message, "Give each transformer its rating.")


def _in_ohms(row: Values, base_ohm: float) -> Values:
    values = {f"{part}_ohm": row[f"{part}_pu"] * base_ohm for part in "rx" if f"{part}_pu" in row}
    return values | ({"b_us": 1e6 * row["b_pu"] / base_ohm} if "b_pu" in row else {})


def _transformer(line: Line, row: Values, base_mva: float, steps_up: bool) -> Values:
    """The ratio is at the from end, and the impedance at the other."""
    rating_kva, ratio = line.rating_kva or 1000 * base_mva, row.get("ratio") or 1
    percent = complex(row.get("r_pu", 0), row.get("x_pu", 0)) * rating_kva / (10 * base_mva)
    percent *= ratio**2 if steps_up else 1
    return {
        "rating_kva": rating_kva,
        "impedance_percent": math.copysign(abs(percent), percent.imag),
        "resistance_percent": percent.real,
        "tap_percent": 100.0 * ((ratio if steps_up else 1 / ratio) - 1),
    }

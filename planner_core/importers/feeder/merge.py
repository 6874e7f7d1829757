"""Putting a feeder into a study, in place of its nodes and lines."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from planner_core.grid.breaches import find_breaches
from planner_core.grid.flow import Flow
from planner_core.grid.network import name_some
from planner_core.importers.feeder.feeder import Feeder
from planner_core.importers.feeder.generation import settle_generation
from planner_core.importers.feeder.hosting import set_limits
from planner_core.importers.feeder.snapshot import NOTABLE_PU, Snapshot, voltage_text
from planner_core.importers.result import Imported
from planner_core.study.draft import Cell, Draft, Row
from planner_core.study.fields import columns
from planner_core.study.problems import StudyError
from planner_core.study.records import parse_table
from planner_core.study.schema import Record, Settings, Study
from planner_core.study.topology import Topology

# What a planner adds to a node, and no network file knows.
PLANNING_COLUMNS = (
    "site_cost", "upgrade_cost_per_kw", "upgrade_max_kw", "swap_times", "base_curve", "price_curve",
    "hosting_curve", "demand_charge_per_kw_month", "pv_max_kw", "storage_max_kwh", "export_kw",
)  # fmt: skip
MOST_GAPS_SHOWN = 3


def merge(
    draft: Draft, feeder: Feeder, power_factor: float, firm_generation: bool = False
) -> Imported:
    _settle_roles(feeder, draft)
    snapshot = None if feeder.solved else _snapshot(feeder)
    flow = snapshot.flow if snapshot and snapshot.flow.solved.all() else None
    if flow:
        _compare_with_results(feeder, flow)
        _warn_of_no_reactance(feeder)
    elif feeder.solved and feeder.solved.flow.solved.all():
        flow = feeder.solved.flow
    settle_generation(feeder, snapshot, firm_generation)
    set_limits(feeder, power_factor)
    if flow:
        _warn_of_breaches(feeder, draft, flow)
    _note_flat_day(feeder, draft)
    facts: dict[str, Cell] = {
        "nodes": len(feeder.nodes),
        "lines": sum(not line.is_transformer for line in feeder.lines),
        "transformers": sum(line.is_transformer for line in feeder.lines),
        "load_kw": round(feeder.load_kw, 3),
        "min_voltage_pu": round(float(np.nanmin(flow.voltage_pu)), 5) if flow else None,
        "losses_kw": round(float(flow.losses_kw[0]), 3) if flow else None,
    }
    if flow and feeder.solved:
        facts["min_voltage_pu"] = round(feeder.solved.lowest_pu, 5)
    merged = _with_circuit(draft, feeder).with_tables(
        nodes=_rows("nodes", feeder.nodes), lines=_rows("lines", feeder.lines)
    )
    return Imported(
        merged, facts, tuple(dict.fromkeys(feeder.assumptions)), (*feeder.doubts, *feeder.warnings)
    )


def _settle_roles(feeder: Feeder, draft: Draft) -> None:
    supplied = Topology(Study(nodes=tuple(feeder.nodes), lines=tuple(feeder.lines))).supplied
    loadless = not any(node.role in ("site", "depot") for node in feeder.nodes)
    before = {node.node: node for node in parse_table(draft, "nodes", {}).records}
    kept = []
    for n, node in enumerate(feeder.nodes):
        changes: dict[str, object] = {"role": "site"} if loadless else {}
        if (old := before.get(node.node)) and old.role in ("site", "depot"):
            changes |= {c: getattr(old, c) for c in PLANNING_COLUMNS if not getattr(node, c)}
            changes["role"] = "depot" if node.role == "depot" else old.role
        if node.node not in supplied:
            changes = {"role": "junction"}
        if node.role != "source":
            feeder.nodes[n] = node.model_copy(update=changes)
        if old and feeder.nodes[n] != node:
            kept.append(node.node)
    feeder.assumptions.append(
        "The feeder has no load, so every node becomes a site for chargers."
        if loadless
        else "Nodes with load become sites for chargers, unless the file gives their role."
    )
    if kept:
        feeder.assumptions.append(
            f"The study already had nodes called {name_some(kept)}. They keep their role, "
            "costs, curves and room for PV and storage."
        )
    if cut_off := [node.node for node in feeder.nodes if node.node not in supplied]:
        message = (
            f"No closed line joins {name_some(cut_off)} to a source, so no charger goes there."
        )
        feeder.warn("lines.csv", message, "Check the open switches.")


def _snapshot(feeder: Feeder) -> Snapshot | None:
    try:
        snapshot = Snapshot(feeder)
    except StudyError as error:
        for gap in error.problems[:MOST_GAPS_SHOWN]:
            feeder.warn(gap.table, f"No grid check is possible yet. {gap.message}", gap.remedy)
        return None
    if not snapshot.flow.solved.all():
        message = "The power flow finds no solution for the feeder's own load."
        feeder.warn("lines.csv", message, "Check the units of loads, voltages and impedances.")
    return snapshot


def _compare_with_results(feeder: Feeder, flow: Flow) -> None:
    """Results that were saved with a network show up whatever was misread or left out."""
    theirs = np.array([feeder.result_pu.get(node.node, np.nan) for node in feeder.nodes])
    apart = np.nan_to_num(abs(flow.voltage_pu[:, 0] - theirs), posinf=0)
    if apart[n := int(apart.argmax())] > NOTABLE_PU:
        feeder.doubt(
            f"The results saved in the file have {feeder.nodes[n].node} at {theirs[n]:.3f} pu, and "
            f"the imported network gives {flow.voltage_pu[n, 0]:.3f} pu.",
            "Unless the other warnings explain it or the results are old, do not rely on the "
            "grid check.",
        )


def _warn_of_no_reactance(feeder: Feeder) -> None:
    if all(line.x_ohm is None for line in feeder.lines) and any(
        line.r_ohm for line in feeder.lines
    ):
        lines = [line.model_copy(update={"x_ohm": line.r_ohm}) for line in feeder.lines]
        without, as_large = (
            voltage_text(replace(feeder, lines=own, assumptions=[], doubts=[], warnings=[]))
            for own in (feeder.lines, lines)
        )
        if without != as_large:
            feeder.doubt(
                f"No line has a reactance, so it counts as 0, which gives {without}. One as large "
                f"as the resistance would give {as_large}.",
                "Give it in a column such as x_ohm.",
            )


def _warn_of_breaches(feeder: Feeder, draft: Draft, flow: Flow) -> None:
    settings = next(iter(parse_table(draft, "settings", {}).records), Settings())
    breaches = find_breaches(Study(settings=settings), flow, flow)
    for kind in dict.fromkeys(breach.kind for breach in breaches):
        worst, *others = (breach for breach in breaches if breach.kind == kind)
        if kind == "overload":
            table, what = (
                "lines.csv",
                f"{feeder.lines[worst.index].label} is loaded to {worst.value:.0f}%",
            )
        else:
            table, what = (
                "nodes.csv",
                f"{feeder.nodes[worst.index].node} is at {worst.value:.3f} pu",
            )
        more = f", and {len(others):,} more are beyond their limit" if others else ""
        remedy = "The grid check keeps this apart from what the fleet causes."
        feeder.warn(table, f"Before any vehicle, {what}{more}.", remedy)


def _with_circuit(draft: Draft, feeder: Feeder) -> Draft:
    if feeder.solved:
        return draft.with_tables(circuit=feeder.solved.circuit)
    if not draft.rows("circuit"):
        return draft
    feeder.warn(
        "", "The study's OpenDSS circuit goes with its network, so the grid check is balanced."
    )
    return draft.with_tables(circuit=[])


def _note_flat_day(feeder: Feeder, draft: Draft) -> None:
    if feeder.load_kw and all(row.base == 1 for row in parse_table(draft, "day", {}).records):
        feeder.assumptions.append(
            "Base load stays at this level all day, until the study is given a load curve."
        )


def _rows(table: str, records: Sequence[Record]) -> list[Row]:
    """Only the columns that some row uses, so that a simple feeder stays easy to read."""
    rows = [record.model_dump(by_alias=True) for record in records]
    used = [c.name for c in columns(table) if any(row[c.name] != c.default for row in rows)]
    return [{name: row[name] for name in used} for row in rows]

"""Whether a feeder's generation is firm, and what hangs on that."""

from planner_core.formats import kw
from planner_core.grid.network import name_some
from planner_core.importers.feeder.feeder import Feeder, record
from planner_core.importers.feeder.snapshot import Snapshot, lowest_pu
from planner_core.study.schema import Node

# A tenth of the usual room for the voltage to fall.
MUCH_HELP_PU = 0.005


def settle_generation(feeder: Feeder, snapshot: Snapshot | None, firm: bool) -> None:
    """Firm generation runs all day as the file has it. PV is never firm."""
    held_kvar = snapshot.held_kvar if snapshot else {}
    solved = snapshot.flow if snapshot and snapshot.flow.solved.all() else None
    names, total_kw = [], 0.0
    for n, node in enumerate(feeder.nodes):
        if node.node not in feeder.other_output_kva and n not in held_kvar:
            continue
        output = feeder.other_output_kva.get(node.node, 0) + 1j * held_kvar.get(n, 0)
        if firm:
            voltage_pu = float(solved.voltage_pu[n, 0]) if solved else 1.0
            changes = {
                "generation_kw": node.generation_kw + output.real,
                "capacitor_kvar": node.capacitor_kvar
                + output.imag / (voltage_pu if voltage_pu > 0 else 1) ** 2,
                "nonfirm_generation_kw": 0.0,
                "nonfirm_generation_kvar": 0.0,
            }
        else:
            changes = {
                "nonfirm_generation_kvar": node.nonfirm_generation_kvar + held_kvar.get(n, 0)
            }
        feeder.nodes[n] = record(Node, dict(node) | changes, "", f"Generation at {node.node}")
        names.append(node.node)
        total_kw += output.real if firm else node.nonfirm_generation_kw
    if firm and names:
        feeder.other_output_kva.clear()
        feeder.assumptions.append(
            f"{kw(total_kw)} of generation at {name_some(names)} is firm, and runs all day."
        )
    elif names:
        feeder.assumptions.append(
            f"{kw(total_kw)} of generation at {name_some(names)} is not taken as firm: the grid "
            "check counts it for back-feed, and never as help at the highest load."
        )
    if solved:
        _warn_of_help(feeder, lowest_pu(solved) or 0, may_be_firm=bool(names) and not firm)


def _warn_of_help(feeder: Feeder, aided_pu: float, may_be_firm: bool) -> None:
    outputs = [*feeder.pv_output_kva.values(), *feeder.other_output_kva.values()]
    if not (any(outputs) or may_be_firm):
        return
    unaided_pu = lowest_pu(Snapshot(Feeder(feeder.nodes, feeder.lines)).flow)
    if unaided_pu is None or aided_pu - unaided_pu > MUCH_HELP_PU:
        without = (
            f"the lowest is {unaided_pu:.3f} pu" if unaided_pu else "the power flow has no solution"
        )
        feeder.doubt(
            f"The file's lowest voltage of {aided_pu:.3f} pu relies on {kw(sum(outputs).real)} of "
            f"generation that may not be running. Without it, {without}.",
            "The grid check goes by the second. "
            + (
                "If the generation is firm, import it as such."
                if may_be_firm
                else "PV is never firm."
            ),
        )

"""A feeder from what the engine makes of a script."""

from contextlib import closing
from typing import Any

import numpy as np

from planner_core.formats import count, kw, listed
from planner_core.grid.opendss.backend import CHECK_WIRING, NEAR_PEAK, starved_sentence, unpacked
from planner_core.grid.opendss.engine import Engine, EngineError
from planner_core.grid.opendss.syntax import params
from planner_core.importers.feeder.feeder import Feeder, Solved, record, usual_role
from planner_core.importers.feeder.generation import MUCH_HELP_PU
from planner_core.importers.feeder.opendss.coordinates import place_nodes
from planner_core.importers.feeder.opendss.script import Script
from planner_core.study.circuit import Circuit, circuit_rows
from planner_core.study.limits import MAX_ROWS
from planner_core.study.problems import printable, refusal
from planner_core.study.schema import MOST_SINGLE_PHASE_KW, Line, Node

# What the engine gives a line that has no rating.
DEFAULT_RATING_A = 400
_MOST_NAMED = 12


def feeder_of(script: Script, other_masters: list[str]) -> Feeder:
    found, master = _survey(script), script.master
    if not found["lines"]:
        remedy = "Give the master file that includes them."
        raise refusal(master, "The circuit has no lines or transformers.", remedy)
    if len(script.statements) + len(found["nodes"]) + len(found["lines"]) >= MAX_ROWS:
        message = f"The circuit's statements, buses and lines are more than {MAX_ROWS:,} together."
        raise refusal(master, message, "Import one feeder at a time.")
    feeder = Feeder(load_kw=sum(node["base_kw"] for node in found["nodes"]))
    for node in found["nodes"]:
        values = {"role": usual_role(node["base_kw"]), **node}
        feeder.nodes.append(record(Node, values, master, f"Bus {printable(node['node'])}"))
        if output_kw := node["nonfirm_generation_kw"]:
            feeder.other_output_kva[node["node"]] = output_kw
    rated = _rated_elements(script.statements)
    for line in found["lines"]:
        elements = line.pop("elements")
        if conductors := line.pop("conductors", 0):
            feeder.conductors[line["from"], line["to"]] = conductors
            if line["rating_a"] == DEFAULT_RATING_A and not rated & {"line", *elements}:
                line["rating_a"] = None
        feeder.lines.append(record(Line, line, master, printable(elements[0])))
    peak_kw, peak_note = _doubt_load(feeder, script, found)
    circuit = Circuit(
        tuple(script.statements),
        tuple(feeder.nodes),
        tuple(feeder.lines),
        tuple(script.gate.left_out),
        peak_kw=peak_kw,
        peak_note=peak_note,
    )
    feeder.solved = _solved(feeder, found, circuit)
    _note_script(feeder, script, other_masters)
    _note_circuit(feeder, found)
    if found["converged"]:
        _doubt_voltages(feeder, feeder.solved, found)
    place_nodes(feeder, script)
    return feeder


def _survey(script: Script) -> dict[str, Any]:
    try:
        with closing(Engine(script.statements)) as engine:
            return engine.ask("survey", peaks=[script.peaks, script.batch_peaks])[0]
    except EngineError as error:
        file, line = (script.master, None)
        if error.statement is not None:
            file, line = script.origins[error.statement]
        remedy = "Check that the model compiles in OpenDSS, and that no file is missing."
        raise refusal(file, str(error), remedy, line) from None


def _solved(feeder: Feeder, found: dict[str, Any], circuit: Circuit) -> Solved:
    readings = np.array(found["readings"])[:, None]
    flow = unpacked(readings if found["converged"] else readings * np.nan, len(feeder.nodes))
    unrated = [not (line.rating_a or line.rating_kva) for line in feeder.lines]
    flow.loading_percent[unrated] = np.nan
    return Solved(flow, found["lowest_to_ground_pu"], circuit_rows(circuit))


def _rated_elements(statements: list[str]) -> set[str]:
    """Lines that the script rates, themselves or by what they are made of; "line" for all."""
    rated: set[str] = set()
    for statement in statements:
        verb, *words = params(statement)
        if not (words and words[0].value.startswith(("line", "wiredata", "cndata", "tsdata"))):
            continue
        element, given = words[0].value, dict(words[1:])
        kind = element.partition(".")[0]
        made_of = {
            f"linecode.{given.get('linecode')}".lower(),
            f"{kind}.{given.get('like')}".lower(),
        }
        if given.keys() & {"normamps", "geometry", "spacing"} or made_of & rated:
            rated.add(kind if verb.value == "batchedit" else element)
    return rated


def _note_script(feeder: Feeder, script: Script, other_masters: list[str]) -> None:
    note, gate = feeder.assumptions.append, script.gate
    note(
        f"The circuit of {script.master} stays with the study, and OpenDSS checks its plans phase "
        "by phase."
    )
    if other_masters:
        message = f"{script.master} is taken as the master file, and not {listed(other_masters)}."
        feeder.warn("", message, "Choose another if that is the one you mean.")
    if script.circuits > 1:
        feeder.warn("", f"The script defines {script.circuits} circuits. The last one is taken.")
    if gate.left_out:
        message = f"The circuit runs without {listed([*gate.left_out], _MOST_NAMED)}."
        feeder.warn("", message, "They are unknown, unsupported or reach outside the model.")
    if gate.passed_over:
        note(f"Not needed for a power flow: {listed([*gate.passed_over], _MOST_NAMED)}.")
    if script.unread_shapes:
        feeder.warn(
            "",
            f"The load shapes {listed(script.unread_shapes)} are missing, damaged or too long to "
            "read, so their peaks are not known.",
            "Check that each load's own kW is its highest.",
        )
    if moved := [*script.upload.moved]:
        note(f"Found by name, as the model's own paths lead elsewhere: {listed(moved)}.")


def _note_circuit(feeder: Feeder, found: dict[str, Any]) -> None:
    note = feeder.assumptions.append
    if narrow := sum(node.phases < 3 for node in feeder.nodes):
        note(
            f"{count(narrow, 'node has', 'nodes have')} fewer than three phases, and so no charger "
            f"of more than {MOST_SINGLE_PHASE_KW:g} kW a port."
        )
    if unrated := sum(not (line.rating_a or line.rating_kva) for line in feeder.lines):
        note(
            f"The model gives no rating for {count(unrated, 'line')}. OpenDSS would assume "
            f"{DEFAULT_RATING_A} A; here loading is not checked there until you give one."
        )
    if found["regulators"] and found["controls_on"]:
        note("Regulators and switched capacitors act at every load. Fuses and relays do not trip.")
    elif found["regulators"]:
        feeder.warn("", "The model switches its controls off, so its regulators' taps stay put.")
    if not found["converged"]:
        message = "The power flow finds no solution for the feeder's own load."
        feeder.warn("lines.csv", message, "Check that the model solves in OpenDSS.")
    if found["storage"]:
        note("The model's own storage is taken to be idle in the grid check.")
    if rebased := found["rebased"]:
        note(
            f"The model gives no fitting base voltage for {listed(rebased)}: it is taken from the "
            "source or transformer that feeds them."
        )
    if found["redefined"]:
        feeder.warn(
            "", f"Defined twice, and changed the second time: {listed(found['redefined'])}."
        )
    if not found["settled"]:
        feeder.warn(
            "", "The circuit's controls hunt at its own load; their last position is taken."
        )


def _doubt_load(feeder: Feeder, script: Script, found: dict[str, Any]) -> tuple[float, str]:
    """Gives the model's peak and a sentence on it, if the imported load falls short of that."""
    if found["starved"]:
        feeder.doubt(starved_sentence(found["starved"]), CHECK_WIRING)
    taken_kw, full_kw = found["generators_kw"]
    if full_kw > NEAR_PEAK * taken_kw:
        feeder.doubt(
            f"The model's genmult of {found['genmult']:g} leaves {kw(taken_kw)} of its generators' "
            f"{kw(full_kw)}, and back-feed is checked with the first.",
            "If they can run in full, remove genmult and import again.",
        )
    more_kw, readings = found.get("at_peak", (0, None))
    peak_kw = feeder.load_kw + more_kw
    if feeder.load_kw / 2 <= peak_kw <= NEAR_PEAK * feeder.load_kw:
        return 0, ""
    shaped = {*script.peaks.values(), *script.batch_peaks.values()} - {1}
    causes = [f"without its loadmult of {found['loadmult']:g}"] * (found["loadmult"] < 1)
    causes += ["with each load at the peak of its shape"] * bool(shaped)
    then = "the power flow has no solution"
    if readings:
        then = f"its lowest voltage is {np.nanmin(readings[: len(feeder.nodes)]):.3f} pu"
    note = f"The model draws {kw(peak_kw)} {listed(causes)}, and then {then}."
    feeder.doubt(
        f"The highest load is taken to be {kw(feeder.load_kw)}. {note}",
        "To check that instead, change base_kw and base_kvar, or the model's loadmult.",
    )
    return (round(peak_kw, 3), note) if more_kw > 0 else (0, "")


def _doubt_voltages(feeder: Feeder, solved: Solved, found: dict[str, Any]) -> None:
    served_pu = np.nanmin(solved.flow.voltage_pu)
    if "unaided" in found:
        unaided = found["unaided"] and np.nanmin(found["unaided"][: len(feeder.nodes)])
        if unaided is None or served_pu - unaided > MUCH_HELP_PU:
            without = f"it is {unaided:.3f} pu" if unaided else "the power flow has no solution"
            feeder.doubt(
                f"The model's lowest voltage of {served_pu:.3f} pu relies on its PV, storage or "
                f"generators. Without them, {without}.",
                "The grid check goes by the second, unless you import the generators as firm.",
            )
    if abs(served_pu - solved.lowest_pu) > 0.002:
        feeder.doubt(
            f"The lowest voltage to ground is {solved.lowest_pu:.3f} pu, and the lowest that a "
            f"customer gets is {served_pu:.3f} pu.",
            "The grid check goes by the second: to the neutral wire, or between phases where "
            "there is none.",
        )

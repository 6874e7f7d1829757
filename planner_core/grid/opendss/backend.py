"""The backend for a study that has kept its OpenDSS circuit."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from typing import Any

import numpy as np

from planner_core.formats import kw, listed
from planner_core.grid.balanced import Balanced, uprated
from planner_core.grid.network import build_network, name_some
from planner_core.grid.opendss.edits import bus_names, edits
from planner_core.grid.opendss.engine import Engine, EngineError
from planner_core.grid.seam import Backend, Flow, Snapshots, Uprating
from planner_core.study.circuit import FILE, IMPORT_AGAIN, Fit
from planner_core.study.circuit_rules import misfits
from planner_core.study.problems import Problem, refusal
from planner_core.study.schema import Line, Node, Study
from planner_core.study.timeline import Floats

# Bounds the time and memory of one request, in nodes times snapshots.
BATCH_CELLS = 100_000
# Load that is within this factor of the model's peak is that peak.
NEAR_PEAK = 1.05
CHECK_WIRING = "Check that a line feeds each of their phases, and that their kV fits their bus."
_NOTHING = Node(node="new", role="junction")


def circuit_backend(study: Study, upratings: Mapping[int, Uprating]) -> Backend:
    fit = Fit(study)
    return ByPhase(fit, upratings) if fit.holds else _SetAside(fit, upratings)


class _SetAside(Balanced):
    """For a network that edits have made into another."""

    def __init__(self, fit: Fit, upratings: Mapping[int, Uprating]) -> None:
        super().__init__(fit.study, upratings)
        self._fit = fit

    def notes(self) -> list[Problem]:
        return [*misfits(self._fit), *super().notes()]


class ByPhase:
    def __init__(self, fit: Fit, upratings: Mapping[int, Uprating]) -> None:
        self._fit, self._study = fit, fit.study
        self._supplied = build_network(fit.study).topology.supplied  # new lines need their data
        lines = [
            uprated(line, upratings[row]) if row in upratings else line
            for row, line in enumerate(fit.study.lines)
        ]
        buses = bus_names(fit)
        ratings = [([buses[ln.from_node], buses[ln.to_node]], _rating(ln)) for ln in lines]
        self._unsettled, self._most_load_kw = 0, 0.0
        self._read_nodes()
        with _refusing():
            self._engine = Engine(fit.circuit.statements)
            try:
                self._remarks, _ = self._engine.ask(
                    "prepare", edits=edits(fit, lines), nodes=list(buses.values()), lines=ratings
                )
            except BaseException:
                self.close()
                raise

    def _read_nodes(self) -> None:
        """What the circuit's own units give at each node, and the base load that they lack."""
        then = [node or _NOTHING for node in self._fit.nodes]
        self._own_pv_kw = np.array([[node.pv_kw] for node in then])
        self._own_generation_kw = np.array([[node.nonfirm_generation_kw] for node in then])
        own, wanted = (
            np.array([[complex(node.base_kw, node.base_kvar)] for node in nodes])
            for nodes in (then, self._study.nodes)
        )
        self._base_kw = wanted.real
        ratio = _ratio(wanted.real, own.real, 1)
        # Growth with the same power factor is more of the same; any other is a new customer.
        grown = (own.imag != 0) & np.isclose(wanted.imag, ratio * own.imag, rtol=0.01)
        self._load_scale = np.where(grown, ratio, np.minimum(ratio, 1))
        self._more_load = np.round(wanted - self._load_scale * own, 6)

    def solve(self, snapshots: Snapshots) -> Flow:
        load_kw = (snapshots.base_share * self._base_kw).sum(axis=0)
        self._most_load_kw = float(load_kw.max(initial=self._most_load_kw))
        pv_share = _ratio(np.clip(snapshots.pv.real, 0, self._own_pv_kw), self._own_pv_kw)
        own_kw = self._own_generation_kw
        generation_share = _ratio(np.clip(snapshots.generation.real, 0, own_kw), own_kw)
        added = snapshots.added + snapshots.base_share * self._more_load
        added -= snapshots.pv - pv_share * self._own_pv_kw
        added -= snapshots.generation - generation_share * own_kw
        load_share = snapshots.base_share * self._load_scale
        parts = np.array([load_share, pv_share, generation_share, added.real, added.imag])
        # Equal snapshots are solved once; sorted, each differs little from the one before.
        keys = [column.tobytes() for column in np.moveaxis(parts.round(9) + 0.0, 2, 0)]
        distinct = sorted(set(keys))
        nodes, lines = len(self._study.nodes), len(self._study.lines)
        size, answers = max(BATCH_CELLS // nodes, 1), []
        for start in range(0, len(distinct), size):
            with _refusing():
                told, data = self._engine.ask("solve", b"".join(distinct[start : start + size]))
            self._unsettled += told["unsettled"]
            answers.append(data)
        readings = np.frombuffer(b"".join(answers)).reshape(-1, 4 * nodes + 2 * lines + 1)
        place = {key: index for index, key in enumerate(distinct)}
        return unpacked(readings[[place[key] for key in keys]].T, nodes)

    def notes(self) -> list[Problem]:
        found = [Problem(*note, severity="warning") for note in self._notes()]
        return [*misfits(self._fit), *found]

    def _notes(self) -> Iterator[tuple[str, str, str]]:
        study, remarks = self._study, self._remarks
        if dropped := [*self._fit.circuit.left_out, *self._engine.dropped]:
            yield FILE, f"The OpenDSS circuit runs without {listed(dropped, 8)}.", ""
        live = zip(study.nodes, remarks["live"], strict=True)
        if dead := [node.node for node, fed in live if not fed and node.node in self._supplied]:
            message = (
                f"No phase of the circuit reaches {name_some(dead)}, so load there is not checked."
            )
            yield "nodes.csv", message, "Check the switches and the phases of the lines."
        loads = zip(study.nodes, remarks["live"], remarks["starved"], strict=True)
        if starved := {node.node: kws for node, fed, kws in loads if fed and kws and node.base_kw}:
            yield FILE, starved_sentence(starved), CHECK_WIRING
        if (circuit := self._fit.circuit).peak_kw > NEAR_PEAK * self._most_load_kw:
            message = f"Base load is checked up to {kw(self._most_load_kw)}. {circuit.peak_note}"
            yield FILE, message, "If that is the highest load, raise the base load."
        ungrounded = [study.nodes[n] for n in remarks["delta"]]
        if delta := [node.node for node in ungrounded if node.role != "junction"]:
            message = (
                f"There is no neutral at {name_some(delta)}, so voltage there is taken between "
                "phases: phase A stands for A to B, and so on."
            )
            yield "nodes.csv", message, ""
        if remarks["storage"]:
            yield FILE, "The circuit's own storage is taken to be idle.", ""
        if remarks["controls_off"]:
            yield FILE, "The model switches its controls off, so taps and capacitors stay put.", ""
        if self._unsettled:
            message = "At some loads the circuit's controls hunt; their last position is taken."
            yield FILE, message, "Widen the bands of regulators and capacitor controls."
        lines = [ln for ln in study.lines if not (ln.open or ln.rating_kva or ln.rating_a)]
        if labels := [line.label for line in lines]:
            message = (
                f"There is no rating for {name_some(labels)}, so loading there is not checked."
            )
            yield "lines.csv", message, "Fill in rating_a."

    def close(self) -> None:
        self._engine.close()


def starved_sentence(loads: Mapping[str, Sequence[float]]) -> str:
    """From the stated and the drawn kW, by node."""
    stated_kw, drawn_kw = np.sum(list(loads.values()), axis=0)
    return (
        f"Loads of {kw(stated_kw)} at {name_some(list(loads))} draw {kw(drawn_kw)} in the "
        "circuit, for want of a live phase or of their rated voltage. The rest is not checked."
    )


def unpacked(readings: Floats, nodes: int) -> Flow:
    """From what `child/meters.py` reads, with a column for each snapshot."""
    lowest, lowest_phase, highest, highest_phase = np.split(readings[: 4 * nodes], 4)
    loading, loading_phase = np.split(readings[4 * nodes : -1], 2)
    phases = (
        np.nan_to_num(p).astype(np.int8) for p in (lowest_phase, highest_phase, loading_phase)
    )
    return Flow(np.isfinite(readings[-1]), lowest, loading, readings[-1], highest, *phases)


def _rating(line: Line) -> float:
    return 0 if line.open else line.rating_kva or line.rating_a or 0


def _ratio(part: Any, whole: Floats, otherwise: float = 0) -> Floats:
    return np.divide(part, whole, np.full(part.shape, float(otherwise)), where=whole > 0)


@contextmanager
def _refusing() -> Iterator[None]:
    try:
        yield
    except EngineError as error:
        raise refusal(FILE, f"The stored circuit cannot be solved. {error}", IMPORT_AGAIN) from None

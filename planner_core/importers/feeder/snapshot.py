"""The power flow of a feeder as its file has it, before any vehicle."""

import numpy as np

from planner_core.formats import number
from planner_core.grid.flow import PowerFlow
from planner_core.grid.network import build_network, name_some
from planner_core.grid.seam import Flow, Powers
from planner_core.importers.feeder.feeder import Feeder, Holding
from planner_core.study.problems import StudyError
from planner_core.study.schema import Study
from planner_core.study.timeline import Floats

MAX_REGULATING_GENERATORS = 100
# A difference in voltage that is worth a warning.
NOTABLE_PU = 0.002


class Snapshot:
    """Raises StudyError if impedances are missing."""

    def __init__(self, feeder: Feeder) -> None:
        self._feeder = feeder
        self._power_flow = PowerFlow(
            build_network(Study(nodes=tuple(feeder.nodes), lines=tuple(feeder.lines)))
        )
        load = np.array([[complex(n.base_kw - n.generation_kw, n.base_kvar)] for n in feeder.nodes])
        outputs = feeder.pv_output_kva, feeder.other_output_kva
        self._drawn = load - [[sum(o.get(n.node, 0) for o in outputs)] for n in feeder.nodes]
        self.held_kvar: dict[int, float] = {}  # by node: what generators feed in to hold it
        self._hold_voltages()
        self.flow = self._power_flow.solve(self._drawn)

    def _hold_voltages(self) -> None:
        feeder = self._feeder
        held = {
            n: feeder.holdings[feeder.nodes[n].node]
            for n in self._power_flow.network.voltage_kv
            if feeder.nodes[n].node in feeder.holdings and feeder.nodes[n].role != "source"
        }
        if not held:
            return
        names = name_some([feeder.nodes[n].node for n in held])
        fed_kvar = _kvar_within_limits(self._power_flow, self._drawn, held)
        if fed_kvar is None:
            feeder.warn(
                "", f"Voltage control is not modelled: generators at {names} feed in no kvar."
            )
            return
        self.held_kvar = dict(zip(held, fed_kvar.tolist(), strict=True))
        self._drawn[list(held), 0] -= 1j * fed_kvar
        feeder.assumptions.append(
            f"Generators at {names} do not go on holding their voltage: they keep the reactive "
            f"power that they give in the file, {number(round(fed_kvar.sum()))} kvar."
        )
        voltage_pu = self._power_flow.solve(self._drawn).voltage_pu[:, 0]
        worst = max(held, key=lambda n: abs(voltage_pu[n] - held[n].voltage_pu))
        if abs(voltage_pu[worst] - held[worst].voltage_pu) > NOTABLE_PU:
            feeder.doubt(
                f"The generator at {feeder.nodes[worst].node} is set to hold "
                f"{held[worst].voltage_pu:.3f} pu, but its limit of "
                f"{number(round(self.held_kvar[worst]))} kvar leaves it at "
                f"{voltage_pu[worst]:.3f} pu.",
                "The limits are kept. A power flow that ignores them gives other voltages.",
            )


def lowest_pu(flow: Flow) -> float | None:
    return float(np.nanmin(flow.voltage_pu)) if flow.solved.all() else None


def voltage_text(feeder: Feeder) -> str | None:
    """For setting one reading of a file against another. None without a network to solve."""
    try:
        lowest = lowest_pu(Snapshot(feeder).flow)
    except StudyError:
        return None
    return f"a lowest voltage of {lowest:.3f} pu" if lowest else "no solution of the power flow"


def _kvar_within_limits(
    power_flow: PowerFlow, drawn: Powers, held: dict[int, Holding]
) -> Floats | None:
    """A generator that would pass a limit stays at it, and the others try again."""
    if len(held) > MAX_REGULATING_GENERATORS:
        return None
    nodes = np.array(list(held))
    wanted_pu, least, most = np.array(list(held.values())).T
    fed_kvar, free = np.clip(np.zeros(len(held)), least, most), least < most
    while free.any():
        others = drawn.copy()
        others[nodes[~free], 0] -= 1j * fed_kvar[~free]
        needed = _kvar_to_hold(power_flow, others, nodes[free].tolist(), wanted_pu[free])
        if needed is None:
            return None
        fed_kvar[free] = needed
        beyond = (fed_kvar < least) | (fed_kvar > most)
        if not beyond.any():
            break
        fed_kvar, free = np.clip(fed_kvar, least, most), free & ~beyond
    return fed_kvar


def _kvar_to_hold(
    power_flow: PowerFlow, drawn: Powers, nodes: list[int], wanted_pu: Floats
) -> Floats | None:
    """Newton's method, with one more power flow per generator for the slopes."""
    probe_kvar = max(1e-4 * float(np.abs(drawn).sum()), 1e-3)
    probes_kvar = probe_kvar * np.eye(len(nodes), len(nodes) + 1, 1)
    fed_kvar = np.zeros(len(nodes))
    for _ in range(20):
        trials = np.repeat(drawn, len(nodes) + 1, axis=1)
        trials[nodes] -= 1j * (fed_kvar[:, None] + probes_kvar)
        flow = power_flow.solve(trials)
        if not flow.solved.all():
            return None
        voltage_pu = flow.voltage_pu[nodes]
        if np.abs(wanted_pu - voltage_pu[:, 0]).max() < 1e-7:
            return fed_kvar
        slopes = (voltage_pu[:, 1:] - voltage_pu[:, :1]) / probe_kvar
        fed_kvar += np.linalg.lstsq(slopes, wanted_pu - voltage_pu[:, 0], rcond=1e-6)[0]
    return None

"""The balanced AC power flow, solved in batches by power-grid-model."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from power_grid_model import (
    ComponentType,
    DatasetType,
    LoadGenType,
    PowerGridModel,
    initialize_array,
)

from planner_core.grid.network import Network
from planner_core.grid.seam import Flow, Powers
from planner_core.study.timeline import Floats

# So strong that a source holds its voltage under any load.
SOURCE_STRENGTH_VA = 1e30
# Bounds the memory of one batch, in nodes times states.
BATCH_CELLS = 500_000
# In a smaller batch, copying the model for each thread costs more than it saves.
THREADED_CELLS = 100_000


class PowerFlow:
    """One network, ready to be solved for any loads. Not to be shared between threads."""

    def __init__(self, network: Network) -> None:
        self.network = network
        self._nodes = np.array(list(network.voltage_kv))
        self._model = PowerGridModel(self._components())

    def solve(self, drawn: Powers) -> Flow:
        study, states = self.network.study, drawn.shape[1]
        flow = Flow(
            np.zeros(states, bool),
            np.full((len(study.nodes), states), np.nan),
            np.full((len(study.lines), states), np.nan),
            np.full(states, np.nan),
        )
        size = max(BATCH_CELLS // len(study.nodes), 1)
        for start in range(0, states, size):
            self._fill(flow, start, drawn[self._nodes, start : start + size].T)
        return flow

    def _fill(self, flow: Flow, start: int, drawn: Powers) -> None:
        output: Any = self._model.calculate_power_flow(
            update_data={
                ComponentType.sym_load: {
                    "p_specified": np.ascontiguousarray(drawn.real * 1000),
                    "q_specified": np.ascontiguousarray(drawn.imag * 1000),
                }
            },
            output_component_types={
                ComponentType.node: ["u_pu"],
                ComponentType.generic_branch: ["p_from", "p_to", "i_from", "i_to"],
            },
            error_tolerance=1e-7,
            max_iterations=30,
            continue_on_batch_error=True,
            threading=0 if drawn.size > THREADED_CELLS else -1,  # all cores, or one
        )
        voltage_pu = output[ComponentType.node]["u_pu"]
        solved = np.isfinite(voltage_pu).all(axis=1)
        if self._model.batch_error is not None:
            solved[self._model.batch_error.failed_scenarios] = False
        states = start + np.flatnonzero(solved)
        ends = {key: values[solved] for key, values in output[ComponentType.generic_branch].items()}
        rows = np.array([branch.row for branch in self.network.branches])
        flow.solved[states] = True
        flow.voltage_pu[np.ix_(self._nodes, states)] = voltage_pu[solved].T
        flow.loading_percent[np.ix_(rows, states)] = self._loading_percent(ends).T
        flow.losses_kw[states] = (ends["p_from"] + ends["p_to"]).sum(axis=1) / 1000

    def _loading_percent(self, ends: dict[str, Floats]) -> Floats:
        """By current, at the end that carries more of its rated current."""
        branches, voltage_kv = self.network.branches, self.network.voltage_kv
        high = ends["i_from"] * [voltage_kv[branch.high] for branch in branches]
        low = ends["i_to"] * [voltage_kv[branch.low] for branch in branches]
        return 100 * np.sqrt(3) * np.maximum(high, low) / [b.rating_kva for b in branches]

    def _components(self) -> dict[Any, Any]:
        nodes, branches = self.network.study.nodes, self.network.branches
        volts = 1000 * np.array(list(self.network.voltage_kv.values()))
        capacitor_var = 1000 * np.array([nodes[n].capacitor_kvar for n in self._nodes])
        sources = [n for n in self._nodes if nodes[n].role == "source"]
        series_ohm = np.array([branch.series_ohm for branch in branches])
        shunt_s = np.array([branch.shunt_s for branch in branches])
        components: dict[Any, Any] = {}
        spacing = max(len(nodes), len(branches))

        def add(kind: ComponentType, ids: ArrayLike, **columns: ArrayLike) -> None:
            array = initialize_array(DatasetType.input, kind, np.size(ids))
            array["id"] = np.add(ids, spacing * len(components))  # unique over all kinds
            for name, values in columns.items():
                array[name] = values
            components[kind] = array

        add(ComponentType.node, self._nodes, u_rated=volts)
        add(
            ComponentType.generic_branch,
            np.arange(len(branches)),
            from_node=[branch.high for branch in branches],
            to_node=[branch.low for branch in branches],
            from_status=1,
            to_status=1,
            r1=series_ohm.real,
            x1=series_ohm.imag,
            g1=shunt_s.real,
            b1=shunt_s.imag,
            k=[branch.ratio for branch in branches],
            theta=0,
        )
        add(
            ComponentType.source,
            sources,
            node=sources,
            status=1,
            u_ref=[nodes[n].source_voltage_pu for n in sources],
            sk=SOURCE_STRENGTH_VA,
        )
        add(
            ComponentType.sym_load,
            self._nodes,
            node=self._nodes,
            status=1,
            type=LoadGenType.const_power,
            p_specified=0,
            q_specified=0,
        )
        add(
            ComponentType.shunt,
            self._nodes,
            node=self._nodes,
            status=1,
            g1=0,
            b1=capacitor_var / volts**2,
        )
        return components

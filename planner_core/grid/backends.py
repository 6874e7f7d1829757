"""Which engine runs a study's power flow. Nothing above this file knows."""

from collections.abc import Mapping
from contextlib import closing

from planner_core.grid.balanced import Balanced
from planner_core.grid.network import build_network, has_impedances
from planner_core.grid.seam import Backend, Uprating
from planner_core.study.schema import Study


def has_electrical_data(study: Study) -> bool:
    """Whether anybody has begun to describe the network for a power flow."""
    return has_impedances(study)


def require_electrical_data(study: Study) -> None:
    """Raises StudyError with all that a power flow lacks. Quick: it starts no engine."""
    build_network(study)


def open_backend(study: Study, upratings: Mapping[int, Uprating] | None = None) -> closing[Backend]:
    """For a `with` block. `upratings` are by row of the study's lines. Raises StudyError."""
    if study.circuit:
        from planner_core.grid.opendss.backend import circuit_backend

        return closing(circuit_backend(study, upratings or {}))
    return closing(Balanced(study, upratings or {}))

"""Where a power flow breaks a limit, and whether the fleet is to blame."""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from planner_core.grid.seam import Flow
from planner_core.study.schema import Study
from planner_core.study.timeline import Bools, Floats

Kind = Literal["low_voltage", "high_voltage", "overload"]
# fleet: within the limit all day without vehicles. worsened: beyond it anyway, and further with
# them. existing: beyond it anyway, and no further with them.
Cause = Literal["fleet", "worsened", "existing"]

# Smaller differences vanish when voltages are shown to 0.001 pu, and loading to 1%.
TOLERANCE: dict[Kind, float] = {"low_voltage": 5e-4, "high_voltage": 5e-4, "overload": 0.5}


@dataclass(frozen=True)
class Breach:
    """One node or line beyond one limit, in its worst period of a day.

    Where the fleet is to blame, that is the worst of the periods in which it does harm.
    """

    kind: Kind
    index: int  # of the study's lines for an overload, else of its nodes
    cause: Cause
    period: int
    periods: int  # how many are beyond the limit
    value: float  # pu, or percent of the rating
    idle_value: float  # in the same period with no vehicles
    severity: float  # how far beyond the limit, in tolerances
    phase: int = 0  # as in `Phases`


def measured(flow: Flow, kind: Kind) -> Floats:
    if kind == "high_voltage" and flow.highest_pu is not None:
        return flow.highest_pu
    return flow.loading_percent if kind == "overload" else flow.voltage_pu


def phase_at(flow: Flow, kind: Kind, index: int, period: int) -> int:
    """The phase that has the measured value; 0 in a balanced flow."""
    phases = {
        "low_voltage": flow.lowest_phase,
        "high_voltage": flow.highest_phase,
        "overload": flow.loading_phase,
    }[kind]
    return 0 if phases is None else int(phases[index, period])


def excess(study: Study, flow: Flow, kind: Kind) -> Floats:
    """How far each node or line is beyond the limit, in tolerances; negative within it."""
    values = measured(flow, kind)
    if kind == "low_voltage":
        return (study.settings.voltage_min_pu - values) / TOLERANCE[kind]
    limit = 100 if kind == "overload" else study.settings.voltage_max_pu
    return (values - limit) / TOLERANCE[kind]


def harms(now: Floats, before: Floats) -> Bools:
    """From the excess with and without vehicles. Never where either has no solution."""
    return (now > 1) & ((before <= 1) | (now > before + 1))


def find_breaches(study: Study, flow: Flow, idle: Flow) -> tuple[Breach, ...]:
    """The fleet's first, and then by severity."""
    found = [breach for kind in TOLERANCE for breach in _of_kind(study, flow, idle, kind)]
    return tuple(sorted(found, key=rank))


def rank(breach: Breach) -> tuple[bool, float]:
    return breach.cause == "existing", -breach.severity


def _of_kind(study: Study, flow: Flow, idle: Flow, kind: Kind) -> list[Breach]:
    now = np.nan_to_num(excess(study, flow, kind))
    before = excess(study, idle, kind)
    harmed = harms(now, before)
    found = []
    for index in np.flatnonzero((now > 1).any(axis=1)):
        cause: Cause = "existing"
        candidates = now[index]
        if harmed[index].any():
            cause = "worsened" if (before[index] > 1).any() else "fleet"
            candidates = candidates * harmed[index]
        period = int(candidates.argmax())
        breach = Breach(
            kind=kind,
            index=int(index),
            cause=cause,
            period=period,
            periods=int((now[index] > 1).sum()),
            value=float(measured(flow, kind)[index, period]),
            idle_value=float(measured(idle, kind)[index, period]),
            severity=float(now[index, period]),
            phase=phase_at(flow, kind, int(index), period),
        )
        found.append(breach)
    return found

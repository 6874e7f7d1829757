"""A sweep: one study planned for several values of one input."""

import itertools
from dataclasses import dataclass

from planner_core.plan.run import Run
from planner_core.study.schema import COMPARISON_SETTINGS, Kind, Settings

METHODS = ("deterministic", "robust")


@dataclass(frozen=True)
class Parameter:
    label: str
    unit: str


FLEETS: dict[str, tuple[str, Kind | None]] = {
    "fleet_growth": ("Fleet growth", None),
    "ev_growth": ("EV fleet growth", "ev"),
    "bus_growth": ("Bus fleet growth", "bus"),
}

# What can be swept: a fleet's growth in percent, and every numeric setting under its own key.
PARAMETERS: dict[str, Parameter] = {
    **{key: Parameter(label, "%") for key, (label, _) in FLEETS.items()},
    **{
        key: Parameter(field["title"], field["unit"])
        for key, field in Settings.model_json_schema()["properties"].items()
        if key not in ("format", *COMPARISON_SETTINGS)
        and field.get("type") not in ("string", "boolean")
    },
}


@dataclass(frozen=True)
class SweepRequest:
    """Every value, by every method and V2G choice. An empty choice keeps the study's own."""

    parameter: str  # a key of PARAMETERS
    values: tuple[float, ...]
    methods: tuple[str, ...] = ()
    v2g: tuple[bool, ...] = ()
    title: str = ""

    def cases(self) -> list[tuple[float, str, bool]]:
        return list(itertools.product(self.values, self.methods, self.v2g))


def _preset(title: str, parameter: str, *values: float) -> SweepRequest:
    return SweepRequest(parameter, values, METHODS, (False, True), title)


# The paper's three studies.
PRESETS = (
    _preset("Route energy +0, 10, 30 and 40%", "trip_energy_scale", 1, 1.1, 1.3, 1.4),
    _preset("Shortfall penalty (M)", "penalty", 5_000, 10_000, 20_000, 50_000),
    _preset("Reward for using PV (ω)", "pv_weight", 0, 20, 50, 100),
)


@dataclass(frozen=True)
class Point:
    """`run.method` and `run.v2g` tell its series, and `run.headline` its figures once done."""

    value: float
    run: Run


@dataclass(frozen=True)
class Sweep:
    id: str
    study_id: str
    content_hash: str  # of the study that was varied
    request: SweepRequest  # with its title, methods and V2G choices filled in
    submitted_at: float
    points: tuple[Point, ...]

    @property
    def pending(self) -> int:
        """How many of its runs are still to finish."""
        return sum(point.run.pending for point in self.points)

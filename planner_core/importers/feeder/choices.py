"""What a user may say about a feeder that its files leave open."""

from dataclasses import dataclass

from planner_core.formats import listed
from planner_core.study.problems import quoted, refusal

# For each kind of column that may name no unit: the units, in kW, kV, km or Ω.
UNITS: dict[str, dict[str, float]] = {
    "power": {"kW": 1, "MW": 1000, "W": 0.001},
    "voltage": {"kV": 1, "V": 0.001},
    "length": {"km": 1, "m": 0.001, "mi": 1.609344, "ft": 0.0003048},
    "impedance": {"ohm": 1, "ohm/km": 1, "pu": 1},
}


@dataclass(frozen=True)
class Choices:
    units: tuple[str, ...] = ()  # of columns that name none; at most one of each kind
    base_mva: float | None = None  # of impedances in per unit
    firm_generation: bool = False
    master: str | None = None  # of an OpenDSS model

    def __post_init__(self) -> None:
        known = [unit for units in UNITS.values() for unit in units]
        if unknown := [u for u in self.units if u.casefold() not in map(str.casefold, known)]:
            remedy = f"Give one of {', '.join(known)}."
            raise refusal("", f"{quoted(unknown[0])} is not a unit of a feeder's tables.", remedy)
        for kind in UNITS:
            if len(both := self._units_of(kind)) > 1:
                raise refusal("", f"The {kind} cannot be in {listed(both)}.", "Give one of them.")
        if self.base_mva is not None and not 0.001 <= self.base_mva <= 100_000:
            message = f"{self.base_mva:g} MVA is not a usual base."
            raise refusal("", message, "Give 0.001 to 100,000; most cases use 1, 10 or 100.")

    def unit(self, kind: str) -> str | None:
        return next(iter(self._units_of(kind)), None)

    def _units_of(self, kind: str) -> list[str]:
        return [unit for unit in UNITS[kind] if unit.casefold() in map(str.casefold, self.units)]


NO_CHOICES = Choices()

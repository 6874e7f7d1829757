"""A feeder as its file describes it, whatever the format."""

import re
from dataclasses import dataclass, field
from typing import Any, NamedTuple, TypeVar

from pydantic import ValidationError

from planner_core.grid.seam import Flow
from planner_core.study.draft import Row
from planner_core.study.problems import Problem, refusal
from planner_core.study.schema import Line, Node, Record

R = TypeVar("R", bound=Record)

SOLAR = re.compile(r"(?<![a-z])pv|solar|photovolt", re.IGNORECASE)


class Holding(NamedTuple):
    """The voltage that a node's generators hold, and the reactive power that they have for it."""

    voltage_pu: float
    least_kvar: float
    most_kvar: float


@dataclass(frozen=True)
class Solved:
    """Of a feeder that OpenDSS has solved as it was read."""

    flow: Flow
    lowest_pu: float  # of any phase, to ground
    circuit: list[Row]  # for the study's table


@dataclass
class Feeder:
    """What a reader has found so far. Roles and hosting limits may still be open."""

    nodes: list[Node] = field(default_factory=list)
    lines: list[Line] = field(default_factory=list)
    solved: Solved | None = None
    # By its ends: how many phase conductors a line has, if not three.
    conductors: dict[tuple[str, str], int] = field(default_factory=dict)
    load_kw: float = 0
    # By node, at the file's own operating point. The other generation is not known to be firm.
    pv_output_kva: dict[str, complex] = field(default_factory=dict)
    other_output_kva: dict[str, complex] = field(default_factory=dict)
    holdings: dict[str, Holding] = field(default_factory=dict)
    result_pu: dict[str, float] = field(default_factory=dict)  # if the file holds its results
    assumptions: list[str] = field(default_factory=list)
    doubts: list[Problem] = field(default_factory=list)  # shown above the other warnings
    warnings: list[Problem] = field(default_factory=list)

    def warn(self, table: str, message: str, remedy: str = "") -> None:
        self.warnings.append(Problem(table, message, remedy, severity="warning"))

    def doubt(self, message: str, remedy: str, table: str = "") -> None:
        """For what could change the answer by much. The message gives both figures."""
        self.doubts.append(Problem(table, message, remedy, severity="warning"))

    def add_generator(
        self, node: str, values: dict[str, Any], rated: complex, now: complex, solar: bool = False
    ) -> None:
        """To a node's `values`, at its full output. Powers are fed in, in kW + j kvar."""
        full = now if now.real > rated.real else rated
        prefix, outputs = (
            ("pv", self.pv_output_kva)
            if solar and full.real > 0
            else ("nonfirm_generation", self.other_output_kva)
        )
        for column, amount in ((f"{prefix}_kw", full.real), (f"{prefix}_kvar", full.imag)):
            values[column] = values.get(column, 0) + amount
        outputs[node] = outputs.get(node, 0) + now

    def hold_voltage(
        self, node: str, voltage_pu: float, least_kvar: float, most_kvar: float
    ) -> None:
        _, least, most = self.holdings.get(node, (voltage_pu, 0, 0))
        self.holdings[node] = Holding(
            voltage_pu, least + min(least_kvar, most_kvar), most + most_kvar
        )


def usual_role(base_kw: float) -> str:
    """Where there are customers, there is a connection for chargers."""
    return "site" if base_kw > 0 else "junction"


def tidy_numbers(values: dict[str, Any]) -> dict[str, Any]:
    """Without the noise of the arithmetic."""
    return {k: float(f"{v:.10g}") + 0 if isinstance(v, float) else v for k, v in values.items()}


def record(kind: type[R], values: dict[str, Any], table: str, what: str) -> R:
    """A checked row from computed values."""
    try:
        return kind.model_validate(tidy_numbers(values))
    except ValidationError as error:
        fault = error.errors()[0]
        message = f"{what} gives a {fault['loc'][0]} of {fault['input']}. {fault['msg']}."
        raise refusal(table, message, "Check its values and their units.") from None

"""The whole model of one block: minimise the design's cost plus the aim's operating cost.

worst_case  theta ≥ operating cost of each scenario, where the aim is the largest of them
"""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass

from planner_core.model.battery import add_battery
from planner_core.model.block import Aim, Block
from planner_core.model.cabinets import tell_cabinets_apart
from planner_core.model.day import DayColumns
from planner_core.model.design import DesignColumns, add_design
from planner_core.model.holds import Seat, add_holds
from planner_core.model.meters import add_meters
from planner_core.model.ports import add_ports
from planner_core.model.program import AT_MOST, Program
from planner_core.model.rounding import add_rounding
from planner_core.model.v2g import add_discharge, add_one_direction


@dataclass(frozen=True)
class Model:
    block: Block
    aim: Aim
    program: Program
    design: DesignColumns
    days: list[DayColumns]


def build_model(
    block: Block,
    aim: Aim,
    one_direction: Collection[int] = (),
    *,
    cabinets_apart: bool = False,
    seats: Mapping[int, Sequence[Seat]] | None = None,
) -> Model:
    """A relaxation until cabinets are apart, and all who would burn energy are in `one_direction`.

    With `seats`, by scenario, vehicles hold those ports and no others.
    """
    program = Program()
    design = add_design(program, block)
    if cabinets_apart:
        tell_cabinets_apart(program, block, design)
    days = [_add_day(program, block, design, s, seats[s] if seats else None) for s in aim.scenarios]
    for day in days:
        add_one_direction(program, block, day, one_direction)
    objective = list(design.cost)
    if aim.weights is None:
        theta = program.variable("theta", None)
        objective.append((theta, 1))
        for day in days:
            program.row("worst_case", [*day.cost, (theta, -1)], AT_MOST)
    else:
        for day, weight in zip(days, aim.weights, strict=True):
            objective += [(column, weight * cost) for column, cost in day.cost]
    program.minimise(objective)
    return Model(block, aim, program, design, days)


def _add_day(
    program: Program,
    block: Block,
    design: DesignColumns,
    scenario: int,
    seats: Sequence[Seat] | None,
) -> DayColumns:
    day = DayColumns(scenario)
    add_holds(program, block, design, day, seats)
    add_discharge(program, block, day)
    add_ports(program, block, design, day)
    for v in range(len(block.units)):
        add_rounding(program, block, design, day, v, add_battery(program, block, day, v))
    add_meters(program, block, design, day)
    rules = block.rules
    day.cost += [(column, kwh * rules.penalty_per_kwh) for column, kwh in day.violation]
    day.cost += [(column, rules.unserved_per_kwh or 0) for _, _, column in day.unserved]
    return day

"""The whole model of one block: minimise the design's cost plus the aim's operating cost.

worst_case  theta ≥ operating cost of each scenario, where the aim is the largest of them
"""

import math
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass

from planner_core.model.battery import add_battery
from planner_core.model.block import Aim, Block
from planner_core.model.cabinets import add_cabinet_limits, tell_cabinets_apart
from planner_core.model.day import DayColumns
from planner_core.model.design import DesignColumns, add_design
from planner_core.model.holds import Seat, add_holds
from planner_core.model.layers import add_all_ports, add_held_power, add_layers
from planner_core.model.loads import add_loads
from planner_core.model.meters import add_meters
from planner_core.model.ports import add_ports
from planner_core.model.program import AT_MOST, Program, scaled
from planner_core.model.rounding import add_rounding
from planner_core.model.storage import add_assets, add_storage_direction
from planner_core.model.v2g import add_discharge, add_one_direction


@dataclass(frozen=True)
class Model:
    block: Block
    aim: Aim
    program: Program
    design: DesignColumns
    days: list[DayColumns]
    layered: bool

    @property
    def tiers(self) -> list[list[int]]:
        """The design's integer columns, in the order in which to branch on them."""
        if self.block.rules.by_stay or self.layered:
            # Without plugs it is power that counts, and not the number of ports.
            return self.design.dearest_first(totals=self.block.rules.by_stay)
        return self.design.whole_numbers


def build_model(
    block: Block,
    aim: Aim,
    one_direction: Collection[int] = (),
    *,
    cabinets_apart: bool = False,
    seats: Mapping[int, Sequence[Seat]] | None = None,
    layered: bool = False,
    rounding: bool = True,
    exact_days: Collection[int] = (),
) -> Model:
    """A relaxation until cabinets are apart, and all who would burn energy are in `one_direction`.

    With `seats`, by scenario, vehicles hold those ports and no others. A `layered` model is a
    further relaxation, on all but a year's `exact_days`, from which only a design can be read.
    """
    program = Program()
    design = add_design(program, block)
    if cabinets_apart:
        tell_cabinets_apart(program, block, design)
    sites = range(len(block.sites) if layered else 0)
    relaxed = frozenset(n for n in sites if not (exact_days and block.days[n] in exact_days))
    days = [DayColumns(scenario, relaxed) for scenario in aim.scenarios]
    for day in days:
        if layered and not block.rules.by_stay:
            add_layers(program, block, design, day)
        add_holds(program, block, design, day, seats[day.scenario] if seats else None)
        add_discharge(program, block, day)
        add_ports(program, block, design, day)
        add_cabinet_limits(program, block, design, day)
        if layered:
            add_all_ports(program, block, design, day)
        if layered and block.day_count > 1:
            add_held_power(program, block, day)
        _add_energy(program, block, design, day, rounding)
        add_one_direction(program, block, day, [v for v in one_direction if v < len(block.units)])
        add_storage_direction(program, block, day, one_direction)
    objective = list(design.cost)
    if aim.weights is None and len(days) > 1:
        # In units that leave the penalty no further above 1 than a price is below it.
        unit = math.sqrt(max((abs(cost) for day in days for _, cost in day.cost), default=0) or 1)
        theta = program.variable("theta", None)
        objective.append((theta, unit))
        for day in days:
            program.row("worst_case", [*scaled(day.cost, 1 / unit), (theta, -1)], AT_MOST)
    else:
        for day, weight in zip(days, aim.weights or (1,), strict=True):
            objective += [(column, weight * cost) for column, cost in day.cost]
    program.minimise(objective)
    return Model(block, aim, program, design, days, layered)


def _add_energy(
    program: Program, block: Block, design: DesignColumns, day: DayColumns, rounding: bool
) -> None:
    for v in range(len(block.units)):
        battery = add_battery(program, block, day, v)
        if rounding:
            add_rounding(program, block, design, day, v, battery)
    add_loads(program, block, design, day)
    add_assets(program, block, design, day)
    add_meters(program, block, design, day)

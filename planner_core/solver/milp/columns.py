"""Between a model's columns and a solution."""

from dataclasses import replace

import numpy as np

from planner_core.model.builder import Model
from planner_core.model.day import DayColumns
from planner_core.model.program import Terms
from planner_core.solver.solution import Choice, Day, Solution
from planner_core.study.timeline import Floats

# Less than this is the solver's rounding.
NOISE_KW = 1e-7


def total(terms: Terms, values: list[float]) -> float:
    return sum(values[column] * factor for column, factor in terms)


def read_solution(model: Model, point: Floats) -> Solution:
    """A plug may be fractional, so long as rounding up those in use breaks no port limit."""
    values = point.tolist()
    days = {day.scenario: _read_day(model, day, values) for day in model.days}
    return Solution(read_choice(model, values), days)


def read_choice(model: Model, values: list[float]) -> Choice:
    block, design = model.block, model.design
    homes = [unit.homes[0] for unit in block.units]
    for (v, n), column in design.home.items():
        if values[column] > 0.5:
            homes[v] = n
    upgrades_kw = [0.0] * len(block.sites)
    for n, column in design.upgrade.items():
        upgrades_kw[n] = values[column] if values[column] > NOISE_KW else 0.0
    builds = ((n, charger, round(values[column])) for (n, charger), column in design.build.items())
    return Choice.priced(block, builds, upgrades_kw, homes)


def _read_day(model: Model, columns: DayColumns, values: list[float]) -> Day:
    block, rules, scenario = model.block, model.block.rules, columns.scenario
    day = Day.empty(len(block.units), len(block.sites), rules.periods, total(columns.cost, values))
    net_kw = np.zeros_like(day.spurned_pv_kw)
    for slot in columns.slots:
        power_kw = values[slot.charge] - (0 if slot.discharge is None else values[slot.discharge])
        if abs(power_kw) > NOISE_KW:
            held = slot.free_class
            if held is None:
                held = max((values[plug], k) for k, plug in slot.plugs.items())[1]
            day.port_class[slot.unit, slot.period] = held
            day.power_kw[slot.unit, slot.period] = power_kw
            net_kw[slot.node, slot.period] += power_kw
    for v, unit in enumerate(block.units):
        day.start_kwh[v] = values[columns.start[v]] if rules.repeating else unit.battery.start_kwh
    for v, periods, column in columns.unserved:
        if values[column] > NOISE_KW:
            use_kwh = block.units[v].battery.needs[scenario].use_kwh[periods]
            day.unserved_kwh[v, periods] = values[column] * use_kwh / use_kwh.sum()
    for (n, t), column in columns.pv.items():
        if rules.price_per_kwh[t] + rules.pv_reward_per_kwh < 0:
            site = block.sites[n]
            usable_kw = min(
                net_kw[n, t] + site.idle_kw[scenario, t], site.surplus_pv_kw[scenario, t]
            )
            day.spurned_pv_kw[n, t] = max(usable_kw - values[column], 0)
    return replace(day, violation_kwh=violation_kwh(columns, values))


def violation_kwh(columns: DayColumns, values: list[float]) -> float:
    return total(columns.violation, values) + sum(values[c] for _, _, c in columns.unserved)


def burners(model: Model, point: Floats) -> set[int]:
    """Vehicles that charge and discharge at once."""
    return {
        slot.unit
        for day in model.days
        for slot in day.slots
        if slot.discharge is not None and min(point[slot.charge], point[slot.discharge]) > NOISE_KW
    }


def warm_start(model: Model, solution: Solution) -> dict[int, float]:
    """The solution's integer columns; HiGHS works out the rest."""
    choice, design = solution.choice, model.design
    built = {(n, charger): count for n, charger, count in choice.builds}
    start: dict[int, float] = {column: built.get(key, 0) for key, column in design.build.items()}
    start |= {column: choice.homes[v] == n for (v, n), column in design.home.items()}
    for columns in model.days:
        if (day := solution.days.get(columns.scenario)) is None:
            continue
        for slot in columns.slots:
            here = model.block.units[slot.unit].place[slot.period] == slot.node
            here = here or choice.homes[slot.unit] == slot.node
            for k, plug in slot.plugs.items():
                start[plug] = here and day.port_class[slot.unit, slot.period] == k
    return start

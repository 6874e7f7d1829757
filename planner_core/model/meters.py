"""Each node's power comes from its PV and the grid, within its limits, and none is exported.

`grid`, `pv` and `peak` here are what the fleet adds to the node without vehicles, so they can be
negative under V2G, and the objective has no constant.

balance      Σ_v (charge − discharge) = grid + pv
own_import   grid ≤ Σ_v charge
hosting      Σ_v (charge − discharge) ≤ max(spare + upgrade, 0) + overload
line_limit   Σ grid behind the line ≤ spare + line_overload
demand_peak  idle peak + peak ≥ idle + grid, in every period of the demand charge

Behind a merged depot, a meter's spare power and PV count only as far as it is `opened`.
"""

from collections import defaultdict

import numpy as np

from planner_core.model.block import Block
from planner_core.model.day import DayColumns, Load
from planner_core.model.design import DesignColumns
from planner_core.model.program import AT_MOST, EQUAL, Program, Terms, each, scaled


def add_meters(program: Program, block: Block, design: DesignColumns, day: DayColumns) -> None:
    grid: dict[int, dict[int, int]] = defaultdict(dict)
    for n, t in day.loads:
        grid[n][t] = day.grid[n, t] = _add_balance(program, block, day, n, t)
        _add_hosting(program, block, design, day, n, t)
    for n, by_period in grid.items():
        _add_peaks(program, block, day, n, by_period)
    for b, branch in enumerate(block.branches):
        for t, spare_kw in enumerate(branch.spare_kw[day.scenario].tolist()):
            if terms := each(grid[n][t] for n in branch.nodes if t in grid[n]):
                terms += _overload(program, block, day, "line_overload")
                day.line_rows[b, t] = program.row("line_limit", terms, AT_MOST, spare_kw)


def _add_balance(program: Program, block: Block, day: DayColumns, n: int, t: int) -> int:
    rules, site, load = block.rules, block.sites[n], day.loads[n, t]
    idle_kw = float(site.idle_kw[day.scenario, t])
    surplus_kw = float(site.surplus_pv_kw[day.scenario, t])
    # Only discharging can displace the import and the PV that base load takes.
    base_pv_kw = float(site.base_kw[t]) - idle_kw if load.discharge else 0
    grid = program.variable("grid", -idle_kw if load.discharge else 0)
    day.cost.append((grid, float(rules.price_per_kwh[t]) * rules.step_h))
    terms = [*load.net, (grid, -1)]
    if surplus_kw > 0 or base_pv_kw > 0:
        day.pv[n, t] = pv = program.variable("pv", -base_pv_kw, surplus_kw)
        day.cost.append((pv, -rules.pv_reward_per_kwh * rules.step_h))
        terms.append((pv, -1))
        if load.opened is not None:
            _at_most(program, "load_opened", [(pv, 1)], surplus_kw, load)
    program.row("balance", terms, EQUAL)
    if base_pv_kw > 0 and rules.price_per_kwh[t] + rules.pv_reward_per_kwh <= 0:
        program.row("own_import", [(grid, 1), *scaled(load.charge, -1)], AT_MOST)
    return grid


def _add_hosting(
    program: Program, block: Block, design: DesignColumns, day: DayColumns, n: int, t: int
) -> None:
    load, spare_kw = day.loads[n, t], float(block.sites[n].spare_kw[t])
    if spare_kw >= load.most_kw:
        return
    terms = [*load.net, *_overload(program, block, day, "overload")]
    bought = design.upgrade.get(n) if spare_kw >= 0 else design.room.get((n, -spare_kw))
    if bought is not None:
        terms.append((bought, -1))
    _at_most(program, "hosting", terms, max(spare_kw, 0), load)


def _overload(program: Program, block: Block, day: DayColumns, family: str) -> Terms:
    if not block.rules.soft_limits:
        return []
    day.violation.append((overload := program.variable(family), block.rules.step_h))
    return [(overload, -1)]


def _at_most(program: Program, family: str, terms: Terms, limit_kw: float, load: Load) -> None:
    if load.opened is None or not limit_kw:
        program.row(family, terms, AT_MOST, limit_kw)
    else:
        program.row(family, [*terms, (load.opened, -limit_kw)], AT_MOST)


def _add_peaks(
    program: Program, block: Block, day: DayColumns, n: int, grid: dict[int, int]
) -> None:
    site = block.sites[n]
    can_fall = np.zeros(block.rules.periods, bool)
    can_fall[[t for t in grid if day.loads[n, t].discharge]] = True
    for w, (when, cost_per_kw) in enumerate(block.rules.peak_charges):
        idle_peak_kw = float(site.idle_peak_kw[day.scenario, w])
        below_peak_kw = idle_peak_kw - site.idle_kw[day.scenario]
        lowest_kw = -below_peak_kw[when & ~can_fall].min(initial=idle_peak_kw)
        peak = program.variable("peak", float(lowest_kw) if can_fall[when].any() else 0)
        day.cost.append((peak, cost_per_kw))
        for t, column in grid.items():
            if when[t]:
                terms: Terms = [(column, 1), (peak, -1)]
                _at_most(program, "demand_peak", terms, float(below_peak_kw[t]), day.loads[n, t])

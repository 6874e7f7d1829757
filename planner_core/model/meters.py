"""Each node's power comes from its PV and the grid, within its limits.

`grid`, `export`, `pv` and `peak` here are what the plan adds to the node with no vehicles and
nothing new, so they can be negative, and the objective has no constant. Storage counts in `charge`
and `discharge`.

balance      Σ (charge − discharge) = grid − export + pv
new_pv       pv ≤ what is left of the node's PV + sun · pv_kw
own_import   grid ≤ Σ charge
hosting      Σ (charge − discharge) ≤ max(spare + share · (upgrade + step), 0) + overload
line_limit   Σ grid behind the line ≤ spare + step + line_overload
demand_peak  idle peak + peak ≥ idle + grid, in every period and day of the demand charge

Behind a merged depot, a meter's spare power and PV count only as far as it is `opened`.
"""

from collections import defaultdict

import numpy as np

from planner_core.model.block import Block
from planner_core.model.day import PEAK, DayColumns, Load, Supply
from planner_core.model.design import DesignColumns
from planner_core.model.program import AT_MOST, EQUAL, Program, Terms, each, scaled

_NO_PV = Supply(0)


def add_meters(program: Program, block: Block, design: DesignColumns, day: DayColumns) -> None:
    grid: dict[int, dict[int, int]] = defaultdict(dict)
    for n, t in day.loads:
        grid[n][t] = day.grid[n, t] = _add_balance(program, block, design, day, n, t)
        _add_hosting(program, block, design, day, n, t)
    for owner in dict.fromkeys(map(block.owner, grid)):
        _add_peaks(program, block, day, {n: grid[n] for n in block.twins(owner)})
    for b, branch in enumerate(block.branches):
        for t, spare_kw in enumerate(branch.spare_kw[day.scenario].tolist()):
            if terms := each(grid[n][t] for n in branch.nodes if t in grid[n]):
                terms += _overload(program, block, day, branch.nodes[0], "line_overload")
                for i, (more_kw, _) in enumerate(branch.steps):
                    step = design.line_steps[branch.line, i]
                    terms.append((step, -float(more_kw[day.scenario, t])))
                day.line_rows[b, t] = program.row("line_limit", terms, AT_MOST, spare_kw)


def _add_balance(
    program: Program, block: Block, design: DesignColumns, day: DayColumns, n: int, t: int
) -> int:
    rules, site, load, s = block.rules, block.sites[n], day.loads[n, t], day.scenario
    price, reward = float(site.tariff.price_per_kwh[t]), rules.pv_reward_per_kwh * site.tariff.count
    idle_kw, surplus_kw = float(site.idle_kw[s, t]), float(site.surplus_pv_kw[s, t])
    sun = float(site.assets.sun[s, t]) if site.assets and site.assets.pv_kw.most else 0
    new_pv = design.size(block, n, "pv_kw") if sun else _NO_PV
    exported_kw = min(surplus_kw, float(site.outlet_kw[t])) if site.export_kw else 0
    # Only discharging and new PV can displace what the node takes and gives without them.
    displaces = bool(load.discharge or sun)
    own_pv_kw = float(site.base_kw[t]) - idle_kw + exported_kw if displaces else 0
    grid = program.variable("grid", -idle_kw if displaces else 0)
    day.pay(n, grid, price * rules.step_h)
    terms = [*load.net, (grid, -1)]
    left_kw = surplus_kw - exported_kw + sun * new_pv.given
    if left_kw > 0 or own_pv_kw > 0 or sun:
        sized = new_pv.column is not None
        day.pv[n, t] = pv = program.variable("pv", -own_pv_kw, None if sized else left_kw)
        day.pay(n, pv, -reward * rules.step_h)
        terms.append((pv, -1))
        if sized:
            program.row("new_pv", [(pv, 1), *new_pv.terms(-sun)], AT_MOST, left_kw)
        elif load.opened is not None:
            _at_most(program, "load_opened", [(pv, 1)], left_kw, load)
    if site.export_kw and (displaces or surplus_kw):
        export = program.variable("export", -exported_kw, site.export_kw - exported_kw)
        day.pay(n, export, (reward - site.tariff.export_price_per_kwh[t]) * rules.step_h)
        terms.append((export, 1))
    program.row("balance", terms, EQUAL)
    if own_pv_kw > 0 and price + reward <= 0:
        program.row("own_import", [(grid, 1), *scaled(load.charge, -1)], AT_MOST)
    return grid


def _add_hosting(
    program: Program, block: Block, design: DesignColumns, day: DayColumns, n: int, t: int
) -> None:
    load, spare_kw = day.loads[n, t], float(block.sites[n].spare_kw[t])
    if max(spare_kw, 0) >= load.most_kw:
        return
    terms = [*load.net, *_overload(program, block, day, n, "overload")]
    terms += scaled(design.more_room(block, n, t), -1)
    _at_most(program, "hosting", terms, max(spare_kw, 0), load)


def _overload(program: Program, block: Block, day: DayColumns, n: int, family: str) -> Terms:
    if not block.rules.soft_limits:
        return []
    overload = program.variable(family)
    day.count_violation(n, overload, block.rules.step_h, block.penalty_per_kwh(n))
    return [(overload, -1)]


def _at_most(program: Program, family: str, terms: Terms, limit_kw: float, load: Load) -> None:
    if load.opened is None or not limit_kw:
        program.row(family, terms, AT_MOST, limit_kw)
    else:
        program.row(family, [*terms, (load.opened, -limit_kw)], AT_MOST)


def _add_peaks(
    program: Program, block: Block, day: DayColumns, grid: dict[int, dict[int, int]]
) -> None:
    """For one node, whose import is given by day's site and period."""
    peaks: dict[int, int] = {}
    for n, columns in grid.items():
        site = block.sites[n]
        can_fall = np.zeros(block.rules.periods, bool)
        can_fall[[t for t, column in columns.items() if program.low[column] < 0]] = True
        for w, (charge, when, cost_per_kw) in enumerate(site.tariff.peaks):
            idle_peak_kw = float(site.idle_peak_kw[day.scenario, w])
            below_peak_kw = idle_peak_kw - site.idle_kw[day.scenario]
            if charge not in peaks:
                peaks[charge] = program.variable("peak", 0 if site.peaks_paid else None)
                day.pay(PEAK, peaks[charge], cost_per_kw)
            peak = peaks[charge]
            lowest_kw = 0 - float(below_peak_kw[when & ~can_fall].min(initial=idle_peak_kw))
            program.low[peak] = max(program.low[peak], lowest_kw)
            for t, column in columns.items():
                if when[t]:
                    terms: Terms = [(column, 1), (peak, -1)]
                    room_kw = float(below_peak_kw[t])
                    _at_most(program, "demand_peak", terms, room_kw, day.loads[n, t])

"""Each node's power comes from its PV and the grid, within its limits, and none is exported.

`grid`, `pv` and `peak` here are what the fleet adds to the node without vehicles, so they can be
negative under V2G, and the objective has no constant.

balance      Σ_v (charge − discharge) = grid + pv
own_import   −Σ_v discharge ≤ grid ≤ Σ_v charge
hosting      Σ_v (charge − discharge) ≤ max(spare + upgrade, 0) + overload
annex_pv     pv of merged depots ≤ PV of those that are opened; likewise their spare in `hosting`
line_limit   Σ grid behind the line ≤ spare + line_overload
demand_peak  idle peak + peak ≥ idle + grid, in every period of the demand charge
"""

from collections import defaultdict

import numpy as np

from planner_core.model.block import Block
from planner_core.model.day import DayColumns, Slot, charging, discharging
from planner_core.model.design import DesignColumns
from planner_core.model.program import AT_LEAST, AT_MOST, EQUAL, Program, Terms, each


def add_meters(program: Program, block: Block, design: DesignColumns, day: DayColumns) -> None:
    grid: dict[int, dict[int, int]] = defaultdict(dict)
    for (n, t), slots in day.by_meter.items():
        grid[n][t] = _add_balance(program, block, day, slots)
        _add_hosting(program, block, design, day, slots)
        _add_annex_pv(program, block, design, day, n, t)
    for n, by_period in grid.items():
        _add_peaks(program, block, day, n, by_period)
    for branch in block.branches:
        for t, spare_kw in enumerate(branch.spare_kw[day.scenario].tolist()):
            if terms := each(grid[n][t] for n in branch.nodes if t in grid[n]):
                _limit(program, block, day, "line_limit", terms, spare_kw)


def _net(slots: list[Slot]) -> Terms:
    return [*charging(slots), *discharging(slots, -1)]


def _add_balance(program: Program, block: Block, day: DayColumns, slots: list[Slot]) -> int:
    rules, n, t = block.rules, slots[0].node, slots[0].period
    site = block.sites[n]
    idle_kw = float(site.idle_kw[day.scenario, t])
    surplus_kw = float(site.surplus_pv_kw[day.scenario, t])
    discharges = discharging(slots)
    # Only discharging can displace the import and the PV that base load takes.
    base_pv_kw = float(site.base_kw[t]) - idle_kw if discharges else 0
    grid = program.variable("grid", -idle_kw if discharges else 0)
    day.cost.append((grid, float(rules.price_per_kwh[t]) * rules.step_h))
    terms = [*_net(slots), (grid, -1)]
    if surplus_kw > 0 or base_pv_kw > 0:
        day.pv[n, t] = pv = program.variable("pv", -base_pv_kw, surplus_kw)
        day.cost.append((pv, -rules.pv_reward_per_kwh * rules.step_h))
        terms.append((pv, -1))
    program.row("balance", terms, EQUAL)
    if base_pv_kw > 0 and rules.price_per_kwh[t] + rules.pv_reward_per_kwh <= 0:
        program.row("own_import", [(grid, 1), *charging(slots, -1)], AT_MOST)
    if discharges and idle_kw > 0 and surplus_kw > 0:
        # Only pooled depots have both; one's PV must not serve another's base load.
        program.row("own_import", [(grid, 1), *discharges], AT_LEAST)
    return grid


def _add_hosting(
    program: Program, block: Block, design: DesignColumns, day: DayColumns, slots: list[Slot]
) -> None:
    n = slots[0].node
    spare_kw = float(block.sites[n].spare_kw[slots[0].period])
    most_kw = 0.0
    for slot in slots:
        draw_kw = block.units[slot.unit].battery.draw_kw
        most_kw += slot.share * max(draw_kw[outlet.port_class] for outlet in slot.hold.outlets)
    terms = _net(slots)
    if annexes := block.sites[n].annexes:
        annex_kw = [float(np.clip(a.spare_kw[slots[0].period], 0, most_kw)) for a in annexes]
        terms += [(opened, -kw) for opened, kw in zip(design.annexes[n], annex_kw, strict=True)]
    if spare_kw >= most_kw:
        return
    bought = design.upgrade.get(n) if spare_kw >= 0 else design.room.get((n, -spare_kw))
    if bought is not None:
        terms.append((bought, -1))
    _limit(program, block, day, "hosting", terms, max(spare_kw, 0))


def _add_annex_pv(
    program: Program, block: Block, design: DesignColumns, day: DayColumns, n: int, t: int
) -> None:
    site = block.sites[n]
    if site.annexes and (n, t) in day.pv:
        annex_kw = [float(annex.surplus_pv_kw[day.scenario, t]) for annex in site.annexes]
        terms = [(opened, -kw) for opened, kw in zip(design.annexes[n], annex_kw, strict=True)]
        own_kw = float(site.surplus_pv_kw[day.scenario, t]) - sum(annex_kw)
        program.row("annex_pv", [(day.pv[n, t], 1), *terms], AT_MOST, max(own_kw, 0))


def _limit(
    program: Program, block: Block, day: DayColumns, family: str, terms: Terms, limit_kw: float
) -> None:
    if block.rules.soft_limits:
        overload = program.variable("overload" if family == "hosting" else "line_overload")
        day.violation.append((overload, block.rules.step_h))
        terms.append((overload, -1))
    program.row(family, terms, AT_MOST, limit_kw)


def _add_peaks(
    program: Program, block: Block, day: DayColumns, n: int, grid: dict[int, int]
) -> None:
    site = block.sites[n]
    can_fall = np.zeros(block.rules.periods, bool)
    can_fall[[t for t in grid if discharging(day.by_meter[n, t])]] = True
    for w, (when, cost_per_kw) in enumerate(block.rules.peak_charges):
        idle_peak_kw = float(site.idle_peak_kw[day.scenario, w])
        below_peak_kw = idle_peak_kw - site.idle_kw[day.scenario]
        lowest_kw = -below_peak_kw[when & ~can_fall].min(initial=idle_peak_kw)
        peak = program.variable("peak", float(lowest_kw) if can_fall[when].any() else 0)
        day.cost.append((peak, cost_per_kw))
        for t, column in grid.items():
            if when[t]:
                terms: Terms = [(column, 1), (peak, -1)]
                program.row("demand_peak", terms, AT_MOST, float(below_peak_kw[t]))

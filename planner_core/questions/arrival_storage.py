"""How the plan's storage runs beside charging that nobody manages: for the least bill.

Each battery is a small linear program over the year, with its node's other load given:

balance   load + charge − discharge = grid − export + pv
stored    stored[t] = stored[t − 1] + (efficiency · charge − discharge / efficiency) · step
hosting   load + charge − discharge ≤ allowed + overload
line      grid ≤ what the others leave of each limited line + overload
peak      peak ≥ grid, in every period of a demand charge
"""

from collections.abc import Mapping

import numpy as np

from planner_core.model.program import AT_MOST, EQUAL, Program
from planner_core.plan.result import Design, Outcome
from planner_core.plan.works import allowed_kw, line_limits
from planner_core.study.timeline import Floats, Timeline
from planner_core.study.year import Year

# Per kWh, so that a battery rests unless it gains something.
IDLING_BONUS = 1e-5
# An overload outweighs this many kWh at the dearest price, whatever the study's penalty.
OVERLOAD_PRICES = 1000


def storage_kw(
    year: Year, design: Design, days: Mapping[str, Outcome], node: str
) -> dict[str, Floats]:
    """By day and period, for one scenario's `days`, on which this node's storage is idle."""
    from planner_core.solver.milp.highs import Highs
    from planner_core.solver.runtime.clock import Deadline

    program, n = Program(), year.lead.node_index[node]
    dearest = max(np.abs(timeline.node_price[n]).max() for timeline in year.days.values())
    overload_cost = OVERLOAD_PRICES * (dearest + 1) * max(map(year.penalty_count, days))
    columns = {
        name: _add_day(program, year.days[name], design, day, node, year.count(name), overload_cost)
        for name, day in days.items()
    }
    for peak in year.peaks:
        program.objective.append((highest := program.variable("peak"), peak.cost_per_kw[n]))
        for name, when in peak.when.items():
            for grid in columns[name][when, 0].tolist():
                program.row("peak", [(grid, 1), (highest, -1)], AT_MOST)
    best = Highs(program, Deadline()).relax()
    if best is None:
        raise ArithmeticError("HiGHS found no schedule, though resting is one.")
    return {name: best.values[own[:, 1]] - best.values[own[:, 2]] for name, own in columns.items()}


def _add_day(
    program: Program,
    timeline: Timeline,
    design: Design,
    day: Outcome,
    node: str,
    count: float,
    overload_cost: float,
) -> np.ndarray:
    """Gives the columns of grid, charge and discharge, by period."""
    n, sites, step_h = timeline.node_index[node], day.sites, timeline.step_h
    efficiency, power_kw = timeline.study.settings.storage_efficiency, design.storage_kw[node]
    spare_kw = np.maximum(allowed_kw(timeline, design)[n], timeline.base_kw[n]) - sites.load_kw[n]
    line_kw = _left_by_lines_kw(timeline, design, day, n)
    # A negative price would pay for charging and discharging at once, which no battery does.
    price = np.maximum(timeline.node_price[n], 0) * count * step_h
    paid = np.maximum(timeline.export_price, 0) * count * step_h
    stored = [program.variable("stored", 0, design.storage_kwh[node]) for _ in price]
    columns = []
    for t in range(timeline.periods):
        grid, overload = program.variable("grid"), program.variable("overload")
        charge, discharge = (program.variable(way, 0, power_kw) for way in ("charge", "discharge"))
        export = program.variable("export", 0, timeline.export_kw[n])
        pv = program.variable("pv", 0, sites.pv_kw[n, t] + sites.curtailed_kw[n, t])
        net = [(charge, 1.0), (discharge, -1.0)]
        program.row(
            "balance", [*net, (grid, -1), (export, 1), (pv, -1)], EQUAL, -sites.load_kw[n, t]
        )
        gain = [(charge, efficiency * step_h), (discharge, -step_h / efficiency)]
        program.row("stored", [*gain, (stored[t - 1], 1), (stored[t], -1)], EQUAL)
        for family, terms, most_kw in (
            ("hosting", net, spare_kw),
            ("line", [(grid, 1.0)], line_kw),
        ):
            if np.isfinite(most_kw[t]):
                program.row(family, [*terms, (overload, -1)], AT_MOST, most_kw[t])
        program.objective += [
            (grid, price[t]),
            (export, -paid[t]),
            (overload, overload_cost * step_h),
            (charge, IDLING_BONUS * max(count, 1) * step_h),
        ]
        columns.append((grid, charge, discharge))
    return np.array(columns)


def _left_by_lines_kw(timeline: Timeline, design: Design, day: Outcome, n: int) -> Floats:
    left_kw, grid_kw = np.full(timeline.periods, np.inf), day.sites.grid_kw
    idle_kw = timeline.idle_grid_kw(day.scenario)
    for _, limit_kw, behind in line_limits(timeline, design):
        if n in behind:
            most_kw = np.maximum(limit_kw, idle_kw[behind].sum(axis=0))
            left_kw = np.minimum(left_kw, most_kw - grid_kw[behind].sum(axis=0) + grid_kw[n])
    return left_kw

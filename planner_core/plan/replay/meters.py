"""Each node's load is what its vehicles, storage and base load draw, met by PV and the grid."""

import numpy as np

from planner_core.plan.replay.calendar import Calendar
from planner_core.plan.replay.faults import TOLERANCE, Faults
from planner_core.plan.replay.inputs import Inputs, column
from planner_core.plan.replay.schedule import mean_kw
from planner_core.plan.replay.spans import Floats
from planner_core.plan.result import Design, Outcome, Violation


def check_meters(inputs: Inputs, design: Design, day: Outcome, faults: Faults) -> None:
    sites = day.sites
    charge, discharge = mean_kw(inputs, day.sessions, day.sessions.node, len(inputs.nodes))
    load = inputs.base_kw + charge - discharge + sites.storage_kw
    supply = sites.grid_kw - sites.export_kw + sites.pv_kw
    available, idle = inputs.available_pv_kw(day.scenario), inputs.idle_kw(day.scenario)
    available = available + inputs.by_node(design.pv_kw) * inputs.sun * day.scenario.pv
    may_import = idle + charge + np.maximum(sites.storage_kw, 0.0)
    exported = np.maximum(sites.export_kw, -np.minimum(sites.grid_kw, load))
    rules = {
        "has a load that is not that of its vehicles and base load": abs(sites.load_kw - load),
        "has import and PV that do not add up to its load": abs(supply - load),
        "exports more than it may": exported - inputs.most_export_kw,
        "has a negative import or export": -np.minimum(sites.grid_kw, sites.export_kw),
        "imports and exports at once": np.minimum(sites.grid_kw, sites.export_kw),
        "uses PV that it does not have": np.maximum(-sites.pv_kw, sites.pv_kw - available),
        "curtails other than its unused PV": abs(sites.curtailed_kw + sites.pv_kw - available),
        "imports for base load that its PV would serve": sites.grid_kw - may_import,
    }
    for fault, excess_kw in rules.items():
        faults.where(excess_kw > TOLERANCE, inputs.nodes, fault)
    _check_totals(inputs, day, idle, faults)


def _check_totals(inputs: Inputs, day: Outcome, idle: Floats, faults: Faults) -> None:
    sites, step_h = day.sites, inputs.step_h
    totals = {
        "grid_kwh": sites.grid_kw.sum() * step_h,
        "fleet_grid_kwh": (sites.grid_kw - idle).sum() * step_h,
        "pv_kwh": sites.pv_kw.sum() * step_h,
        "curtailed_kwh": sites.curtailed_kw.sum() * step_h,
        "discharged_kwh": day.schedule.discharge_kw.sum() * step_h,
        "export_kwh": sites.export_kw.sum() * step_h,
        "peak_kw": sites.grid_kw.sum(axis=0).max(),
    }
    for name, total in totals.items():
        faults.equal(name, getattr(day, name), total, TOLERANCE + 1e-9 * abs(total))


def overloads(calendar: Calendar, design: Design, day: Outcome) -> list[Violation]:
    inputs, bought = calendar.days[day.day], design.reinforcements
    hosting = column(inputs.study.nodes, "hosting_kw", blank=np.nan)[:, None]
    hosting += inputs.by_node(design.upgrades_kw)
    hosting += inputs.by_node({work.node: work.add_kw for work in bought if work.node})
    allowed = np.maximum(hosting * inputs.hosting_share, inputs.base_kw)
    over_kwh = _kwh_over(inputs, day.sites.load_kw, np.where(np.isnan(hosting), np.inf, allowed))
    found = [
        Violation("node", inputs.nodes[n], float(over_kwh[n]), float(over_kwh[n]))
        for n in np.flatnonzero(over_kwh)
    ]
    idle = inputs.idle_kw(day.scenario)
    for line, behind in calendar.limited_lines:
        limit_kw = (line.limit_kw or 0.0) + sum(w.add_kw for w in bought if w.is_for(line))
        allowed = np.maximum(limit_kw, idle[behind].sum(axis=0))
        if kwh := float(_kwh_over(inputs, day.sites.grid_kw[behind].sum(axis=0), allowed)):
            found.append(Violation("line", line.label, kwh, kwh))
    return found


def _kwh_over(inputs: Inputs, power_kw: Floats, allowed_kw: Floats) -> Floats:
    return np.maximum(power_kw - allowed_kw, 0.0).sum(axis=-1) * inputs.step_h

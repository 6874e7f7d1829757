"""Each node's load is what its vehicles and base load draw, met by PV and import alone."""

import numpy as np

from planner_core.plan.replay.faults import TOLERANCE, Faults
from planner_core.plan.replay.inputs import Inputs, column
from planner_core.plan.replay.network import limited_lines
from planner_core.plan.replay.schedule import mean_kw
from planner_core.plan.replay.spans import Floats
from planner_core.plan.result import Design, Outcome, Violation


def check_meters(inputs: Inputs, day: Outcome, faults: Faults) -> None:
    sites = day.sites
    charge, discharge = mean_kw(inputs, day.sessions, day.sessions.node, len(inputs.nodes))
    load = inputs.base_kw + charge - discharge
    available, idle = inputs.available_pv_kw(day.scenario), inputs.idle_kw(day.scenario)
    rules = {
        "has a load that is not that of its vehicles and base load": abs(sites.load_kw - load),
        "has import and PV that do not add up to its load": abs(sites.grid_kw + sites.pv_kw - load),
        "exports": -np.minimum(sites.grid_kw, load),
        "uses PV that it does not have": np.maximum(-sites.pv_kw, sites.pv_kw - available),
        "curtails other than its unused PV": abs(sites.curtailed_kw + sites.pv_kw - available),
        "imports for base load that its PV would serve": sites.grid_kw - idle - charge,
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
        "peak_kw": sites.grid_kw.sum(axis=0).max(),
    }
    for name, total in totals.items():
        faults.equal(name, getattr(day, name), total, TOLERANCE + 1e-9 * abs(total))


def overloads(inputs: Inputs, design: Design, day: Outcome) -> list[Violation]:
    hosting = column(inputs.study.nodes, "hosting_kw", blank=np.inf)
    hosting += [design.upgrades_kw.get(node, 0.0) for node in inputs.nodes]
    over_kwh = _kwh_over(inputs, day.sites.load_kw, np.maximum(hosting[:, None], inputs.base_kw))
    found = [
        Violation("node", inputs.nodes[n], float(over_kwh[n]), float(over_kwh[n]))
        for n in np.flatnonzero(over_kwh)
    ]
    idle = inputs.idle_kw(day.scenario)
    for line, behind in limited_lines(inputs.study):
        allowed = np.maximum(line.limit_kw or 0.0, idle[behind].sum(axis=0))
        if kwh := float(_kwh_over(inputs, day.sites.grid_kw[behind].sum(axis=0), allowed)):
            found.append(Violation("line", line.label, kwh, kwh))
    return found


def _kwh_over(inputs: Inputs, power_kw: Floats, allowed_kw: Floats) -> Floats:
    return np.maximum(power_kw - allowed_kw, 0.0).sum(axis=-1) * inputs.step_h

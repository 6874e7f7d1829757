"""A grid check and hosting capacities as JSON. Programs read these keys: add, and never rename."""

import math
from typing import Any

from planner_core.grid.breaches import Kind
from planner_core.grid.check import Case, GridCheck, When
from planner_core.grid.headroom import COLLAPSE
from planner_core.grid.hosting import Hosting
from planner_core.report.grid import wording
from planner_core.report.grid.names import phase_name
from planner_core.study.schema import Study

_EXTREMES: dict[Kind, tuple[str, str]] = {
    "low_voltage": ("min_voltage_pu", "min_voltage_at"),
    "high_voltage": ("max_voltage_pu", "max_voltage_at"),
    "overload": ("max_loading_percent", "max_loading_at"),
}


def check_facts(check: GridCheck) -> dict[str, Any]:
    verdict, study = check.verdict(), check.plan.study
    conditions = dict.fromkeys(when.condition for when in check.runs)
    return {
        "passed": check.passed,
        "verdict": "network_fails" if verdict == "passes" and not check.passed else verdict,
        **_extremes(check, "plan"),
        "text": " ".join(wording.verdict_paragraphs(check)),
        "relies_on": wording.reliance(check),
        "base_load": wording.base_load(check),
        "left_out": wording.left_out(check),
        "by_phase": check.by_phase,
        "conditions": {name: _extremes(check.only(condition=name), "plan") for name in conditions},
        "no_vehicles": _extremes(check, "idle"),
        "breaches": [
            {
                "kind": breach.kind,
                "cause": breach.cause,
                "value": _rounded(breach.value),
                "no_vehicles": _rounded(breach.idle_value),
                **_place(study, breach.kind, breach.index, breach.phase),
                **_moment(check, when, breach.period),
            }
            for when, breach in check.breaches()
        ],
    }


def hosting_facts(hosting: Hosting) -> dict[str, Any]:
    return {
        "power_factor": hosting.study.settings.charger_power_factor,
        "sites": [
            {
                "node": hosting.study.nodes[n].node,
                **_capacity(hosting, site, hosting.lowest(site)),
                "periods": [_capacity(hosting, site, m) for m in range(hosting.more_kw.shape[1])],
            }
            for site, n in enumerate(hosting.sites)
        ],
        "left_out": [warning.message for warning in hosting.warnings],
    }


def _capacity(hosting: Hosting, site: int, moment: int) -> dict[str, Any]:
    day, time = hosting.day_and_time(moment)
    limit: dict[str, Any] | None = None
    if bound := hosting.stopped_by(site, moment):
        where = _place(hosting.study, *bound, int(hosting.phase[site, moment]))
        limit = {"kind": bound.kind, **where, "already": bool(hosting.already[site, moment])}
    elif hosting.bound[site, moment] == COLLAPSE:
        limit = {"kind": "collapse"}
    capacity_kw = _rounded(hosting.more_kw[site, moment], 1)
    return {"capacity_kw": capacity_kw, "day": day, "time": time, "limit": limit}


def _extremes(check: GridCheck, case: Case) -> dict[str, Any]:
    facts: dict[str, Any] = {}
    for kind, (value_key, place_key) in _EXTREMES.items():
        found = check.extreme(case, kind)
        facts[value_key] = found and _rounded(found.value)
        facts[place_key] = found and {
            **_place(check.plan.study, kind, found.row, found.phase),
            **_moment(check, found.when, found.period),
        }
    return facts


def _place(study: Study, kind: Kind, row: int, phase: int) -> dict[str, Any]:
    if kind != "overload":
        return {"node": study.nodes[row].node, "phase": phase_name(phase)}
    line = study.lines[row]
    return {"from": line.from_node, "to": line.to_node, "phase": phase_name(phase)}


def _moment(check: GridCheck, when: When, period: int) -> dict[str, str]:
    return {**when._asdict(), "time": check.plan.timeline.times[period]}


def _rounded(value: float, digits: int = 5) -> float | None:
    return round(float(value), digits) if math.isfinite(value) else None

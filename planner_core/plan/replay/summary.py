"""A year's summary of a scenario says what its days do."""

from collections.abc import Mapping

import numpy as np

from planner_core.plan.replay.calendar import Calendar
from planner_core.plan.replay.faults import TOLERANCE, Faults
from planner_core.plan.result import Outcome

ENERGIES = ("grid_kwh", "fleet_grid_kwh", "pv_kwh", "curtailed_kwh", "discharged_kwh", "export_kwh")


def check_summary(
    calendar: Calendar, summary: Outcome, days: Mapping[str, Outcome], faults: Faults
) -> None:
    counts = np.array([calendar.days[name].days for name in days])
    shares = counts / counts.sum() if counts.any() else np.full(len(days), 1 / len(days))
    totals = {what: shares @ [getattr(day, what) for day in days.values()] for what in ENERGIES}
    totals["peak_kw"] = max(day.peak_kw for day in days.values())
    for what, total in totals.items():
        faults.equal(what, getattr(summary, what), total, TOLERANCE + 1e-9 * abs(total))

    shown = days[calendar.commonest]
    same = (
        np.array_equal(values, getattr(getattr(summary, part), name))
        for part in ("schedule", "sites", "sessions")
        for name, values in vars(getattr(shown, part)).items()
    )
    if summary.day != calendar.commonest or not all(same):
        faults.add(f"the year is not shown by its commonest day, {calendar.commonest}")
    for name, day in days.items():
        if (day.costs, day.own_bill_saving) != (summary.costs, summary.own_bill_saving):
            faults.add(f"day {name} does not have the year's costs")
    _check_worst_violations(summary, days, faults)


def _check_worst_violations(summary: Outcome, days: Mapping[str, Outcome], faults: Faults) -> None:
    real = {violation for day in days.values() for violation in day.violations}
    worst_kwh = {(v.kind, v.name): v.counted_kwh for v in sorted(real, key=lambda v: v.counted_kwh)}
    if sorted((v.kind, v.name) for v in summary.violations) != sorted(worst_kwh):
        faults.add("the year's violations are not those of its days")
        return
    for said in summary.violations:
        if said not in real or said.counted_kwh < worst_kwh[said.kind, said.name] - TOLERANCE:
            faults.add(f"the violation of {said.kind} {said.name} is not that of its worst day")

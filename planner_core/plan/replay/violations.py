"""The violations that a plan reports are those that its schedule has, no more and no fewer."""

from planner_core.plan.replay.faults import TOLERANCE, Faults
from planner_core.plan.replay.inputs import Inputs
from planner_core.plan.result import Outcome, Violation


def check_violations(inputs: Inputs, day: Outcome, real: list[Violation], faults: Faults) -> float:
    """Returns the kWh by which rounding lets the reported Ω differ from the real one."""
    reported = {(v.kind, v.name): v for v in day.violations}
    replayed = {(v.kind, v.name): v for v in real}
    if len(reported) < len(day.violations):
        faults.add("a violation is listed twice")
    if any(violation.day != day.day for violation in day.violations):
        faults.add("a violation names another day")
    rounding_kwh = 0.0
    for key in sorted(reported.keys() | replayed.keys()):
        nothing = Violation(*key, 0.0, 0.0)
        said, found = reported.get(key, nothing), replayed.get(key, nothing)
        what = f"violation of {said.kind} {said.name}"
        faults.equal(f"physical {what}", said.physical_kwh, found.physical_kwh, TOLERANCE)
        faults.equal(f"counted {what}", said.counted_kwh, found.counted_kwh, TOLERANCE)
        rounding_kwh += min(abs(said.counted_kwh - found.counted_kwh), TOLERANCE)
        hard = inputs.settings.method == "deterministic" and found.kind != "vehicle"
        if hard and found.counted_kwh > TOLERANCE:
            faults.add(f"{found.kind} {found.name} is over its hard limit")
    return rounding_kwh

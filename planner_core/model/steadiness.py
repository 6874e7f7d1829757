"""A second objective, to choose among schedules that cost the same: steady, early charging.

rise  rise[i] ≥ power[i] − power[i − 1] along a session, which starts from 0

Minimise Σ energy · hours since plugging in + STEADY_H² / 2 · Σ rise. Left to itself, a vehicle then
charges at one power for STEADY_H hours from its arrival, or for longer if its port is slow. Storage
moves as little energy, and changes its power as little, as it can.
"""

from collections.abc import Iterator

from planner_core.model.day import DayColumns, Hold, Slot
from planner_core.model.program import AT_MOST, Program, Terms
from planner_core.study.schema import DAY_MINUTES

STEADY_H = 4.0
# Per kW in a period: more than a vehicle can gain, so that storage never runs for its sake.
STORAGE_COST = 50.0


def unbroken_runs(day: DayColumns) -> Iterator[list[Slot]]:
    """For holds that are given: the slots of each unbroken hold of a port, in the order of time."""
    at = {(hold.unit, hold.node, hold.given, hold.start): hold for hold in day.holds}
    after = {h: at.get((h.unit, h.node, h.given, h.end % DAY_MINUTES)) for h in day.holds}
    followers, seen = set(after.values()), set()
    for first in sorted(day.holds, key=followers.__contains__):
        slots: list[Slot] = []
        hold: Hold | None = first
        while hold is not None and hold not in seen:
            seen.add(hold)
            slots += hold.slots
            hold = after[hold]
        if slots:
            yield slots


def add_steadiness(program: Program, runs: list[list[Slot]]) -> Terms:
    objective: Terms = []
    for slots in runs:
        before: Terms = []
        waited_h = 0.0
        for slot in slots:
            hours = (slot.end - slot.start) / 60
            power: Terms = [(slot.charge, 1)]
            objective.append((slot.charge, hours * (waited_h + hours / 2)))
            if slot.discharge is not None:
                power.append((slot.discharge, -1))
            objective.append((rise := program.variable("rise"), STEADY_H**2 / 2))
            program.row("rise", [*power, *before, (rise, -1)], AT_MOST)
            before, waited_h = [(column, -sign) for column, sign in power], waited_h + hours
    return objective


def add_storage_steadiness(program: Program, day: DayColumns, periods: int) -> Terms:
    objective: Terms = []
    for (n, t), (store, release) in day.storage.items():
        stored, released = day.storage[n, (t - 1) % periods]
        rise = program.variable("rise")
        change: Terms = [(store, 1), (release, -1), (stored, -1), (released, 1)]
        program.row("rise", [*change, (rise, -1)], AT_MOST)
        objective += [(store, STORAGE_COST), (release, STORAGE_COST), (rise, STEADY_H**2 / 2)]
    return objective

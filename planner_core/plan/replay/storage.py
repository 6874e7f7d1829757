"""Storage stays within the size that was bought, and ends each day as it began."""

import numpy as np

from planner_core.plan.replay.faults import TOLERANCE, Faults
from planner_core.plan.replay.inputs import Inputs
from planner_core.plan.result import Design, Sites


def check_storage(inputs: Inputs, design: Design, sites: Sites, faults: Faults) -> None:
    power, level = sites.storage_kw, sites.stored_kwh
    if not (power.any() or level.any()):
        return
    efficiency = inputs.settings.storage_efficiency
    gained = np.where(power > 0, power * efficiency, power / efficiency) * inputs.step_h
    rules = {
        "exceeds its storage's power": abs(power) - inputs.by_node(design.storage_kw),
        "stores more than its storage holds": level - inputs.by_node(design.storage_kwh),
        "stores less than nothing": -level,
        "has a stored energy that does not follow from its power, round the clock": abs(
            level - np.roll(level, 1, axis=1) - gained
        ),
    }
    for fault, excess in rules.items():
        faults.where(excess > TOLERANCE, inputs.nodes, fault)

"""Each battery follows its charging and driving, within its limits, and pays for what it lacks.

battery  stored' = stored + (η · charge − discharge / η) Δ − use + unserved
target   stored[end] + short_target ≥ target
floor    Σ η · charge Δ + short_floor ≥ floor; net of discharging on a repeating day

While a battery only fills or only empties, its limits need checking only at the end, so such a
run of legs is one step with one row.
"""

from collections import defaultdict
from dataclasses import dataclass, field

from planner_core.model.block import Block
from planner_core.model.day import DayColumns, Slot, charging, discharging
from planner_core.model.program import AT_LEAST, EQUAL, Program, Terms, each
from planner_core.study.timeline import Need


@dataclass(slots=True)
class Step:
    legs: list[int] = field(default_factory=list)
    slots: list[Slot] = field(default_factory=list)
    use_kwh: float = 0.0
    unserved: int | None = None


@dataclass
class BatteryColumns:
    steps: list[Step]
    short_target: int | None = None
    short_floor: int | None = None


def add_battery(program: Program, block: Block, day: DayColumns, v: int) -> BatteryColumns:
    battery, rules = block.units[v].battery, block.rules
    need = battery.needs[day.scenario]
    home = block.units[v].homes[0]
    steps = _steps(day.by_unit[v], need)
    stored = [program.variable("stored", battery.min_kwh, battery.max_kwh) for _ in steps]
    day.stored[v] = stored
    gain, loss = battery.efficiency * rules.step_h, rules.step_h / battery.efficiency
    for i, step in enumerate(steps):
        terms = [*charging(step.slots, gain), *discharging(step.slots, -loss)]
        if step.use_kwh > 0 and rules.unserved_per_kwh is not None:
            step.unserved = program.variable("unserved", 0, step.use_kwh)
            day.unserved.append((v, step.legs, step.unserved))
            share = block.sites[home].tariff.penalty_count
            day.pay(home, step.unserved, rules.unserved_per_kwh * share)
            terms.append((step.unserved, 1))
        side_kwh = step.use_kwh
        if i == 0 and not rules.repeating:
            terms.append((stored[0], -1))
            side_kwh -= battery.start_kwh
        elif len(steps) > 1:
            terms += [(stored[i - 1], 1), (stored[i], -1)]
        program.row("battery", terms, EQUAL, side_kwh)

    def at_least(family: str, terms: Terms, kwh: float) -> int:
        short = program.variable(f"short_{family}")
        day.count_violation(home, short, 1, block.penalty_per_kwh(home))
        program.row(family, [*terms, (short, 1)], AT_LEAST, kwh)
        return short

    columns = BatteryColumns(steps)
    if need.target_kwh is None:
        # Over a cycle, net energy is the use less what is unserved.
        gained = each((step.unserved for step in steps if step.unserved is not None), -1)
        floor_kwh = need.floor_kwh - sum(step.use_kwh for step in steps)
    else:
        columns.short_target = at_least("target", [(stored[-1], 1)], need.target_kwh)
        gained, floor_kwh = charging(day.by_unit[v], gain), need.floor_kwh
    if need.floor_kwh > 0:
        columns.short_floor = at_least("floor", gained, floor_kwh)
    return columns


def _steps(slots: list[Slot], need: Need) -> list[Step]:
    by_leg: dict[int, list[Slot]] = defaultdict(list)
    for slot in slots:
        by_leg[slot.leg].append(slot)
    steps: list[Step] = []
    trend = None
    for t, use_kwh in enumerate(need.leg_kwh.tolist()):
        here = by_leg.get(t, [])
        if not here and not use_kwh:
            continue
        both = here and (use_kwh or any(slot.discharge is not None for slot in here))
        now = "both" if both else "fills" if here else "empties"
        if now != trend or both:
            steps.append(Step())
        trend = now
        steps[-1].legs.append(t)
        steps[-1].slots += here
        steps[-1].use_kwh += use_kwh
    return steps or [Step()]

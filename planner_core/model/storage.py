"""A node's storage counts in its load like a vehicle, and ends each day as it began.

storage_level   level[t] = level[t − 1] + (η · store − release / η) Δ, around the day
storage_energy  level ≤ storage_kwh
storage_power   store + release ≤ storage_kw
others_take     release ≤ base load + export limit + Σ_v charge; implied, and there to tighten
one_direction   as for a vehicle, and added only for storage that is seen to burn energy
"""

from collections.abc import Collection

from planner_core.model.block import Block
from planner_core.model.day import DayColumns, Load, Supply
from planner_core.model.design import DesignColumns
from planner_core.model.program import AT_MOST, EQUAL, Program, Terms, scaled

_NO_LOAD = Load([], [], 0.0)


def add_assets(program: Program, block: Block, design: DesignColumns, day: DayColumns) -> None:
    """Gives every node with PV to add, or with storage, a load wherever those can act."""
    for n, site in enumerate(block.sites):
        if (assets := site.assets) is None:
            continue
        flows = _add_storage(program, block, design, n) if assets.storage_kwh.most else []
        sunny = (assets.sun[day.scenario] * assets.pv_kw.most > 0).tolist()
        for t in range(block.rules.periods):
            if not (flows or sunny[t] or (n, t) in day.loads):
                continue
            # These act whether or not the site is opened for chargers.
            charge, discharge, most_kw, _ = day.loads.get((n, t), _NO_LOAD)
            if flows:
                store, release = day.storage[n, t] = flows[t]
                if block.burning_pays(n):
                    sink_kw = float(site.base_kw[t]) + site.export_kw
                    program.row(
                        "others_take", [(release, 1), *scaled(charge, -1)], AT_MOST, sink_kw
                    )
                charge, discharge = [*charge, (store, 1)], [*discharge, (release, 1)]
                most_kw += assets.storage_kw.most
            day.loads[n, t] = Load(charge, discharge, most_kw)


def _add_storage(
    program: Program, block: Block, design: DesignColumns, n: int
) -> list[tuple[int, int]]:
    rules, assets = block.rules, block.sites[n].assets
    assert assets is not None
    power, energy = (design.size(block, n, what) for what in ("storage_kw", "storage_kwh"))
    gain, loss = assets.efficiency * rules.step_h, rules.step_h / assets.efficiency
    most_kw, periods = assets.storage_kw.most, range(rules.periods)
    levels = [program.variable("level", 0, assets.storage_kwh.most) for _ in periods]
    flows = []
    for t in periods:
        store, release = (program.variable(name, 0, most_kw) for name in ("store", "release"))
        change: Terms = [(levels[t - 1], 1), (levels[t], -1), (store, gain), (release, -loss)]
        program.row("storage_level", change, EQUAL)
        _within(program, "storage_power", [(store, 1), (release, 1)], power)
        if energy.column is not None:
            _within(program, "storage_energy", [(levels[t], 1)], energy)
        flows.append((store, release))
    return flows


def _within(program: Program, family: str, terms: Terms, size: Supply) -> None:
    program.row(family, [*terms, *size.terms(-1)], AT_MOST, size.given)


def add_storage_direction(
    program: Program, block: Block, day: DayColumns, batteries: Collection[int]
) -> None:
    for (n, _), (store, release) in day.storage.items():
        if block.storage_number(n) in batteries:
            most_kw, out = program.high[store], program.variable("releasing", 0, 1, integer=True)
            program.row("one_direction", [(store, 1), (out, most_kw)], AT_MOST, most_kw)
            program.row("one_direction", [(release, 1), (out, -most_kw)], AT_MOST)

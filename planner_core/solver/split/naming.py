"""Between a solution of the whole block and a plan's names."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import replace

import numpy as np

from planner_core.model.block import SIZES, Block
from planner_core.plan.accounts import billed, metered, stored_kwh
from planner_core.plan.equipment import on_installed_types
from planner_core.plan.result import Design, Outcome, relative_gap
from planner_core.plan.schedules import schedule_of
from planner_core.solver.solution import Choice, Day, Work
from planner_core.solver.split.sites import line_steps, node_steps
from planner_core.study.schema import Scenario
from planner_core.study.timeline import Floats
from planner_core.study.year import Year


def named_design(year: Year, choice: Choice) -> Design:
    study, vehicles = year.study, year.lead.vehicles
    nodes, steps = [node.node for node in study.nodes], node_steps(study)

    def amounts(name: str) -> dict[str, float]:
        return {nodes[n]: amount for what, n, amount in choice.works if what == name}

    power_kw, energy_kwh = amounts("storage_kw"), amounts("storage_kwh")
    stores = [node for node in nodes if node in power_kw or node in energy_kwh]
    bought = [steps[node][int(step)] for node, step in amounts("step").items()]
    bought += [
        line_steps(study, row)[int(step)] for what, row, step in choice.works if what == "line_step"
    ]
    return Design(
        chargers={(nodes[n], study.chargers[c].charger): count for n, c, count in choice.builds},
        upgrades_kw=amounts("upgrade_kw"),
        depots={
            vehicle.name: nodes[n]
            for vehicle, n in zip(vehicles, choice.homes[: len(vehicles)], strict=True)
            if vehicle.profile.kind == "bus"
        },
        pv_kw=amounts("pv_kw"),
        storage_kw={node: power_kw.get(node, 0.0) for node in stores},
        storage_kwh={node: energy_kwh.get(node, 0.0) for node in stores},
        reinforcements=tuple(bought),
    )


def numbered_design(year: Year, block: Block, design: Design) -> Choice:
    study, index, steps = year.study, year.lead.node_index, node_steps(year.study)
    row = {charger.charger: c for c, charger in enumerate(study.chargers)}
    amounts = [("upgrade_kw", design.upgrades_kw), *((w, getattr(design, w)) for w in SIZES)]
    works = [
        Work(what, index[node], amount)
        for what, by_node in amounts
        for node, amount in by_node.items()
        if node in index
    ]
    places = [("step", index[node], own) for node, own in steps.items()]
    if design.reinforcements:
        places += [("line_step", r, line_steps(study, r)) for r, _, _ in year.lead.limited_lines]
    works += [
        Work(what, place, own.index(work))
        for what, place, own in places
        for work in design.reinforcements
        if work in own
    ]
    homes = [index[v.node or design.depots[v.name]] for v in year.lead.vehicles]
    return Choice.priced(
        block,
        [(index[node], row[name], count) for (node, name), count in design.chargers.items()],
        works,
        [d * len(index) + n for d in range(len(year.days)) for n in homes],
    )


def outcomes(
    year: Year, block: Block, design: Design, days: Mapping[Scenario, Day]
) -> dict[str, dict[str, Outcome]]:
    """The named accounts of the whole block's scenarios, as in `Plan.days`."""
    found = {s.scenario: _scenario(year, block, design, s, day) for s, day in days.items()}
    return {name: {scenario: own[name] for scenario, own in found.items()} for name in year.days}


def _scenario(
    year: Year, block: Block, design: Design, scenario: Scenario, day: Day
) -> dict[str, Outcome]:
    pools = np.array([port_class.charger for port_class in block.rules.classes], np.int32)
    vehicles, nodes = len(year.lead.vehicles), len(year.study.nodes)
    every = day.sessions
    order = np.lexsort((every.start, every.vehicle)).astype(np.int32)
    edges = every.vehicle[order].searchsorted(np.arange(len(year.days) + 1) * vehicles)
    days = {}
    for d, (name, timeline) in enumerate(year.days.items()):
        units, sites = slice(d * vehicles, (d + 1) * vehicles), slice(d * nodes, (d + 1) * nodes)
        own = every.picked(order[edges[d] : edges[d + 1]])
        own = replace(
            own,
            vehicle=own.vehicle - units.start,
            node=own.node - sites.start,
            charger=pools[own.charger],
        )
        own = on_installed_types(year.study, design, own)
        batteries = day.start_kwh[units], day.unserved_kwh[units]
        schedule = schedule_of(timeline, design, scenario, own, *batteries)
        meters = day.spurned_pv_kw[sites], day.storage_kw[sites]
        days[name] = metered(timeline, design, scenario, schedule, own, *meters)
    days = billed(year, design, days)
    if not math.isfinite(day.bound):
        return days
    # The day's own cost knows nothing of lines that were left out of its model.
    costs = days[year.lead.day.day].costs
    gap = relative_gap(costs.penalised - costs.capital - costs.upkeep, day.bound)
    return {name: replace(outcome, schedule_gap=gap) for name, outcome in days.items()}


def without_idle_storage(year: Year, design: Design, days: Iterable[Day]) -> Design:
    """Where storage's power or its energy costs nothing, the solver may take more than it uses."""
    settings, index = year.study.settings, year.lead.node_index
    if not design.storage_kwh or (settings.storage_cost_per_kw and settings.storage_cost_per_kwh):
        return design
    flow_kw = np.concatenate([day.storage_kw for day in days])
    level_kwh = stored_kwh(settings, flow_kw)

    def used(amounts: dict[str, float], series: Floats) -> dict[str, float]:
        most = np.abs(series).reshape(-1, len(index), series.shape[1]).max(axis=(0, 2))
        return {node: float(most[index[node]]) for node in amounts if most[index[node]]}

    return replace(
        design,
        storage_kw=used(design.storage_kw, flow_kw),
        storage_kwh=used(design.storage_kwh, level_kwh),
    )


def overloaded_lines(year: Year, days: Iterable[Mapping[str, Outcome]]) -> set[int]:
    """Rows of the study's lines."""
    violations = (v for day in days for outcome in day.values() for v in outcome.violations)
    labels, lines = {v.name for v in violations if v.kind == "line"}, year.study.lines
    return {row for row, _, _ in year.lead.limited_lines if lines[row].label in labels}

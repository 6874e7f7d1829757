"""From a study to one whole block, and from that block's solution back to names."""

import math
from collections.abc import Collection, Iterable, Sequence
from dataclasses import replace

import numpy as np

from planner_core.model.block import (
    Battery,
    Block,
    Branch,
    Cabinet,
    Offer,
    PortClass,
    Rules,
    Site,
    Unit,
)
from planner_core.plan.accounts import settle
from planner_core.plan.equipment import on_installed_types, port_pools
from planner_core.plan.result import Design, Outcome, relative_gap
from planner_core.plan.schedules import schedule_of
from planner_core.solver.solution import Choice, Day
from planner_core.study import money
from planner_core.study.schema import Profile, Scenario
from planner_core.study.timeline import Timeline


def whole_block(timeline: Timeline, scenarios: Sequence[Scenario]) -> Block:
    """Every vehicle and node of the study, with every charger type and no line limit."""
    study = timeline.study
    rules = _rules(timeline)
    depots = tuple(n for n, node in enumerate(study.nodes) if node.role == "depot")
    profiles = {id(vehicle.profile): vehicle.profile for vehicle in timeline.vehicles}
    batteries = {key: _battery(timeline, rules, p, scenarios) for key, p in profiles.items()}
    units = tuple(
        Unit(
            batteries[id(vehicle.profile)],
            timeline.visits[vehicle.profile.profile],
            depots if vehicle.node is None else (timeline.node_index[vehicle.node],),
        )
        for vehicle in timeline.vehicles
    )
    return Block(rules, units, _sites(timeline, rules, scenarios))


def branches(
    timeline: Timeline, scenarios: Sequence[Scenario], rows: Collection[int]
) -> tuple[Branch, ...]:
    """The limits of the given rows of the study's lines."""
    idle_kw = np.array([timeline.idle_grid_kw(scenario) for scenario in scenarios])
    return tuple(
        Branch(tuple(behind), np.maximum(limit_kw - idle_kw[:, behind].sum(axis=1), 0))
        for row, limit_kw, behind in timeline.limited_lines
        if row in rows
    )


def undominated(block: Block) -> tuple[Offer, ...]:
    """Leaves out each charger type that copies of another replace at no more cost."""
    rules = block.rules
    batteries = {(u.battery.draw_kw, u.battery.give_kw): u.battery for u in block.units}.values()

    def replaces(other: Offer, offer: Offer) -> bool:
        new, old = rules.classes[other.port_class], rules.classes[offer.port_class]
        return (
            new.cabinet is None
            and new.kind == old.kind
            and math.ceil(offer.ports / other.ports) * other.cost <= offer.cost
            and all(battery.prefers(other.port_class, offer.port_class) for battery in batteries)
        )

    kept = list(rules.offers)
    for offer in reversed(rules.offers):
        if any(replaces(other, offer) for other in kept if other is not offer):
            kept.remove(offer)
    return tuple(kept)


def _rules(timeline: Timeline) -> Rules:
    study, settings = timeline.study, timeline.study.settings

    def port_class(row: int) -> PortClass:
        c = study.chargers[row]
        cabinet = Cabinet(c.ports, c.total_kw or 0) if c.shares_power else None
        return PortClass(c.kind, c.port_kw, settings.v2g and c.bidirectional, row, cabinet)

    pools = port_pools(study)
    firsts = sorted(set(pools))
    days = money.days(settings)
    return Rules(
        step_h=timeline.step_h,
        repeating=settings.repeating_day,
        by_stay=timeline.by_stay,
        soft_limits=settings.method == "robust",
        price_per_kwh=timeline.price * days,
        pv_reward_per_kwh=settings.pv_weight * days,
        wear_per_kwh=settings.v2g_cost * days,
        penalty_per_kwh=settings.penalty * days,
        unserved_per_kwh=settings.penalty * days if settings.repeating_day else None,
        peak_charges=tuple(
            (w, r[0] * money.months(settings)) for _, w, r in timeline.demand_charges
        ),
        classes=tuple(map(port_class, firsts)),
        offers=tuple(
            Offer(row, firsts.index(pools[row]), c.ports, money.charger_cost(settings, c))
            for row, c in enumerate(study.chargers)
        ),
    )


def _battery(
    timeline: Timeline, rules: Rules, profile: Profile, scenarios: Sequence[Scenario]
) -> Battery:
    draw_kw = tuple(profile.draw_kw(timeline.study.chargers[c.charger]) for c in rules.classes)
    two_way = (profile.v2g and c.bidirectional for c in rules.classes)
    return Battery(
        kind=profile.kind,
        efficiency=profile.efficiency,
        min_kwh=profile.soc_min * profile.battery_kwh,
        max_kwh=profile.soc_max * profile.battery_kwh,
        start_kwh=(profile.soc_start or 0) * profile.battery_kwh,
        needs=tuple(timeline.need(profile, scenario) for scenario in scenarios),
        edges=timeline.legs[profile.profile].edges,
        draw_kw=draw_kw,
        give_kw=tuple(kw * able for kw, able in zip(draw_kw, two_way, strict=True)),
    )


def _sites(timeline: Timeline, rules: Rules, scenarios: Sequence[Scenario]) -> tuple[Site, ...]:
    study, base_kw = timeline.study, timeline.base_kw
    ports = np.zeros((len(study.nodes), len(rules.classes)), int)
    offers = {study.chargers[offer.charger].charger: offer for offer in rules.offers}
    for row in study.existing:
        offer = offers[row.charger]
        ports[timeline.node_index[row.node], offer.port_class] += offer.ports * row.count
    over_kw = np.stack([timeline.pv_kw(scenario) - base_kw for scenario in scenarios], axis=1)
    idle_kw, surplus_kw = np.maximum(-over_kw, 0), np.maximum(over_kw, 0)
    idle_peak_kw = np.zeros((len(study.nodes), len(scenarios), len(rules.peak_charges)))
    for w, (when, _) in enumerate(rules.peak_charges):
        idle_peak_kw[:, :, w] = idle_kw[:, :, when].max(axis=2)
    spare_kw = timeline.hosting_kw[:, None] - base_kw
    works = money.capital_factor(study.settings, study.settings.works_life_years)
    return tuple(
        Site(
            ports=tuple(ports[n].tolist()),
            site_cost=node.site_cost * works,
            upgrade_cost_per_kw=node.upgrade_cost_per_kw * works,
            upgrade_max_kw=0 if node.hosting_kw is None else node.upgrade_max_kw,
            base_kw=base_kw[n],
            spare_kw=spare_kw[n],
            idle_kw=idle_kw[n],
            surplus_pv_kw=surplus_kw[n],
            idle_peak_kw=idle_peak_kw[n],
            swaps=timeline.swaps[n] if timeline.by_stay else (),
        )
        for n, node in enumerate(study.nodes)
    )


def named_design(timeline: Timeline, choice: Choice) -> Design:
    study = timeline.study
    nodes = [node.node for node in study.nodes]
    return Design(
        chargers={(nodes[n], study.chargers[c].charger): count for n, c, count in choice.builds},
        upgrades_kw={nodes[n]: kw for n, kw in enumerate(choice.upgrades_kw) if kw > 0},
        depots={
            vehicle.name: nodes[n]
            for vehicle, n in zip(timeline.vehicles, choice.homes, strict=True)
            if vehicle.profile.kind == "bus"
        },
    )


def numbered_design(timeline: Timeline, block: Block, design: Design) -> Choice:
    study = timeline.study
    index = timeline.node_index
    row = {charger.charger: c for c, charger in enumerate(study.chargers)}
    return Choice.priced(
        block,
        [(index[node], row[name], count) for (node, name), count in design.chargers.items()],
        [design.upgrades_kw.get(node.node, 0.0) for node in study.nodes],
        [index[v.node or design.depots[v.name]] for v in timeline.vehicles],
    )


def outcome(
    timeline: Timeline, block: Block, choice: Choice, scenario: Scenario, day: Day
) -> Outcome:
    """The named account of one day of the whole block."""
    design = named_design(timeline, choice)
    pools = np.array([port_class.charger for port_class in block.rules.classes], np.int32)
    sessions = replace(day.sessions, charger=pools[day.sessions.charger])
    sessions = sessions.picked(np.lexsort((sessions.start, sessions.vehicle)).astype(np.int32))
    sessions = on_installed_types(timeline.study, design, sessions)
    schedule = schedule_of(timeline, design, scenario, sessions, day.start_kwh, day.unserved_kwh)
    settled = settle(timeline, design, scenario, schedule, sessions, day.spurned_pv_kw)
    if not math.isfinite(day.bound):
        return settled
    # The day's own cost knows nothing of lines that were left out of its model.
    running = settled.costs.penalised - settled.costs.capital - settled.costs.upkeep
    return replace(settled, schedule_gap=relative_gap(running, day.bound))


def overloaded_lines(timeline: Timeline, outcomes: Iterable[Outcome]) -> set[int]:
    """Rows of the study's lines."""
    labels = {v.name for day in outcomes for v in day.violations if v.kind == "line"}
    lines = timeline.study.lines
    return {row for row, _, _ in timeline.limited_lines if lines[row].label in labels}

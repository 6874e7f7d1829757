"""From a study to one whole block. `naming.py` leads back."""

import math
from collections.abc import Collection, Iterator, Sequence
from dataclasses import replace

import numpy as np

from planner_core.model.block import Battery, Block, Branch, Cabinet, Offer, PortClass, Rules, Unit
from planner_core.plan.equipment import port_pools
from planner_core.solver.split.sites import line_steps, most_count, sites
from planner_core.study import money
from planner_core.study.schema import Profile, Scenario
from planner_core.study.timeline import HOME, Timeline
from planner_core.study.year import Year


def whole_block(year: Year, scenarios: Sequence[Scenario]) -> Block:
    """Every vehicle and node of the study, day after day, with every charger and no line limit."""
    study, rules = year.study, _rules(year)
    days, nodes = len(year.days), len(study.nodes)
    units = [
        unit
        for d, timeline in enumerate(year.days.values())
        for unit in _units(timeline, rules, scenarios, d * nodes)
    ]
    block = Block(rules, tuple(units), sites(year, rules, scenarios))
    if days == 1:
        return block
    owners, firsts = (tuple(range(count)) * days for count in (nodes, len(year.lead.vehicles)))
    numbers = tuple(d for d in range(days) for _ in range(nodes))
    return replace(block, owners=owners, firsts=firsts, days=numbers)


def _units(
    timeline: Timeline, rules: Rules, scenarios: Sequence[Scenario], first_site: int
) -> Iterator[Unit]:
    nodes = timeline.study.nodes
    depots = tuple(first_site + n for n, node in enumerate(nodes) if node.role == "depot")
    profiles = {id(vehicle.profile): vehicle.profile for vehicle in timeline.vehicles}
    batteries = {key: _battery(timeline, rules, p, scenarios) for key, p in profiles.items()}
    visits = {
        name: tuple(v if v.place == HOME else v._replace(place=first_site + v.place) for v in own)
        for name, own in timeline.visits.items()
    }
    for vehicle in timeline.vehicles:
        yield Unit(
            batteries[id(vehicle.profile)],
            visits[vehicle.profile.profile],
            depots if vehicle.node is None else (first_site + timeline.node_index[vehicle.node],),
        )


def branches(
    year: Year, scenarios: Sequence[Scenario], rows: Collection[int]
) -> tuple[Branch, ...]:
    """The limits of the given rows of the study's lines, on every day."""
    study, found = year.study, []
    lines = [line for line in year.lead.limited_lines if line[0] in rows]
    factor = money.capital_factor(study.settings, study.settings.works_life_years)
    for d, timeline in enumerate(year.days.values() if lines else ()):
        idle_kw = np.array([timeline.idle_grid_kw(scenario) for scenario in scenarios])
        for row, limit_kw, behind in lines:
            left_kw = limit_kw - idle_kw[:, behind].sum(axis=1)
            spare_kw = np.maximum(left_kw, 0)
            steps = tuple(
                (np.maximum(left_kw + work.add_kw, 0) - spare_kw, work.cost * factor)
                for work in line_steps(study, row)
            )
            nodes = tuple(d * len(study.nodes) + n for n in behind)
            found.append(Branch(nodes, spare_kw, steps, row if steps else -1))
    return tuple(found)


def undominated(block: Block) -> tuple[Offer, ...]:
    """Leaves out each charger type that copies of another replace at no more cost."""
    rules = block.rules
    batteries = {(u.battery.draw_kw, u.battery.give_kw): u.battery for u in block.units}.values()
    bars = {site.barred for site in block.sites}

    def replaces(other: Offer, offer: Offer) -> bool:
        new, old = rules.classes[other.port_class], rules.classes[offer.port_class]
        return (
            new.cabinet is None
            and all(offer.charger in barred for barred in bars if other.charger in barred)
            and new.kind == old.kind
            and math.ceil(offer.ports / other.ports) * other.cost <= offer.cost
            and all(battery.prefers(other.port_class, offer.port_class) for battery in batteries)
        )

    kept = list(rules.offers)
    for offer in reversed(rules.offers):
        if any(replaces(other, offer) for other in kept if other is not offer):
            kept.remove(offer)
    return tuple(kept)


def _rules(year: Year) -> Rules:
    study, settings = year.study, year.study.settings

    def port_class(row: int) -> PortClass:
        c = study.chargers[row]
        cabinet = Cabinet(c.ports, c.total_kw or 0) if c.shares_power else None
        return PortClass(c.kind, c.port_kw, settings.v2g and c.bidirectional, row, cabinet)

    pools = port_pools(study)
    firsts = sorted(set(pools))
    days = most_count(year)
    return Rules(
        step_minutes=settings.step_minutes,
        repeating=settings.repeating_day,
        by_stay=year.lead.by_stay,
        soft_limits=settings.method == "robust",
        pv_reward_per_kwh=settings.pv_weight * days,
        wear_per_kwh=settings.v2g_cost * days,
        penalty_per_kwh=settings.penalty * days,
        unserved_per_kwh=settings.penalty * days if settings.repeating_day else None,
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

"""Shortfalls that come from what vehicles share: ports, cabinets, or a node's or line's limit."""

import math
from collections import Counter, defaultdict
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import replace

from planner_core.plan.accounts import investment
from planner_core.plan.equipment import installed
from planner_core.plan.works import hosting_limit_kw, line_limits
from planner_core.questions.case import Case
from planner_core.questions.changes import Change
from planner_core.questions.offers import bought_for, cheapest_offer, limit_for_kw
from planner_core.questions.ports import charger_kw
from planner_core.questions.trials import OutOfTime, on_days, smallest, unpriced
from planner_core.study import money
from planner_core.study.schema import MAX_PRICE, Existing, Line, Node, Study

# A missing kWh outweighs this many of the dearest charger, so any charger that helps is bought.
CHARGERS_PER_KWH = 100

Chargers = Counter[tuple[str, str]]  # by node and type


def more_chargers(case: Case) -> Case | None:
    """Let the engine choose the cheapest chargers that, added to the design's, serve everybody."""
    if not case.study.chargers or (added := _serving_chargers(case)) is None:
        return None
    before = Counter(case.design.chargers)
    after = _mixed_afresh(case, before + added, {node for node, _ in added})
    case = case.with_design(chargers=dict(after))
    after.subtract(before)
    for (node, charger), count in sorted(after.items(), key=lambda item: item[1] < 0):
        if count:
            case = case.noting(Change("chargers", charger, count, node=node, priced=True))
    return case


def _serving_chargers(case: Case) -> Chargers | None:
    from planner_core.solver.engine import solve

    plan = solve(_extension_study(case))
    if not plan.hard_feasible:
        case.budget.left_s()
        return None
    return Counter(plan.design.chargers)


def _mixed_afresh(case: Case, extended: Chargers, nodes: set[str]) -> Chargers:
    """The design's chargers are not bought yet, so at these nodes another mix may cost less.

    Not less than the design, though: the search is blind to what its chargers save in energy.
    """

    def cost(chargers: Mapping[tuple[str, str], int]) -> float:
        return investment(case.study, replace(case.design, chargers=dict(chargers)))

    kept = Counter({key: n for key, n in case.design.chargers.items() if key[0] not in nodes})
    if len(kept) < len(case.design.chargers) and len(case.study.chargers) > 1:
        emptied = replace(case.with_design(chargers=dict(kept)), budget=case.budget.share(0.2))
        with suppress(OutOfTime):
            mix = _serving_chargers(emptied)
            if mix and cost(case.design.chargers) <= cost(kept + mix) < cost(extended):
                return kept + mix
    return extended


def _extension_study(case: Case) -> Study:
    """The design is already built, and nothing but chargers can be bought.

    A study cannot fix the power of storage, so whoever takes its chargers must try them.
    """
    study, design, timeline = on_days(case.study, case.days), case.design, case.timelines[0]
    opened = {node for node, _ in design.chargers}
    limits_kw = hosting_limit_kw(timeline, design).tolist()
    nodes = tuple(
        node.model_copy(
            update={
                "hosting_kw": None if math.isinf(limit_kw) else limit_kw,
                "upgrade_max_kw": 0.0,
                "site_cost": 0.0 if node.node in opened else node.site_cost,
                "pv_kw": node.pv_kw + design.pv_kw.get(node.node, 0),
                "pv_max_kw": 0.0,
                "storage_max_kwh": design.storage_kwh.get(node.node, 0.0),
            }
        )
        for node, limit_kw in zip(study.nodes, limits_kw, strict=True)
    )
    lines = list(study.lines)
    for i, limit_kw, _ in line_limits(timeline, design):
        lines[i] = lines[i].model_copy(update={"limit_kw": limit_kw})
    built = Counter(design.chargers)
    for row in study.existing:
        built[row.node, row.charger] += row.count
    existing = tuple(Existing(node=n, charger=c, count=count) for (n, c), count in built.items())
    dearest = max(money.charger_cost(study.settings, charger) for charger in study.chargers)
    dearest += max(node.site_cost for node in nodes) + 1
    tables = {"nodes": nodes, "existing": existing, "scenarios": case.scenarios}
    tables |= {"lines": tuple(lines), "reinforcements": ()}
    days = 1 if study.days else money.days(study.settings)
    return unpriced(study.model_copy(update=tables)).with_settings(
        method="robust",
        cost_basis=study.settings.cost_basis,
        penalty=min(CHARGERS_PER_KWH * dearest / days, MAX_PRICE),
        storage_cost_per_kwh=0,
        storage_cost_per_kw=0,
        time_limit_s=case.budget.left_s(),
    )


def cabinets_in_the_way(case: Case) -> bool:
    """Whether all would be served if each port of a cabinet could give its full power at once."""
    study, unshared = case.study, case
    for c in {c for _, c in installed(study, case.design) if study.chargers[c].shares_power}:
        charger = study.chargers[c]
        unshared = unshared.with_row("chargers", charger, total_kw=charger.ports * charger.port_kw)
    return unshared is not case and unshared.holds()


def higher_limits(case: Case) -> Case | None:
    """Raise the limits that are in the way, each to the whole kW. Without limits it must hold."""
    excess_kw = _excess_kw(case)
    if not _raised(case, excess_kw).holds():
        firm = _always_on(case)
        return None if firm is case else higher_limits(firm)
    for limit in list(excess_kw):

        def enough(kw: int, limit: Node | Line = limit) -> bool:
            return _raised(case, {**excess_kw, limit: kw}).holds()

        excess_kw[limit] = (
            0 if enough(0) else smallest(enough, excess_kw[limit]) or excess_kw[limit]
        )
    for limit, kw in excess_kw.items():
        if kw:
            case = _bought(case, limit, kw)
    return case if case.holds() else None


def _always_on(case: Case) -> Case:
    """Without the flexible connections that at times allow nothing, however large they are."""
    days = case.timelines
    for n in sorted({n for n, _ in installed(case.study, case.design)}):
        if not all(day.hosting_share[n].all() for day in days):
            node = case.study.nodes[n]
            case = case.with_row("nodes", node, hosting_curve=None)
            case = case.noting(Change("firm", node.node, 0))
    return case


def _excess_kw(case: Case) -> dict[Node | Line, int]:
    """How far schedules that ignore the limits go over each."""
    study, free = case.study, case.without_limits()
    most_kw: dict[int, float] = defaultdict(float)
    for (n, c), count in installed(study, case.design).items():
        most_kw[n] += count * charger_kw(study.chargers[c])
    excess: dict[Node | Line, float] = defaultdict(float)
    for timeline, unlimited in zip(case.timelines, free.timelines, strict=True):
        days = [day.sites for day in free.outcomes(unlimited)]
        limits_kw = hosting_limit_kw(timeline, case.design)
        # Any schedule can be steered round a flexible connection's hours, so allow for all.
        for n, chargers_kw in most_kw.items():
            share, loads_kw = timeline.hosting_share[n], [day.load_kw[n] for day in days]
            if not share.all():
                loads_kw = [timeline.base_kw[n] + chargers_kw]
            if any((load_kw > timeline.base_kw[n]).any() for load_kw in loads_kw):
                over_kw = max(limit_for_kw(load_kw, share) for load_kw in loads_kw) - limits_kw[n]
                excess[study.nodes[n]] = max(excess[study.nodes[n]], over_kw)
        for row, limit_kw, behind in line_limits(timeline, case.design):
            peak_kw = max(day.grid_kw[behind].sum(axis=0).max() for day in days)
            excess[study.lines[row]] = max(excess[study.lines[row]], peak_kw - limit_kw)
    in_order = sorted(excess, key=lambda limit: isinstance(limit, Line))
    return {limit: math.ceil(excess[limit]) for limit in in_order if excess[limit] > 0}


def _raised(case: Case, extra_kw: dict[Node | Line, int]) -> Case:
    for limit, kw in extra_kw.items():
        if isinstance(limit, Line):
            case = case.with_row("lines", limit, limit_kw=(limit.limit_kw or 0) + kw)
        elif kw:
            upgrade_kw = case.design.upgrades_kw.get(limit.node, 0) + kw
            case = case.with_row("nodes", limit, upgrade_max_kw=upgrade_kw)
            case = case.with_design(upgrades_kw={**case.design.upgrades_kw, limit.node: upgrade_kw})
    return case


def _bought(case: Case, limit: Node | Line, kw: int) -> Case:
    """With a limit raised: by another of the study's reinforcements, if that is the cheapest."""
    before = bought_for(case.study, case.design, limit)
    offer = cheapest_offer(case.study, limit, before.add_kw + kw)
    if offer is None or offer.step is None or offer.step == before.step:
        return _noting_raise(_raised(case, {limit: kw}), limit, kw)
    step, others = offer.step, (row for row in case.design.reinforcements if row != before.step)
    was_kw = before.step.add_kw if before.step else 0.0
    change = Change("reinforcement", step.reinforcement, step.add_kw, was_kw, step.place, True)
    case = case.with_design(reinforcements=(*others, step)).noting(change)
    rest_kw = math.ceil(round(kw - (step.add_kw - was_kw), 6))
    return _noting_raise(_raised(case, {limit: rest_kw}), limit, rest_kw) if rest_kw > 0 else case


def _noting_raise(case: Case, limit: Node | Line, kw: int) -> Case:
    if isinstance(limit, Line):
        return case.noting(Change("line", limit.label, kw))
    beyond = case.design.upgrades_kw[limit.node] > limit.upgrade_max_kw
    priced = not beyond or limit.upgrade_cost_per_kw > 0
    return case.noting(Change("hosting", limit.node, kw, priced=priced, beyond_offer=beyond))

"""Shortfalls that come from what vehicles share: ports, cabinets, or a node's or line's limit."""

import math
from collections import Counter

from planner_core.plan.equipment import installed
from planner_core.plan.works import hosting_limit_kw
from planner_core.questions.case import Case
from planner_core.questions.changes import Change
from planner_core.questions.trials import smallest, unpriced
from planner_core.study import money
from planner_core.study.schema import MAX_PRICE, Existing, Line, Node, Study
from planner_core.study.timeline import Timeline

# A missing kWh outweighs this many of the dearest charger, so any charger that helps is bought.
CHARGERS_PER_KWH = 100


def more_chargers(case: Case) -> Case | None:
    """Let the engine choose the cheapest chargers that, added to the design's, serve everybody."""
    from planner_core.solver.engine import solve

    if not case.study.chargers:
        return None
    plan = solve(_extension_study(case))
    if not plan.hard_feasible:
        case.budget.left_s()
        return None
    added = plan.design.chargers
    case = case.with_design(chargers=dict(Counter(case.design.chargers) + Counter(added)))
    for (node, charger), count in added.items():
        case = case.noting(Change("chargers", charger, count, node=node, priced=True))
    return case


def _extension_study(case: Case) -> Study:
    """The design is already built, and nothing but chargers can be bought."""
    study, design = case.study, case.design
    opened = {node for node, _ in design.chargers}
    limits_kw = hosting_limit_kw(Timeline(study), design).tolist()
    nodes = tuple(
        node.model_copy(
            update={
                "hosting_kw": None if math.isinf(limit_kw) else limit_kw,
                "upgrade_max_kw": 0.0,
                "site_cost": 0.0 if node.node in opened else node.site_cost,
            }
        )
        for node, limit_kw in zip(study.nodes, limits_kw, strict=True)
    )
    built = Counter(design.chargers)
    for row in study.existing:
        built[row.node, row.charger] += row.count
    existing = tuple(Existing(node=n, charger=c, count=count) for (n, c), count in built.items())
    dearest = max(money.charger_cost(study.settings, charger) for charger in study.chargers)
    dearest += max(node.site_cost for node in nodes) + 1
    tables = {"nodes": nodes, "existing": existing, "scenarios": case.scenarios}
    return unpriced(study.model_copy(update=tables)).with_settings(
        method="robust",
        cost_basis=study.settings.cost_basis,
        penalty=min(CHARGERS_PER_KWH * dearest / money.days(study.settings), MAX_PRICE),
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
        return None
    for limit in list(excess_kw):

        def enough(kw: int, limit: Node | Line = limit) -> bool:
            return _raised(case, {**excess_kw, limit: kw}).holds()

        excess_kw[limit] = (
            0 if enough(0) else smallest(enough, excess_kw[limit]) or excess_kw[limit]
        )
    raised = _raised(case, excess_kw)
    for limit, kw in excess_kw.items():
        if kw:
            raised = _noting_raise(raised, limit, kw)
    return raised


def _excess_kw(case: Case) -> dict[Node | Line, int]:
    """How far schedules that ignore the limits go over each."""
    timeline, free = Timeline(case.study), case.without_limits()
    days = [free.day(scenario).sites for scenario in case.scenarios]
    excess: dict[Node | Line, float] = {}
    for n, limit_kw in enumerate(hosting_limit_kw(timeline, case.design)):
        if any((day.load_kw[n] > timeline.base_kw[n]).any() for day in days):
            excess[case.study.nodes[n]] = max(day.load_kw[n].max() for day in days) - limit_kw
    for row, limit_kw, behind in timeline.limited_lines:
        peak_kw = max(day.grid_kw[behind].sum(axis=0).max() for day in days)
        excess[case.study.lines[row]] = peak_kw - limit_kw
    return {limit: math.ceil(kw) for limit, kw in excess.items() if kw > 0}


def _raised(case: Case, extra_kw: dict[Node | Line, int]) -> Case:
    for limit, kw in extra_kw.items():
        if isinstance(limit, Line):
            case = case.with_row("lines", limit, limit_kw=(limit.limit_kw or 0) + kw)
        elif kw:
            upgrade_kw = case.design.upgrades_kw.get(limit.node, 0) + kw
            case = case.with_row("nodes", limit, upgrade_max_kw=upgrade_kw)
            case = case.with_design(upgrades_kw={**case.design.upgrades_kw, limit.node: upgrade_kw})
    return case


def _noting_raise(case: Case, limit: Node | Line, kw: int) -> Case:
    if isinstance(limit, Line):
        return case.noting(Change("line", limit.label, kw))
    beyond = case.design.upgrades_kw[limit.node] > limit.upgrade_max_kw
    priced = not beyond or limit.upgrade_cost_per_kw > 0
    return case.noting(Change("hosting", limit.node, kw, priced=priced, beyond_offer=beyond))

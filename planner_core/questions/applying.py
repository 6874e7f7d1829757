"""Checked remedies as one edit of the study.

A study cannot order a charger or a reinforcement: the plan buys them. So the edit puts on offer
what was not, and raises the penalty until buying is cheaper than falling short.
"""

import math
from collections.abc import Callable, Sequence
from typing import Any

from planner_core.plan.result import Plan
from planner_core.questions.changes import Change
from planner_core.questions.shortfalls import Finding, Remedy
from planner_core.questions.vehicle_remedies import priced_like
from planner_core.study import money
from planner_core.study.cells import is_blank
from planner_core.study.clock import clock_text, duration_minutes
from planner_core.study.draft import Cell, Draft
from planner_core.study.schema import MAX_PRICE, Study
from planner_core.study.values import parse_clocks

# A day's shortfall of this much must outweigh whatever would mend it.
DECISIVE_KWH = 0.1
_PROFILE_COLUMNS = {
    "battery": "battery_kwh",
    "start": "soc_start",
    "turns": "charge_every_days",
    "ac_limit": "max_ac_kw",
    "dc_limit": "max_dc_kw",
}


def combined(findings: Sequence[Finding]) -> Remedy | None:
    """The remedies of all parts. Where two change the same thing, the one that goes further."""
    remedies = [finding.remedy for finding in findings if finding.remedy]
    if not remedies:
        return None
    furthest: dict[object, Change] = {}
    for change in (change for remedy in remedies for change in remedy.changes):
        key = _subject(change)
        furthest[key] = max(furthest.get(key, change), change, key=_reach)
    costs = [remedy.added_cost for remedy in remedies if remedy.added_cost is not None]
    added_cost = sum(costs) if len(costs) == len(remedies) else None
    return Remedy(list(furthest.values()), sum(r.investment for r in remedies), added_cost)


def _subject(change: Change) -> object:
    which = {"arrive": change.was, "depart": change.was, "catalog": change.to, "swap": change.to}
    return change.kind, change.name, change.node, change.day, which.get(change.kind)


def _reach(change: Change) -> float:
    if change.kind == "depart":
        return duration_minutes(int(change.was), int(change.to))
    if change.kind == "arrive":
        return duration_minutes(int(change.to), int(change.was))
    return -change.to if change.kind in ("start", "turns") else change.to


def serving_penalty(study: Study, findings: Sequence[Finding]) -> float:
    """A round one at which these remedies pay; the study's own if that is enough."""
    settings = study.settings
    days = min((max(kind.count, 1) for kind in study.days), default=money.days(settings))
    dearest = max((money.charger_cost(settings, c) for c in study.chargers), default=0)
    needed = [dearest / (DECISIVE_KWH * days), 1.0]
    for finding in findings:
        if remedy := finding.remedy:
            cost = remedy.investment if remedy.added_cost is None else remedy.added_cost
            least_kwh = min(DECISIVE_KWH, max(s.kwh for s in finding.shortfalls) / 2)
            needed.append(cost / (least_kwh * days))
    if settings.penalty >= max(needed):
        return settings.penalty
    return min(10.0 ** math.ceil(math.log10(max(needed))), MAX_PRICE)


def applied(draft: Draft, plan: Plan, findings: Sequence[Finding]) -> Draft:
    """`draft` must be that of the plan's study. All else in it stays as it was typed."""
    study, remedy = plan.study, combined(findings)
    for change in remedy.changes if remedy else ():
        draft = _changed(draft, plan, change)
    swaps = [c for c in remedy.changes if c.kind == "swap"] if remedy else []
    for node in (node for node in study.nodes if any(c.name == node.node for c in swaps)):
        times = {*parse_clocks(node.swap_times), *(int(c.to) for c in swaps if c.name == node.node)}
        text = " ".join(map(clock_text, sorted(times)))
        draft = _with_cell(draft, study, "nodes", node.__eq__, "swap_times", text)
    penalty = serving_penalty(study, findings)
    return draft if penalty == study.settings.penalty else draft.with_settings(penalty=penalty)


def _changed(draft: Draft, plan: Plan, change: Change) -> Draft:
    study, kind, name, to = plan.study, change.kind, change.name, round(change.to, 9)

    def put(table: str, is_it: Callable[[Any], bool], column: str, value: Cell) -> Draft:
        return _with_cell(draft, study, table, is_it, column, value)

    if kind in _PROFILE_COLUMNS:
        value = int(to) if to == int(to) else to
        return put("profiles", lambda row: row.profile == name, _PROFILE_COLUMNS[kind], value)
    match kind:
        case "arrive" | "depart":
            stay = name, change.day, change.was
            return put(
                "stays",
                lambda row: (row.profile, row.day or "", getattr(row, kind)) == stay,
                kind,
                clock_text(int(to)),
            )
        case "catalog":
            new = priced_like(next(c for c in study.chargers if c.charger == name), to)
            row = new.model_dump(exclude_defaults=True)
            row |= {
                cost: round(row[cost], 2) for cost in ("cost", "upkeep_per_year") if cost in row
            }
            return draft.with_tables(chargers=[*draft.rows("chargers"), row])
        case "hosting":
            node = study.nodes[plan.timeline.node_index[name]]
            upgrade_kw = math.ceil(round(plan.design.upgrades_kw.get(name, 0) + to, 6))
            if upgrade_kw > node.upgrade_max_kw:
                return put("nodes", node.__eq__, "upgrade_max_kw", upgrade_kw)
        case "line":
            line = next(ln for ln in study.lines if ln.label == name and ln.limit_kw is not None)
            return put("lines", line.__eq__, "limit_kw", (line.limit_kw or 0) + to)
        case "firm":
            return put("nodes", lambda row: row.node == name, "hosting_curve", None)
    return draft


def _with_cell(
    draft: Draft, study: Study, table: str, is_it: Callable[[Any], bool], column: str, value: Cell
) -> Draft:
    """A study's records are the draft's rows that are not blank, in the same order."""
    rows = list(draft.rows(table))
    filled = [i for i, row in enumerate(rows) if not all(map(is_blank, row.values()))]
    for i, record in zip(filled, getattr(study, table), strict=True):
        if is_it(record):
            rows[i] = {**rows[i], column: value}
    return draft.with_tables(**{table: rows})

"""Limits that would keep a failing plan within the network's ratings and voltage band."""

import math
from collections.abc import Iterable, Iterator

from planner_core.grid.backends import open_backend
from planner_core.grid.cutback import Cutback, ExportCutback, Limit, LoadCutback
from planner_core.grid.loads import lightened
from planner_core.grid.reinforced import upratings
from planner_core.grid.seam import Backend
from planner_core.plan.result import Plan
from planner_core.study.cells import is_blank
from planner_core.study.draft import Draft, Row
from planner_core.study.schema import Study


def tighter_limits(plan: Plan) -> list[Limit]:
    """For all kinds of day and scenarios. Empty if the plan passes, or if no limit would help."""
    with open_backend(plan.study, upratings(plan.study, plan.design.reinforcements)) as backend:
        return tightest(limit for each in cutbacks(plan, backend) for limit in each.limits())


def cutbacks(plan: Plan, backend: Backend, at_fault: bool = False) -> Iterator[Cutback]:
    """For each run of the check in which the plan adds anything."""
    light = lightened(plan.year)
    for day in plan.each_day.values():
        for outcome in day.scenarios.values():
            yield LoadCutback(day, backend, outcome, at_fault)
            if plan.design.pv_kw or outcome.sites.export_kw.any():
                yield ExportCutback(day, backend, outcome, light)


def tightest(limits: Iterable[Limit]) -> list[Limit]:
    """One for each place, and only where it is under the limit that is there."""
    found: dict[tuple[str, int], Limit] = {}
    for limit in limits:
        known = found.get((limit.table, limit.index))
        to_beat_kw = known.new_kw if known else limit.old_kw
        if to_beat_kw is None or limit.new_kw < to_beat_kw:
            found[limit.table, limit.index] = limit
    return list(found.values())


def filled_rows(draft: Draft, table: str) -> list[Row]:
    """Copies, in the order of the checked study, which has none of the draft's blank rows."""
    return [dict(row) for row in draft.rows(table) if not all(map(is_blank, row.values()))]


def with_limits(draft: Draft, study: Study, limits: Iterable[Limit]) -> Draft:
    """`study` is the checked draft."""
    nodes, lines = filled_rows(draft, "nodes"), filled_rows(draft, "lines")
    for limit in limits:
        if limit.table == "lines":
            lines[limit.index]["limit_kw"] = limit.new_kw
        elif limit.table == "exports":
            nodes[limit.index]["export_kw"] = limit.new_kw
        elif limit.table == "pv":
            nodes[limit.index]["pv_max_kw"] = limit.new_kw
        else:
            node = study.nodes[limit.index]
            kept_kw = min(limit.new_kw, math.inf if node.hosting_kw is None else node.hosting_kw)
            nodes[limit.index]["hosting_kw"] = kept_kw
            if node.upgrade_max_kw:
                nodes[limit.index]["upgrade_max_kw"] = round(limit.new_kw - kept_kw, 3)
    return draft.with_tables(nodes=nodes, lines=lines)

"""The part of a study that one site's connection can affect."""

from collections.abc import Collection

import numpy as np

from planner_core.plan.result import Plan
from planner_core.plan.works import line_limits
from planner_core.questions.sites import CLOSE_KW
from planner_core.questions.subplans import Part, split
from planner_core.study.problems import did_you_mean, quoted, refusal
from planner_core.study.schema import Study


class SharedLines(Exception):
    """These rows of the study's lines tie the site to others, which must be planned with it."""

    def __init__(self, rows: set[int]) -> None:
        self.rows = rows


def candidates(plan: Plan) -> list[str]:
    """Nodes where vehicles park, or with room for PV or storage; depots, then the busiest first."""
    study = plan.study
    vehicles = dict.fromkeys(_with_room(study), 0)
    places: dict[str, set[str | None]] = {profile.profile: set() for profile in study.profiles}
    for stay in study.stays:
        places[stay.profile].add(stay.node)
    depots = [node.node for node in study.nodes if node.role == "depot"]
    for vehicle in plan.timeline.vehicles:
        home = vehicle.node or plan.design.depots.get(vehicle.name)
        for node in {*places[vehicle.profile.profile], *([home] if home else depots)}:
            if node:
                vehicles[node] = vehicles.get(node, 0) + 1
    names = (node.node for node in study.nodes if node.node in vehicles)
    return sorted(names, key=lambda node: (node not in depots, -vehicles[node]))


def require_node(study: Study, node: str, where: str) -> None:
    names = [row.node for row in study.nodes]
    if node not in names:
        remedy = did_you_mean(node, names) or "Name one from nodes.csv."
        raise refusal(where, f"The study has no node {quoted(node)}.", remedy)


def needs_plan(study: Study) -> bool:
    """Whether the study's own plan is of use: for its depots, or for the load on its lines."""
    return chooses_depots(study) or any(line.limit_kw is not None for line in study.lines)


def chooses_depots(study: Study) -> bool:
    return any(row.count and row.node is None for row in study.fleet)


def part_of(plan: Plan, node: str, lines: Collection[int] | None) -> Part:
    parts = split(plan, [node, *_with_room(plan.study)], lines)
    return next(part for part in parts if node in part.nodes)


def _with_room(study: Study) -> list[str]:
    return [node.node for node in study.nodes if node.pv_max_kw or node.storage_max_kwh]


def lines_reached(part: Part, own: Plan) -> set[int]:
    """Lines whose limit a plan for the part reaches, alone or beside the study's other sites."""
    whole, reached = part.plan, set()
    inside = np.array([node.node in part.nodes for node in part.study.nodes])
    for row, limit_kw, behind in line_limits(own.timeline, own.design):
        here, others = (np.array(behind)[inside[behind] == side] for side in (True, False))
        for name, plan in own.each_day.items() if len(here) else ():
            for scenario, day in plan.scenarios.items():
                idle_kw = part.year.days[name].idle_grid_kw(day.scenario)
                planned_kw = whole.each_day[name].scenarios[scenario].sites.grid_kw
                planned_kw = planned_kw[part.node_rows]
                rest_kw = np.maximum(idle_kw[others].sum(axis=0), planned_kw[others].sum(axis=0))
                own_kw = day.sites.grid_kw[here].sum(axis=0)
                # Also where only its storage or PV kept the line within its limit.
                moves = np.abs(own_kw - planned_kw[here].sum(axis=0)) > CLOSE_KW
                adds = own_kw > idle_kw[here].sum(axis=0) + CLOSE_KW
                if ((own_kw + rest_kw >= limit_kw - CLOSE_KW) & (adds | moves)).any():
                    reached.add(part.line_rows[row])
    return reached

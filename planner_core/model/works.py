"""The design beside its chargers: hosting upgrades, reinforcements, PV and storage.

one_step       Σ_r step[n,r] ≤ 1 at a node; likewise for a line
site_opened    upgrade[n] ≤ its most · opened[n], at a site with neither ports nor storage
upgrade_reach  room[n,x] ≤ max(upgrade[n] + step[n] − x, 0), where base load overloads a node by x
"""

from dataclasses import dataclass, field

import numpy as np

from planner_core.model.block import SIZES, Block, SizeName
from planner_core.model.day import Supply
from planner_core.model.program import AT_MOST, Program, Terms, each, scaled


@dataclass
class WorksColumns:
    """By the site that stands for a node on all days."""

    upgrade: dict[int, int] = field(default_factory=dict)
    steps: dict[tuple[int, int], int] = field(default_factory=dict)  # by node and step
    line_steps: dict[tuple[int, int], int] = field(default_factory=dict)  # by line and step
    sizes: dict[tuple[int, SizeName], int] = field(default_factory=dict)
    room: dict[tuple[int, float], int] = field(default_factory=dict)  # by node and overload
    reached: list[int] = field(default_factory=list)
    opened: dict[int, int] = field(default_factory=dict)  # for the node's other days too
    cost: Terms = field(default_factory=list)

    def size(self, block: Block, n: int, what: SizeName) -> Supply:
        given = getattr(block.sites[n].assets, what).given
        return Supply(given, self.sizes.get((block.owner(n), what)))

    def raised(self, block: Block, n: int) -> Terms:
        """What is added to a node's hosting limit."""
        owner, steps = block.owner(n), enumerate(block.sites[n].steps)
        terms: Terms = [(self.upgrade[owner], 1)] if owner in self.upgrade else []
        return terms + [(self.steps[owner, i], step.add_kw) for i, step in steps]

    def more_room(self, block: Block, n: int, t: int) -> Terms:
        """What that adds to the power which a period leaves for vehicles and storage."""
        if not (raised := self.raised(block, n)):
            return []
        site, owner = block.sites[n], block.owner(n)
        spare_kw, share = float(site.spare_kw[t]), float(site.hosting_share[t])
        if spare_kw >= 0 or not share:
            return scaled(raised, share)
        if owner not in self.upgrade:
            return [(step, max(share * add_kw + spare_kw, 0)) for step, add_kw in raised]
        room = self.room.get((owner, -spare_kw / share))
        return [] if room is None else [(room, share)]


def add_works(program: Program, block: Block, design: WorksColumns) -> None:
    vehicles = (unit for v, unit in enumerate(block.units) if block.first(v) == v)
    fleet_kw = sum(max(unit.battery.draw_kw, default=0) for unit in vehicles)
    for n, site in enumerate(block.sites):
        if block.owner(n) != n or not site.may_buy:
            continue
        steps = _add_steps(program, design, [step.cost for step in site.steps])
        design.steps |= {(n, i): column for i, column in enumerate(steps)}
        for what in SIZES if site.assets else ():
            if (size := getattr(site.assets, what)).more:
                design.sizes[n, what] = program.variable(what, 0, size.more)
                design.cost.append((design.sizes[n, what], size.cost))
        if site.upgrade_max_kw > 0:
            _add_upgrade(program, block, design, n, fleet_kw + site.storage_most_kw)
    for branch in block.branches:
        if branch.steps and (branch.line, 0) not in design.line_steps:
            steps = _add_steps(program, design, [cost for _, cost in branch.steps])
            design.line_steps |= {(branch.line, i): column for i, column in enumerate(steps)}


def _add_steps(program: Program, design: WorksColumns, costs: list[float]) -> list[int]:
    steps = [program.variable("step", 0, 1, integer=True) for _ in costs]
    design.cost += zip(steps, costs, strict=True)
    if len(steps) > 1:
        program.row("one_step", each(steps), AT_MOST, 1)
    return steps


def _add_upgrade(
    program: Program, block: Block, design: WorksColumns, n: int, load_kw: float
) -> None:
    site, days = block.sites[n], [block.sites[twin] for twin in block.twins(n)]
    shares = np.concatenate([day.hosting_share for day in days])
    spare_kw = np.concatenate([day.spare_kw for day in days])[shares > 0]
    shares = shares[shares > 0]
    # No more than could be used, since the largest upgrade multiplies whole numbers.
    useful_kw = ((load_kw + np.maximum(-spare_kw, 0)) / shares).max(initial=0)
    most_kw = min(site.upgrade_max_kw, float(useful_kw))
    design.upgrade[n] = upgrade = program.variable("upgrade", 0, most_kw)
    design.cost.append((upgrade, site.upgrade_cost_per_kw))
    if n in design.opened and site.needs_opening and not site.storage_most_kw:
        program.row("site_opened", [(upgrade, 1), (design.opened[n], -most_kw)], AT_MOST)
    # An upgrade helps the fleet only once it has made up for the base load's own overload.
    most_kw += max((step.add_kw for step in site.steps), default=0)
    raised = scaled(design.raised(block, n), -1)
    for over_kw in sorted(set((-spare_kw / shares).tolist())):
        if 0 < over_kw < most_kw:
            design.room[n, over_kw] = room = program.variable("room")
            design.reached.append(reached := program.variable("reached", 0, 1, integer=True))
            program.row("upgrade_reach", [(room, 1), *raised, (reached, over_kw)], AT_MOST)
            program.row("upgrade_reach", [(room, 1), (reached, over_kw - most_kw)], AT_MOST)
